"""What the search maximises, as a function of the stations' scores. A score is a rate over the station's weight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim import Scenario

from ..flight import Array

_LEAST_BPS_HZ = 1e-9  # a logarithm has no value at zero
_FLOOR_PRICE = 100.0  # for a rate below the floor, in multiples of the dearest station's price
_FLOOR_MARGINS = {False: 1 + 1e-6, True: 1.005}  # by whether a slot's mean rate is only estimated
_STRIDES = np.geomspace(0.003, 1, 7)  # in nepers: how far from a score the utility is sampled
_FACTORS = np.concatenate([[0.0, 0.1], np.exp(-_STRIDES[::-1]), [1.0], np.exp(_STRIDES), [10.0]])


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

    @cached_property
    def floor(self) -> Array:
        return self.scenario.objective.floor_bps_hz * _FLOOR_MARGINS[self.scenario.continuous] / self._weights

    @cached_property
    def floor_price(self) -> float:
        return _FLOOR_PRICE * float(self.prices(self.floor).max()) if self.floor.any() else 0.0

    def totals(self, scores: Array, shares: Array) -> Array:
        """The stations' scores when each link [UAV, slot, station] has a share α of its slot."""
        return self.earned + (shares * scores).sum(axis=(0, 1))

    def values(self, totals: Array) -> Array:
        """The goal [...] at scores [..., station]."""
        if self.least_rate:
            return totals.min(axis=-1)
        utility = self.scenario.objective.utility(np.maximum(totals * self._weights, _LEAST_BPS_HZ))
        return utility - self.floor_price * np.maximum(self.floor - totals, 0).sum(axis=-1)

    def value(self, totals: Array) -> float:
        return float(self.values(totals))

    def prices(self, totals: Array) -> Array:
        """The utility's slope in each score."""
        return self.scenario.objective.prices(totals * self._weights) * self._weights

    def changes(self, totals: Array, others: Array) -> Array:
        """By how much the goal changes [choice, station] if one station alone has the score `others[choice]`."""
        alone = np.eye(len(totals), dtype=bool)
        return np.array([self.values(np.where(alone, row, totals)) for row in others]) - self.value(totals)

    def pieces(self, totals: Array, typical: float) -> tuple[Array, Array]:
        """The widths and falling slopes [piece, station] of a broken line through the goal along each station's axis.

        The pieces are finest near `totals`, and the last has no end. A sum of such lines is exact for a sum of terms.
        """
        knots = np.sort(np.vstack([_FACTORS[:, None] * np.maximum(totals, 0.01 * typical), self.floor]), axis=0)
        knots = np.vstack([knots, 2 * np.maximum(knots[-1], typical * len(totals))])
        widths = np.diff(knots, axis=0)
        slopes = np.diff(self.changes(totals, knots), axis=0) / np.maximum(widths, 1e-300)
        slopes = np.minimum.accumulate(np.where(widths > 1e-9 * typical, slopes, np.inf), axis=0)
        return widths, np.clip(np.where(np.isinf(slopes), 0.0, slopes), 0, None)

    @cached_property
    def _weights(self) -> Array:
        return self.scenario.stations.shares
