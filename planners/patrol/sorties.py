"""A route, and the sortie that flies it from one pad."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swarmsim import IDLE, Scenario
from swarmsim.flights.base import above_pad, landing, take_off
from swarmsim.flights.builder import Builder, Manner
from swarmsim.flights.types import NoTrip, Stop, Trip, as_complex, as_points, joined
from swarmsim.flights.ways import Ways

from ..flight import Array
from . import contacts
from .contacts import Need, Visit
from .links import Links

LANES = 5

_MOST_REPAIRS = 10
_SPREAD_RAD = 0.04  # by which a lane leaves the straight line
_LONG_STAY_S = 60.0  # for which a change of time alone will hardly clear a conflict
_WIDENING_S = 60.0  # the most by which a window grows at each side


@dataclass(frozen=True)
class Route:
    """Stations, each with a place from which to serve it and a time to stay there.

    With `laps` above 1 the stations are visited so many times, with `wait_s` between the laps. A route of one station
    has one lap, and `wait_s` is how long it serves there. `circling` says whether a UAV that waits flies circles.
    """

    stations: tuple[int, ...]
    places_m: tuple[complex, ...]
    dwells_s: tuple[float, ...]
    speed_mps: float
    laps: int = 1
    wait_s: float = 0.0
    circling: bool = False

    @property
    def is_post(self) -> bool:
        return len(self.stations) == 1 and self.wait_s > 0


@dataclass(frozen=True, eq=False)
class Sortie:
    """A trip from a pad back to it, with the station that it serves in each slot and the data that it counts on.

    `wide` is `serves` with longer windows. `heads` and `tails` are [station of the route, step], in
    slots from the take-off: see `contacts.heads`.
    """

    route: Route
    trip: Trip
    serves: Array
    wide: Array
    mbit: Array
    energy_j: float
    heads: Array
    tails: Array

    @property
    def slots(self) -> int:
        return self.trip.slots

    @cached_property
    def extra_slots(self) -> float:
        """How much longer than a stretch the next sortie of this route may wait."""
        return float((self.tails - self.heads).min())


class Pilot:
    """Builds sorties and keeps them. `scenario` has one UAV, whose pad is the depot itself."""

    def __init__(self, scenario: Scenario, links: Links, need: Need) -> None:
        self.scenario = scenario
        self.links = links
        self.need = need
        self.builder = Builder(scenario)
        self.spacing_m = 1.25 * scenario.fleet.min_separation_m
        self._built: dict[tuple[Route, complex, int], Sortie | None] = {}

    def sortie(self, route: Route, fleet: Scenario | None = None, uav: int = 0, lane: int = 0) -> Sortie | None:
        """The sortie from a UAV's pad in `fleet`, or from the depot, whatever its energy. None if there is none.

        Lanes above 0 keep the way out and the way home apart, and shift the places of a route that waits.
        """
        fleet = fleet or self.scenario
        key = route, complex(*fleet.pads_m[uav, :2]), lane
        if key not in self._built:
            try:
                self._built[key] = self._repaired(route, fleet, uav, lane)
            except NoTrip:
                self._built[key] = None
        return self._built[key]

    @cached_property
    def circle_m(self) -> float:
        """The radius on which a UAV waits at its most frugal speed."""
        speed_mps = self.builder.frugal_mps + self.scenario.wind.speed_mps
        return speed_mps * max(speed_mps / (0.7 * self.scenario.fleet.max_accel_mps2), self.scenario.time.slot_s)

    def _repaired(self, route: Route, fleet: Scenario, uav: int, lane: int) -> Sortie | None:
        """Where a station would not get its data, the UAV stays longer, or comes nearer if it has no link."""
        slot_s = self.scenario.time.slot_s
        for _ in range(_MOST_REPAIRS):
            trip = self._trip(route, fleet, uav, lane)
            visits = [Visit(index % len(route.stations), *stay) for index, stay in enumerate(trip.stays)]
            points_m = self.links.points_m(trip)
            mbit = np.array([self.links.mbit(points_m, np.array(station)) for station in route.stations])
            short_mbit = contacts.shortfalls_mbit(mbit, visits, self.need.mbit).reshape(route.laps, -1).max(axis=0)
            if route.is_post:
                counted_mbit = contacts.one_long_window(mbit, visits[0], self.need).mbit.sum()
                short_mbit = np.array([max(self.need.mbit - counted_mbit, 0.0)])
            if not short_mbit.any():
                return self._served(route, trip, mbit, visits)
            places_m = list(route.places_m)
            dwells_s = list(route.dwells_s)
            for row in np.flatnonzero(short_mbit).tolist():
                station = route.stations[row]
                expected_mbit = self.links.hovering_mbit_s(np.array([places_m[row]]), station)[0] * slot_s
                visit = visits[row]
                real_mbit = mbit[row, visit.arrive : visit.leave].mean() if route.dwells_s[row] else expected_mbit
                if real_mbit <= 0.3 * expected_mbit or not expected_mbit:
                    places_m[row] = (places_m[row] + self.links.centres_m[station]) / 2
                else:
                    dwells_s[row] += math.ceil(short_mbit[row] / real_mbit) * slot_s
            if sum(dwells_s) * route.laps > self.scenario.time.duration_s:
                break
            route = replace(route, places_m=tuple(places_m), dwells_s=tuple(dwells_s))
        return None

    def _served(self, route: Route, trip: Trip, mbit: Array, visits: list[Visit]) -> Sortie | None:
        need = self.need
        if route.is_post:
            found = contacts.one_long_window(mbit, visits[0], need)
        else:
            found = contacts.windows(mbit, visits, need.mbit)
        each_mbit = [np.where(found.rows == row, found.mbit, 0.0) for row in range(len(route.stations))]
        if not all(contacts.holds_within(own_mbit, need) for own_mbit in each_mbit):
            return None
        most_slots = math.ceil(_WIDENING_S / self.scenario.time.slot_s)
        wide = contacts.widened(found.rows, lambda row, slot: mbit[row, slot] > 0, most_slots)
        return Sortie(
            route,
            trip,
            _stations(found.rows, route),
            _stations(wide, route),
            found.mbit,
            trip.energy_j(self.scenario),
            np.array([contacts.heads(own_mbit, need.mbit) for own_mbit in each_mbit]),
            np.array([contacts.tails(own_mbit, need.mbit) for own_mbit in each_mbit]),
        )

    def _trip(self, route: Route, fleet: Scenario, uav: int, lane: int) -> Trip:
        top = above_pad(fleet, uav)
        assert top.point_m is not None
        stops = self._stops(route, top.point_m, lane)
        out = self._lane(top.point_m, stops[0].point_m, lane, homeward=False)
        home = self._lane(stops[-1].point_m, top.point_m, lane, homeward=True)
        manner = Manner(above_m=self._height_m(lane))
        aloft = self.builder.trip([*out, *stops, *home], top, top, speed_mps=route.speed_mps, manner=manner)
        aloft = replace(aloft, stays=aloft.stays[len(out) : len(out) + len(stops)])
        return joined([take_off(fleet, uav), aloft, landing(fleet, uav)])

    def _stops(self, route: Route, pad_m: complex, lane: int) -> list[Stop]:
        places_m = np.array(route.places_m)
        if lane and (route.wait_s or sum(route.dwells_s) > _LONG_STAY_S):
            across = 1j * np.exp(1j * np.angle(places_m[-1] - pad_m))
            aside_m = (0.6 if lane < 3 else 1.8) * self.spacing_m + route.circling * self.circle_m
            places_m += across * (-1) ** lane * aside_m
        lap = [Stop(as_points(place_m), dwell_s) for place_m, dwell_s in zip(places_m, route.dwells_s, strict=True)]
        waiting = replace(lap[-1], dwell_s=lap[-1].dwell_s + route.wait_s)
        if route.circling:
            waiting = replace(waiting, radius_m=self.circle_m, speed_mps=self.builder.frugal_mps)
        return [waiting] if route.is_post else [*lap[:-1], waiting] * (route.laps - 1) + lap

    def _lane(self, from_m: complex, to_m: complex, lane: int, homeward: bool) -> list[Stop]:
        """Places to pass that keep a UAV to one side of the line, or on its way home further from the zones."""
        if not lane or abs(to_m - from_m) < 2 * self.spacing_m:
            return []
        ends_m = as_points(from_m), as_points(to_m)
        if self.builder.ways.is_blocked(*ends_m):
            corners_m = self._wider_ways.between(*ends_m) if homeward else None
            return [] if corners_m is None else [Stop(corner_m) for corner_m in corners_m[1:-1]]
        way_m = self.builder.ways.between(*ends_m)
        if way_m is None:
            return []
        corners_m = as_complex(way_m)
        steps_m = np.diff(corners_m)
        aside_m = np.maximum(_SPREAD_RAD * np.abs(steps_m) / 2, self.spacing_m) * (1 + (lane > 2))
        middles_m = corners_m[:-1] + steps_m / 2 - 1j * np.exp(1j * np.angle(steps_m)) * aside_m
        return [Stop(as_points(middle_m)) for middle_m in middles_m]

    def _height_m(self, lane: int) -> float | None:
        """The last lanes lie above or below the others, where the fleet's heights leave room."""
        fleet = self.scenario.fleet
        if lane < LANES - 2:
            return None
        wanted_m = fleet.altitude_m + (-1) ** lane * self.spacing_m
        return float(np.clip(wanted_m, fleet.min_altitude_m, fleet.max_altitude_m))

    @cached_property
    def _wider_ways(self) -> Ways:
        return Ways(self.scenario, self.builder.ways.berth_m + 2 * self.spacing_m)


def _stations(rows: Array, route: Route) -> Array:
    return np.where(rows == IDLE, IDLE, np.array(route.stations)[rows])
