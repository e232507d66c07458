"""The result of flying a plan, and the figures that follow from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Trace, Violation
from swarmsim.plan.types import Plan
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True, eq=False)
class Run:
    """A flown mission. Arrays by station include the stations that joined on the way.

    A station's rate is its mean over the time for which it was there. One that was never there has the rate NaN, and
    counts in no figure. `violation_count` includes any breaches past those that `violations` lists.
    """

    scenario: Scenario
    plan: Plan
    trace: Trace
    events: tuple[dict[str, Any], ...]
    violations: tuple[Violation, ...]
    violation_count: int
    station_rates_bps_hz: Array
    connection_s: Array

    @property
    def min_rate_bps_hz(self) -> float:
        """The least station rate."""
        return _least(self.station_rates_bps_hz)

    @property
    def objective_bps_hz(self) -> float:
        """The least of rate / weight, with the weights scaled to mean 1."""
        return _least(self.station_rates_bps_hz / self.scenario.all_stations.shares)

    @property
    def jain_index(self) -> float:
        """(Σ rate)² / (stations · Σ rate²): 1 when all rates are equal, and 0 when nobody is served."""
        rates = self.station_rates_bps_hz[~np.isnan(self.station_rates_bps_hz)]
        return float(rates.sum() ** 2 / (rates.size * (rates @ rates))) if rates @ rates > 0 else 0.0

    @property
    def uav_energy_j(self) -> Array:
        """The energy that each UAV used."""
        return self.trace.energy_j[:, -1]


def _least(values: Array) -> float:
    return 0.0 if np.isnan(values).all() else float(np.nanmin(values))
