"""The limits on where a UAV may be: apart from the others, out of zones, and within its heights above the ground.

Each function writes its limit's `force`, and adds the cost's gradient.
"""

import math

import numpy as np

from ..compiling import compiled
from .data import ABOVE, EAST, NORTH, UP, Airspace, Array, Ground, Penalties, Polygons
from .points import add_to_state, sample, spline_weights
from .polygons import avoid_polygons


@compiled
def closest_point(path: Array, n: int) -> tuple[float, float, float, float]:
    """When in slot n a path [(EAST, NORTH, UP), N+2] is closest to the origin, and its east, north and up then.

    The squared distance is a quartic with at most two minima, which Newton's method reaches from the slot's two ends.
    """
    x0 = 0.5 * (path[EAST, n] + path[EAST, n + 1])
    x1 = path[EAST, n + 1] - path[EAST, n]
    y0 = 0.5 * (path[NORTH, n] + path[NORTH, n + 1])
    y1 = path[NORTH, n + 1] - path[NORTH, n]
    x2 = 0.5 * (path[EAST, n + 2] - path[EAST, n + 1] - x1)
    y2 = 0.5 * (path[NORTH, n + 2] - path[NORTH, n + 1] - y1)
    z0 = path[UP, n]
    z1 = path[UP, n + 1] - path[UP, n]
    best = (0.0, x0, y0, z0)
    least = math.inf
    for end in range(2):
        t = float(end)
        for _ in range(20):
            x = x0 + (x1 + x2 * t) * t
            y = y0 + (y1 + y2 * t) * t
            z = z0 + z1 * t
            dx = x1 + 2 * x2 * t
            dy = y1 + 2 * y2 * t
            if x * x + y * y + z * z < least:
                best = (t, x, y, z)
                least = x * x + y * y + z * z
            curvature = dx * dx + dy * dy + z1 * z1 + 2.0 * (x * x2 + y * y2)
            step = -(x * dx + y * dy + z * z1) / curvature if curvature > 1e-30 else 0.0
            t += step
            if step * (1 - 2 * end) < 1e-7 or not 0.0 < t < 1.0:
                break
    return best


@compiled
def _keep_away(path: Array, by_path: Array, least: float, penalties: Penalties, row: int, m: int) -> bool:
    """Keep a path at least some distance from the origin, at every instant. Says whether `by_path` was added to."""
    stiffness = penalties.stiffness[row]
    multiplier = penalties.multiplier[row, m]
    force = penalties.force[row, m]
    pushed = False
    for n in range(force.size - 1):
        # The slot's path stays within half of the longer step from its middle control point.
        x = path[EAST, n + 1]
        y = path[NORTH, n + 1]
        force[n] = 0.0
        back2 = (x - path[EAST, n]) ** 2 + (y - path[NORTH, n]) ** 2
        ahead2 = (x - path[EAST, n + 2]) ** 2 + (y - path[NORTH, n + 2]) ** 2
        if multiplier[n] == 0.0 and x * x + y * y > 2.0 * least * least + 0.5 * max(back2, ahead2):
            continue
        t, x, y, z = closest_point(path, n)
        distance = math.sqrt(x * x + y * y + z * z + 1e-30)
        force[n] = max(0.0, multiplier[n] + stiffness * (least - distance))
        push = force[n] / distance
        weights = spline_weights(t)
        pushed = True
        for i in range(3):
            by_path[EAST, n + i] -= weights[i] * push * x
            by_path[NORTH, n + i] -= weights[i] * push * y
        by_path[UP, n] -= (1.0 - t) * push * z
        by_path[UP, n + 1] -= t * push * z
    return pushed


@compiled
def _keep_apart(state: Array, gradient: Array, airspace: Airspace, penalties: Penalties) -> None:
    """Keep each UAV from every earlier one, and from every circle, by its path relative to them."""
    size = state.shape[2]
    circles = airspace.circles
    path = np.empty((3, size))
    by_path = np.zeros((3, size))
    for m in range(state.shape[1]):
        for j in range(m if airspace.separation > 0.0 else 0):
            for axis in range(3):
                for n in range(size):
                    path[axis, n] = state[axis, m, n] - state[axis, j, n]
            if _keep_away(path, by_path, airspace.separation, penalties, airspace.uav_row + j, m):
                for axis in range(3):
                    for n in range(size):
                        gradient[axis, m, n] += by_path[axis, n]
                        gradient[axis, j, n] -= by_path[axis, n]
                        by_path[axis, n] = 0.0
        for zone in range(circles.shape[0]):
            for n in range(size):
                path[EAST, n] = state[EAST, m, n] - circles[zone, EAST]
                path[NORTH, n] = state[NORTH, m, n] - circles[zone, NORTH]
                path[UP, n] = 0.0
            if _keep_away(path, by_path, circles[zone, 2], penalties, airspace.circle_row + zone, m):
                for axis in range(2):
                    for n in range(size):
                        gradient[axis, m, n] += by_path[axis, n]
                        by_path[axis, n] = 0.0


@compiled
def _keep_heights(points: Array, by_points: Array, airspace: Airspace, penalties: Penalties) -> None:
    uavs, slots = airspace.floor.shape
    stiffness, multiplier, force = penalties
    for check in range(airspace.checks.size):
        low = airspace.floor_row + check
        high = airspace.ceiling_row + check
        for m in range(uavs):
            for n in range(slots):
                above = points[ABOVE, m, check * slots + n]
                force[low, m, n] = max(0.0, multiplier[low, m, n] + stiffness[low] * (airspace.floor[m, n] - above))
                force[high, m, n] = max(
                    0.0, multiplier[high, m, n] + stiffness[high] * (above - airspace.ceiling[m, n])
                )
                by_points[ABOVE, m, check * slots + n] += force[high, m, n] - force[low, m, n]


@compiled
def airspace_forces(
    state: Array, gradient: Array, airspace: Airspace, polygons: Polygons, ground: Ground, penalties: Penalties
) -> None:
    _keep_apart(state, gradient, airspace, penalties)
    if airspace.checks.size:
        points = sample(state, airspace.checks, ground)
        by_points = np.zeros(points.shape)
        if airspace.heights_free:
            _keep_heights(points, by_points, airspace, penalties)
        if polygons.following.size:
            avoid_polygons(points, by_points, polygons, penalties, airspace.chord_row)
        add_to_state(gradient, by_points, points, airspace.checks, ground)
