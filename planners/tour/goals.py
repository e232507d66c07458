"""What the search aims at. A goal judges scores, says what each station should get, and prices them for the kernels."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from swarmsim import Scenario

from .kernels.data import Array, Scores
from .parameters import FlightParameters

LEAST_LEVEL = 1e-30  # with more stations than UAV-slots, the level falls for ever
_BIAS_RANGE = 8.0  # how far a bias may fall, so that a station that has plenty can still come back
_NO_CURVES = np.zeros((0, 0, 3))


class Pricing(ABC):
    """The prices of one flight under improvement. `level` is what the scores are worth, as a score that all might have.

    `scores` is what the kernels last wrote, and `multipliers` [station] is what a later pricing may start from.
    """

    def __init__(self, worth: Array, scores: Array, level: float, multipliers: Array) -> None:
        stations = len(scores)
        scale = float((1 / worth).sum())
        self.scores = Scores(1.0, scale, np.zeros(stations), _NO_CURVES, scores.copy(), np.zeros(stations))
        self.level = level
        self.multipliers = multipliers.copy()

    @abstractmethod
    def prepare(self, sharpness: float, firmness: float) -> float:
        """Set up `scores` for a kernel. Returns the nominal seconds that this took."""

    @abstractmethod
    def learn(self, step: float) -> None:
        """Move the level and the multipliers, after a descent."""

    @abstractmethod
    def shake(self, spread: float, random: Generator) -> None:
        """Change the prices at random, in a way that wears off, so that slots change hands."""


class Goal(ABC):
    """`energy_weight` is the share of a flight's value that the energy of a frugal mission is worth.

    `smoothing` is as in `FlightParameters`. A `selective` goal may leave stations out. A station's score is `earned`
    plus `worth` times its rates in nats, summed over the slots.
    """

    energy_weight: float
    smoothing: float
    selective = False

    def __init__(self, scenario: Scenario, parameters: FlightParameters) -> None:
        self.earned, worth = scenario.score_terms()
        self.worth = worth / math.log(2)
        self.smoothing = parameters.smoothing
        # In the remainder of a mission, effort is weighed against the part of the rate that is still to be earned.
        duration_s = scenario.time.duration_s
        self.energy_weight = parameters.energy_weight * duration_s / (duration_s + scenario.stations.elapsed_s.mean())

    def even_level(self, nats: float) -> float:
        """The score to which rates that sum to `nats`, over all slots, can bring every station."""
        order = np.argsort(self.earned)
        cost = 1 / self.worth[order]
        return float(np.min((nats + np.cumsum(self.earned[order] * cost)) / np.cumsum(cost)))

    @abstractmethod
    def wanted(self, nats: float, most_nats: float, appeal: Array) -> Array:
        """How to deal out a sum of rates among the stations, none of which can get more than `most_nats`.

        A selective goal multiplies each station's prices by its `appeal`.
        """

    @abstractmethod
    def value(self, scores: Array) -> float:
        """The score that, if all stations had it, would be as good."""

    def described(self, scores: Array) -> str:
        """For a report of progress."""
        return f"{scores.min():.4f} bit/s/Hz"

    def can_better(self, fairest: Array) -> bool:
        """Whether a search may do better than the scores of the best plan for the least rate."""
        return True

    def shortfall(self, scores: Array) -> float:
        """How far the scores are below what they must be, in margins. Up to 1, they are enough."""
        return 0.0

    @abstractmethod
    def pricing(self, scores: Array, level: float, multipliers: Array) -> Pricing: ...


class LeastRate(Goal):
    """Max-min fairness."""

    def wanted(self, nats: float, most_nats: float, appeal: Array) -> Array:
        return np.maximum(self.even_level(nats) - self.earned, 0) / self.worth

    def value(self, scores: Array) -> float:
        return float(scores.min())

    def pricing(self, scores: Array, level: float, multipliers: Array) -> Pricing:
        return SoftMinimum(self.worth, scores, level, multipliers)


class SoftMinimum(Pricing):
    """The minimum over stations, softened to a sum of exp(bias − sharpness·score/level).

    The biases are the logarithms of multipliers, which make it exact at a finite sharpness (Bertsekas's exponential
    method of multipliers). They start afresh for each flight.
    """

    def __init__(self, worth: Array, scores: Array, level: float, multipliers: Array) -> None:
        super().__init__(worth, scores, level, multipliers)
        self._even_bias = np.log(worth.min() / worth)
        self.scores.bias[:] = self._even_bias

    def prepare(self, sharpness: float, firmness: float) -> float:
        self.scores = self.scores._replace(beta=sharpness / self.level)
        return 0.0

    def learn(self, step: float) -> None:
        scores = self.scores
        self.level = max(float(scores.price @ scores.score), 0.5 * self.level, LEAST_LEVEL)
        lag = scores.beta * (self.level - scores.score)
        bias = scores.bias + step * np.minimum(np.maximum(lag, -1), 1)
        np.maximum(bias - bias.max(), self._even_bias - _BIAS_RANGE, out=scores.bias)

    def shake(self, spread: float, random: Generator) -> None:
        self.scores.bias[:] += spread * random.standard_normal(self.scores.bias.size)
