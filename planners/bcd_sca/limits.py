"""The limits that are not convex, each replaced by a convex one that is stricter and touches it at the old flight.

Each may be exceeded, at a price. So a step always has a solution, and the same steps can mend a flight that is invalid.
"""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from swarmsim import IDLE, Declined, Plan, Scenario, simulate

from ..flight import Array, Flight
from .airspace import clearances
from .battery import battery_use, speed_floor
from .motion import MARGIN, FlightVariables
from .solving import Expression

_QUADRATURE_MARGIN = 3e-4  # of a battery, since a step takes the power at only a few instants of each slot


def levelled(scenario: Scenario) -> Scenario:
    """The mission for a fleet that keeps to `fleet.altitude_m`, with only the zones that reach that height."""
    fleet = scenario.fleet
    altitude_m = scenario.fleet.altitude_m
    for key, given_m in (("start_altitude_m", fleet.start_altitude_m), ("end_altitude_m", fleet.end_altitude_m)):
        if given_m is not None and abs(given_m - altitude_m).max() > 1e-6:
            raise Declined(
                f"This planner keeps to one height, and fleet.{key} = {given_m.tolist()} has another. "
                f"Set fleet.{key} = {altitude_m:g}, or use tour."
            )
    zones = tuple(zone for zone in scenario.no_fly if zone.heights_m(0.0)[0] < altitude_m < zone.heights_m(0.0)[1])
    return replace(scenario, fleet=replace(fleet, height_range_m=None), no_fly=zones)


def soft_limits(motion: FlightVariables) -> tuple[list[Expression], Expression]:
    """Constraints for the least speed, the batteries, separation and zones, and their summed excess."""
    constraints: list[Expression] = []
    shortfalls = _speed_shortfalls(motion)
    if (battery := battery_use(motion)) is not None:
        used, constraints = battery
        shortfalls.append(used - (1 - (_QUADRATURE_MARGIN if motion.scenario.continuous else MARGIN)))
    shortfalls += [-room for room in clearances(motion)]
    return constraints, sum((cp.sum(cp.pos(shortfall)) for shortfall in shortfalls), np.float64(0))


def _speed_shortfalls(motion: FlightVariables) -> list[Expression]:
    """Under continuous scoring, a slot's two velocities keep to one half-plane u·v ≥ Vmin, and so all between."""
    scenario = motion.scenario
    if not scenario.continuous:
        floor = speed_floor(motion, motion.speeds.old)
        return [floor * (1 + MARGIN) - motion.speeds.below] if floor.any() else []
    if scenario.airframe.hovers and not scenario.fleet.min_speed_mps:
        return []
    slowest = _slowest(*(motion.old_velocity[rows] @ np.array([1, 1j]) for rows in (motion.before, motion.after)))
    floor = speed_floor(motion, np.abs(slowest)) * (1 + MARGIN)
    east = np.cos(np.angle(slowest))
    north = np.sin(np.angle(slowest))
    return [
        floor - cp.multiply(east, motion.velocity[0][rows]) - cp.multiply(north, motion.velocity[1][rows])
        for rows in (motion.before, motion.after)
    ]


def _slowest(first: Array, last: Array) -> Array:
    """The least velocity between two, as east + north·j. One that passes through zero is taken to pass to its left."""
    change = last - first
    share = -(first * change.conj()).real / np.maximum(np.abs(change) ** 2, 1e-200)
    return first + (np.clip(share, 0, 1) + 1e-12j) * change


def breaches(scenario: Scenario, flight: Flight) -> dict[str, float]:
    """The limits that the simulator finds broken, each with the value furthest from what is allowed."""
    silent = np.zeros(flight.position_m[:, 1:, 0].shape)
    plan = Plan(flight.position_m, flight.velocity_mps, silent, silent + IDLE)
    # An empty battery would end the flight, and hide what comes after.
    tireless = replace(scenario, fleet=replace(scenario.fleet, energy_j=np.full(scenario.fleet.count, 1e300)))
    violations = sorted(simulate(tireless, plan).violations, key=lambda found: abs(found.value - found.allowed))
    worst = {
        found.limit: found.value for found in violations if found.uav is not None
    }  # a station's need is not the flight's
    used_j = scenario.energy.used_j(flight.velocity_mps).max(axis=1)
    if (over := used_j > scenario.fleet.energy_j[: len(used_j)] * (1 + MARGIN)).any():
        worst["energy"] = float(used_j[over].max())
    return worst
