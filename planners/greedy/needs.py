"""What the stations need, as prices for the scenario's objective."""

from dataclasses import replace

import numpy as np

from swarmsim import Observation, Scenario

from ..flight import Array

_URGENT = 1e3  # how much dearer a station is while it is below the objective's floor
_TIE = 1e-6  # weight of the prices for the least rate beside the objective's own, which may be zero


class Needs:
    """Prices [station] of what a link brings, and what a link is worth. They are those of the slot last observed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._objective = scenario.objective
        self._priced_stations = scenario.stations.count
        radio = scenario.radio
        overhead_sinr = radio.max_power_w * scenario.gain_at(np.zeros(1)) / radio.noise_w
        self._best_bps_hz = float(radio.rate_bps_hz(overhead_sinr)[0]) or 1.0
        self.by_age = scenario.objective.kind == "age"
        self._update = max(scenario.objective.update_mbit * 1e6 / radio.bandwidth_hz, 1e-300)

    def observe(self, now: Observation) -> None:
        self._received = now.received_bits_per_hz
        self._now = now
        self._span_s = now.elapsed_s + self._scenario.time.duration_s - now.time_s
        if len(now.present) != self._priced_stations and not self._objective.is_least_rate:
            self._objective = _with_joined(now).objective
            self._priced_stations = len(now.present)

    def prices(self, received: Array, period_s: float) -> Array:
        """The prices for the next `period_s`, when the stations have `received` so many bits for each hertz."""
        present = self._now.present
        if not present.any():
            return np.zeros(len(present))
        if self.by_age:
            ages_s = self._now.age_s + self._scenario.time.slot_s
            return present * (received - self._received < self._update) * ages_s**2
        catching_up = self._catching_up(received, period_s)
        if self._objective.is_least_rate:
            return catching_up
        slopes = self._slopes(received) * present
        short = received < self._objective.floor_bps_hz * self._span_s
        return slopes / (slopes.max() or 1.0) + catching_up * np.where(short, _URGENT, _TIE)

    def worth(self, rates_bps_hz: Array, received: Array, period_s: float, left_s: float) -> Array:
        """What links [..., station] bring in the next period, to be multiplied by the prices.

        For the age, that is the part of an update, if the `left_s` of the slot are enough for the whole of it.
        """
        if not self.by_age:
            return rates_bps_hz
        lacking = np.maximum(self._update - (received - self._received), 1e-300)
        part = np.minimum(rates_bps_hz * period_s, lacking) / lacking
        return part * (rates_bps_hz * left_s >= lacking) * (1 + _TIE * rates_bps_hz)

    def _slopes(self, received: Array) -> Array:
        """The utility's slopes at the rates that the stations would end with, if each got its share of the rest.

        A station far away is then left until a UAV comes near. Where that hope would satisfy a station, such as a
        sensor with little data, the slopes are those of what has really arrived.
        """
        now = self._now
        uavs = min(now.working.sum() / now.present.sum(), 1.0)
        hoped = (
            self._best_bps_hz * (self._scenario.time.duration_s - now.time_s) * uavs * now.weights / now.weights.mean()
        )
        slopes = self._objective.prices((received + hoped) / self._span_s)
        return slopes if slopes.all() else self._objective.prices(received / self._span_s)

    def _catching_up(self, received: Array, period_s: float) -> Array:
        """1 for the station that is furthest behind, and less for each period's lead on it."""
        need = self._now.weights * self._span_s
        scores = np.where(self._now.present, received / need, np.inf)
        return 1 / (1 + (scores - scores.min()) * need.mean() / (period_s * self._best_bps_hz))


def _with_joined(now: Observation) -> Scenario:
    """The scenario with the stations that have joined it, each of which holds as much data as its weight says."""
    first = now.scenario.stations
    stations = replace(
        first,
        xy_m=now.station_points_m[:, :2],
        names=first.names + ("",) * (len(now.weights) - first.count),
        weights=now.weights,
        received_bits_per_hz=now.received_bits_per_hz,
        elapsed_s=now.elapsed_s - now.time_s,
        data_mbit=None if first.data_mbit is None else np.append(first.data_mbit, now.weights[first.count :]),
    )
    return replace(now.scenario, stations=stations)
