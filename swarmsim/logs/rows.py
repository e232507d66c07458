"""The rows of a CSV log as numbers, however a logger wrote them or a spreadsheet saved them."""

import csv
import math
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import islice

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.logs.columns import Columns, time_unit_s
from swarmsim.logs.fixes import show_share
from swarmsim.sites.cells import decimal_marks, doubtful_mark, is_missing, read_cell
from swarmsim.sites.decoding import decode
from swarmsim.sites.headings import counts_backward, unit_in, words
from swarmsim.sites.options import METRES_PER_UNIT

_SEPARATORS = ",;\t| "
_TITLE_ROWS = 50  # the most that may come before the headings
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?) ?([AP]M)?", re.IGNORECASE)
_FORMULA_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")  # as a spreadsheet saves a cell that it could not work out
_USUAL_STEP_S = 0.001, 20.0  # between rows; outside this, times with no unit are unlikely to be seconds
_FREE_TEXT = {"message", "comment", "note", "notes", "remark", "remarks"}

Cells = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that have their time and place, in the file's order. Every array is [row, ...].

    `numbers` count as a spreadsheet's do. `values` is by column, in degrees and metres, and NaN where a height or a
    reading is missing. A label is an index into that label's `names`.
    """

    columns: Columns
    numbers: Array
    values: dict[int, Array]
    labels: dict[str, Array]
    names: dict[str, list[str]]
    has_clock: bool
    notes: tuple[str, ...]

    def only(self, chosen: Array) -> "Rows":
        """The rows at some indices, or under a mask."""
        values = {column: found[chosen] for column, found in self.values.items()}
        labels = {label: found[chosen] for label, found in self.labels.items()}
        return replace(self, numbers=self.numbers[chosen], values=values, labels=labels)

    def flights(self) -> list["Rows"]:
        """The rows of each flight and vehicle that the file tells apart."""
        labels = [self.labels[label] for label in ("flight", "vehicle") if label in self.labels]
        _, group = np.unique(np.column_stack([np.zeros(len(self.numbers)), *labels]), axis=0, return_inverse=True)
        return [replace(self.only(group.ravel() == index), notes=()) for index in np.unique(group)]

    def reading(self, name: str) -> Array:
        return self.values[self.columns.readings[name]]

    def time_s(self) -> Array:
        """Clock times count from the earliest."""
        assert self.columns.time is not None
        time = self.values[self.columns.time]
        if self.has_clock:
            return time - time.min()
        if unit_s := time_unit_s(self.columns.header[self.columns.time]):
            return time * unit_s
        steps = np.diff(np.unique(time))
        if len(steps) and not _USUAL_STEP_S[0] <= np.median(steps) < _USUAL_STEP_S[1]:
            raise InputError(
                f"{self.columns.label(self.columns.time)} has no unit, and rises by {np.median(steps):g} a row. "
                "Name it time_s, time_ms or time_us."
            )
        return time


def read_rows(data: bytes, find: Callable[[Sequence[str]], Columns | None], headings: str) -> Rows:
    """`find` recognises the row of headings. `headings` says what it looks for, and completes "has no …"."""
    text = decode(data, None, [])
    try:
        separator, heading_row, columns = _find_header(text, find, headings)
        if with_units := _with_units(columns, next(_cells(text, separator, heading_row), (0, []))):
            heading_row, columns = with_units
        sample = [cells for _, cells in islice(_cells(text, separator, heading_row), 300)]
        reader = _RowCollector(_with_datum(columns, sample), sample)
        for number, cells in _cells(text, separator, heading_row):
            reader.add(number, cells)
    except csv.Error as error:
        raise InputError(f"not a CSV file ({error}). Check its quotation marks, or save it again.") from None
    return reader.rows()


def _cells(text: str, separator: str, after: int = 0) -> Cells:
    """The rows that hold anything, numbered as a spreadsheet would number them. The text is never copied whole."""

    def lines() -> Iterator[str]:
        for count, line in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text)):
            if count % 20_000 == 0:
                show_share(line.start(), len(text))
            yield line[0].strip() if separator == " " else line[0]

    for number, cells in enumerate(csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1):
        if number > after and "".join(cells).strip():
            yield number, cells


def _find_header(text: str, find: Callable[[Sequence[str]], Columns | None], headings: str) -> tuple[str, int, Columns]:
    head = text[:100_000]
    for separator in _SEPARATORS:
        for number, cells in islice(_cells(head, separator), _TITLE_ROWS):
            header = [cell.strip() for cell in cells]
            if columns := find(header[1:] if header[0] == "#" else header):
                return separator, number, columns
    first = head.strip().partition("\n")[0]
    raise InputError(f"begins {shown(first)}, and has no {headings}")


def _with_units(columns: Columns, row: tuple[int, list[str]]) -> tuple[int, Columns] | None:
    """Many loggers put a row of units under the headings. If this row is one, the units that it gives join them."""
    number, cells = row
    if len(cells) != len(columns.header):
        return None
    time = set() if columns.time is None else {columns.time}
    given = (at for at in (*time, *columns.place, *columns.heights.values()) if not is_missing(cells[at]))
    units = {at: f"({cells[at].strip()})" for at in given}
    known = {at for at, unit in units.items() if (time_unit_s if at in time else unit_in)(unit)}
    # The time's cell may hold a format, such as hh:mm:ss, in place of a unit.
    if not known or units.keys() - known - time or any(re.search(r"\d", unit) for unit in units.values()):
        return None
    header = tuple(f"{name} {units[at]}" if at in units else name for at, name in enumerate(columns.header))
    return number, replace(columns, header=header)


def _with_datum(columns: Columns, sample: list[list[str]]) -> Columns:
    """An exported track says in a column of its own what its heights are above."""
    said = {dict(zip(columns.header, cells, strict=False)).get("datum") for cells in sample}
    datum = "sea" if said == {"sea level"} else "ground" if said == {"ground"} else "unstated"
    return replace(columns, heights={datum if key == "unstated" else key: at for key, at in columns.heights.items()})


class _RowCollector:
    """Collects rows compactly. Text in place of a time or a position is refused, and elsewhere counts as missing."""

    def __init__(self, columns: Columns, sample: list[list[str]]) -> None:
        self._columns = columns
        self._needed = [column for column in (columns.time, *columns.place) if column is not None]
        self._read = [*self._needed, *columns.heights.values(), *columns.readings.values()]
        marks = decimal_marks(cells[column] for cells in sample for column in self._read if column < len(cells))
        self._decimal = marks.pop() if len(marks) == 1 else None
        placing = [*columns.place, *columns.heights.values()]
        self._scales = {column: self._scale(column, unit_in(columns.header[column]) or "") for column in placing}
        self._ends_in_text = not _FREE_TEXT.isdisjoint(words(columns.header[-1]))
        self._names: dict[str, dict[str, int]] = {label: {} for label in columns.labels}
        self._values = array("d")
        self._unfilled = array("q")
        self._has_clock = False
        self._clock_s = math.nan

    def _scale(self, column: int, unit: str) -> float:
        columns = self._columns
        if columns.in_degrees and column in columns.place:
            backward = counts_backward(columns.header[column], "lat" if column == columns.place[0] else "lon")
            scale = {"": 1.0, "degrees": 1.0, "radians": 180 / math.pi}.get(unit, math.nan) * (-1 if backward else 1)
        else:
            scale = METRES_PER_UNIT.get(unit or "m", math.nan)
        if math.isnan(scale):
            raise InputError(
                f"{columns.label(column)} cannot be in {unit}. Name angles lat and lon, and lengths x and y."
            )
        return scale

    def add(self, number: int, cells: list[str]) -> None:
        columns = self._columns
        is_comment = cells[0].startswith("#") and not _FORMULA_ERROR.fullmatch(cells[0].strip())
        if is_comment or cells[: len(columns.header)] == list(columns.header):
            return
        if "".join(cells[len(columns.header) :]).strip() and not self._is_remark(cells):
            raise InputError(
                f"row {number} has {len(cells)} cells under {len(columns.header)} headings. "
                "Put quotation marks around any cell that holds the separator, such as a decimal comma."
            )
        cells += [""] * (len(columns.header) - len(cells))
        values = [self._value(number, column, cells[column].strip()) for column in self._read]
        needed = values[: len(self._needed)]
        if not math.isfinite(sum(needed)) or (columns.in_degrees and needed[-2:] == [0, 0]):
            self._unfilled.append(number)
            return
        for label, column in columns.labels.items():
            names = self._names[label]
            values.append(names.setdefault(cells[column].strip(), len(names)))
        self._values.extend([number, *values])

    def _is_remark(self, cells: list[str]) -> bool:
        """Whether the cells beyond the headings continue a last column of free text."""
        return self._ends_in_text and any(map(str.isalpha, cells[len(self._columns.header) - 1]))

    def rows(self) -> Rows:
        table = np.reshape(self._values, (-1, 1 + len(self._read) + len(self._names)))
        values = dict(zip(self._read, table.T[1:], strict=False))
        labels = dict(zip(self._names, table.T[1 + len(self._read) :].astype(int), strict=True))
        names = {label: list(found) for label, found in self._names.items()}
        notes = []
        if self._unfilled:
            count = len(self._unfilled)
            notes.append(f"Rows that lack a time or a position were left out: {count:,}, from row {self._unfilled[0]}.")
        return Rows(self._columns, table[:, 0].astype(int), values, labels, names, self._has_clock, tuple(notes))

    def _value(self, number: int, column: int, cell: str) -> float:
        scale = self._scales.get(column, 1.0)
        if not (self._decimal == "," and "." in cell):
            with suppress(ValueError):
                return float(cell.replace(",", ".") if self._decimal == "," else cell) * scale
        if column == self._columns.time and (clock_s := self._clock(cell)) is not None:
            return clock_s
        if is_missing(cell) or _FORMULA_ERROR.fullmatch(cell):
            return math.nan
        where = f"row {number}, {self._columns.label(column)}: {shown(cell)}"
        if self._decimal is None and doubtful_mark(cell) == ",":
            raise InputError(f"{where} could have a decimal comma or thousands. Save it without marks for thousands.")
        reading = read_cell(cell, self._decimal)
        if reading is None or (reading.unit and column not in self._scales):
            if column not in self._needed:
                return math.nan
            raise InputError(f"{where} is not a number that fits there. Mend the cell, or remove the row.")
        if reading.axis and column in self._scales:  # the cell names its own hemisphere
            return reading.value * math.copysign(1, self._scale(column, reading.unit or "") * scale)
        return reading.value * (self._scale(column, reading.unit) if reading.unit else scale)

    def _clock(self, cell: str) -> float | None:
        """A date other than ISO 8601's is not read, since the time of day is enough and cannot be mistaken."""
        if not (clock := _CLOCK.search(cell)):
            return None
        self._has_clock = True
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        hours = int(clock[1] or 0)
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4].upper() == "PM")
        seconds = hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
        period_s = 86_400 if clock[1] else 3600
        turns = 0 if math.isnan(self._clock_s) else round((self._clock_s - seconds) / period_s)
        self._clock_s = seconds + turns * period_s
        return self._clock_s
