"""The plan that keeps a service. It is flown in the simulator before it is handed over."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from swarmsim import Declined, Plan, Scenario, report_progress, simulate

from .refusal import refusal
from .search import Search, Solution
from .traffic import as_plan

_MOST_FLIGHTS = 8


def service_plan(search: Search, scenario: Scenario) -> Plan:
    broken = None
    for solution in islice(_best_first(search, scenario), _MOST_FLIGHTS):
        report_progress("flying the timetable")
        plan = as_plan(scenario, solution.launches(), _notes(solution))
        run = simulate(scenario, plan)
        if not run.violations:
            return replace(plan, claimed_rate_bps_hz=run.objective_bps_hz)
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


def _best_first(search: Search, scenario: Scenario) -> Iterator[Solution]:
    solutions = search.solutions(scenario)
    if (first := next(solutions, None)) is None:
        return
    if (nearer := search.with_more_signal(first)) is not first:
        yield nearer
    yield first
    yield from solutions


def _notes(solution: Solution) -> tuple[str, ...]:
    used = len({launch.uav for launch in solution.narrow})
    sorties = f"{len(solution.narrow)} sortie{'s' * (len(solution.narrow) > 1)}"
    notes = [f"It keeps the service with {used} of {solution.situation.scenario.fleet.count} aircraft, in {sorties}."]
    if loss_db := solution.survey.loss_db:
        notes.append(f"It keeps {loss_db:.3g} dB of signal in hand. planners.patrol.margin_db sets that margin.")
    return tuple(notes)
