"""The plan that keeps a service. It is flown in the simulator before it is handed over."""

from dataclasses import replace

from swarmsim import Declined, Plan, Scenario, report_progress, simulate

from .search import Search
from .traffic import as_plan


def service_plan(search: Search, scenario: Scenario) -> Plan:
    for launches in search.solutions(scenario):
        report_progress("flying the timetable")
        plan = as_plan(scenario, launches)
        run = simulate(scenario, plan)
        if not run.violations:
            used = len({launch.uav for launch in launches})
            note = f"It keeps the service with {used} of {scenario.fleet.count} aircraft, in {len(launches)} sorties."
            return replace(plan, notes=(note,), claimed_rate_bps_hz=run.objective_bps_hz)
    raise Declined(f"No timetable for {scenario.fleet.count} aircraft keeps the service. Raise fleet.count.")
