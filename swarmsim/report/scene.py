"""A run arranged for drawing: where things were, and when. Figures, the page and the animation all start here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.physics import advance

_LEAST_SPAN_M = 100.0


@dataclass(frozen=True)
class Stay:
    """A station at one place, from slot `first` up to but not including `end`."""

    station: int
    xy_m: tuple[float, float]
    first: int
    end: int


def stays(run: Run) -> list[Stay]:
    """Every place of every station, by station and then by time."""
    scenario = run.scenario
    slots = scenario.time.slots
    places = [[Stay(k, (x, y), 0, slots)] for k, (x, y) in enumerate(scenario.all_stations.xy_m.tolist())]
    for entry in run.events:
        if entry["kind"].startswith("station-"):
            history, slot = places[entry["station"]], entry["slot"]
            if entry["kind"] == "station-join":
                history[-1] = replace(history[-1], first=slot)
            else:
                history[-1] = replace(history[-1], end=slot)
            if entry["kind"] == "station-move":
                history.append(Stay(entry["station"], tuple(entry["xy_m"]), slot, slots))
    return [stay for history in places for stay in history if stay.first < stay.end]


def bends_m(run: Run) -> Array:
    """[UAV, slot, 2]: the middle control point of the quadratic Bézier curve that is exactly a slot's flight."""
    start_m, velocity_mps = run.trace.position_m[:, :-1], run.trace.velocity_mps[:, :-1]
    ahead_m = advance(start_m, velocity_mps, velocity_mps, run.scenario.time.slot_s / 2)
    return np.where((run.trace.status == Status.FLYING)[..., None], ahead_m, start_m)


def tracks_m(run: Run, steps: int) -> Array:
    """[UAV, slots·steps + 1, 2]: points on each flown curve, `steps` to a slot."""
    position_m, t = run.trace.position_m, (np.arange(steps) / steps)[:, None]
    start, bend, end = (points[:, :, None] for points in (position_m[:, :-1], bends_m(run), position_m[:, 1:]))
    inside = (1 - t) ** 2 * start + 2 * t * (1 - t) * bend + t**2 * end
    return np.concatenate([inside.reshape(len(position_m), -1, 2), position_m[:, -1:]], axis=1)


def smooth_steps(run: Run) -> int:
    """Enough steps to a slot for a track to look like a curve."""
    return min(16, math.ceil(1000 / run.scenario.time.slots))


def extent_m(runs: Sequence[Run]) -> Array:
    """[[west, south], [east, north]] around all tracks and stations, and the no-fly zones among them, with a margin."""
    tracks = [tracks_m(run, 2).reshape(-1, 2) for run in runs]
    points = np.vstack([*tracks, *(stay.xy_m for stay in stays(runs[0]))])
    low, high = points.min(axis=0), points.max(axis=0)
    span = max(float((high - low).max()), _LEAST_SPAN_M)
    near = low - span / 3, high + span / 3  # a vast or distant zone must not shrink the mission to a dot
    for zone in runs[0].scenario.no_fly:
        corners = np.array(zone.center_m) + np.array([[-zone.radius_m], [zone.radius_m]])
        if (corners[0] < near[1]).all() and (corners[1] > near[0]).all():
            corners = np.clip(corners, *near)
            low, high = np.minimum(low, corners[0]), np.maximum(high, corners[1])
    half = np.maximum(high - low, span / 2) / 2 + 0.08 * span
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def working(run: Run) -> Array:
    """[UAV, slot]: neither failed nor out of energy."""
    return run.trace.status <= Status.MOUNTED


def delivered(run: Run) -> tuple[Array, str]:
    """[UAV, slot]: the data that a station took from each transmission, in a unit that suits the run, and that unit."""
    bits = run.trace.rate_bps_hz * run.scenario.time.slot_s * run.scenario.radio.bandwidth_hz
    most = np.bincount(run.trace.serves.ravel() + 1, bits.ravel()).max()
    thousands = int(np.clip(math.log10(max(most, 1.0) / 5) // 3, 0, 4))
    return bits / 1000**thousands, ("bit", "kbit", "Mbit", "Gbit", "Tbit")[thousands]


def sinr_range_db(run: Run) -> tuple[int, int]:
    """The ends of the colour scale for links: multiples of 10 dB around all but the rarest and the useless values."""
    heard = run.trace.sinr[run.trace.sinr > 0]
    low, high = np.log10(np.quantile(heard, [0.02, 0.98])) if heard.size else (0, 3)
    return 10 * min(max(math.floor(low), -1), math.ceil(high) - 2), 10 * math.ceil(high)
