"""The algorithm of Bejaoui et al. 2019. CVXPY is slow to import, so it is loaded only when a plan is asked for."""

from dataclasses import replace
from typing import Annotated

from swarmsim import Declined, Plan, Scenario, get_planner, simulate

from ..flight import LEVEL_FEATURES
from .grids import coarse_slots

__all__ = ["BcdSca", "BcdScaPaper"]

_Tolerance = Annotated[float, "stop when an iteration raises the objective by less than this share"]
_Iterations = Annotated[int, "the most iterations"]
_TimeLimit = Annotated[float, "then return the best plan so far"]


class BcdSca:
    """Alternates a scheduling LP with a convex step in flight and power: Bejaoui et al. 2019, one power per UAV."""

    supported_features = LEVEL_FEATURES | {"continuous"}
    objectives = ("concave",)

    def __init__(
        self,
        tolerance: _Tolerance = 1e-4,
        max_iterations: _Iterations = 100,
        time_limit_s: _TimeLimit = 120.0,
        power_control: Annotated[bool, "false keeps every serving UAV at full power"] = True,
        start: Annotated[str | Plan | None, "the planner whose plan to improve, such as tour; unset, circles"] = None,
        max_size: Annotated[int, "decline a larger UAVs × slots × (UAVs + stations / 10)"] = 10_000,
    ) -> None:
        _require_positive(max_iterations=max_iterations, time_limit_s=time_limit_s, max_size=max_size)
        _require_share(tolerance)
        if isinstance(start, str):
            get_planner(start)
        self._effort = (tolerance, max_iterations, time_limit_s)
        self._max_size = max_size
        self._power_control = power_control
        self._start = start

    def plan(self, scenario: Scenario) -> Plan:
        scenario.decline_unless(self.supported_features, "bcd-sca")
        slots = self._search_slots(scenario)
        from .search import Effort, physical_plan

        start, notes = self._start_plan(scenario)
        plan = physical_plan(scenario, Effort(*self._effort), self._power_control, start, slots)
        if start is not None and start.altitude_m is not None:
            given = simulate(scenario.as_foreseen(), start)
            if not given.violations and scenario.objective.utility(given.station_rates_bps_hz) > plan.history[-1]:
                note = "No plan at one height improved on the start, so this is the start."
                return replace(start, notes=(*notes, note))
        _require_floor(scenario, plan)
        return replace(plan, notes=notes + plan.notes)

    def _search_slots(self, scenario: Scenario) -> int:
        """On how many slots to begin. Raises `Declined` if those, or the mission's own, are too many."""
        uavs = scenario.fleet.count
        own = scenario.time.slots
        per_uav_slot = uavs + scenario.stations.count / (40 if scenario.radio.shared else 10)  # shares are sparse
        slots = coarse_slots(scenario, int(self._max_size / (uavs * per_uav_slot))) if self._start is None else own
        _require_size(scenario, slots, per_uav_slot, self._max_size)
        if slots < own:  # the last steps are few, and have no linear programme
            _require_size(scenario, own, (uavs + 5) / 10, self._max_size)
        return slots

    def _start_plan(self, scenario: Scenario) -> tuple[Plan | None, tuple[str, ...]]:
        """The plan to start from, if one is asked for and can be had, and otherwise a note on why not."""
        start = self._start
        name = "The plan given as start"
        if isinstance(start, str):
            # Without this table, a planner that itself leads back to bcd-sca cannot start a circle of calls.
            tables = {planner: table for planner, table in scenario.planners.items() if planner != "bcd-sca"}
            name = f"start = {start}"
            try:
                start = get_planner(start).plan(replace(scenario, planners=tables))
            except Declined as reason:
                return None, (f"{name} declined, so bcd-sca found its own start. {reason}",)
        if start is not None and start.mounted.any():
            return None, (f"{name} does not fly, so bcd-sca found its own start.",)
        return start, ()


class BcdScaPaper:
    """The algorithm of Bejaoui et al. 2019 as printed. It claims far more than it delivers: see docs/methods/paper.md.

    (P4) gives each link a power of its own. The claim is that problem's objective, and the plan is what step 4 makes
    of its solution.
    """

    supported_features = LEVEL_FEATURES
    objectives = ()

    def __init__(
        self,
        tolerance: _Tolerance = 1e-3,
        max_iterations: _Iterations = 100,
        time_limit_s: _TimeLimit = 120.0,
        max_size: Annotated[int, "decline a larger UAVs × slots × (UAVs + stations)"] = 20_000,
    ) -> None:
        _require_positive(max_iterations=max_iterations, time_limit_s=time_limit_s, max_size=max_size)
        _require_share(tolerance)
        self._effort = (tolerance, max_iterations, time_limit_s)
        self._max_size = max_size

    def plan(self, scenario: Scenario) -> Plan:
        scenario.decline_unless(self.supported_features, "bcd-sca-paper")
        _require_size(scenario, scenario.time.slots, scenario.fleet.count + scenario.stations.count, self._max_size)
        from .search import Effort, printed_plan

        return printed_plan(scenario, Effort(*self._effort))


def _require_floor(scenario: Scenario, plan: Plan) -> None:
    if not (floor_bps_hz := scenario.objective.floor_bps_hz):
        return
    run = simulate(scenario.as_foreseen(), plan)
    if any(violation.limit == "floor" for violation in run.violations):
        raise Declined(
            f"No plan was found that gives every station objective.floor_bps_hz = {floor_bps_hz:g}. The nearest gives "
            f"{run.min_rate_bps_hz:.3g}. Lower the floor, or use tour."
        )


def _require_positive(**options: float) -> None:
    for name, value in options.items():
        if not value > 0:
            raise ValueError(f"{name} = {value}: give a number above 0.")


def _require_share(tolerance: float) -> None:
    if not 0 <= tolerance < 1:
        raise ValueError(f"tolerance = {tolerance}: give a share from 0 to below 1, such as 1e-3.")


def _require_size(scenario: Scenario, slots: int, per_uav_slot: float, max_size: int) -> None:
    uavs = scenario.fleet.count
    if (size := round(uavs * slots * per_uav_slot)) > max_size:
        fewer = int(max_size / (uavs * per_uav_slot))
        shorter = f" Or set time.slots = {fewer}." if fewer * uavs >= scenario.stations.count else ""
        raise Declined(
            f"Too large: {uavs} UAVs, {scenario.stations.count:,} stations and {slots:,} slots make a size of "
            f"{size:,}, and max_size = {max_size:,}. Use tour, or raise max_size and time_limit_s.{shorter}"
        )
