"""Keeping a flight out of polygons, by the signed distance of each chord between two of its points.

A chord that passes right through a polygon is as deep as it would have to move sideways to get round. So a path that
clips the tip of a thin wall is pushed back over the tip, and a step that would jump the wall costs too much to take.
A chord that enters a polygon and ends inside it is extended to where the path has left again, to the same effect.
"""

import math
from typing import NamedTuple

from ..compiling import compiled
from .data import ABOVE, EAST, NORTH, UP, Array, Penalties, Polygons


class Gap(NamedTuple):
    """A signed distance, which grows as the point at a fraction `t` of the chord moves along `normal`, or up `layer`.

    Vectors are east + north·j. `lift` is +1 over a zone, −1 under it, and otherwise 0.
    """

    distance: float
    t: float
    normal: complex
    layer: int
    lift: float


@compiled
def _beside(distance: float, t: float, normal: complex) -> Gap:
    return Gap(distance, t, normal, UP, 0.0)


@compiled
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@compiled
def _size2(a: complex) -> float:
    return a.real * a.real + a.imag * a.imag + 1e-30


@compiled
def _foot(offset: complex, along: complex) -> float:
    """How far along a segment its nearest point lies to a point at `offset` from its start."""
    return max(0.0, min((offset.real * along.real + offset.imag * along.imag) / _size2(along), 1.0))


@compiled
def _point_gap(polygons: Polygons, p: int, point: complex, t: float) -> Gap:
    """A point is inside if a ray to the east crosses an odd number of edges."""
    away = complex(1e100)
    sign = 1.0
    for e in range(polygons.first_edge[p], polygons.first_edge[p + 1]):
        start = polygons.vertices[e]
        end = polygons.vertices[polygons.following[e]]
        offset = point - start - (end - start) * _foot(point - start, end - start)
        if _size2(offset) < _size2(away):
            away = offset
        if (start.imag > point.imag) != (end.imag > point.imag):
            sign *= -1.0 if (_cross(end - start, point - start) > 0.0) == (end.imag > start.imag) else 1.0
    distance = sign * math.sqrt(_size2(away))
    return _beside(distance, t, away * (1.0 / distance))


@compiled
def _farthest(polygons: Polygons, edge: int, last_edge: int, start: complex, chord: complex) -> Gap:
    """The depth of a chord, were it to go round the vertices between two edges that it crosses."""
    gap = _beside(0.0, 0.0, 0j)
    length = math.sqrt(_size2(chord))
    e = polygons.following[edge]
    while True:
        offset = polygons.vertices[e] - start
        left = _cross(chord, offset) / length
        if -abs(left) < gap.distance:
            t = (offset.real * chord.real + offset.imag * chord.imag) / length**2
            gap = _beside(-abs(left), t, chord * 1j * math.copysign(1.0 / length, left))
        if e in (last_edge, edge):
            return gap
        e = polygons.following[e]


@compiled
def chord_gap(polygons: Polygons, p: int, start: complex, end: complex) -> Gap:
    """The horizontal gap between a chord and polygon p."""
    gap = _point_gap(polygons, p, start, 0.0)
    other = _point_gap(polygons, p, end, 1.0)
    chord = end - start
    gap = other if other.distance < gap.distance else gap
    first = -1
    last = -1
    if gap.distance > 0.0 and gap.distance**2 > _size2(chord) + polygons.margin**2:
        return gap  # no vertex can be within the margin
    for e in range(polygons.first_edge[p], polygons.first_edge[p + 1]):
        vertex = polygons.vertices[e]
        following = polygons.vertices[polygons.following[e]]
        t = _foot(vertex - start, chord)
        away = start + chord * t - vertex
        if gap.distance > 0.0 and _size2(away) < gap.distance**2:
            distance = math.sqrt(_size2(away))
            gap = _beside(distance, t, away * (1.0 / distance))
        straddled = (_cross(chord, vertex - start) > 0.0) != (_cross(chord, following - start) > 0.0)
        if straddled and _cross(following - vertex, start - vertex) * _cross(following - vertex, end - vertex) < 0.0:
            first = e if first < 0 else first
            last = e
    if first == last:
        return gap
    one_way = _farthest(polygons, first, last, start, chord)
    other = _farthest(polygons, last, first, start, chord)
    through = other if other.distance > one_way.distance else one_way
    return through if through.distance < gap.distance else gap


@compiled
def _vertical_gap(heights: Array, p: int, points: Array, m: int, i: int, j: int) -> Gap:
    """How far the chord between points i and j is over or under a zone."""
    gap = Gap(-math.inf, 0.0, 0j, UP, 0.0)
    for layer in range(UP, ABOVE + 1):
        start = points[layer, m, i]
        end = points[layer, m, j]
        under = heights[p, layer, 0] - max(start, end)
        if under > gap.distance:
            gap = Gap(under, 1.0 * (end > start), 0j, layer, -1.0)
        over = min(start, end) - heights[p, layer, 1]
        if over > gap.distance:
            gap = Gap(over, 1.0 * (end < start), 0j, layer, 1.0)
    return gap


@compiled
def _box_distance(boxes: Array, p: int, point: complex) -> float:
    east = max(boxes[p, 0] - point.real, point.real - boxes[p, 2], 0.0)
    north = max(boxes[p, 1] - point.imag, point.imag - boxes[p, 3], 0.0)
    return math.sqrt(east * east + north * north)


@compiled
def _point(points: Array, m: int, i: int) -> complex:
    return complex(points[EAST, m, i], points[NORTH, m, i])


@compiled
def _way_out(polygons: Polygons, p: int, points: Array, m: int, i: int, slots: int) -> int:
    """The first of UAV m's points, from point i on, that lies outside polygon p. If none does, it is i."""
    chords = points.shape[2] // slots - 1
    for step in range(i % slots * chords + i // slots, slots * chords):
        later = step % chords * slots + step // chords
        if _point_gap(polygons, p, _point(points, m, later), 0.0).distance > 0.0:
            return later
    return i


@compiled
def _gap_to(polygons: Polygons, p: int, points: Array, m: int, i: int, slots: int) -> tuple[Gap, int, float]:
    """The gap between polygon p and the chord from point i, the point at which that chord ends, and the level gap."""
    j = i + slots
    start = _point(points, m, i)
    level = chord_gap(polygons, p, start, _point(points, m, j))
    vertical = _vertical_gap(polygons.heights, p, points, m, i, j)
    if vertical.distance > level.distance and vertical.distance >= 0.0:
        return vertical, j, level.distance
    gap = level
    last = j
    enters = level.distance < 0.0 < _point_gap(polygons, p, start, 0.0).distance
    if enters:
        out = _way_out(polygons, p, points, m, j, slots)
        longer = chord_gap(polygons, p, start, _point(points, m, out))
        if longer.distance < level.distance:
            gap = longer
            last = out
    if vertical.distance > gap.distance:
        return vertical, j, level.distance
    return gap, last, level.distance


@compiled
def avoid_polygons(points: Array, by_points: Array, polygons: Polygons, penalties: Penalties, first_row: int) -> None:
    """Keep each chord a margin from its nearest polygon.

    No polygon lies within `room` of the point `anchor`, so chords are skipped while they stay that near to it.
    """
    stiffness, multiplier, force = penalties
    slots = force.shape[2] - 1
    for m in range(points.shape[1]):
        anchor = 0j
        room = 0.0
        for n in range(slots):
            for chord in range(points.shape[2] // slots - 1):
                row = first_row + chord
                first = chord * slots + n
                start = _point(points, m, first)
                end = _point(points, m, first + slots)
                reach = polygons.margin + multiplier[row, m, n] / stiffness[row]
                force[row, m, n] = 0.0
                if math.sqrt(max(_size2(start - anchor), _size2(end - anchor))) + reach < room:
                    continue
                anchor = end
                room = math.inf
                nearest = _beside(reach, 0.0, 0j)
                last = first + slots
                length = math.sqrt(_size2(end - start))
                for p in range(polygons.boxes.shape[0]):
                    clear = _box_distance(polygons.boxes, p, end)
                    if clear < reach + length:
                        gap, to, clear = _gap_to(polygons, p, points, m, first, slots)
                        if gap.distance < nearest.distance:
                            nearest = gap
                            last = to
                    room = min(room, clear)
                push = force[row, m, n] = stiffness[row] * (reach - nearest.distance)
                for point, share in ((first, 1.0 - nearest.t), (last, nearest.t)):
                    by_points[EAST, m, point] -= share * push * nearest.normal.real
                    by_points[NORTH, m, point] -= share * push * nearest.normal.imag
                    by_points[nearest.layer, m, point] -= share * push * nearest.lift
