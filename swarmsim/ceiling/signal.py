"""The strongest signal that a station can have from a UAV at a given ground distance, at any height allowed."""

import math
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.channels.free_space import FreeSpace
from swarmsim.physics.channels.line_of_sight import ProbabilisticLineOfSight
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, Scenario

_NEAREST_M = 1.0  # nearer than this, the gain stays as it is here


@dataclass(frozen=True)
class Signal:
    """SNRs are at full power and divided by the SNR gap, and rates are in nats."""

    scenario: Scenario

    @property
    def height_m(self) -> float:
        """The least height of a UAV above a station. It is 0 where there is none, as beside a cliff."""
        scenario = self.scenario
        least_m = self.scenario.fleet.min_altitude_m
        if "height" in scenario.features:
            least_m = least_m * (1 - RELATIVE_TOLERANCE) - POSITION_TOLERANCE_M
        height_m = least_m - scenario.stations.height_m
        return height_m if scenario.terrain is None and height_m >= _NEAREST_M else 0.0

    @property
    def level(self) -> bool:
        """Whether every UAV is exactly `height_m` above every station."""
        return self.height_m > 0 and "height" not in self.scenario.features

    @property
    def cap(self) -> float:
        return self.scenario.radio.max_rate_bps_hz * math.log(2)

    def why_unbounded(self) -> str | None:
        """The reason, if no useful bound on a link is known."""
        radio = self.scenario.radio
        if not self.level and not isinstance(radio.channel, FreeSpace | ProbabilisticLineOfSight):
            return f'No ceiling, since it is not known how the gain of "{radio.environment}" depends on the height.'
        if self.height_m or self.cap < math.inf:
            return None
        cause = "fleet.min_altitude_m" if self.scenario.terrain is None else "the terrain"
        return f"No ceiling without radio.max_rate_bps_hz, since {cause} may let a UAV come very near to a station."

    def snr(self, ground_m: Array) -> Array:
        """At least the SNR at that ground distance or any greater.

        A channel loses least straight overhead, beyond the loss of free space, and diffraction only adds to the loss.
        """
        scenario = self.scenario
        radio = self.scenario.radio
        height_m = self.height_m
        if self.level:
            gain = scenario.gain_at(ground_m**2)
        else:
            gain = scenario.gain_at(np.zeros(1), _NEAREST_M) / np.maximum(ground_m**2 + height_m**2, _NEAREST_M**2)
        return radio.max_power_w * (1 + RELATIVE_TOLERANCE) * gain / radio.noise_w / radio.snr_gap

    def rate(self, ground_m: Array) -> Array:
        return np.minimum(np.log1p(self.snr(ground_m)), self.cap)
