"""Link: who is addressed in a slot, and at what SINR and rate. There is a class for each value of radio.access."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.deliveries import Deliveries
from swarmsim.engine.medium import Medium
from swarmsim.engine.record import Journal, Trace
from swarmsim.engine.stations import Ground, Service
from swarmsim.physics import sinr
from swarmsim.plan.shares import ROUNDING, Shares
from swarmsim.scenario.types import Scenario


class ExclusiveLinks:
    """Each UAV gives its whole slot to one station, and a station takes the first UAV that addresses it."""

    def __init__(self, scenario: Scenario, trace: Trace, journal: Journal, ground: Ground) -> None:
        self.medium = Medium(scenario, trace, ground)
        self._radio = scenario.radio
        self._trace = trace
        self._journal = journal
        self._ground = ground
        self._sinr: Any = trace.sinr.data  # quicker to write than the arrays
        self._rates: Any = trace.rate_bps_hz.data

    def link(self, slot: int, senders: Sequence[int], shares: Array | None) -> list[Service]:
        """What each station gets from the UAVs that send. Powers are numbers, or arrays over the slot's instants."""
        radio = self._radio
        uavs = np.array(senders)
        stations = self._trace.serves[:, slot].take(uavs)
        signals_w, totals_w, weights = self.medium.powers_w(slot, uavs, stations)
        targets = stations.tolist()
        starts_w = signals_w[:, 0].tolist()
        powers_w: Any = (starts_w, totals_w[:, 0].tolist()) if weights is None else (signals_w, totals_w)
        present = self._ground.present
        taken = set()
        services = []
        for uav, target, start_w, signal_w, total_w in zip(senders, targets, starts_w, *powers_w, strict=True):
            if target in taken:
                self._journal.broken("schedule", uav, slot, targets.count(target), 1, target)
            elif present[target] and (start_w > 0 or (weights is not None and signal_w.any())):
                ratio = sinr(signal_w, total_w, radio.noise_w)
                rate = radio.rate_bps_hz(ratio)
                if weights is not None:
                    ratio = weights @ ratio
                    rate = weights @ rate
                self._sinr[uav, slot] = ratio
                self._rates[uav, slot] = rate
                if rate > 0 or not radio.least_sinr:
                    services.append((target, uav, 1.0, rate))
            taken.add(target)
        return services

    def as_asked(self) -> Shares | None:
        """The shares of the whole mission, as the actions gave them."""
        return None

    def deliveries(self) -> Deliveries:
        slot, uav = np.nonzero(self._trace.rate_bps_hz.T)
        return Deliveries(
            slot, uav, self._trace.serves[uav, slot], np.ones(len(slot)), self._trace.rate_bps_hz[uav, slot]
        )


class SharedLinks(ExclusiveLinks):
    """A UAV divides its slot among stations, and interferes throughout it. Sums above 1 are scaled down."""

    def __init__(self, scenario: Scenario, trace: Trace, journal: Journal, ground: Ground) -> None:
        super().__init__(scenario, trace, journal, ground)
        self._asked = [np.zeros((4, 0))]  # each slot's columns: UAV, slot, station and share
        self._delivered = [np.zeros((5, 0))]  # likewise, those of `Deliveries`

    def link(self, slot: int, senders: Sequence[int], shares: Array | None) -> list[Service]:
        assert shares is not None
        uavs = np.array(senders)
        owners, targets = np.nonzero(shares[uavs])
        uav = uavs[owners]
        asked = shares[uav, targets]
        self._asked.append(np.stack([uav, np.full(len(uav), slot), targets, asked]))
        share = self._within_one(slot, uav, targets, asked)
        signals_w, totals_w, weights = self.medium.powers_w(slot, uavs, targets, owners)
        weights = np.ones(1) if weights is None else weights
        ratios = sinr(signals_w, totals_w, self._radio.noise_w) * self._ground.present[targets, None]
        rate = share * (self._radio.rate_bps_hz(ratios) @ weights)
        largest = targets == self._trace.serves[uav, slot]
        self._trace.sinr[uav[largest], slot] = ratios[largest] @ weights
        self._trace.rate_bps_hz[uavs, slot] = np.bincount(owners, rate)
        columns = [column[rate > 0] for column in (uav, targets, share, rate)]
        self._delivered.append(np.stack([np.full(len(columns[0]), slot), *columns]))
        return _by_station(*columns)

    def as_asked(self) -> Shares:
        return Shares((*self._trace.serves.shape, len(self._ground.stations)), *np.hstack(self._asked))

    def deliveries(self) -> Deliveries:
        return Deliveries(*np.hstack(self._delivered))

    def _within_one(self, slot: int, uav: Array, station: Array, share: Array) -> Array:
        of_uavs = np.bincount(uav, share)
        of_stations = np.bincount(station, share)
        for over in np.flatnonzero(of_uavs > 1 + ROUNDING).tolist():
            self._journal.broken("schedule", over, slot, of_uavs[over], 1)
        for over in np.flatnonzero(of_stations > 1 + ROUNDING).tolist():
            self._journal.broken("schedule", int(uav[station == over][-1]), slot, of_stations[over], 1, over)
        return share / np.maximum(np.maximum(of_uavs[uav], of_stations[station]), 1.0)


def _by_station(uav: Array, station: Array, share: Array, rate_bps_hz: Array) -> list[Service]:
    """A station that several UAVs serve has the sum, and counts as served by the one with the largest share."""
    order = np.lexsort((-share, station))
    served, firsts = np.unique(station[order], return_index=True)
    sums = (np.bincount(station, column)[served] for column in (share, rate_bps_hz))
    return list(zip(*(column.tolist() for column in (served, uav[order[firsts]], *sums)), strict=True))
