"""Where an aircraft cannot be seen from the place at which it took off."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.airspace import Paths
from swarmsim.scenario.types import Scenario

VISIBLE_M = 500.0  # our figure for how far away a pilot can still make out a small aircraft

_EYE_M = 1.7
_EARTH_M = 6.371e6
_GRAZE_M = 0.01


def behind_ground(point_m: Array, home_m: Array, scenario: Scenario) -> Array:
    """Whether the terrain, or else the Earth's curve, hides each point [sample, 3] from someone who stands at home."""
    eye_m = np.add(home_m, (0, 0, _EYE_M))
    if scenario.terrain is None:
        horizon_m = np.sqrt(2 * _EARTH_M * _EYE_M) + np.sqrt(2 * _EARTH_M * point_m[:, 2].clip(0.0))
        return np.hypot(*(point_m - eye_m).T[:2]) > horizon_m
    lines_m = point_m - eye_m
    return scenario.airspace.heights_m(Paths(np.tile(eye_m, (len(point_m), 1)), lines_m, lines_m, 1.0))[0] < -_GRAZE_M


def too_far(point_m: Array, home_m: Array) -> Array:
    return np.hypot(*(point_m - home_m).T[:2]) > VISIBLE_M


def stretches(marked: Array, least_gap: int = 1) -> list[tuple[int, int]]:
    """The first and last index of each run of marked samples. Runs with fewer than `least_gap` between them join."""
    indices = np.flatnonzero(marked)
    runs = np.split(indices, 1 + np.flatnonzero(np.diff(indices) > least_gap))
    return [(int(run[0]), int(run[-1])) for run in runs if len(run)]
