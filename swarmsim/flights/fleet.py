"""Trips for a whole fleet.

UAVs on the inner pads of a large depot cannot pass between their neighbours. Such a crowd first spreads out from its
centre, which brings no two nearer, and draws together in the same way at the end.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import pdist

from swarmsim.base.arrays import Array
from swarmsim.flights.builder import Builder
from swarmsim.flights.separation import kept_apart
from swarmsim.flights.task import Task
from swarmsim.flights.types import End, NoTrip, Stop, Trip, joined
from swarmsim.flights.wind import can_halt
from swarmsim.scenario.types import Scenario

_CROWD = 7  # the fewest UAVs of which one is hemmed in on a grid
_SPREAD = 3.5  # separations between neighbours that have spread out
_REST = (0.0, 0.0)


def fleet_trips(
    scenario: Scenario,
    routes: Sequence[Sequence[Stop]],
    builder: Builder | None = None,
    ends: Sequence[tuple[End, End]] | None = None,
    energy_j: Array | None = None,
) -> list[Trip]:
    """A trip along each route that fills the mission and keeps away from the others. Raises `NoTrip`.

    By default the `ends`, each a start and an end, and the batteries `energy_j` are those of the fleet's first UAVs.
    """
    builder = builder or Builder(scenario)
    fleet = scenario.fleet
    if ends is None:
        ends = [(End.start_of(scenario, uav), End.end_of(scenario, uav)) for uav in range(len(routes))]
    if energy_j is None:
        energy_j = fleet.energy_j[: len(routes)]
    tasks = [
        Task(tuple(stops), *pair, scenario.time.slots, fleet.closed_loop)
        for stops, pair in zip(routes, ends, strict=True)
    ]
    if len(tasks) >= _CROWD and can_halt(scenario) and not fleet.closed_loop and any(routes):
        with suppress(NoTrip):  # there may be no room or no time to spread out
            return _spreading_out(builder, tasks, energy_j)
    return kept_apart(builder, tasks, energy_j)


def stacked(scenario: Scenario, trips: Sequence[Trip]) -> tuple[Array, Array, Array | None]:
    """A plan's positions, velocities and heights. The heights are None if they are the usual one over flat ground."""
    altitude_m = np.stack([trip.altitude_m for trip in trips])
    usual = scenario.terrain is None and (altitude_m == scenario.fleet.altitude_m).all()
    position_m = np.stack([trip.position_m for trip in trips])
    return position_m, np.stack([trip.velocity_mps for trip in trips]), None if usual else altitude_m


def _spreading_out(builder: Builder, tasks: list[Task], energy_j: Array) -> list[Trip]:
    outward = _spread(builder, [task.start for task in tasks], leaving=True)
    homeward = _spread(builder, [task.end for task in tasks], leaving=False)
    if not any(outward + homeward):
        raise NoTrip("the UAVs are no crowd", "separation")
    between = []
    for task, first, last in zip(tasks, outward, homeward, strict=True):
        start = _state(first[0], -1) if first else task.start
        end = _state(last[0], 0) if last else task.end
        slots = builder.scenario.time.slots - sum(trip.slots for trip in first + last)
        between.append(replace(task, start=start, end=end, slots=slots))
    spent_j = [
        sum(trip.energy_j(builder.scenario) for trip in first + last)
        for first, last in zip(outward, homeward, strict=True)
    ]
    trips = kept_apart(builder, between, energy_j - spent_j)
    return [joined([*first, trip, *last]) for first, trip, last in zip(outward, trips, homeward, strict=True)]


def _spread(builder: Builder, ends: list[End], leaving: bool) -> list[list[Trip]]:
    """For each UAV, its trip from its start to its place in the spread crowd, or from there to its end. Or no trip."""
    if any(end.xy_m is None or end.velocity_mps != _REST for end in ends):
        return [[] for _ in ends]
    points_m = np.array([end.xy_m for end in ends])
    factor = _SPREAD * builder.scenario.fleet.min_separation_m / max(pdist(points_m).min(), 1e-3)
    if factor <= 1:
        return [[] for _ in ends]
    tasks = []
    for end, place_m in zip(ends, points_m + (factor - 1) * (points_m - points_m.mean(axis=0)), strict=True):
        spread = End(builder.ways.free_place(place_m), _REST)
        pair = (end, spread) if leaving else (spread, end)
        tasks.append(Task((Stop(spread.xy_m),), *pair, None))
    slots = max(builder.trip(task.stops, task.start, task.end).slots for task in tasks)
    trips = kept_apart(builder, [replace(task, slots=slots) for task in tasks], np.full(len(tasks), np.inf))
    return [[replace(trip, stays=())] for trip in trips]


def _state(trip: Trip, boundary: int) -> End:
    return End(trip.position_m[boundary], _REST, float(trip.altitude_m[boundary]))
