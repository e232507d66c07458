"""Data harvesting."""

import copy
from typing import Self

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.setting import Setting, Weighted


class Collected(Weighted):
    """The share of the stations' data that was collected."""

    unit = "share"
    enough_bps_hz: Array | float = 1.0  # the mean rate that empties each station

    def adapted(self, setting: Setting) -> Self:
        if setting.data_mbit is None:
            raise ValueError("the stations hold no data to collect. Add stations.data_mbit.")
        adapted = copy.copy(self)
        adapted.weights = setting.data_mbit / setting.data_mbit.mean()
        adapted.enough_bps_hz = setting.data_mbit / setting.mbit_per_rate
        return adapted

    def utility(self, rates_bps_hz: Array) -> Array:
        return (self.weights * np.minimum(rates_bps_hz / self.enough_bps_hz, 1.0)).mean(axis=-1)

    def gradient(self, rates_bps_hz: Array) -> Array:
        return (rates_bps_hz < self.enough_bps_hz) * self.weights / self.enough_bps_hz / len(rates_bps_hz)


MODELS = {"collected": Collected}
