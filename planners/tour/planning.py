"""Planning for the least rate, and from there for the scenario's objective."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from swarmsim import Declined, Plan, Scenario, load_scenario, report_progress

from .attempt import Attempt
from .floor import quick_plan
from .goals import Goal
from .model import Model
from .parameters import Parameters
from .refusal import reason
from .routing.geography import geographies
from .search import Search
from .utilities import LeastEnergy, Utility
from .work import Meter, default_seconds, simulation_seconds

_BRIEF_S = 1.0  # a flight in the simulator that takes no longer is made whatever the time limit
_QUICK_SHARE = 0.6  # of the time limit, after which a quick plan begins no further round of scheduling


def best_plan(scenario: Scenario, parameters: Parameters, effort: float, time_limit_s: float) -> Plan:
    """The plan for the least rate competes under every other objective, and the search for that goes on from it."""
    load_kernels()
    report_progress("making tables")
    started = time.monotonic()
    model = Model(scenario.as_max_min(), parameters.flight)
    places = geographies(model)
    objective = scenario.objective
    too_long_to_fly = simulation_seconds(model) > max(time_limit_s / 3, _BRIEF_S)
    if too_long_to_fly and not objective.floor_bps_hz:
        meter = Meter(lambda: time.monotonic() > started + _QUICK_SHARE * time_limit_s)
        if plan := quick_plan(model, places[0], parameters.routing, meter):
            return replace(
                plan, notes=(f"time_limit_s = {time_limit_s:g} left no time to search, or to fly the plan.",)
            )
    goes_on = not objective.is_least_rate or (objective.minimises_energy and objective.needed_bps_hz.any())
    first_limit_s = time_limit_s / 2 if goes_on else time_limit_s
    wanted_s = effort * default_seconds(model)
    seconds = min(wanted_s, first_limit_s)
    attempt = Attempt(model, parameters, started + first_limit_s)
    fairest = attempt.make(places, seconds)
    cut_short = attempt.cut_short or seconds < wanted_s
    if goes_on and (fair := attempt.keeper.best):
        model = model.aiming_at(scenario, _goal(scenario, model, fairest.router.level))
        attempt = Attempt(model, parameters, started + time_limit_s)
        fair = attempt.keeper.offer(fair.plan)
        if model.goal.can_better(fair.station_rates_bps_hz / scenario.stations.shares):
            attempt.make(places, seconds, fairest)
            attempt.keeper.consider(fair)  # again, as level heights may have cost a little
    best = attempt.keeper.best
    if best is None:
        raise Declined(reason(attempt.keeper.miss))
    notes = attempt.notes
    if cut_short or attempt.cut_short:
        notes = [f"The search was cut short by time_limit_s = {time_limit_s:g}.", *notes]
    history = tuple(attempt.history) if objective.is_least_rate and not goes_on else ()
    return replace(best.plan, claimed_rate_bps_hz=best.objective_bps_hz, history=history, notes=tuple(notes))


def _goal(scenario: Scenario, model: Model, level: float) -> Goal:
    if scenario.objective.minimises_energy:
        return LeastEnergy(scenario, model.parameters, level)
    best_rate = max(float(model.typical_rate(np.zeros(()), 0.0)), 1e-9)
    top = (model.goal.earned + 2 * model.goal.worth * model.slots * best_rate).max()
    return Utility(scenario, model.parameters, float(top))


@cache
def load_kernels() -> None:
    """Run every kernel on a tiny mission, so that compiling does not count towards the time limit."""
    report_progress("loading compiled code; the first run after installing compiles it, once, in about a minute")
    parameters = Parameters()
    model = Model(load_scenario("single", {"time.slots": 8}), parameters.flight)
    with ThreadPoolExecutor(1) as pool:
        next(Search(model, geographies(model), parameters, 1e-3, lambda: False).waves(pool))
