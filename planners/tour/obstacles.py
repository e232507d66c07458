"""What a flight must stay out of, in the optimiser's units: the no-fly zones, and ground of unknown height."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from swarmsim.physics import Zone

from .kernels.data import ABOVE, UP, Array, Ground, Polygons
from .tables import grid_nodes
from .units import Units

_MOST_VERTICES = 100  # a zone with more is simplified outwards, by no more than the last of these tolerances
_TOLERANCES = (0.005, 0.02, 0.08)


class Obstacle(NamedTuple):
    """A shapely `shape`, between `heights` [layer, (lower, upper)] in the layers UP and ABOVE.

    A circle of unlimited height also has `circle`, as (east, north, radius), since its distance has a closed form.
    Ground of unknown height has no `zone`.
    """

    shape: Any
    heights: Array
    circle: tuple[float, float, float] | None = None
    zone: Zone | None = None


def obstacles(units: Units, ground: Ground) -> list[Obstacle]:
    scenario = units.scenario
    found = []
    for zone in scenario.no_fly:
        heights = _unlimited()
        if scenario.terrain is not None:
            heights[UP] = (zone.lower_amsl_m, zone.upper_amsl_m)
            heights[ABOVE] = (zone.lower_m, zone.upper_m)
        else:
            lower_m, upper_m = zone.heights_m(0.0)
            if upper_m < scenario.fleet.min_altitude_m or lower_m > scenario.fleet.max_altitude_m:
                continue
            if units.heights_free:
                heights[ABOVE] = lower_m, upper_m
        shape = _simplified(shapely.transform(zone.shape, units.scaled))
        circle = None
        if not zone.is_polygon and np.isinf(heights).all():
            east, north = units.scaled(np.array(zone.center_m))
            circle = east, north, zone.radius_m / units.length_m
        found.append(Obstacle(shape, heights / units.length_m, circle, zone))
    if scenario.terrain is not None:
        found.append(Obstacle(_unknown_ground(units, ground), _unlimited()))
    return found


def _unlimited() -> Array:
    return np.tile([-math.inf, math.inf], (ABOVE + 1, 1))


def _simplified(shape: Any) -> Any:
    simple = shape
    for tolerance in _TOLERANCES:
        if shapely.get_num_coordinates(simple) > _MOST_VERTICES:
            simple = shape.buffer(tolerance, join_style="mitre", mitre_limit=2).simplify(tolerance)
    return simple


def _unknown_ground(units: Units, ground: Ground) -> Any:
    """A vast square, less the boxes that the runs of known nodes cover, and less a margin round them."""
    assert units.scenario.terrain is not None
    nodes = grid_nodes(ground)
    half = 0.51 * ground.spacing
    edges = np.diff(units.scenario.terrain.known(units.metres(nodes)).astype(int), axis=1, prepend=0, append=0)
    first = nodes[edges[:, :-1] == 1]
    last = nodes[edges[:, 1:] == -1]
    known = shapely.union_all(shapely.box(*(first - half).T, *(last + half).T)).simplify(half)
    known = known.buffer(-3 * half, join_style="mitre").simplify(half)
    return shapely.box(*nodes[0, 0] - 1e4, *nodes[-1, -1] + 1e4).difference(known)


def polygon_table(found: list[Obstacle], margin: float) -> Polygons:
    """The obstacles that are not plain circles."""
    parts = [(part, one.heights) for one in found if not one.circle for part in shapely.get_parts(one.shape)]
    vertices: list[complex] = []
    following: list[int] = []
    first_edge = [0]
    for part, _ in parts:
        for ring in shapely.get_rings(part):
            corners = shapely.get_coordinates(ring)[:-1] @ [1, 1j]
            following += np.roll(len(vertices) + np.arange(len(corners)), -1).tolist()
            vertices += corners.tolist()
        first_edge.append(len(vertices))
    return Polygons(
        vertices=np.array(vertices, complex),
        following=np.array(following, int),
        first_edge=np.array(first_edge),
        boxes=np.array([part.bounds for part, _ in parts], float).reshape(-1, 4),
        heights=np.array([heights for _, heights in parts], float).reshape(-1, ABOVE + 1, 2),
        margin=margin,
    )
