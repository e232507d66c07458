"""The columns of the table of results, and the notes that explain them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from swarmsim.ceiling import Ceiling
from swarmsim.engine.run import Run
from swarmsim.report.batteries import lowest_charge_percent
from swarmsim.report.columns import NONE, Column, counted_if_valid, filled, seconds_cell
from swarmsim.report.measures import (
    COLLECTED,
    MEAN_AGE,
    Measure,
    energy_measure,
    is_max_min,
    objective_measure,
)
from swarmsim.report.shortfalls import short_stations
from swarmsim.report.standing import share_of_bound, share_of_ceiling, status_text
from swarmsim.report.wording import (
    RATE_UNIT,
    amount_text,
    channel_count,
    has_surprises,
    is_weighted,
    mbit_per_s,
    one_line,
    rate_text,
    spectrum_note,
)
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario

STARRED_UNIT = f"{RATE_UNIT}*"  # the star leads to the note on channels

_BRACKETS_NOTE = "A figure in brackets was reached by breaking a limit, and does not count."
_CLAIM_NOTE = "Claimed is the planner's own forecast. The other rates were flown."
_WAIT_NOTE = "Waits count from the start of the mission, which is before service.from_s."
_AUDIT_NOTE = "Continuous is the same flight scored throughout each slot, and not only at its start."


def longest_wait_s(run: Run) -> float:
    """Of any station. It is NaN if none was ever there."""
    return float(np.fmax.reduce(run.longest_wait_s))


def columns(outcomes: Sequence[Outcome], ceiling_bps_hz: float | None, brief: bool = False) -> list[Column]:
    """The table of results. A column with nothing in it is left out, and a `brief` table fits a terminal or a paper."""
    scenario = outcomes[0].scenario
    objective = _least_rate(outcomes, ceiling_bps_hz) if is_max_min(scenario) else _other_objective(outcomes, brief)
    table = [
        Column("Planner", "", tuple(one_line(outcome.planner) for outcome in outcomes), numeric=False),
        Column("Status", "", tuple(map(status_text, outcomes)), numeric=False),
        *objective,
        *_service(outcomes, brief),
        *_costs(outcomes, brief),
    ]
    firsts: dict[tuple[str, str], Column] = {}  # the objective may be one of the figures that every run has
    for column in filled(table):
        firsts.setdefault((column.heading, column.unit), column)
    return starred(firsts.values(), scenario)


def starred(table: Iterable[Column], scenario: Scenario) -> list[Column]:
    """With several channels, each rate in bit/s/Hz points to the note that says so."""
    several = channel_count(scenario) > 1
    return [replace(column, unit=STARRED_UNIT) if several and column.unit == RATE_UNIT else column for column in table]


def _flown(outcomes: Sequence[Outcome], heading: str, unit: str, cell: Callable[[Run], str]) -> Column:
    return Column(heading, unit, tuple(cell(outcome.run) if outcome.run else NONE for outcome in outcomes))


def _achieved(outcomes: Sequence[Outcome], measure: Measure, value: Callable[[Run], float | None]) -> Column:
    """A figure that counts only if every limit was kept."""

    def cell(run: Run) -> str:
        found = value(run)
        return NONE if found is None else counted_if_valid(found, measure.text, run)

    return _flown(outcomes, measure.heading, measure.unit, cell)


def _known(measure: Measure, values: Iterable[float | None]) -> Column:
    cells = tuple(NONE if value is None else measure.text(value) for value in values)
    return Column(measure.heading, measure.unit, cells)


def _percent(heading: str, unit: str, shares: Iterable[float | None]) -> Column:
    return _known(Measure(heading, unit, "{:.1f}".format, 100), shares)


def _least_rate(outcomes: Sequence[Outcome], ceiling_bps_hz: float | None) -> Iterator[Column]:
    """The columns of the max-min objective."""
    weighted = is_weighted(outcomes[0].scenario)
    yield replace(_least_rate_column(outcomes), ranks=not weighted)
    yield _least_mbit_column(outcomes)
    if weighted:
        yield replace(_achieved(outcomes, Measure("Weighted", RATE_UNIT), lambda run: run.objective_bps_hz), ranks=True)
    yield from _against_plan(outcomes)
    yield _percent("% of ceiling", "", (share_of_ceiling(outcome, ceiling_bps_hz) for outcome in outcomes))
    yield _audit(outcomes)
    claims = (outcome.run.plan.claimed_rate_bps_hz if outcome.run else None for outcome in outcomes)
    yield _known(Measure("Claimed", RATE_UNIT), claims)


def _other_objective(outcomes: Sequence[Outcome], brief: bool) -> Iterator[Column]:
    measure = objective_measure(outcomes[0].scenario)
    yield replace(_achieved(outcomes, measure, lambda run: run.objective_value), ranks=True)
    if len(outcomes) == 1:  # a comparison states the bound once, under the table
        yield _known(replace(measure, heading="Bound"), [outcomes[0].objective_bound])
    yield _percent("% of bound", "", map(share_of_bound, outcomes))
    yield from _against_plan(outcomes)
    yield _audit(outcomes)
    yield _least_rate_column(outcomes)
    if not brief:
        yield _least_mbit_column(outcomes)


def _least_rate_column(outcomes: Sequence[Outcome]) -> Column:
    return _achieved(outcomes, Measure("Least rate", RATE_UNIT), lambda run: run.min_rate_bps_hz)


def _least_mbit_column(outcomes: Sequence[Outcome]) -> Column:
    measure = Measure("Least rate", "Mbit/s", amount_text, mbit_per_s(1.0, outcomes[0].scenario))
    return _achieved(outcomes, measure, lambda run: run.min_rate_bps_hz)


def _against_plan(outcomes: Sequence[Outcome]) -> Iterator[Column]:
    """For flights that were scored from their logs."""
    logs = [outcome.logged for outcome in outcomes]
    measure = replace(objective_measure(outcomes[0].scenario), heading="Planned")
    yield _known(measure, (None if logged is None else logged.planned.objective_value for logged in logs))
    if is_max_min(outcomes[0].scenario):
        yield _percent("Rate kept", "%", (None if logged is None else logged.figures["kept_share"] for logged in logs))


def _audit(outcomes: Sequence[Outcome]) -> Column:
    measure = objective_measure(outcomes[0].scenario)

    def cell(run: Run) -> str:
        audit = run.continuous
        return NONE if audit is None else counted_if_valid(audit.objective_value, measure.text, audit)

    return _flown(outcomes, "Continuous", measure.unit, cell)


def _service(outcomes: Sequence[Outcome], brief: bool) -> Iterator[Column]:
    """What the stations got. One that holds `data_mbit` has no more to give, however long it is served."""
    scenario = outcomes[0].scenario
    if not brief:
        yield _achieved(outcomes, Measure("Sum rate", RATE_UNIT), lambda run: run.sum_rate_bps_hz)
    if scenario.stations.data_mbit is not None:
        yield _achieved(outcomes, COLLECTED, lambda run: run.collected_share)
    if not brief:
        heading = "All data" if scenario.stations.data_mbit is None else "Collected"
        yield _achieved(outcomes, Measure(heading, "Mbit", amount_text), lambda run: run.collected_mbit.sum())
    if scenario.stations.data_mbit is not None and not brief:
        yield _flown(outcomes, "Stations short", "", lambda run: str(short_stations(run).size))
    if scenario.service is not None or not brief:
        yield _flown(outcomes, "Longest wait", "s", lambda run: seconds_cell(longest_wait_s(run)))
    if not brief:
        yield _achieved(outcomes, MEAN_AGE, lambda run: run.mean_age_s)
    if scenario.service is None or not brief:
        yield _flown(outcomes, "Fairness", "Jain", lambda run: f"{run.jain_index:.3f}")


def _costs(outcomes: Sequence[Outcome], brief: bool) -> Iterator[Column]:
    scenario = outcomes[0].scenario
    runs = [outcome.run for outcome in outcomes]
    energy = energy_measure(scenario)
    yield _flown(outcomes, energy.heading, energy.unit, lambda run: energy.text(run.uav_energy_j.sum()))
    if energy.unit == "Wh" or not brief:
        charges = (lowest_charge_percent(run) if run else None for run in runs)
        yield _known(Measure("Lowest charge", "%", "{:.1f}".format), charges)
    if scenario.base is not None:
        yield _flown(outcomes, "Aircraft used", "", lambda run: str(len({sortie.uav for sortie in run.sorties or ()})))
        yield _flown(outcomes, "Sorties", "", lambda run: str(len(run.sorties or ())))
        yield _flown(outcomes, "Batteries used", "", lambda run: str(run.batteries_used))
    yield _flown(outcomes, "Broken limits", "", lambda run: str(run.violation_count))
    yield Column("Replans adopted", "", tuple(map(_replans_cell, outcomes)))
    yield _known(Measure("Planning", "s", "{:.2f}".format), (outcome.plan_seconds for outcome in outcomes))


def _replans_cell(outcome: Outcome) -> str:
    adopted = sum(replan.plan is not None for replan in outcome.replans)
    return f"{adopted} of {len(outcome.replans)}" if outcome.replans else NONE


def footnotes(outcomes: Sequence[Outcome], ceiling: Ceiling) -> list[str]:
    """How to read a comparison, and how its bound was found."""
    runs = [outcome.run for outcome in outcomes if outcome.run]
    scenario = outcomes[0].scenario
    bounds = _ceiling_notes(runs, ceiling) if is_max_min(scenario) else _bound_notes(outcomes)
    return [*channel_notes(scenario), *bounds, *_reading_notes(runs)]


def run_footnotes(outcome: Outcome) -> list[str]:
    """How to read one run's figures."""
    if outcome.run is None:
        return []
    reason = "" if is_max_min(outcome.scenario) else outcome.bound_reason
    return [*channel_notes(outcome.scenario), *filter(None, [reason]), *_reading_notes([outcome.run])]


def channel_notes(scenario: Scenario) -> list[str]:
    note = spectrum_note(scenario)
    return [f"* {note}"] if note else []


def _ceiling_notes(runs: Sequence[Run], ceiling: Ceiling) -> Iterator[str]:
    found = "" if ceiling.bps_hz is None else f"Ceiling: {rate_text(ceiling.bps_hz)} {RATE_UNIT}. "
    yield found + ceiling.method
    if any(is_weighted(run.scenario) for run in runs):
        bounded = "" if ceiling.bps_hz is None else ", and the ceiling bounds it"
        yield f"Weighted is the least of rate / weight. Planners maximise it{bounded}."
    if any(run.plan.claimed_rate_bps_hz is not None for run in runs):
        unforeseen = " The forecast knew nothing of events, fading, shadowing or unforeseen motion."
        yield _CLAIM_NOTE + unforeseen * has_surprises(runs[0].scenario)


def _bound_notes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    scenario = outcomes[0].scenario
    objective = scenario.objective
    measure = objective_measure(scenario)
    better = "lower" if objective.lower_is_better else "higher"
    unfinished = " A run that leaves a station short ranks below all that do not." * objective.minimises_energy
    kind = one_line(objective.kind)
    yield f"The objective is {kind}: in the column {measure.heading}, {better} is better.{unfinished}"
    stated = next((outcome for outcome in outcomes if outcome.objective_bound is not None), outcomes[0])
    found = "" if stated.objective_bound is None else f"Bound: {measure.with_unit(stated.objective_bound)}. "
    if found or stated.bound_reason:
        yield found + stated.bound_reason


def _reading_notes(runs: Sequence[Run]) -> list[str]:
    audits = [run.continuous for run in runs if run.continuous]
    starts_late = any(run.scenario.service and run.scenario.service.from_s for run in runs)
    applies = {
        _WAIT_NOTE: starts_late,
        _AUDIT_NOTE: bool(audits),
        _BRACKETS_NOTE: any(run.violations for run in (*runs, *audits)),
    }
    return [note for note, needed in applies.items() if needed]
