"""What the random motions share: the keys for speeds, pauses and the area, and their checks."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.base.table import Range, is_number

LEAST_SIDE_M = 100.0  # of the default area
MOST_STEPS = 200_000_000  # of all stations together, which takes some seconds
SPEED_MPS = Range(0, 1000)
AREA_KEY = "[[west, south], [east, north]]; by default the stations' bounding box, at least 100 m each way"


def checked_number(key: str, value: float, allowed: Range) -> float:
    if not (is_number(value) and allowed.least <= value <= allowed.most):
        raise ValueError(f"{key} = {shown(value)}: give a number {allowed}.")
    return float(value)


def checked_range(key: str, value: float | list[float], allowed: Range) -> tuple[float, float]:
    """The ends of [least, most], or one number twice."""
    ends = list(value) if isinstance(value, list | tuple) else [value, value]
    if len(ends) != 2 or not all(map(is_number, ends)) or not allowed.least <= ends[0] <= ends[1] <= allowed.most:
        raise ValueError(f"{key} = {shown(value)}: give a number {allowed}, or a range of them as [least, most].")
    return float(ends[0]), float(ends[1])


def checked_area(area_m: list[list[float]] | None) -> Array | None:
    """The south-western corner and the north-eastern one."""
    if area_m is None:
        return None
    try:
        corners_m = np.array(area_m, dtype=float)
    except (TypeError, ValueError):
        corners_m = np.empty(0)
    is_finite = corners_m.shape == (2, 2) and (np.abs(corners_m) <= MAX_COORDINATE_M).all()
    if not is_finite or (corners_m[1] - corners_m[0] < 1).any():
        raise ValueError(
            f"area_m = {shown(area_m)}: give [[west, south], [east, north]], at least 1 m each way, "
            "such as [[0, 0], [500, 500]]."
        )
    return corners_m


def area_around(start_m: Array) -> Array:
    """The corners of the stations' bounding box, with a short side widened equally both ways."""
    widening_m = np.maximum(LEAST_SIDE_M - np.ptp(start_m, axis=0), 0.0) / 2
    return np.array([start_m.min(axis=0) - widening_m, start_m.max(axis=0) + widening_m])


def check_steps(steps: float, remedy: str, most: int = MOST_STEPS) -> None:
    if steps > most:
        raise InputError(f"[motion] would take about {steps:,.0f} steps, past the limit of {most:,}. {remedy}")
