"""Throughput."""

from typing import Annotated

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.setting import Weighted


class SumRate(Weighted):
    """The sum of weight × rate."""

    def __init__(self, floor_bps_hz: Annotated[float, "the rate that every station must get"] = 0.0) -> None:
        if floor_bps_hz < 0:
            raise ValueError(f"floor_bps_hz = {floor_bps_hz:g}: out of range. Give a rate of 0 or more.")
        self.floor_bps_hz = floor_bps_hz

    def utility(self, rates_bps_hz: Array) -> Array:
        return (rates_bps_hz * self.weights).sum(axis=-1)

    def gradient(self, rates_bps_hz: Array) -> Array:
        return np.ones(len(rates_bps_hz)) * self.weights


MODELS = {"sum-rate": SumRate}
