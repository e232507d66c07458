"""What the search maximises, as a function of the stations' scores. A score is a rate over the station's weight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim import Scenario

from ..flight import Array
from ..utility import Utility

_NEARLY = 1 - 5e-7  # of the floor, which has a greater margin; a solver lands on either side of it
_FLOOR_PRICE = 100.0  # for a rate below the floor, in multiples of the dearest station's price


@dataclass(frozen=True)
class Goal:
    """The least score, or the scenario's utility less a steep price for missing its floor."""

    scenario: Scenario

    @property
    def least_rate(self) -> bool:
        return self.scenario.objective.is_least_rate

    @cached_property
    def earned(self) -> Array:
        return self.scenario.score_terms()[0]

    @property
    def floor(self) -> Array:
        return self._utility.needed

    @cached_property
    def floor_price(self) -> float:
        return _FLOOR_PRICE * float(self.prices(self.floor).max()) if self.floor.any() else 0.0

    def totals(self, scores: Array, shares: Array) -> Array:
        """The stations' scores when each link [UAV, slot, station] has a share α of its slot."""
        return self.earned + (shares * scores).sum(axis=(0, 1))

    def value(self, totals: Array) -> float:
        if self.least_rate:
            return float(totals.min())
        return float(self._utility(totals) - self.floor_price * np.maximum(self.floor * _NEARLY - totals, 0).sum())

    def prices(self, totals: Array) -> Array:
        """The utility's slope in each score."""
        return self.scenario.objective.prices(totals * self._weights) * self._weights

    @cached_property
    def _utility(self) -> Utility:
        return Utility(self.scenario)

    @cached_property
    def _weights(self) -> Array:
        return self.scenario.stations.shares
