"""A sortie cut short, for a UAV whose battery no longer lasts it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from swarmsim import IDLE, Scenario
from swarmsim.flights.base import above_pad, landing, take_off
from swarmsim.flights.builder import Builder
from swarmsim.flights.types import End, NoTrip, Stop, Trip, as_points, joined

from .gates import part_of
from .situation import Launch
from .traffic import meeting, too_near

_TURNS = 8  # the slots that are tried for turning back, from the last to the present one
_SPEEDS = 4


def energy_from(scenario: Scenario, launch: Launch, slot: int) -> float:
    """What a sortie still takes from a slot of the mission on."""
    return part_of(launch.trip, slot - launch.slot, launch.trip.slots).energy_j(scenario)


def cut_short(scenario: Scenario, launch: Launch, slot: int, energy_j: float, others: list[Launch]) -> Launch | None:
    """The sortie flown on from `slot` for as long as `energy_j` leaves a way home that is clear of the others."""
    for turn, home in _ways_home(scenario, launch, slot - launch.slot):
        trip = joined([part_of(launch.trip, 0, turn), home])
        serves = np.pad(launch.serves[:turn], (0, home.slots), constant_values=IDLE)
        power_w = None if launch.power_w is None else np.pad(launch.power_w[:turn], (0, home.slots))
        short = replace(launch, trip=trip, serves=serves, mbit=np.zeros(trip.slots), power_w=power_w)
        in_time = short.landing <= scenario.time.slots
        if (
            in_time
            and energy_from(scenario, short, slot) <= energy_j
            and not too_near(scenario, short, meeting(short, others))
        ):
            return short
    return None


def _ways_home(scenario: Scenario, launch: Launch, flown: int) -> Iterator[tuple[int, Trip]]:
    """Each slot boundary at which to turn, with a trip from there on to the pad. The latest turns come first."""
    builder = Builder(scenario)
    trip = launch.trip
    top = above_pad(scenario, launch.uav)
    climb = take_off(scenario, launch.uav).slots
    descent = landing(scenario, launch.uav)
    first = max(flown, climb)
    last = trip.slots - descent.slots - 1
    speeds_mps = np.linspace(scenario.fleet.max_speed_mps, builder.frugal_mps, _SPEEDS).tolist()
    for turn in np.unique(np.linspace(first, last, _TURNS).astype(int))[::-1].tolist() if first <= last else []:
        start = End(trip.position_m[turn], trip.velocity_mps[turn], trip.altitude_m[turn])
        assert start.point_m is not None and top.point_m is not None
        middle_m = (start.point_m + top.point_m) / 2
        aside_m = 3j * scenario.fleet.min_separation_m * np.exp(1j * np.angle(top.point_m - start.point_m))
        for stop_m in (top.point_m, middle_m - aside_m)[: 1 + (turn == first)]:
            for speed_mps in speeds_mps:
                with suppress(NoTrip):
                    yield (
                        turn,
                        joined([builder.trip([Stop(as_points(stop_m))], start, top, speed_mps=speed_mps), descent]),
                    )
    if 0 < flown <= climb:
        risen = part_of(trip, 0, flown)
        yield flown, replace(risen, altitude_m=risen.altitude_m[::-1])
