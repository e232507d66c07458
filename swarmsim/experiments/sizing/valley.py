"""Choosing the next duration to fly, in search of the least energy.

A short mission must fly fast, and a long one must stay aloft, so the energy has a valley between them. A duration that
leaves data behind counts as infinitely costly. Golden sections narrow the valley on the logarithm of the duration.
"""

from collections.abc import Mapping

import numpy as np

from swarmsim.base.arrays import Array

_STRIDE = 1.25  # the factor by which the search moves on, until it has flown on both sides of the best duration
_GOLDEN = 0.382
_NARROW = 1.02  # a side of the best duration is settled once its neighbour is within this factor
_LEVEL = 1.003  # or once the neighbour's energy is
_MOST_FLIGHTS = 24


def next_duration(sizes: Array, energies_j: Mapping[float, float]) -> float | None:
    """One of `sizes` that has not been flown, or None when the search is over. Some energy must be finite."""
    if len(energies_j) >= _MOST_FLIGHTS:
        return None
    best = min(energies_j, key=energies_j.__getitem__)
    shorter = max((size for size in energies_j if size < best), default=None)
    longer = min((size for size in energies_j if size > best), default=None)
    sides = (
        (shorter, sizes[(sizes < best) & (sizes > (shorter or 0))], 1 / _STRIDE),
        (longer, sizes[(sizes > best) & (sizes < (longer or np.inf))], _STRIDE),
    )
    choices = []
    for neighbour, untried, stride in sides:
        if not untried.size:
            continue
        if neighbour is None:
            return _nearest(untried, best * stride)
        width = max(neighbour / best, best / neighbour)
        level = energies_j[neighbour] < energies_j[best] * _LEVEL and width < _STRIDE**0.5
        if width > _NARROW and not level:
            choices.append((width, _nearest(untried, best * (neighbour / best) ** _GOLDEN)))
    return max(choices)[1] if choices else None


def _nearest(sizes: Array, aim: float) -> float:
    return float(sizes[np.abs(sizes - aim).argmin()])
