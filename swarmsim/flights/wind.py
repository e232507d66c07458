"""The wind triangle, and the speeds that a fleet may fly in its wind."""

from typing import Any

import numpy as np

from swarmsim.scenario.types import Scenario


def ground_speed_mps(direction: Any, air_speed_mps: Any, wind_mps: Any) -> Any:
    """The speed along a direction over the ground, at a speed through the air. It is 0 where no headway can be made."""
    wind_on_track_mps = wind_mps * np.conj(direction)
    ahead_squared = np.square(air_speed_mps) - np.imag(wind_on_track_mps) ** 2
    speed_mps = np.real(wind_on_track_mps) + np.sqrt(np.maximum(ahead_squared, 0.0))
    return np.where(ahead_squared < 0, 0.0, np.maximum(speed_mps, 0.0))


def air_speed_mps(direction: Any, ground_speed_mps: Any, wind_mps: Any) -> Any:
    """The speed through the air, at a speed along a direction over the ground."""
    return np.abs(direction * ground_speed_mps - wind_mps)


def forecast_mps(scenario: Scenario) -> complex:
    """Where the air is forecast to go."""
    return complex(*scenario.wind.velocity_mps)


def speed_range_mps(scenario: Scenario) -> tuple[float, float]:
    """The least and the greatest air speed in the forecast wind that keep the limits in every wind of the spread."""
    fleet = scenario.fleet
    spread_mps = scenario.wind.spread_mps
    return fleet.min_speed_mps + spread_mps if fleet.min_speed_mps else 0.0, fleet.max_speed_mps - spread_mps


def ground_limit_mps(scenario: Scenario) -> float:
    """The greatest speed over the ground."""
    return scenario.fleet.max_ground_speed_mps


def can_halt(scenario: Scenario) -> bool:
    """Whether a UAV may stand still over the ground, and slow down to that from any direction."""
    least_mps, greatest_mps = speed_range_mps(scenario)
    return scenario.airframe.hovers and least_mps == 0 and scenario.wind.speed_mps < greatest_mps
