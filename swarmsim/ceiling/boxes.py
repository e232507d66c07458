"""The most that one slot can be worth, bounded from above by branch and bound over boxes of signals."""

import math
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget
from swarmsim.ceiling.curve import Curve
from swarmsim.ceiling.links import Groups, evaluation_steps

_BATCH = 2048
_PASSES_PER_BOX = 9


class Boxes(NamedTuple):
    """The stations that are served, and the least and the most signal of each. All are [link, box]."""

    members: Array
    low: Array
    high: Array

    def take(self, chosen: Array | slice) -> "Boxes":
        return Boxes(*(part[:, chosen] for part in self))


class Proof(NamedTuple):
    """No slot is worth more than `bound`. `better` holds the members and signals of slots that beat the known one."""

    bound: float
    better: list[tuple[Array, Array]]


def bound_slot(
    members: Array,
    coupling: Array,
    prices: Array,
    snr: float,
    known: float,
    gap: float,
    budget: Budget,
    cap: float = math.inf,
    curve: Curve | None = None,
) -> Proof:
    """Bound Σ price·rate over the groups `members` [link, group] and all signals from 0 to `snr`.

    `known` is the value of some slot. The bound comes within the fraction `gap` of the best slot.
    """
    best = known
    bound = known
    better = []
    stack = [_roots(members, snr)]
    while stack:
        boxes = _next_batch(stack)
        budget.spend(_PASSES_PER_BOX * (1 if curve is None else 2) * evaluation_steps(boxes.members))
        groups = Groups.of(boxes.members, coupling, prices, cap, curve)
        floors = groups.floor(boxes.low), groups.floor(boxes.high)
        upper, corner = _upper_bounds(groups, boxes, *floors)
        value = groups.value(corner)
        if (good := value > known * (1 + gap / 4)).any():
            chosen = np.argsort(-value)[: min(good.sum(), 8)]
            better.append((boxes.members[:, chosen], corner[:, chosen]))
        best = max(best, value.max())
        settled = upper <= best * (1 + gap)
        bound = max(bound, upper.max(where=settled, initial=0.0))
        kept = ~settled
        if curve is None:  # the slopes are Shannon's
            boxes, possible = _narrowed(groups, boxes, *floors, snr)
            kept &= possible
        if kept.any():
            stack.append(_halves(boxes.take(kept), _sensitivity(groups, boxes, floors[0])[:, kept]))
    return Proof(float(bound), better)


def _roots(members: Array, snr: float) -> Boxes:
    """Raising all signals in proportion lowers no rate, so some link of a best slot has the most."""
    links, count = members.shape
    low = np.repeat(snr * np.eye(links), count, axis=1)
    return Boxes(np.tile(members, links), low, np.full_like(low, snr))


def _next_batch(stack: list[Boxes]) -> Boxes:
    """The newest boxes, which keeps the stack short."""
    parts = []
    room = _BATCH
    while stack and room:
        boxes = stack.pop()
        if boxes.members.shape[1] > room:
            stack.append(boxes.take(slice(room, None)))
        parts.append(boxes.take(slice(room)))
        room -= parts[-1].members.shape[1]
    return Boxes(*(np.hstack(arrays) for arrays in zip(*parts, strict=True)))


def _upper_bounds(groups: Groups, boxes: Boxes, least_floor: Array, most_floor: Array) -> tuple[Array, Array]:
    """An upper bound on the value in each box, and the corner that looks best.

    A rate is log(floor + signal) − log(floor). The first logarithm lies below its tangent and the second above its
    chord, which leaves a linear function, largest at a corner. Alone, each link does best with its most signal and its
    least floor, and the smaller of these two bounds counts. A link that reaches the cap in the middle of the box is
    counted at the cap.
    """
    _, low, high = boxes
    total = np.sqrt((least_floor + low) * (most_floor + high))
    rise = np.maximum(most_floor / least_floor - 1, 1e-100)
    chord = np.log1p(rise) / rise / least_floor
    capped = (low + high) / (least_floor + most_floor) > groups.enough
    prices = np.where(capped, 0.0, groups.prices)
    slope = prices / total + groups.heard(prices * (1 / total - chord))
    at_low = groups.prices * np.where(capped, groups.cap, np.log(total / least_floor) + (least_floor + low) / total - 1)
    linear = (at_low + np.maximum(slope, 0) * (high - low)).sum(axis=0)
    alone = (groups.prices * groups.rate_at(high / least_floor)).sum(axis=0)
    return np.minimum(linear + 1e-13 * groups.prices.sum(axis=0), alone), np.where(slope > 0, high, low)


def _narrowed(groups: Groups, boxes: Boxes, least_floor: Array, most_floor: Array, snr: float) -> tuple[Boxes, Array]:
    """Fix each signal with which the value only rises or only falls, and say which boxes could hold the best slot."""
    members, low, high = boxes
    uncapped = high / least_floor <= groups.enough  # throughout the box
    rising = uncapped * groups.prices / (most_floor + high) > groups.harm(high, least_floor) * (1 + 1e-9)
    falling = groups.prices / (least_floor + low) < groups.harm(uncapped * low, most_floor) * (1 - 1e-9)
    beaten = (rising & (high < snr)) | (falling & (low > 0))
    return Boxes(members, np.where(rising, high, low), np.where(falling, low, high)), ~beaten.any(axis=0)


def _sensitivity(groups: Groups, boxes: Boxes, least_floor: Array) -> Array:
    """The largest relative change in a floor or a total that a unit of each signal makes."""
    return np.maximum(1 / (least_floor + boxes.low), (groups.coupling / least_floor[:, None]).max(axis=0))


def _halves(boxes: Boxes, sensitivity: Array) -> Boxes:
    """Cut each box across the signal that matters most, so that both halves span the same ratio."""
    members, low, high = boxes
    spread = (high - low) * sensitivity
    cut = np.arange(len(low))[:, None] == spread.argmax(axis=0)
    middle = low + (high - low) / (1 + np.sqrt(1 + spread))
    return Boxes(
        np.hstack([members, members]),
        np.hstack([low, np.where(cut, middle, low)]),
        np.hstack([np.where(cut, middle, high), high]),
    )
