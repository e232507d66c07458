"""Simple flights for the rest of a mission: a UAV hovers or circles, and meanwhile drifts to its end point.

They are candidates, which may break a limit. Level vectors are east + north·j.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from swarmsim import Observation, Scenario
from swarmsim.flights.types import End
from swarmsim.flights.wind import forecast_mps

from ..flight import Array

_TURN_SHARES = (0.5, 0.9, 0.2)  # of the greatest acceleration: a frugal turn, a tight one and a wide one
_BRAKING_SHARE = 0.7  # likewise, to brake
_SPEEDING_SHARE = 1 / 3  # and to change speed while turning
_STALL_MARGIN = 1.15  # within a slot, a turn dips below the speed at its ends


class Loitering:
    """The candidates of one mission. They take far less time than the builder's trips, so one is made in each slot."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._wind_mps = forecast_mps(scenario)
        fleet = scenario.fleet
        slowest_mps = min(_STALL_MARGIN * fleet.min_speed_mps, fleet.max_speed_mps)
        self.cruise_mps = scenario.airframe.endurance_speed_mps(slowest_mps, fleet.max_speed_mps)
        self._speeds_mps = self.cruise_mps, (self.cruise_mps + slowest_mps) / 2  # the second leaves room for a drift

    def velocities(self, now: Observation, uav: int, first_mps: list[complex], end: End) -> Iterator[Array]:
        """Flights that begin with the given velocities, and drift straight to the end."""
        slot_s = self._scenario.time.slot_s
        steps = np.arange(self._scenario.time.slots - now.slot + 2 - len(first_mps))
        to_go_m = 0j if end.point_m is None else end.point_m - complex(*now.position_m[uav])
        pace = np.sqrt(steps * steps[::-1])  # of the drift; zero at both ends, whose velocities are given
        for rest_mps in self._undrifted(first_mps[-1], end.motion_mps, to_go_m / (len(steps) * slot_s), steps):
            velocity_mps = np.concatenate([first_mps, rest_mps[1:]])
            if end.point_m is not None and len(steps) > 2:
                miss_m = to_go_m - np.trapezoid(velocity_mps, dx=slot_s)
                velocity_mps[-len(steps) :] += miss_m * pace / (pace.sum() * slot_s)
            yield velocity_mps

    def _undrifted(
        self, velocity_mps: complex, end_mps: complex | None, homing_mps: complex, steps: Array
    ) -> Iterator[Array]:
        """From a velocity on: a hover or a wing's straight flight home, then circles through the air."""
        most_mps = self._scenario.fleet.max_accel_mps2 * self._scenario.time.slot_s
        change_mps = (0j if self._scenario.airframe.hovers else homing_mps) - velocity_mps
        ramp = np.minimum(steps * _BRAKING_SHARE * most_mps / max(abs(change_mps), 1e-9), 1.0)
        yield velocity_mps + change_mps * ramp
        air_mps = velocity_mps - self._wind_mps
        slack_mps = steps * _SPEEDING_SHARE * most_mps
        last_mps = None if end_mps is None else end_mps - self._wind_mps
        headings = [np.angle(air_mps)] if air_mps else np.arange(4) * np.pi / 2
        for steady_mps, share, side, heading in itertools.product(self._speeds_mps, _TURN_SHARES, (1, -1), headings):
            speeds_mps = np.clip(steady_mps, abs(air_mps) - slack_mps, abs(air_mps) + slack_mps)
            if last_mps is not None:
                speeds_mps = np.clip(speeds_mps, abs(last_mps) - slack_mps[::-1], abs(last_mps) + slack_mps[::-1])
            turn = side * min(share * most_mps / max(speeds_mps.max(), 1e-9), 1.0)
            if last_mps is not None and steps[-1]:  # a whole number of laps more than the turn to the last heading
                left = np.angle(last_mps) - heading if last_mps else 0.0
                turn = (left + 2 * np.pi * round((turn * steps[-1] - left) / (2 * np.pi))) / steps[-1]
            yield self._wind_mps + speeds_mps * np.exp(1j * (heading + turn * steps))
