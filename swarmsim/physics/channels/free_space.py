"""Line of sight at every distance, and the default kind, which follows radio.environment."""

from dataclasses import dataclass
from typing import Any

from swarmsim.base.arrays import Array
from swarmsim.physics.channels import Channel, channels


@dataclass(frozen=True)
class FreeSpace(Channel):
    """Gain 1/(H² + r²)."""

    smooth = True

    def relative_gain(self, ground_m2: Array, height_m: float | Array) -> Array:
        return 1.0 / (height_m**2 + ground_m2)


@dataclass(frozen=True)
class Environment(FreeSpace):
    """The channel that radio.environment names, which is free space by default."""

    def adapted(self, setting: Any) -> Channel:
        return channels()[setting.environment]


MODELS = {"environment": Environment}
ENVIRONMENTS = {"free-space": FreeSpace()}
