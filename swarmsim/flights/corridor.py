"""The heights that are allowed along a ground track: within the fleet's range, and over or under each zone."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.flights.checks import entering, level_points_m
from swarmsim.flights.envelope import envelope
from swarmsim.flights.types import slot_paths, steady
from swarmsim.physics.airspace import Paths
from swarmsim.physics.zones import Zone
from swarmsim.scenario.types import Scenario

ABOVE_ZONE_M = 0.05  # a UAV may not fly at a zone's very top
_ROUNDING_M = 1e-6


class Corridor(NamedTuple):
    """The least and the greatest height at each of some points."""

    low_m: Array
    high_m: Array

    @property
    def shut(self) -> Array:
        """Where no height is left."""
        return self.low_m > self.high_m + _ROUNDING_M

    def at_ends(self) -> "Corridor":
        """From points [path, point] along successive paths, the corridor [path + 1] where they begin and end."""
        return Corridor(
            np.maximum(np.append(self.low_m[:, 0], -math.inf), np.append(-math.inf, self.low_m[:, -1])),
            np.minimum(np.append(self.high_m[:, 0], math.inf), np.append(math.inf, self.high_m[:, -1])),
        )

    def pinned(self, first_m: float | None, last_m: float | None) -> "Corridor":
        """With the first and the last height fixed, where they are given."""
        low_m = self.low_m.copy()
        high_m = self.high_m.copy()
        for point, given_m in ((0, first_m), (-1, last_m)):
            if given_m is not None:
                low_m[point] = high_m[point] = given_m
        return Corridor(low_m, high_m)


@lru_cache(maxsize=1024)
def footprint(zone: Zone) -> Zone:
    """A zone at every height."""
    return Zone(zone.center_m, zone.radius_m, zone.rings_m) if zone.has_heights else zone


def over_ground(scenario: Scenario, peak_m: Array, pit_m: Array) -> Corridor:
    """The fleet's range over ground that may be as high as `peak_m` and as low as `pit_m`."""
    return Corridor(peak_m + scenario.fleet.min_altitude_m, pit_m + scenario.fleet.max_altitude_m)


def past_zones(
    scenario: Scenario, paths: Paths, peak_m: Array, pit_m: Array, wanted_m: Array, sampled: bool = False
) -> Corridor:
    """The corridor at points [path, point] that are spread evenly along each path, both ends included.

    A zone with heights is passed on the side that leaves room, and if both do, on that nearer to `wanted_m`. It bounds
    all points of a path that enters its outline, or with `sampled` only those at the zone.
    """
    low_m, high_m = over_ground(scenario, peak_m, pit_m)
    points = peak_m.shape[1]
    for zone in scenario.no_fly:
        if not zone.has_heights:
            continue
        crossing = np.flatnonzero(entering(scenario, footprint(zone), paths))
        for run in np.split(crossing, np.flatnonzero(np.diff(crossing) > 1) + 1) if crossing.size else []:
            inside = np.ones((len(run), points), bool)
            if sampled:
                xy_m = level_points_m(paths, np.linspace(0, 1, points))[run]
                inside = zone.distance_m(xy_m) <= paths.reach_m[run, None] / (points - 1)
            top_m = np.where(inside, zone.heights_m(peak_m[run])[1] + ABOVE_ZONE_M, -math.inf)
            floor_m = np.where(inside, zone.heights_m(pit_m[run])[0], math.inf)
            over = (top_m > high_m[run]).any(), (top_m - wanted_m[run]).max()
            under = (floor_m < low_m[run]).any(), (wanted_m[run] - floor_m).max()
            if over < under:
                low_m[run] = np.maximum(low_m[run], np.minimum(top_m, high_m[run] + 1))
            else:
                high_m[run] = np.minimum(high_m[run], np.maximum(floor_m, low_m[run] - 1))
    return Corridor(low_m, high_m)


def at_boundaries(scenario: Scenario, position_m: Array, velocity_mps: Array) -> Corridor | None:
    """Bounds [slots + 1] that keep every instant allowed, whatever the rate of climb. None over unknown ground.

    Heights are linear within a slot, so both of its ends allow for how far the ground departs from a line.
    """
    ground_m = scenario.ground_m(position_m)
    paths = slot_paths(position_m, velocity_mps, ground_m, scenario.time.slot_s)
    least_m, greatest_m, known = scenario.airspace.heights_m(paths)
    if not known.all():
        return None
    ends_m = np.column_stack([ground_m[:-1], ground_m[1:]])
    usual_m = ends_m + scenario.fleet.altitude_m
    return past_zones(scenario, paths, ends_m - least_m[:, None], ends_m - greatest_m[:, None], usual_m).at_ends()


def allowed_height_m(scenario: Scenario, point_m: complex, above_m: float) -> float:
    """The height at a place that is nearest to `above_m` over the ground, and outside the zones."""
    hover = steady(point_m, 0j, 1, scenario.time.slot_s)
    usual_m = scenario.ground_m(hover.position_m[0]) + above_m
    if not any(zone.has_heights for zone in scenario.no_fly):
        return float(usual_m)
    corridor = at_boundaries(scenario, hover.position_m, hover.velocity_mps)
    return float(usual_m if corridor is None else np.clip(usual_m, corridor.low_m[0], corridor.high_m[0]))


def climbable(
    scenario: Scenario, corridor: Corridor, first_m: float | None, last_m: float | None, closed: bool = False
) -> Corridor:
    """The part of a corridor at the slot boundaries that the rate of climb and the given end heights leave."""
    low_m, high_m = corridor.pinned(first_m, last_m)
    reach_m = scenario.fleet.max_climb_mps * scenario.time.slot_s
    return Corridor(envelope(low_m, reach_m, closed), -envelope(-high_m, reach_m, closed))
