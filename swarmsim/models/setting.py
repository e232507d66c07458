"""What a model may ask of the scenario that it is used in."""

import copy
from dataclasses import dataclass
from typing import Self

from swarmsim.base.arrays import Array
from swarmsim.physics.terrain import Terrain


@dataclass(frozen=True, eq=False)
class Setting:
    """The argument of a model's optional method `adapted`. Arrays are [station]."""

    names: tuple[str, ...]
    weights: Array  # scaled to mean 1
    data_mbit: Array | None
    mbit_per_rate: Array  # the data that a mean rate of 1 bit/s/Hz brings over the mission
    origin_deg: tuple[float, float] | None = None
    environment: str = "free-space"
    terrain: Terrain | None = None
    has_service: bool = False


class Weighted:
    """A base for objectives that need the stations' weights. Outside a scenario, all weights are 1."""

    unit = "bit/s/Hz"
    weights: Array | float = 1.0

    def adapted(self, setting: Setting) -> Self:
        adapted = copy.copy(self)
        adapted.weights = setting.weights
        return adapted
