"""The files that report a comparison."""

from collections.abc import Sequence
from pathlib import Path

from swarmsim.base.writing import write_file
from swarmsim.ceiling import Ceiling
from swarmsim.report.table_files import table_csv, table_latex
from swarmsim.runs.outcome import Outcome

REPORT_FILES = ("table.csv", "table.tex")


def write_report(outcomes: Sequence[Outcome], ceiling: Ceiling, folder: Path) -> None:
    write_file(folder / "table.csv", table_csv(outcomes, ceiling))
    write_file(folder / "table.tex", table_latex(outcomes, ceiling))
