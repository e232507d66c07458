"""The best shares of each slot for given flights and powers, by linear programmes.

A programme starts with a few links for each UAV and each station. Links that its prices show to be worth more are then
added (column generation), so that its size follows the shares that are not zero.
"""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize_scalar

from swarmsim import Declined, Scenario, Shares

from .flight import Array
from .utility import Pieces, Utility, fair_pieces

_MOST_CELLS = 1200  # UAVs × periods. Beyond that, a period holds several slots, which get the same shares.
_ALL_LINKS = 6000  # up to so many, a programme has every link from the start
_NEW_LINKS = 3  # in each round, for each UAV in each period and for each station
_NEAR_TIE = 0.05
_MOST_ROUNDS = 30
_GAP = 1e-3  # links that would add less than this share of the priced scores are left out
_FAIRNESS = 1e-4  # weight of the other stations' logarithms beside the least score
_STEPS = (0.2, 0.1, 0.03, 0.01)  # how fine the utility's pieces are in each programme


def best_shares(scenario: Scenario, scores: Array) -> tuple[Shares, Array]:
    """The shares that serve the scenario's objective best, and the prices [station] of the stations' scores there.

    `scores` is [UAV, slot, station]. Where the least rate is the objective, it is that of the stations in reach.
    """
    programme = _Programme(scores, scenario.score_terms()[0])
    shares, prices = programme.solve(fair_pieces(programme.typical, programme.most), least=True)
    if not scenario.objective.is_least_rate:
        utility = Utility(scenario)
        for step in _STEPS:
            now = programme.totals(shares)
            found, prices = programme.solve(utility.about(now, programme.most, step), least=False)
            part = _best_part(utility, now, programme.totals(found))
            shares = found if part == 1 else shares + part * (found - shares)
    return programme.by_slot(shares), prices


def _best_part(utility: Utility, old: Array, new: Array) -> float:
    """How far to go from old scores towards new ones. The pieces overlook how the stations bear on each other."""
    if utility.rank(new) >= utility.rank(old):
        return 1.0
    part = minimize_scalar(lambda part: -utility(old + part * (new - old)), bounds=(0, 1), method="bounded").x
    return float(part) if utility.rank(old + part * (new - old)) > utility.rank(old) else 0.0


class _Programme:
    """Shares are a sparse array [cell, station], where a cell is one UAV in one period."""

    def __init__(self, scores: Array, earned: Array) -> None:
        self._scores = scores
        self._earned = earned
        uavs, slots, stations = scores.shape
        self._length = math.ceil(slots / max(_MOST_CELLS // uavs, 1))
        by_period = np.add.reduceat(scores, np.arange(0, slots, self._length), axis=1)
        self._periods = by_period.shape[1]
        self._gains = by_period.reshape(-1, stations)
        best = by_period.max(axis=0).sum(axis=0)
        self._reached = best > 0
        self.most = earned + best
        prices = np.divide(1, best, out=np.zeros(stations), where=self._reached)
        self.typical = max(
            float(np.median(earned) + min(uavs / stations, 1.0) * np.median(best[self._reached] if best.any() else 0)),
            1e-12,
        )
        self._links = self._gains > 0 if self._gains.size <= _ALL_LINKS else _leading(self._gains * prices)

    def totals(self, shares: sparse.coo_array) -> Array:
        return self._earned + shares.multiply(self._gains).sum(axis=0)

    def solve(self, pieces: Pieces, least: bool) -> tuple[sparse.coo_array, Array]:
        """The shares with the greatest sum of the pieces' functions, or first of all the greatest least score."""
        for _ in range(_MOST_ROUNDS):
            shares, prices, rents = self._with_links(pieces, least)
            surplus = np.where(self._links, 0.0, self._gains * prices - rents)
            if np.maximum(surplus.max(axis=1), 0.0).sum() <= _GAP * prices @ (self.totals(shares) - self._earned):
                break
            self._links |= _leading(surplus)
        return shares, prices

    def by_slot(self, shares: sparse.coo_array) -> Shares:
        """Each slot has its period's shares, without those of dead links."""
        entries = shares.tocoo()
        cell, station, share = (np.repeat(values, self._length) for values in (*entries.coords, entries.data))
        uav, period = np.divmod(cell, self._periods)
        slot = period * self._length + np.arange(len(cell)) % self._length
        used = (slot < self._scores.shape[1]) & (share > 1e-12)
        used[used] = self._scores[uav[used], slot[used], station[used]] > 0
        return Shares(self._scores.shape, uav[used], slot[used], station[used], share[used])

    def _with_links(self, pieces: Pieces, least: bool) -> tuple[sparse.coo_array, Array, Array]:
        """Shares on the present links, the stations' prices, and the worth [cell, station] of the time a link takes.

        The variables are the links' shares, how far each piece is filled, and the least score.
        """
        cell, station = np.nonzero(self._links)
        cells, stations = self._gains.shape
        pairs, pair = np.unique(cell % self._periods * stations + station, return_inverse=True)
        contested = np.flatnonzero(np.bincount(pair) > 1)  # a station that several UAVs may serve in a period
        gained = _sums(station, stations, self._gains[cell, station] / self.typical)
        filled = _sums(np.repeat(np.arange(stations), pieces.slopes.shape[1]), stations)
        held = np.flatnonzero(self._reached & least)
        busy = sparse.vstack([_sums(cell, cells), _sums(pair, len(pairs))[contested]])
        rows = sparse.block_array(
            [[-gained, filled, None], [-gained[held], None, np.ones((len(held), 1))], [busy, None, None]]
        )
        earned = self._earned / self.typical
        at_most = np.concatenate([earned, earned[held], np.ones(busy.shape[0])])
        worth = np.concatenate([np.zeros(len(cell)), pieces.slopes.ravel() * (_FAIRNESS if least else 1), [stations]])
        upper = np.concatenate([np.ones(len(cell)), np.diff(pieces.corners).ravel() / self.typical, [0.0]])
        upper[-1] = np.inf if held.size else 0.0
        upper[: len(cell)] = np.inf  # the rows bound them, and so hold all of the rent
        found = linprog(-worth, rows, at_most, bounds=np.column_stack([0 * worth, upper]), method="highs-ipm")
        if not found.success:
            raise Declined(f"HiGHS could not share the slots among {stations} stations: {found.message}")

        prices, least_prices, cell_rents, pair_rents = np.split(
            np.maximum(-found.ineqlin.marginals, 0.0), np.cumsum([stations, len(held), cells])
        )
        prices[held] += least_prices
        station_rents = np.zeros((self._periods, stations))
        station_rents.flat[pairs[contested]] = pair_rents
        rents = cell_rents[:, None] + np.tile(station_rents, (cells // self._periods, 1))
        share = np.maximum(found.x[: len(cell)], 0.0)
        share /= max(float((busy @ share).max(initial=0.0)), 1.0)  # the solver's tolerance
        return sparse.coo_array((share, (cell, station)), self._gains.shape), prices / self.typical, rents


def _sums(groups: Array, count: int, weights: Array | float = 1.0) -> sparse.csr_array:
    """The matrix [group, variable] that sums each group's variables."""
    entries = np.broadcast_to(weights, len(groups)), (groups, np.arange(len(groups)))
    return sparse.csr_array(entries, (count, len(groups)))


def _leading(values: Array) -> Array:
    """Whether each value [cell, station] is above zero, and among the greatest of its cell or its station.

    Near ties are broken at random, or else all stations would ask for the same few of many like cells.
    """
    values = values * np.random.default_rng(0).uniform(1 - _NEAR_TIE, 1, values.shape)
    leading = np.zeros(values.shape, bool)
    for axis in (0, 1):
        count = min(_NEW_LINKS, values.shape[axis])
        np.put_along_axis(leading, np.argpartition(-values, count - 1, axis).take(range(count), axis), True, axis)
    return leading & (values > 0)
