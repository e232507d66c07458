"""Replanning in flight, and flying the same switches again from a record of them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from swarmsim.base.errors import Declined
from swarmsim.base.progress import stage
from swarmsim.engine.observation import Observation
from swarmsim.engine.run import Run
from swarmsim.engine.script import Script
from swarmsim.engine.stepping import Engine, simulate
from swarmsim.plan.types import Plan, ready_to_fly
from swarmsim.planning.registry import Planner, describe
from swarmsim.planning.remainder import Remainder
from swarmsim.scenario.possible import why_impossible
from swarmsim.scenario.types import Scenario

STATUSES = "adopted", "kept", "declined", "failed"


@dataclass(frozen=True)
class Replan:
    """One call of the planner in flight. An adopted one has a plan for the whole mission, flown from `slot` on."""

    slot: int
    status: str  # one of STATUSES
    reason: str
    plan: Plan | None = None
    seconds: float = 0.0


def fly_replanning(
    scenario: Scenario, plan: Plan, planner: Planner, every_s: float | None = None
) -> tuple[Run, tuple[Replan, ...]]:
    """Fly a plan, and ask the planner for the rest after each event, each emptied battery and each `every_s`."""
    plan = ready_to_fly(plan, scenario)
    working = len(plan.serves)
    due = set() if every_s is None else _slots_due(scenario, every_s)

    def decide(observation: Observation, current: Plan) -> Replan | None:
        nonlocal working
        lost = observation.working.sum() < working
        working = observation.working.sum()
        if not (observation.events or lost or observation.slot in due):
            return None
        started = time.perf_counter()
        with stage(f"replanning at slot {observation.slot}"):
            status, reason, new = _consider(planner, Remainder.of(scenario, plan, observation), current)
        return Replan(observation.slot, status, reason, new, time.perf_counter() - started)

    return _fly_switching(scenario, plan, decide)


def fly_recorded(scenario: Scenario, plan: Plan, replans: Sequence[Replan]) -> Run:
    """Fly a plan with the switches that were once made. No planner is called."""
    if not replans:
        return simulate(scenario, plan)
    by_slot = {replan.slot: replan for replan in replans}
    return _fly_switching(scenario, plan, lambda observation, _: by_slot.get(observation.slot))[0]


def _slots_due(scenario: Scenario, every_s: float) -> set[int]:
    every_s = max(every_s, scenario.time.slot_s)
    return {scenario.time.slot_at(at_s) for at_s in np.arange(every_s, scenario.time.duration_s, every_s).tolist()}


def _fly_switching(
    scenario: Scenario, plan: Plan, decide: Callable[[Observation, Plan], Replan | None]
) -> tuple[Run, tuple[Replan, ...]]:
    """Follow a plan until `decide`, which is asked before each slot, supplies another."""
    script = Script(plan, scenario)
    engine = Engine(scenario, script.launch())
    replans = []
    for slot in range(scenario.time.slots):
        if replan := decide(engine.observation, script.plan):
            replans.append(replan)
            engine.note("replan", status=replan.status, reason=replan.reason)
            if replan.plan is not None:
                script = Script(replan.plan, scenario)
        engine.fly_slot(*script.at(slot))
    return engine.run(plan, None if script.plan is plan else script.plan), tuple(replans)


def _consider(planner: Planner, remainder: Remainder, current: Plan) -> tuple[str, str, Plan | None]:
    """A new plan is adopted only if a trial flight shows that it keeps every limit and improves on going on."""
    if not remainder.uavs.size or not remainder.stations.size:
        return "kept", "No UAV or no station is left.", None
    if reason := why_impossible(remainder.scenario):
        return "declined", f"The rest of the mission is impossible. {reason}", None
    try:
        new = planner.plan(remainder.scenario)
    except Declined as error:
        return "declined", str(error), None
    except (Exception, SystemExit) as error:
        return "failed", describe(error), None
    if not np.array_equal(new.mounted, current.mounted[remainder.uavs]):
        return "failed", f"The new plan must go on flying all {remainder.uavs.size} UAVs that are in the air.", None
    if not remainder.continued_by(new):
        return (
            "failed",
            "The new plan must begin at fleet.start_m, with fleet.start_velocity_mps and the present height.",
            None,
        )
    new = remainder.joined(new)
    trial = simulate(remainder.scenario, new)
    going_on = simulate(remainder.scenario, remainder.part_of(current))
    if trial.violations:
        return "failed", f"The new plan breaks the limit {trial.violations[0].limit}.", None
    value = f"{trial.objective_value:.4f} {trial.objective_unit}".rstrip()
    forecast = f"Forecast {value}, against {going_on.objective_value:.4f} for the old plan"
    if going_on.violations:
        forecast += f", which would break the limit {going_on.violations[0].limit}"
    elif trial.rank <= going_on.rank:
        return "kept", f"{forecast}.", None
    return "adopted", f"{forecast}.", remainder.spliced(current, new)
