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
from swarmsim.planning.remainder import Remainder, as_known, with_spares
from swarmsim.scenario.possible import why_impossible
from swarmsim.scenario.types import Scenario

STATUSES = "adopted", "kept", "declined", "failed"

_NEEDS = "floor", "service"  # after a mishap, these limits may be beyond any plan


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
    plan = with_spares(ready_to_fly(plan, scenario), scenario)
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
            status, reason, new = _consider(planner, scenario, plan, current, observation)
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


class _Unusable(Exception):
    """A new plan that cannot take over from the old one."""


def _consider(
    planner: Planner, scenario: Scenario, first: Plan, current: Plan, now: Observation
) -> tuple[str, str, Plan | None]:
    """A new plan is adopted only if a trial flight shows that it can be flown, and that it improves on going on."""
    if not now.working.any() or not now.present.any():
        return "kept", "No UAV or no station is left.", None
    try:
        new, trial, going_on = _try_new_plan(planner, scenario, first, current, now)
    except Declined as error:
        return "declined", str(error), None
    except _Unusable as error:
        return "failed", str(error), None
    except (Exception, SystemExit) as error:
        return "failed", describe(error), None
    if limit := _broken_in_flight(trial, scenario, now.slot):
        return "failed", f"The new plan breaks the limit {limit}.", None
    value = f"{trial.objective_value:.4f} {trial.objective_unit}".rstrip()
    forecast = f"Forecast {value}, against {going_on.objective_value:.4f} for the old plan"
    if limit := _broken_in_flight(going_on, scenario, now.slot):
        forecast += f", which would break the limit {limit}"
    elif _merit(trial) <= _merit(going_on):
        return "kept", f"{forecast}.", None
    elif trial.overdue_s < going_on.overdue_s:
        forecast += f", with stations overdue for {trial.overdue_s:g} s in all, against {going_on.overdue_s:g} s"
    return "adopted", f"{forecast}.", new


def _try_new_plan(
    planner: Planner, scenario: Scenario, first: Plan, current: Plan, now: Observation
) -> tuple[Plan, Run, Run]:
    """A new plan for the whole mission, its trial flight, and that of the current plan.

    Crews, batteries, a service and an objective without a utility all depend on the past. Trials then fly the whole
    mission, and otherwise only its remainder.
    """
    known = as_known(scenario, now)
    new = planner.plan_again(known, current, now) if hasattr(planner, "plan_again") else None
    if new is None:
        remainder = Remainder.of(scenario, first, now)
        part = _plan_remainder(planner, remainder, current)
        new = remainder.spliced(current, part)
        if scenario.base is None and scenario.service is None and scenario.objective.concave:
            return new, simulate(remainder.scenario, part), simulate(remainder.scenario, remainder.part_of(current))
    elif not _share_their_past(new, current, now.slot):
        raise _Unusable(f"The new plan must keep the {now.slot} slots that have been flown as they were.")
    return new, simulate(known, new), simulate(known, current)


def _plan_remainder(planner: Planner, remainder: Remainder, current: Plan) -> Plan:
    if not remainder.uavs.size:
        raise Declined("Every UAV is waiting for a battery.")
    if reason := why_impossible(remainder.scenario):
        raise Declined(f"The rest of the mission is impossible. {reason}")
    part = planner.plan(remainder.scenario)
    if not np.array_equal(part.mounted, current.mounted[remainder.uavs]):
        raise _Unusable(f"The new plan must go on flying all {remainder.uavs.size} UAVs that are in the air.")
    if not remainder.continued_by(part):
        raise _Unusable(
            "The new plan must begin at fleet.start_m, with fleet.start_velocity_mps and the present height."
        )
    return remainder.joined(part)


def _share_their_past(new: Plan, old: Plan, slot: int) -> bool:
    ends = {"position_m": slot + 1, "velocity_mps": slot + 1, "power_w": slot, "serves": slot}
    return all(np.array_equal(getattr(new, name)[:, :end], getattr(old, name)[:, :end]) for name, end in ends.items())


def _broken_in_flight(trial: Run, whole: Scenario, slot: int) -> str | None:
    """The first limit that a trial breaks from a slot of the whole mission on, the stations' needs apart."""
    first = slot - (whole.time.slots - trial.scenario.time.slots)
    return next((found.limit for found in trial.violations if found.slot >= first and found.limit not in _NEEDS), None)


def _merit(run: Run) -> tuple[float, ...]:
    short = sum(violation.allowed - violation.value for violation in run.violations if violation.limit == "floor")
    return -run.overdue_s, -short, *run.rank
