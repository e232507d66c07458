"""Laying a file's areas in the scenario's plane, and keeping those that a UAV could meet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.geo.areas import Area
from swarmsim.physics.terrain import Terrain
from swarmsim.physics.zones import Zone
from swarmsim.sites.projection import to_degrees, to_metres, wrapped

_EDGE_STEP_DEG = 0.005  # an edge that is straight in degrees bends by a few centimetres over this much
_SIMPLIFIED_M = 0.02
_CLIP_DEG = 5.0  # a zone is cut off this far beyond the UAVs' reach, since the plane cannot show the whole Earth
_FARTHEST_M = 3e6
_LEAST_DEGREE_M = 110_000  # of latitude


@dataclass(frozen=True, eq=False)
class ReachableRegion:
    """Where the UAVs could be: within `distance_m` of the mission's places, and `heights_m` above the ground."""

    origin_deg: tuple[float, float]
    points_m: Array
    distance_m: float
    heights_m: tuple[float, float]
    terrain: Terrain | None

    @cached_property
    def region(self) -> Any:
        """The mission's places and all between them."""
        import shapely

        return shapely.multipoints(self.points_m).convex_hull

    @cached_property
    def radius_m(self) -> float:
        return min(float(np.linalg.norm(self.points_m, axis=1).max()) + self.distance_m, _FARTHEST_M)

    @cached_property
    def box_deg(self) -> Array:
        """West, south, east and north of all within reach, with longitudes that run on past ±180°."""
        turn = np.linspace(0, 2 * math.pi, 73)
        lat, lon = to_degrees(1.01 * self.radius_m * np.column_stack([np.sin(turn), np.cos(turn)]), self.origin_deg).T
        lon = self.origin_deg[1] + wrapped(lon - self.origin_deg[1])
        if np.ptp(lon) > 180:  # a pole is within reach
            south, north = (lat.min(), 90) if self.origin_deg[0] > 0 else (-90, lat.max())
            return np.array([self.origin_deg[1] - 180, south, self.origin_deg[1] + 180, north])
        return np.array([lon.min(), lat.min(), lon.max(), lat.max()])

    def meets(self, zone: Zone) -> bool:
        """Whether a UAV could get to a zone, seen from above. None may leave the piece of terrain."""
        import shapely

        on_terrain = self.terrain is None or zone.shape.intersects(shapely.box(*self.terrain.bounds_m))
        return on_terrain and bool(zone.shape.dwithin(self.region, self.distance_m))

    @cached_property
    def _flown_m(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest height of a UAV, by the ending of a zone's keys for that datum."""
        least, most = self.heights_m
        if self.terrain is None:
            return {"m": (least, most)}
        ground = self.terrain.filled_m
        return {"m": (least, most), "amsl_m": (ground.min() + least, ground.max() + most)}

    def binding(self, heights: Mapping[str, float]) -> dict[str, float] | None:
        """Those of a zone's heights that a UAV could pass, or None if the zone is wholly above or below the UAVs."""
        kept: dict[str, float] = {}
        for ending, (least, most) in self._flown_m.items():
            lower = heights.get(f"lower_{ending}", -math.inf)
            upper = heights.get(f"upper_{ending}", math.inf)
            if lower >= most or upper < least - 0.01:
                return None
            kept |= {f"lower_{ending}": lower} if lower >= least else {}
            kept |= {f"upper_{ending}": upper} if upper < most else {}
        return kept


def zones_near(areas: Sequence[Area], reach: ReachableRegion) -> list[tuple[Area, list[Zone]]]:
    """Each area that is within reach, with its zones. Most of a country's are ruled out by their latitudes."""
    south, north = reach.box_deg[1::2].tolist()

    def may_be_near(area: Area) -> bool:
        latitudes = area.rings[0][:, 1].tolist()
        margin = (area.radius_m or 0.0) / _LEAST_DEGREE_M
        return area.keep_in or (min(latitudes) - margin <= north and max(latitudes) + margin >= south)

    return [(area, zones) for area in filter(may_be_near, areas) if (zones := _zones_of(area, reach))]


def _zones_of(area: Area, reach: ReachableRegion) -> list[Zone]:
    """The parts of an area that are within reach, without its heights."""
    import shapely

    if area.radius_m is not None:
        lon, lat = area.rings[0][0]
        east, north = to_metres(lat, lon, reach.origin_deg).tolist()
        if not area.keep_in:
            return [zone for zone in [Zone((east, north), area.radius_m, name=area.name)] if reach.meets(zone)]
        shape = shapely.Point(east, north).buffer(area.radius_m, quad_segs=16)
    else:
        shape = _in_metres(area, reach)
    if area.keep_in:
        half_m = max([2 * reach.radius_m, *np.abs(shapely.get_coordinates(shape)).flat]) + 1000
        shape = shapely.box(-half_m, -half_m, half_m, half_m).difference(shape)
    parts = ([ring.coords[:-1] for ring in shapely.get_rings(part)] for part in _polygons(shape))
    return [zone for rings in parts if reach.meets(zone := Zone.polygon(rings, name=area.name))]


def _in_metres(area: Area, reach: ReachableRegion) -> Any:
    """A polygon in the plane. Sources draw a long edge straight in degrees or straight on the ground: both are kept."""
    import shapely

    def projected(shape: Any) -> Any:
        moved = shapely.transform(shape, lambda lon_lat: to_metres(lon_lat[:, 1], lon_lat[:, 0], reach.origin_deg))
        return shapely.union_all([_mended(shapely.get_rings(part)) for part in _polygons(moved)])

    parts = []
    for shape in _near_in_degrees(area, reach.box_deg):
        readings = [projected(shape), projected(shape.segmentize(_EDGE_STEP_DEG))]
        parts.append(shapely.intersection_all(readings) if area.keep_in else shapely.union_all(readings))
    return shapely.union_all(parts).simplify(_SIMPLIFIED_M)


def _near_in_degrees(area: Area, box_deg: Array) -> Iterator[Any]:
    import shapely

    rings = area.rings
    if np.ptp(rings[0][:, 1]) < 60 and 180 < np.abs(np.diff(rings[0][:, 0])).max() < 360:  # over the antimeridian
        west = rings[0][0, 0]
        rings = tuple(np.column_stack([west + wrapped(ring[:, 0] - west), ring[:, 1]]) for ring in rings)
    for turn in (-360, 0, 360):
        low = box_deg[:2] + np.array([turn, 0])
        high = box_deg[2:] + np.array([turn, 0])
        if (rings[0].min(axis=0) <= high).all() and (rings[0].max(axis=0) >= low).all():
            shape = _mended([shapely.linearrings(ring) for ring in rings if len(ring) > 2])
            yield shape.intersection(shapely.box(*(low - _CLIP_DEG), *(high + _CLIP_DEG)))


def _mended(rings: Any) -> Any:
    """A valid shape from an outline and its holes. All within the outline is kept, even where it crosses itself."""
    import shapely

    if (shape := shapely.Polygon(rings[0], list(rings[1:]))).is_valid:
        return shape
    filled = [shapely.union_all(shapely.polygonize([shapely.node(ring)]).geoms) for ring in rings]
    if filled[0].is_empty:  # corners in one line make a wall
        return rings[0].buffer(1e-6, quad_segs=1)
    # A ring that is not within the outline is no hole, but a further part that was written in the wrong place.
    holes = [part for part in filled[1:] if filled[0].covers(part)]
    return shapely.union_all(filled).difference(shapely.union_all(holes))


def _polygons(shape: Any) -> list[Any]:
    import shapely

    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]
