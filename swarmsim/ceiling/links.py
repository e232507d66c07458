"""Batches of groups of links that share a slot. Arrays are [link, group], and rates are in nats."""

import math
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.curve import Curve


@dataclass(frozen=True, eq=False)
class Groups:
    """`coupling` is [listener, sender, group]. A link's signal is the SNR that its station gets from its own UAV.

    Rates are Shannon's up to `cap`, or lie below that on a `curve`.
    """

    coupling: Array
    prices: Array
    cap: float = math.inf
    curve: Curve | None = None

    @classmethod
    def of(
        cls, members: Array, coupling: Array, prices: Array, cap: float = math.inf, curve: Curve | None = None
    ) -> "Groups":
        """The groups that serve the stations `members`."""
        return cls(coupling[members[:, None], members], prices[members], cap, curve)

    @property
    def enough(self) -> float:
        """The SINR at which a rate reaches the cap."""
        return math.expm1(self.cap) if self.cap < 200 else math.inf

    def heard(self, values: Array) -> Array:
        """Σ_j c_kj·value_j for each link k."""
        return np.einsum("kjn,jn->kn", self.coupling, values)

    def floor(self, signal: Array) -> Array:
        """Noise and the least interference, relative to noise."""
        return 1 + self.heard(signal)

    def rates(self, signal: Array) -> Array:
        return self.rate_at(signal / self.floor(signal))

    def rate_at(self, ratio: Array) -> Array:
        return np.minimum(np.log1p(ratio), self.cap) if self.curve is None else self.curve.rate(ratio)

    def value(self, signal: Array) -> Array:
        """Σ price·rate, [group]."""
        return (self.prices * self.rates(signal)).sum(axis=0)

    def harm(self, signal: Array, floor: Array) -> Array:
        """How fast the other links' value falls as each link's signal rises, if none is at the cap."""
        return self.heard(self.prices * signal / (floor * (floor + signal)))

    def improved(self, signal: Array, snr: float, rounds: int) -> Array:
        """Move towards a local maximum of the value, by the fixed point at which each link's gain equals its harm."""
        enough = self.enough if self.curve is None else self.curve.enough
        for _ in range(rounds):
            floor = self.floor(signal)
            balanced = signal * self.prices / (floor + signal) / (self.harm(signal, floor) + 1e-200)
            signal = np.minimum(np.minimum(snr, enough * floor), balanced)
        return signal


def evaluation_steps(members: Array) -> float:
    """The counted work of one pass over the groups."""
    links, groups = members.shape
    return 15_000 + groups * links * (10 + 2 * links)
