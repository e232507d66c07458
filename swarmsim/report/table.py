"""The table of results, and its form for a terminal. Neither matplotlib nor a solver is loaded."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from swarmsim.engine.run import Run
from swarmsim.report.breaches import is_unflyable
from swarmsim.report.columns import NONE, Column, counted_if_valid, filled, seconds_cell, table_lines
from swarmsim.report.remarks import remarks
from swarmsim.report.shortfalls import short_stations, shortfall_words
from swarmsim.report.station_tables import station_columns
from swarmsim.report.wording import (
    RATE_UNIT,
    amount_text,
    conditions,
    has_surprises,
    is_weighted,
    mbit_per_s,
    one_line,
    rate_text,
    setting,
)
from swarmsim.runs.outcome import Outcome

if TYPE_CHECKING:
    from swarmsim.ceiling import Ceiling

_BRACKETS_NOTE = "A rate in brackets was reached by breaking a limit, and does not count."
_CLAIM_NOTE = "Claimed is the planner's own forecast. The other rates were flown."
_AUDIT_NOTE = "Continuous is the same flight scored throughout each slot, and not only at its start."
_PRINTED_STATIONS = 40


def share_of_ceiling(outcome: Outcome, ceiling_bps_hz: float | None) -> float | None:
    """Objective / ceiling, for the plans of which the ceiling speaks.

    They keep every limit. Where starts or ends are given, they either fly or have just one mounted access point.
    """
    if outcome.run is None or outcome.status != "ok" or not ceiling_bps_hz:
        return None
    fleet, mounted = outcome.scenario.fleet, outcome.run.plan.mounted
    if (fleet.start_m is not None or fleet.end_m is not None) and mounted.any() and len(mounted) > 1:
        return None
    return outcome.run.objective_bps_hz / ceiling_bps_hz


def winners(outcomes: Sequence[Outcome], among: Sequence[bool] | None = None) -> list[bool]:
    """Which rows have the highest objective among those that kept every limit. A lone row wins nothing."""
    scores = [outcome.run.objective_bps_hz if outcome.run and outcome.status == "ok" else 0.0 for outcome in outcomes]
    if among is not None:
        scores = [score * counts for score, counts in zip(scores, among, strict=True)]
    return [len(scores) > 1 and score > 0 and score >= max(scores) * (1 - 1e-9) for score in scores]


def status_text(outcome: Outcome) -> str:
    """The status, and beside it any stations that were left with nothing or short of their data."""
    words = shortfall_words(outcome.run) if outcome.run else ""
    return f"{outcome.status} ({words})" if words else outcome.status


def longest_wait_s(run: Run) -> float:
    """Of any station. It is NaN if none was ever there."""
    return float(np.fmax.reduce(run.longest_wait_s))


def columns(outcomes: Sequence[Outcome], ceiling_bps_hz: float | None, brief: bool = False) -> list[Column]:
    """The table of results. A column with nothing in it is left out, and a `brief` table fits a terminal or a paper."""

    def flown(cell: Callable[[Run], str]) -> tuple[str, ...]:
        return tuple(cell(outcome.run) if outcome.run else NONE for outcome in outcomes)

    def rates(rate: Callable[[Run], float], text: Callable[[float], str] = rate_text) -> tuple[str, ...]:
        return flown(lambda run: counted_if_valid(rate(run), text, run))

    def known(values: Sequence[float | None], cell: Callable[[float], str]) -> tuple[str, ...]:
        return tuple(NONE if value is None else cell(value) for value in values)

    scenario = outcomes[0].scenario
    weighted, owed = is_weighted(scenario), scenario.stations.data_mbit is not None
    shares = [share_of_ceiling(outcome, ceiling_bps_hz) for outcome in outcomes]
    claims = [outcome.run.plan.claimed_rate_bps_hz if outcome.run else None for outcome in outcomes]
    planned, kept = (
        [None if outcome.logged is None else outcome.logged.figures[key] for outcome in outcomes]
        for key in ("planned_objective_bps_hz", "kept_share")
    )
    replans = tuple(
        f"{sum(replan.plan is not None for replan in outcome.replans)} of {len(outcome.replans)}"
        if outcome.replans
        else NONE
        for outcome in outcomes
    )
    objective = Column("Weighted", RATE_UNIT, rates(lambda run: run.objective_bps_hz), ranks=True)
    data = Column("All data", "Mbit", rates(lambda run: run.delivered_mbit.sum(), amount_text))
    table = [
        Column("Planner", "", tuple(one_line(outcome.planner) for outcome in outcomes), numeric=False),
        Column("Status", "", tuple(map(status_text, outcomes)), numeric=False),
        Column("Least rate", RATE_UNIT, rates(lambda run: run.min_rate_bps_hz), ranks=not weighted),
        Column("Least rate", "Mbit/s", rates(lambda run: mbit_per_s(run.min_rate_bps_hz, scenario), amount_text)),
        *([objective] if weighted else []),
        Column("Planned", RATE_UNIT, known(planned, rate_text)),
        Column("Rate kept", "%", known(kept, lambda share: f"{100 * share:.1f}")),
        Column("% of ceiling", "", known(shares, lambda share: f"{100 * share:.1f}")),
        Column("Continuous", RATE_UNIT, flown(_audit_cell)),
        Column("Claimed", RATE_UNIT, known(claims, rate_text)),
        *([data] if owed or not brief else []),
        *([Column("Stations short", "", flown(lambda run: str(short_stations(run).size)))] if owed else []),
        *([] if brief else [Column("Longest wait", "s", flown(lambda run: seconds_cell(longest_wait_s(run))))]),
        Column("Fairness", "Jain", flown(lambda run: f"{run.jain_index:.3f}")),
        Column("Energy", "kJ", flown(lambda run: f"{run.uav_energy_j.sum() / 1e3:.1f}")),
        Column("Broken limits", "", flown(lambda run: str(run.violation_count))),
        Column("Replans adopted", "", replans),
        Column("Planning", "s", known([outcome.plan_seconds for outcome in outcomes], "{:.2f}".format)),
    ]
    return filled(table)


def _audit_cell(run: Run) -> str:
    audit = run.continuous
    return NONE if audit is None else counted_if_valid(audit.objective_bps_hz, rate_text, audit)


def badges(outcomes: Sequence[Outcome]) -> list[list[str]]:
    """The words that stand beside each row. If the best plan cannot be flown, the best that can is named too."""
    unflyable = [bool(outcome.run and is_unflyable(outcome.run)) for outcome in outcomes]
    best = winners(outcomes)
    if any(wins and not stalls for wins, stalls in zip(best, unflyable, strict=True)):
        best_flyable = [False] * len(outcomes)
    else:
        best_flyable = winners(outcomes, [_flies(outcome) for outcome in outcomes])
    marks = {"best": best, "best flyable": best_flyable, "not flyable": unflyable}
    return [[word for word, rows in marks.items() if rows[row]] for row in range(len(outcomes))]


def _flies(outcome: Outcome) -> bool:
    """A mounted access point is no flight, so it does not stand in for a plan that cannot be flown."""
    run = outcome.run
    return run is not None and not is_unflyable(run) and not run.plan.mounted.all()


def footnotes(outcomes: Sequence[Outcome], ceiling: "Ceiling") -> list[str]:
    """How to read the table, and how the ceiling was found."""
    runs = [outcome.run for outcome in outcomes if outcome.run]
    found = "" if ceiling.bps_hz is None else f"Ceiling: {rate_text(ceiling.bps_hz)} {RATE_UNIT}. "
    lines = [found + ceiling.method]
    if any(is_weighted(run.scenario) for run in runs):
        bounded = "" if ceiling.bps_hz is None else ", and the ceiling bounds it"
        lines.append(f"Weighted is the least of rate / weight. Planners maximise it{bounded}.")
    if any(run.plan.claimed_rate_bps_hz is not None for run in runs):
        unforeseen = " The forecast knew nothing of events or fading." if has_surprises(runs[0].scenario) else ""
        lines.append(_CLAIM_NOTE + unforeseen)
    return lines + scoring_notes(runs)


def scoring_notes(runs: Sequence[Run]) -> list[str]:
    audits = [run.continuous for run in runs if run.continuous]
    return [_AUDIT_NOTE] * bool(audits) + [_BRACKETS_NOTE] * any(run.violations for run in (*runs, *audits))


def named_remarks(outcomes: Sequence[Outcome], replans: bool = True) -> list[str]:
    return [f"{one_line(outcome.planner)}: {remark}" for outcome in outcomes for remark in remarks(outcome, replans)]


def comparison_text(outcomes: Sequence[Outcome], ceiling: "Ceiling") -> str:
    """A row for each outcome, in the order given, followed by all that must be said about them."""
    lines = table_lines(columns(outcomes, ceiling.bps_hz, brief=True))
    marks = [""] * (len(lines) - len(outcomes)) + [", ".join(words) for words in badges(outcomes)]
    marked = [f"{line}  {words}".rstrip() for line, words in zip(lines, marks, strict=True)]
    return _paragraphs(_title(outcomes[0]), marked, named_remarks(outcomes), footnotes(outcomes, ceiling))


def run_text(outcome: Outcome) -> str:
    """The figures of one run, one a line, and those of each station unless they are many."""
    table, runs = columns([outcome], outcome.ceiling_bps_hz), [outcome.run] if outcome.run else []
    labels = [f"{column.heading} ({column.unit})" if column.unit else column.heading for column in table]
    width = max(map(len, labels))
    figures = [f"{label:{width}}  {column.cells[0]}" for label, column in zip(labels, table, strict=True)]
    figures[labels.index("Status")] += ", but not flyable" * any(map(is_unflyable, runs))
    few = outcome.scenario.all_stations.count <= _PRINTED_STATIONS
    stations = table_lines(station_columns(outcome.run)) if outcome.run and few else []
    return _paragraphs(_title(outcome), figures, stations, remarks(outcome), scoring_notes(runs))


def _paragraphs(*blocks: list[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _title(outcome: Outcome) -> list[str]:
    scenario = outcome.planned.scenario
    return [f"{one_line(scenario.name)}: {setting(scenario)}", *filter(None, [conditions(scenario)])]
