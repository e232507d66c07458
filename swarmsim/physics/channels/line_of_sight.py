"""The probabilistic line of sight of Al-Hourani, Kandeepan and Lardner 2014."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.channels import Channel, check_range

_RANGES = {
    "a": (0, 90),
    "b": (0, 5),
    "clear_loss_db": (0, 200),
    "blocked_loss_db": (0, 200),
    "clear_exponent": (0, 10),
    "blocked_exponent": (0, 10),
}


@dataclass(frozen=True)
class ProbabilisticLineOfSight(Channel):
    """The mean in dB of a clear and a blocked link.

    A link at an elevation of θ degrees is clear with the probability 1/(1 + a·exp(−b(θ − a))).
    """

    a: float
    b: float
    clear_loss_db: float
    blocked_loss_db: float
    clear_exponent: float = 2.0
    blocked_exponent: float = 2.0

    def __post_init__(self) -> None:
        for key, (least, most) in _RANGES.items():
            check_range(key, getattr(self, key), least, most)
        for name in ("loss_db", "exponent"):
            clear = getattr(self, f"clear_{name}")
            blocked = getattr(self, f"blocked_{name}")
            if blocked < clear:
                raise ValueError(
                    f"blocked_{name} = {blocked:g}: a blocked link would be better than a clear one. "
                    f"Give at least clear_{name}, which is {clear:g}."
                )

    def relative_gain(self, ground_m2: Array, height_m: float | Array) -> Array:
        elevation_deg = np.degrees(np.arctan2(height_m, np.sqrt(ground_m2)))
        clear = 1 / (1 + self.a * np.exp(-self.b * (elevation_deg - self.a)))
        loss_db = clear * self.clear_loss_db + (1 - clear) * self.blocked_loss_db
        distance_m2 = height_m**2 + ground_m2
        if self.clear_exponent == self.blocked_exponent == 2:
            return 1.0 / distance_m2 * 10 ** (-loss_db / 10)
        exponent = clear * self.clear_exponent + (1 - clear) * self.blocked_exponent
        return distance_m2 ** (-exponent / 2) * 10 ** (-loss_db / 10)


ENVIRONMENTS = {
    "suburban": ProbabilisticLineOfSight(4.88, 0.43, 0.1, 21.0),
    "urban": ProbabilisticLineOfSight(9.61, 0.16, 1.0, 20.0),
    "dense-urban": ProbabilisticLineOfSight(12.08, 0.11, 1.6, 23.0),
    "high-rise": ProbabilisticLineOfSight(27.23, 0.08, 2.3, 34.0),
}


@dataclass(frozen=True)
class LosProbability(Channel):
    """A line of sight that is likelier at steep angles. Keys left out follow radio.environment, or else urban."""

    a: Annotated[float | None, "the S-curve's first constant"] = None
    b: Annotated[float | None, "its steepness, per degree"] = None
    clear_loss_db: Annotated[float | None, "the further loss in sight"] = None
    blocked_loss_db: Annotated[float | None, "the further loss out of sight"] = None
    clear_exponent: Annotated[float, "the exponent of the distance in sight"] = 2.0
    blocked_exponent: Annotated[float, "the exponent out of sight"] = 2.0

    def relative_gain(self, ground_m2: Array, height_m: float | Array) -> Array:
        return self._in("urban").relative_gain(ground_m2, height_m)

    def adapted(self, setting: Any) -> ProbabilisticLineOfSight:
        return self._in(setting.environment)

    def _in(self, environment: str) -> ProbabilisticLineOfSight:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return replace(ENVIRONMENTS.get(environment, ENVIRONMENTS["urban"]), **given)


MODELS = {"los-probability": LosProbability}
