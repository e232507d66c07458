"""The scheduling block: the linear programme (P2.1), and the way from its shares to a binary schedule."""

import cvxpy as cp
import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmsim import IDLE

from ..flight import Array
from .solving import LINEAR, Solver, summing

_NOTHING = 1e-6  # a smaller share of a slot is the solver's error
_TIE_BREAK = 1e-3  # the weight of the mean score: a station that is ahead keeps the slots that no other can use


def fairest_shares(scores: Array, earned: Array, solver: Solver) -> Array:
    """The shares α [UAV, slot, station] that maximise the least score."""
    uavs, slots, stations = scores.shape
    unit = max((earned + scores.sum(axis=(0, 1)) / stations).min(), 1e-300)
    link = np.arange(scores.size)
    uav, slot, station = np.indices(scores.shape).reshape(3, -1)
    shares = cp.Variable(scores.size, nonneg=True)
    least = cp.Variable()
    gained = summing(station, link, np.minimum(scores.ravel() / unit, 1e6), (stations, link.size)) @ shares
    constraints = [
        gained + np.minimum(earned / unit, 1e9) >= least,
        summing(uav * slots + slot, link, 1, (uavs * slots, link.size)) @ shares <= 1,
    ]
    if uavs > 1:
        constraints.append(summing(slot * stations + station, link, 1, (slots * stations, link.size)) @ shares <= 1)
    solver.maximise(least + _TIE_BREAK * cp.sum(gained) / stations, constraints, LINEAR)
    return np.where(shares.value > _NOTHING, np.minimum(shares.value, 1.0), 0.0).reshape(scores.shape)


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
