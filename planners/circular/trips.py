"""Trips out to each UAV's circle, round it, and on to its end. Points are east + north·j."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from swarmsim import Declined, Scenario
from swarmsim.flights.builder import Builder
from swarmsim.flights.fleet import fleet_trips, stacked
from swarmsim.flights.turning import paces_mps
from swarmsim.flights.types import End, NoTrip, Stop, Trip, as_points
from swarmsim.flights.wind import can_halt

from ..flight import Flight
from .clusters import Cluster, clusters

_PULLS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)  # how far a circle is drawn in, towards the UAV's start and end
_SHRINKINGS = (1.0, 0.5, 0.0)
_SPIRAL = 12  # further places for the tightest circle, where the ground is too steep at all of those
_SPIRAL_STEP_M = 200.0
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def trips(scenario: Scenario, speeds_mps: Sequence[float] = ()) -> Flight:
    """Each UAV flies the circle nearest to its cluster's that it can. Raises `Declined`, with a setting that helps."""
    try:
        return _flight(scenario, speeds_mps)
    except NoTrip as miss:
        working = (text for text, eased in _remedies(scenario, miss) if _can_fly(eased, speeds_mps))
        remedy = next((f" Set {text}." for text in working), "")
        raise Declined(f"{miss}{remedy} Or use tour, which is not bound to circles.") from None


def _flight(scenario: Scenario, speeds_mps: Sequence[float]) -> Flight:
    builder = Builder(scenario)
    routes = [
        _route(builder, uav, cluster, speeds_mps[uav % len(speeds_mps)] if speeds_mps else None)
        for uav, cluster in enumerate(clusters(scenario))
    ]
    try:
        return Flight(*stacked(scenario, fleet_trips(scenario, routes, builder)))
    except NoTrip as miss:
        if miss.limit != "separation":
            raise
    return Flight(*stacked(scenario, fleet_trips(scenario, [[]] * len(routes), builder)))


def _route(builder: Builder, uav: int, cluster: Cluster, speed_mps: float | None) -> list[Stop]:
    """The first circle that the UAV could fly if it were alone, or else no stop at all."""
    scenario = builder.scenario
    fleet = scenario.fleet
    ends = End.start_of(scenario, uav), End.end_of(scenario, uav)
    for stop in _circles(builder, cluster, ends, speed_mps):
        try:
            trip = builder.trip([stop], *ends, scenario.time.slots, fleet.energy_j[uav], closed=fleet.closed_loop)
        except NoTrip:
            continue
        if not stop.radius_m or _goes_round(trip):
            return [stop]
    return []


def _circles(builder: Builder, cluster: Cluster, ends: Sequence[End], speed_mps: float | None) -> Iterator[Stop]:
    """The cluster's own circle, and then smaller ones that lie ever nearer to the ends."""
    scenario = builder.scenario
    ends_m = [end.point_m for end in ends if end.point_m is not None]
    home_m = sum(ends_m) / len(ends_m) if ends_m else cluster.centre_m
    dwell_s = scenario.time.duration_s
    for pull in _PULLS if ends_m else _PULLS[:1]:
        centre_m = cluster.centre_m + pull * (home_m - cluster.centre_m)
        for radius_m in dict.fromkeys(cluster.radius_m * (1 - pull) * share for share in _SHRINKINGS):
            for pace_mps in [speed_mps] if speed_mps is not None else _paces_mps(builder, radius_m):
                yield Stop(as_points(centre_m), dwell_s, radius_m, pace_mps)
    for turn in range(1, _SPIRAL + 1) if scenario.terrain else ():
        yield Stop(as_points(home_m + cmath.rect(_SPIRAL_STEP_M * math.sqrt(turn), _GOLDEN_ANGLE * turn)), dwell_s)


def _paces_mps(builder: Builder, radius_m: float) -> list[float | None]:
    """The pace of one lap, and for the battery's sake two nearer the most frugal. For a rotor, the builder chooses."""
    if can_halt(builder.scenario):
        return [None]
    lap_mps = max(math.tau * radius_m / builder.scenario.time.duration_s, paces_mps(builder.scenario)[0])
    return [lap_mps, (lap_mps + builder.frugal_mps) / 2, None]


def _goes_round(trip: Trip) -> bool:
    """A UAV that can hover does so where its circle cannot be flown."""
    ((arrive, leave),) = trip.stays
    return bool(np.any(trip.velocity_mps[arrive + 1 : leave]))


def _can_fly(scenario: Scenario, speeds_mps: Sequence[float]) -> bool:
    try:
        _flight(scenario, speeds_mps)
    except NoTrip:
        return False
    return True


def _remedies(scenario: Scenario, miss: NoTrip) -> Iterator[tuple[str, Scenario]]:
    """Settings that may mend a miss, each in words and applied. None lowers a clearance or a separation."""
    fleet = scenario.fleet
    time = scenario.time

    def with_battery(usable_j: float) -> tuple[str, Scenario]:
        charged = replace(fleet, energy_j=np.full(fleet.count, usable_j))
        return fleet.energy_setting(usable_j), replace(scenario, fleet=charged)

    if miss.limit == "energy":
        yield from (with_battery(factor * miss.needed) for factor in (1.002, 1.05, 1.5))
    elif miss.limit == "heights":
        for factor in (2, 10):
            steeper = replace(fleet, max_climb_mps=factor * fleet.max_climb_mps)
            yield f"fleet.max_climb_mps = {steeper.max_climb_mps:g}", replace(scenario, fleet=steeper)
    else:
        shorter = replace(time, slots=4 * time.slots, slot_s=time.slot_s / 4)
        yield f"time.slots = {shorter.slots} and time.slot_s = {shorter.slot_s:g}", replace(scenario, time=shorter)
        for factor in (2, 4, 16):
            text, charged = with_battery(factor * fleet.energy_j.max())
            longer = replace(time, slots=factor * time.slots)
            yield f"time.slots = {longer.slots} and {text}", replace(charged, time=longer)
