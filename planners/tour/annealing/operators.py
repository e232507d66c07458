"""The moves of vehicle routing. Each reads lanes of `order` [row, position] and `length` [row].

It writes the lanes that it would give into the last two rows: lane a into the last but one, and lane b, if it is
another, into the last. A segment from i to j holds the positions i … j − 1.
"""

from ..compiling import compiled
from .lanes import Array


@compiled
def _join(order: Array, length: Array, row: int, pieces: tuple[tuple[int, int, int, int], ...]) -> None:
    """Write segments one after another into a row. Each is (lane, from, to, 1 forwards or −1 backwards)."""
    at = 0
    for lane, start, stop, step in pieces:
        for i in range(stop - start):
            order[row, at + i] = order[lane, start + i if step > 0 else stop - 1 - i]
        at += stop - start
    length[row] = at


@compiled
def swap(order: Array, length: Array, one: tuple[int, int, int, int], other: tuple[int, int, int, int]) -> None:
    """Exchange two segments, each given as (lane, from, to, direction). In one lane, the first must come first."""
    a, i, end_a, _ = one
    b, j, end_b, _ = other
    trial = length.size - 2
    nothing = (0, 0, 0, 1)
    if a == b:
        _join(order, length, trial, ((a, 0, i, 1), other, (a, end_a, j, 1), one, (a, end_b, length[a], 1)))
    else:
        _join(order, length, trial, ((a, 0, i, 1), other, (a, end_a, length[a], 1), nothing, nothing))
        _join(order, length, trial + 1, ((b, 0, j, 1), one, (b, end_b, length[b], 1), nothing, nothing))


@compiled
def relocate(order: Array, length: Array, segment: tuple[int, int, int, int], b: int, j: int) -> None:
    """Move a segment to before position j of lane b, which must not lie within it."""
    if segment[0] == b and j <= segment[1]:
        swap(order, length, (b, j, j, 1), segment)
    else:
        swap(order, length, segment, (b, j, j, 1))


@compiled
def two_opt(order: Array, length: Array, a: int, i: int, j: int) -> None:
    """Reverse a segment of one lane."""
    relocate(order, length, (a, i, j, -1), a, j)
