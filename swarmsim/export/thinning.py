"""Choosing few waypoints that keep a flight's path and pace."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.tracks import Track
from swarmsim.physics import advance
from swarmsim.scenario.types import Zone

HOVER_MPS = 0.5  # a rotary wing that is slower than this is holding its place
ZONE_SLACK_M = 0.25  # any chord cuts a little into a circle that the path follows
_PIECES = 16


def clearance_m(starts_m: Array, ends_m: Array, zones: Sequence[Zone]) -> Array:
    """How far each straight leg [leg, 2] stays outside the nearest zone; negative inside it."""
    steps = ends_m - starts_m
    nearest = np.full(len(steps), np.inf)
    for zone in zones:
        offsets = zone.center_m - starts_m
        share = np.clip((offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0, 1)
        nearest = np.minimum(nearest, np.hypot(*(offsets - share[:, None] * steps).T) - zone.radius_m)
    return nearest


def _candidates(track: Track, zones: Sequence[Zone]) -> tuple[Array, Array]:
    """Times and positions: the slot boundaries, and points on the curve between two whose chord would cut a zone."""
    position, velocity = track.position_m, track.velocity_mps
    times, points = list(track.time_s), list(position)
    for slot in np.flatnonzero(clearance_m(position[:-1], position[1:], zones) < -ZONE_SLACK_M):
        for share in np.arange(1, _PIECES) / _PIECES:
            elapsed_s = share * (track.time_s[slot + 1] - track.time_s[slot])
            reached = velocity[slot] + share * (velocity[slot + 1] - velocity[slot])
            times.append(track.time_s[slot] + elapsed_s)
            points.append(advance(position[slot], velocity[slot], reached, elapsed_s))
    order = np.argsort(times)
    return np.array(times)[order], np.array(points)[order]


def thin(track: Track, tolerance_m: float, zones: Sequence[Zone], hovers: bool) -> tuple[Array, Array]:
    """The waypoints' times [waypoint] and positions [waypoint, 2].

    This is Douglas-Peucker with distances taken at equal times: flying each leg straight and at a steady speed passes
    within `tolerance_m` of every logged position, at its time. A leg that cuts a no-fly zone is split further, and
    each hover starts and ends at a waypoint.
    """
    time_s, position_m = _candidates(track, zones)
    kept = {0, len(time_s) - 1}
    if hovers:
        still = np.hypot(*np.diff(position_m, axis=0).T) < HOVER_MPS * np.diff(time_s)
        kept.update((np.flatnonzero(np.diff(still)) + 1).tolist())
    legs = list(pairwise(sorted(kept)))
    while legs:
        first, last = legs.pop()
        if last - first < 2:
            continue
        share = (time_s[first + 1 : last, None] - time_s[first]) / (time_s[last] - time_s[first])
        steady_m = position_m[first] + share * (position_m[last] - position_m[first])
        error_m = np.hypot(*(position_m[first + 1 : last] - steady_m).T)
        if (
            error_m.max() > tolerance_m
            or clearance_m(position_m[[first]], position_m[[last]], zones)[0] < -ZONE_SLACK_M
        ):
            middle = first + 1 + int(error_m.argmax())
            kept.add(middle)
            legs += [(first, middle), (middle, last)]
    return time_s[sorted(kept)], position_m[sorted(kept)]


def bulge_m(track: Track) -> float:
    """The furthest that the flown curve lies from the chord between two slot boundaries: |Δv|·δt/8."""
    return float((np.hypot(*np.diff(track.velocity_mps, axis=0).T) * np.diff(track.time_s)).max() / 8)
