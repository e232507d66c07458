"""The Gauss-Markov model, in which speed and heading each have a memory."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.table import Range
from swarmsim.models.walking import (
    AREA_KEY,
    SPEED_MPS,
    area_around,
    check_steps,
    checked_area,
    checked_number,
    checked_range,
)

_HELD_STEPS = 200_000  # of all stations together, at one time
_USUAL_SPEED_SPREAD = 0.25  # of the mean speed


class GaussMarkov:
    """Speed and heading wander about each station's own means, and the area's edges reflect it.

    At each step, the difference x from a mean becomes α·x + σ·√(1 − α²)·g, where g is a standard normal draw. The mean
    heading is drawn evenly, and a speed below zero counts as zero.
    """

    def __init__(
        self,
        speed_mps: Annotated[float | list[float], "the mean speed, or [least, most] to draw one per station"] = 1.0,
        speed_std_mps: Annotated[float | None, "the speed's standard deviation; by default a quarter of it"] = None,
        heading_std_deg: Annotated[float, "the heading's standard deviation"] = 45.0,
        alpha: Annotated[float, "the memory of one step: 0 has none, and 1 keeps a straight line"] = 0.9,
        step_s: Annotated[float, "the time between changes of speed and heading, whatever the slot's length"] = 1.0,
        area_m: Annotated[list[list[float]] | None, AREA_KEY] = None,
    ) -> None:
        self.speed_mps = checked_range("speed_mps", speed_mps, SPEED_MPS)
        self.speed_std_mps = speed_std_mps and checked_number("speed_std_mps", speed_std_mps, SPEED_MPS)
        self.heading_std_deg = checked_number("heading_std_deg", heading_std_deg, Range(0, 3600))
        self.alpha = checked_number("alpha", alpha, Range(0, 1))
        self.step_s = checked_number("step_s", step_s, Range(0.001, 1e6))
        self.area_m = checked_area(area_m)

    def points_m(self, start_m: Array, times_s: Array, random: np.random.Generator) -> Array:
        """The walks are drawn step by step, so they depend neither on the slot's length nor on the mission's."""
        corners_m = area_around(start_m) if self.area_m is None else self.area_m
        _check_inside(start_m, corners_m)
        elapsed_steps = np.asarray(times_s) / self.step_s
        whole_steps = elapsed_steps.astype(int)
        steps = int(whole_steps.max()) + 1
        check_steps(steps * len(start_m), "Give a longer step_s.")
        points_m = np.empty((len(elapsed_steps), len(start_m), 2))
        reached_m = start_m
        for first, moves_m in self._moves_m(steps, len(start_m), random):
            ends_m = reached_m + moves_m.cumsum(axis=0)
            asked = (whole_steps >= first) & (whole_steps < first + len(moves_m))
            index = whole_steps[asked] - first
            share_to_go = whole_steps[asked] + 1 - elapsed_steps[asked]
            points_m[asked] = _reflected(ends_m[index] - moves_m[index] * share_to_go[:, None, None], corners_m)
            reached_m = ends_m[-1]
        return points_m

    def _moves_m(self, steps: int, stations: int, random: np.random.Generator) -> Iterator[tuple[int, Array]]:
        """Batches of moves [step, station, 2] on an open plane, each with the number of its first step."""
        mean_mps = random.uniform(*self.speed_mps, stations)
        std_mps = mean_mps * _USUAL_SPEED_SPREAD if self.speed_std_mps is None else self.speed_std_mps
        mean_rad = random.uniform(0, math.tau, stations)
        latest = random.standard_normal((stations, 2))
        batch = max(_HELD_STEPS // stations, 1)
        for first in range(0, steps, batch):
            scores = random.standard_normal((min(batch, steps - first), stations, 2)) * math.sqrt(1 - self.alpha**2)
            for score in scores:
                score += self.alpha * latest
                latest = score
            length_m = np.maximum(mean_mps + std_mps * scores[..., 0], 0.0) * self.step_s
            heading_rad = mean_rad + math.radians(self.heading_std_deg) * scores[..., 1]
            yield first, np.stack([length_m * np.cos(heading_rad), length_m * np.sin(heading_rad)], axis=-1)


def _reflected(points_m: Array, corners_m: Array) -> Array:
    """A walk on an open plane, folded into the area."""
    sides_m = corners_m[1] - corners_m[0]
    return corners_m[1] - np.abs((points_m - corners_m[0]) % (2 * sides_m) - sides_m)


def _check_inside(start_m: Array, corners_m: Array) -> None:
    for station in np.flatnonzero(((start_m < corners_m[0]) | (start_m > corners_m[1])).any(axis=1))[:1]:
        raise InputError(
            f"motion.area_m = {corners_m.tolist()}: station {station} starts outside it, at "
            f"{start_m[station].round(1).tolist()}. Widen the area, or remove the key."
        )


MODELS = {"gauss-markov": GaussMarkov}
