"""The mission with flight left out: in every slot, each UAV may be anywhere within its reach. Rates are in nats."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.coupling import Coupling
from swarmsim.ceiling.periods import Period, periods
from swarmsim.ceiling.reach import Reach, counts_travel, reach_in
from swarmsim.ceiling.signal import Signal
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True, eq=False)
class Phase:
    """The `channels` of a period that each carry up to `links` links. Each is taken as a mission of its own."""

    period: Period
    channels: int
    links: int
    model: Coupling

    @property
    def slots(self) -> int:
        return self.period.slots * self.channels

    @property
    def stations(self) -> Array:
        return self.period.stations

    @cached_property
    def coupling(self) -> Array:
        return self.model.between(self.period.xy_m)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The objective is the least of earned + worth·(rates summed over slots), both [station].

    `snr` is the greatest that a link can have, over the SNR gap, and `cap` the radio's greatest rate. `reaches` is
    empty unless travel is counted.
    """

    earned: Array
    worth: Array
    snr: float
    cap: float
    periods: tuple[Period, ...]
    phases: tuple[Phase, ...]
    reaches: Mapping[Period, Reach]

    @property
    def best_rate(self) -> float:
        return min(math.log1p(self.snr), self.cap)

    def bound(self, prices: Array, slot_bounds: Sequence[float]) -> float:
        """The ceiling that follows if, in each phase, no slot has more of Σ price·rate than its bound.

        It holds for any `prices` [station] ≥ 0, since a least value is at most any weighted mean.
        """
        most = dict.fromkeys(self.periods, 0.0)
        for phase, best in zip(self.phases, slot_bounds, strict=True):
            most[phase.period] += phase.channels * best
        carried = 0.0
        for period, best in most.items():
            if (reach := self.reaches.get(period)) is None:
                carried += period.slots * best
            else:
                carried += reach.slots @ np.minimum(reach.slot_bounds(prices[period.stations]), best)
        weights = prices / self.worth
        return float((weights @ self.earned + carried) / weights.sum())

    def simple_bound(self) -> float:
        """The ceiling if every link had its best rate."""
        step = self.worth * self.best_rate
        shared = water_level(self.earned, step, sum(period.slots * period.links for period in self.periods))
        alone = self.earned + step * _slots_present(self.periods, len(step))
        return float(min(shared, alone.min()))


def water_level(earned: Array, step: Array, slots: float) -> Array:
    """The least score [...] once slots, each worth `step` [..., station], go to the stations that have least."""
    order = np.argsort(earned)
    need = 1 / step[..., order]
    return ((slots + np.cumsum(earned[order] * need, axis=-1)) / np.cumsum(need, axis=-1)).min(axis=-1)


def relax(scenario: Scenario) -> Relaxation:
    """The relaxation of a scenario without fading. Stations that are never there are left out, as in a run's score."""
    stations = scenario.all_stations
    signal = Signal(scenario)
    model = Coupling(scenario)
    snr, far_snr = signal.snr(np.array([0.0, model.reach_m])).tolist()
    every = list(periods(scenario))
    slots = _slots_present(every, stations.count)
    span_s = (stations.elapsed_s + slots * scenario.time.slot_s) * stations.shares
    scored = span_s > 0
    worth = scenario.time.slot_s / span_s[scored] / math.log(2)
    earned = stations.received_bits_per_hz[scored] / span_s[scored]
    if signal.height_m:  # all that UAVs beyond the coupling's reach could deliver
        earned += worth * slots[scored] * math.log1p(far_snr)
    index = np.cumsum(scored) - 1
    served = tuple(replace(period, stations=index[period.stations]) for period in every if period.links)
    phases = tuple(
        Phase(period, channels, links, model)
        for period in served
        for links, channels in _channels_by_links(scenario, period).items()
    )
    reaches = {period: reach_in(scenario, period) for period in served if counts_travel(scenario)}
    return Relaxation(earned, worth, snr, signal.cap, served, phases, reaches)


def _slots_present(periods: Sequence[Period], stations: int) -> Array:
    slots = np.zeros(stations)
    for period in periods:
        slots[period.stations] += period.slots
    return slots


def _channels_by_links(scenario: Scenario, period: Period) -> Counter[int]:
    sharing = Counter(scenario.uav_channels[period.uavs].tolist())
    return Counter(min(uavs, len(period.stations)) for uavs in sharing.values())
