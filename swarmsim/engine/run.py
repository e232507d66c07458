"""The result of flying a plan, and the figures that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.deliveries import Deliveries
from swarmsim.engine.record import Trace, Violation
from swarmsim.engine.sorties import Sortie
from swarmsim.models.objective import Objective
from swarmsim.plan.shares import Shares
from swarmsim.plan.types import Plan
from swarmsim.scenario.events import StationJoin, StationLeave
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True, eq=False)
class Run:
    """A flown mission. Arrays by station include the stations that joined on the way.

    Attributes:
        plan: The plan that the mission set out with.
        violation_count: All breaches, including any past those that `violations` lists.
        station_rates_bps_hz: Each station's mean over the time for which it was there. One that was never there has
            NaN, and counts in no figure.
        connection_s: For how long each station was served.
        last_plan: The last plan that the mission adopted in flight, if any.
        outcome: The `Outcome`, less its run, that says which planner made it and how.
        deliveries: Who received what, in which slot and from whom.
        shares: The shares that the UAVs gave, if the radio shares its slots.
        station_tracks_m: The stations' places [slots + 1, station, 2], if they have a motion.
        sorties: The flights from the base in order of take-off, if there is a base.
        overdue_s: For how long stations were in breach of the [service], summed over them.
        simulator: The function that flew it, with which it is flown again under other scoring.
    """

    scenario: Scenario
    plan: Plan
    trace: Trace
    events: tuple[dict[str, Any], ...]
    violations: tuple[Violation, ...]
    violation_count: int
    station_rates_bps_hz: Array
    connection_s: Array
    last_plan: Plan | None = None
    outcome: Any = None
    deliveries: Deliveries = field(kw_only=True)
    shares: Shares | None = None
    station_tracks_m: Array | None = None
    sorties: tuple[Sortie, ...] | None = None
    overdue_s: float = 0.0
    simulator: Callable[[Scenario, Plan], "Run"] = field(kw_only=True)

    def __repr__(self) -> str:
        who = "" if self.outcome is None else f" by {self.outcome.planner}"
        limits = "no limit broken"
        if self.violations:
            limits = f"BROKE {', '.join(dict.fromkeys(violation.limit for violation in self.violations))}"
        elif self.continuous is not None and self.continuous.violations:
            limits += " at the slots' starts, but not flyable between them"
        score = f"least rate {self.min_rate_bps_hz:.4g} bit/s/Hz"
        if not self.scenario.choices["objective"].is_default:
            score = f"{self.objective_kind} {self.objective_value:.4g} {self.objective_unit}".rstrip()
        return f"<Run of {self.scenario.name!r}{who}: {score}, {limits}>"

    @property
    def objective_kind(self) -> str:
        return self.scenario.objective.kind

    @property
    def objective_unit(self) -> str:
        return self.scenario.objective.unit

    @cached_property
    def objective_value(self) -> float:
        """The run's value under the scenario's objective."""
        counted = ~np.isnan(self.station_rates_bps_hz)
        return self._objective.value(self, self.station_rates_bps_hz[counted]) if counted.any() else 0.0

    @property
    def objective_bound(self) -> float | None:
        """A proved bound on that value, if one was worked out for this run, as `compare` does."""
        return None if self.outcome is None else self.outcome.objective_bound

    @property
    def rank(self) -> tuple[float, float]:
        """A key by which the better of two runs of a scenario is the greater. It leaves broken limits aside.

        A mounted transmitter pays for no flight, so it comes last where the objective is the energy.
        """
        objective = self.scenario.objective
        is_free = objective.minimises_energy and self.plan.mounted.any()
        return (-1.0, 0.0) if is_free else objective.rank(self.objective_value, self.collected_share)

    @property
    def min_rate_bps_hz(self) -> float:
        """The least station rate."""
        return _least(self.station_rates_bps_hz)

    @property
    def objective_bps_hz(self) -> float:
        """The least of rate / weight, with the weights scaled to mean 1."""
        return _least(self.station_rates_bps_hz / self.scenario.all_stations.shares)

    @property
    def sum_rate_bps_hz(self) -> float:
        """The sum of the stations' rates, without weights."""
        return float(np.nansum(self.station_rates_bps_hz))

    @property
    def jain_index(self) -> float:
        """(Σ rate)² / (stations · Σ rate²): 1 when all rates are equal, and 0 when nobody is served."""
        rates = self.station_rates_bps_hz[~np.isnan(self.station_rates_bps_hz)]
        return float(rates.sum() ** 2 / (rates.size * (rates @ rates))) if rates @ rates > 0 else 0.0

    @property
    def uav_energy_j(self) -> Array:
        """The energy that each UAV used."""
        return self.trace.energy_j[:, -1]

    @cached_property
    def continuous(self) -> "Run | None":
        """The same commands flown under continuous scoring, or None if that is how this run was scored."""
        if self.scenario.continuous:
            return None
        time = replace(self.scenario.time, scoring="continuous")
        scenario = replace(self.scenario, time=time)
        if self.scenario.station_tracks_m is not None:
            scenario = scenario.with_tracks(self.scenario.station_tracks_m)
        return self.simulator(scenario, self.last_plan or self.plan)

    @property
    def longest_wait_s(self) -> Array:
        """Each station's longest time without service while it was there, from its arrival to the end."""
        arrived, left = self._presence
        waits = []
        for (slots, _), first, last in zip(self._services, arrived, left, strict=True):
            waits.append(np.diff(slots, prepend=first - 1, append=last).max() - 1 if last > first else np.nan)
        return np.array(waits) * self.scenario.time.slot_s

    @cached_property
    def mean_age_s(self) -> float:
        """The mean, over the stations and their time, of the time since the end of the last slot with an update."""
        time = self.scenario.time
        means = []
        for station, (first, last) in enumerate(zip(*self._presence, strict=True)):
            if last > first:
                slots, rates = self.deliveries.to(station, time.parts)
                ends = (slots[rates >= self.scenario.update_bps_hz] + 1) * time.parts
                gaps = np.diff(ends, prepend=first, append=last)
                means.append(gaps @ gaps / 2 / (last - first))
        return float(np.mean(means)) * time.slot_s if means else 0.0

    @property
    def collected_mbit(self) -> Array:
        """`delivered_mbit`, but no more than a station's `data_mbit`."""
        data_mbit = self.scenario.all_stations.data_mbit
        return self.delivered_mbit if data_mbit is None else np.minimum(self.delivered_mbit, data_mbit)

    @property
    def collected_share(self) -> float | None:
        """The share of the stations' `data_mbit` that was collected, if they have any."""
        counted = ~np.isnan(self.station_rates_bps_hz)
        if (data_mbit := self.scenario.all_stations.data_mbit) is None or not counted.any():
            return None
        return float(self.collected_mbit[counted].sum() / data_mbit[counted].sum())

    @property
    def batteries_used(self) -> int | None:
        """How many different batteries were flown, if there is a base."""
        return None if self.sorties is None else len({sortie.battery for sortie in self.sorties})

    @property
    def delivered_mbit(self) -> Array:
        """What each station's links could carry by the mission's end."""
        received = [rates.sum() * self.scenario.time.slot_s for _, rates in self._services]
        return (self.scenario.all_stations.received_bits_per_hz + received) * self.scenario.radio.bandwidth_hz / 1e6

    @property
    def completed_s(self) -> Array:
        """When each station had its `data_mbit`, taking the rate as even within a slot. NaN if it never did."""
        stations = self.scenario.all_stations
        slot_s = self.scenario.time.slot_s
        times_s = np.full(stations.count, np.nan)
        if stations.data_mbit is None:
            return times_s
        owed = stations.data_mbit * 1e6 / self.scenario.radio.bandwidth_hz - stations.received_bits_per_hz
        for station, (slots, rates) in enumerate(self._services):
            received = np.cumsum(rates) * slot_s
            last = np.searchsorted(received, owed[station] * (1 - 1e-12))
            if owed[station] <= 0:
                times_s[station] = 0.0
            elif last < len(slots):
                times_s[station] = (slots[last] + 1) * slot_s - max(received[last] - owed[station], 0.0) / rates[last]
        return times_s

    @cached_property
    def _services(self) -> list[tuple[Array, Array]]:
        """For each station, the slots in which it received something, in order, and its rates in them."""
        return [self.deliveries.to(station) for station in range(self.scenario.all_stations.count)]

    @cached_property
    def _objective(self) -> Objective:
        arrived, left = self._presence
        return self.scenario.objective_over(
            self.scenario.all_stations.elapsed_s + (left - arrived) * self.scenario.time.slot_s
        )

    @cached_property
    def _presence(self) -> tuple[Array, Array]:
        """The slot in which each station arrived, and the first in which it was gone."""
        count = self.scenario.all_stations.count
        slots = {StationJoin.kind: np.zeros(count, int), StationLeave.kind: np.full(count, self.scenario.time.slots)}
        for event in self.events:
            if event["kind"] in slots:
                slots[event["kind"]][event["station"]] = event["slot"]
        return slots[StationJoin.kind], slots[StationLeave.kind]


def _least(values: Array) -> float:
    return 0.0 if np.isnan(values).all() else float(np.nanmin(values))
