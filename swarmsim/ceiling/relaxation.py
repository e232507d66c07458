"""The mission with flight left out: in every slot, each UAV may be anywhere. Rates are in nats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.coupling import Coupling
from swarmsim.scenario.events import BatteryLoss, StationJoin, StationLeave, StationMove, UavFailure
from swarmsim.scenario.types import RELATIVE_TOLERANCE, Scenario


@dataclass(frozen=True, eq=False)
class Phase:
    """A part of the mission in which nothing changes. At most `links` of its `stations` are served at once."""

    slots: int
    links: int
    stations: Array
    xy_m: Array
    model: Coupling

    @cached_property
    def coupling(self) -> Array:
        return self.model.between(self.xy_m)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The objective is the least of earned + worth·(rates summed over slots), both [station].

    `snr` is that of a UAV at full power straight above its station.
    """

    earned: Array
    worth: Array
    snr: float
    phases: tuple[Phase, ...]

    def bound(self, prices: Array, slot_bounds: Sequence[float]) -> float:
        """The ceiling that follows if, in each phase, no slot has more of Σ price·rate than its bound.

        It holds for any `prices` [station] ≥ 0, since a least value is at most any weighted mean.
        """
        weights = prices / self.worth
        carried = sum(phase.slots * best for phase, best in zip(self.phases, slot_bounds, strict=True))
        return float((weights @ self.earned + carried) / weights.sum())

    def simple_bound(self) -> float:
        """The ceiling if every link had its best rate: the link-slots are poured into the stations that have least."""
        best = math.log1p(self.snr)
        order = np.argsort(self.earned)
        earned, need = self.earned[order], 1 / self.worth[order]
        carried = best * sum(phase.slots * phase.links for phase in self.phases)
        shared = (carried + np.cumsum(earned * need)) / np.cumsum(need)
        alone = self.earned + self.worth * best * _slots_present(self.phases, len(earned))
        return float(min(shared.min(), alone.min()))


def relax(scenario: Scenario) -> Relaxation:
    """The relaxation of a scenario without fading. Stations that are never there are left out, as in a run's score."""
    radio, stations, model = scenario.radio, scenario.all_stations, Coupling(scenario)
    most_w = radio.max_power_w * (1 + RELATIVE_TOLERANCE)
    snr, far_snr = (most_w * scenario.gain_at(np.array([0.0, model.reach_m**2])) / radio.noise_w).tolist()
    phases = list(_phases(scenario, model))
    slots = _slots_present(phases, stations.count)
    span_s = (stations.elapsed_s + slots * scenario.time.slot_s) * stations.shares
    scored = span_s > 0
    worth = scenario.time.slot_s / span_s[scored] / math.log(2)
    earned = stations.received_bits_per_hz[scored] / span_s[scored]
    earned += worth * slots[scored] * math.log1p(far_snr)  # all that UAVs beyond the coupling's reach could deliver
    index = np.cumsum(scored) - 1
    served = tuple(replace(phase, stations=index[phase.stations]) for phase in phases if phase.links)
    return Relaxation(earned, worth, snr, served)


def _slots_present(phases: Sequence[Phase], stations: int) -> Array:
    slots = np.zeros(stations)
    for phase in phases:
        slots[phase.stations] += phase.slots
    return slots


def _phases(scenario: Scenario, model: Coupling) -> Iterator[Phase]:
    """Cut the mission at each event. A loss of battery only limits flight, and is left out with it."""
    xy_m = scenario.all_stations.xy_m.copy()
    joined, start = scenario.stations.count, 0
    present = np.arange(len(xy_m)) < joined
    working = set(range(scenario.fleet.count))
    for event in (*(event for event in scenario.events if not isinstance(event, BatteryLoss)), None):
        end = scenario.time.slots if event is None else scenario.time.slot_at(event.at_s)
        if end > start:
            stations = np.flatnonzero(present)
            yield Phase(end - start, min(len(working), len(stations)), stations, xy_m[stations], model)
            start = end
        match event:
            case UavFailure():
                working.discard(event.uav)
            case StationJoin():
                present[joined] = True
                joined += 1
            case StationLeave():
                present[event.station] = False
            case StationMove():
                xy_m[event.station] = event.xy_m
