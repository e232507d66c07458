"""The table of results as CSV and as LaTeX."""

import csv
import io
from collections.abc import Sequence

from swarmsim.base.writing import spreadsheet_text
from swarmsim.ceiling import Ceiling
from swarmsim.report.table import columns, footnotes, share_of_ceiling, winners
from swarmsim.report.wording import one_line, remarks
from swarmsim.runs.outcome import Outcome

_CSV_COLUMNS = (
    *("planner", "status", "min_rate_bps_hz", "objective_bps_hz", "ceiling_bps_hz", "percent_of_ceiling"),
    *("claimed_rate_bps_hz", "jain_index", "energy_j", "violation_count", "plan_seconds", "notes"),
)
_LATEX = str.maketrans(
    {character: rf"\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # these would be read as arguments of a preceding \\
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it is."""
    return one_line(text).translate(_LATEX)


def table_csv(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    """Unrounded figures under the names of summary.json."""
    file = io.StringIO()
    writer = csv.DictWriter(file, _CSV_COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for outcome in outcomes:
        run, share = outcome.run, share_of_ceiling(outcome, ceiling.bps_hz)
        row = outcome.summary() | {
            "ceiling_bps_hz": ceiling.bps_hz,
            "percent_of_ceiling": None if share is None else 100 * share,
            "energy_j": run and float(run.uav_energy_j.sum()),
            "notes": " ".join(remarks(outcome)),
        }
        writer.writerow({key: spreadsheet_text(one_line(v)) if isinstance(v, str) else v for key, v in row.items()})
    return file.getvalue()


def table_latex(outcomes: Sequence[Outcome], ceiling: Ceiling) -> str:
    """A `tabular` that needs no package, with the best objective in bold and the notes beneath."""
    table = columns(outcomes, ceiling.bps_hz)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cell(text: str, bold: bool) -> str:
        return rf"\textbf{{{latex_text(text)}}}" if bold else latex_text(text)

    notes = [f"{outcome.planner}: {remark}" for outcome in outcomes for remark in remarks(outcome)]
    lines = [
        rf"\begin{{tabular}}{{{''.join('r' if column.numeric else 'l' for column in table)}}}",
        r"\hline",
        line([latex_text(column.heading) for column in table]),
        line([latex_text(column.unit) for column in table]),
        r"\hline",
        *(
            line([cell(column.cells[row], wins and column.ranks) for column in table])
            for row, wins in enumerate(winners(outcomes))
        ),
        r"\hline",
        r"\end{tabular}",
        r"\par\smallskip",
        *(rf"{{\footnotesize {latex_text(note)}\par}}" for note in notes + footnotes(outcomes, ceiling)),
    ]
    return "\n".join(lines) + "\n"
