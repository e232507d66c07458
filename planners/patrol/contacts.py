"""Whom a sortie serves in which slots, and how early and how late each station has its data."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarmsim import IDLE

from ..flight import Array

STEPS = 32  # in which a station's data are followed as they arrive

_USEFUL = 0.4  # of the rate at a stop. Slots at a lower rate are left to other stations.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Need:
    """`mbit` in every stretch of `slots` that starts at or after `from_slot`. Neither time need be whole."""

    slots: float
    mbit: float
    from_slot: float


class Visit(NamedTuple):
    """A station's row in a table of data, and the slot boundaries at which the UAV is at its stop."""

    row: int
    arrive: int
    leave: int


class Windows(NamedTuple):
    """For each slot, the row that is served or `IDLE`, and the data that are counted on."""

    rows: Array
    mbit: Array


def shortfalls_mbit(mbit: Array, visits: list[Visit], wanted_mbit: float) -> Array:
    """What each visit lacks if all are served in turn, each as early as it can be. `mbit` is [row, slot]."""
    return np.array([wanted_mbit - got_mbit for _, _, got_mbit in _earliest(mbit, visits, wanted_mbit)]).clip(0)


def windows(mbit: Array, visits: list[Visit], wanted_mbit: float) -> Windows:
    """One window for each visit, as near to its arrival as the others allow. No visit may have a shortfall."""
    slots = mbit.shape[1]
    found = Windows(np.full(slots, IDLE), np.zeros(slots))
    latest = slots
    for visit, (first, last, _) in reversed(list(zip(visits, _earliest(mbit, visits, wanted_mbit), strict=True))):
        sums = np.append(0.0, mbit[visit.row, first : min(last, latest)].cumsum())
        ends = np.flatnonzero(sums >= wanted_mbit * (1 - _ROUNDING))
        starts = np.searchsorted(sums, sums[ends] - wanted_mbit * (1 - 2 * _ROUNDING), side="right") - 1
        lengths = ends - starts
        middles = visit.arrive + np.minimum(visit.leave - visit.arrive, lengths) / 2
        best = np.argmin(np.abs(first + (starts + ends) / 2 - middles) + lengths)
        window = slice(first + starts[best], first + ends[best])
        found.rows[window] = visit.row
        found.mbit[window] = mbit[visit.row, window] * wanted_mbit / mbit[visit.row, window].sum()
        latest = window.start
    return found


def one_long_window(mbit: Array, visit: Visit, need: Need) -> Windows:
    """All the slots about a stay in which a sortie's only station is worth serving."""
    worth_mbit = min(_USEFUL * _at_stop(mbit[0], visit), need.mbit / need.slots)
    first, last = _span(mbit[0], visit, worth_mbit)
    found = Windows(np.full(mbit.shape[1], IDLE), np.zeros(mbit.shape[1]))
    found.rows[first:last] = 0
    found.mbit[first:last] = np.minimum(mbit[0, first:last], need.mbit * max(1, 2 / need.slots))
    return found


def widened(rows: Array, allowed: Callable[[int, int], bool], most_slots: int) -> Array:
    """Windows spread into the idle slots beside them, for as long as `allowed(row, slot)` and by up to `most_slots`."""
    rows = rows.copy()
    edges = np.flatnonzero(np.diff(rows, prepend=IDLE, append=IDLE)).tolist()
    ends = [end for first, last in pairwise(edges) if rows[first] != IDLE for end in ((first, -1), (last - 1, 1))]
    for _ in range(most_slots):
        growing = []
        for slot, step in ends:
            if 0 <= slot + step < len(rows) and rows[slot + step] == IDLE and allowed(rows[slot], slot + step):
                rows[slot + step] = rows[slot]
                growing.append((slot + step, step))
        ends = growing
    return rows


def heads(mbit: Array, wanted_mbit: float) -> Array:
    """The times [step] by which one step of the wanted data has arrived, two steps, and so on up to all."""
    sums = np.append(0.0, mbit.cumsum())
    amounts = np.minimum(wanted_mbit * np.arange(1, STEPS + 1) / STEPS, sums[-1]) * (1 - _ROUNDING)
    slots = np.searchsorted(sums, amounts) - 1
    return slots + (amounts - sums[slots]) / mbit[slots]


def tails(mbit: Array, wanted_mbit: float) -> Array:
    """The last times [step] after which all of the wanted data still arrive, all but one step, and so on."""
    return len(mbit) - heads(mbit[::-1], wanted_mbit)[::-1]


def holds_within(mbit: Array, need: Need) -> bool:
    """Whether every stretch between a sortie's first data for a station and its last has enough."""
    served = np.flatnonzero(mbit)
    sums = np.append(0.0, mbit[served[0] : served[-1] + 1].cumsum())
    boundaries = np.arange(len(sums))
    starts = np.append(boundaries, boundaries - need.slots)
    starts = starts[(starts >= 0) & (starts + need.slots <= boundaries[-1])]
    got_mbit = np.interp(starts + need.slots, boundaries, sums) - np.interp(starts, boundaries, sums)
    return bool((got_mbit >= need.mbit * (1 - 100 * _ROUNDING)).all())


def _earliest(mbit: Array, visits: list[Visit], wanted_mbit: float) -> list[tuple[int, int, float]]:
    """For each visit, the first slot left to it, the end of its useful slots, and the data between the two."""
    found = []
    free = 0
    for visit in visits:
        first, last = _span(mbit[visit.row], visit, _USEFUL * _at_stop(mbit[visit.row], visit))
        first = max(first, free)
        sums = np.append(0.0, mbit[visit.row, first:last].cumsum())
        free = first + min(int(np.searchsorted(sums, wanted_mbit * (1 - _ROUNDING))), len(sums) - 1)
        found.append((first, last, wanted_mbit if sums[-1] >= wanted_mbit * (1 - _ROUNDING) else float(sums[-1])))
    return found


def _at_stop(mbit: Array, visit: Visit) -> float:
    return float(mbit[max(visit.arrive - 1, 0) : visit.leave + 1].max())


def _span(mbit: Array, visit: Visit, least_mbit: float) -> tuple[int, int]:
    """The slots of a stay, and those on either side of it for as long as they carry `least_mbit`."""
    poor = np.flatnonzero((mbit < least_mbit) | (mbit <= 0))
    first = int(poor[poor < visit.arrive].max(initial=-1)) + 1
    last = int(poor[poor >= visit.leave].min(initial=len(mbit)))
    return first, last
