"""One planner or controller on one scenario, with whatever goes wrong turned into an outcome."""

import contextlib
import sys
import time
from dataclasses import replace
from typing import NamedTuple

from swarmsim.base.errors import Declined
from swarmsim.base.progress import stage
from swarmsim.base.writing import staying_in_folder
from swarmsim.ceiling import Bound
from swarmsim.engine.stepping import simulate
from swarmsim.planning.control import is_controller
from swarmsim.planning.registry import NamedPlanner, describe
from swarmsim.planning.replan import fly_replanning
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario


class Replanning(NamedTuple):
    """When a planner is asked again in flight. An interval includes events."""

    after_events: bool = False
    every_s: float | None = None


def attempt(scenario: Scenario, planner: NamedPlanner, replan: bool = False, every_s: float | None = None) -> Outcome:
    """Plan and fly. What a planner prints goes to standard error, so that it cannot spoil `--json`."""
    outcome = Outcome(planner.name, scenario)
    with stage(planner.name), contextlib.redirect_stdout(sys.stderr), staying_in_folder():
        try:
            controls = is_controller(planner.load())  # importing is no part of the planning time
            started = time.perf_counter()
            if controls:
                return replace(outcome, run=planner.control(scenario), plan_seconds=time.perf_counter() - started)
            plan = planner.plan(scenario)
        except Declined as error:
            return replace(outcome, failure="declined", reason=str(error))
        except (Exception, SystemExit) as error:
            return replace(outcome, failure="failed", reason=describe(error))
        seconds = time.perf_counter() - started
        if replan or every_s is not None:
            run, replans = fly_replanning(scenario, plan, planner, every_s)
            return replace(outcome, run=run, replans=replans, plan_seconds=seconds)
        return replace(outcome, run=simulate(scenario, plan), plan_seconds=seconds)


def with_bound(outcome: Outcome, bound: Bound) -> Outcome:
    reason = bound.method
    return replace(outcome, ceiling_bps_hz=bound.ceiling.bps_hz, objective_bound=bound.value, bound_reason=reason)
