"""Results as text for a terminal. Neither matplotlib nor a solver is loaded."""

from collections.abc import Sequence

from swarmsim.ceiling import Ceiling
from swarmsim.engine.run import Run
from swarmsim.report.breaches import is_unflyable
from swarmsim.report.columns import Column, table_lines
from swarmsim.report.fleet_tables import aircraft_columns, sortie_columns
from swarmsim.report.remarks import named_remarks, remarks
from swarmsim.report.results import columns, footnotes, run_footnotes
from swarmsim.report.setting import conditions, setting
from swarmsim.report.standing import badges
from swarmsim.report.station_tables import station_columns
from swarmsim.report.wording import one_line
from swarmsim.runs.outcome import Outcome

_PRINTED_ROWS = 40  # of a table of stations or aircraft
_PRINTED_SORTIES = 100


def comparison_text(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    """A row for each outcome, in the order given, followed by all that must be said about them."""
    lines = table_lines(columns(outcomes, ceiling.bps_hz, brief=True))
    marks = [""] * (len(lines) - len(outcomes)) + [", ".join(words) for words in badges(outcomes)]
    marked = [f"{line:{max(map(len, lines))}}  {words}".rstrip() for line, words in zip(lines, marks, strict=True)]
    return _paragraphs(_title(outcomes[0]), marked, named_remarks(outcomes), footnotes(outcomes, ceiling))


def run_text(outcome: Outcome) -> str:
    """The figures of one run, one a line, and those of each station, aircraft and sortie unless they are many."""
    run = outcome.run
    table = columns([outcome], outcome.ceiling_bps_hz)
    labels = list(map(_label, table))
    width = max(map(len, labels))
    figures = [f"{label:{width}}  {column.cells[0]}" for label, column in zip(labels, table, strict=True)]
    figures[labels.index("Status")] += ", but not flyable" * bool(run and is_unflyable(run))
    printed = _details(run) if run else []
    return _paragraphs(_title(outcome), figures, *printed, remarks(outcome), run_footnotes(outcome))


def _details(run: Run) -> list[list[str]]:
    tables = [
        (station_columns(run), _PRINTED_ROWS),
        (aircraft_columns(run), _PRINTED_ROWS),
        (sortie_columns(run), _PRINTED_SORTIES),
    ]
    return [table_lines(table) for table, most in tables if table and len(table[0].cells) <= most]


def _label(column: Column) -> str:
    """A unit's star goes after its brackets."""
    unit = column.unit.removesuffix("*")
    return f"{column.heading} ({unit}){column.unit[len(unit) :]}" if unit else column.heading


def _paragraphs(*blocks: list[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _title(outcome: Outcome) -> list[str]:
    scenario = outcome.planned.scenario
    return [f"{one_line(scenario.name)}: {setting(scenario)}", *filter(None, [conditions(scenario)])]
