"""Stations that stay where they are."""

import numpy as np

from swarmsim.base.arrays import Array


class Still:
    """The stations do not move."""

    def points_m(self, start_m: Array, times_s: Array, random: np.random.Generator) -> Array:
        return np.broadcast_to(start_m, (len(times_s), *start_m.shape))


MODELS = {"still": Still}
