"""Serve: the ground stations, where they are, and what they have received."""

from typing import Any

import numpy as np
import simpy

from swarmsim.base.arrays import Array, frozen
from swarmsim.engine.clock import Clock, Process
from swarmsim.engine.record import Journal
from swarmsim.scenario.types import Scenario

Service = tuple[int, int, float, float]  # a station, the UAV that serves it, its share of the slot, and its rate


class Station:
    """Sleeps until a UAV addresses it, and then takes in what the slot brings."""

    def __init__(self, env: Clock, index: int, ground: "Ground") -> None:
        self.index = index
        self.served_slots = 0.0
        self.addressed = simpy.Event(env)
        env.process(self._listen(env, ground))

    def _listen(self, env: Clock, ground: "Ground") -> Process:
        slot_s = env.slot_s
        last_uav = None
        received: Any = ground.received_bits_per_hz.data  # quicker to write than the array
        updated_s: Any = ground.updated_s.data
        while True:
            slot, uav, share, rate_bps_hz = yield self.addressed
            self.addressed = simpy.Event(env)
            received[self.index] += rate_bps_hz * slot_s
            self.served_slots += share
            if rate_bps_hz >= ground.update_bps_hz:
                updated_s[self.index] = (slot + 1) * slot_s
            if last_uav is not None and last_uav != uav:
                ground.journal.note(slot, "handover", station=self.index, from_uav=last_uav, uav=uav)
            last_uav = uav


class Ground:
    """All the stations. Arrays by station have room for those that will join.

    `roster` has the antennas, the presence and the weights of the `appeared` stations alone.
    """

    roster: tuple[Array, Array, Array]

    def __init__(self, env: Clock, scenario: Scenario, journal: Journal) -> None:
        everyone = scenario.all_stations
        self.journal = journal
        self.appeared = scenario.stations.count
        self.present = np.arange(everyone.count) < self.appeared
        self.arrived_s = np.zeros(everyone.count)
        self.updated_s = np.zeros(everyone.count)
        self.update_bps_hz = scenario.update_bps_hz
        self.received_bits_per_hz = everyone.received_bits_per_hz.copy()
        self.stations = [Station(env, index, self) for index in range(everyone.count)]
        self.tracks_m = None if scenario.station_tracks_m is None else scenario.station_tracks_m.copy()
        self.fastest_mps = 0.0
        if self.tracks_m is not None:
            self.fastest_mps = float(np.linalg.norm(np.diff(self.tracks_m, axis=0), axis=-1).max() / env.slot_s)
        self._steps_m = None if self.tracks_m is None else np.diff(self.tracks_m, axis=0)
        self._scenario = scenario
        self._antennas_m = scenario.antennas_m(everyone.xy_m)
        # Each station has been there for `_earlier_s`, and while it is present, for the mission's time so far too.
        self._earlier_s = everyone.elapsed_s.copy()
        self._update_roster()

    def serve(self, slot: int, services: list[Service]) -> None:
        """Wake each station that gets something in this slot."""
        for station, uav, share, rate_bps_hz in services:
            self.stations[station].addressed.succeed((slot, uav, share, rate_bps_hz))

    def walk(self, slot: int) -> None:
        """Bring stations that have a motion to where they are as a slot starts."""
        if self.tracks_m is not None:
            self._antennas_m = self._scenario.antennas_m(self.tracks_m[slot])
            self.roster = frozen(self._antennas_m[: self.appeared]), *self.roster[1:]

    def antennas_m(self, slot: int, stations: Array, fractions: Array | None = None) -> Array:
        """Some stations' antennas [station, instant, 3], at fractions of the present slot or at a slot's start."""
        if self.tracks_m is None or self._steps_m is None:
            return self._antennas_m.take(stations, axis=0)[:, None]
        xy_m = self.tracks_m[slot, stations, None]
        if fractions is not None:
            xy_m = xy_m + self._steps_m[slot, stations, None] * fractions[:, None]
        return self._scenario.antennas_m(xy_m)

    def join(self, slot: int, xy_m: tuple[float, float]) -> int:
        """The next station appears. Returns its index."""
        index = self.appeared
        self.appeared += 1
        self.present[index] = True
        self.arrived_s[index] = self.updated_s[index] = slot * self._scenario.time.slot_s
        self._earlier_s[index] -= self.arrived_s[index]
        self.move(slot, index, xy_m)
        return index

    def leave(self, slot: int, station: int) -> None:
        self.present[station] = False
        self._earlier_s[station] += slot * self._scenario.time.slot_s
        self._update_roster()

    def move(self, slot: int, station: int, xy_m: tuple[float, float]) -> None:
        """A station that has a motion goes on with it from the new place."""
        if self.tracks_m is not None:
            self.tracks_m[slot:, station] += xy_m - self.tracks_m[slot, station]
        self._antennas_m[station] = self._scenario.antennas_m(np.array(xy_m))
        self._update_roster()

    def elapsed_s(self, slot: int) -> Array:
        """How long each station that has appeared has been there by the start of a slot."""
        return self._earlier_s[: self.appeared] + self._ticking * (slot * self._scenario.time.slot_s)

    def mean_rates_bps_hz(self) -> Array:
        """Each station's rate over the whole mission, or NaN for one that was never there."""
        elapsed_s = self.elapsed_s(self._scenario.time.slots)
        return frozen(self.received_bits_per_hz / np.where(elapsed_s > 0, elapsed_s, np.nan))

    def _update_roster(self) -> None:
        present = frozen(self.present[: self.appeared], bool)
        self._ticking = present.astype(float)
        weights = frozen(self._scenario.all_stations.weights[: self.appeared])
        self.roster = frozen(self._antennas_m[: self.appeared]), present, weights
