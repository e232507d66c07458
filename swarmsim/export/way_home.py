"""Waypoints that bring a UAV back over its home. An autopilot's own return chooses its speed, height and line."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import FENCE_MARGIN_M, footprint, round_zones
from swarmsim.export.course import Autopilot
from swarmsim.export.thinning import thin
from swarmsim.export.tracks import Trajectory
from swarmsim.flights.envelope import envelope
from swarmsim.scenario.types import Scenario

_AT_HOME_M = 1.0
_TOLERANCE_M = 30.0


def straight_home_m(end_m: Array, home_m: Array) -> Array:
    """The two ends of a level return."""
    return np.array([end_m, (*home_m[:2], end_m[2])])


def way_home_m(end_m: Array, home_m: Array, scenario: Scenario, autopilot: Autopilot, speed_mps: float) -> Array:
    """The corners [corner, 3] from a flight's end to above home, or none if it ends there."""
    straight_m = straight_home_m(end_m, home_m)
    if math.dist(*straight_m) < _AT_HOME_M:
        return np.empty((0, 3))
    walls = tuple(footprint(zone) for zone in scenario.no_fly if zone.distance_m(straight_m[:, :2]).min() > -1)
    corners_m = round_zones(end_m, straight_m[1], replace(scenario, no_fly=walls), FENCE_MARGIN_M)
    if scenario.terrain is None:
        return corners_m[1:]
    following = _following_ground(corners_m, scenario.terrain.cell_m / 2, scenario, speed_mps)
    corners_m = np.array([end.point_m for end in thin(following, scenario, _TOLERANCE_M, autopilot.least_leg_s)])
    return corners_m[1:] if np.allclose(corners_m[0], end_m) else corners_m


def _following_ground(corners_m: Array, step_m: float, scenario: Scenario, speed_mps: float) -> Trajectory:
    """A flight along the corners at the fleet's usual height. A wing climbs early and sinks late, as it must."""
    legs_m = [np.linspace(a, b, math.ceil(math.dist(a, b) / step_m) + 1)[1:] for a, b in pairwise(corners_m[:, :2])]
    xy_m = np.vstack([corners_m[0, :2], *legs_m])
    time_s = np.append(0, np.linalg.norm(np.diff(xy_m, axis=0), axis=1).cumsum()) / speed_mps
    altitude_m = scenario.ground_m(xy_m) + scenario.fleet.altitude_m
    altitude_m[0] = corners_m[0, 2]
    if not scenario.airframe.hovers:
        climbed_m = scenario.fleet.max_climb_mps * time_s
        least_m = scenario.ground_m(xy_m) + scenario.fleet.min_altitude_m
        altitude_m = np.maximum(np.minimum(altitude_m, altitude_m[0] + climbed_m), least_m)
        altitude_m = envelope(altitude_m, np.diff(climbed_m))
        altitude_m[0] = corners_m[0, 2]
    return Trajectory(time_s, np.column_stack([xy_m, altitude_m]))
