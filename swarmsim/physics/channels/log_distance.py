"""A power law of the distance."""

from dataclasses import dataclass
from typing import Annotated

from swarmsim.base.arrays import Array
from swarmsim.physics.channels import Channel, check_range


@dataclass(frozen=True)
class LogDistance(Channel):
    """The gain at 1 m times the distance to the power of −exponent."""

    smooth = True

    exponent: Annotated[float, "2 in free space, and more among obstacles"] = 2.0

    def __post_init__(self) -> None:
        check_range("exponent", self.exponent, 0, 10)

    def relative_gain(self, ground_m2: Array, height_m: float | Array) -> Array:
        return (height_m**2 + ground_m2) ** (-self.exponent / 2)


MODELS = {"log-distance": LogDistance}
