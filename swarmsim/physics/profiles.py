"""The ground under a path, cell by cell, in loops that Numba compiles. Only missions over terrain import this.

Bilinear ground is a parabola along any straight line within a cell. A profile is therefore a list of parabolas, and
its extremes are found on them, with no samples for a crest to hide between.

A path is given in cells as [start, middle, end] × [column, row], and is the parabola through those three points. It is
followed along a number of equal chords. Each piece of its profile is a row (t0, t1, z, slope, bend, column, row):
from the fraction t0 of the path to t1, the ground is z + slope·(t − t0) + bend·(t − t0)².
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from swarmsim.base.arrays import Array

NO_LOSS_NU = -0.78
_OWN_GROUND_M = 1.0  # the ground this near to an antenna is not an edge in its way


_compiled = numba.njit(error_model="numpy")


def _kept_on_disk(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. A cache that cannot be written costs time, and nothing else."""
    uncached = _compiled(function)
    try:
        cached = numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:  # there is no folder in which to keep the compiled code
        return uncached

    def call(*arguments: Any) -> Any:
        try:
            return cached(*arguments)
        except OSError:  # the disk is full; if only the saving failed, the code is in memory
            return (cached if cached.signatures else uncached)(*arguments)

    return call


@_compiled
def _point(path: Array, axis: int, t: float) -> float:
    start = path[0, axis]
    middle = path[1, axis]
    end = path[2, axis]
    return start + (end - start) * t + (4 * middle - 2 * start - 2 * end) * t * (1 - t)


@_compiled
def _exit(cell: int, start: float, change: float, last: int) -> float:
    """How far along a chord it leaves a cell, on one axis. Cells −1 and `last` are all that lies beyond the grid."""
    if change > 0 and cell < last:
        return (cell + 1 - start) / change
    if change < 0 and cell >= 0:
        return (cell - start) / change
    return math.inf


@_compiled
def _profile(ground: Array, path: Array, chords: int, pieces: Array) -> int:
    """Write a path's profile into `pieces`, and return their number."""
    last_row = ground.shape[0] - 1
    last_column = ground.shape[1] - 1
    count = 0
    for chord in range(chords):
        u = _point(path, 0, chord / chords)
        v = _point(path, 1, chord / chords)
        du = _point(path, 0, (chord + 1) / chords) - u
        dv = _point(path, 1, (chord + 1) / chords) - v
        column = math.floor(min(max(u, -1.0), last_column))
        row = math.floor(min(max(v, -1.0), last_row))
        done = 0.0
        while done < 1 and count < len(pieces):
            column_exit = _exit(column, u, du, last_column)
            row_exit = _exit(row, v, dv, last_row)
            until = min(column_exit, row_exit, 1.0)
            left = max(column, 0)
            right = min(column + 1, last_column)
            top = max(row, 0)
            bottom = min(row + 1, last_row)
            corner = ground[top, left]
            across = ground[top, right] - corner
            down = ground[bottom, left] - corner
            twist = (ground[bottom, right] - ground[bottom, left]) - across
            p = u + du * done - column
            q = v + dv * done - row
            piece = pieces[count]
            piece[0] = (chord + done) / chords
            piece[1] = (chord + until) / chords
            piece[2] = corner + across * p + (down + twist * p) * q
            piece[3] = ((across + twist * q) * du + (down + twist * p) * dv) * chords
            piece[4] = twist * du * dv * chords * chords
            piece[5] = column
            piece[6] = row
            count = count + 1
            done = until
            if column_exit <= row_exit:
                column += 1 if du > 0 else -1
            else:
                row += 1 if dv > 0 else -1
    return count


def room_for_profile(ground: Array, chords: Array) -> Array:
    """Enough pieces for any path: a parabola crosses each line of the grid twice at most."""
    return np.empty((2 * sum(ground.shape) + 3 * int(chords.max(initial=0)), 7))


@_compiled
def _highest(value: float, slope: float, bend: float, length: float) -> float:
    """The greatest of value + slope·s + bend·s² for s from 0 to `length`."""
    if 0 < slope < -2 * bend * length:
        return value - slope * slope / (4 * bend)
    return max(value, value + (slope + bend * length) * length)


@_kept_on_disk
def clearances(
    ground: Array, known: Array, limits: Array, paths: Array, chords: Array, heights: Array, pieces: Array, found: Array
) -> None:
    """For each path, flown from heights[0] to heights[1], find (least, greatest height above the ground, known)."""
    for n in range(len(paths)):
        start = heights[n, 0]
        climb = heights[n, 1] - heights[n, 0]
        least = math.inf
        greatest = -math.inf
        all_known = True
        for chord in range(chords[n] + 1):
            for axis in range(2):
                cell = _point(paths[n], axis, chord / chords[n])
                all_known = all_known and limits[0, axis] <= cell <= limits[1, axis]
        for k in range(_profile(ground, paths[n], chords[n], pieces)):
            piece = pieces[k]
            above = start + climb * piece[0] - piece[2]
            slope = climb - piece[3]
            length = piece[1] - piece[0]
            least = min(least, -_highest(-above, -slope, piece[4], length))
            greatest = max(greatest, _highest(above, slope, -piece[4], length))
            all_known = all_known and known[int(piece[6]) + 1, int(piece[5]) + 1]
        found[n, 0] = least
        found[n, 1] = greatest
        found[n, 2] = all_known


@_compiled
def _grazing(c: float, slope: float, bend: float, start: float, end: float) -> float:
    """The greatest c(t)/√(t·(1 − t)) on a piece that is below the ray, by looking ever closer at the best of nine."""
    low = start
    high = end
    best = -math.inf
    best_t = start
    for _ in range(5):
        step = (high - low) / 8
        for k in range(9):
            t = low + k * step
            value = (c + (slope + bend * (t - start)) * (t - start)) / math.sqrt(t * (1 - t))
            if value > best:
                best = value
                best_t = t
        low = max(best_t - step, start)
        high = min(best_t + step, end)
    return best


@_compiled
def _steepest(c: float, slope: float, bend: float, start: float, end: float) -> float:
    """The greatest c(t)/t on a piece. Written as a/t + b + bend·t, it has its one crest at √(a/bend)."""
    at_zero = c - (slope - bend * start) * start
    crest = min(max(math.sqrt(at_zero / bend), start), end) if at_zero < 0 and bend < 0 else start
    at_crest = (c + (slope + bend * (crest - start)) * (crest - start)) / crest
    return max(c / start, at_crest, (c + (slope + bend * (end - start)) * (end - start)) / end)


@_compiled
def _profile_nu(pieces: Array, length: float, first: float, last: float, wavelength: float, radius: float) -> float:
    """Bullington's ν for a ray from the height `first` to `last`, and no less than `NO_LOSS_NU`.

    c is the ground's height above the ray, on an Earth of the given radius. With t = x/D, the equations of
    `swarmsim.physics.diffraction` all have the factor √(2/λD), which is applied last.
    """
    if length <= 2 * _OWN_GROUND_M:
        return NO_LOSS_NU
    scale = math.sqrt(2 / (wavelength * length))
    bulge = length * length / (2 * radius)
    margin = _OWN_GROUND_M / length
    grazing = NO_LOSS_NU / scale
    from_first = -1.0
    from_last = -1.0
    for k in range(len(pieces)):
        piece = pieces[k]
        start = max(piece[0], margin)
        end = min(piece[1], 1 - margin)
        if start > end:
            continue
        skipped = start - piece[0]
        span = end - start
        c = piece[2] + (piece[3] + piece[4] * skipped) * skipped
        c += bulge * start * (1 - start) - first - (last - first) * start
        slope = piece[3] + 2 * piece[4] * skipped + bulge * (1 - 2 * start) - (last - first)
        bend = piece[4] - bulge
        top = _highest(c, slope, bend, span)
        if top >= 0:
            from_first = max(from_first, 0.0, _steepest(c, slope, bend, start, end))
            c_end = c + (slope + bend * span) * span
            slope_back = -slope - 2 * bend * span
            from_last = max(from_last, 0.0, _steepest(c_end, slope_back, bend, 1 - end, 1 - start))
        elif from_first < 0 and top * top < grazing * grazing * min(end * (1 - start), 0.25):
            grazing = max(grazing, _grazing(c, slope, bend, start, end))
    return scale * (math.sqrt(from_first * from_last) if from_first >= 0 else grazing)


profile_nu = _kept_on_disk(_profile_nu.py_func)


@_kept_on_disk
def link_nus(
    ground: Array, paths: Array, chords: Array, links: Array, wavelength: float, radius: float, pieces: Array, nu: Array
) -> None:
    """Find ν for each link, whose row of `links` is (length, first height, last height)."""
    for n in range(len(paths)):
        count = _profile(ground, paths[n], chords[n], pieces)
        nu[n] = _profile_nu(pieces[:count], links[n, 0], links[n, 1], links[n, 2], wavelength, radius)
