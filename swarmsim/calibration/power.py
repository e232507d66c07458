"""Fitting an airframe to the battery's power.

Each key is multiplied by a factor whose logarithm has a normal prior, so the fit stays near the scenario's airframe
where the flights say little. Flights differ among themselves by a few percent, which is allowed for: otherwise a windy
flight at one speed would bend the curve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.calibration.fit import Fit, TrialModel, folds, rms, rounded, simplest_good
from swarmsim.calibration.power_logs import PowerLog
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.airframes.fixed_wing import FixedWing
from swarmsim.physics.airframes.multirotor import RATED_KEYS, Multirotor
from swarmsim.physics.airframes.rotary_wing import RotaryWing
from swarmsim.scenario.parts import Fleet

_STRETCH_S = 10.0
_LEAST_S = 60.0
_STRETCH_NOISE = 0.06  # how far a stretch's power strays from the curve, as a share
_FLIGHT_NOISE = 0.025  # how far a whole flight's does
_SCALE_PRIOR = 1.0
_FAR_OFF = 2.0  # a scale beyond this, either way, suggests another aircraft or another unit
_BEYOND_MPS = 2.0
_FLY = "Fly at least three minutes: hover, fly level legs out and back at two speeds up to the mission's, and climb."


@dataclass(frozen=True)
class _Family:
    """The keys that grow with the whole curve, and the prior's width for each key that changes its shape."""

    scaled: tuple[str, ...]
    shaping: dict[str, float]


_FAMILIES: dict[type, _Family] = {
    Multirotor: _Family(("hover_power_w",), {"induced_share": 0.6, "drag_area_m2": 1.0}),
    RotaryWing: _Family(
        ("blade_power_w", "induced_power_w", "drag_ratio"),
        {"induced_power_w": 0.8, "induced_speed_mps": 0.4, "drag_ratio": 1.0},
    ),
    FixedWing: _Family(("c1", "c2"), {"c1": 2.0}),
}


class _Flights:
    """The logs, cut into stretches. A model is judged by the mean power that it gives each stretch."""

    def __init__(self, logs: Sequence[PowerLog]) -> None:
        self.duration_s = np.concatenate([log.duration_s for log in logs])
        self.speed_mps = np.concatenate([log.speed_mps for log in logs])
        self._accel_mps2 = np.concatenate([log.accel_mps2 for log in logs])
        self._climb_mps = np.concatenate([log.climb_mps for log in logs]).clip(0)
        stretches = [np.column_stack([np.full(len(log.duration_s), n), _stretches(log)]) for n, log in enumerate(logs)]
        unique, stretch = np.unique(np.vstack(stretches), axis=0, return_inverse=True)
        self._stretch = stretch.ravel()
        self.flight = unique[:, 0]
        self.stretch_s = np.bincount(self._stretch, self.duration_s)
        self.measured_w = self.mean(np.concatenate([log.power_w for log in logs]))

    def mean(self, values: Array) -> Array:
        return np.bincount(self._stretch, values * self.duration_s) / self.stretch_s

    def predicted_w(self, airframe: Airframe) -> Array:
        speed_mps = self.speed_mps if airframe.hovers else np.maximum(self.speed_mps, np.median(self.speed_mps) / 2)
        return self.mean(airframe.power_w(speed_mps, self._accel_mps2) + airframe.weight_n * self._climb_mps)

    def error_percent(self, predicted_w: Array) -> float:
        return 100 * rms(predicted_w - self.measured_w) / float(self.measured_w.mean())


def _stretches(log: PowerLog) -> Array:
    """[sample]: the stretch of each, so that all of a flight's stretches are about equally long."""
    elapsed_s = np.cumsum(log.duration_s)
    count = max(round(elapsed_s[-1] / _STRETCH_S), 1)
    return ((elapsed_s - log.duration_s / 2) * count / elapsed_s[-1]).astype(int)


def fit_power(airframe: Airframe, fleet: Fleet, logs: Sequence[PowerLog]) -> Fit:
    """Raises `InputError` for an airframe that cannot be fitted, or flights that cannot settle a fit."""
    if (family := _FAMILIES.get(type(airframe))) is None:
        kinds = ", ".join(model.kind for model in (Multirotor, RotaryWing, FixedWing))
        raise InputError(f"airframe.kind = {airframe.kind!r} cannot be fitted. Set it to one of {kinds}.")
    flights = _Flights(logs)
    _check_enough(flights, airframe)
    start = _in_the_logs_air(airframe, logs)
    candidates = [
        _candidate("the curve's height", start, replace(family, shaping={}), flights),
        _candidate("the curve's height and shape", start, family, flights),
    ]
    fold, left_out = folds(flights.flight)
    chosen, after_w = simplest_good(candidates, fold, flights.error_percent)
    values = chosen.fit(np.ones(len(fold), dtype=bool))
    keys: dict[str, Any] = {key: rounded(value) for key, value in values.items()}
    if isinstance(airframe, Multirotor):
        keys |= dict.fromkeys(RATED_KEYS)
    before_w = flights.predicted_w(start)
    return Fit(
        subject="power",
        model=chosen.name,
        left_out=left_out,
        keys={f"airframe.{key}": value for key, value in keys.items()},
        along=flights.mean(flights.speed_mps),
        measured=flights.measured_w,
        before=before_w,
        after=after_w,
        error_before=flights.error_percent(before_w),
        error_after=flights.error_percent(after_w),
        error_unit="%",
        warnings=tuple(_warnings(flights, before_w, fleet)),
    )


def _check_enough(flights: _Flights, airframe: Airframe) -> None:
    total_s = float(flights.duration_s.sum())
    if total_s < _LEAST_S or len(flights.flight) < 5:
        raise InputError(
            f"The power logs hold {total_s:.0f} s in the air, in {len(flights.duration_s):,} readings, "
            f"which is too little for a fit. {_FLY}"
        )
    if not airframe.hovers and np.percentile(flights.speed_mps, 25) < 2:
        raise InputError(
            f"The power logs show an aircraft that hovers, but airframe.kind = {airframe.kind!r}. "
            "Describe it as a multirotor, as `swarmsim new --airframe multirotor` does."
        )


def _in_the_logs_air(airframe: Airframe, logs: Sequence[PowerLog]) -> Airframe:
    """Unless both elevations are known, the flights are taken to have been in the mission's air."""
    elevations_m = [log.elevation_m for log in logs if log.elevation_m is not None]
    if isinstance(airframe, Multirotor) and airframe.elevation_m is not None and elevations_m:
        return replace(airframe, elevation_m=float(np.clip(np.mean(elevations_m), -500, 9000)))
    return airframe


def _with(airframe: Any, values: dict[str, float]) -> Airframe:
    unrated = dict.fromkeys(RATED_KEYS) if isinstance(airframe, Multirotor) else {}
    changed: Airframe = replace(airframe, **values, **unrated)
    return changed


def _candidate(name: str, airframe: Airframe, family: _Family, flights: _Flights) -> TrialModel[dict[str, float]]:
    from scipy.optimize import least_squares

    given = airframe.curve_keys if isinstance(airframe, Multirotor) else vars(airframe)
    widths = np.array([_SCALE_PRIOR, *family.shaping.values()])

    def values_at(logarithms: Array) -> dict[str, float]:
        values = {key: given[key] for key in (*family.scaled, *family.shaping)}
        for key in family.scaled:
            values[key] *= np.exp(logarithms[0])
        for key, logarithm in zip(family.shaping, logarithms[1:], strict=True):
            values[key] *= np.exp(logarithm)
            if key.endswith("_share"):  # its odds are multiplied, which keeps it below 1
                values[key] = min(values[key] / (values[key] + 1 - given[key]), 0.999)
        return {key: float(value) for key, value in values.items()}

    def predict(values: dict[str, float]) -> Array:
        return flights.predicted_w(_with(airframe, values))

    def fit(chosen: Array) -> dict[str, float]:
        measured_w = flights.measured_w[chosen]
        _, flight, counts = np.unique(flights.flight[chosen], return_inverse=True, return_counts=True)
        # Taking this share of each flight's mean off its errors makes them independent.
        shared = 1 - 1 / np.sqrt(1 + counts * (_FLIGHT_NOISE / _STRETCH_NOISE) ** 2)

        def residuals(logarithms: Array) -> Array:
            errors = (predict(values_at(logarithms))[chosen] - measured_w) / measured_w.mean()
            errors -= (shared * np.bincount(flight, errors) / counts)[flight]
            return np.append(errors / _STRETCH_NOISE, logarithms / widths)

        first = np.zeros(len(widths))
        first[0] = np.clip(np.log(measured_w.mean() / flights.predicted_w(airframe)[chosen].mean()), -9, 9)
        return values_at(least_squares(residuals, first, bounds=(-10, 10)).x)

    return TrialModel(name, fit, predict)


def _warnings(flights: _Flights, before_w: Array, fleet: Fleet) -> Iterator[str]:
    ratio = float(flights.measured_w.mean() / before_w.mean())
    if not 1 / _FAR_OFF < ratio < _FAR_OFF:
        yield (
            f"The logs drew {ratio:.2g} times the power that the scenario's airframe gave. Check that they are of this "
            "aircraft, and that its mass or weight is the one flown: the cost of a climb is not fitted."
        )
    slowest_mps, fastest_mps = np.percentile(flights.speed_mps, [2, 98])
    measured = f"Power was measured at speeds from {slowest_mps:.0f} to {fastest_mps:.0f} m/s"
    if fleet.max_speed_mps > fastest_mps + _BEYOND_MPS:
        yield (
            f"{measured}, and the mission goes beyond that, up to {fleet.max_speed_mps:g} m/s. Fly a leg at that speed "
            f"and calibrate again, or set fleet.max_speed_mps = {max(fastest_mps, fleet.min_speed_mps + 1):.0f}."
        )
    if fleet.min_speed_mps < slowest_mps - _BEYOND_MPS:
        yield (
            f"{measured}, and the mission goes beyond that, down to {fleet.min_speed_mps:g} m/s. "
            "Fly a minute at that speed and calibrate again."
        )
