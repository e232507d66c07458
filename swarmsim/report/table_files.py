"""The tables of results and of stations, as CSV and as LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from swarmsim.base.writing import spreadsheet_text
from swarmsim.ceiling import Ceiling
from swarmsim.report.batteries import lowest_charge_percent
from swarmsim.report.columns import Column, heads
from swarmsim.report.remarks import named_remarks, remarks
from swarmsim.report.results import channel_notes, columns, footnotes, longest_wait_s
from swarmsim.report.setting import conditions, setting
from swarmsim.report.shortfalls import short_stations, shortfall_words, unserved_stations
from swarmsim.report.standing import planned_for_least_rate, share_of_bound, share_of_ceiling, winners
from swarmsim.report.station_tables import station_tables
from swarmsim.report.wording import channel_count, mbit_per_s, one_line
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.parts import JOULES_PER_WH

_CSV_COLUMNS = (
    *("planner", "status", "min_rate_bps_hz", "objective_bps_hz", "ceiling_bps_hz", "percent_of_ceiling"),
    *("claimed_rate_bps_hz", "jain_index", "energy_j", "violation_count", "plan_seconds", "mounted", "notes"),
    *("scoring", "continuous_objective_bps_hz", "continuous_energy_j", "continuous_violation_count"),
    *("longest_wait_s", "min_rate_mbit_s", "delivered_mbit", "stations_short", "stations_unserved", "shortfall"),
    *("objective_kind", "objective_value", "objective_unit", "objective_bound", "percent_of_bound"),
    *("planned_for_least_rate", "sum_rate_bps_hz", "collected_share", "collected_mbit", "mean_age_s", "channels"),
    *("energy_wh", "lowest_charge_percent", "sortie_count", "batteries_used"),
)
_STATION_COLUMNS = (
    *("planner", "status", "mounted", "station", "name", "weight", "rate_bps_hz", "connection_s"),
    *("longest_wait_s", "rate_mbit_s", "delivered_mbit", "data_mbit", "completed_s", "collected_mbit"),
)
_SORTIE_COLUMNS = ("uav", "battery", "take_off_s", "land_s", "distance_m", "energy_wh", "landing_charge")
_UNICODE_NOTE = "% Not all of this is Latin: compile it with LuaLaTeX or XeLaTeX, and a font that has the characters.\n"
_LATEX = str.maketrans(
    {character: rf"\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # these would be read as arguments of a preceding \\
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def table_rows(outcomes: Sequence[Outcome], ceiling: Ceiling) -> list[dict[str, Any]]:
    """Unrounded figures under the names of summary.json, with None where there is no figure."""
    return [_row(outcome, ceiling.bps_hz) for outcome in outcomes]


def _row(outcome: Outcome, ceiling_bps_hz: float | None) -> dict[str, Any]:
    scenario = outcome.scenario
    values = outcome.summary() | {
        "ceiling_bps_hz": ceiling_bps_hz,
        "percent_of_ceiling": _percent(share_of_ceiling(outcome, ceiling_bps_hz)),
        "percent_of_bound": _percent(share_of_bound(outcome)),
        "channels": channel_count(scenario),
        "notes": " ".join(remarks(outcome)),
        "scoring": scenario.time.scoring,
    }
    if run := outcome.run:
        values |= {
            "energy_j": float(run.uav_energy_j.sum()),
            "longest_wait_s": longest_wait_s(run),
            "min_rate_mbit_s": mbit_per_s(run.min_rate_bps_hz, scenario),
            "delivered_mbit": float(run.delivered_mbit.sum()),
            "stations_short": None if scenario.stations.data_mbit is None else short_stations(run).size,
            "stations_unserved": unserved_stations(run).size,
            "shortfall": shortfall_words(run),
            "planned_for_least_rate": planned_for_least_rate(run),
            "collected_mbit": None if scenario.stations.data_mbit is None else float(run.collected_mbit.sum()),
            "energy_wh": float(run.uav_energy_j.sum()) / JOULES_PER_WH,
            "lowest_charge_percent": lowest_charge_percent(run),
            "sortie_count": None if run.sorties is None else len(run.sorties),
        }
        if audit := run.continuous:
            values |= {
                "continuous_objective_bps_hz": audit.objective_bps_hz,
                "continuous_energy_j": float(audit.uav_energy_j.sum()),
                "continuous_violation_count": audit.violation_count,
            }
    return {key: _known(values.get(key)) for key in _CSV_COLUMNS}


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value


def table_csv(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    return csv_text([_CSV_COLUMNS, *(list(row.values()) for row in table_rows(outcomes, ceiling))])


def stations_csv(outcomes: Sequence[Outcome]) -> str:
    """A row for each run and station."""
    scenario = outcomes[0].scenario
    stations = scenario.all_stations
    owed = [None] * stations.count if stations.data_mbit is None else stations.data_mbit.tolist()
    rows: list[Sequence[Any]] = [_STATION_COLUMNS]
    for outcome in outcomes:
        if run := outcome.run:
            whose = outcome.planner, outcome.status, bool(run.plan.mounted.any())
            rates = run.station_rates_bps_hz.tolist()
            figures = (
                *(stations.names, stations.weights.tolist(), rates, run.connection_s.tolist()),
                *(run.longest_wait_s.tolist(), [mbit_per_s(rate, scenario) for rate in rates]),
                *(run.delivered_mbit.tolist(), owed, run.completed_s.tolist()),
                [None] * stations.count if stations.data_mbit is None else run.collected_mbit.tolist(),
            )
            rows += [(*whose, k, *map(_known, values)) for k, values in enumerate(zip(*figures, strict=True))]
    return csv_text(rows)


def sorties_csv(outcomes: Sequence[Outcome]) -> str:
    """A row for each run and sortie."""
    rows: list[Sequence[Any]] = [("planner", *_SORTIE_COLUMNS)]
    for outcome in outcomes:
        for sortie in (outcome.run and outcome.run.sorties) or ():
            rows.append((outcome.planner, *(getattr(sortie, column) for column in _SORTIE_COLUMNS)))
    return csv_text(rows)


def table_latex(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    """The best objective is bold. A paper has no room for the story of each replan."""
    scenario = outcomes[0].scenario
    mission = f"{setting(scenario)}. {conditions(scenario)}"
    notes = [mission, *named_remarks(outcomes, replans=False), *footnotes(outcomes, ceiling)]
    return latex_table(columns(outcomes, ceiling.bps_hz, brief=True), notes, winners(outcomes))


def latex_table(table: list[Column], notes: Sequence[str], wins: list[bool] | None = None) -> str:
    """Any table with its notes. In the rows that win, the column that ranks is bold."""
    return _latex(_tabular(table, wins or [False] * len(table[0].cells)), list(notes))


def stations_latex(outcomes: Sequence[Outcome]) -> str:
    lines = []
    for title, table in station_tables(outcomes).items():
        lines += [rf"{title}\par\smallskip", *_tabular(table, [False] * len(table[0].cells))]
    return _latex(lines, named_remarks(outcomes, replans=False) + channel_notes(outcomes[0].scenario))


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    file = io.StringIO()
    cells = ([spreadsheet_text(one_line(cell)) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(file, lineterminator="\n").writerows(cells)
    return file.getvalue()


def _tabular(table: list[Column], wins: list[bool]) -> list[str]:
    """The lines of a `tabular` that needs no package."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cell(column: Column, row: int) -> str:
        text = _latex_text(column.cells[row])
        return rf"\textbf{{{text}}}" if wins[row] and column.ranks else text

    return [
        rf"\begin{{tabular}}{{{''.join('r' if column.numeric else 'l' for column in table)}}}",
        r"\hline",
        *(line(_latex_text(head[row]) for head in heads(table)) for row in (0, 1)),
        r"\hline",
        *(line(cell(column, row) for column in table) for row in range(len(wins))),
        r"\hline",
        r"\end{tabular}",
        r"\par\smallskip",
    ]


def _latex(lines: list[str], notes: list[str]) -> str:
    text = "\n".join([*lines, *(rf"{{\footnotesize {_latex_text(note)}\par}}" for note in notes)]) + "\n"
    return text if max(text) <= "ſ" else _UNICODE_NOTE + text  # the last of the Latin letters that pdfLaTeX knows


def _latex_text(text: str) -> str:
    """Text that LaTeX prints as it is. Hyphens are kept from joining into a dash."""
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))
