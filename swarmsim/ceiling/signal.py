"""The strongest signal that a station can have from a UAV at a given ground distance, at any height allowed."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.curve import Curve
from swarmsim.physics.channels.line_of_sight import ProbabilisticLineOfSight
from swarmsim.scenario.events import StationMove
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, Scenario

_NEAREST_M = 1.0  # nearer than this, the gain stays as it is here


@dataclass(frozen=True)
class Signal:
    """SNRs are at full power and divided by the curve's gap, and rates are in nats."""

    scenario: Scenario

    @cached_property
    def curve(self) -> Curve:
        return Curve(self.scenario.radio)

    @property
    def height_m(self) -> float:
        """The least height of a UAV above a station, away from its pad. It is 0 where there is none, as by a cliff."""
        scenario = self.scenario
        least_m = scenario.fleet.min_altitude_m
        if "height" in scenario.features:
            least_m = least_m * (1 - RELATIVE_TOLERANCE) - POSITION_TOLERANCE_M
        height_m = least_m - scenario.stations.height_m
        return height_m if scenario.terrain is None and height_m >= _NEAREST_M else 0.0

    @property
    def level(self) -> bool:
        """Whether every UAV is exactly `height_m` above every station."""
        return self.height_m > 0 and not self.scenario.features & {"height", "base"}

    @property
    def couples(self) -> bool:
        """Whether the least interference between two stations is known: it is then that at `height_m`."""
        channel = self.scenario.propagation.channel
        if not self.height_m or self.scenario.moves or "base" in self.scenario.features:
            return False
        mixed = isinstance(channel, ProbabilisticLineOfSight) and channel.clear_exponent != channel.blocked_exponent
        return self.level or not mixed

    def why_unknown(self) -> str | None:
        """The reason, if `snr` does not hold."""
        scenario = self.scenario
        if scenario.radio.rician_k is not None or scenario.radio.shadowing_db:
            luck = "shadowing" if scenario.radio.rician_k is None else "fading"
            return f"No ceiling under {luck}, where a plan with lucky draws can beat any bound from the mean gains."
        if scenario.propagation.channel is None:
            kind = scenario.choices["propagation"].kind
            return f'No ceiling, since it is not known where the gain of the propagation "{kind}" is greatest.'
        return None

    def why_unbounded(self) -> str | None:
        """The reason, if no useful bound on a link is known."""
        scenario = self.scenario
        if reason := self.why_unknown():
            return reason
        if min(self.height_m, self._from_pads_m) >= _NEAREST_M or self.curve.cap < math.inf:
            return None
        cause = "the terrain" if scenario.terrain is not None else "a pad" if self.height_m else "fleet.min_altitude_m"
        return f"No ceiling without radio.max_rate_bps_hz, since {cause} may let a UAV come very near to a station."

    def snr(self, ground_m: Array) -> Array:
        """At least the SNR at that ground distance or any greater.

        At a given range, a channel loses least straight overhead. Diffraction only adds to the loss.
        """
        scenario = self.scenario
        radio = scenario.radio
        if self.level:
            gain = scenario.gain_at(ground_m**2)
        else:
            range_m = np.minimum(np.hypot(ground_m, self.height_m), np.maximum(ground_m, self._from_pads_m))
            gain = scenario.gain_at(np.zeros(range_m.shape), np.maximum(range_m, _NEAREST_M))
        return radio.max_power_w * (1 + RELATIVE_TOLERANCE) * gain / radio.noise_w / self.curve.gap

    def rate(self, ground_m: Array) -> Array:
        return self.curve.rate(self.snr(ground_m))

    @cached_property
    def _from_pads_m(self) -> float:
        """The least ground distance from a station to a pad, above which a UAV may be at any height."""
        scenario = self.scenario
        if "base" not in scenario.features:
            return math.inf
        if scenario.fleet.start_m is None or not stations_stay(scenario):
            return 0.0
        apart_m = np.linalg.norm(scenario.all_stations.xy_m - scenario.fleet.start_m[:, None], axis=-1)
        return max(float(apart_m.min(initial=math.inf)) - 10 * POSITION_TOLERANCE_M, 0.0)


def stations_stay(scenario: Scenario) -> bool:
    """Whether neither motion nor an event moves a station."""
    return not scenario.moves and not any(isinstance(event, StationMove) for event in scenario.events)
