"""The mission with flight left out: in every slot, each UAV may be anywhere within its reach. Rates are in nats."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.coupling import Coupling
from swarmsim.ceiling.curve import Curve
from swarmsim.ceiling.periods import Period, periods
from swarmsim.ceiling.reach import Reach, counts_travel, reach_in
from swarmsim.ceiling.signal import Signal
from swarmsim.scenario.types import Scenario


class Market(NamedTuple):
    """Prices [station], and for each phase the most that a slot has of Σ price·rate: as known, or as proved."""

    prices: Array
    best: list[float]


class Plane(NamedTuple):
    """No plan has more of Σ weights·score than `most`."""

    weights: Array
    most: float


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
    """A station's score, its rate over its weight, is earned + worth·(rates summed over slots), both [station].

    `snr` is the greatest that a link can have, over the SNR gap, and `cap` the radio's greatest rate. `curve` is set
    where rates lie below Shannon's. `reaches` is empty unless travel is counted. `span_s` is how long each of all
    the stations is there, those included that never are.
    """

    earned: Array
    worth: Array
    snr: float
    cap: float
    periods: tuple[Period, ...]
    phases: tuple[Phase, ...]
    reaches: Mapping[Period, Reach]
    curve: Curve | None
    interferes: bool
    span_s: Array

    @property
    def best_rate(self) -> float:
        if self.curve is not None:
            return float(self.curve.rate(np.array(self.snr)))
        return min(math.log1p(self.snr), self.cap)

    @property
    def top(self) -> Array:
        """Each station's score if it were served throughout."""
        return self.earned + self.worth * self.best_rate * _slots_present(self.periods, len(self.worth))

    def bound(self, prices: Array, slot_bounds: Sequence[float]) -> float:
        """The ceiling that follows if, in each phase, no slot has more of Σ price·rate than its bound.

        It holds for any `prices` [station] ≥ 0, since a least value is at most any weighted mean.
        """
        plane = self.plane(prices, slot_bounds)
        return plane.most / float(plane.weights.sum())

    def plane(self, prices: Array, slot_bounds: Sequence[float]) -> Plane:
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
        return Plane(weights, float(weights @ self.earned + carried))

    def simple_plane(self) -> Plane:
        """The plane if every link had its best rate."""
        carried = sum(period.slots * period.links for period in self.periods) * self.best_rate
        return Plane(1 / self.worth, float((self.earned / self.worth).sum() + carried))

    def simple_bound(self) -> float:
        """The ceiling if every link had its best rate."""
        if not self.best_rate:
            return float(self.earned.min())
        step = self.worth * self.best_rate
        shared = water_level(self.earned, step, sum(period.slots * period.links for period in self.periods))
        return float(min(shared, self.top.min()))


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
    every = list(periods(scenario))
    slots = _slots_present(every, stations.count)
    span_s = stations.elapsed_s + slots * scenario.time.slot_s
    scored = span_s > 0
    weighted_s = (span_s * stations.shares)[scored]
    worth = scenario.time.slot_s / weighted_s / math.log(2)
    earned = stations.received_bits_per_hz[scored] / weighted_s
    if signal.couples and model.reach_m < math.inf:  # all that UAVs beyond the coupling's reach could deliver
        earned += worth * slots[scored] * signal.rate(np.array([model.reach_m]))
    index = np.cumsum(scored) - 1
    served = tuple(replace(period, stations=index[period.stations]) for period in every if period.links)
    phases = tuple(
        Phase(period, channels, links, model)
        for period in served
        for links, channels in _channels_by_links(scenario, period).items()
    )
    reaches = {period: reach_in(scenario, period) for period in served if counts_travel(scenario)}
    return Relaxation(
        earned,
        worth,
        snr=float(signal.snr(np.zeros(1))[0]),
        cap=signal.curve.cap,
        periods=served,
        phases=phases,
        reaches=reaches,
        curve=None if signal.curve.shannon else signal.curve,
        interferes=signal.couples and any(phase.links > 1 for phase in phases),
        span_s=span_s,
    )


def _slots_present(periods: Sequence[Period], stations: int) -> Array:
    slots = np.zeros(stations)
    for period in periods:
        slots[period.stations] += period.slots
    return slots


def _channels_by_links(scenario: Scenario, period: Period) -> Counter[int]:
    sharing = Counter(scenario.uav_channels[period.uavs].tolist())
    return Counter(min(uavs, len(period.stations)) for uavs in sharing.values())
