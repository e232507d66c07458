"""Choosing the next size to fly.

Each size that was tried has a *share*: the least, over the stations, of the data delivered over the data due. It is 1
or more for a success, and 0 if nothing was flown within the limits. The share grows roughly as a power of the size, so
the secant method on logarithms brackets the answer in a few flights. Planners are not monotone, so the secant only
chooses what to fly next, and the answer is the least size that succeeded.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array

Shares = Mapping[float, float]  # by size, in the order in which they were flown

_MOST_GROWTH = 4.0  # in one step; planning takes longer as the size grows
_POWERS = 0.75, 4.0  # the least and the greatest power of the size with which the share is believed to grow
_FALLEN = 0.9  # a share below this part of the best one has fallen by more than a planner's noise
_CLIFF = 0.02  # so small a share means that a station was not reached, and says nothing of how much longer that takes
_ASIDE = 1.05  # a doubtful failure is checked at a size smaller by this factor
_CONFIRMED = 1.3  # a failure is believed if a size has failed that is smaller by up to this factor
_COARSE = 1.04  # the factor to within which an erratic planner's answer is sought
_BOLDEST = 1.15  # and the most by which one step then lowers the size
_CREEPING = 3  # after so many flights in a row on one side of the answer, halving takes over from the secant
_HOPEFUL_TRIALS = 14  # with no success after these, and the greatest size among them, the search gives up


@dataclass(frozen=True, eq=False)
class Search:
    """Finds the least of `sizes` that succeeds, to within a relative `tolerance`, beginning near `first`.

    A `wary` search does not trust the failure just below its answer until a smaller size has failed too.
    """

    sizes: Array
    first: float
    tolerance: float
    wary: bool

    def next_size(self, shares: Shares) -> float | None:
        """A size that has not been tried, or None when the search is over."""
        if not self.sizes.size:
            return None
        if not shares:
            return _at_least(self.sizes, self.first)
        if successes := [size for size, share in shares.items() if share >= 1]:
            return self._smaller({size: share * (share > _CLIFF) for size, share in shares.items()}, min(successes))
        return self._greater(shares) if max(shares) < self.sizes[-1] else self._between(shares)

    def _greater(self, shares: Shares) -> float:
        """The least step doubles each time, in case the share creeps towards 1 and never gets there.

        Once the share has fallen, as it does when more UAVs only interfere, the secant says nothing of greater sizes.
        """
        top = max(shares)
        aim = _estimate(shares) if shares[top] > _FALLEN * max(shares.values()) else 2 * top
        least = top * (1 + self.tolerance * 2 ** (len(shares) - 1))
        return _at_least(self.sizes, min(max(aim * (1 + self.tolerance / 2), least), top * _MOST_GROWTH))

    def _smaller(self, shares: Shares, best: float) -> float | None:
        """Stay a step inside the bracket, so that a good estimate closes it from both sides."""
        failed = max((size for size in shares if size < best), default=0.0)
        step = 1 + self.tolerance
        inside = self.sizes[(self.sizes > failed) & (self.sizes < best)]
        if any(size > best and 0 < share < _FALLEN for size, share in shares.items()):
            return _halved(inside, failed, best)
        if not inside.size or best <= max(failed, self.sizes[0]) * step:
            return self._below_failure(shares, failed) if self.wary and failed else None
        if self.wary and _doubtful(shares, failed) and (below := self.sizes[self.sizes <= failed / _ASIDE]).size:
            return float(below[-1])
        aim = _interpolate(shares, failed, best) if shares.get(failed) else _estimate(shares)
        aim *= 1 + self.tolerance / 4
        if _creeping(shares) or (aim <= failed and not shares[failed]):
            aim = math.sqrt(max(failed, inside[0]) * best)
        aim = min(max(aim, failed * step**0.9), best / step**0.9)
        return _at_least(inside, aim)

    def _below_failure(self, shares: Shares, failed: float) -> float | None:
        """A size at which nothing flew says little of those below it, so the estimate is then tried as well."""
        aim = failed / (1 + 2 * self.tolerance)
        if not shares[failed]:
            aim = min(aim, _estimate(shares) * (1 + self.tolerance))
        if not (smaller := self.sizes[self.sizes <= aim]).size:
            return None
        size = float(smaller[-1])
        near = (size / (1 + 4 * self.tolerance) <= tried <= size * (1 + self.tolerance) for tried in shares)
        return None if any(near) else size

    def _between(self, shares: Shares) -> float | None:
        """The greatest size has failed, but the share may peak lower, as it does when the battery only just lasts.

        The peak is sought beside the best share so far, for as long as a steep rise could still take that to 1.
        """
        best = max(shares.values())
        gaps = []
        for low, high in itertools.pairwise([self.sizes[0] / (1 + self.tolerance), *sorted(shares)]):
            inside = self.sizes[(self.sizes > low) & (self.sizes < high)]
            width = high / low
            if not inside.size or width <= 1 + self.tolerance:
                continue
            if not best:
                hope = width
            elif shares.get(low) == best:
                hope = best * width**2
            else:
                hope = best * min(width, 2) if shares[high] == best else 0.0
            gaps.append((hope, _at_least(inside, math.sqrt(low * high))))
        hope, size = max(gaps, default=(0.0, None))
        return size if hope >= 1 and len(shares) < _HOPEFUL_TRIALS else None


def _at_least(sizes: Array, aim: float) -> float:
    """The first size that is no less than `aim`, or else the last."""
    return float(sizes[min(int(np.searchsorted(sizes, aim)), sizes.size - 1)])


def _halved(inside: Array, failed: float, best: float) -> float | None:
    """For a planner that fell well short at a size above its best. Its shares then tell nothing, nor do fine steps."""
    if not inside.size or best <= failed * _COARSE:
        return None
    return _at_least(inside, max(math.sqrt(failed * best), best / _BOLDEST))


def _doubtful(shares: Shares, failed: float) -> bool:
    """Whether a size got nowhere, though the greater ones had so much to spare that it may be the planner's lapse."""
    if shares.get(failed, 1.0) or any(failed / _CONFIRMED <= size < failed for size in shares):
        return False
    return _estimate(shares) * _ASIDE < failed


def _creeping(shares: Shares) -> bool:
    latest = [share >= 1 for share in shares.values()][-_CREEPING:]
    return len(latest) == _CREEPING and len(set(latest)) == 1


def _interpolate(shares: Shares, failed: float, succeeded: float) -> float:
    """The size between a failure and a success at which the share would be 1."""
    short = -math.log(shares[failed])
    over = math.log(shares[succeeded])
    return failed * (succeeded / failed) ** (short / (short + over))


def _estimate(shares: Shares) -> float:
    """The size at which the share would be 1, from the two flights that came nearest to that."""
    flown = [(math.log(size), math.log(share)) for size, share in shares.items() if share]
    (x, y), *others = sorted(flown, key=lambda point: abs(point[1]))
    power = (others[0][1] - y) / (others[0][0] - x) if others else 1.0
    return math.exp(min(x - y / min(max(power, _POWERS[0]), _POWERS[1]), 700))
