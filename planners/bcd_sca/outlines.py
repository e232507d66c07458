"""The straight walls that fence a triangle off from the polygons near it.

The nearest point of any outline gives a wall. All that lies behind that wall is then dropped, and the nearest point of
the rest gives the next, as in the convex regions of Deits and Tedrake 2015. So a concave bay gets a wall on each side.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from swarmsim.flights.types import as_points
from swarmsim.physics import Zone

from ..flight import Array

_MOST_WALLS = 6
_ON_WALL_M = 1e-4  # an edge that runs along a wall counts as behind it


def walls(polygons: Sequence[Zone], corners_m: Array, within_m: float) -> tuple[Array, Array, Array]:
    """For triangles [triangle, 3, 2]: each wall's triangle, a point of it, and its normal towards the open side.

    A triangle that reaches into a polygon gets one wall, at the outline's nearest point to its middle.
    """
    area = shapely.union_all([zone.shape for zone in polygons])
    shapely.prepare(area)
    hulls = shapely.convex_hull(shapely.multipoints(corners_m))
    middles = shapely.points(corners_m.mean(axis=1))
    intruding = shapely.intersects(area, hulls)
    inside = shapely.intersects(area, middles)
    bodies = np.where(intruding, middles, hulls)
    triangle = np.arange(len(hulls))
    outlines = np.full(len(hulls), area.boundary)
    found = []
    side_m = 2 * (within_m + np.ptp(corners_m, axis=1).max(initial=0.0))
    for _ in range(_MOST_WALLS):
        ends_m = shapely.get_coordinates(shapely.shortest_line(bodies[triangle], outlines)) @ np.array([1, 1j])
        point_m = ends_m[1::2]
        gap_m = ends_m[::2] - ends_m[1::2]
        normal = np.exp(1j * np.angle(gap_m)) * np.where(inside[triangle], -1, 1)
        near = (np.abs(gap_m) < within_m) | intruding[triangle]
        found.append((triangle[near], as_points(point_m[near]), as_points(normal[near])))
        more = near & ~intruding[triangle]
        square_m = point_m[more, None] + normal[more, None] * (
            _ON_WALL_M + side_m * np.array([1j, -1j, 1 - 1j, 1 + 1j])
        )
        outlines = shapely.intersection(outlines[more], shapely.polygons(as_points(square_m)))
        left = ~shapely.is_empty(outlines)
        triangle = triangle[more][left]
        outlines = outlines[left]
    triangle, point_m, normal = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return triangle, point_m, normal
