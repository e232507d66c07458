"""The scenario's objective as it stands during an episode. The default reward is its change."""

import math

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.observation import Observation
from swarmsim.envs.observations import score_divisors_s, spans_s
from swarmsim.scenario.types import Scenario

_LEAST_BPS_HZ = 1e-6  # stands for a rate of zero where that has a utility of −∞


class Progress:
    """Follows one episode.

    `least_rate_bps_hz` and a utility are what they would be if nothing more were sent. Energy and age are what has
    built up so far. Any other objective has no value until the run is finished, and counts as 0.
    """

    def __init__(self, scenario: Scenario, first: Observation) -> None:
        self._scenario = scenario
        self._objective = scenario.objective
        self._is_max_min = scenario.choices["objective"].is_default
        self._age_areas_s2 = np.zeros(scenario.all_stations.count)
        self.least_rate_bps_hz = 0.0
        self.value = 0.0
        self.take_stock(first)

    @property
    def score(self) -> float:
        """The value, with the sign that makes more better."""
        return -self.value if self._objective.lower_is_better else self.value

    def take_stock(self, now: Observation) -> None:
        """Work out what stays the same until the next event."""
        divisors_s = score_divisors_s(now)
        self._counted = np.flatnonzero(divisors_s > 0)
        self._divisors_s = divisors_s[self._counted]
        self._spans_s = spans_s(now)[self._counted]
        if self._objective.concave and not self._is_max_min and self._scenario.events and self._counted.size:
            to_come = self._scenario.all_stations.count - len(divisors_s)
            self._objective = self._scenario.objective_over(np.pad(spans_s(now), (0, to_come)))

    def advance(self, before: Observation, after: Observation) -> None:
        """Take in a step."""
        received = after.received_bits_per_hz[self._counted]
        self.least_rate_bps_hz = min((received / self._divisors_s).tolist(), default=0.0)
        if self._is_max_min or not self._counted.size:
            self.value = self.least_rate_bps_hz
        elif self._objective.concave:
            self.value = self._utility(received / self._spans_s)
        elif self._objective.minimises_energy:
            self.value += float(np.maximum(before.battery_j - after.battery_j, 0.0).sum())
        elif self._objective.kind == "age":
            step_s = after.time_s - before.time_s
            self._age_areas_s2[: len(before.present)] += (before.age_s + step_s / 2) * before.present * step_s
            self.value = float((self._age_areas_s2[self._counted] / self._spans_s).mean())

    @property
    def needs_run(self) -> bool:
        """Whether the last value must be taken from the finished run. Doing without is quicker."""
        return not self._is_max_min

    def finish(self, value: float) -> None:
        """Take the finished run's value, if it is one that rewards can sum to."""
        if math.isfinite(value):
            self.value = value

    def _utility(self, rates_bps_hz: Array) -> float:
        for rates in (rates_bps_hz, np.maximum(rates_bps_hz, _LEAST_BPS_HZ)):
            if math.isfinite(value := float(self._objective.utility(rates))):
                return value
        return self.value
