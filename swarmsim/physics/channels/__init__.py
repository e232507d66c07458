"""The built-in kinds of [propagation].

To add one, write a module here with a frozen dataclass that extends `Channel`, and `MODELS = {kind: class}`. A module's
`ENVIRONMENTS = {name: instance}` are the values of radio.environment.
"""

from abc import ABC, abstractmethod

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.catalogue import models_in

_HAIR_M2 = 1e-30  # keeps a UAV at the very antenna from dividing by zero


class Channel(ABC):
    """A gain that depends on distance and height alone. The scenario adds the radio's gain at 1 m, and the terrain."""

    smooth = False  # whether the gain is as smooth as a power law, so that fewer instants of a slot will do

    @abstractmethod
    def relative_gain(self, ground_m2: Array, height_m: float | Array) -> Array:
        """The gain relative to that at 1 m, from heights above the station. It must not rise with ground distance."""

    def gain(self, uav_m: Array, station_m: Array) -> Array:
        """The relative gain [...] between points [..., 3]. However near they are, it does not exceed 1."""
        east_m = uav_m[..., 0] - station_m[..., 0]
        north_m = uav_m[..., 1] - station_m[..., 1]
        ground_m2 = east_m * east_m + north_m * north_m + _HAIR_M2
        return np.minimum(self.relative_gain(ground_m2, uav_m[..., 2] - station_m[..., 2]), 1.0)


def channels() -> dict[str, Channel]:
    """The channel of each value of radio.environment."""
    return models_in(__name__, "ENVIRONMENTS")


def check_range(key: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise ValueError(f"{key} = {value:g}: out of range. Give a number from {least:g} to {most:g}.")
