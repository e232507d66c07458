"""The radio medium, and the ground stations that listen to it."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.clock import LISTEN, Clock, Process
from swarmsim.engine.record import Journal, Trace
from swarmsim.physics import rate_bps_hz, sinr
from swarmsim.physics.radio import rician_gain
from swarmsim.scenario.types import Scenario

_FADING_STREAM = 0xFAD1


class Station:
    """Sleeps until a UAV addresses it, then measures the SINR from all that it receives."""

    def __init__(self, env: Clock, scenario: Scenario, index: int, trace: Trace, journal: Journal) -> None:
        self.index = index
        self.joined: int | None = 0 if index < scenario.stations.count else None
        self.left: int | None = None
        self.received_bits_per_hz = float(scenario.all_stations.received_bits_per_hz[index])
        self.served_slots = 0
        self.addressed = env.event()
        self._earlier_s = float(scenario.all_stations.elapsed_s[index])
        self._slot_s, self._noise_w = scenario.time.slot_s, scenario.radio.noise_w
        env.process(self._listen(env, trace, journal))

    @property
    def present(self) -> bool:
        return self.joined is not None and self.left is None

    def elapsed_s(self, slot: int) -> float:
        """How long the station has been there by the start of a slot."""
        if self.joined is None:
            return 0.0
        return self._earlier_s + ((slot if self.left is None else self.left) - self.joined) * self._slot_s

    def _listen(self, env: Clock, trace: Trace, journal: Journal) -> Process:
        last_uav = None
        while True:
            slot, uav, signal_w, total_w = yield self.addressed
            self.addressed = env.event()
            trace.sinr[uav, slot] = ratio = sinr(signal_w, total_w, self._noise_w)
            trace.rate_bps_hz[uav, slot] = rate = rate_bps_hz(ratio)
            self.received_bits_per_hz += rate * self._slot_s
            self.served_slots += 1
            if last_uav not in (None, uav):
                journal.note(slot, "handover", station=self.index, from_uav=last_uav, uav=uav)
            last_uav = uav


class Medium:
    """Collects a slot's transmissions, and gives each addressed station the power that reaches it."""

    def __init__(self, env: Clock, scenario: Scenario, trace: Trace, journal: Journal) -> None:
        self.station_m: Array = scenario.all_stations.xy_m @ np.array([1, 1j])
        self.stations = [Station(env, scenario, k, trace, journal) for k in range(len(self.station_m))]
        self._scenario, self._journal = scenario, journal
        self._on_air: list[tuple[int, int, complex, float]] = []
        # RandomState is the one NumPy generator whose draws are frozen across versions, which replay needs.
        self._fading = np.random.RandomState([_FADING_STREAM, *divmod(scenario.seed, 2**32)])
        env.process(self._carry(env))

    def transmit(self, uav: int, station: int, position_m: complex, power_w: float) -> None:
        self._on_air.append((uav, station, position_m, power_w))

    def _carry(self, env: Clock) -> Process:
        scenario = self._scenario
        for slot in range(scenario.time.slots):
            yield env.until(slot, LISTEN)
            # All links draw in every slot, used or not, so that every plan meets the same fading.
            k = scenario.radio.rician_k
            draws = None if k is None else self._fading.standard_normal((scenario.fleet.count, len(self.stations), 2))
            if not self._on_air:
                continue
            uavs, targets, position_m, power_w = map(list, zip(*sorted(self._on_air), strict=True))
            self._on_air.clear()
            offset_m = np.array(position_m)[:, None] - self.station_m[targets]
            received_w = np.array(power_w)[:, None] * scenario.gain_at(offset_m.real**2 + offset_m.imag**2)
            if k is not None and draws is not None:
                received_w *= rician_gain(k, draws[np.ix_(uavs, targets)])
            self._deliver(slot, uavs, targets, received_w)

    def _deliver(self, slot: int, uavs: list[int], targets: list[int], received_w: Array) -> None:
        """`received_w` is [sender, addressed station]. A station takes the first UAV that addresses it."""
        taken = set()
        signals_w, totals_w = received_w.diagonal().tolist(), received_w.sum(axis=0).tolist()
        for uav, target, signal_w, total_w in zip(uavs, targets, signals_w, totals_w, strict=True):
            if target in taken:
                self._journal.broken("schedule", uav, slot, targets.count(target), 1, target)
            elif (station := self.stations[target]).present and signal_w > 0:
                station.addressed.succeed((slot, uav, signal_w, total_w))
            taken.add(target)
