"""Simulated annealing of the lanes at one temperature.

Within one call the paces are held, and interference costs its price, so that a move is judged by the lanes that it
alters. The rest of the cost blends the logarithms of the mean load and of a power mean. That is milder than the
greatest load, because power control can later move rate from one lane to another at a small loss.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..compiling import compiled, inlined, kernel
from .lanes import Array, Lanes, Visits, keep_time
from .operators import relocate, swap, two_opt

_POWER = 6  # of the power mean
_RELIEF = 0.05  # about the most that one move saves in interference, in units of one visit's share of the cost
_TO_AN_END = 0.25  # the chance that a move within a lane reaches to one of its ends, which shifts the rest in time


class Moves(NamedTuple):
    """Which moves to try. `neighbours` has a row for each visit that may move: itself, and then the nearest that may.

    The two thresholds split the range from 0 to 1 among relocate, swap and 2-opt, in that order.
    """

    neighbours: Array
    thresholds: tuple[float, float]
    longest_segment: int


@compiled
def _below(count: int, random: Generator) -> int:
    return int(random.random() * count)


@compiled
def _mostly_small(count: int, random: Generator) -> int:
    return int(random.random() ** 2 * count)


@compiled
def _direction(random: Generator) -> int:
    return 1 - 2 * _below(2, random)


@compiled
def _segment(lane: int, start: int, length: Array, moves: Moves, random: Generator) -> tuple[int, int, int, int]:
    stop = start + 1 + _mostly_small(moves.longest_segment, random)
    return lane, start, min(stop, length[lane]), _direction(random)


@compiled
def _propose(order: Array, length: Array, place: Array, moves: Moves, random: Generator) -> tuple[int, int]:
    """Write a random move into the trial rows. Returns the two lanes that it alters, or one twice, or (−1, −1).

    The move joins a visit to one of its neighbours. `place` [visit, 2] is each visit's lane and position.
    """
    row = _below(moves.neighbours.shape[0], random)
    visit = moves.neighbours[row, 0]
    neighbour = moves.neighbours[row, _mostly_small(moves.neighbours.shape[1], random)]
    a = place[visit, 0]
    b = place[neighbour, 0]
    i = place[visit, 1] + _below(2, random)
    j = place[neighbour, 1] + _below(2, random)
    kind = random.random()
    relocates = kind < moves.thresholds[0]
    reverses = kind >= moves.thresholds[1]
    if a != b and not reverses:
        segment = _segment(a, i, length, moves, random)
        if relocates:
            relocate(order, length, segment, b, j)
        else:
            swap(order, length, segment, _segment(b, j, length, moves, random))
        return (a, b) if length[-2] and length[-1] else (-1, -1)

    if random.random() < _TO_AN_END:
        j = _below(2, random) * length[a]
    elif a != b:
        j = _below(length[a] + 1, random)
    start = min(i, j)
    stop = max(i, j)
    if stop - start < 2:
        return -1, -1
    cut = start + 1 + _below(stop - start - 1, random)
    head = a, start, cut, _direction(random)
    if reverses:
        two_opt(order, length, a, start, stop)
    elif relocates:
        relocate(order, length, head, a, stop)
    else:
        swap(order, length, head, (a, max(cut, stop - (cut - start)), stop, _direction(random)))
    return a, a


@compiled
def _clash(snr: Array, lanes: Lanes, a: int, b: int) -> float:
    """The price of the interference between two rows."""
    order = lanes.order
    ends = lanes.ends
    price = lanes.price
    one = np.uint64(1)
    i = j = np.uint64(0)
    last = np.uint64(lanes.length[b] - 1)
    now = 0.0
    total = 0.0
    for _ in range(lanes.length[a] + lanes.length[b] - 1):
        u = order[a, i]
        v = order[b, j]
        until = min(ends[a, i], ends[b, j])
        a_next = np.uint64((ends[a, i] < ends[b, j]) | (j == last))
        total += (until - now) * (price[u] + price[v]) * snr[u, v]
        now = until
        i += a_next
        j += one - a_next
    return total


@compiled
def _strain(free: float, work: float) -> float:
    """A lane's term of the power mean."""
    return free * (work / free) ** _POWER


@inlined
def _new_clashes(visits: Visits, lanes: Lanes, clashes: Array, a: int, b: int) -> float:
    """Write the `clashes` [row, lane] of the trial rows for lanes a and b, and return how much more they cost."""
    bands = visits.bands
    width = bands.size
    change = 0.0
    for side in range(1 + (a != b)):
        row = width + side
        lane = b if side else a
        for other in range(width):
            clashes[row, other] = 0.0
            # The two trial rows meet once, on the second's turn.
            if bands[other] == bands[lane] and other != b and (other != a or side):
                clashes[row, other] = _clash(visits.snr, lanes, row, width if other == a else other)
                change += clashes[row, other] - clashes[lane, other]
    return change


@inlined
def _adopt(lanes: Lanes, place: Array, clashes: Array, row: int, lane: int) -> None:
    """Make a trial row a lane."""
    lanes.length[lane] = lanes.length[row]
    lanes.free[lane] = lanes.free[row]
    lanes.work[lane] = lanes.work[row]
    for i in range(lanes.length[row]):
        visit = lanes.order[lane, i] = lanes.order[row, i]
        lanes.ends[lane, i] = lanes.ends[row, i]
        place[visit, 0] = lane
        place[visit, 1] = i
    for other in range(clashes.shape[1]):
        clashes[lane, other] = clashes[other, lane] = clashes[row, other]


@kernel
def anneal(
    visits: Visits, lanes: Lanes, moves: Moves, count: int, evenness: float, temperature: float, random: Generator
) -> None:
    """Try `count` moves on lanes that have been appraised. `evenness` is the weight of the power mean."""
    bands = visits.bands
    width = bands.size
    free = strain = 0.0
    place = np.zeros((lanes.pace.size, 2), np.int64)
    clashes = np.zeros((width + 2, width))
    for lane in range(width):
        keep_time(visits, lanes, lane, lane)
        free += lanes.free[lane]
        strain += _strain(lanes.free[lane], lanes.work[lane])
        for i in range(lanes.length[lane]):
            place[lanes.order[lane, i], 0] = lane
            place[lanes.order[lane, i], 1] = i
        for other in range(lane):
            if bands[other] == bands[lane]:
                clashes[lane, other] = clashes[other, lane] = _clash(visits.snr, lanes, lane, other)

    for _ in range(count):
        a, b = _propose(lanes.order, lanes.length, place, moves, random)
        if a < 0:
            continue
        altered = 1 + (a != b)
        new_free = free
        new_strain = strain
        for side in range(altered):
            row = width + side
            lane = b if side else a
            keep_time(visits, lanes, row, lane)
            new_free += lanes.free[row] - lanes.free[lane]
            new_strain += _strain(lanes.free[row], lanes.work[row]) - _strain(lanes.free[lane], lanes.work[lane])
        change = evenness / _POWER * math.log(max(new_strain / strain, 1e-9))
        change += (evenness * (1.0 - 1.0 / _POWER) - 1.0) * math.log(new_free / free)
        allowed = -temperature * math.log(1.0 - random.random())
        hopeless = change > 2.0 * allowed + _RELIEF / lanes.pace.size
        if not hopeless and change + _new_clashes(visits, lanes, clashes, a, b) < allowed:
            free = new_free
            strain = max(new_strain, 1e-9 * strain)
            for side in range(altered):
                _adopt(lanes, place, clashes, width + side, b if side else a)
