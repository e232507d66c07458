"""The radio medium: the power that reaches each addressed station, with its fading and shadowing."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Trace
from swarmsim.engine.stations import Ground
from swarmsim.physics import position_within
from swarmsim.physics.radio import rician_gain
from swarmsim.physics.shadowing import Shadowing
from swarmsim.scenario.types import Scenario

_FADING_STREAM = 0xFAD1  # saved runs of every version replay on this stream, so it and the order of draws are frozen
_LINKS_AT_ONCE = 1_000_000  # bounds the temporary arrays of a long slot


class OnAir(NamedTuple):
    """The UAVs that send in a slot, and the links on which they do."""

    senders: Array  # [sender], the UAVs' indices
    points_m: Array  # [sender, instant, 3]
    owners: Array | None  # [link], an index into the senders; None where each sender has one link
    targets: Array  # [link], the stations' indices
    antennas_m: Array  # [link, instant or 1, 3]


class Medium:
    """Gives the signal and the total power on each link, from the paths and the powers in the trace."""

    def __init__(self, scenario: Scenario, trace: Trace, ground: Ground) -> None:
        self.fading: Array | None = None  # [UAV, station], in the present slot
        self.shadowing = None
        radio = scenario.radio
        if radio.shadowing_db:
            self.shadowing = Shadowing(radio.shadowing_db, radio.shadowing_m, len(ground.stations), scenario.seed)
        self._scenario = scenario
        self._trace = trace
        self._ground = ground
        self._channels = scenario.uav_channels.tolist() if "channels" in scenario.features else None
        # RandomState is the one NumPy generator whose draws are frozen across versions, which replay needs.
        faded = radio.rician_k is not None
        self._draws = np.random.RandomState([_FADING_STREAM, *divmod(scenario.seed, 2**32)]) if faded else None

    def fade(self, slot: int) -> None:
        """All links draw in every slot, used or not, so that every plan meets the same fading."""
        scenario = self._scenario
        if self._draws is not None and scenario.radio.rician_k is not None and slot % scenario.time.parts == 0:
            normal = self._draws.standard_normal((scenario.fleet.count, len(self._ground.stations), 2))
            self.fading = rician_gain(scenario.radio.rician_k, normal)

    def powers_w(
        self, slot: int, senders: Array, targets: Array, owners: Array | None = None
    ) -> tuple[Array, Array, Array | None]:
        """The signal and the total [link, instant], and the instants' weights if there are several."""
        scenario = self._scenario
        if scenario.continuous:
            paths = self._trace.paths(slot, scenario.time.slot_s)
            position_m, first_mps, last_mps = (vectors[senders, None] for vectors in paths[:3])
            fastest_mps = float(np.linalg.norm([first_mps, last_mps], axis=-1).max())
            fractions, weights = scenario.slot_samples(fastest_mps + self._ground.fastest_mps)
            points_m = position_within(position_m, first_mps, last_mps, paths.slot_s, fractions)
            antennas_m = self._ground.antennas_m(slot, targets, fractions)
        else:
            weights = None
            start = slot - slot % scenario.time.parts
            points_m = self._trace.points_m(start).take(senders, axis=0)[:, None]
            antennas_m = self._ground.antennas_m(start, targets)
        on_air = OnAir(senders, points_m, owners, targets, antennas_m)
        if self._channels is None:
            return *self._on_one_channel(slot, on_air), weights
        return *self._on_each_channel(slot, on_air, self._channels), weights

    def _on_each_channel(self, slot: int, on_air: OnAir, channels: list[int]) -> tuple[Array, Array]:
        senders, points_m, owners, targets, antennas_m = on_air
        signals_w, totals_w = np.empty((2, len(targets), points_m.shape[1]))
        groups = defaultdict(list)
        for index, uav in enumerate(senders.tolist()):
            groups[channels[uav]].append(index)
        for group in groups.values():
            links = group if owners is None else np.flatnonzero(np.isin(owners, group))
            own = None if owners is None else np.searchsorted(group, owners[links])
            part = OnAir(senders[group], points_m[group], own, targets[links], antennas_m[links])
            signals_w[links], totals_w[links] = self._on_one_channel(slot, part)
        return signals_w, totals_w

    def _on_one_channel(self, slot: int, on_air: OnAir) -> tuple[Array, Array]:
        senders, points_m, owners, targets, antennas_m = on_air
        instants = points_m.shape[1]
        if instants > 1 and len(senders) * len(targets) * instants > _LINKS_AT_ONCE:
            return self._in_halves(slot, on_air)
        sent_w = self._trace.power_w[:, slot].take(senders)[:, None]
        if self.fading is not None:
            sent_w = sent_w * self.fading[senders[:, None], targets]
        gains = self._scenario.propagation.gain(points_m[:, None], antennas_m)
        if self.shadowing is not None:
            gains = gains * self.shadowing.gain(points_m, targets, antennas_m)
        received_w = sent_w[..., None] * gains  # [sender, link, instant]
        signals_w = received_w.diagonal().T if owners is None else received_w[owners, np.arange(len(targets))]
        return signals_w, received_w.sum(axis=0)

    def _in_halves(self, slot: int, on_air: OnAir) -> tuple[Array, Array]:
        instants = on_air.points_m.shape[1]
        antennas_m = np.broadcast_to(on_air.antennas_m, (len(on_air.targets), instants, 3))
        halves = [
            self._on_one_channel(
                slot, on_air._replace(points_m=on_air.points_m[:, half], antennas_m=antennas_m[:, half])
            )
            for half in (slice(instants // 2), slice(instants // 2, None))
        ]
        signals_w, totals_w = zip(*halves, strict=True)
        return np.hstack(signals_w), np.hstack(totals_w)
