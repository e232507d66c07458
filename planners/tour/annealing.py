"""Simulated annealing of who visits which stop when, on a fly-and-hover model that includes interference.

A lane is a sequence of visits that one transmitter makes. Each visit has a need, and lasts for need / rate plus the
time that travel loses. Its rate follows from the mean interference of the visits that overlap it in the other lanes.
A lane's load is the time that its visits need over the time that it has. The cost is a power mean of the loads rather
than the greatest, because power control can later move rate from one lane to another at a small loss.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.tour.kernel import inner, kernel
from planners.tour.model import Array

BALANCING_ROUNDS = 12


class Visits(NamedTuple):
    """What is to be ordered. Times are shares of the mission.

    By visit: its `stop` and its `need`. By stop: `signal`; and by pair of stops, `snr` and the time that a leg `loses`.
    `opening` and `closing` [lane, stop] are lost on the way from and to fixed ends. `neighbours` has a row for each
    visit that may move: itself, and then the nearest others that may.
    """

    stop: Array
    need: Array
    neighbours: Array
    signal: Array
    snr: Array
    loses: Array
    opening: Array
    closing: Array
    cyclic: bool
    exponent: float


class Lanes(NamedTuple):
    """Each array is [(kept, trial), lane, ...]. `order` lists visits, `ends` when each is over, and `heard` the
    interference that a lane causes at each visit. `free` is a lane's time that is not lost to travel.

    `pace` [2, visit] is the time for a unit of need, as used for timing and as last computed. `place` [2, visit] is a
    visit's lane and position.
    """

    order: Array
    length: Array
    ends: Array
    heard: Array
    free: Array
    pace: Array
    place: Array


@inner
def _append(out: Array, at: int, source: Array, start: int, stop: int, backwards: bool) -> int:
    for i in range(stop - start):
        out[at + i] = source[stop - 1 - i] if backwards else source[start + i]
    return at + stop - start


@inner
def _time(visits: Visits, lanes: Lanes, lane: int) -> None:
    """Set the trial's `ends` and `free` for one lane."""
    order, ends, count, stop = lanes.order[1, lane], lanes.ends[1, lane], lanes.length[1, lane], visits.stop
    first, last = stop[order[0]], stop[order[count - 1]]
    lost, work = visits.opening[lane, first], 0.0
    for i in range(count):
        leg = visits.loses[stop[order[i]], stop[order[i + 1]]] if i + 1 < count else 0.0
        ends[i] = lost + 0.5 * leg
        lost += leg
        work += visits.need[order[i]] * lanes.pace[0, order[i]]
    lost += visits.closing[lane, last] + (visits.loses[last, first] if visits.cyclic else 0.0)
    free = 1.0 - lost if lost < 0.7 else 0.09 / (lost - 0.4)  # too long a route cuts its corners
    squeeze, done = (1.0 - free) / (lost + 1e-12), 0.0
    for i in range(count):
        done += visits.need[order[i]] * lanes.pace[0, order[i]]
        ends[i] = ends[i] * squeeze + free * done / work
    ends[count - 1] = 1.0
    lanes.free[1, lane] = free


@inner
def _overlap(visits: Visits, lanes: Lanes, a: int, b: int) -> None:
    """Set what two lanes of the trial hear of each other, as integrals over time."""
    order_a, order_b, ends_a, ends_b = lanes.order[1, a], lanes.order[1, b], lanes.ends[1, a], lanes.ends[1, b]
    from_a, from_b, stop, one = lanes.heard[1, a], lanes.heard[1, b], visits.stop, np.uint64(1)
    i = j = np.uint64(0)  # unsigned, which spares the test for negative indices in the hottest loop
    last_b, now, sum_a, sum_b = np.uint64(lanes.length[1, b] - 1), 0.0, 0.0, 0.0
    for _ in range(lanes.length[1, a] + lanes.length[1, b] - 1):
        u, v = np.uint64(order_a[i]), np.uint64(order_b[j])
        a_next = np.uint64((ends_a[i] < ends_b[j]) | (j == last_b))
        until = min(ends_a[i], ends_b[j])
        part = (until - now) * visits.snr[np.uint64(stop[u]), np.uint64(stop[v])]
        from_b[u], from_a[v], now = sum_a + part, sum_b + part, until
        sum_a, sum_b = (sum_a + part) * np.int64(one - a_next), (sum_b + part) * np.int64(a_next)
        i, j = i + a_next, j + one - a_next


@inner
def _load(visits: Visits, lanes: Lanes, side: int, lane: int) -> float:
    """A lane's term of the cost, at the paces used for timing."""
    work = 0.0
    for i in range(lanes.length[side, lane]):
        work += visits.need[lanes.order[side, lane, i]] * lanes.pace[0, lanes.order[side, lane, i]]
    return lanes.free[side, lane] * (work / lanes.free[side, lane]) ** visits.exponent


@inner
def _propose(neighbours: Array, order: Array, count: Array, place: Array, draw: Array) -> tuple[int, int]:
    """Write a random change into the trial. Returns the two lanes that it alters, which may be one; or (−1, −1)."""
    row = int(draw[0] * neighbours.shape[0])
    u, v = neighbours[row, 0], neighbours[row, int(draw[1] * draw[1] * neighbours.shape[1])]
    a, i, b, j = place[0, u], place[1, u] + int(draw[2] * 8) % 2, place[0, v], place[1, v] + int(draw[2] * 16) % 2
    old_a, old_b, new_a, new_b = order[0, a], order[0, b], order[1, a], order[1, b]
    size_a, size_b = count[0, a], count[0, b]
    flip, flop, kind = int(draw[2] * 2) == 1, int(draw[2] * 4) % 2 == 1, draw[3]
    zero, forwards = 0 * a, a < 0  # literals would each compile `_append` again
    if a == b or kind < 0.15:  # cut one lane in four, then reverse the third part or swap the middle two
        j = j if a == b and kind >= 0.15 else int(draw[4] * (size_a + 1))
        i, j = min(i, j), max(i, j)
        if draw[5] < 0.3:
            i, j = zero if flop else i, size_a if draw[5] < 0.2 else j
        middle = i if draw[6] < 0.4 else i + int((draw[6] - 0.4) / 0.6 * (j - i))
        if j - i < 2:
            return -1, -1
        at = _append(new_a, zero, old_a, zero, i, forwards)
        at = _append(new_a, at, old_a, middle, j, flip or middle == i)
        at = _append(new_a, at, old_a, i, middle, flop)
        _append(new_a, at, old_a, j, size_a, forwards)
        return a, a
    # Exchange a stretch of one lane for a stretch of another. Either may be empty.
    end_a, end_b = min(size_a, i + int(draw[4] ** 2 * 5 + 0.7)), min(size_b, j + int(draw[5] ** 2 * 5 + 0.5))
    if kind > 0.9:
        end_a, end_b = size_a, size_b
    elif kind > 0.8:
        i, j, end_a, end_b = zero, zero, i, j
    elif kind > 0.5:
        end_b = min(size_b, j + end_a - i)
    gained = (end_b - j) - (end_a - i)
    if size_a + gained < 1 or size_b - gained < 1 or (end_a == i and end_b == j):
        return -1, -1
    at = _append(new_a, _append(new_a, zero, old_a, zero, i, forwards), old_b, j, end_b, flip)
    count[1, a] = _append(new_a, at, old_a, end_a, size_a, forwards)
    at = _append(new_b, _append(new_b, zero, old_b, zero, j, forwards), old_a, i, end_a, flop)
    count[1, b] = _append(new_b, at, old_b, end_b, size_b, forwards)
    return a, b


@inner
def _trial_cost(visits: Visits, lanes: Lanes, paces: Array) -> float:
    """The logarithm of the trial's mean load. Each visit's pace under interference goes to `paces`."""
    width, heard = lanes.length.shape[1], lanes.heard[1]
    for u in range(paces.size):
        paces[u] = heard[0, u]
    for lane in range(1, width):
        for u in range(paces.size):
            paces[u] += heard[lane, u]
    total = span = 0.0
    for lane in range(width):
        work = start = 0.0
        for i in range(lanes.length[1, lane]):
            u = lanes.order[1, lane, i]
            lasts, start = lanes.ends[1, lane, i] - start + 1e-12, lanes.ends[1, lane, i]
            paces[u] = 1.0 / math.log(1.0 + visits.signal[visits.stop[u]] * lasts / (lasts + paces[u]))
            work += visits.need[u] * paces[u]
        total += lanes.free[1, lane] * (work / lanes.free[1, lane]) ** visits.exponent
        span += lanes.free[1, lane]
    return math.log(total / span) / visits.exponent


@inner
def _settle(lanes: Lanes, lane: int, source: int) -> None:
    """Copy one lane from the trial to the kept side, or back."""
    target = 1 - source
    lanes.length[target, lane], lanes.free[target, lane] = lanes.length[source, lane], lanes.free[source, lane]
    for i in range(lanes.length[source, lane]):
        u = lanes.order[target, lane, i] = lanes.order[source, lane, i]
        lanes.ends[target, lane, i] = lanes.ends[source, lane, i]
        lanes.place[0, u], lanes.place[1, u] = lane, i


@inner
def _altered(lane: int, a: int, b: int) -> bool:
    """Whether a lane is one of the two that a move alters. With no move, all are worked out anew."""
    return (a < 0) | (lane == a) | (lane == b)


@kernel
def anneal(visits: Visits, lanes: Lanes, temperature: float, draws: Array, paces: Array) -> float:
    """Try a move for each row of `draws` [move, 8], uniform numbers, and return the logarithm of the mean load.

    The first row only evaluates the kept order, with the paces last computed. `paces` [visit] is scratch.
    """
    width, size = lanes.length.shape[1], visits.stop.size
    cost, rough = 1e300, 1.0
    for move in range(draws.shape[0]):
        a, b = _propose(visits.neighbours, lanes.order, lanes.length, lanes.place, draws[move]) if move else (-1, -1)
        if move and a < 0:
            continue
        change = 0.0
        for lane in range(width):
            if _altered(lane, a, b):
                _time(visits, lanes, lane)
                for side in range(0 if move else 1, 2):
                    change += (2 * side - 1) * _load(visits, lanes, side, lane)
        allowed = -temperature * math.log(draws[move, 7] + 1e-300)
        # Most moves lose too much in travel and balance alone for interference to make up.
        hopeful = not move or change / (rough * visits.exponent) < 2.0 * allowed + 0.1 / size
        for lane in range(width if hopeful else 0):
            if not _altered(lane, a, b):
                continue
            for i in range(lanes.length[1, lane]):
                lanes.heard[1, lane, lanes.order[1, lane, i]] = 0.0
            for other in range(width):
                if other != lane and not (other < lane and (_altered(other, a, b))):
                    _overlap(visits, lanes, lane, other)
        trial = _trial_cost(visits, lanes, paces) if hopeful else 1e301
        source = int(trial < cost + allowed)
        if source:
            cost, rough = trial, (rough if move else 0.0) + change
            for u in range(size):
                lanes.pace[1, u] = paces[u]
        for lane in range(width):
            if _altered(lane, a, b):
                _settle(lanes, lane, source)
            target, origin = lanes.heard[1 - source, lane], lanes.heard[source, lane]
            for u in range(size if hopeful else 0):
                target[u] = origin[u]
    return cost


@kernel
def balanced_cost(visits: Visits, lanes: Lanes, work: Array) -> float:
    """The logarithm of the kept order's greatest load, once each lane has the power that evens the loads out.

    This is too slow for every move, but foretells the finished flight better than the power mean. `work` [3, lane] is
    scratch.
    """
    power, load, slope, width, best = work[0], work[1], work[2], work.shape[1], 1e300
    for lane in range(width):
        power[lane] = 1.0
    for _ in range(BALANCING_ROUNDS):
        mean, greatest, strongest = 0.0, -1e300, 0.0
        for lane in range(width):
            busy = gain = start = 0.0
            for i in range(lanes.length[0, lane]):
                u, heard = lanes.order[0, lane, i], 0.0
                for other in range(width):
                    heard += power[other] * lanes.heard[0, other, u]
                lasts, start = lanes.ends[0, lane, i] - start + 1e-12, lanes.ends[0, lane, i]
                sinr = power[lane] * visits.signal[visits.stop[u]] * lasts / (lasts + heard) + 1e-15
                rate = math.log(1.0 + sinr)
                busy += visits.need[u] / rate
                gain += visits.need[u] / rate * sinr / ((1.0 + sinr) * rate)
            load[lane], slope[lane] = math.log(busy / lanes.free[0, lane]), gain / busy
            mean, greatest = mean + load[lane] / width, max(greatest, load[lane])
        best = min(best, greatest)
        for lane in range(width):
            power[lane] *= math.exp(0.7 * (load[lane] - mean) / slope[lane])
            strongest = max(strongest, power[lane])
        for lane in range(width):
            power[lane] /= strongest
    return best


def lanes_of(sequences: list[Array], pace: Array) -> Lanes:
    """Lanes that start with the given sequences of visits, none of them empty."""
    width, size = len(sequences), len(pace)
    lanes = Lanes(
        order=np.zeros((2, width, size), dtype=np.int64),
        length=np.array([[len(sequence) for sequence in sequences]] * 2),
        ends=np.zeros((2, width, size)),
        heard=np.zeros((2, width, size)),
        free=np.ones((2, width)),
        pace=np.array([pace, pace]),
        place=np.zeros((2, size), dtype=np.int64),
    )
    for lane, sequence in enumerate(sequences):
        lanes.order[:, lane, : len(sequence)] = sequence
    return lanes
