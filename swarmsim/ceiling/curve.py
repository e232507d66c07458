"""A radio's rate in nats, for the bounds that are derived for Shannon's formula with a gap and a cap."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.scenario.parts import Radio

_TABLE_POINTS = 4000


@dataclass(frozen=True)
class Curve:
    """No rate exceeds min(ln(1 + SINR/`gap`), `cap`). A *ratio* is an SINR over that gap."""

    radio: Radio

    @property
    def shannon(self) -> bool:
        """Whether the rate is exactly that formula."""
        return self.radio.rate_table is None and not self.radio.least_sinr

    @property
    def cap(self) -> float:
        return self.radio.max_rate_bps_hz * math.log(2)

    @cached_property
    def gap(self) -> float:
        """For a table, the greatest gap at which each short range of SINR starts above the rate at which it ends."""
        if self.radio.rate_table is None:
            return self.radio.snr_gap
        sinr = np.geomspace(self.radio.least_sinr, self._full_sinr * 1.001, _TABLE_POINTS)
        needed = np.expm1(self.radio.rate_bps_hz(sinr[1:]) * math.log(2))
        return float(1 / (needed / sinr[:-1]).max())

    @property
    def enough(self) -> float:
        """The ratio beyond which the rate rises no more."""
        return self._full_sinr / self.gap

    def rate(self, ratio: Array) -> Array:
        if self.shannon:
            return np.minimum(np.log1p(ratio), self.cap)
        return self.radio.rate_bps_hz(ratio * self.gap * (1 + 1e-12)) * math.log(2)

    @property
    def _full_sinr(self) -> float:
        radio = self.radio
        if radio.rate_table is not None:
            return max(10 ** (radio.rate_table[-1][0] / 10), radio.least_sinr)
        return max(radio.snr_gap * math.expm1(self.cap), radio.least_sinr) if self.cap < 200 else math.inf
