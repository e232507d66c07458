"""One sortie flown from any pad. It is shifted to begin and end at a gate, to which the UAV hops from its pad."""

import math
from dataclasses import replace

import numpy as np

from swarmsim import IDLE, Scenario
from swarmsim.flights.base import above_pad, landing, take_off
from swarmsim.flights.builder import Builder
from swarmsim.flights.checks import broken_limit
from swarmsim.flights.heights import fit_heights
from swarmsim.flights.types import End, NoTrip, Stop, Trip, as_complex, as_points, joined

from .situation import Launch

GATES = 5


def part_of(trip: Trip, first: int, last: int) -> Trip:
    """The trip between two of its slot boundaries."""
    boundaries = slice(first, last + 1)
    return Trip(trip.position_m[boundaries], trip.velocity_mps[boundaries], trip.altitude_m[boundaries])


def hops(scenario: Scenario) -> tuple[int, float]:
    """The slots and the energy that a sortie keeps in hand for the hops from and to any pad."""
    fleet = scenario.fleet
    distance_m = np.abs(as_complex(scenario.pads_m[:, :2] - fleet.depot_m)).max() + 2.5 * fleet.min_separation_m
    headway_mps = fleet.max_speed_mps - scenario.wind.speed_mps
    seconds = distance_m / headway_mps + headway_mps / fleet.max_accel_mps2
    slots = 2 * (int(seconds / scenario.time.slot_s) + 2)
    power_w = np.max(scenario.airframe.level_power_w(np.linspace(0, fleet.max_speed_mps / 2, 5)))
    return slots, float(slots * scenario.time.slot_s * power_w)


class Gates:
    """Copies of a sortie that one UAV flies from the depot itself. `climb` is the slots of its take-off."""

    def __init__(self, scenario: Scenario, original: Launch, climb: int) -> None:
        self._scenario = scenario
        self._builder = Builder(scenario)
        self._original = original
        self._aloft = slice(climb, original.trip.slots - climb)
        self._core = part_of(original.trip, climb, original.trip.slots - climb)
        self._copies: dict[tuple[int, int], Launch | None] = {}

    def copy(self, uav: int, gate: int) -> Launch | None:
        """Gate 0 is over the UAV's own pad, 1 over the depot, and the others lie to the sides of the way out."""
        if (uav, gate) not in self._copies:
            try:
                self._copies[uav, gate] = self._copy(uav, gate)
            except NoTrip:
                self._copies[uav, gate] = None
        return self._copies[uav, gate]

    def _copy(self, uav: int, gate: int) -> Launch | None:
        scenario = self._scenario
        if (core := self._shifted(self._offset_m(uav, gate))) is None:
            return None
        top = above_pad(scenario, uav)
        out = [take_off(scenario, uav), *self._hop(top, End(core.position_m[0], (0, 0), core.altitude_m[0]))]
        home = [*self._hop(End(core.position_m[-1], (0, 0), core.altitude_m[-1]), top), landing(scenario, uav)]
        trip = joined([*out, core, *home])
        silent = sum(part.slots for part in out), sum(part.slots for part in home)
        assert self._original.power_w is not None
        serves = np.pad(self._original.serves[self._aloft], silent, constant_values=IDLE)
        power_w = np.pad(self._original.power_w[self._aloft], silent)
        return Launch(uav, 0, trip, serves, np.zeros(trip.slots), trip.energy_j(scenario), power_w)

    def _offset_m(self, uav: int, gate: int) -> complex:
        track_m = as_complex(self._core.position_m)
        if gate == 0:
            return complex(*self._scenario.pads_m[uav, :2]) - track_m[0]
        across = 1j * np.exp(1j * np.angle((track_m - track_m[0]).mean()))
        return across * (-1) ** gate * (gate // 2) * 1.25 * self._scenario.fleet.min_separation_m

    def _shifted(self, offset_m: complex) -> Trip | None:
        scenario = self._scenario
        core = self._core
        if not offset_m:
            return core
        position_m = core.position_m + as_points(offset_m)
        wanted_m = core.altitude_m + scenario.ground_m(position_m) - scenario.ground_m(core.position_m)
        moved = replace(core, position_m=position_m, altitude_m=wanted_m)
        if broken_limit(scenario, moved) is None:
            return moved
        if (
            scenario.terrain is None
            or (heights_m := fit_heights(scenario, position_m, core.velocity_mps, wanted_m)) is None
        ):
            return None
        moved = replace(moved, altitude_m=heights_m)
        return None if broken_limit(scenario, moved) else moved

    def _hop(self, start: End, end: End) -> list[Trip]:
        if math.dist(start.xy_m, end.xy_m) + abs((start.altitude_m or 0.0) - (end.altitude_m or 0.0)) < 1e-5:
            return []
        return [self._builder.trip([Stop(end.xy_m)], start, end)]
