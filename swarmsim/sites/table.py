"""The one shape into which every format is read: numbered rows of cells."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_STATIONS

Cell = str | float  # a float was stored as a number, so its decimal mark is not in doubt

MOST_ROWS = 2 * MAX_STATIONS  # reading stops here; some of them may not be sites
WIDE_ROWS = 20  # a table of no more rows may have a column for each site
_MOST_COLUMNS = 1_000  # further ones are not looked at, except in the first rows


@dataclass(frozen=True)
class Row:
    """A row, feature or placemark, numbered from 1 as its owner would count it."""

    number: int
    cells: tuple[Cell, ...]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled_count(self) -> int:
        return sum(cell != "" for cell in self.cells)

    @property
    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell != "")

    @property
    def is_comment(self) -> bool:
        return str(self.cell(0)).startswith("#")


@dataclass(frozen=True)
class Table:
    """Rows under their headings. In a map format, the last two columns hold each feature's geometry."""

    header: tuple[str, ...]
    rows: tuple[Row, ...]
    noun: str = "row"
    separator: str | None = None
    has_geometry: bool = False
    crs: str | None = None
    remarks: tuple[Row, ...] = ()  # titles and comments, which may be about the sites; number 0 if they are no row

    @cached_property
    def width(self) -> int:
        return max([len(self.header), *(len(row.cells) for row in self.rows)])

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def label(self, column: int) -> str:
        """A column, as a message names it."""
        heading = self.heading(column)
        noun = "row" if self.noun == "column" else "column"
        if not heading:
            return f"{noun} {column + 1}"
        return f"{noun} {shown(heading)}" + (f" (number {column + 1})" if self.header.count(heading) > 1 else "")

    def filled(self, column: int) -> list[Cell]:
        """The column's cells that are not empty."""
        return [cell for row in self.rows if (cell := row.cell(column)) != ""]

    def listed(self, numbers: Sequence[int]) -> str:
        """Row numbers, as a message names them."""
        more = f" and {len(numbers) - 10} more" if len(numbers) > 10 else ""
        return f"{self.noun}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"


def as_cell(value: object) -> Cell:
    """A number as it is; anything else as trimmed text."""
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    return "" if value is None else str(value).strip(" \t\r\n\0\xa0\u3000\u200b\u200e\u200f\ufeff")


def as_text(cell: Cell) -> str:
    """A cell as one line of printable text."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if not cell.isprintable():
        cell = re.sub(r"\x1b\[[\d;]*m", "", cell)  # a terminal's colour codes
        cell = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" else c for c in cell)
    return " ".join(unicodedata.normalize("NFC", cell).split())


def check_count(count: int, allowed: int = MAX_STATIONS) -> None:
    if count > allowed:
        raise InputError(f"{count:,} or more rows are past the limit of {MAX_STATIONS:,} sites. Keep one area's sites.")


def numbered(records: Iterable[Sequence[object]]) -> list[Row]:
    """The records that hold anything. Reading stops once they are clearly too many."""
    rows: list[Row] = []
    for number, record in enumerate(records, 1):
        cells = tuple(map(as_cell, record[: MOST_ROWS + 1 if len(rows) < WIDE_ROWS else _MOST_COLUMNS]))
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
            check_count(len(rows), MOST_ROWS)
    return rows
