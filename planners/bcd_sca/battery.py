"""A convex bound on the energy that a flight uses, for any airframe."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..flight import Array
from .motion import FlightVariables
from .solving import Expression, squares_within

_GRID = np.linspace(0, 1, 13)[1:, None] ** 2  # shares of the way from the old speed to the least or the greatest


def speed_floor(motion: FlightVariables, old: Array) -> Array:
    """The least of each speed in this step. A wing's power has a pole at zero, so its speed may only be halved."""
    floor = np.full(old.size, motion.scenario.fleet.min_speed_mps / motion.unit_mps)
    return floor if motion.scenario.airframe.hovers else np.maximum(floor, np.maximum(old / 2, 1e-3))


def battery_use(motion: FlightVariables) -> tuple[Expression, list[Expression]] | None:
    """The share of its battery that each UAV has used after each slot, at most, and the cones behind it.

    None if no flight within reach of this step could empty a battery.
    """
    scenario = motion.scenario
    unit_mps = motion.unit_mps
    speeds, weights, cones = motion.powered
    fleet = scenario.fleet
    airframe = scenario.airframe
    slot_s = scenario.time.slot_s
    uavs, slots = motion.rows[:, 1:].shape
    budget_j = np.maximum(fleet.energy_j[:uavs], 1e-3)
    floor_mps = speed_floor(motion, speeds.old) * unit_mps
    mean = sparse.kron(weights[None], sparse.identity(uavs * slots), "csr")  # over a slot's nodes
    worst_w = airframe.power_w(np.linspace(floor_mps, fleet.max_speed_mps, 20), fleet.max_accel_mps2).max(axis=0)
    worst_j = (mean @ worst_w).reshape(uavs, slots).sum(axis=1) * slot_s
    if (worst_j + airframe.inertia_kg * fleet.max_speed_mps**2 / 2 < budget_j).all():
        return None
    old_mps = np.maximum(speeds.old * unit_mps, floor_mps)
    level_w = _level_power_w(motion, old_mps, floor_mps)
    turning_w, turning_cones = _manoeuvre_power_w(motion, old_mps)
    power_w = mean @ (level_w + turning_w)
    if scenario.continuous:
        power_w += _missed_power_w(motion)
    shares = cp.multiply(slot_s / budget_j.repeat(slots), power_w)
    used = cp.vec(cp.cumsum(cp.reshape(shares, (uavs, slots), order="C"), axis=1), order="C")
    if airframe.inertia_kg:
        first = motion.rows[:, 0].repeat(slots)
        old = motion.speeds.old[first]
        launch = cp.multiply(2 * old, motion.speeds.below[first]) - old**2  # the tangent of |v[0]|²
        kinetic = cp.square(motion.speeds.above[motion.after]) - launch
        used += cp.multiply(airframe.inertia_kg * unit_mps**2 / 2 / budget_j.repeat(slots), kinetic)
    return used, cones + turning_cones


def _missed_power_w(motion: FlightVariables) -> Array:
    """By how much each slot's true mean power exceeds the mean at the nodes, on the old flight."""
    scenario = motion.scenario
    speeds, weights, _ = motion.powered
    airframe = scenario.airframe
    slot_s = scenario.time.slot_s
    velocity_mps = motion.flight.velocity_mps
    slot_j = np.diff(scenario.energy.used_j(velocity_mps), prepend=0.0).ravel()
    squares = (motion.speeds.old * motion.unit_mps) ** 2
    kinetic_j = airframe.inertia_kg * (squares[motion.after] - squares[motion.before]) / 2
    accel_mps2 = np.linalg.norm(np.diff(velocity_mps, axis=1), axis=-1).ravel() / slot_s
    nodes_w = airframe.power_w(speeds.old.reshape(len(weights), -1) * motion.unit_mps, accel_mps2)
    return (slot_j - kinetic_j) / slot_s - weights @ nodes_w


def _slope(function: Callable[[Array], Array], speed_mps: Array) -> Array:
    low = np.maximum(speed_mps * (1 - 1e-5) - 1e-6, 0)
    high = speed_mps * (1 + 1e-5) + 1e-6
    return (function(high) - function(low)) / (high - low)


def _linear(motion: FlightVariables, old_mps: Array, slope: Array) -> Expression:
    """At least slope·(V − old), by whichever bound on the new speed V errs upwards."""
    speeds = motion.powered[0]
    above, below = (speed * motion.unit_mps - old_mps for speed in (speeds.above, speeds.below))
    return cp.multiply(np.maximum(slope, 0), above) + cp.multiply(np.minimum(slope, 0), below)


def _level_power_w(motion: FlightVariables, old_mps: Array, floor_mps: Array) -> Expression:
    """The tangent, plus on each side the least parabola that keeps it above the true curve."""
    level = motion.scenario.airframe.level_power_w
    speeds = motion.powered[0]
    old_w = level(old_mps)
    slope = _slope(level, old_mps)
    scale_w = np.maximum(old_w, 1e-3)
    sides = (
        (floor_mps, old_mps / motion.unit_mps - speeds.below),
        (motion.scenario.fleet.max_speed_mps, speeds.above - old_mps / motion.unit_mps),
    )
    parts = []
    for end_mps, moved in sides:
        step_mps = (end_mps - old_mps) * _GRID
        excess_w = level(old_mps + step_mps) - old_w - slope * step_mps
        curvature = np.maximum(excess_w / np.maximum(step_mps**2, 1e-6), 0).max(axis=0)
        parts.append(cp.multiply(np.sqrt(curvature / scale_w) * motion.unit_mps, moved))
    # The speed moves one way or the other, so the larger of the two parabolas is enough.
    larger = cp.square(cp.maximum(*parts, 0))
    return old_w + _linear(motion, old_mps, slope) + cp.multiply(scale_w, larger)


def _manoeuvre_power_w(motion: FlightVariables, old_mps: Array) -> tuple[Expression, list[Expression]]:
    """|a|² over the tangent of 1/manoeuvre(V), which for a fixed wing is exact."""
    manoeuvre = motion.scenario.airframe.manoeuvre_power_w
    if not (old_w := manoeuvre(old_mps)).any():
        return 0.0, []
    most_mps2 = motion.scenario.fleet.max_accel_mps2
    ease = 1 - _linear(motion, old_mps, _slope(manoeuvre, old_mps) / np.maximum(old_w, 1e-300))
    effort = cp.Variable(old_mps.size)
    slot = np.arange(old_mps.size) % motion.before.size
    accel = [part[slot] * (motion.unit_mps / motion.scenario.time.slot_s / most_mps2) for part in motion.change]
    return cp.multiply(old_w * most_mps2**2, effort), [squares_within(accel, effort, ease)]
