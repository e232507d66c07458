"""The scheduling block: the linear programme (P2.1), and the way from its shares to a binary schedule."""

import cvxpy as cp
import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmsim import IDLE

from ..flight import Array
from .goal import Goal
from .solving import LINEAR, Expression, Solver, summing

_NOTHING = 1e-6  # a smaller share of a slot is the solver's error
_TIE_BREAK = 1e-3  # the weight of the mean score: a station that is ahead keeps the slots that no other can use
_CROWD = 100  # stations for each UAV, beyond which two UAVs all but never overfill one station's slot
_LINKS_EACH = 40  # of a station in such a crowd, that the programme may choose from
_PASSES = 3  # over the slots of a binary schedule


class _Shares:
    """The shares α of the links worth considering, as variables, and what each station gains by them in `unit`s."""

    def __init__(self, scores: Array, unit: float) -> None:
        uavs, slots, stations = scores.shape
        crowded = stations > _CROWD * uavs
        self._scores = scores
        self._links = np.nonzero(_likely_links(scores) if crowded else np.ones(scores.shape, bool))
        uav, slot, station = self._links
        link = np.arange(uav.size)
        self._shares = cp.Variable(link.size, nonneg=True)
        worth = np.minimum(scores[self._links] / unit, 1e6)
        self.gained = summing(station, link, worth, (stations, link.size)) @ self._shares
        self.constraints = [summing(uav * slots + slot, link, 1, (uavs * slots, link.size)) @ self._shares <= 1]
        if uavs > 1 and not crowded:
            by_station = summing(slot * stations + station, link, 1, (slots * stations, link.size))
            self.constraints.append(by_station @ self._shares <= 1)

    def solved(self) -> Array:
        """[UAV, slot, station], with no share for a dead link and no sum above 1."""
        shares = np.zeros(self._scores.shape)
        shares[self._links] = np.where(self._shares.value > _NOTHING, np.minimum(self._shares.value, 1.0), 0.0)
        shares *= self._scores > 0
        for axis in (0, 2):
            sums = shares.sum(axis=axis, keepdims=True)
            shares /= np.where(sums > 1 + 1e-12, sums, 1.0)
        return shares


def _likely_links(scores: Array) -> Array:
    """Each station's best links, once every slot has a price at which the demand for it is about even."""
    rates = scores.reshape(-1, scores.shape[2])
    logs = np.log(np.maximum(rates, 1e-300))
    log_prices = np.zeros((len(rates), 1))
    for sharpness in np.geomspace(2, 50, 60):
        appeal = sharpness * (logs - log_prices)
        choice = np.exp(appeal - appeal.max(axis=0))
        demand = (choice / np.maximum((choice * rates).sum(axis=0), 1e-100) * rates.any(axis=0)).sum(axis=1)
        log_prices += np.clip(np.log(np.maximum(demand / demand.mean(), 1e-9)), -2, 2)[:, None] / sharpness
    net = logs - log_prices
    enough = np.sort(net, axis=0)[-min(_LINKS_EACH, len(net))]
    margin = net - net.max(axis=0)
    wanted_most = margin >= np.sort(margin, axis=1)[:, -min(_LINKS_EACH, net.shape[1]), None]
    return ((net >= enough) | wanted_most).reshape(scores.shape)


def fairest_shares(scores: Array, earned: Array, solver: Solver) -> Array:
    """The shares α [UAV, slot, station] that maximise the least score."""
    stations = scores.shape[2]
    even = earned + scores.sum(axis=(0, 1)) / stations
    unit = max(even.min() or even.mean(), 1e-300)
    shares = _Shares(scores, unit)
    least = cp.Variable()
    fair = shares.gained + np.minimum(earned / unit, 1e9) >= least
    solver.maximise(least + _TIE_BREAK * cp.sum(shares.gained) / stations, [fair, *shares.constraints], LINEAR)
    return shares.solved()


def useful_shares(scores: Array, goal: Goal, totals: Array, solver: Solver) -> tuple[Array, Array]:
    """The shares that maximise the goal's broken lines through `totals`, and the stations' prices at that optimum."""
    unit = max(float((goal.earned + scores.sum(axis=(0, 1)) / scores.shape[2]).mean()), 1e-300)
    widths, slopes = goal.pieces(totals, unit)
    scale = max(float(goal.prices(np.maximum(totals, 0.01 * unit)).mean()), float(slopes.max()) * 1e-6, 1e-300)
    shares = _Shares(scores, unit)
    filled: Expression = cp.Variable(widths.shape, bounds=[np.zeros(widths.shape), widths / unit])
    supplied = cp.sum(filled, axis=0) <= shares.gained + goal.earned / unit
    worth = cp.sum(cp.multiply(slopes / scale, filled))
    solver.maximise(worth + _TIE_BREAK**2 * cp.sum(shares.gained), [supplied, *shares.constraints], LINEAR)
    return shares.solved(), np.maximum(supplied.dual_value, 0) * scale


def reassigned(scores: Array, goal: Goal, serves: Array) -> Array:
    """Improve a binary schedule for a utility, by assigning slot after slot anew."""
    serves = serves.copy()
    stations = scores.shape[2]
    totals = goal.totals(scores, as_shares(serves, stations))
    for _ in range(_PASSES):
        before = serves.copy()
        for slot in range(serves.shape[1]):
            links = scores[:, slot]
            without = totals - (links * as_shares(serves[:, slot], stations)).sum(axis=0)
            uavs, served = linear_sum_assignment(goal.changes(without, without + links), maximize=True)
            new_totals = without + np.bincount(served, links[uavs, served], stations)
            if goal.value(new_totals) > goal.value(totals):
                totals = new_totals
                serves[:, slot] = IDLE
                serves[uavs, slot] = served
        if np.array_equal(serves, before):
            break
    return serves


def rounded(shares: Array) -> Array:
    """The binary schedule [UAV, slot] that keeps the most of the shares."""
    serves = np.full(shares.shape[:2], IDLE)
    for slot in range(shares.shape[1]):
        uavs, stations = linear_sum_assignment(shares[:, slot], maximize=True)
        serves[uavs, slot] = np.where(shares[uavs, slot, stations] > 0, stations, IDLE)
    return serves


def dealt(shares: Array) -> Array:
    """The binary schedule that gives each link its share of a run of like slots, by carrying over what it is owed."""
    serves = np.full(shares.shape[:2], IDLE)
    owed = np.zeros(shares[:, 0].shape)
    for slot in range(shares.shape[1]):
        owed += shares[:, slot]
        uavs, stations = linear_sum_assignment(np.where(shares[:, slot] > 0, owed + 1e3, 0), maximize=True)
        served = shares[uavs, slot, stations] > 0
        serves[uavs[served], slot] = stations[served]
        owed[uavs[served], stations[served]] -= 1
    return serves


def as_shares(serves: Array, stations: int) -> Array:
    return (serves[..., None] == np.arange(stations)).astype(float)
