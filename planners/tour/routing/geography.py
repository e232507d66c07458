"""Where a UAV can wait near each station, and the quickest ways between such places.

A way's length is the distance flown through the air, with a climb counted as the distance that takes as long. Points
are east + north·j.
"""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.cluster.hierarchy import fcluster, linkage

from swarmsim.flights.types import as_complex, as_points
from swarmsim.flights.ways import Ways, passable
from swarmsim.physics import Zone

from ..kernels.data import EAST, NORTH, Array
from ..model import Model
from .handling import Handling

MAX_STOPS = 600  # beyond this, neighbouring stations share a stop
_PROFILE = 32  # points at which the ground is looked at along an edge
_CLEARANCE = 0.03  # that a way keeps from a zone, where there is no room for more
_NO_WAY = 1e4  # the length of a way that does not exist


class Geography:
    """`places` are the stops, then any start points, then any end points. `distance` [from, to] is between places.

    `stop_of` is each station's stop, and `start` and `end` are each UAV's places, or None.
    """

    def __init__(self, model: Model, handling: Handling, walls: Sequence[Zone], barriers: Any, region: Any) -> None:
        """Ways go round the `walls`, whose shape is `barriers`. Stops lie in `region`, or anywhere if that is None."""
        self._model = model
        self._handling = handling
        self.barriers = barriers
        stations = _stations(model)
        self.stop_of = _groups(stations)
        self.stops = int(self.stop_of.max()) + 1
        self.centres = np.array([stations[self.stop_of == stop].mean() for stop in range(self.stops)])
        stops = self.centres + (model.vantages() if self.stops == model.stations else 0)
        if region is not None:
            stops = _moved_into(region, stops, handling.radius.max())
        starts, ends = _ends(model)
        self.places = np.concatenate([stops, starts, ends])
        self.places_m = model.units.metres(as_points(self.places))
        self.start = self.stops + np.arange(model.uavs) if starts.size else None
        self.end = len(self.places) - model.uavs + np.arange(model.uavs) if ends.size else None
        if model.scenario.fleet.closed_loop and self.end is None:
            self.end = self.start

        # A slot's curve cuts a corner by up to a quarter of the slot's step, and a turn at speed needs more. So a wide
        # berth is worth a detour.
        berths = [_CLEARANCE]
        if any(wall.is_polygon or wall.has_heights for wall in walls):
            berths.append(max(8 * _CLEARANCE, handling.cruise / 2))
        speed_mps = handling.headway * model.units.speed_mps
        self._ways = [Ways(model.scenario, berth * model.units.length_m, walls, speed_mps) for berth in berths]
        self._lock = threading.Lock()  # a search for a way changes its graph
        lengths = np.array([ways.times_s(self.places_m) for ways in self._ways]) * speed_mps / model.units.length_m
        tolls = 2 * (berths[-1] - np.array(berths))
        self._berth = (lengths + tolls[:, None, None]).argmin(axis=0)
        self.distance = np.minimum(np.take_along_axis(lengths, self._berth[None], axis=0)[0], _NO_WAY)

    def way(self, origin: int, goal: int) -> tuple[Array, Array]:
        """Points along the quickest way between two places, both included, and its length up to each.

        Where there is no way, it is the straight line.
        """
        with self._lock:
            corners_m = self._ways[self._berth[origin, goal]].between(self.places_m[origin], self.places_m[goal])
        corners = self.places[[origin, goal]] if corners_m is None else as_complex(self._model.units.scaled(corners_m))
        shares = np.linspace(0, 1, 2 if self._model.scenario.terrain is None else _PROFILE)
        way = (corners[:-1, None] + np.diff(corners)[:, None] * shares).ravel()
        return way, np.append(0, np.cumsum(self._lengths(way)))

    def _lengths(self, way: Array) -> Array:
        """The length of each step."""
        model = self._model
        level = self._handling.air_distance(np.diff(way))
        if model.scenario.terrain is None:
            return level
        # Where the greatest height leaves room, a UAV can climb early and stay high, so half of each slope delays it.
        share = 0.5 if model.highest - model.lowest > np.ptp(model.world.ground.heights[::8, ::8]) / 2 else 1.0
        per_height = share * self._handling.cruise / max(model.world.motion.max_climb, 1e-6)
        return np.hypot(level, per_height * np.diff(model.units.ground(as_points(way))))


def geographies(model: Model) -> list[Geography]:
    """One for each way to treat the zones: round or over them, into their bays or not, within or outside holes."""
    handling = Handling(model)
    if not model.obstacles:
        return [Geography(model, handling, (), shapely.Polygon(), None)]
    zones = [obstacle.zone for obstacle in model.obstacles if obstacle.zone]
    walls = [zone for zone in zones if not passable(model.scenario, zone)]
    choices = [walls, zones] if len(walls) < len(zones) else [walls]
    if hulls := _hulls_with_bays(model, zones):
        choices.append(zones + hulls)
    found = []
    for choice in choices:
        shapes = [shapely.transform(zone.shape, model.units.scaled) for zone in choice]
        barriers = shapely.union_all([*shapes, *(one.shape for one in model.obstacles if not one.zone)])
        found += [Geography(model, handling, choice, barriers, region) for region in _regions(model, barriers)]
    return found


def _hulls_with_bays(model: Model, zones: list[Zone]) -> list[Zone]:
    """The convex hulls of the zones that have bays, unless a UAV starts or ends in one."""
    parts = shapely.get_parts(shapely.union_all([zone.shape for zone in zones]))
    width_m = _CLEARANCE * model.units.length_m
    hulls = [
        part.convex_hull
        for part in parts
        if not part.interiors and not part.convex_hull.difference(part).buffer(-width_m).is_empty
    ]
    ends_m = model.units.metres(as_points(np.concatenate(_ends(model))))
    if any(shapely.intersects_xy(hull, ends_m).any() for hull in hulls):
        return []
    return [Zone.polygon([shapely.get_coordinates(hull)[:-1]]) for hull in hulls]


def _regions(model: Model, barriers: Any) -> list[Any]:
    """Zones may cut the open space into parts. A UAV with a fixed end is bound to its part, and another may choose."""
    stations = shapely.points(as_points(_stations(model)))
    ends = shapely.points(as_points(np.concatenate(_ends(model))))
    everything = shapely.GeometryCollection([barriers, *stations, *ends]).envelope.buffer(10, join_style="mitre")
    parts = shapely.get_parts(everything.difference(barriers))
    if model.scenario.terrain is not None and len(parts) > 1:  # the outer part lies beyond the unknown ground
        parts = np.delete(parts, shapely.area(parts).argmax())
    nearest = shapely.distance(parts[:, None], ends if ends.size else stations).argmin(axis=0)
    used, counts = np.unique(nearest, return_counts=True)
    together = [shapely.union_all(parts[used])]
    if ends.size or len(used) == 1:
        return together
    return [parts[used[counts.argmax()]], *together[: len(used) <= model.uavs]]


def _moved_into(region: Any, places: Array, radius: float) -> Array:
    """The nearest points of a region that leave room to circle, if any do, and otherwise lie just within it."""
    inner = next(
        (inner for gap in (radius + _CLEARANCE, _CLEARANCE) if not (inner := region.buffer(-gap)).is_empty), region
    )
    return shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(as_points(places))))[::2] @ [1, 1j]


def _stations(model: Model) -> Array:
    """Where each is on average."""
    places = model.world.radio.stations.mean(axis=0)
    return places[EAST] + 1j * places[NORTH]


def _ends(model: Model) -> list[Array]:
    """The start points and the end points, either of which may be empty."""
    given = model.scenario.fleet.start_m, model.scenario.fleet.end_m
    return [np.zeros(0) if xy_m is None else model.units.scaled(xy_m) @ [1, 1j] for xy_m in given]


def _groups(stations: Array) -> Array:
    """The stop of each station."""
    if len(stations) <= MAX_STOPS:
        return np.arange(len(stations))
    return fcluster(linkage(as_points(stations), "ward"), MAX_STOPS, "maxclust") - 1
