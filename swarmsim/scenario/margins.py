"""A spread of winds and a limit on ground speed, as narrower limits of the kinds that every planner knows."""

import math
from dataclasses import replace

from swarmsim.physics.worst_wind import WorstWind
from swarmsim.scenario.types import Scenario


def with_margins(scenario: Scenario, keep_ground_speed: bool = False) -> Scenario:
    """A scenario without those two keys. A flight that keeps its limits keeps those of the original."""
    fleet = scenario.fleet
    if spread_mps := scenario.wind.spread_mps:
        airframe = WorstWind(scenario.airframe, spread_mps)
        fleet = replace(
            fleet,
            min_speed_mps=fleet.min_speed_mps + spread_mps if fleet.min_speed_mps else 0.0,
            max_speed_mps=fleet.max_speed_mps - spread_mps,
            energy_j=(fleet.energy_j - airframe.kinetic_margin_j(2 * fleet.max_speed_mps)).clip(1e-9),
        )
        scenario = replace(scenario, fleet=fleet, airframe=airframe, wind=replace(scenario.wind, spread_mps=0.0))
    if fleet.max_ground_speed_mps < math.inf and not keep_ground_speed:
        fastest_mps = min(fleet.max_speed_mps, fleet.max_ground_speed_mps - scenario.wind.speed_mps)
        scenario = replace(scenario, fleet=replace(fleet, max_speed_mps=fastest_mps, max_ground_speed_mps=math.inf))
    return scenario


def margins_note(scenario: Scenario, narrowed: Scenario) -> str:
    """A sentence to follow a refusal whose figures are those of the narrowed scenario."""
    causes = []
    if scenario.wind.spread_mps:
        causes.append(f"wind.spread_mps = {scenario.wind.spread_mps:g}")
    if narrowed.fleet.max_speed_mps < scenario.fleet.max_speed_mps - scenario.wind.spread_mps:
        causes.append(f"fleet.max_ground_speed_mps = {scenario.fleet.max_ground_speed_mps:g}")
    if not causes:
        return ""
    speeds = f"{narrowed.fleet.min_speed_mps:g} to {narrowed.fleet.max_speed_mps:g} m/s"
    return f" To allow for {' and '.join(causes)}, it plans with air speeds of {speeds}."
