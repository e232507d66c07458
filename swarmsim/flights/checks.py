"""The simulator's limits, for a whole trip at once. The tolerances are a tenth of the simulator's."""

import math

import numpy as np
import shapely

from swarmsim.base.arrays import Array
from swarmsim.flights.types import Limit, Trip, slot_paths
from swarmsim.flights.wind import ground_limit_mps, speed_range_mps
from swarmsim.physics.airspace import Airspace, Paths
from swarmsim.physics.motion import closest_approach_m, least_speed_mps, position_within
from swarmsim.physics.zones import Zone
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, Scenario

_LOW = 1 - RELATIVE_TOLERANCE / 10
_HIGH = 1 + RELATIVE_TOLERANCE / 10
_TOUCH_M = 1e-6
HEIGHT_SLACK_M = POSITION_TOLERANCE_M / 10


def broken_limit(scenario: Scenario, trip: Trip, energy_j: float = math.inf) -> Limit | None:
    """The first kind of limit that a trip breaks by itself, or None. Its start and end are not looked at."""
    paths = trip.paths(scenario.time.slot_s)
    if not can_be_flown(scenario, trip.velocity_mps):
        return "motion"
    if not keeps_heights(scenario, paths):
        return "heights"
    if any(entering(scenario, zone, paths).any() for zone in scenario.no_fly):
        return "zones"
    if energy_j < math.inf and trip.energy_j(scenario) > energy_j:
        return "energy"
    return None


def can_be_flown(scenario: Scenario, velocity_mps: Array) -> bool:
    """Whether velocities [slots + 1, 2] keep the limits of speed and acceleration."""
    least_mps, greatest_mps = speed_range_mps(scenario)
    air_mps = velocity_mps - scenario.wind.velocity_mps
    speeds_mps = np.hypot(*air_mps.T)
    accel_mps2 = np.hypot(*np.diff(air_mps, axis=0).T) / scenario.time.slot_s
    if speeds_mps.max() > greatest_mps * _HIGH or accel_mps2.max(initial=0.0) > scenario.fleet.max_accel_mps2 * _HIGH:
        return False
    if np.hypot(*velocity_mps.T).max() > ground_limit_mps(scenario) * _HIGH:
        return False
    if least_mps and scenario.continuous:
        speeds_mps = least_speed_mps(air_mps[:-1], air_mps[1:])
    return bool(speeds_mps.min(initial=math.inf) >= least_mps * _LOW)


def keeps_heights(scenario: Scenario, paths: Paths) -> bool:
    """Whether paths keep the rate of climb, and both heights over known ground."""
    fleet = scenario.fleet
    if np.abs(paths.velocity_mps[:, 2]).max(initial=0.0) > fleet.max_climb_mps * _HIGH:
        return False
    slack_m = 0.0 if fleet.height_range_m is None else HEIGHT_SLACK_M
    least_m, greatest_m, known = scenario.airspace.heights_m(paths)
    within = (least_m >= fleet.min_altitude_m - slack_m) & (greatest_m <= fleet.max_altitude_m + slack_m)
    return bool((known & within).all())


def entering(scenario: Scenario, zone: Zone, paths: Paths) -> Array:
    """Which paths enter a zone."""
    found = np.zeros(len(paths.position_m), bool)
    doubtful = np.flatnonzero(_near(zone, paths))
    if doubtful.size and zone.has_heights:
        doubtful = doubtful[~_over_or_under(scenario, zone, some_paths(paths, doubtful))]
    elif doubtful.size:
        found[doubtful] = zone.distance_m(paths.position_m[doubtful, :2]) < -POSITION_TOLERANCE_M
        doubtful = doubtful[~found[doubtful]]
    if doubtful.size:
        distances_m = Airspace((zone,), scenario.terrain).zone_distances_m(some_paths(paths, doubtful))
        found[doubtful] = distances_m[:, 0] < -_TOUCH_M
    return found


def conflicts(scenario: Scenario, trip: Trip, other: Trip, lag: int = 0) -> Array:
    """The slots of `trip` in which it is too near `other`, which starts `lag` slots later."""
    least_m = scenario.fleet.min_separation_m
    first = max(lag, 0)
    last = min(trip.slots, other.slots + lag)
    if first >= last or not least_m:
        return np.zeros(0, int)
    own = slice(first, last + 1)
    theirs = slice(first - lag, last - lag + 1)
    offset_m = trip.position_m[own] - other.position_m[theirs]
    closing_mps = trip.velocity_mps[own] - other.velocity_mps[theirs]
    reach_m = np.hypot(*closing_mps.T) * scenario.time.slot_s
    near = np.flatnonzero(np.hypot(*offset_m[:-1].T) - np.maximum(reach_m[:-1], reach_m[1:]) < least_m)
    if not near.size:
        return near
    paths = slot_paths(offset_m, closing_mps, trip.altitude_m[own] - other.altitude_m[theirs], scenario.time.slot_s)
    return first + near[closest_approach_m(*some_paths(paths, near)) < least_m * _LOW]


def some_paths(paths: Paths, index: Array) -> Paths:
    return Paths(paths.position_m[index], paths.velocity_mps[index], paths.next_velocity_mps[index], paths.slot_s)


def level_points_m(paths: Paths, fractions: Array) -> Array:
    """Where over the ground [path, fraction, 2] each path is, after fractions of its slot."""
    position_m, velocity_mps, next_velocity_mps = (vectors[:, None, :2] for vectors in paths[:3])
    return position_within(position_m, velocity_mps, next_velocity_mps, paths.slot_s, fractions)


def _near(zone: Zone, paths: Paths) -> Array:
    """A quick test that is true of every path that enters the zone's outline: its chord comes within its sag of it."""
    near = np.hypot(*(paths.position_m[:, :2] - zone.center_m).T) - paths.reach_m < zone.radius_m
    if zone.is_polygon and near.any():
        paths = some_paths(paths, near)
        sag_m = np.linalg.norm(paths.next_velocity_mps - paths.velocity_mps, axis=-1) * paths.slot_s / 8
        chords = shapely.linestrings(level_points_m(paths, np.array([0.0, 1.0])))
        near[near] = shapely.distance(zone.shape, chords) <= sag_m
    return near


def _over_or_under(scenario: Scenario, zone: Zone, paths: Paths) -> Array:
    """Which paths are wholly above a zone's top, or below its floor."""
    least_m, greatest_m, _ = scenario.airspace.heights_m(paths)
    ends_m = np.stack([paths.position_m[:, 2], paths.next_altitude_m])
    over_m = np.maximum(least_m - zone.upper_m, ends_m.min(axis=0) - zone.upper_amsl_m)
    under_m = np.maximum(zone.lower_m - greatest_m, zone.lower_amsl_m - ends_m.max(axis=0))
    return (over_m > 2 * POSITION_TOLERANCE_M) | (under_m >= 0)
