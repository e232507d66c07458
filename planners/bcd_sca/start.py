"""A first flight that keeps every limit: circles where they can, and otherwise a sketch that is mended step by step."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import cvxpy as cp
import numpy as np

from swarmsim import Declined, Plan, Scenario, report_progress, simulate
from swarmsim.flights.types import as_points

from ..circular.clusters import clusters
from ..circular.flights import circles
from ..flight import Flight
from .limits import breaches, soft_limits
from .motion import FlightVariables
from .solving import CONIC, Expression, Infeasible, Solver, Stopped

_MENDING_STEPS = 25
_HEADWAY = 0.98  # mending ends at a step that leaves more than this share of the excess
_WINDINGS = (0, 1, -1, 2, -2, 4, -4)
_NAMES = {  # of the limits that keep people and aircraft safe, for which no other value is offered
    "min_speed": "the least speed",
    "separation": "the separation",
    "no_fly": "a no-fly zone",
}
_KEYS = {"max_speed": "fleet.max_speed_mps", "acceleration": "fleet.max_accel_mps2"}


def valid_flight(scenario: Scenario, solver: Solver) -> Flight:
    """Raises `Declined`, with the values that the nearest miss would need, if no sketch can be mended."""
    with suppress(Declined):
        return circles(scenario)
    misses = []
    try:
        for number, sketch in enumerate(_sketches(scenario), 1):
            report_progress(f"looking for a valid start, try {number}")
            flight, excess = _mended(_rounded_off(scenario), sketch, solver)
            if not (broken := breaches(scenario, flight)):
                return flight
            misses.append((excess, broken))
    except Infeasible:
        raise Declined(
            f"The fleet's start and end points and velocities cannot be joined in time.slots = {scenario.time.slots} "
            f"within fleet.max_speed_mps = {scenario.fleet.max_speed_mps:g}. Raise either, or leave a velocity free."
        ) from None
    except Stopped as reason:
        if not misses:
            raise Declined(f"{reason} before a valid flight was found.") from None
    broken = min(misses, key=lambda miss: miss[0])[1]
    advice = " ".join(_advice(scenario, limit, value) for limit, value in broken.items())
    raise Declined(f"No flight was found that keeps every limit. {advice}")


def adopted(scenario: Scenario, start: Plan, solver: Solver) -> Flight:
    """A given plan's flight, mended if it breaks a limit. Raises `InputError` if it is for another scenario."""
    simulate(scenario, start)
    flight = Flight(start.position_m, start.velocity_mps)
    if not (broken := breaches(scenario, flight)):
        return flight
    sketch = Flight.launched(start.position_m[:, 0], start.velocity_mps, scenario.time.slot_s)
    if (mended := made_valid(scenario, sketch, solver)) is not None:
        solver.note(f"The start broke a limit ({', '.join(broken)}), and was mended first.")
        return mended
    solver.note(f"The start broke a limit ({', '.join(broken)}) and could not be mended, so it was not used.")
    return valid_flight(scenario, solver)


def made_valid(scenario: Scenario, flight: Flight, solver: Solver) -> Flight | None:
    """A flight near this one that keeps every limit, if mending finds one."""
    with suppress(Stopped):
        if not breaches(scenario, flight := _mended(scenario, flight, solver)[0]):
            return flight
    return None


def _rounded_off(scenario: Scenario) -> Scenario:
    """With circles in place of polygons, since a path is pushed off a circle more easily.

    A polygon stays if it has holes, or if its circle would cover a start or an end.
    """
    ends_m = [point for given in (scenario.fleet.start_m, scenario.fleet.end_m) if given is not None for point in given]
    zones = list(scenario.no_fly)
    for index, zone in enumerate(zones):
        if len(zone.rings_m) == 1 and all(math.dist(point, zone.center_m) >= zone.radius_m for point in ends_m):
            zones[index] = replace(zone, rings_m=())
    return replace(scenario, no_fly=tuple(zones))


def _advice(scenario: Scenario, limit: str, value: float) -> str:
    if limit == "energy":
        return f"Set {scenario.fleet.energy_setting(value * 1.01)}."
    if limit in _KEYS:
        return f"Set {_KEYS[limit]} = {value * 1.01:.4g}, if the aircraft can fly that."
    return f"The nearest flight broke {_NAMES.get(limit, limit)}. Give the mission more time, or use tour."


def _mended(scenario: Scenario, flight: Flight, solver: Solver) -> tuple[Flight, float]:
    """Meet the convex limits, then lower the excess over the others until the flight is valid or stops improving.

    Raises `Infeasible` if the ends are out of reach at any acceleration.
    """
    motion = FlightVariables(scenario, flight)
    least = np.inf
    _nudge(motion, [], 0.0, solver)
    flight = motion.solved()
    with suppress(Infeasible):
        for _ in range(_MENDING_STEPS):
            if not breaches(scenario, flight):
                break
            motion = FlightVariables(scenario, flight)
            before = least
            least = _nudge(motion, *soft_limits(motion), solver)
            flight = motion.solved()
            if least > _HEADWAY * before:
                break
    return flight, least


def _nudge(motion: FlightVariables, limits: list[Expression], excess: Expression, solver: Solver) -> float:
    """Solve for the least excess, that of acceleration included, moving no more than need be. Returns the excess."""
    too_sharp = cp.Variable(nonneg=True)
    excess += motion.before.size * too_sharp
    moved = (cp.sum_squares(cp.hstack(motion.push)) + 1e-2 * cp.sum(motion.shift_squared)) / motion.rows.size
    solver.maximise(-excess - 1e-2 * moved, [*motion.constraints(too_sharp), *limits], CONIC)
    return float(excess.value)


def _sketches(scenario: Scenario) -> Iterator[Flight]:
    """Flights that may break limits. Mending cannot add or undo a loop, so they differ in how they wind."""
    fleet = scenario.fleet
    lenient = replace(fleet, min_separation_m=0.0, energy_j=np.full(fleet.count, 1e300))
    with suppress(Declined):
        yield circles(replace(scenario, fleet=lenient, no_fly=()))
    for winding in _WINDINGS:
        yield _wound(scenario, winding)


def _wound(scenario: Scenario, winding: int) -> Flight:
    """Each UAV turns steadily from its first heading to its last, with `winding` loops more, drifting to its end."""
    fleet = scenario.fleet
    time = scenario.time
    centre = np.array([cluster.centre_m for cluster in clusters(scenario)])
    start, end, first, last = (
        None if given is None else given[: len(centre)] @ np.array([1, 1j])
        for given in (fleet.start_m, fleet.end_m, fleet.start_velocity_mps, fleet.end_velocity_mps)
    )
    origin = centre if start is None else start
    goal = centre if end is None else end
    cruise = scenario.airframe.endurance_speed_mps(fleet.min_speed_mps, fleet.max_speed_mps)
    wind = complex(*scenario.wind.velocity_mps)
    first, last = (None if given is None else given - wind for given in (first, last))
    turn = 2 * np.pi * winding + (0.0 if first is None or last is None else np.angle(last * first.conj()))
    if first is not None:
        heading = np.angle(first)
    else:
        heading = np.angle(goal - origin) - turn / 2 if last is None else np.angle(last) - turn
    share = np.linspace(0, 1, time.slots + 1)[:, None]
    velocity = (cruise * np.exp(1j * (heading + turn * share))).T + wind
    travel = Flight.launched(np.zeros((len(centre), 2)), as_points(velocity), time.slot_s).position_m @ np.array(
        [1, 1j]
    )
    if start is None:
        start = centre - travel.mean(axis=1) if end is None else end - travel[:, -1]
    elif end is not None:
        velocity += ((end - start - travel[:, -1]) / time.duration_s)[:, None]
    return Flight.launched(as_points(start), as_points(velocity), time.slot_s)
