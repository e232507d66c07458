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
class _Journeys:
    """The least that it takes to come within `range_m` of each station, from the nearest pad. Arrays are [station]."""

    scenario: Scenario
    range_m: float

    @cached_property
    def _away_m(self) -> Array:
        pads_m = self.scenario.pads_m[:, None, :2]
        return np.maximum(np.linalg.norm(self.scenario.stations.xy_m - pads_m, axis=-1).min(axis=0) - self.range_m, 0)

    @property
    def _climb_m(self) -> Array:
        """A UAV that leaves its pad must first rise to the least height."""
        return (self._away_m > 1.0) * self.scenario.fleet.min_altitude_m / _SLACK

    @property
    def _climb_s(self) -> Array:
        return self._climb_m / (self.scenario.fleet.max_climb_mps * _SLACK)

    @property
    def way_s(self) -> Array:
        """One way."""
        return self._climb_s + self._away_m / _top_speed_mps(self.scenario)

    @cached_property
    def energy_j(self) -> Array:
        """There and back. Slot-start scoring lets up to a slot's way go unpaid."""
        scenario = self.scenario
        power_w = least_power_w(scenario)
        paid_m = np.maximum(self._away_m - _top_speed_mps(scenario) * scenario.time.slot_s, 0)
        by_distance_j = paid_m * least_j_per_m(scenario, scenario.wind.speed_mps) + self._climb_s * power_w
        return 2 * np.maximum(by_distance_j, self.way_s * power_w) + scenario.airframe.weight_n * self._climb_m

    @property
    def stay_s(self) -> Array:
        """The longest time from a sortie's first moment in range to its last. It is negative beyond its reach."""
        return (self.scenario.fleet.energy_j.max() * _SLACK - self.energy_j) / least_power_w(self.scenario)

    @property
    def gap_s(self) -> Array:
        """The shortest time out of range between two sorties."""
        assert self.scenario.base is not None
        return 2 * self.way_s + self.scenario.base.swap_s


@dataclass(frozen=True)
class ServiceBound:
    """The bounds for one fleet, whose pads it knows. With events, nothing is ruled out."""

    scenario: Scenario

    def rules_out(self) -> bool:
        """Whether no plan keeps the service with the scenario's fleet."""
        if not self._applies:
            return False
        count = self.scenario.fleet.count
        if self.why_hopeless() or self._for_the_data() > count:
            return True
        return self._near.range_m < math.inf and (self._for_the_furthest() > count or self._too_scattered(count))

    def why_hopeless(self) -> tuple[str, str] | None:
        """The limit that no number of aircraft overcomes, with sentences on it."""
        if not self._applies:
            return None
        if self._service.mbit > (most_mbit := self._best_mbit_s * self._stretch_s):
            return "radio", f"A station cannot get more than {most_mbit:,.4g} Mbit in a stretch. Lower service.mbit."
        if self.scenario.base is None:
            return None
        near = self._near
        if (beyond := near.stay_s < 0).any():
            least_wh = near.energy_j.max() / (1 - self.scenario.fleet.reserve) / JOULES_PER_WH
            return "reach", (
                f"No sortie gets within range of {self._named(beyond)} and back. That takes a battery of more than "
                f"{math.floor(least_wh):,} Wh, or a nearer base."
            )
        if (late := near.way_s > self._stretch_s).any():
            return "reach", (
                f"The way back from {self._named(late)} takes {near.way_s.max():,.0f} s or more, so no aircraft can "
                "serve there in the mission's last stretch and land in time. Raise service.every_s, or move the base."
            )
        return None

    @property
    def _service(self) -> Service:
        assert self.scenario.service is not None
        return self.scenario.service

    @property
    def _applies(self) -> bool:
        return self._starts_s > 0 and self._service.mbit > 0 and not self.scenario.events

    @property
    def _stretch_s(self) -> float:
        return self._service.every_s + 2 * self.scenario.time.slot_s

    @property
    def _starts_s(self) -> float:
        """The length of the time in which stretches start."""
        return self.scenario.time.duration_s - self._service.from_s - self._stretch_s

    @property
    def _best_mbit_s(self) -> float:
        return best_rate_bps_hz(self.scenario) * self.scenario.radio.bandwidth_hz / 1e6 * _SLACK

    @cached_property
    def _near(self) -> _Journeys:
        """In every stretch, some UAV comes so near to each station that a whole stretch there would be enough."""
        return self._within(self._service.mbit / self._stretch_s / _SLACK)

    def _within(self, mbit_s: float) -> _Journeys:
        """To the ground distance beyond which no link has more than this rate."""
        signal = Signal(self.scenario)
        if signal.why_unknown() or self.scenario.moves:
            return _Journeys(self.scenario, math.inf)
        too_far = signal.rate(_RANGES_M) / math.log(2) * self.scenario.radio.bandwidth_hz / 1e6 <= mbit_s
        return _Journeys(self.scenario, float(_RANGES_M[too_far.argmax()]) if too_far.any() else math.inf)

    def _named(self, chosen: Array) -> str:
        names = station_names(self.scenario)
        return f"station {some([names[station] for station in np.flatnonzero(chosen)])}"

    def _for_the_data(self) -> float:
        """A UAV carries its best rate at most, to one station at a time, and only while one of them can hear it.

        That holds for the furthest station, for the two furthest, and so on.
        """
        time = self.scenario.time
        span_s = time.duration_s - self._service.from_s
        needed_s = math.floor(span_s / self._service.every_s) * self._service.mbit / self._best_mbit_s
        if self.scenario.base is None:
            return self.scenario.stations.count * needed_s / span_s
        heard = self._within(0.0)
        slack_s = 2 * time.slot_s
        serving_s = np.sort(_covered_s(span_s, heard.stay_s + slack_s, heard.gap_s - slack_s))
        return float((np.arange(1, serving_s.size + 1) * needed_s / serving_s).max())

    def _for_the_furthest(self) -> float:
        """A sortie serves the stretches that start during its stay, or up to a stretch before it."""
        if self.scenario.base is None:
            return 0.0
        covered_s = _covered_s(self._starts_s, self._near.stay_s + self._stretch_s, self._near.gap_s - self._stretch_s)
        return float(self._starts_s / covered_s.min() / _SLACK)

    def _too_scattered(self, count: int) -> bool:
        """In one stretch the fleet's paths touch every station's range, so they are no shorter than a spanning forest.

        That holds for any choice of stations. They are taken in turn, each the furthest from those before it.
        """
        from scipy.sparse.csgraph import minimum_spanning_tree

        xy_m = _spread_out(self.scenario.stations.xy_m)
        gaps_m = np.maximum(np.linalg.norm(xy_m[:, None] - xy_m, axis=-1) - 2 * self._near.range_m, 0)
        for chosen in np.unique(np.geomspace(1, len(xy_m), 40).round().astype(int)):
            # One is added to each gap, since a gap of zero would count as no edge.
            edges_m = np.sort(minimum_spanning_tree(gaps_m[:chosen, :chosen] + 1).data - 1)
            if edges_m[: max(chosen - count, 0)].sum() > count * _top_speed_mps(self.scenario) * self._stretch_s:
                return True
        return False


def _top_speed_mps(scenario: Scenario) -> float:
    """Over the ground."""
    return scenario.fleet.max_speed_mps * _SLACK + scenario.wind.speed_mps


def _covered_s(span_s: float, on_s: Array, off_s: Array) -> Array:
    """The most of a span that intervals of up to `on_s` cover, if they lie at least `off_s` apart."""
    cycles, rest_s = np.divmod(span_s, on_s + np.maximum(off_s, 0))
    return cycles * on_s + np.minimum(rest_s, on_s)


def _spread_out(xy_m: Array) -> Array:
    """Some of the points, each the furthest from those before it."""
    distance_m = np.linalg.norm(xy_m - xy_m.mean(axis=0), axis=1)
    chosen: list[int] = []
    for _ in range(min(len(xy_m), _MOST_SPREAD)):
        chosen.append(int(distance_m.argmax()))
        from_last_m = np.linalg.norm(xy_m - xy_m[chosen[-1]], axis=1)
        distance_m = from_last_m if len(chosen) == 1 else np.minimum(distance_m, from_last_m)
    return xy_m[chosen]
