"""The linear programmes that share time among known slots, and so price the stations."""

from abc import ABC, abstractmethod

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget
from swarmsim.ceiling.programme import Ascent, new_programme, solve
from swarmsim.ceiling.relaxation import Market, Relaxation
from swarmsim.ceiling.tangents import Utility

_LARGEST = 1e6  # keeps extreme weights within the solver's range; any prices at all give a valid ceiling


class TimeSharing(ABC):
    """A score is at most earned + worth·Σ slots·share·rate at every station, and each phase's shares sum to 1."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._unit = relaxation.simple_bound()
        self._phases = relaxation.phases
        self._worth = np.minimum(relaxation.worth / self._unit, _LARGEST / relaxation.best_rate)
        self._known: list[list[tuple[Array, Array]]] = [[] for _ in self._phases]
        self._lp = new_programme()
        most = np.append(np.minimum(relaxation.earned / self._unit, _LARGEST), np.ones(len(self._phases)))
        self._lp.addRows(len(most), np.full(len(most), -np.inf), most, 0, [], [], [])

    @abstractmethod
    def _maximise(self, budget: Budget) -> None:
        """Leave the optimum in the programme."""

    def add(self, phase: int, members: Array, rates: Array) -> None:
        """Offer slots to a phase. `members`, which count within the phase, and `rates` are [link, slot]."""
        stations = self._phases[phase].stations[members]
        links, count = members.shape
        self._known[phase].append((stations, rates))
        rows = np.vstack([stations, np.full(count, len(self._worth) + phase)])
        entries = np.vstack([-self._phases[phase].slots * self._worth[stations] * rates, np.ones(count)])
        zeros = np.zeros(count)
        starts = np.arange(count) * (links + 1)
        self._lp.addCols(count, zeros, zeros, zeros + np.inf, rows.size, starts, rows.T.ravel(), entries.T.ravel())

    def solve(self, budget: Budget) -> Market:
        """Prices whose largest is 1, and each phase's best known slot at them."""
        self._maximise(budget)
        prices = np.abs(self._lp.getSolution().row_dual[: len(self._worth)]) * self._worth
        prices = prices / prices.max() if prices.any() else np.ones(prices.size)
        best = [max((prices[stations] * rates).sum(axis=0).max() for stations, rates in known) for known in self._known]
        return Market(prices, best)


class FairSharing(TimeSharing):
    """Maximises the least score."""

    def __init__(self, relaxation: Relaxation) -> None:
        super().__init__(relaxation)
        stations = len(relaxation.worth)
        self._lp.setOptionValue("simplex_strategy", 4)  # primal, since new columns keep the last basis feasible
        self._lp.addCol(-1.0, 0.0, np.inf, stations, np.arange(stations), np.ones(stations))

    def _maximise(self, budget: Budget) -> None:
        solve(self._lp, budget)


class UtilitySharing(TimeSharing):
    """Maximises a concave utility of the scores."""

    def __init__(self, relaxation: Relaxation, utility: Utility, budget: Budget) -> None:
        super().__init__(relaxation)
        stations = len(relaxation.worth)
        in_turn = relaxation.earned + (utility.top - relaxation.earned) / stations
        self.ascent = Ascent(self._lp, np.arange(stations), np.full(stations, 1 / self._unit), utility, in_turn, budget)

    def _maximise(self, budget: Budget) -> None:
        self.ascent.climb(budget)
