"""The heights of a finished plan, along its fixed ground track: repairing near misses, and calming them."""

import math
from dataclasses import replace

import numpy as np

from swarmsim import IDLE, Plan, Run, Scenario
from swarmsim.flights.checks import broken_limit
from swarmsim.flights.corridor import at_boundaries, climbable
from swarmsim.flights.envelope import taut
from swarmsim.flights.heights import fit_heights
from swarmsim.flights.types import End, Trip

from .kernels.data import Array

_MOVES = np.array([0.01, 0.03, 0.1, 0.2, 0.35, 0.6, 1.0])  # of the range of heights, by which a slot is tried elsewhere
_WIDEST_M = 200.0  # the most that they are shares of


def with_valid_heights(scenario: Scenario, plan: Plan) -> Plan:
    """The plan with the least change of heights that mends them, for each UAV whose track allows that."""
    if plan.altitude_m is None:
        return plan
    altitude_m = plan.altitude_m.copy()
    for uav, wanted_m in enumerate(plan.altitude_m):
        if broken_limit(scenario, Trip(plan.position_m[uav], plan.velocity_mps[uav], wanted_m)) in ("heights", "zones"):
            altitude_m[uav] = _fitted(scenario, plan, uav, wanted_m)
    return replace(plan, altitude_m=altitude_m)


def _fitted(scenario: Scenario, plan: Plan, uav: int, wanted_m: Array) -> Array:
    """The valid heights nearest to the wanted ones that the battery can pay for, or else the plan's own."""
    assert plan.altitude_m is not None
    spare_j = scenario.fleet.energy_j[uav] - scenario.energy.used_j(plan.velocity_mps[uav])[-1]
    weight_n = scenario.airframe.weight_n
    fitted_m = fit_heights(
        scenario,
        plan.position_m[uav],
        plan.velocity_mps[uav],
        wanted_m,
        End.start_of(scenario, uav).altitude_m,
        End.end_of(scenario, uav).altitude_m,
        scenario.fleet.closed_loop,
        most_climb_m=(1 - 1e-6) * spare_j / weight_n if weight_n else math.inf,
        calm=0.25 * scenario.time.slot_s,
    )
    return plan.altitude_m[uav] if fitted_m is None else fitted_m


def with_calm_heights(run: Run, stations_m: Array, loss: float) -> Plan:
    """A valid run's plan with the least climbing at which no link loses more than about a share of its rate.

    `stations_m` is [boundary, station, 3], with only the first boundary if they stand still.
    """
    scenario = run.scenario
    fleet = scenario.fleet
    plan = run.plan
    assert plan.altitude_m is not None
    altitude_m = plan.altitude_m.copy()
    for uav, heights_m in enumerate(plan.altitude_m):
        allowed = at_boundaries(scenario, plan.position_m[uav], plan.velocity_mps[uav])
        if allowed is None:
            continue
        low_m, high_m = climbable(scenario, allowed, None, None)
        low_m = np.clip(low_m, heights_m - _leeway_m(run, stations_m, uav, -1, loss), heights_m)
        high_m = np.clip(high_m, heights_m, heights_m + _leeway_m(run, stations_m, uav, 1, loss))
        ends_m = heights_m[[0, -1]]
        if fleet.end_altitude_m is not None:
            low_m[-1] = high_m[-1] = ends_m[1]
        if fleet.start_altitude_m is None and not fleet.closed_loop:
            ends_m[0] = _level_longest_m(low_m, high_m, ends_m[0])
        low_m[0] = high_m[0] = ends_m[0]
        if fleet.end_altitude_m is None and not fleet.closed_loop:
            ends_m[1] = _level_longest_m(low_m[::-1], high_m[::-1], ends_m[1])
        low_m[-1] = high_m[-1] = ends_m[1]
        altitude_m[uav] = _fitted(scenario, plan, uav, taut(np.arange(len(heights_m), dtype=float), low_m, high_m))
    return replace(plan, altitude_m=altitude_m)


def _level_longest_m(low_m: Array, high_m: Array, usual_m: float) -> float:
    """The first height from which level flight stays between two bounds for longest, and then has least to change."""
    floor_m = np.maximum.accumulate(low_m)
    top_m = np.minimum.accumulate(high_m)
    last = np.count_nonzero(floor_m <= top_m) - 1
    wanted_m = low_m[last + 1] if last + 1 < len(low_m) else usual_m
    return float(np.clip(wanted_m, floor_m[last], top_m[last]))


def _leeway_m(run: Run, stations_m: Array, uav: int, sense: int, loss: float) -> Array:
    """How far [boundary] a UAV may rise, or with a `sense` of −1 sink, before its link loses a share of its rate."""
    scenario = run.scenario
    plan = run.plan
    fleet = scenario.fleet
    assert plan.altitude_m is not None
    moves_m = np.append(0.0, _MOVES * min(fleet.max_altitude_m - fleet.min_altitude_m, _WIDEST_M))
    points_m = np.column_stack([plan.position_m[uav], plan.altitude_m[uav]])
    slots = np.flatnonzero(plan.serves[uav] != IDLE)
    middles_m = (points_m[slots] + points_m[slots + 1]) / 2
    lowest_m = scenario.ground_m(middles_m[:, :2]) + fleet.min_altitude_m
    tried_m = np.repeat(middles_m[None], len(moves_m), axis=0)
    tried_m[..., 2] = np.maximum(middles_m[:, 2] + sense * moves_m[:, None], lowest_m)
    served_m = stations_m[np.minimum(slots, len(stations_m) - 1), plan.serves[uav, slots]]
    gains = scenario.propagation.gain(tried_m, served_m)
    rates = scenario.radio.rate_bps_hz(run.trace.sinr[uav, slots] * gains / np.maximum(gains[0], 1e-300))
    harmless = np.logical_and.accumulate(rates >= (1 - loss) * rates[0], axis=0)
    by_slot_m = np.full(scenario.time.slots + 2, moves_m[-1])
    by_slot_m[1 + slots] = moves_m[harmless.sum(axis=0) - 1]
    return np.minimum(by_slot_m[:-1], by_slot_m[1:])
