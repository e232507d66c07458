"""Maximising a concave utility within a linear programme's rows, by adding tangents (Kelley's cutting planes)."""

from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget, Exhausted
from swarmsim.ceiling.relaxation import Plane
from swarmsim.ceiling.tangents import Tangent, Utility

_GAP = 2e-5  # of the utility's scale
_MOST_TANGENTS = 120  # added in one call
_FLOOR_PRICE = 100.0  # for missing a station's floor altogether, in the utility's scale


Programme = Any  # a model of HiGHS, which is slow to import and is loaded on first use


def new_programme() -> Programme:
    import highspy

    programme = highspy.Highs()
    programme.setOptionValue("output_flag", False)
    return programme


def solve(programme: Programme, budget: Budget) -> None:
    """Leave the optimum in the programme, or raise `Exhausted`."""
    size = programme.getNumNz() + 20 * programme.getNumRow()
    budget.spend(300_000 + 100 * size)
    programme.setOptionValue("simplex_iteration_limit", int(min(budget.steps / (10 * size), 1e9)))
    programme.run()
    if programme.getModelStatus().name != "kOptimal":
        raise Exhausted
    budget.spend(10 * size * programme.getInfo().simplex_iteration_count)


class Ascent:
    """Adds the utility to a programme, where station k's score stands in `rows[k]` with the factor `entries[k]`.

    `start` holds scores that the rows allow. `tangent` is the best mixture of tangents so far. It is valid whatever
    the solver's errors, since any mixture is.
    """

    def __init__(
        self, programme: Programme, rows: Array, entries: Array, utility: Utility, start: Array, budget: Budget
    ) -> None:
        self._programme = programme
        self._utility = utility
        self._best = start
        self.tangent = utility.tangent(start, budget)
        self._origin = utility.value(start)
        self._scale = max(float(self.tangent.slopes @ start), 1e-6 * abs(self._origin), 1e-200)
        self._unit = np.maximum(utility.top, 1e-200)
        self._columns = programme.getNumCol() + np.arange(start.size + 1)  # the scores, then the utility
        zeros = np.zeros(start.size)
        programme.addCols(
            start.size, zeros, zeros, zeros + 1, start.size, np.arange(start.size), rows, entries * self._unit
        )
        programme.addCol(-1.0, -np.inf, np.inf, 0, [], [])
        self._add_floors()
        self._first_row = programme.getNumRow()
        self._tangents: list[Tangent] = []
        self.add(self.tangent)
        self.add(utility.tangent(utility.top, budget))

    def add(self, tangent: Tangent) -> None:
        self._utility.check(tangent, self._best)
        self._tangents.append(tangent)
        entries = np.append(-np.minimum(tangent.slopes * self._unit / self._scale, 1e9), 1.0)
        most = (tangent.constant - self._origin) / self._scale
        self._programme.addRow(-np.inf, most, entries.size, self._columns, entries)

    def climb(self, budget: Budget) -> None:
        """Each new tangent touches halfway between the programme's optimum and the best scores, which steadies it."""
        for _ in range(_MOST_TANGENTS):
            scores = self._solved(budget)
            self._utility.check(self.tangent, scores)
            middle = (scores + self._best) / 2
            self._best = max((self._best, middle, scores), key=self._merit)
            if -self._programme.getInfo().objective_function_value - self._merit(self._best) < _GAP:
                return
            self.add(self._utility.tangent(middle, budget))
        self._solved(budget)

    def _solved(self, budget: Budget) -> Array:
        solve(self._programme, budget)
        solution = self._programme.getSolution()
        weights = np.abs(solution.row_dual[self._first_row :])
        weights /= weights.sum()
        used = [(weight, tangent) for weight, tangent in zip(weights, self._tangents, strict=True) if weight]
        constant = sum(weight * tangent.constant for weight, tangent in used)
        self.tangent = Tangent(float(constant), np.sum([weight * tangent.slopes for weight, tangent in used], axis=0))
        return np.array(solution.col_value)[self._columns[:-1]] * self._unit

    def _merit(self, scores: Array) -> float:
        """The programme's objective at these scores, if it had the utility itself."""
        missed = np.maximum(self._utility.floor - scores, 0) / self._unit
        return (self._utility.value(scores) - self._origin) / self._scale - _FLOOR_PRICE * float(missed.sum())

    def _add_floors(self) -> None:
        """A floor may be missed at a price, so that the programme always has a solution."""
        for station in np.flatnonzero(self._utility.floor):
            columns = [self._columns[station], self._programme.getNumCol()]
            self._programme.addCol(_FLOOR_PRICE, 0.0, np.inf, 0, [], [])
            least = min(self._utility.floor[station] / self._unit[station], 1.0)
            self._programme.addRow(least, np.inf, 2, columns, [1.0, 1.0])


def best_tangent(utility: Utility, plane: Plane, budget: Budget) -> Tangent:
    """The tangent that proves most under one plane.

    The first tangents give each station room in proportion to slope × score, which is exact for a geometric mean.
    """
    weights = np.maximum(plane.weights, 1e-12 * plane.weights.max())
    scores = np.minimum(plane.most / weights.sum(), utility.top)
    programme = new_programme()
    programme.addRow(-np.inf, 1.0, 0, [], [])
    ascent = Ascent(programme, np.zeros(scores.size, int), plane.weights / plane.most, utility, scores, budget)
    tangents = [ascent.tangent]
    try:
        for _ in range(2):
            if (spent := tangents[-1].slopes * scores).any():
                scores = np.minimum(plane.most * spent / spent.sum() / weights, utility.top)
                tangents.append(utility.tangent(scores, budget))
                ascent.add(tangents[-1])
        ascent.climb(budget)
    except Exhausted:
        pass
    return min((*tangents, ascent.tangent), key=lambda tangent: utility.most(tangent, plane))
