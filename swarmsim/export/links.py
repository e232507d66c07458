"""Quick estimates of a run's links, with which an export chooses. What it prints comes from the simulator."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.physics import sinr
from swarmsim.plan.types import IDLE
from swarmsim.scenario.events import StationJoin, StationLeave, StationMove

_LINKS_AT_ONCE = 100_000


@dataclass(frozen=True)
class LinkEstimates:
    """The links of a run, with its powers and without fading. `samples` are fractions of a slot and their weights."""

    run: Run
    samples: tuple[Array, Array]

    def rates_bps_hz(self, places: Callable[[int, Array], Array], uav: int, slots: Array, stations: Array) -> Array:
        """The rate [link] of one UAV's links. `places` gives a UAV's points [..., 3] at times [...]."""
        step = max(_LINKS_AT_ONCE // len(self.samples[0]), 1)
        parts = [
            self._rates_bps_hz(places, uav, slots[first : first + step], stations[first : first + step])
            for first in range(0, len(slots), step)
        ]
        return np.concatenate([np.empty(0), *parts])

    def _rates_bps_hz(self, places: Callable[[int, Array], Array], uav: int, slots: Array, stations: Array) -> Array:
        scenario = self.run.scenario
        fractions, weights = self.samples
        first_m = self.stations_m[slots, stations][:, None]
        last_m = self.stations_m[slots + scenario.moves, stations][:, None]
        antennas_m = scenario.antennas_m(
            first_m + (last_m - first_m) * fractions[:, None] if scenario.moves else first_m
        )
        distinct, slot_of_link = np.unique(slots, return_inverse=True)
        time_s = (distinct[:, None] + fractions) * scenario.time.slot_s
        signal_w = total_w = np.zeros((len(slots), len(fractions)))
        channels = scenario.uav_channels[: len(self.sent_w)]
        for sender in np.flatnonzero(channels == channels[uav]).tolist():
            on_air = self.sent_w[sender, slots] > 0
            if not on_air.any():
                continue
            received_w = np.zeros(total_w.shape)
            gains = scenario.propagation.gain(places(sender, time_s)[slot_of_link[on_air]], antennas_m[on_air])
            received_w[on_air] = self.sent_w[sender, slots[on_air], None] * gains
            total_w = total_w + received_w
            if sender == uav:
                signal_w = received_w
        rates = scenario.radio.rate_bps_hz(sinr(signal_w, total_w, scenario.radio.noise_w)) @ weights
        arrived, left = self._presence
        return np.where((arrived[stations] <= slots) & (slots < left[stations]), rates, 0.0)

    @cached_property
    def sent_w(self) -> Array:
        """The power [UAV, slot] that was on the air."""
        return np.where(self.run.trace.serves == IDLE, 0.0, self.run.trace.power_w)

    @cached_property
    def stations_m(self) -> Array:
        """Where the stations were [boundary, station, 2]."""
        scenario = self.run.scenario
        if self.run.station_tracks_m is not None:
            return self.run.station_tracks_m
        stations = scenario.all_stations
        places_m = np.broadcast_to(stations.xy_m, (scenario.time.slots + 1, stations.count, 2))
        if moves := [event for event in scenario.events if isinstance(event, StationMove)]:
            places_m = places_m.copy()
            for move in sorted(moves, key=lambda move: move.at_s):
                places_m[scenario.time.slot_at(move.at_s) :, move.station] = move.xy_m
        return places_m

    @cached_property
    def _presence(self) -> tuple[Array, Array]:
        """The slot in which each station arrived, and the first in which it was gone."""
        scenario = self.run.scenario
        count = scenario.all_stations.count
        slots = {StationJoin.kind: np.zeros(count, int), StationLeave.kind: np.full(count, scenario.time.slots)}
        for event in self.run.events:
            if event["kind"] in slots:
                slots[event["kind"]][event["station"]] = event["slot"]
        return slots[StationJoin.kind], slots[StationLeave.kind]
