"""Keeping trips apart.

Each UAV first gets its own best trip. Then, for as long as two come too near, one of them takes a small liberty at the
place of the conflict, which is kept unless it makes matters worse (min-conflicts). The longer that fails, the more
worsening is accepted.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.flights.builder import Builder, Manner
from swarmsim.flights.checks import conflicts
from swarmsim.flights.task import Task
from swarmsim.flights.tracks import direction
from swarmsim.flights.turning import turn_radius_m
from swarmsim.flights.types import End, NoTrip, Stop, Trip, as_complex, as_points
from swarmsim.flights.wind import can_halt, forecast_mps, ground_limit_mps, ground_speed_mps

_UPHILL = 1.0  # the typical worsening that is accepted when patience runs out
_PATIENCE = 250  # liberties in a row that may fail to lessen the conflicts
_TRIES = 60  # further liberties in all, for each UAV
_NEAR_END = 6.0  # separations from a start or an end, within which a conflict is one of leaving or arriving


@dataclass(frozen=True)
class _Route:
    """What one UAV is asked to fly. `added` marks the stops that are only side-steps."""

    stops: tuple[Stop, ...]
    added: tuple[bool, ...]
    start: End
    end: End
    manner: Manner


def kept_apart(builder: Builder, tasks: Sequence[Task], energy_j: Array) -> list[Trip]:
    """A trip for each task, within each UAV's energy, that keeps away from the others. Raises `NoTrip`."""
    return _Fleet(builder, tasks, energy_j).apart()


class _Fleet:
    def __init__(self, builder: Builder, tasks: Sequence[Task], energy_j: Array) -> None:
        self._builder = builder
        self._scenario = scenario = builder.scenario
        self._random = np.random.default_rng(scenario.seed)
        self._step_m = scenario.fleet.min_separation_m
        if not can_halt(scenario):
            self._step_m = max(self._step_m, turn_radius_m(scenario, builder.frugal_mps) / 4)
        self._asked = tasks
        self._routes = [
            _Route(task.stops, (False,) * len(task.stops), task.start, task.end, Manner()) for task in tasks
        ]
        self._energy_j = energy_j
        self._trips = []
        for uav, route in enumerate(self._routes):
            try:
                self._trips.append(self._built(uav, route))
            except NoTrip as miss:
                raise NoTrip(f"No flight was found for UAV {uav}: {miss}.", miss.limit, miss.needed, uav) from None

    def apart(self) -> list[Trip]:
        counts = np.array([self._counts(uav, trip) for uav, trip in enumerate(self._trips)])
        failures = 0
        tries_left = _PATIENCE + _TRIES * len(counts)
        least = np.sqrt(counts).sum()
        while counts.any():
            uav, other = self._random.choice(np.argwhere(counts)).tolist()
            failures += 1
            tries_left -= 1
            if failures > _PATIENCE or not tries_left:
                separation = f"fleet.min_separation_m = {self._scenario.fleet.min_separation_m:g}"
                message = f"No flights were found on which UAVs {other} and {uav} keep {separation}."
                raise NoTrip(message, "separation", uav=max(uav, other))
            slot = self._random.choice(conflicts(self._scenario, self._trips[uav], self._trips[other]))
            route = self._varied(uav, int(slot), 1 + 4 * failures / _PATIENCE)
            try:
                trip = self._built(uav, route)
            except NoTrip:
                continue
            found = self._counts(uav, trip)
            gain = np.sqrt(counts[uav]).sum() - np.sqrt(found).sum()  # which favours clearing one pair wholly
            if gain >= -self._random.exponential(_UPHILL * failures / _PATIENCE):
                self._routes[uav] = route
                self._trips[uav] = trip
                counts[uav] = counts[:, uav] = found
            if np.sqrt(counts).sum() < least - 1e-9:
                least = np.sqrt(counts).sum()
                failures = 0
        return [
            replace(trip, stays=tuple(stay for stay, added in zip(trip.stays, route.added, strict=True) if not added))
            for trip, route in zip(self._trips, self._routes, strict=True)
        ]

    def _built(self, uav: int, route: _Route) -> Trip:
        task = self._asked[uav]
        energy_j = self._energy_j[uav]
        return self._builder.trip(
            route.stops, route.start, route.end, task.slots, energy_j, closed=task.closed, manner=route.manner
        )

    def _counts(self, uav: int, trip: Trip) -> Array:
        """In how many slots a UAV on a trip would be too near each other one."""
        return np.array(
            [
                len(conflicts(self._scenario, trip, other)) if index != uav else 0
                for index, other in enumerate(self._trips)
            ]
        )

    def _varied(self, uav: int, slot: int, boldness: float) -> _Route:
        """A UAV's route with one liberty, drawn from those that bear on a slot."""
        route = self._routes[uav]
        trip = self._trips[uav]
        fleet = self._scenario.fleet
        here_m = complex(*trip.position_m[slot])
        step_m = self._step_m * self._random.uniform(1.1, 3 * boldness) * self._bearing()
        side = "start" if slot < trip.slots / 2 else "end"
        end = getattr(route, side)
        near_end = end.point_m is not None and abs(here_m - end.point_m) < _NEAR_END * fleet.min_separation_m
        near_end |= end.point_m is not None and min(slot, trip.slots - 1 - slot) < 2
        stop = sum(leave <= slot for _, leave in trip.stays)
        staying = stop < len(trip.stays) and trip.stays[stop][0] <= slot

        liberties = ["move", "move"] if staying or not can_halt(self._scenario) else []
        liberties += ["hold", "hold"] if end.point_m is not None and (near_end or not staying) else []
        liberties += ["side-step", "side-step"] if can_halt(self._scenario) and not staying else ["turn"]
        liberties += ["height"] if fleet.max_altitude_m - fleet.min_altitude_m >= fleet.min_separation_m else []
        match self._random.choice(liberties):
            case "move" if route.stops:
                return _moved(route, min(stop, len(route.stops) - 1), step_m)
            case "hold":
                return self._holding(uav, route, side, boldness)
            case "height":
                highest_m = min(fleet.max_altitude_m, fleet.altitude_m + 3 * boldness * fleet.min_separation_m)
                lowest_m = max(fleet.min_altitude_m, fleet.altitude_m - 3 * boldness * fleet.min_separation_m)
                return replace(route, manner=replace(route.manner, above_m=self._random.uniform(lowest_m, highest_m)))
            case "turn" if route.stops:
                return replace(route, manner=replace(route.manner, sense=-route.manner.sense))
        return self._side_stepped(route, stop, (end.point_m if near_end else here_m) + step_m)

    def _bearing(self) -> complex:
        return cmath.exp(1j * self._random.uniform(0, math.tau))

    def _holding(self, uav: int, route: _Route, side: str, boldness: float) -> _Route:
        """The route with a new wait at its start or its end. A UAV that cannot wait flies straight for that time."""
        scenario = self._scenario
        fleet = scenario.fleet
        clearing_s = 2 * math.sqrt(fleet.min_separation_m / fleet.max_accel_mps2) + scenario.time.slot_s
        slots = round(self._random.exponential(boldness * clearing_s) / scenario.time.slot_s)
        route = replace(route, manner=replace(route.manner, **{"lead" if side == "start" else "trail": slots}))
        side = "start" if self._asked[uav].closed else side
        if getattr(self._asked[uav], side).velocity_mps is not None:
            return route
        velocity_mps = 0j
        if not can_halt(scenario):
            points_m = as_complex([getattr(asked, side).xy_m for asked in self._asked])
            outward = direction(points_m[uav] - points_m.mean()) * (1 if side == "start" else -1)
            heading = outward * cmath.exp(1j * self._random.normal(0, 0.7 * boldness))
            speed_mps = ground_speed_mps(heading, self._builder.frugal_mps, forecast_mps(scenario))
            velocity_mps = heading * min(float(speed_mps), ground_limit_mps(scenario))
        ends = {side: replace(getattr(route, side), velocity_mps=as_points(velocity_mps))}
        return replace(route, start=ends.get("start", route.start), end=ends.get("end", route.end))

    def _side_stepped(self, route: _Route, index: int, place_m: complex) -> _Route:
        """The route by way of a place before one of its stops. A side-step that was near there gives way to it."""
        stops = list(route.stops)
        added = list(route.added)
        near_m = 2 * _NEAR_END * self._scenario.fleet.min_separation_m
        for old in (index, index - 1):
            if 0 <= old < len(stops) and added[old] and abs(stops[old].point_m - place_m) < near_m:
                del stops[old], added[old]
                index = min(index, old)
        stops.insert(index, Stop(as_points(place_m)))
        added.insert(index, True)
        return replace(route, stops=tuple(stops), added=tuple(added))


def _moved(route: _Route, index: int, step_m: complex) -> _Route:
    stop = replace(route.stops[index], xy_m=as_points(route.stops[index].point_m + step_m))
    return replace(route, stops=(*route.stops[:index], stop, *route.stops[index + 1 :]))
