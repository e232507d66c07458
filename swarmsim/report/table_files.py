"""The tables of results and of stations, as CSV and as LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from swarmsim.base.writing import spreadsheet_text
from swarmsim.ceiling import Ceiling
from swarmsim.report.table import Column, columns, footnotes, named_remarks, share_of_ceiling, station_columns, winners
from swarmsim.report.wording import one_line, remarks
from swarmsim.runs.outcome import Outcome

_CSV_COLUMNS = (
    *("planner", "status", "min_rate_bps_hz", "objective_bps_hz", "ceiling_bps_hz", "percent_of_ceiling"),
    *("claimed_rate_bps_hz", "jain_index", "energy_j", "violation_count", "plan_seconds", "mounted", "notes"),
)
_STATION_COLUMNS = ("planner", "status", "mounted", "station", "name", "weight", "rate_bps_hz", "connection_s")
_UNICODE_NOTE = "% Not all of this is Latin: compile it with LuaLaTeX or XeLaTeX, and a font that has the characters.\n"
_LATEX = str.maketrans(
    {character: rf"\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # these would be read as arguments of a preceding \\
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def table_csv(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    """Unrounded figures under the names of summary.json."""

    def row(outcome: Outcome) -> list[Any]:
        run, share = outcome.run, share_of_ceiling(outcome, ceiling.bps_hz)
        values = outcome.summary() | {
            "ceiling_bps_hz": ceiling.bps_hz,
            "percent_of_ceiling": None if share is None else 100 * share,
            "energy_j": run and float(run.uav_energy_j.sum()),
            "notes": " ".join(remarks(outcome)),
        }
        return [values[key] for key in _CSV_COLUMNS]

    return csv_text([_CSV_COLUMNS, *map(row, outcomes)])


def stations_csv(outcomes: Sequence[Outcome]) -> str:
    """A row for each run and station."""
    stations = outcomes[0].scenario.all_stations
    rows: list[Sequence[Any]] = [_STATION_COLUMNS]
    for outcome in outcomes:
        if run := outcome.run:
            whose = outcome.planner, outcome.status, bool(run.plan.mounted.any())
            rates = [None if math.isnan(rate) else rate for rate in run.station_rates_bps_hz.tolist()]
            figures = zip(stations.names, stations.weights.tolist(), rates, run.connection_s.tolist(), strict=True)
            rows += [(*whose, station, *values) for station, values in enumerate(figures)]
    return csv_text(rows)


def table_latex(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    """The best objective is bold. A paper has no room for the story of each replan."""
    notes = named_remarks(outcomes, replans=False) + footnotes(outcomes, ceiling)
    return _latex(columns(outcomes, ceiling.bps_hz), winners(outcomes), notes)


def stations_latex(outcomes: Sequence[Outcome]) -> str:
    table = station_columns(outcomes)
    return _latex(table, [False] * len(table[0].cells), named_remarks(outcomes, replans=False))


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    file = io.StringIO()
    cells = ([spreadsheet_text(one_line(cell)) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(file, lineterminator="\n").writerows(cells)
    return file.getvalue()


def _latex(table: list[Column], wins: list[bool], notes: list[str]) -> str:
    """A `tabular` that needs no package, with the notes beneath."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cell(column: Column, row: int) -> str:
        text = _latex_text(column.cells[row])
        return rf"\textbf{{{text}}}" if wins[row] and column.ranks else text

    lines = [
        rf"\begin{{tabular}}{{{''.join('r' if column.numeric else 'l' for column in table)}}}",
        r"\hline",
        *(line(_latex_text(column.head[row]) for column in table) for row in (0, 1)),
        r"\hline",
        *(line(cell(column, row) for column in table) for row in range(len(wins))),
        r"\hline",
        r"\end{tabular}",
        r"\par\smallskip",
        *(rf"{{\footnotesize {_latex_text(note)}\par}}" for note in notes),
    ]
    text = "\n".join(lines) + "\n"
    return text if max(text) <= "ſ" else _UNICODE_NOTE + text  # the last of the Latin letters that pdfLaTeX knows


def _latex_text(text: str) -> str:
    """Text that LaTeX prints as it is. Hyphens are kept from joining into a dash."""
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))
