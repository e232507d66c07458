"""The plan that keeps a service. It is flown in the simulator before it is handed over."""

from dataclasses import replace
from itertools import islice

from swarmsim import Declined, Plan, Scenario, report_progress, simulate

from .refusal import refusal
from .search import Search
from .traffic import as_plan

_MOST_FLIGHTS = 8


def service_plan(search: Search, scenario: Scenario) -> Plan:
    broken = None
    for launches in islice(search.solutions(scenario), _MOST_FLIGHTS):
        report_progress("flying the timetable")
        plan = as_plan(scenario, launches)
        run = simulate(scenario, plan)
        if not run.violations:
            notes = _notes(search, scenario, len({launch.uav for launch in launches}), len(launches))
            return replace(plan, notes=notes, claimed_rate_bps_hz=run.objective_bps_hz)
        broken = run.violations[0]
    if broken is None:
        raise Declined(refusal(search, scenario))
    if broken.limit == "floor":
        raise Declined(
            "With a [service], patrol gives each station only its data, which does not reach the floor. "
            f"Set objective.floor_bps_hz = {0.9 * run.station_rates_bps_hz.min():.3g}, or raise service.mbit."
        )
    raise Declined(
        f"patrol's timetables break the limit {broken.limit} when they are flown, the last one in slot {broken.slot}. "
        "Try another seed, or shorter slots."
    )


def _notes(search: Search, scenario: Scenario, aircraft: int, sorties: int) -> tuple[str, ...]:
    if not sorties:
        return ("No stretch of the service ends within the mission, so no aircraft takes off.",)
    count = f"{sorties} sortie{'s' * (sorties > 1)}"
    notes = [f"It keeps the service with {aircraft} of {scenario.fleet.count} aircraft, in {count}."]
    if loss_db := search.loss_db(scenario):
        notes.append(f"It keeps {loss_db:.3g} dB of signal in hand. planners.patrol.margin_db sets that margin.")
    return tuple(notes)
