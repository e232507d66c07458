"""Trips of a UAV that can halt: legs from rest to rest, with a hover or some laps between them."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from swarmsim.flights.legs import Legs
from swarmsim.flights.task import Task, apportioned, out_of_time
from swarmsim.flights.tracks import TURNING_SHARE, direction
from swarmsim.flights.types import End, Stop, Trip, as_complex, as_points, joined, steady
from swarmsim.scenario.types import Scenario

_REST = (0.0, 0.0)
_LEAST_RADIUS_M = 1.0  # a smaller circle is a hover
_PASSING_M = 20.0  # a stop is passed when the UAV first comes this near to its least distance from it


def halting_trip(scenario: Scenario, legs: Legs, task: Task, speed_mps: float, circling_mps: float | None) -> Trip:
    """A trip without heights, at up to `speed_mps`. With `circling_mps`, the UAV circles at that pace and not hovers.

    Where there is no time to halt at every stop, it passes by those with the shortest dwells. Raises `NoTrip`.
    """
    stops = [_placed(scenario, legs, stop, circling_mps) for stop in task.stops]
    by_dwell = sorted(range(len(stops)), key=lambda index: -stops[index].dwell_s)
    count = max(sum(stop.dwell_s > 0 for stop in stops), 1)
    while True:
        halts = sorted(by_dwell[:count])
        ends = _ends(legs, task, stops, halts)
        bounds = [-1, *halts, len(stops)]
        passed = [[stop.point_m for stop in stops[after + 1 : before]] for after, before in pairwise(bounds)]
        travel = [legs.travel(ends[leg], via, ends[leg + 1], speed_mps) for leg, via in enumerate(passed)]
        needed = sum(leg.slots for leg in travel)
        if task.slots is None or needed <= task.slots:
            break
        if count == 1:
            raise out_of_time(scenario, needed, task.slots)
        count = count * 2 // 3

    dwells = np.array([stops[halt].dwell_s for halt in halts]) / scenario.time.slot_s
    if task.slots is None:
        dwell_slots = np.ceil(dwells - 1e-9).astype(int)
        dwell_slots[0] += needed + dwell_slots.sum() == 0
    else:
        dwell_slots = apportioned(dwells + 1e-9, task.slots - needed)
    parts = [_with_passes(travel[0], passed[0])]
    for leg, (halt, slots) in enumerate(zip(halts, dwell_slots.tolist(), strict=True), 1):
        parts += [_stay(scenario, legs, stops[halt], ends[leg], slots), _with_passes(travel[leg], passed[leg])]
    return joined(parts)


def _placed(scenario: Scenario, legs: Legs, stop: Stop, circling_mps: float | None) -> Stop:
    """The stop, moved clear of the walls, and with the circle on which the UAV waits."""
    if circling_mps is not None and stop.speed_mps is None:
        fastest_mps = circling_mps + scenario.wind.speed_mps
        # On a wide circle the flight loses little speed by cutting across it within each slot.
        radius_m = fastest_mps * max(
            fastest_mps / (TURNING_SHARE * scenario.fleet.max_accel_mps2), scenario.time.slot_s
        )
        stop = replace(stop, radius_m=max(stop.radius_m, radius_m), speed_mps=circling_mps)
    radius_m = stop.radius_m if stop.dwell_s and stop.radius_m >= _LEAST_RADIUS_M and stop.speed_mps != 0 else 0.0
    return replace(stop, xy_m=legs.ways.free_place(stop.xy_m, radius_m), radius_m=radius_m)


def _ends(legs: Legs, task: Task, stops: list[Stop], halts: list[int]) -> list[End]:
    """The start, each halt and the end, with every part given. A halt on a circle is where the UAV first meets it."""
    before_m = [task.start.point_m, *(stop.point_m for stop in stops)]
    points_m = [stop.point_m for stop in stops]
    for halt in halts:
        from_m = next((point_m for point_m in (before_m[halt], task.end.point_m) if point_m is not None), 0j)
        points_m[halt] += stops[halt].radius_m * direction(from_m - points_m[halt])

    def given(end: End, free_m: complex) -> End:
        point_m = free_m if end.point_m is None else end.point_m
        altitude_m = legs.resting_height_m(point_m) if end.altitude_m is None else end.altitude_m
        return End(as_points(point_m), end.velocity_mps or _REST, altitude_m)

    start = given(task.start, points_m[0])
    end = start if task.closed else given(task.end, points_m[-1])
    return [start, *(given(End(), points_m[halt]) for halt in halts), end]


def _stay(scenario: Scenario, legs: Legs, stop: Stop, rest: End, slots: int) -> Trip:
    assert rest.point_m is not None
    slot_s = scenario.time.slot_s
    trip = None
    if stop.radius_m and slots:
        pace_mps = stop.speed_mps or math.tau * stop.radius_m / (slots * slot_s)
        trip = legs.laps(rest, stop.point_m, slots, pace_mps)
    return replace(trip or steady(rest.point_m, 0j, slots, slot_s), stays=((0, slots),))


def _with_passes(leg: Trip, places_m: list[complex]) -> Trip:
    """A leg, with the slot boundary at which it passes each of some places in turn."""
    stays = []
    boundary = 0
    for place_m in places_m:
        away_m = np.abs(as_complex(leg.position_m[boundary:]) - place_m)
        near = int((away_m <= away_m.min() + _PASSING_M).argmax())
        boundary += near + int(np.append(np.diff(away_m[near:]) >= 0, True).argmax())
        stays.append((boundary, boundary))
    return replace(leg, stays=tuple(stays))
