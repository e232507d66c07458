"""Where in a slot to take a rate, so that the weighted sum is its mean."""

from functools import lru_cache

import numpy as np

from swarmsim.base.arrays import Array, frozen

SLOT_START = frozen([0.0]), frozen([1.0])
MOST_PANELS = 20_000  # bounds the work for a plan that flies absurdly far in one slot


@lru_cache(maxsize=64)
def gauss_rule(count: int) -> tuple[Array, Array]:
    """The fractions of a slot, and the weights of sum 1, of Gauss's rule with `count` nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return frozen((nodes + 1) / 2), frozen(weights / 2)


@lru_cache(maxsize=64)
def gauss_panels(panels: int) -> tuple[Array, Array]:
    """Fractions of a slot, and weights of sum 1, of the four-point Gauss rule on equal panels."""
    nodes, weights = gauss_rule(4)
    fractions = (np.arange(panels)[:, None] + nodes) / panels
    return frozen(fractions.ravel()), frozen(np.tile(weights / panels, panels))
