"""No-fly zones as an autopilot's fences, which have neither holes nor heights."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import footprint, zones_entered
from swarmsim.export.mission import Mission
from swarmsim.physics.zones import Zone

_KEEP_IN = "outside "  # how the name begins of a zone that is everything round an area to stay in


class Fences(NamedTuple):
    """`outside_m` and `inside_m` are the rings to stay on that side of. `left_out` are indices of zones."""

    circles: list[Zone]
    outside_m: list[Array]
    inside_m: list[Array]
    left_out: list[int]

    @property
    def points(self) -> int:
        return len(self.circles) + sum(map(len, (*self.outside_m, *self.inside_m)))


def fences(mission: Mission) -> Fences:
    """A zone that the mission passes over or under is left out, since its fence would stop the mission."""
    scenario = mission.scenario
    found = Fences([], [], [], [])
    line_m = np.vstack([mission.home_m, *mission.lines_m.values()])
    crossed = zones_entered(line_m, replace(scenario, no_fly=tuple(map(footprint, scenario.no_fly))))
    for index, zone in enumerate(scenario.no_fly):
        if zone.has_heights and footprint(zone) in crossed:
            found.left_out.append(index)
        elif not zone.is_polygon:
            found.circles.append(zone)
        elif zone.name.startswith(_KEEP_IN) and (holes_m := _holes_round_m(zone, mission.home_m)):
            found.inside_m.extend(holes_m)
        else:
            found.outside_m.extend(_without_holes_m(zone.shape))
    return found


def _holes_round_m(zone: Zone, point_m: Array) -> list[Array]:
    import shapely

    return [hole_m for hole_m in zone.rings_m[1:] if shapely.intersects_xy(shapely.Polygon(hole_m), *point_m[:2])]


def _without_holes_m(shape: Any) -> list[Array]:
    """The open rings of pieces that cover a polygon exactly. Each hole is opened by a cut from south to north."""
    import shapely

    if not shape.interiors:
        return [np.array(shape.exterior.coords)[:-1]]
    west, south, east, north = shape.buffer(1.0).bounds
    cut = shape.interiors[0].centroid.x
    halves = shapely.intersection(shape, shapely.box([west, cut], south, [cut, east], north))
    return [ring for piece in shapely.get_parts(halves) if piece.area > 0 for ring in _without_holes_m(piece)]
