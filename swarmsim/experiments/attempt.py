"""One planner or controller on one scenario, with whatever goes wrong turned into an outcome."""

import contextlib
import sys
import time
from dataclasses import replace

from swarmsim.base.errors import Declined
from swarmsim.base.progress import stage
from swarmsim.base.writing import staying_in_folder
from swarmsim.engine.mission import simulate
from swarmsim.planning.control import is_controller
from swarmsim.planning.registry import NamedPlanner, describe
from swarmsim.planning.replan import fly_replanning
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario


def attempt(scenario: Scenario, planner: NamedPlanner, replan: bool = False) -> Outcome:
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
        run, replans = fly_replanning(scenario, plan, planner) if replan else (simulate(scenario, plan), ())
    return replace(outcome, run=run, replans=replans, plan_seconds=seconds)
