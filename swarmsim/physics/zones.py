"""No-fly zones: circles and polygons, from the ground up or between two heights."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array, frozen
from swarmsim.physics.motion import position_within
from swarmsim.physics.terrain import STRAY_M, chords_needed

_TOUCH_M = 1e-3  # a path this far inside a polygon, or above a zone's floor, only touches it
_DEEPER_M = 1.1 * _TOUCH_M
_GROUND_STEP_M = 0.5  # how often the ground is looked at under a slot, where a zone's heights follow it
_MOST_GROUND_STEPS = 4000


@dataclass(frozen=True, eq=False)
class Zone:
    """A space that no UAV may enter.

    A polygon has `rings_m`: its outline and then its holes, each [corner, 2]. Its centre and radius are those of the
    circle around it, so a planner that knows only circles stays out. `lower_m` and `upper_m` are above the ground, the
    other two heights are above sea level, and the zone is where all four hold. A UAV may fly at the floor, but not at
    the top: a zone up to 120 m is meant for those that fly at 120 m.
    """

    center_m: tuple[float, float]
    radius_m: float
    rings_m: tuple[Array, ...] = ()
    lower_m: float = -math.inf
    upper_m: float = math.inf
    lower_amsl_m: float = -math.inf
    upper_amsl_m: float = math.inf
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "rings_m", tuple(frozen(ring) for ring in self.rings_m))

    @classmethod
    def polygon(cls, rings_m: Iterable[ArrayLike], **rest: Any) -> "Zone":
        """A polygon from its outline and its holes. `rest` are the heights and the name."""
        import shapely

        rings = tuple(np.asarray(ring, dtype=float) for ring in rings_m)
        center = shapely.minimum_bounding_circle(shapely.multipoints(rings[0])).centroid
        radius_m = float(np.hypot(*(rings[0] - (center.x, center.y)).T).max())
        return cls((center.x, center.y), radius_m, rings, **rest)

    def _values(self) -> tuple[Any, ...]:
        others = (getattr(self, field.name) for field in fields(self) if field.name != "rings_m")
        return (*others, *(ring.tobytes() for ring in self.rings_m))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Zone) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    @property
    def is_polygon(self) -> bool:
        return bool(self.rings_m)

    @property
    def has_heights(self) -> bool:
        return any(map(math.isfinite, (self.lower_m, self.upper_m, self.lower_amsl_m, self.upper_amsl_m)))

    @cached_property
    def shape(self) -> Any:
        """The zone seen from above, as a shapely polygon. A circle becomes the 128-gon that lies around it."""
        import shapely

        if self.is_polygon:
            shape = shapely.Polygon(self.rings_m[0], self.rings_m[1:])
        else:
            shape = shapely.Point(self.center_m).buffer(self.radius_m / math.cos(math.pi / 128), quad_segs=32)
        shapely.prepare(shape)
        return shape

    @cached_property
    def _edge(self) -> Any:
        import shapely

        edge = self.shape.boundary
        shapely.prepare(edge)
        return edge

    @cached_property
    def _body(self) -> Any:
        """What no path can meet by only touching the polygon: all but its skin, and the whole of its thinnest walls."""
        inner = self.shape.buffer(-_DEEPER_M)
        walls = self.shape.difference(inner.buffer(2 * _DEEPER_M, join_style="mitre", mitre_limit=100))
        return inner.union(walls)

    def distance_m(self, xy_m: ArrayLike) -> Array:
        """How far places [..., 2] are from the zone's edge, seen from above; negative inside."""
        xy = np.asarray(xy_m, dtype=float)
        if not self.is_polygon:
            return np.linalg.norm(xy - self.center_m, axis=-1) - self.radius_m
        import shapely

        points = shapely.points(xy)
        distance = shapely.length(shapely.shortest_line(self._edge, points))
        return np.where(shapely.contains(self.shape, points), -distance, distance)

    def heights_m(self, ground_m: ArrayLike) -> tuple[Array, Array]:
        """The zone's floor and top in the plan's frame, over ground of the given height."""
        ground = np.asarray(ground_m, dtype=float)
        floor = ground + self.lower_m
        top = ground + self.upper_m
        return np.maximum(floor, self.lower_amsl_m), np.minimum(top, self.upper_amsl_m)

    def least_distance_m(
        self,
        position_m: Array,
        next_altitude_m: float,
        velocity_mps: Array,
        next_velocity_mps: Array,
        slot_s: float,
        ground_m: Callable[[Array], ArrayLike],
    ) -> float:
        """The least of `distance_m` over one slot, which starts at `position_m` [3].

        Only the parts within the zone's heights count, and the result is infinite if there are none. A path through
        a polygon gives less than −1 mm, however thin the polygon is there.
        """
        import shapely

        chords = int(chords_needed(np.linalg.norm(next_velocity_mps - velocity_mps) * slot_s / 8, STRAY_M))
        if math.isfinite(self.lower_m) or math.isfinite(self.upper_m):
            length_m = np.linalg.norm([velocity_mps, next_velocity_mps], axis=1).max() * slot_s
            chords = max(chords, int(min(length_m / _GROUND_STEP_M, _MOST_GROUND_STEPS)))
        part = np.linspace(0.0, 1.0, chords + 1)
        xy = position_within(position_m[:2], velocity_mps, next_velocity_mps, slot_s, part)
        stretches = [xy]
        if self.has_heights:
            altitude_m = position_m[2] + (next_altitude_m - position_m[2]) * part
            floor, top = self.heights_m(ground_m(xy))
            stretches = _where_positive(xy, np.stack([altitude_m - floor - _TOUCH_M, top - altitude_m + _TOUCH_M]))
        paths = [
            shapely.LineString(line) if np.ptp(line, axis=0).any() else shapely.Point(line[0]) for line in stretches
        ]
        return min(map(self._least_along, paths), default=math.inf)

    def _least_along(self, path: Any) -> float:
        import shapely

        if not self.is_polygon:
            return float(path.distance(shapely.Point(self.center_m))) - self.radius_m
        if not self.shape.intersects(path):
            return float(shapely.shortest_line(self._edge, path).length)
        inside = path.intersection(self._body)
        if inside.is_empty:
            return 0.0
        if inside.length:
            lines = shapely.line_merge(inside)
            inside = shapely.segmentize(lines, shapely.length(shapely.get_parts(lines)).max() / 64)
        return min(float(self.distance_m(shapely.get_coordinates(inside)).min()), -_DEEPER_M)


def _where_positive(xy: Array, margins: Array) -> list[Array]:
    """The stretches of the line `xy` [point, 2] on which both `margins` [2, point] are above zero."""
    margins = np.minimum(margins, 1e12)
    before = margins[:, :-1]
    after = margins[:, 1:]
    zero_at = before / np.where(before == after, 1.0, before - after)
    enter = np.where(before > 0, 0.0, np.where(after > 0, zero_at, np.inf)).max(axis=0)
    leave = np.where(after > 0, 1.0, zero_at).min(axis=0)
    kept = np.flatnonzero(enter < leave)
    runs = np.split(kept, np.flatnonzero((np.diff(kept) > 1) | (enter[kept[1:]] > 0)) + 1) if kept.size else []
    step = np.diff(xy, axis=0)
    return [
        np.vstack([xy[run[0]] + step[run[0]] * enter[run[0]], xy[run] + step[run] * leave[run, None]]) for run in runs
    ]
