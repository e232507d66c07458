"""Keeping straight legs off the ground and out of the no-fly zones. A line of legs is its corners [corner, 3]."""

from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.flights.heights import fit_leg_heights
from swarmsim.flights.ways import Ways
from swarmsim.physics import closest_approach_m
from swarmsim.physics.airspace import Paths
from swarmsim.physics.zones import Zone
from swarmsim.scenario.types import Scenario

TOUCH_M = 1e-3  # a leg that is no deeper than this in a zone only touches it
FENCE_MARGIN_M = 20.0  # distances to zones are exact up to this
HEIGHT_SLACK_M = 0.02  # a mission file has centimetres


def heights_m(corners_m: Array, scenario: Scenario) -> tuple[Array, Array, Array]:
    """Each leg's least and greatest height above the ground, and whether the ground under it is known."""
    steps_m = np.diff(corners_m, axis=0)
    return scenario.airspace.heights_m(Paths(corners_m[:-1], steps_m, steps_m, 1.0))


def zone_distances_m(corners_m: Array, scenario: Scenario) -> Array:
    """How far each leg stays outside each zone [leg, zone]; negative inside it."""
    steps_m = np.diff(corners_m[:, :2], axis=0)
    distances_m = np.empty((len(steps_m), len(scenario.no_fly)))
    for index, zone in enumerate(scenario.no_fly):
        to_centre_m = closest_approach_m(corners_m[:-1, :2] - zone.center_m, steps_m, steps_m, 1.0)
        distances_m[:, index] = to_centre_m - zone.radius_m
        if zone.is_polygon or zone.has_heights:
            for leg in np.flatnonzero(distances_m[:, index] < FENCE_MARGIN_M):
                motion = corners_m[leg], corners_m[leg + 1, 2], steps_m[leg], steps_m[leg], 1.0
                distances_m[leg, index] = zone.least_distance_m(*motion, scenario.ground_m)
    return distances_m


def zones_entered(corners_m: Array, scenario: Scenario) -> list[Zone]:
    entered = (zone_distances_m(corners_m, scenario) < -TOUCH_M).any(axis=0)
    return [scenario.no_fly[index] for index in np.flatnonzero(entered)]


def footprint(zone: Zone) -> Zone:
    """A zone at every height."""
    return Zone(zone.center_m, zone.radius_m, zone.rings_m)


def height_errors_m(corners_m: Array, scenario: Scenario) -> Array:
    """How far each leg goes below the fleet's least height above the ground, or above its greatest."""
    if scenario.terrain is None:
        return np.zeros(len(corners_m) - 1)
    fleet = scenario.fleet
    least_m, greatest_m, _ = heights_m(corners_m, scenario)
    return np.maximum(fleet.min_altitude_m - least_m, greatest_m - fleet.max_altitude_m).clip(0.0)


def height_error_m(corners_m: Array, scenario: Scenario) -> float:
    return float(height_errors_m(corners_m, scenario).max())


def within_heights(corners_m: Array, scenario: Scenario) -> Array | None:
    """The corners, moved up and down as little as keeps their legs within the fleet's heights. None if nothing does."""
    if height_error_m(corners_m, scenario) < TOUCH_M:
        return corners_m
    altitudes_m = fit_leg_heights(scenario, corners_m)
    return None if altitudes_m is None else np.column_stack([corners_m[:, :2], altitudes_m])


def lifted(corners_m: Array, scenario: Scenario) -> Array:
    """The corners, raised until their legs clear the ground. For legs that cannot keep the greatest height too."""
    lacking_m = np.pad((scenario.fleet.min_altitude_m - heights_m(corners_m, scenario)[0]).clip(0.0), 1)
    return corners_m + np.outer(np.maximum(lacking_m[:-1], lacking_m[1:]), (0, 0, 1))


def shares_of_way(corners_m: Array) -> Array:
    """How far along the line each corner is, over the ground, from 0 to 1."""
    along_m = np.append(0.0, np.linalg.norm(np.diff(corners_m[:, :2], axis=0), axis=1).cumsum())
    return along_m / max(along_m[-1], TOUCH_M)


def round_zones(start_m: Array, end_m: Array, scenario: Scenario, margin_m: float) -> Array:
    """The corners of a way from one point to another that enters no zone, or else the two points alone."""
    corners_m = straight_m = np.array([start_m, end_m])
    avoided: list[Zone] = []
    while entered := zones_entered(corners_m, scenario):
        if set(entered) <= set(avoided):
            return straight_m
        avoided += entered
        way_m = Ways(replace(scenario, terrain=None), 2 * margin_m, avoided).between(start_m[:2], end_m[:2])
        if way_m is None:
            return straight_m
        corners_m = np.column_stack([way_m, start_m[2] + shares_of_way(way_m) * (end_m[2] - start_m[2])])
    return corners_m
