"""The linear programme that shares time among known slots, and so prices the stations."""

from typing import NamedTuple

import highspy
import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget, Exhausted
from swarmsim.ceiling.relaxation import Relaxation

_LARGEST = 1e6  # keeps extreme weights within the solver's range; any prices at all give a valid ceiling


class Market(NamedTuple):
    """`prices` is [station], with the largest 1. `best` is each phase's best known slot at those prices."""

    prices: Array
    best: list[float]


class TimeSharing:
    """Maximise t ≤ earned + worth·Σ slots·share·rate at every station, with each phase's shares summing to 1."""

    def __init__(self, relaxation: Relaxation) -> None:
        unit = relaxation.simple_bound()
        stations = len(relaxation.worth)
        phases = len(relaxation.phases)
        self._phases = relaxation.phases
        self._worth = np.minimum(relaxation.worth / unit, _LARGEST / relaxation.best_rate)
        self._known: list[list[tuple[Array, Array]]] = [[] for _ in self._phases]
        self._lp = highspy.Highs()
        self._lp.setOptionValue("output_flag", False)
        self._lp.setOptionValue("simplex_strategy", 4)  # primal, since new columns keep the last basis feasible
        most = np.append(np.minimum(relaxation.earned / unit, _LARGEST), np.ones(phases))
        self._lp.addRows(len(most), np.full(len(most), -np.inf), most, 0, [], [], [])
        self._lp.addCol(-1.0, 0.0, np.inf, stations, np.arange(stations), np.ones(stations))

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
        size = self._lp.getNumNz() + 20 * self._lp.getNumRow()
        budget.spend(300_000 + 100 * size)
        self._lp.setOptionValue("simplex_iteration_limit", int(min(budget.steps / (10 * size), 1e9)))
        self._lp.run()
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise Exhausted
        budget.spend(10 * size * self._lp.getInfo().simplex_iteration_count)
        prices = np.abs(self._lp.getSolution().row_dual[: len(self._worth)]) * self._worth
        prices /= prices.max()
        best = [max((prices[stations] * rates).sum(axis=0).max() for stations, rates in known) for known in self._known]
        return Market(prices, best)
