"""The number of aircraft below which no plan at all keeps `[service]`. sizing.md derives each bound.

A stretch counts as two slots longer than it is, since the simulator judges whole slots.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.signal import Signal
from swarmsim.experiments.sizing.bounds import best_rate_bps_hz, least_j_per_m
from swarmsim.report.wording import some, station_names
from swarmsim.scenario.parts import Service
from swarmsim.scenario.possible import least_power_w
from swarmsim.scenario.read_fleet import JOULES_PER_WH
from swarmsim.scenario.types import RELATIVE_TOLERANCE, Scenario

_SLACK = 1 + 10 * RELATIVE_TOLERANCE
_RANGES_M = np.append(0.0, np.geomspace(0.1, 1e8, 20_000))
_MOST_SPREAD = 300  # stations, for the bound from the ways between them


@dataclass(frozen=True)
class ServiceBound:
    """The bounds for one fleet, whose pads it knows."""

    scenario: Scenario

    def rules_out(self) -> bool:
        """Whether no plan keeps the service with the scenario's fleet."""
        if self._starts_s <= 0 or not self._service.mbit or self.scenario.events:
            return False
        count = self.scenario.fleet.count
        if self.why_hopeless() or self._for_the_data() > count:
            return True
        return self._range_m < math.inf and (self._for_the_furthest() > count or self._too_scattered(count))

    def why_hopeless(self) -> tuple[str, str] | None:
        """The limit that no number of aircraft overcomes, with a sentence on it."""
        service = self._service
        if self._starts_s <= 0 or not service.mbit or self.scenario.events:
            return None
        if service.mbit > (most_mbit := self._mbit(best_rate_bps_hz(self.scenario))):
            return "radio", f"A station gets at most {most_mbit:,.4g} Mbit in a stretch. Lower service.mbit."
        if self.scenario.base is None or self._range_m == math.inf:
            return None
        if (beyond := self._stay_s < 0).any():
            least_wh = (self._journey_j.max() / (1 - self.scenario.fleet.reserve)) / JOULES_PER_WH
            return "reach", (
                f"No sortie gets within range of {self._named(beyond)} and back. That takes a battery of more than "
                f"{math.floor(least_wh):,} Wh, or a nearer base."
            )
        if (late := self._way_s > self._stretch_s).any():
            return "reach", (
                f"The way back from {self._named(late)} takes up to {self._way_s.max():,.0f} s, so nobody can serve "
                "there in the mission's last stretch and land in time. Raise service.every_s, or move the base."
            )
        return None

    @property
    def _service(self) -> Service:
        assert self.scenario.service is not None
        return self.scenario.service

    @property
    def _stretch_s(self) -> float:
        return self._service.every_s + 2 * self.scenario.time.slot_s

    @property
    def _starts_s(self) -> float:
        """The length of the time in which stretches start."""
        return self.scenario.time.duration_s - self._service.from_s - self._stretch_s

    @property
    def _speed_mps(self) -> float:
        return self.scenario.fleet.max_speed_mps * _SLACK + self.scenario.wind.speed_mps

    def _mbit(self, rate_bps_hz: float) -> float:
        return rate_bps_hz * self._stretch_s * self.scenario.radio.bandwidth_hz / 1e6 * _SLACK

    def _named(self, chosen: Array) -> str:
        names = station_names(self.scenario)
        return f"station {some([names[station] for station in np.flatnonzero(chosen)])}"

    @cached_property
    def _range_m(self) -> float:
        """In every stretch, some UAV comes at least so near to each station, over the ground."""
        signal = Signal(self.scenario)
        if signal.why_unknown() or self.scenario.moves:
            return math.inf
        too_far = signal.rate(_RANGES_M) / math.log(2) * self._mbit(1.0) < self._service.mbit
        return float(_RANGES_M[too_far.argmax()]) if too_far.any() else math.inf

    @cached_property
    def _away_m(self) -> Array:
        """From the nearest pad to each station's range."""
        pads_m = self.scenario.pads_m[:, None, :2]
        return np.maximum(np.linalg.norm(self.scenario.stations.xy_m - pads_m, axis=-1).min(axis=0) - self._range_m, 0)

    @property
    def _climb_m(self) -> Array:
        """A UAV that leaves its pad must first rise to the least height."""
        return (self._away_m > 1.0) * self.scenario.fleet.min_altitude_m / _SLACK

    @property
    def _way_s(self) -> Array:
        """From take-off to each station's range."""
        return self._away_m / self._speed_mps + self._climb_m / (self.scenario.fleet.max_climb_mps * _SLACK)

    @cached_property
    def _journey_j(self) -> Array:
        """The energy to each station's range and back. Slot-start scoring lets up to a slot's way go unpaid."""
        scenario = self.scenario
        unpaid_m = self._speed_mps * scenario.time.slot_s
        level_j = 2 * np.maximum(self._away_m - unpaid_m, 0) * least_j_per_m(scenario, scenario.wind.speed_mps)
        vertical_s = 2 * (self._way_s - self._away_m / self._speed_mps)
        timed_j = np.maximum(level_j + vertical_s * least_power_w(scenario), 2 * self._way_s * least_power_w(scenario))
        return timed_j + scenario.airframe.weight_n * self._climb_m

    @property
    def _stay_s(self) -> Array:
        """The longest time from a sortie's first contact with each station to its last."""
        return (self.scenario.fleet.energy_j.max() * _SLACK - self._journey_j) / least_power_w(self.scenario)

    def _for_the_data(self) -> float:
        """A UAV carries no more than its best rate."""
        return self.scenario.stations.count * self._service.mbit / self._mbit(best_rate_bps_hz(self.scenario))

    def _for_the_furthest(self) -> float:
        """A sortie serves the stretches that start in its stay, or a stretch before. Then it is away for a gap."""
        base = self.scenario.base
        if base is None:
            return 0.0
        covered_s = self._stay_s + self._stretch_s
        gap_s = np.maximum(2 * self._way_s + base.swap_s - self._stretch_s, 0)
        cycles, rest_s = np.divmod(self._starts_s, covered_s + gap_s)
        return float(self._starts_s / (cycles * covered_s + np.minimum(rest_s, covered_s)).min() / _SLACK)

    def _too_scattered(self, count: int) -> bool:
        """In one stretch the fleet's paths touch every station's range, so they are no shorter than a spanning forest.

        That holds for any choice of stations. They are taken in turn, each the furthest from those before it.
        """
        from scipy.sparse.csgraph import minimum_spanning_tree

        xy_m = _spread_out(self.scenario.stations.xy_m)
        gaps_m = np.maximum(np.linalg.norm(xy_m[:, None] - xy_m, axis=-1) - 2 * self._range_m, 0)
        for chosen in np.unique(np.geomspace(1, len(xy_m), 40).round().astype(int)):
            # One is added to each gap, since a gap of zero would count as no edge.
            edges_m = np.sort(minimum_spanning_tree(gaps_m[:chosen, :chosen] + 1).data - 1)
            if edges_m[: max(chosen - count, 0)].sum() > count * self._speed_mps * self._stretch_s:
                return True
        return False


def _spread_out(xy_m: Array) -> Array:
    """Some of the points, each the furthest from those before it."""
    distance_m = np.linalg.norm(xy_m - xy_m.mean(axis=0), axis=1)
    chosen: list[int] = []
    for _ in range(min(len(xy_m), _MOST_SPREAD)):
        chosen.append(int(distance_m.argmax()))
        from_last_m = np.linalg.norm(xy_m - xy_m[chosen[-1]], axis=1)
        distance_m = from_last_m if len(chosen) == 1 else np.minimum(distance_m, from_last_m)
    return xy_m[chosen]
