"""The random waypoint model."""

from typing import Annotated

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.table import NOT_NEGATIVE
from swarmsim.models.walking import AREA_KEY, SPEED_MPS, area_around, check_steps, checked_area, checked_range

_FIRST_LEGS = 8
_MOST_LEGS = 10_000_000  # of all stations together, since all are held at once
_SLOWEST_MPS = 1e-12  # stands for zero, so that a leg has an end


class RandomWaypoint:
    """Each station goes straight to a point drawn evenly from an area, pauses there, and draws another."""

    def __init__(
        self,
        speed_mps: Annotated[float | list[float], "a speed, or [least, most] to draw one for each leg"] = 1.0,
        pause_s: Annotated[float | list[float], "the pause at each waypoint, or [least, most] to draw it"] = 0.0,
        area_m: Annotated[list[list[float]] | None, AREA_KEY] = None,
    ) -> None:
        self.speed_mps = checked_range("speed_mps", speed_mps, SPEED_MPS)
        self.pause_s = checked_range("pause_s", pause_s, NOT_NEGATIVE)
        self.area_m = checked_area(area_m)

    def points_m(self, start_m: Array, times_s: Array, random: np.random.Generator) -> Array:
        """The walks are drawn leg by leg, so they depend neither on the slot's length nor on the mission's."""
        if not self.speed_mps[1]:
            return np.tile(start_m, (len(times_s), 1, 1))
        knots_s, knots_m = self._knots(start_m, float(np.max(times_s)), random)
        walks_m = [np.interp(times_s, own_s, own_m) for own_s, own_m in zip(knots_s.T, knots_m.T, strict=True)]
        points_m = np.transpose(walks_m)
        return np.stack([points_m.real, points_m.imag], axis=-1)

    def _knots(self, start_m: Array, until_s: float, random: np.random.Generator) -> tuple[Array, Array]:
        """The time and the place, as east + north·j, of each departure and arrival [knot, station]."""
        corners_m = area_around(start_m) if self.area_m is None else self.area_m
        knots_s = np.zeros((1, len(start_m)))
        knots_m = (start_m @ [1, 1j])[None]
        while knots_s[-1].min() <= until_s:
            legs = max(_FIRST_LEGS, len(knots_s) // 2)
            check_steps(2 * legs * len(start_m), "Give a wider area_m, a lower speed_mps or a pause_s.", _MOST_LEGS)
            draws = random.random((legs, len(start_m), 4))
            waypoints_m = (corners_m[0] + draws[..., :2] * (corners_m[1] - corners_m[0])) @ [1, 1j]
            speeds_mps = np.maximum(np.interp(draws[..., 2], (0, 1), self.speed_mps), _SLOWEST_MPS)
            walking_s = np.abs(np.diff(waypoints_m, axis=0, prepend=knots_m[-1:])) / speeds_mps
            pausing_s = np.interp(draws[..., 3], (0, 1), self.pause_s)
            spans_s = np.stack([walking_s, pausing_s], axis=1).reshape(2 * legs, -1)
            knots_s = np.concatenate([knots_s, knots_s[-1] + spans_s.cumsum(axis=0)])
            knots_m = np.concatenate([knots_m, waypoints_m.repeat(2, axis=0)])
        return knots_s, knots_m


MODELS = {"random-waypoint": RandomWaypoint}
