"""Separation and no-fly zones at every instant, as half-planes.

Within a slot, an offset from a zone or from another UAV is a parabola, which lies in the triangle of its three Bézier
points. So it is enough that these stay beyond one line. Long slots are cut into pieces, whose triangles fit closer.
"""

import math

import numpy as np

from ..flight import Array, circles_of
from .motion import FlightVariables
from .outlines import walls
from .solving import Expression

_MARGIN_M = 2e-3
_MOST_PIECES = 8
_POLYGON_FIT_M = 5.0


def clearances(motion: FlightVariables) -> list[Expression]:
    """By how much each Bézier point is beyond its line. Pieces that are far from everything are left out."""
    return [room for room in (_from_circles(motion), _from_polygons(motion)) if room is not None]


def _from_circles(motion: FlightVariables) -> Expression | None:
    """The room from the other UAVs and from circular zones."""
    scenario = motion.scenario
    flight = motion.flight
    fleet = scenario.fleet
    slot_s = scenario.time.slot_s
    uavs = len(motion.rows)
    centres_m, radii_m = circles_of([zone for zone in scenario.no_fly if not zone.is_polygon])
    one, other = np.triu_indices(uavs if fleet.min_separation_m > 0 else 0, 1)
    uav, zone = np.indices((uavs, len(radii_m))).reshape(2, -1)
    least_m = np.append(np.full(len(one), fleet.min_separation_m), radii_m[zone])
    if not least_m.size:
        return None
    position_m = flight.position_m
    velocity_mps = flight.velocity_mps
    offset_m = np.vstack([position_m[one] - position_m[other], position_m[uav] - centres_m[zone, None]])
    closing_mps = np.vstack([velocity_mps[one] - velocity_mps[other], velocity_mps[uav]])
    watched_m = least_m + _watched_m(motion)
    reach_m = np.linalg.norm(closing_mps, axis=-1) * slot_s
    distance_m = np.linalg.norm(offset_m[:, :-1], axis=-1) - np.maximum(reach_m[:, :-1], reach_m[:, 1:])
    pair, slot = np.nonzero(distance_m < watched_m[:, None])
    if not pair.size:
        return None

    weights_s = _weights_s(motion, least_m.min() / 10)
    corners_m = _corners_m(offset_m, closing_mps, pair, slot, weights_s)
    normal, gap_m = _nearest(corners_m)
    case, piece = np.nonzero(gap_m < watched_m[pair, None])
    if not case.size:
        return None
    pair = pair[case]
    slot = slot[case]
    normal = normal[case, piece, None]
    room_m = (corners_m[case, piece] * normal).sum(axis=-1) - least_m[pair, None] - _MARGIN_M

    # A zone is entered as UAV 0 with the sign 0.
    movers = np.stack([np.append(one, uav), np.append(other, 0 * uav)])[:, pair]
    sign = np.stack([np.ones(len(pair)), -1.0 * (pair < len(one))])[..., None, None]
    return _room(motion, room_m, motion.rows[movers, slot], sign * normal, weights_s[:, piece])


def _from_polygons(motion: FlightVariables) -> Expression | None:
    scenario = motion.scenario
    flight = motion.flight
    watched_m = _watched_m(motion)
    if not (polygons := [zone for zone in scenario.no_fly if zone.is_polygon]):
        return None
    distance_m = np.min([zone.distance_m(flight.position_m[:, :-1]) for zone in polygons], axis=0)
    uav, slot = np.nonzero(distance_m < 2 * watched_m)
    weights_s = _weights_s(motion, _POLYGON_FIT_M)
    corners_m = _corners_m(flight.position_m, flight.velocity_mps, uav, slot, weights_s).reshape(-1, 3, 2)
    triangle, point_m, normal = walls(polygons, corners_m, watched_m)
    if not triangle.size:
        return None
    room_m = ((corners_m[triangle] - point_m[:, None]) * normal[:, None]).sum(axis=-1) - _MARGIN_M
    case, piece = np.divmod(triangle, weights_s.shape[1])
    return _room(motion, room_m, motion.rows[uav[case], slot[case]], normal[:, None], weights_s[:, piece])


def _watched_m(motion: FlightVariables) -> float:
    """What is further away than this is left out. A step that reaches it all the same is shortened afterwards."""
    fleet = motion.scenario.fleet
    return max(2 * fleet.altitude_m, fleet.max_speed_mps * motion.scenario.time.slot_s)


def _room(motion: FlightVariables, old_m: Array, rows: Array, normal: Array, weights_s: Array) -> Expression:
    """The old room [case, 3], plus the shift of each Bézier point along the normal, for slots that start at `rows`."""
    points = np.arange(old_m.size).reshape(-1, 3)
    columns = rows[..., None]
    room = old_m.ravel() / motion.unit_m + motion.along(motion.shift, points, columns, normal, points.size)
    for boundary, weight_s in enumerate(weights_s):
        vectors = normal * weight_s[..., None] * (motion.unit_mps / motion.unit_m)
        room += motion.along(motion.push, points, columns + boundary, vectors, points.size)
    return room


def _weights_s(motion: FlightVariables, fit_m: float) -> Array:
    """[2, piece, 3]: a Bézier point is q[n] + first·v[n] + second·v[n+1]. A piece bulges by about `fit_m` at most."""
    fleet = motion.scenario.fleet
    slot_s = motion.scenario.time.slot_s
    bulge_m = min(fleet.max_accel_mps2 * slot_s, 2 * fleet.max_speed_mps) * slot_s / 8
    edges = np.linspace(0, 1, min(math.ceil(math.sqrt(bulge_m / fit_m)), _MOST_PIECES) + 1)
    s, t = (np.stack([edges[:-1], middle, edges[1:]], axis=-1) for middle in (edges[:-1], edges[1:]))
    return np.stack([(s + t - s * t) / 2, s * t / 2]) * slot_s


def _corners_m(position_m: Array, velocity_mps: Array, path: Array, slot: Array, weights_s: Array) -> Array:
    """The Bézier points [case, piece, 3, 2] of chosen slots of paths."""
    return (
        position_m[path, slot, None, None]
        + weights_s[0, ..., None] * velocity_mps[path, slot, None, None]
        + weights_s[1, ..., None] * velocity_mps[path, slot + 1, None, None]
    )


def _nearest(corners_m: Array) -> tuple[Array, Array]:
    """The direction [..., 2] and distance from the origin to the outline of triangles [..., 3, 2].

    Where the outline passes through the origin, the direction is to the left of the motion.
    """
    sides = np.roll(corners_m, -1, axis=-2) - corners_m
    share = -(corners_m * sides).sum(axis=-1) / np.maximum((sides**2).sum(axis=-1), 1e-300)
    feet = (corners_m + np.clip(share, 0, 1)[..., None] * sides) @ np.array([1, 1j])
    foot = np.take_along_axis(feet, np.abs(feet).argmin(axis=-1)[..., None], axis=-1)[..., 0]
    angle = np.angle(np.where(np.abs(foot) > 1e-6, foot, sides[..., 2, :] @ np.array([-1j, 1])))
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1), np.abs(foot)
