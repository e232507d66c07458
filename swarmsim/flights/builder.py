"""The one place that builds a valid flight from stops and dwell times."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from swarmsim.flights.checks import broken_limit, can_be_flown, keeps_heights
from swarmsim.flights.halting import halting_trip
from swarmsim.flights.heights import fit_heights, gentle_heights
from swarmsim.flights.legs import Legs
from swarmsim.flights.task import Task, out_of_time
from swarmsim.flights.turning import Turning, paces_mps, turn_radius_m
from swarmsim.flights.types import End, Limit, NoTrip, Stop, Trip, as_points, joined, steady
from swarmsim.flights.ways import BERTH_M, Ways
from swarmsim.flights.wind import can_halt, speed_range_mps
from swarmsim.scenario.types import Scenario

_FREE = End()
_NARROW_BERTH_M = 0.5  # for gaps between zones that the usual berth closes
_SPEED_STEP = 1.22  # between the air speeds that are tried
_NEARNESS: list[Limit] = ["time", "motion", "heights", "zones", "energy"]  # how far an attempt got, the furthest last


@dataclass(frozen=True)
class Manner:
    """Small liberties with a trip, by which it can be kept away from others.

    The UAV holds its start's velocity for `lead` slots and its end's for `trail`, where an end has a place and a
    velocity. It prefers to be `above_m` over the ground, and its laps to turn left if `sense` is 1.
    """

    lead: int = 0
    trail: int = 0
    above_m: float | None = None
    sense: int = 1


_PLAIN = Manner()


class Builder:
    """Builds trips in one scenario, and keeps the graphs and the legs that it has worked out."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._ways: dict[tuple[float, bool], Ways] = {}
        self._legs: dict[Ways, Legs] = {}
        slowest_mps, fastest_mps = paces_mps(scenario)
        self.frugal_mps = scenario.airframe.endurance_speed_mps(slowest_mps, fastest_mps)
        self.ways = self._ways_with(BERTH_M)

    def trip(
        self,
        stops: Sequence[Stop],
        start: End = _FREE,
        end: End = _FREE,
        slots: int | None = None,
        energy_j: float = math.inf,
        speed_mps: float | None = None,
        closed: bool = False,
        manner: Manner = _PLAIN,
    ) -> Trip:
        """A trip past every stop in turn that keeps every limit of one UAV. Raises `NoTrip`.

        With `slots`, the dwells shrink or stretch in proportion to fill them. `speed_mps` is the cruise through the
        air. Without it, a UAV that can halt flies as fast as `energy_j` allows, and any other as frugally as the time
        allows. A `closed` trip ends as it starts. A stop within a zone moves to the nearest free place.
        """
        end = start if closed else end
        first, inner_start = self._held(start, manner.lead, 1)
        last, inner_end = self._held(end, manner.trail, -1)
        held = sum(part.slots for part in first + last)
        if slots is not None and slots <= held:
            raise out_of_time(self.scenario, held + 1, slots)
        visits = tuple(stops) or (self._idling(inner_start, inner_end),)
        task = Task(visits, inner_start, inner_end, slots and slots - held, closed and not held, not stops)
        misses: list[NoTrip] = []
        for attempt in self._attempts(task, speed_mps, manner.sense, misses):
            try:
                for level in attempt():
                    whole = joined([*first, level if stops else replace(level, stays=()), *last])
                    finished = self._finished(whole, start, end, closed, energy_j, manner.above_m)
                    if isinstance(finished, Trip):
                        return finished
                    misses.append(finished)
            except NoTrip as miss:
                misses.append(miss)
        raise max(misses, key=lambda miss: (_NEARNESS.index(miss.limit), -miss.needed), default=_unflyable())

    def _held(self, end: End, slots: int, sense: int) -> tuple[list[Trip], End]:
        """The level flight that holds the velocity of a start, or with `sense` −1 of an end, and its inner end."""
        if not slots or end.point_m is None or end.motion_mps is None:
            return [], end
        slot_s = self.scenario.time.slot_s
        inner_m = end.point_m + sense * end.motion_mps * slots * slot_s
        held = steady(end.point_m if sense > 0 else inner_m, end.motion_mps, slots, slot_s)
        return [held], replace(end, xy_m=as_points(inner_m), altitude_m=None if end.motion_mps else end.altitude_m)

    def _idling(self, start: End, end: End) -> Stop:
        """Where a UAV without stops spends its time."""
        places_m = [given.xy_m for given in (start, end) if given.xy_m is not None]
        return Stop(np.mean(places_m or self.scenario.stations.xy_m, axis=0), 1e-3)

    def _attempts(
        self, task: Task, speed_mps: float | None, sense: int, misses: list[NoTrip]
    ) -> Iterator[Callable[[], Iterator[Trip]]]:
        """Ways to try, the most welcome first. `misses` grows meanwhile, and shows which are still worth trying."""
        if can_halt(self.scenario):
            yield from self._halting_attempts(task, speed_mps, misses)
            if task.start.velocity_mps == task.end.velocity_mps == (0, 0) or self._is_far_too_long(task, misses[-1]):
                return
        yield from self._turning_attempts(task, speed_mps, sense, misses)

    def _is_far_too_long(self, task: Task, miss: NoTrip) -> bool:
        """Whether a route lacks more time than a UAV could save by not halting at its ends and its longest stop."""
        fleet = self.scenario.fleet
        saved_s = 4 * (fleet.max_speed_mps / fleet.max_accel_mps2 + self.scenario.time.slot_s)
        return miss.limit == "time" and miss.needed - saved_s > (task.slots or 0) * self.scenario.time.slot_s

    def _halting_attempts(
        self, task: Task, speed_mps: float | None, misses: list[NoTrip]
    ) -> Iterator[Callable[[], Iterator[Trip]]]:
        """First the greatest speed. For the battery's sake, lower ones, and then laps in place of hovering."""
        top_mps = speed_range_mps(self.scenario)[1]
        cruises_mps = [min(speed_mps, top_mps)] if speed_mps else np.linspace(top_mps, self.frugal_mps, 5).tolist()
        power_w = self.scenario.airframe.power_w
        hovering_w = power_w(self.scenario.wind.speed_mps, 0.0)
        circlings_mps = [None, self.frugal_mps] if power_w(self.frugal_mps, 0.0) < hovering_w else [None]

        def attempt(ways: Ways, cruise_mps: float, circling_mps: float | None) -> Iterator[Trip]:
            legs = self._legs.setdefault(ways, Legs(self.scenario, ways))
            yield halting_trip(self.scenario, legs, task, cruise_mps, circling_mps)

        choices = [self.ways]
        if self.scenario.no_fly:
            choices += [self._ways_with(_NARROW_BERTH_M), self._ways_with(BERTH_M, every_zone=True)]
        for ways in choices:
            for circling_mps in circlings_mps:
                for cruise_mps in cruises_mps:
                    yield partial(attempt, ways, cruise_mps, circling_mps)
                    if misses[-1].limit != "energy":
                        break
                if cruise_mps == cruises_mps[0] and misses[-1].limit != "energy":
                    break

    def _turning_attempts(
        self, task: Task, speed_mps: float | None, sense: int, misses: list[NoTrip]
    ) -> Iterator[Callable[[], Iterator[Trip]]]:
        """Speeds ever further from the most frugal, each with laps either way round, and with none."""
        slowest_mps, fastest_mps = paces_mps(self.scenario)
        steps = [0] if speed_mps else [0, -1, 1, -2, 2, -3, 3, -5, 5, -8, 8, 12]
        speeds_mps = np.clip((speed_mps or self.frugal_mps) * _SPEED_STEP ** np.array(steps), slowest_mps, fastest_mps)
        fixed_ends = task.start.xy_m is not None and task.end.xy_m is not None
        forms = [(sense, True), (-sense, True), (sense, False)][: 3 if fixed_ends else 2]

        def attempt(ways: Ways, cruise_mps: float, lap_sense: int, laps: bool) -> Iterator[Trip]:
            return Turning(self.scenario, ways, task, cruise_mps, lap_sense, laps).trips()

        for cruise_mps in dict.fromkeys(speeds_mps.tolist()):
            # Berths are powers of two times the usual one, so that few graphs serve all speeds.
            wide_m = BERTH_M * 2 ** math.ceil(math.log2(max(turn_radius_m(self.scenario, cruise_mps) / BERTH_M, 1)))
            for berth_m in dict.fromkeys([BERTH_M, max(wide_m / 4, BERTH_M), wide_m] if self.ways.walls else [BERTH_M]):
                before = len(misses)
                for lap_sense, laps in forms:
                    yield partial(attempt, self._ways_with(berth_m), cruise_mps, lap_sense, laps)
                if not any(miss.limit == "zones" for miss in misses[before:]):
                    break

    def _ways_with(self, berth_m: float, every_zone: bool = False) -> Ways:
        scenario = self.scenario
        every_zone = every_zone and len(self.ways.walls) < len(scenario.no_fly)
        if (berth_m, every_zone) not in self._ways:
            speed_mps = None if can_halt(scenario) else self.frugal_mps
            self._ways[berth_m, every_zone] = Ways(
                scenario, berth_m, scenario.no_fly if every_zone else None, speed_mps
            )
        return self._ways[berth_m, every_zone]

    def _finished(
        self, level: Trip, start: End, end: End, closed: bool, energy_j: float, above_m: float | None
    ) -> Trip | NoTrip:
        """A level trip with its heights: gentle ones, or for the battery's sake the flattest. Or else what is amiss."""
        scenario = self.scenario
        if not can_be_flown(scenario, level.velocity_mps) or not _joins(level, start, end):
            return _unflyable()
        track = scenario, level.position_m, level.velocity_mps
        ends = start.altitude_m, end.altitude_m, closed
        needed_j = 0.0
        for leeway_m in (None, math.inf)[: 1 if scenario.fleet.height_range_m is None else 2]:
            heights_m = gentle_heights(*track, *ends, above_m, leeway_m)
            if heights_m is None:
                return NoTrip("no heights along its way keep the fleet's limits of height and climb", "heights")
            trip = replace(level, altitude_m=heights_m)
            if not keeps_heights(scenario, trip.paths(scenario.time.slot_s)):  # a given height at the range's edge
                if (heights_m := fit_heights(*track, heights_m, *ends, calm=0.0)) is None:
                    return NoTrip("it cannot keep the fleet's heights so near to its start or its end", "heights")
                trip = replace(level, altitude_m=heights_m)
            if (limit := broken_limit(scenario, trip)) is not None:
                return NoTrip("it cannot stay out of the no_fly zones", limit)
            if energy_j == math.inf or (needed_j := trip.energy_j(scenario)) <= energy_j:
                return trip
        return NoTrip(f"it takes {needed_j / 3600:.4g} Wh, and has {energy_j / 3600:.4g} Wh", "energy", needed_j)


def _joins(trip: Trip, start: End, end: End) -> bool:
    """Whether a trip has the given places and velocities. In a single slot, it may not."""
    return all(
        given is None or math.dist(given, flown[boundary]) < 1e-4
        for boundary, one in ((0, start), (-1, end))
        for given, flown in ((one.xy_m, trip.position_m), (one.velocity_mps, trip.velocity_mps))
    )


def _unflyable() -> NoTrip:
    return NoTrip("no turns join its ends in its time, within the limits of speed and acceleration", "motion")
