"""Runs and comparisons as pieces of HTML, for a notebook. Neither matplotlib nor a solver is loaded."""

from collections.abc import Sequence

from swarmsim.ceiling import Ceiling
from swarmsim.report.remarks import named_remarks, remarks
from swarmsim.report.results import columns, footnotes, run_footnotes
from swarmsim.report.setting import conditions, setting
from swarmsim.report.standing import badges
from swarmsim.report.templates import render
from swarmsim.runs.outcome import Outcome


def run_html(outcome: Outcome) -> str:
    notes = remarks(outcome) + run_footnotes(outcome)
    return _table_html([outcome], outcome.ceiling_bps_hz, notes)


def comparison_html(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    return _table_html(outcomes, ceiling.bps_hz, named_remarks(outcomes) + footnotes(outcomes, ceiling))


def _table_html(outcomes: Sequence[Outcome], ceiling_bps_hz: float | None, notes: list[str]) -> str:
    scenario = outcomes[0].planned.scenario
    return render(
        "notebook.html",
        name=scenario.name,
        setting=f"{setting(scenario)}. {conditions(scenario)}",
        columns=columns(outcomes, ceiling_bps_hz),
        badges=badges(outcomes),
        notes=notes,
    )
