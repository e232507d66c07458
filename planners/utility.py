"""A scenario's concave utility, as the baselines' schedules need it: in scores, and station by station.

A station's score is its mean rate divided by its weight.
"""

from typing import NamedTuple

import numpy as np

from swarmsim import Scenario

from .flight import Array

_WIDTHS = np.array([1.0, 2, 4, 8, 16, 32])  # of the pieces to each side of a score, in steps of its logarithm
_LEAST_SCORE = 1e-9  # a logarithm has no value at zero
_STEEPEST = 1e3  # slope, where the typical one is 1
_NEED_SLOPE = 1e4  # added below a rate that is needed
_CHUNK = 2_000_000  # rates that are handed to the utility at once


class Pieces(NamedTuple):
    """For each station a concave, piecewise linear function of its score: `corners` [station, piece + 1], `slopes`."""

    corners: Array
    slopes: Array

    def value(self, scores: Array) -> Array:
        """The functions' values at scores [..., station]."""
        filled = np.clip(scores[..., None] - self.corners[:, :-1], 0.0, np.diff(self.corners))
        return (filled * self.slopes).sum(axis=-1)


class Utility:
    """The utility of the stations' scores. `needed` [station] is the score that each must reach."""

    def __init__(self, scenario: Scenario) -> None:
        objective = scenario.objective
        self._objective = objective
        # Under continuous scoring a planner's rates are estimates, so it aims a little beyond what is needed.
        self._rate_per_score = scenario.stations.shares / (1.01 if scenario.continuous else 1 + 1e-6)
        self.needed = objective.needed_bps_hz / self._rate_per_score * (not objective.is_least_rate)
        self._enough = np.zeros(scenario.stations.count)
        if (data_mbit := scenario.stations.data_mbit) is not None:
            self._enough = data_mbit / scenario.setting(scenario.stations).mbit_per_rate / self._rate_per_score

    def __call__(self, scores: Array) -> Array:
        return self._objective.utility(np.maximum(scores, _LEAST_SCORE) * self._rate_per_score)

    def rank(self, scores: Array) -> tuple[float, float]:
        """A key by which the better scores are the greater. What is needed comes first."""
        return -float(np.maximum(self.needed * (1 - 5e-7) - scores, 0.0).sum()), float(self(scores))

    def about(self, scores: Array, most: Array, step: float) -> Pieces:
        """How the utility changes with each score alone, up to `most`. The finest pieces span a factor of e^step."""
        centres = np.maximum(scores, most * 1e-6)
        corners = _corners(centres, most, step, self.needed, self._enough)
        count = len(scores)
        values = np.empty(corners.shape)
        rows = max(_CHUNK // (count * corners.shape[1]), 1)
        for stations in np.split(np.arange(count), np.arange(rows, count, rows)):
            varied = np.tile(centres, (len(stations), corners.shape[1], 1))
            varied[np.arange(len(stations)), :, stations] = corners[stations]
            values[stations] = self(varied)
        widths = np.diff(corners)
        wide = widths > 1e-9 * corners[:, 1:]
        slopes = np.where(wide, np.diff(np.nan_to_num(values, neginf=-1e100)) / np.where(wide, widths, 1.0), np.inf)
        slopes = np.where(wide, np.maximum(np.minimum.accumulate(slopes, axis=1), 0.0), 0.0)
        below = slopes[np.arange(count), np.maximum((corners < centres[:, None] / 2).sum(axis=1) - 1, 0)]
        typical = np.median(below[below > 0]) if below.any() else max(slopes.max(), 1e-300)
        slopes = np.minimum(slopes / typical, _STEEPEST)
        return Pieces(corners, slopes + _NEED_SLOPE * (corners[:, 1:] <= self.needed[:, None]))


def fair_pieces(typical: float, most: Array) -> Pieces:
    """The logarithm of each score, with a slope of 1 at the typical one."""
    corners = _corners(np.minimum(typical, most), most, 0.15)
    return Pieces(corners, np.minimum(2 * typical / (corners[:, :-1] + corners[:, 1:] + 1e-300), _STEEPEST))


def _corners(centres: Array, most: Array, step: float, *kinks: Array) -> Array:
    factors = np.exp(step * np.concatenate([-_WIDTHS, [0.0], _WIDTHS]))
    corners = np.column_stack([0 * centres, centres[:, None] * factors, *kinks, most])
    return np.sort(np.minimum(corners, most[:, None]), axis=1)
