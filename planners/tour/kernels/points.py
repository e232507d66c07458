"""Points along a flight, and the way back from a gradient by them to one by the state."""

import numpy as np

from ..compiling import compiled
from .data import ABOVE, EAST, NORTH, UP, Array, Ground
from .lbfgs import add


@compiled
def spline_weights(t: float) -> tuple[float, float, float]:
    """The shares of c[n], c[n+1] and c[n+2] in the position at a fraction t of slot n."""
    return 0.5 * (1.0 - t) ** 2, 0.5 + t * (1.0 - t), 0.5 * t * t


@compiled
def cell(place: float, nodes: int) -> tuple[int, float]:
    """The interval of a table that holds a fractional index, and how far into it that lies. Both stay in the table."""
    place = max(0.0, min(place, nodes - 1.0))
    index = min(int(place), nodes - 2)
    return index, place - index


@compiled
def _ground_at(ground: Ground, east: float, north: float) -> tuple[float, float, float]:
    """The ground's height, and its slopes to the east and the north."""
    heights = ground.heights
    x = (east - ground.west) / ground.spacing
    y = (north - ground.south) / ground.spacing
    i, u = cell(x, heights.shape[0])
    j, v = cell(y, heights.shape[1])
    west_rise = heights[i, j + 1] - heights[i, j]
    east_rise = heights[i + 1, j + 1] - heights[i + 1, j]
    west_height = heights[i, j] + v * west_rise
    east_height = heights[i + 1, j] + v * east_rise
    by_x = (east_height - west_height) * (0.0 <= x <= heights.shape[0] - 1.0)
    by_y = (west_rise + u * (east_rise - west_rise)) * (0.0 <= y <= heights.shape[1] - 1.0)
    return west_height + u * (east_height - west_height), by_x / ground.spacing, by_y / ground.spacing


@compiled
def sample(state: Array, fractions: Array, ground: Ground) -> Array:
    """The points at some fractions of every slot."""
    uavs = state.shape[1]
    slots = state.shape[2] - 2
    points = np.empty((4, uavs, fractions.size * slots))
    for m in range(uavs):
        for s in range(fractions.size):
            t = fractions[s]
            first = s * slots
            w0, w1, w2 = spline_weights(t)
            for axis in range(UP):
                control = state[axis, m]
                out = points[axis, m, first:]
                for n in range(slots):
                    out[n] = w0 * control[n] + w1 * control[n + 1] + w2 * control[n + 2]
            heights = state[UP, m]
            up = points[UP, m, first:]
            above = points[ABOVE, m, first:]
            for n in range(slots):
                up[n] = above[n] = heights[n] + t * (heights[n + 1] - heights[n])
        if ground.heights.size:
            for i in range(points.shape[2]):
                points[ABOVE, m, i] -= _ground_at(ground, points[EAST, m, i], points[NORTH, m, i])[0]
    return points


@compiled
def add_to_state(gradient: Array, by_points: Array, points: Array, fractions: Array, ground: Ground) -> None:
    """Add to the gradient by the state what follows from `by_points`, which is used up."""
    uavs = gradient.shape[1]
    slots = gradient.shape[2] - 2
    for m in range(uavs):
        add(by_points[UP, m], 1.0, by_points[ABOVE, m])
        for i in range(points.shape[2] if ground.heights.size else 0):
            by_above = by_points[ABOVE, m, i]
            if by_above != 0.0:
                _, east_slope, north_slope = _ground_at(ground, points[EAST, m, i], points[NORTH, m, i])
                by_points[EAST, m, i] -= by_above * east_slope
                by_points[NORTH, m, i] -= by_above * north_slope
        for s in range(fractions.size):
            t = fractions[s]
            for axis in range(UP + 1):
                weights = (1.0 - t, t, 0.0) if axis == UP else spline_weights(t)
                by_point = by_points[axis, m, s * slots :]
                for offset in range(3):
                    out = gradient[axis, m, offset:]
                    weight = weights[offset]
                    for n in range(slots):
                        out[n] += weight * by_point[n]
