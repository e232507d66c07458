"""Logs of flights from a base: their lift-off and touchdown, and joining them into one track for each UAV."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.logs.portions import Portion
from swarmsim.runs.tracks import PAD_ALLOWANCE_M

_LIFTED_M = 0.5
_AIRBORNE_M = 5.0  # more than a barometer drifts
_SETTLING_S = 30.0


@dataclass(frozen=True, eq=False)
class Laid:
    """A log's points [fix, 3], at times on the mission's clock. `is_cut_off` if it ends in the air and too early."""

    portion: Portion
    time_s: Array
    points_m: Array
    is_cut_off: bool


def lift_off_s(time_s: Array, heights_m: Array) -> float | None:
    """When heights above the pad first leave the ground for good. None unless they begin there and do."""
    airborne = int(np.argmax(heights_m > _AIRBORNE_M))
    if not airborne or heights_m[0] > _AIRBORNE_M / 2:
        return None
    lifted_m = max(heights_m[0], 0) + _LIFTED_M
    last = np.flatnonzero(heights_m[:airborne] <= lifted_m)[-1]
    return float(np.interp(lifted_m, heights_m[last : last + 2], time_s[last : last + 2]))


def touchdown(time_s: Array, heights_m: Array, portion: Portion) -> int | None:
    """The first fix on the ground after the portion's last sortie, by times on the mission's clock."""
    low = np.flatnonzero((time_s > (portion.last_s + portion.to_s) / 2) & (heights_m < _AIRBORNE_M))
    if not len(low):
        return None
    settling_m = heights_m[low[0] : np.searchsorted(time_s, time_s[low[0]] + _SETTLING_S) + 1]
    return int(low[0] + np.argmax(settling_m < settling_m.min() + _LIFTED_M / 2))


def joined(logs: Sequence[Laid], warnings: list[str]) -> tuple[Array, Array]:
    """One UAV's times and points over the whole mission. Between its logs it rests on its pad."""
    logs = sorted(logs, key=lambda log: log.portion.from_s)
    scenario = logs[0].portion.run.scenario
    pad_m = scenario.pads_m[logs[0].portion.uav]
    limits_s = [log.portion.from_s - scenario.time.slot_s for log in logs[1:]] + [scenario.time.duration_s]
    times_s = [np.array([-1.0])]
    points_m = [pad_m[None]]
    for log, limit_s in zip(logs, limits_s, strict=True):
        time_s, flown_m = _ending_by(limit_s, log, pad_m, warnings)
        later = time_s > times_s[-1][-1]
        if later.any() and time_s[later][0] > times_s[-1][-1] + 0.1:
            times_s.append(time_s[later][:1] - 0.1)
            points_m.append(pad_m[None])
        if later.any():
            times_s.append(time_s[later])
            points_m.append(flown_m[later])
        if log.is_cut_off:
            break
    else:
        if (last_s := times_s[-1][-1]) < scenario.time.duration_s:
            times_s.append(np.array([last_s + 0.01, scenario.time.duration_s + 1]))
            points_m.append(np.tile(np.append(points_m[-1][-1, :2], pad_m[2]), (2, 1)))
    return np.concatenate(times_s), np.vstack(points_m)


def _ending_by(limit_s: float, log: Laid, pad_m: Array, warnings: list[str]) -> tuple[Array, Array]:
    """An autopilot lands more slowly than a plan. Its descent is hastened to be over by `limit_s`."""
    time_s = log.time_s
    if log.is_cut_off or time_s[-1] <= limit_s:
        return time_s, log.points_m
    away = np.linalg.norm(log.points_m[:, :2] - pad_m[:2], axis=1) > PAD_ALLOWANCE_M
    over_pad_s = time_s[min(np.flatnonzero(away)[-1] + 1, len(time_s) - 1)] if away.any() else log.portion.last_s
    over_pad_s = max(over_pad_s, 2 * limit_s - time_s[-1] - _SETTLING_S)
    if over_pad_s < limit_s - 1:
        hastened_s = np.interp(time_s, (over_pad_s, time_s[-1]), (over_pad_s, limit_s))
        return np.minimum(time_s, hastened_s), log.points_m
    warnings.append(
        f"UAV {log.portion.uav} landed {time_s[-1] - log.portion.to_s:.0f} s late. What it flew after "
        f"{limit_s:.0f} s, when its next sortie was due or the mission ended, was not scored."
    )
    kept = np.searchsorted(time_s, limit_s) + 1
    return time_s[:kept], log.points_m[:kept]
