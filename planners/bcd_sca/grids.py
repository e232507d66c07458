"""Coarser slots for a long mission under continuous scoring.

There a flight scores the same however finely it is cut. So most of the search can be done on few slots, and its result
carried over to more.
"""

import math
from dataclasses import replace

import numpy as np

from swarmsim import Scenario

from ..flight import Array, Flight

_LEAST_SLOTS = 80
_SLOTS_PER_STATION = 5  # fewer could not be shared out evenly
_MARGIN = 0.003  # of speeds and batteries, where the coarse slots are not made of whole fine ones


def coarse_slots(scenario: Scenario, most: int) -> int:
    """How many slots to search on first: at most `most` if that leaves one for each station, and best a divisor."""
    slots = scenario.time.slots
    per_uav = scenario.stations.count / scenario.fleet.count
    wanted = int(min(max(_LEAST_SLOTS, _SLOTS_PER_STATION * per_uav), most))
    if not scenario.continuous or scenario.moves or wanted < max(per_uav, 1) or slots <= min(most, 2 * wanted - 1):
        return slots
    counts = range(math.ceil(max(wanted * 2 / 3, per_uav)), min(wanted * 3 // 2, most) + 1)
    return min((count for count in counts if slots % count == 0), key=lambda count: abs(count - wanted), default=wanted)


def coarsened(scenario: Scenario, slots: int) -> Scenario:
    """The same mission on fewer slots. If they do not divide its own, some room is left for the error of `refined`."""
    fleet = scenario.fleet
    time = scenario.time
    if time.slots % slots:
        room_mps = _MARGIN * (fleet.max_speed_mps - fleet.min_speed_mps)
        fleet = replace(fleet, max_speed_mps=fleet.max_speed_mps - room_mps, energy_j=fleet.energy_j * (1 - _MARGIN))
    return replace(scenario, fleet=fleet, time=replace(time, slots=slots, slot_s=time.duration_s / slots))


def refined(flight: Flight, scenario: Scenario) -> tuple[Flight, Array]:
    """A flight on a scenario's finer slots, and the coarse slot in which each of them lies.

    It is the very same flight if they divide the coarse ones. Otherwise it is close to it, and has the same two ends.
    """
    coarse = flight.position_m.shape[1] - 1
    slots = scenario.time.slots
    slot_s = scenario.time.slot_s
    at = np.linspace(0, coarse, slots + 1)
    start_m = flight.position_m[:, 0]
    velocity_mps = np.apply_along_axis(lambda part: np.interp(at, np.arange(coarse + 1), part), 1, flight.velocity_mps)
    miss_m = flight.position_m[:, -1] - Flight.launched(start_m, velocity_mps, slot_s).position_m[:, -1]
    velocity_mps[:, 1:-1] += miss_m[:, None] / ((slots - 1) * slot_s)
    return Flight.launched(start_m, velocity_mps, slot_s), ((at[:-1] + at[1:]) / 2).astype(int)
