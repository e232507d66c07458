"""Room for the corners that an autopilot cuts. Legs that pass a no-fly zone do not keep the aircraft out of it."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import TOUCH_M, zones_entered
from swarmsim.export.thinning import Waypoint, cleared
from swarmsim.export.tracks import Trajectory
from swarmsim.scenario.types import Scenario

_STEP_S = 0.1
_MARGIN_M = 2.0


def widened(waypoints: list[Waypoint], flight: Trajectory, scenario: Scenario) -> list[Waypoint] | None:
    """Where a forecast flight is in a zone, the nearest corner moves out by as much as the flight is off its legs.

    Gives None if there is nothing to mend, or no room to mend it.
    """
    if len(waypoints) < 3 or not len(inside_m := in_zones_m(flight, scenario)):
        return None
    import shapely

    before_m = np.array([waypoint.point_m for waypoint in waypoints])
    lines = shapely.shortest_line(shapely.points(inside_m), shapely.LineString(before_m[:, :2]))
    backs_m = shapely.get_coordinates(lines)[1::2] - inside_m
    nearest = 1 + np.linalg.norm(inside_m[:, None] - before_m[1:-1, :2], axis=-1).argmin(axis=1)
    corners_m = before_m.copy()
    for corner in np.unique(nearest):
        back_m = backs_m[nearest == corner]
        outward = back_m.sum(axis=0) / max(np.hypot(*back_m.sum(axis=0)), TOUCH_M)
        legs_m = corners_m[corner - 1 : corner + 2].copy()
        legs_m[1, :2] += outward * (np.hypot(*back_m.T).max() + _MARGIN_M)
        if not zones_entered(legs_m, scenario):
            corners_m[corner] = legs_m[1]
    if (corners_m == before_m).all():
        return None
    moved = [waypoint._replace(point_m=point_m) for waypoint, point_m in zip(waypoints, corners_m, strict=True)]
    return cleared(moved, scenario)


def in_zones_m(flight: Trajectory, scenario: Scenario) -> Array:
    """The places [sample, 2] at which the flight is inside a zone."""
    if not scenario.no_fly:
        return np.empty((0, 2))
    points_m = flight.at(np.arange(flight.time_s[0], min(flight.time_s[-1], scenario.time.duration_s), _STEP_S))
    inside = np.zeros(len(points_m), bool)
    for zone in scenario.no_fly:
        near = np.flatnonzero(np.linalg.norm(points_m[:, :2] - zone.center_m, axis=1) < zone.radius_m)
        xy_m = points_m[near, :2]
        altitude_m = points_m[near, 2]
        floor_m, top_m = zone.heights_m(scenario.ground_m(xy_m))
        inside[near] |= (zone.distance_m(xy_m) < -TOUCH_M) & (floor_m <= altitude_m) & (altitude_m <= top_m)
    return points_m[inside, :2]
