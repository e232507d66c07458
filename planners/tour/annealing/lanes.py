"""A fly-and-hover model of who visits which stop when, with interference.

A lane is a sequence of visits that one transmitter makes. Each visit has a need, and lasts for need / rate plus the
time that travel loses. Its rate follows from the mean interference of the visits that overlap it in the other lanes.
A lane's load is the time that its visits need over the time that it has. Times are shares of the mission.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiling import compiled, inlined, kernel

Array = NDArray[Any]

_OVERFULL = 0.7  # a route that loses more of the mission than this is flown with its corners cut
_POWER_STEP = 0.7  # of Newton's step, as the lanes all move at once


class Visits(NamedTuple):
    """What is to be ordered. `stop`, `need` and `signal` are [visit].

    `snr` [visit, visit] is what two visits hear of each other if their lanes have the same of `bands` [lane], and
    `loses` is the time lost on the leg between them. `opening` and `closing` [lane, visit] are lost on the way from and
    to fixed ends. A `cyclic` lane returns to its first visit. `gap` and `cap` are the radio's.
    """

    stop: Array
    need: Array
    signal: Array
    snr: Array
    loses: Array
    opening: Array
    closing: Array
    bands: Array
    cyclic: bool
    gap: float
    cap: float


class Lanes(NamedTuple):
    """A row for each lane, and two more for trials: `order` lists `length` visits, and `ends` when each is over.

    By row, `free` is the time that travel leaves, and `work` is the time that the visits need. By visit, `pace` is the
    time for a unit of need, and `price` is what a unit of interference, integrated over time, adds to the cost.
    """

    order: Array
    length: Array
    ends: Array
    free: Array
    work: Array
    pace: Array
    price: Array

    @classmethod
    def of(cls, sequences: list[Array], pace: Array) -> "Lanes":
        """Lanes that start with the given sequences of visits, none of them empty."""
        rows = len(sequences) + 2
        size = len(pace)
        order = np.zeros((rows, size), dtype=np.uint32)  # unsigned, which spares the tests for negative indices
        for lane, sequence in enumerate(sequences):
            order[lane, : len(sequence)] = sequence
        length = np.array([*map(len, sequences), 0, 0])
        return cls(order, length, np.zeros((rows, size)), np.zeros(rows), np.zeros(rows), pace.copy(), np.zeros(size))


@compiled
def keep_time(visits: Visits, lanes: Lanes, row: int, lane: int) -> None:
    """Set the `ends`, `free` and `work` of a row that is flown as `lane`."""
    order = lanes.order
    ends = lanes.ends
    count = lanes.length[row]
    first = last = order[row, 0]
    lost = visits.opening[lane, first]
    work = 0.0
    for i in range(count):
        following = order[row, min(i + 1, count - 1)]
        leg = visits.loses[last, following]
        last = following
        ends[row, i] = lost + 0.5 * leg
        lost += leg
        work += visits.need[order[row, i]] * lanes.pace[order[row, i]]
    lost += visits.closing[lane, last] + visits.loses[last, first] * visits.cyclic
    free = 1.0 - lost if lost < _OVERFULL else (1.0 - _OVERFULL) ** 2 / (lost + 1.0 - 2.0 * _OVERFULL)
    squeeze = (1.0 - free) / (lost + 1e-12)
    stretch = free / work
    done = 0.0
    for i in range(count):
        done += visits.need[order[row, i]] * lanes.pace[order[row, i]]
        ends[row, i] = ends[row, i] * squeeze + done * stretch
    ends[row, count - 1] = 1.0
    lanes.free[row] = free
    lanes.work[row] = work


@compiled
def _heard(visits: Visits, lanes: Lanes) -> Array:
    """[lane, visit]: the interference that each lane causes at full power, as an integral over time."""
    order = lanes.order
    ends = lanes.ends
    heard = np.zeros((visits.bands.size, lanes.pace.size))
    for a in range(visits.bands.size):
        for b in range(a):
            i = 0
            j = 0
            now = 0.0
            for _ in range(lanes.length[a] + lanes.length[b] - 1 if visits.bands[a] == visits.bands[b] else 0):
                u = order[a, i]
                v = order[b, j]
                until = min(ends[a, i], ends[b, j])
                heard[b, u] += (until - now) * visits.snr[u, v]
                heard[a, v] += (until - now) * visits.snr[u, v]
                a_next = (ends[a, i] < ends[b, j]) | (j == lanes.length[b] - 1)
                i += a_next
                j += 1 - a_next
                now = until
    return heard


@inlined
def _load(visits: Visits, lanes: Lanes, lane: int, heard: Array, power: Array, keep: bool) -> tuple[float, float]:
    """The logarithm of a lane's load at the given powers, and minus its derivative by that of the lane's own power.

    With `keep`, it also sets the paces and prices of the lane's visits.
    """
    busy = relief = start = 0.0
    for i in range(lanes.length[lane]):
        visit = lanes.order[lane, i]
        interference = 0.0
        for other in range(power.size):
            interference += power[other] * heard[other, visit]
        lasts = lanes.ends[lane, i] - start + 1e-12
        start = lanes.ends[lane, i]
        clear = lasts / (lasts + interference)
        sinr = power[lane] * visits.signal[visit] * clear / visits.gap + 1e-15
        pace = 1.0 / min(math.log(1.0 + sinr), visits.cap)
        elasticity = pace * sinr / (1.0 + sinr)  # of the rate by the SINR; kept past the cap, as legs are not
        busy += visits.need[visit] * pace
        relief += visits.need[visit] * pace * elasticity
        if keep:
            lanes.pace[visit] = pace
            lanes.price[visit] = elasticity * clear / power.size
    return math.log(busy / lanes.free[lane]), relief / busy


@kernel
def appraise(visits: Visits, lanes: Lanes, rounds: int) -> float:
    """Time the lanes, and set paces and prices as at full power.

    Returns the logarithm of the greatest load, after `rounds` of giving each lane the power that evens the loads out.
    """
    width = visits.bands.size
    for lane in range(width):
        keep_time(visits, lanes, lane, lane)
    heard = _heard(visits, lanes)
    power = np.zeros(width)
    log_power = np.zeros(width)
    log_load = np.zeros(width)
    slope = np.zeros(width)
    best = math.inf
    for turn in range(rounds + 1):
        strongest = greatest = -math.inf
        for lane in range(width):
            strongest = max(strongest, log_power[lane])
        for lane in range(width):
            power[lane] = math.exp(log_power[lane] - strongest)
        mean = 0.0
        for lane in range(width):
            log_load[lane], slope[lane] = _load(visits, lanes, lane, heard, power, turn == 0)
            mean += log_load[lane] / width
            greatest = max(greatest, log_load[lane])
        best = min(best, greatest)
        for lane in range(width):
            log_power[lane] += _POWER_STEP * (log_load[lane] - mean) / slope[lane]
    return best
