"""The goals other than the least rate: any concave utility, and the least energy. Either may have floors.

A utility is known only by its values. Near the present scores it is replaced by the sum of its sections, each of which
varies one station's score. That is exact for a sum over stations, and has the right gradient for any utility.
"""

import math

import numpy as np
from numpy.random import Generator

from swarmsim import Scenario

from .goals import LEAST_LEVEL, Goal, Pricing
from .kernels.data import Array
from .parameters import FlightParameters

_SIDE = np.linspace(0, 1, 6)  # the places on each side of a score at which its section is taken, as powers of a ratio
_LEAST_ANCHOR = 1e-3  # of the level: sections are taken above it, as a product of rates has no slope if another is 0
_STATIONS_PER_PROBE = 100  # with more, sections are taken less often, since their cost grows with the square
_NUMBERS_AT_ONCE = 1_000_000
_FLOOR_MARGIN = 2e-3  # the share by which a floor is raised
_SATISFIED = 1.01  # the value of a flight that cannot be bettered is raised, so that saving energy does not outweigh it
_WITHIN_REACH = 0.97  # of even floors, which the fairest plan must reach for any other to have a chance
_WORST = -1e12  # stands for a utility of −∞, which has no slope
_SHAKE_FADES = 0.6  # in each round
_ENERGY_WEIGHT = 0.5  # at which the energy's curvature is about that of the rate, as the preconditioner expects


class Floored(Goal):
    """A goal under which each station must reach a floor, which may be 0. `floors` are scores, with a margin."""

    def __init__(self, scenario: Scenario, parameters: FlightParameters) -> None:
        super().__init__(scenario, parameters)
        self.floors = scenario.objective.needed_bps_hz / scenario.stations.shares * (1 + _FLOOR_MARGIN)

    def shortfall(self, scores: Array) -> float:
        if not self.floors.any():
            return 0.0
        return float((1 - scores / np.maximum(self.floors, LEAST_LEVEL)).max()) / (0.9 * _FLOOR_MARGIN)

    def can_better(self, fairest: Array) -> bool:
        return bool((fairest >= _WITHIN_REACH * self.floors).all()) or self.floors.min() < self.floors.max() / 1.01

    def pricing(self, scores: Array, level: float, multipliers: Array) -> Pricing:
        return PriceCurves(self, scores, level, multipliers)

    def _to_floors(self) -> Array:
        """The sum of rates that each station still needs."""
        return np.maximum(self.floors - self.earned, 0) / self.worth

    def sections(self, anchor: Array, width: float) -> tuple[Array, Array, float]:
        """Knots and prices [station, knot] near some scores, of which the nearest are `width` apart.

        At even scores, the prices sum to about 1. Also returns the nominal seconds that they took.
        """
        knots = np.zeros((len(anchor), 1))
        return knots, knots, 0.0


class LeastEnergy(Floored):
    """Every flight that reaches the floors is worth `level`, so that only the price of its energy tells them apart."""

    def __init__(self, scenario: Scenario, parameters: FlightParameters, level: float) -> None:
        super().__init__(scenario, parameters)
        self._level = level
        self.energy_weight = _ENERGY_WEIGHT
        self.smoothing = parameters.smoothing / 10

    def wanted(self, nats: float, most_nats: float, appeal: Array) -> Array:
        return self._to_floors()

    def value(self, scores: Array) -> float:
        return self._level


class Utility(Floored):
    """The scenario's concave utility. No station can get a score above `top`."""

    selective = True

    def __init__(self, scenario: Scenario, parameters: FlightParameters, top: float) -> None:
        super().__init__(scenario, parameters)
        self._weights = scenario.stations.shares
        self._top = top
        self._objective = scenario.objective
        self._row_seconds = 3e-9 * len(self._weights) + (0.0 if scenario.choices["objective"].built_in else 1e-5)
        self._levels = np.geomspace(1e-9 * top, top, 1200)
        self._even_utility = np.maximum.accumulate(self._utility(self._levels[:, None]))
        self._steps: dict[float, tuple[Array, Array]] = {}

    def _utility(self, scores: Array) -> Array:
        """Of scores [..., station]."""
        return np.maximum(self._objective.utility(scores * self._weights), _WORST)

    def value(self, scores: Array) -> float:
        utility = self._utility(np.maximum(scores, self._levels[0]))
        even = self._even_utility
        if utility >= even[-1]:
            return _SATISFIED * float(self._levels[np.searchsorted(even, even[-1])])
        above = max(int(np.searchsorted(even, utility)), 1)
        return float(np.interp(utility, even[above - 1 : above + 1], self._levels[above - 1 : above + 1]))

    def described(self, scores: Array) -> str:
        return f"{self._objective.kind} {self._utility(scores):.4f}"

    def can_better(self, fairest: Array) -> bool:
        return super().can_better(fairest) and bool(self._utility(fairest) < self._even_utility[-1])

    def _slopes(self, anchor: Array, edges: Array) -> Array:
        """[station, interval]: the utility's slope as one station's score passes its `edges`, with the rest fixed."""
        stations, count = edges.shape
        station = np.repeat(np.arange(stations), count)
        scores = edges.ravel()
        values = []
        for rows in np.array_split(np.arange(scores.size), math.ceil(scores.size * stations / _NUMBERS_AT_ONCE)):
            varied = np.tile(anchor, (len(rows), 1))
            varied[np.arange(len(rows)), station[rows]] = scores[rows]
            values.append(self._utility(varied))
        slopes = np.diff(np.concatenate(values).reshape(edges.shape)) / np.diff(edges)
        return np.maximum(slopes, 0.0)

    def sections(self, anchor: Array, width: float) -> tuple[Array, Array, float]:
        anchor = np.maximum(anchor, self._levels[0])
        down = np.minimum(width, 0.5 * anchor)[:, None]
        below = down * ((1 - _LEAST_ANCHOR) * anchor[:, None] / down) ** _SIDE[::-1]
        above = width * max(self._top / width, 2.0) ** _SIDE
        edges = np.hstack([anchor[:, None] - below, anchor[:, None] + above])
        level = self.value(anchor)
        lower, upper = np.interp([0.8 * level, level], self._levels, self._even_utility)
        even_slope = max((upper - lower) / (0.2 * level), 1e-300)
        knots = (edges[:, :-1] + edges[:, 1:]) / 2
        return knots, self._slopes(anchor, edges) / even_slope, 1e-4 + edges.size * self._row_seconds

    def wanted(self, nats: float, most_nats: float, appeal: Array) -> Array:
        """After the floors, the steps of the stations' sections that gain most for their cost are taken first."""
        floors = self._to_floors()
        if most_nats not in self._steps:
            worth = self.worth[:, None]
            level = self.even_level(nats)
            room = np.maximum(most_nats - floors, 1e-9 * most_nats)[:, None]
            sums = floors[:, None] + room * np.geomspace(0.02 * min(nats / most_nats / len(floors), 1), 1, 40)
            sums = np.column_stack([floors, sums])
            edges = self.earned[:, None] + sums * worth + _LEAST_ANCHOR * level
            slopes = self._slopes(np.maximum(self.earned, level), edges)
            self._steps[most_nats] = np.diff(sums), slopes * worth
        costs, gains = self._steps[most_nats]
        order = np.argsort(-(gains * appeal[:, None]).ravel(), kind="stable")
        cost = np.where(gains > 1e-9 * gains.max(), costs, 0.0).ravel()[order]
        left = nats - floors.sum() - (np.cumsum(cost) - cost)
        taken = np.where(left > 1e-6 * nats, np.minimum(left, cost), 0.0)
        return floors + np.bincount(order // costs.shape[1], taken, len(floors))


class PriceCurves(Pricing):
    """A goal's sections, plus an augmented Lagrangian for each floor, whose `multipliers` are prices."""

    def __init__(self, goal: Floored, scores: Array, level: float, multipliers: Array) -> None:
        super().__init__(goal.worth, scores, level, multipliers)
        self._goal = goal
        self._sharpness = 1.0
        self._calls = 0
        self._sections = np.zeros((0, 0)), np.zeros((0, 0))

    def prepare(self, sharpness: float, firmness: float) -> float:
        scores = self.scores.score
        seconds = 5e-5
        if self._calls % math.ceil(len(scores) / _STATIONS_PER_PROBE) == 0:
            silent = (scores == self._goal.earned).all()
            anchor = np.maximum(scores, self.level * (1.0 if silent else _LEAST_ANCHOR))
            knots, prices, taken = self._goal.sections(anchor, self.level / sharpness)
            self._sections = knots, prices
            seconds += taken
        self._calls += 1
        self._sharpness = sharpness * firmness
        knots, prices = self._sections
        prices = prices * np.exp(self.scores.bias)[:, None]
        if self._goal.floors.any():
            knots, prices = self._with_floors(knots, prices)
        areas = np.diff(knots) * (prices[:, :-1] + prices[:, 1:]) / 2
        values = np.hstack([np.zeros((len(knots), 1)), np.cumsum(areas, axis=1)])
        self.scores = self.scores._replace(curves=np.stack([knots, prices, values], axis=-1))
        return seconds

    def _with_floors(self, knots: Array, prices: Array) -> tuple[Array, Array]:
        """Add the force max(0, multiplier + stiffness·(floor − score)), with a further knot where it ends."""
        floors = np.maximum(self._goal.floors, LEAST_LEVEL)[:, None]
        stiffness = self._sharpness / len(floors) / floors * np.exp(self.scores.bias)[:, None]
        corner = floors + self.multipliers[:, None] / stiffness
        nearest = np.abs(knots - corner).argmin(axis=1, keepdims=True)
        prices = np.hstack([prices, np.take_along_axis(prices, nearest, axis=1)])
        knots = np.hstack([knots, corner])
        order = np.argsort(knots, axis=1, kind="stable")
        knots = np.take_along_axis(knots, order, axis=1)
        prices = np.take_along_axis(prices, order, axis=1)
        return knots, prices + stiffness * np.maximum(corner - knots, 0.0)

    def learn(self, step: float) -> None:
        scores = self.scores.score
        floors = self._goal.floors
        self.level = max(self._goal.value(scores), 0.5 * self.level, LEAST_LEVEL)
        self.scores.bias[:] *= _SHAKE_FADES
        if floors.any():
            usual = 1 / len(scores)
            push = usual * self._sharpness * (1 - scores / np.maximum(floors, LEAST_LEVEL))
            most = usual + self.multipliers
            self.multipliers = np.maximum(self.multipliers + step * np.clip(push, -most, most), 0.0)

    def shake(self, spread: float, random: Generator) -> None:
        self.scores.bias[:] = min(3 * spread, 1.0) * random.standard_normal(self.scores.bias.size)
