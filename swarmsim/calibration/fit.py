"""What every fit shares: judging models on data that was left out, and the form of the result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from swarmsim.base.arrays import Array

Values = TypeVar("Values")

_MOST_FOLDS = 10
_LEAST_FLIGHTS = 3
_STRETCHES = 5
_CLEARLY_BETTER = 0.95  # a richer model must bring the error down to this share


@dataclass(frozen=True, eq=False)
class Fit:
    """One subject's fit: "power", "signal" or "rate".

    `keys` are dotted, and None removes a key. The arrays are [sample]: `along` is a speed or a distance, `before` is
    what the scenario predicted, and `after` what the model predicted when it was fitted without that sample.
    """

    subject: str
    model: str
    left_out: str
    keys: dict[str, Any]
    along: Array
    measured: Array
    before: Array
    after: Array
    error_before: float
    error_after: float
    error_unit: str
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "samples": len(self.measured),
            "left_out": self.left_out,
            "error_before": self.error_before,
            "error_after": self.error_after,
            "error_unit": self.error_unit,
        }


@dataclass(frozen=True)
class TrialModel(Generic[Values]):
    """`fit` takes a mask of the samples to learn from. `predict` gives [sample] for all of them."""

    name: str
    fit: Callable[[Array], Values]
    predict: Callable[[Values], Array]


def folds(flight: Array) -> tuple[Array, str]:
    """[sample]: the group with which each is left out, and that in words. Neighbours in time stay together."""
    flights, index = np.unique(flight, return_inverse=True)
    if len(flights) >= _LEAST_FLIGHTS:
        return index % _MOST_FOLDS, "flights"
    return np.arange(len(flight)) * _STRETCHES // len(flight), "stretches"


def simplest_good(
    candidates: Sequence[TrialModel[Values]], fold: Array, error: Callable[[Array], float]
) -> tuple[TrialModel[Values], Array]:
    """The simplest candidate that no later one clearly beats on the samples left out, and its predictions of those."""
    best = candidates[0]
    best_predicted = _left_out(best, fold)
    for candidate in candidates[1:]:
        predicted = _left_out(candidate, fold)
        if error(predicted) < _CLEARLY_BETTER * error(best_predicted):
            best = candidate
            best_predicted = predicted
    return best, best_predicted


def _left_out(candidate: TrialModel[Values], fold: Array) -> Array:
    predicted = np.empty(len(fold))
    for group in np.unique(fold):
        left_out = fold == group
        predicted[left_out] = candidate.predict(candidate.fit(~left_out))[left_out]
    return predicted


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def rounded(value: float) -> float:
    """To four digits, as a scenario's file shows it."""
    return float(f"{value:.4g}")
