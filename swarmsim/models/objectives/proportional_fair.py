"""Proportional fairness, in a form that has the unit of a rate."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.setting import Weighted

_LEAST_BPS_HZ = 1e-9  # the slope at a rate of zero is infinite


class ProportionalFair(Weighted):
    """The weighted geometric mean of the rates."""

    def utility(self, rates_bps_hz: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.exp((self.weights * np.log(rates_bps_hz)).mean(axis=-1))

    def gradient(self, rates_bps_hz: Array) -> Array:
        rates_bps_hz = np.maximum(rates_bps_hz, _LEAST_BPS_HZ)
        return self.utility(rates_bps_hz) * self.weights / (len(rates_bps_hz) * rates_bps_hz)


MODELS = {"proportional-fair": ProportionalFair}
