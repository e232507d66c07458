"""Asking a planner for a plan: it gets the scenario in a form that it knows, and its answer is checked."""

from dataclasses import replace
from typing import Any

from swarmsim.base.errors import Declined
from swarmsim.plan.types import Plan, check_fit, ready_to_fly
from swarmsim.scenario.margins import margins_note, with_margins
from swarmsim.scenario.types import Scenario


class BrokenPlanner(Exception):
    """A planner's own fault: it cannot be imported, or it returns what is no plan for the scenario."""


def ask_planner(planner: Any, scenario: Scenario, name: str) -> Plan:
    """The planner sees what can be foreseen, within the margins, and under an objective that it can optimise.

    One that does not list the feature "base" plans a flight between a take-off and a landing, which are added here.
    """
    given = within_margins(planner, scenario.as_foreseen())
    if not optimises(planner, scenario):
        given = given.as_max_min()
    try:
        if given.base is None or "base" in getattr(planner, "supported_features", ()):
            plan = _checked_plan(planner, given, name)
        else:
            plan = _one_sortie(planner, given, name)
    except Declined as error:
        if note := margins_note(scenario, given):
            raise Declined(f"{error}{note}") from None
        raise
    return with_objective_note(plan, planner, scenario, name)


def with_objective_note(plan: Plan, planner: object, scenario: Scenario, name: str) -> Plan:
    if optimises(planner, scenario):
        return plan
    note = f"{name} cannot optimise {scenario.objective.kind}, so it planned for the least rate."
    return replace(plan, notes=(note, *plan.notes))


def within_margins(planner: object, scenario: Scenario) -> Scenario:
    return with_margins(scenario, keep_ground_speed="ground-speed" in getattr(planner, "supported_features", ()))


def optimises(planner: object, scenario: Scenario) -> bool:
    """Whether a planner follows the scenario's objective. One that lists no `objectives` is taken to."""
    listed = getattr(planner, "objectives", None)
    if listed is None or scenario.choices["objective"].is_default:
        return True
    return scenario.objective.kind in listed or (scenario.objective.concave and "concave" in listed)


def check_features(planner: object, scenario: Scenario, name: str) -> None:
    """Decline for a planner that lists its features and lacks one. One that lists none is judged by its flight."""
    if (supported := getattr(planner, "supported_features", None)) is not None:
        scenario.decline_unless(supported, name)


def _one_sortie(planner: Any, scenario: Scenario, name: str) -> Plan:
    from swarmsim.flights.base import OneSortie  # loads SciPy's solvers, which most commands do without

    try:
        sortie = OneSortie(scenario)
    except Declined as error:
        raise Declined(str(error).replace("this planner", name)) from None
    return sortie.whole(_checked_plan(planner, sortie.airborne, name))


def _checked_plan(planner: Any, scenario: Scenario, name: str) -> Plan:
    check_features(planner, scenario, name)
    plan = planner.plan(scenario)
    if not isinstance(plan, Plan):
        raise BrokenPlanner(f"{name} returned {type(plan).__name__}, not a Plan.")
    check_fit(plan, scenario, f"{name}'s plan")
    return ready_to_fly(plan, scenario)
