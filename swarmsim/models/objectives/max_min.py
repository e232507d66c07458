"""The objective of Bejaoui, Park and Alouini 2019."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.setting import Weighted


class MaxMin(Weighted):
    """The least of rate / weight."""

    def utility(self, rates_bps_hz: Array) -> Array:
        return (rates_bps_hz / self.weights).min(axis=-1)

    def gradient(self, rates_bps_hz: Array) -> Array:
        scores = rates_bps_hz / self.weights
        least = scores == scores.min()
        return least / np.count_nonzero(least) / self.weights


MODELS = {"max-min": MaxMin}
