"""Runs and comparisons as pieces of HTML, for a notebook. Neither matplotlib nor a solver is loaded."""

from collections.abc import Sequence

from swarmsim.ceiling import Ceiling
from swarmsim.report.columns import Column
from swarmsim.report.fleet_tables import aircraft_columns
from swarmsim.report.remarks import named_remarks, remarks
from swarmsim.report.results import columns, footnotes, run_footnotes
from swarmsim.report.setting import conditions, setting
from swarmsim.report.standing import badges
from swarmsim.report.templates import render
from swarmsim.runs.outcome import Outcome


def run_html(outcome: Outcome) -> str:
    aircraft = aircraft_columns(outcome.run) if outcome.run else []
    return _table_html([outcome], outcome.ceiling_bps_hz, remarks(outcome) + run_footnotes(outcome), aircraft)


def comparison_html(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    return _table_html(outcomes, ceiling.bps_hz, named_remarks(outcomes) + footnotes(outcomes, ceiling), [])


def _table_html(
    outcomes: Sequence[Outcome], ceiling_bps_hz: float | None, notes: list[str], aircraft: list[Column]
) -> str:
    scenario = outcomes[0].planned.scenario
    words = Column("", "", tuple(", ".join(row) for row in badges(outcomes)), numeric=False)
    return render(
        "notebook.html",
        name=scenario.name,
        setting=f"{setting(scenario)}. {conditions(scenario)}",
        tables=[[*columns(outcomes, ceiling_bps_hz), words], *filter(None, [aircraft])],
        notes=notes,
    )
