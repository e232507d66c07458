"""Where each run of a comparison stands: its status, its share of the bound, and whether it is the best."""

import math
from collections.abc import Sequence

from swarmsim.engine.run import Run
from swarmsim.report.breaches import is_unflyable
from swarmsim.report.shortfalls import shortfall_words
from swarmsim.runs.outcome import Outcome

FOR_LEAST_RATE = "planned for the least rate"


def status_text(outcome: Outcome) -> str:
    """The status, and beside it any stations that were left with nothing, short of their data, or overdue."""
    words = shortfall_words(outcome.run) if outcome.run else ""
    return f"{outcome.status} ({words})" if words else outcome.status


def _bounded_run(outcome: Outcome) -> Run | None:
    """The run, if bounds speak of it.

    It keeps every limit. Where starts or ends are given, its fleet either flies or is just one mounted access point.
    """
    if outcome.run is None or outcome.status != "ok":
        return None
    fleet = outcome.scenario.fleet
    mounted = outcome.run.plan.mounted
    has_places = fleet.start_m is not None or fleet.end_m is not None
    return None if has_places and mounted.any() and len(mounted) > 1 else outcome.run


def share_of_ceiling(outcome: Outcome, ceiling_bps_hz: float | None) -> float | None:
    """The least weighted rate / its ceiling."""
    run = _bounded_run(outcome)
    return run.objective_bps_hz / ceiling_bps_hz if run and ceiling_bps_hz else None


def share_of_bound(outcome: Outcome) -> float | None:
    """The objective / its bound, where more is better and neither is negative."""
    run = _bounded_run(outcome)
    bound = outcome.objective_bound
    if run is None or bound is None or outcome.scenario.objective.lower_is_better:
        return None
    return run.objective_value / bound if bound > 0 and run.objective_value >= 0 else None


def winners(outcomes: Sequence[Outcome]) -> list[bool]:
    """Which rows are best at the scenario's objective, of those that kept every limit. A lone row wins nothing."""
    return _best([outcome.run if len(outcomes) > 1 else None for outcome in outcomes])


def _best(runs: Sequence[Run | None]) -> list[bool]:
    ranks = [run.rank if run and _can_win(run) else None for run in runs]
    best = max(filter(None, ranks), default=())
    return [rank is not None and all(map(math.isclose, rank, best)) for rank in ranks]


def _can_win(run: Run) -> bool:
    """A run is not the best for doing no better than a fleet that is silent."""
    objective = run.scenario.objective
    achieves = run.objective_value > 0 if objective.concave and run.scenario.choices["objective"].built_in else True
    return not run.violations and achieves and bool(run.deliveries.slot.size)


def badges(outcomes: Sequence[Outcome]) -> list[list[str]]:
    """The words that stand beside each row. If the best plan cannot be flown, the best that can is named too."""
    runs = [outcome.run for outcome in outcomes]
    unflyable = [bool(run and is_unflyable(run)) for run in runs]
    best = winners(outcomes)
    needs_another = any(best) and all(stalls for wins, stalls in zip(best, unflyable, strict=True) if wins)
    marks = {
        "best": best,
        "best flyable": _best([run if needs_another and run and _flies(run) else None for run in runs]),
        "not flyable": unflyable,
        FOR_LEAST_RATE: [bool(run and planned_for_least_rate(run)) for run in runs],
    }
    return [[word for word, rows in marks.items() if rows[row]] for row in range(len(outcomes))]


def _flies(run: Run) -> bool:
    """A mounted access point is no flight, so it does not stand in for a plan that cannot be flown."""
    return not is_unflyable(run) and not run.plan.mounted.all()


def planned_for_least_rate(run: Run) -> bool:
    """Whether the planner could not optimise the scenario's objective, as a note on its plan then says."""
    return any(note.endswith(f"{FOR_LEAST_RATE}.") for note in run.plan.notes)
