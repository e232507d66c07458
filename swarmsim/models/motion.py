"""From a motion model to the stations' tracks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array, frozen
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.models.choice import Choice

_STREAM = 0x3071  # keeps the walks apart from the other draws of the same seed


@dataclass(frozen=True, eq=False)
class Recorded:
    """A motion along tracks [boundary, station, 2] that are known at every `step_s`, and straight in between.

    `original` is the model that gave them, by which the scenario is saved.
    """

    tracks_m: Array
    step_s: float
    original: Any = None

    def points_m(self, start_m: Array, times_s: Array, random: np.random.Generator) -> Array:
        return self.at(times_s)

    def at(self, time_s: Any) -> Array:
        """The places [..., station, 2] at times [...]. Outside the tracks, the stations stand at their ends."""
        last = len(self.tracks_m) - 1
        steps = np.clip(np.round(np.asarray(time_s) / self.step_s, 9), 0, last)
        before = steps.astype(int)
        first_m = self.tracks_m[before]
        return first_m + (steps - before)[..., None, None] * (self.tracks_m[np.minimum(before + 1, last)] - first_m)


def draw_tracks(choice: Choice, start_m: Array, times_s: Array, seed: int) -> Array:
    """The places [time, station, 2] that a model gives for a seed."""
    random = np.random.default_rng([_STREAM, seed])
    shape = len(times_s), *start_m.shape
    wanted = "finite places within ±1e8 m"
    return frozen(choice.numbers("points_m", shape, _is_place, wanted, start_m.copy(), times_s, random))


def _is_place(points_m: Array) -> Array:
    return abs(points_m) <= MAX_COORDINATE_M
