"""The quickest ways round zones and ridges.

Ways are shortest paths in a visibility graph on the zones' corners. Over terrain, a lattice joins that graph, and an
edge takes as long as its climbs and descents need.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree

from swarmsim.base.arrays import Array
from swarmsim.flights.corridor import ABOVE_ZONE_M
from swarmsim.flights.types import as_complex, as_points
from swarmsim.flights.wind import can_halt, forecast_mps, ground_limit_mps, ground_speed_mps, speed_range_mps
from swarmsim.physics.zones import Zone
from swarmsim.scenario.types import Scenario

BERTH_M = 10.0

_MOST_CORNERS = 1500  # the nearest to the mission's places
_LATTICE = 32  # nodes along its longer side
_NEIGHBOURS = 2.3  # lattice spacings within which nodes are joined, which gives 20 directions
_PROFILE_M = 60.0  # between the points at which the ground is looked at. The range of heights absorbs smaller bumps.
_STALL_TOLL = 20.0  # on the time that a climb needs beyond level flight, for a UAV that cannot slow down
_ROOM_M = 10.0  # over terrain, the least range of heights in which a zone is passed over or under
_SHORTCUT = 1.02  # a straight edge replaces a bent stretch unless it takes this much longer


def passable(scenario: Scenario, zone: Zone) -> bool:
    """Whether the fleet's heights leave room over the whole of a zone, or under it."""
    if not zone.has_heights:
        return False
    fleet = scenario.fleet
    west, south, east, north = zone.shape.bounds
    grid_m = np.stack(np.meshgrid(np.linspace(west, east, 16), np.linspace(south, north, 16)), axis=-1)
    ground_m = scenario.ground_m(grid_m)
    floor_m, top_m = zone.heights_m(ground_m)
    room_m = 0.0 if scenario.terrain is None else min(_ROOM_M, fleet.max_altitude_m - fleet.min_altitude_m)
    over = top_m + ABOVE_ZONE_M + room_m <= ground_m + fleet.max_altitude_m
    under = floor_m >= ground_m + fleet.min_altitude_m + room_m
    return bool(over.all() or under.all())


class Ways:
    """Ways whose corners stand `berth_m` from the `walls`, and whose edges keep half of that.

    The walls are by default the zones that cannot be passed over or under. `speed_mps` is the cruise through the air,
    by default the greatest.
    """

    def __init__(
        self,
        scenario: Scenario,
        berth_m: float = BERTH_M,
        walls: Sequence[Zone] | None = None,
        speed_mps: float | None = None,
    ) -> None:
        self.berth_m = berth_m
        self.walls = tuple(zone for zone in scenario.no_fly if not passable(scenario, zone)) if walls is None else walls
        self._scenario = scenario
        self._speed_mps = speed_range_mps(scenario)[1] if speed_mps is None else speed_mps
        self._blocked = shapely.union_all([zone.shape for zone in self.walls])
        self._barrier = self._blocked.buffer(berth_m / 2)
        shapely.prepare(self._barrier)
        self._found: dict[tuple[complex, complex], Array | None] = {}

    def between(self, from_xy_m: Any, to_xy_m: Any) -> Array | None:
        """The corners [corner, 2] of the quickest way, with both ends, which may touch a wall. None without one."""
        ends = complex(*from_xy_m), complex(*to_xy_m)
        if ends not in self._found:
            self._found[ends] = self._way(*ends)
        way = self._found[ends]
        return None if way is None else as_points(way)

    def is_blocked(self, from_xy_m: Any, to_xy_m: Any) -> bool:
        """Whether the straight line between two places meets a wall."""
        return bool(self._blocked.intersects(shapely.LineString([from_xy_m, to_xy_m])))

    def times_s(self, places_m: Array) -> Array:
        """The time [from, to] between places [place, 2] at the cruise, and infinity where there is no way."""
        places = np.array([self._clear_of_walls(place) for place in as_complex(places_m)])
        times_s = np.array([self._edges_s(place, places) for place in places])
        if self._scenario.terrain is None and np.isfinite(times_s).all():
            return times_s
        arrivals_s = np.array([self._links_s(place, leaving=False) for place in places])
        for origin, place in enumerate(places):
            graph = self._graph
            self._link("from", place, leaving=True)
            reached = nx.single_source_dijkstra_path_length(graph, "from")
            graph.remove_node("from")
            reached_s = np.array([reached.get(node, math.inf) for node in range(len(self._nodes))])
            times_s[origin] = np.minimum(times_s[origin], (reached_s + arrivals_s).min(axis=1, initial=math.inf))
        return times_s

    def free_place(self, xy_m: Any, room_m: float = 0.0) -> Array:
        """The nearest place [2] on known ground that keeps the berth, and `room_m` more, from the walls."""
        place_m = np.array(xy_m, dtype=float)
        terrain = self._scenario.terrain
        if terrain is not None and not terrain.known(place_m) and len(self._nodes):
            place_m = as_points(self._nodes[np.abs(self._nodes - complex(*place_m)).argmin()])
        point = shapely.Point(place_m)
        if self.walls and self._blocked.distance(point) < self.berth_m + room_m:
            rim = self._blocked.buffer(self.berth_m + room_m).boundary
            place_m = shapely.get_coordinates(shapely.shortest_line(rim, point))[0]
        return place_m

    def _way(self, origin: complex, goal: complex) -> Array | None:
        if origin == goal:
            return np.array([origin, goal])
        first = self._clear_of_walls(origin)
        last = self._clear_of_walls(goal)
        if self._through_wall(origin, first) or self._through_wall(goal, last):
            return None
        direct_s = self._edges_s(first, np.array([last]))[0]
        corners = np.array([first, last])
        if self._scenario.terrain is not None or direct_s == math.inf:
            graph = self._graph
            self._link("from", first, leaving=True)
            self._link("to", last, leaving=False)
            if direct_s < math.inf:
                graph.add_edge("from", "to", weight=direct_s)
            try:
                nodes = nx.bidirectional_dijkstra(graph, "from", "to")[1][1:-1]
            except nx.NetworkXNoPath:
                return None
            finally:
                graph.remove_nodes_from(["from", "to"])
            corners = self._straightened(np.array([first, *self._nodes[nodes], last]))
        way = np.array([origin, *corners, goal])
        return way[np.append(True, np.diff(way) != 0)]

    def _straightened(self, corners: Array) -> Array:
        """Without the corners that only the lattice put there."""
        steps_s = [self._edges_s(corner, np.array([following]))[0] for corner, following in pairwise(corners)]
        elapsed_s = np.append(0.0, np.cumsum(steps_s))
        kept = [0]
        while (last := kept[-1]) < len(corners) - 1:
            direct_s = self._edges_s(corners[last], corners[last + 1 :])
            quick = direct_s <= _SHORTCUT * (elapsed_s[last + 1 :] - elapsed_s[last]) + 1e-6
            kept.append(last + 1 + int(np.flatnonzero(quick).max(initial=0)))
        return corners[kept]

    def _clear_of_walls(self, place: complex) -> complex:
        near = shapely.intersects_xy(self._barrier, place.real, place.imag)
        return complex(*self.free_place(as_points(place))) if near else place

    def _through_wall(self, place: complex, other: complex) -> bool:
        if place == other:
            return False
        points_m = as_points(np.linspace(place, other, 200))
        line = shapely.LineString(points_m[[1, -1]])
        return any(
            zone.shape.intersects(line) if zone.is_polygon else zone.distance_m(points_m).min() < -1e-3
            for zone in self.walls
        )

    def _link(self, name: str, place: complex, leaving: bool) -> None:
        """Add a place to the graph, for one search."""
        times_s = self._links_s(place, leaving)
        nodes = np.flatnonzero(np.isfinite(times_s)).tolist()
        self._graph.add_node(name)
        self._graph.add_weighted_edges_from(
            (name, node, times_s[node]) if leaving else (node, name, times_s[node]) for node in nodes
        )

    def _links_s(self, place: complex, leaving: bool) -> Array:
        """The time [node] from a place to each corner and each near node of the lattice, or the other way."""
        nodes = self._nodes
        chosen = np.abs(nodes - place) <= 2 * _NEIGHBOURS * self._lattice[1]
        chosen[: len(self._corners[0])] = True
        times_s = np.full(len(nodes), math.inf)
        times_s[chosen] = self._edges_s(place, nodes[chosen]) if leaving else self._edges_s(nodes[chosen], place)
        return times_s

    def _edges_s(self, origins: Any, goals: Any) -> Array:
        """The time of each straight edge. It is infinite through a wall, and over unknown ground."""
        scenario = self._scenario
        origins, goals = np.broadcast_arrays(origins, goals)
        steps = goals - origins
        speeds_mps = ground_speed_mps(np.exp(1j * np.angle(steps)), self._speed_mps, forecast_mps(scenario))
        times_s = np.abs(steps) / np.clip(speeds_mps, 1e-9, ground_limit_mps(scenario))
        if self.walls and len(steps):
            lines = shapely.linestrings(as_points(np.column_stack([origins, goals])))
            times_s[shapely.intersects(self._barrier, lines)] = math.inf
        if scenario.terrain is not None and (free := np.isfinite(times_s)).any():
            times_s[free] = self._over_terrain_s(origins[free], steps[free], times_s[free])
        return times_s

    def _over_terrain_s(self, origins: Array, steps: Array, level_s: Array) -> Array:
        """Each part of an edge takes as long as the slower of its level flight and its climb or descent."""
        terrain = self._scenario.terrain
        assert terrain is not None
        parts = np.maximum(np.ceil(np.abs(steps) / _PROFILE_M).astype(int), 1)
        edge = np.repeat(np.arange(len(steps)), parts + 1)
        point = np.arange(len(edge)) - np.repeat((parts + 1).cumsum() - parts - 1, parts + 1)
        xy_m = as_points(origins[edge] + steps[edge] * point / parts[edge])
        rise_m = np.diff(terrain.height_m(xy_m), prepend=0.0) * (point > 0)
        late_s = np.maximum(np.abs(rise_m) / self._climb_mps - (level_s / parts)[edge], 0.0)
        toll = 1.0 if can_halt(self._scenario) else _STALL_TOLL
        unknown = np.bincount(edge, ~terrain.known(xy_m)) > 0
        return np.where(unknown, math.inf, level_s + toll * np.bincount(edge, late_s))

    @cached_property
    def _climb_mps(self) -> float:
        """The rate of climb, doubled where the range of heights lets a UAV climb early and stay high."""
        fleet = self._scenario.fleet
        relief_m = np.ptp(self._scenario.ground_m(as_points(self._lattice[0])))
        return fleet.max_climb_mps * (2 if fleet.max_altitude_m - fleet.min_altitude_m > relief_m / 2 else 1)

    @cached_property
    def _places(self) -> Array:
        """The stations, starts and ends, among which ways are sought."""
        fleet = self._scenario.fleet
        given = self._scenario.stations.xy_m, fleet.start_m, fleet.end_m
        return as_complex(np.vstack([xy_m for xy_m in given if xy_m is not None]))

    @cached_property
    def _lattice(self) -> tuple[Array, float]:
        """Its nodes and their spacing. There are none without terrain."""
        if self._scenario.terrain is None:
            return np.zeros(0, complex), 0.0
        places_m = as_points(self._places)
        side_m = np.ptp(places_m, axis=0).max()
        border_m = 300 + side_m / 8
        spacing_m = (side_m + 2 * border_m) / _LATTICE
        east_m, north_m = (np.arange(axis.min() - border_m, axis.max() + border_m, spacing_m) for axis in places_m.T)
        return (east_m[:, None] + 1j * north_m).ravel(), spacing_m

    @cached_property
    def _corners(self) -> Array:
        """[3, corner]: the convex corners of the walls' rim, and the steps from each to its two neighbours."""
        rim = self._blocked.buffer(self.berth_m, quad_segs=2).simplify(self.berth_m / 4)
        found = [np.zeros((3, 0), complex)]
        for part in shapely.get_parts(rim) if self.walls else []:
            for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):
                corners = as_complex(shapely.get_coordinates(ring))[:-1]
                back = np.roll(corners, 1) - corners
                onward = np.roll(corners, -1) - corners
                found.append(np.stack([corners, back, onward])[:, (back * onward.conj()).imag > 0])
        corners = np.hstack(found)
        away_m = KDTree(as_points(self._places)).query(as_points(corners[0]))[0]
        return corners[:, np.argsort(away_m, kind="stable")[:_MOST_CORNERS]]

    @cached_property
    def _nodes(self) -> Array:
        """The corners, then the lattice's nodes that are free."""
        lattice = self._lattice[0]
        if self._scenario.terrain is not None:
            lattice = lattice[self._scenario.terrain.known(as_points(lattice))]
        return np.append(self._corners[0], lattice[~shapely.intersects_xy(self._barrier, lattice.real, lattice.imag)])

    @cached_property
    def _graph(self) -> Any:
        """Corners are joined along common tangents, since a quickest way uses no other line between them."""
        corners, back, onward = self._corners
        across = (corners[None] - corners[:, None]).conj()
        tangent = (across * back[:, None]).imag * (across * onward[:, None]).imag >= -1e-3
        pairs = np.argwhere(np.triu(tangent & tangent.T, 1))
        if self._scenario.terrain is not None:
            near = KDTree(as_points(self._nodes)).query_pairs(_NEIGHBOURS * self._lattice[1], output_type="ndarray")
            pairs = np.vstack([pairs, near])
        origins, goals = np.vstack([pairs, pairs[:, ::-1]]).T
        times_s = self._edges_s(self._nodes[origins], self._nodes[goals])
        free = np.isfinite(times_s)
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(
            zip(origins[free].tolist(), goals[free].tolist(), times_s[free].tolist(), strict=True)
        )
        return graph
