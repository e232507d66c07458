"""Linear functions that a concave utility nowhere exceeds. A score is a station's rate over its weight."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget
from swarmsim.ceiling.relaxation import Plane

_STEP = 1e-6  # of a score, for differences
_ASIDE = 1e-4  # of a score; a point is moved by up to so much, to take it off a kink
_ROUNDING = 1e-15  # of a utility's value
_SLACK = 1e-6  # of a utility's size, by which it may pass a tangent before it counts as not concave


class NotConcave(Exception):
    """The utility rose above one of its tangents, or fell with a rate."""


class Tangent(NamedTuple):
    """The utility is at most constant + Σ slopes·scores."""

    constant: float
    slopes: Array


@dataclass(frozen=True, eq=False)
class Utility:
    """A concave and rising function of scores that lie from `floor` to `top`, both [station].

    `gradient` gives an exact supergradient, where the model has one. No tangent touches below the scores `least`.
    """

    function: Callable[[Array], float]
    gradient: Callable[[Array], Array] | None
    least: Array
    floor: Array
    top: Array

    def value(self, scores: Array) -> float:
        return self.function(self._inside(scores))

    def tangent(self, scores: Array, budget: Budget) -> Tangent:
        point = self._inside(scores)
        budget.spend((50_000 + 20 * point.size) * (1 if self.gradient else point.size))
        if self.gradient is None:
            return self._by_differences(point * (1 + _ASIDE * (np.arange(point.size) * 0.618034 % 1)))
        slopes = self.gradient(point)
        return Tangent(self.function(point) - float(slopes @ point), slopes)

    def check(self, tangent: Tangent, scores: Array) -> None:
        point = self._inside(scores)
        rise = float(tangent.slopes @ point)
        if self.function(point) > tangent.constant + rise + _SLACK * (abs(tangent.constant) + rise):
            raise NotConcave

    def most(self, tangent: Tangent, plane: Plane) -> float:
        """The tangent's greatest value under a plane. The stations that pay most for the room they take come first."""
        floor = np.minimum(self.floor, self.top)
        room = max(plane.most - float(plane.weights @ floor), 0.0)
        weights = np.maximum(plane.weights, 1e-300)
        order = np.argsort(weights / np.maximum(tangent.slopes, 1e-200), kind="stable")
        taken = (weights * (self.top - floor))[order]
        granted = np.clip(room - np.append(0.0, np.cumsum(taken)[:-1]), 0, taken) / weights[order]
        return tangent.constant + float(tangent.slopes @ floor + tangent.slopes[order] @ granted)

    def _inside(self, scores: Array) -> Array:
        return np.maximum(scores, self.least)

    def _by_differences(self, point: Array) -> Tangent:
        """Every supergradient lies between the forward and the backward differences.

        So the backward ones serve as slopes, if the constant covers their excess down to scores of zero.
        """
        value = self.function(point)
        steps = _STEP * point
        ahead = np.empty(point.size)
        behind = np.empty(point.size)
        for station, step in enumerate(steps):
            change = step * (np.arange(point.size) == station)
            ahead[station] = self.function(point + change) - value
            behind[station] = value - self.function(point - change)
        error = 4 * _ROUNDING * abs(value)
        if (np.minimum(ahead, behind - ahead) < -1e3 * error - 1e-3 * np.abs(behind)).any():
            raise NotConcave
        slopes = (np.maximum(ahead, behind) + error) / steps
        least_slopes = (np.minimum(ahead, behind) - error) / steps
        return Tangent(value - float(least_slopes @ point), slopes)
