"""The planner for missions longer than a battery. docs/methods/patrol.md gives its method and a map of its files."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from swarmsim import Declined, Observation, Plan, Scenario

from ..flight import ALL_FEATURES

if TYPE_CHECKING:
    from .search import Search

__all__ = ["Patrol"]


class Patrol:
    """Repeated sorties from a base, which keep a service with few aircraft and then few batteries."""

    supported_features = ALL_FEATURES | {"base", "service"}
    objectives = ("concave", "energy", "age")

    def __init__(
        self,
        effort: Annotated[float, "how much to search; planning time grows in proportion"] = 1.0,
        margin_db: Annotated[
            float | None, "signal kept in hand; by default two standard deviations of the fading and shadowing"
        ] = None,
    ) -> None:
        if not 0 < effort < math.inf:
            raise ValueError(f"effort = {effort}: give a number above 0, such as 1.")
        if margin_db is not None and not 0 <= margin_db <= 100:
            raise ValueError(f"margin_db = {margin_db}: give a number from 0 to 100, such as 6.")
        self._effort = effort
        self._margin_db = margin_db

    def plan(self, scenario: Scenario) -> Plan:
        """With a service, the plan that keeps it. Without one, `tour`'s best sortie again and again."""
        from .keeping import service_plan
        from .relay import relay_plan

        _check(scenario)
        return relay_plan(scenario) if scenario.service is None else service_plan(self._search, scenario)

    def plan_again(self, scenario: Scenario, plan: Plan, now: Observation) -> Plan:
        """A plan for the whole mission that keeps the slots flown, and makes the best of the events so far."""
        from .recovery import recovered

        _check(scenario)
        return recovered(self._search, scenario, plan, now)

    def suffices(self, scenario: Scenario) -> bool:
        """Whether the scenario's fleet and base can keep its service. Nothing is simulated."""
        _check(scenario)
        return scenario.service is None or self._search.suffices(scenario)

    @cached_property
    def _search(self) -> "Search":
        from .search import Search  # PyVRP is slow to load, and listing planners does not need it

        return Search(self._effort, self._margin_db)


def _check(scenario: Scenario) -> None:
    if scenario.base is None or scenario.fleet.depot_m is None:
        raise Declined(
            "patrol flies sorties from a base, and this scenario has none. Add fleet.depot_m and a table [base] with "
            "swap_s = 120, or choose another planner."
        )
    if scenario.wind.speed_mps >= scenario.fleet.max_speed_mps:
        raise Declined(
            f"A UAV cannot hold its place over a pad in a wind of {scenario.wind.speed_mps:g} m/s. "
            f"Set fleet.max_speed_mps = {math.ceil(1.5 * scenario.wind.speed_mps)}."
        )
