"""The one place that calls a solver, and the cones that the convex problems are made of."""

import time
import warnings
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..flight import Array

Expression = Any  # CVXPY has no type stubs

LINEAR = ("HIGHS", "CLARABEL")  # HiGHS ends at a vertex, which is an almost binary schedule
CONIC = ("CLARABEL", "SCS")
_TIME_KEYS = {"HIGHS": "time_limit", "CLARABEL": "time_limit", "SCS": "time_limit_secs"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "HIGHS": {"highs_options": {"solver": "ipm", "presolve": "off"}},  # twice as fast here as the simplex method
    "CLARABEL": {"max_threads": 1},
    "SCS": {"eps": 1e-7, "max_iters": 5000},
}


class Stopped(Exception):
    """The search cannot go on. The message says why, to the user."""


class OutOfTime(Stopped):
    """The time limit has passed."""


class Infeasible(Stopped):
    """A step's constraints have no solution, which is no fault of the solver."""


class Solver:
    """Solves problems until a deadline, and keeps notes on what went wrong.

    An answer may be inaccurate, so callers check it on the true model.
    """

    def __init__(self, time_limit_s: float) -> None:
        self.notes: list[str] = []
        self._limit_s = time_limit_s
        self._deadline = time.monotonic() + time_limit_s

    @property
    def share_left(self) -> float:
        """How much of the time is left, from 1 down."""
        return (self._deadline - time.monotonic()) / self._limit_s

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_time_limit(self) -> None:
        self.note(f"time_limit_s = {self._limit_s:g} ended the search before it converged.")

    def check_time(self) -> None:
        if self.share_left <= 0:
            raise OutOfTime(f"time_limit_s = {self._limit_s:g} ran out")

    def maximise(self, objective: Expression, constraints: list[Expression], solvers: Sequence[str]) -> None:
        """Leave the optimum in the variables, or raise `Stopped`."""
        problem = cp.Problem(cp.Maximize(objective), constraints)
        for name in solvers:
            if (left_s := self.share_left * self._limit_s) <= 0:
                break
            if _solved(problem, name, left_s):
                if name != solvers[0]:
                    self.note(f"{solvers[0]} failed on a step, which {name} solved instead.")
                return
        self.check_time()
        raise Stopped(f"{' and '.join(solvers)} both failed on a step")


def _solved(problem: Expression, name: str, left_s: float) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=name, **_OPTIONS[name], **{_TIME_KEYS[name]: left_s})
    except (cp.SolverError, ValueError):  # an unmapped HiGHS status is a ValueError
        return False
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise Infeasible("The limits left no room for a step")
    usable = problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
    return usable and all(np.isfinite(variable.value).all() for variable in problem.variables())


def squares_within(parts: Sequence[Expression], first: Expression, second: Expression = 1.0) -> Expression:
    """The rotated cones Σ part² ≤ first·second, one for each entry of the vectors."""
    return cp.SOC(first + second, cp.vstack([*(2 * part for part in parts), first - second]), axis=0)


def summing(rows: Array, columns: Array, weights: Any, shape: tuple[int, int]) -> Any:
    """The sparse matrix that adds weight·x[column] to each row. The arguments are broadcast together."""
    rows, columns, weights = (array.ravel() for array in np.broadcast_arrays(rows, columns, weights))
    return sparse.csr_array((weights.astype(float), (rows, columns)), shape=shape)
