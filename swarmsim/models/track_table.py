"""A table of time, name and position, read into a track for each name. Headings and cells are read as a log's are."""

import csv
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.sites import to_metres
from swarmsim.sites.cells import decimal_marks, doubtful_mark, read_cell
from swarmsim.sites.decoding import decode
from swarmsim.sites.headings import counts_backward, rank, runs_along, unit_in, words
from swarmsim.sites.options import METRES_PER_UNIT
from swarmsim.sites.table import as_cell, as_text

MOST_ROWS = 2_000_000
MOST_BYTES = 300_000_000  # room for that many rows with every digit, as a run folder keeps them

_SEPARATORS = ",;\t| "
_TITLE_ROWS = 50  # the most that may come before the headings
_SAMPLE_ROWS = 300  # these settle the decimal mark
_LATEST_START_S = 1e8  # a later one is a date, in seconds since 1970
_LATEST_BARE_START = 30_000  # without a unit, a later one may be a spreadsheet's count of days
_TIME_WORDS = {"time", "timestamp", "datetime", "t", "elapsed", "seconds"}
_NAME_WORDS = {"station", "user", "node"}
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("us", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_PER_DEGREE_UNIT = {"": 1.0, "degrees": 1.0, "radians": 180 / math.pi}
_HEADINGS = "Give it the headings time_s,name,x_m,y_m, or time_s,name,lat,lon."

Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Columns:
    """Indices into a row. `place` is latitude and longitude, or east and north."""

    header: list[str]
    time: int
    name: int
    place: tuple[int, int]
    in_degrees: bool


def read_tracks(path: Path, origin_deg: tuple[float, float] | None) -> dict[str, Array]:
    """For each name, rows of time, east and north, in order of time. Dates count from the earliest in the table."""
    try:
        return _tracks(_text(path), origin_deg)
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV file ({error}). Check its quotation marks, or save it again.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def plain_name(name: str) -> str:
    """A name as the table's are compared with it."""
    return as_text(as_cell(name))


def _text(path: Path) -> str:
    if not path.is_file():
        raise InputError("no such file. Check the path.")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(f"{size / 1e6:.0f} MB is past the limit of {MOST_BYTES / 1e6:.0f} MB. Keep fewer rows.")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Give the path of a readable file.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("is a workbook or an archive. Save it as CSV, or unpack it.")
    return decode(data, None, [])


def _tracks(text: str, origin_deg: tuple[float, float] | None) -> dict[str, Array]:
    separator, heading_row, columns = _find_header(text, origin_deg is not None)
    reader = _RowReader(columns, [cells for _, cells in islice(_rows(text, separator, heading_row), _SAMPLE_ROWS)])
    values: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for count, (number, cells) in enumerate(_rows(text, separator, heading_row)):
        if count >= MOST_ROWS:
            raise InputError(f"has more than the limit of {MOST_ROWS:,} rows. Keep fewer points of each track.")
        if row := reader.read(number, cells):
            values[plain_name(cells[columns.name])].extend(row)
    if not values:
        raise InputError("has no rows under its headings. Give a row for each point of a track.")
    tracks = {name: _in_order(name, np.reshape(rows, (-1, 4)), columns) for name, rows in values.items()}
    earliest_s = min(track[0, 0] for track in tracks.values())
    if not reader.has_dates and earliest_s > (_LATEST_START_S if reader.time_unit_s else _LATEST_BARE_START):
        raise InputError(
            f"its first time is {earliest_s:.0f}, which may be a date. "
            "Give seconds from the mission's start, under the heading time_s."
        )
    if columns.in_degrees and origin_deg is None:
        raise InputError("is in degrees, and the scenario has no place on Earth. Set stations.origin_deg = [lat, lon].")
    for track in tracks.values():
        track[:, 0] -= earliest_s if reader.has_dates else 0.0
        if columns.in_degrees and origin_deg is not None:
            track[:, 1:] = to_metres(track[:, 1], track[:, 2], origin_deg)
    return tracks


def _rows(text: str, separator: str, after: int = 0) -> Rows:
    """The rows that hold anything, numbered as a spreadsheet would number them."""
    lines = (line[0].strip(" \n") + "\n" for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    for number, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
        if number > after and "".join(cells).strip():
            yield number, [cell.strip() for cell in cells]


def _find_header(text: str, on_earth: bool) -> tuple[str, int, _Columns]:
    head = text[:100_000]
    for separator in _SEPARATORS:
        for number, cells in islice(_rows(head, separator), _TITLE_ROWS):
            if columns := _find_columns(cells[1:] if cells[0] == "#" else cells, on_earth):
                return separator, number, columns
    first = head.strip().partition("\n")[0]
    raise InputError(f"has no headings for time, name and position: it begins {shown(first)}. {_HEADINGS}")


def _find_columns(header: list[str], on_earth: bool) -> _Columns | None:
    """Of degrees and metres, a scenario that is placed on Earth takes degrees."""
    said = [set(words(heading)) for heading in header]
    times = [int(bool(own & _TIME_WORDS)) for own in said]
    names = [
        (not is_time) * max(3 * rank(heading, "name"), 2 * bool(own & _NAME_WORDS), min(rank(heading, "id"), 1))
        for heading, own, is_time in zip(header, said, times, strict=True)
    ]
    for in_degrees in (on_earth, not on_earth):
        axes = ("lat", "lon") if in_degrees else ("x", "y")
        ranks = {"time": times} | {axis: [_rank_as(axis, heading) for heading in header] for axis in axes}
        is_taken = np.any(list(ranks.values()), axis=0)
        ranks["name"] = np.where(is_taken, 0, names).tolist()
        if all(map(any, ranks.values())):
            time, first, second, name = (_best(header, role, own) for role, own in ranks.items())
            if len({time, first, second}) == 3:
                return _Columns(header, time, name, (first, second), in_degrees)
    return None


def _rank_as(axis: str, heading: str) -> int:
    """A heading such as east_m names an axis too."""
    return rank(heading, axis) or int(axis in ("x", "y") and runs_along(heading, axis) > 0)


def _best(header: Sequence[str], role: str, ranks: list[int]) -> int:
    best = [column for column, value in enumerate(ranks) if value == max(ranks)]
    if len(best) > 1:
        both = " and ".join(shown(header[column]) for column in best[:2])
        raise InputError(f"the columns {both} could each be the {role}. Remove or rename one of them.")
    return best[0]


class _RowReader:
    """Turns a row into its number, its time in seconds, and its position in degrees or metres."""

    def __init__(self, columns: _Columns, sample: list[list[str]]) -> None:
        self._columns = columns
        self._measured = (columns.time, *columns.place)
        full = [cells for cells in sample if len(cells) > max(self._measured)]
        marks = decimal_marks(cells[column] for cells in full for column in self._measured)
        self._decimal = marks.pop() if len(marks) == 1 else None
        self.has_dates = any(_date_s(cells[columns.time]) is not None for cells in full)
        time_units = (_SECONDS_PER_UNIT.get(word) for word in words(columns.header[columns.time]))
        self.time_unit_s = next(filter(None, time_units), None)
        self._scales = {columns.time: self.time_unit_s or 1.0}
        self._scales |= {column: self._scale(column, unit_in(columns.header[column])) for column in columns.place}

    def _scale(self, column: int, unit: str | None) -> float:
        columns = self._columns
        heading = columns.header[column]
        scale = _PER_DEGREE_UNIT.get(unit or "") if columns.in_degrees else METRES_PER_UNIT.get(unit or "m")
        if scale is None:
            raise InputError(f"column {shown(heading)} cannot be in {unit}. {_HEADINGS}")
        axis = "lat" if column == columns.place[0] else "lon"
        return -scale if columns.in_degrees and counts_backward(heading, axis) else scale

    def read(self, number: int, cells: list[str]) -> list[float] | None:
        """None for a comment, or for the headings again."""
        header = self._columns.header
        if cells == header or (cells[0].startswith("#") and sum(map(bool, cells)) < 4):
            return None
        if any(cells[len(header) :]) or len(cells) <= max(self._columns.name, *self._measured):
            raise InputError(
                f"row {number} has {len(cells)} cells under {len(header)} headings. Give a time, a name and a "
                "position in each row, with quotation marks around any cell that holds the separator."
            )
        values = [self._value(column, cells[column]) for column in self._measured]
        for column, value in zip(self._measured, values, strict=True):
            if not math.isfinite(value):
                dates = ", or dates such as 2025-05-03T10:00:00 throughout" * (column == self._columns.time)
                raise InputError(
                    f"row {number}, column {shown(header[column])}: {shown(cells[column])} cannot be read. "
                    f"Give a plain number such as 1234.5{dates}, or remove the row."
                )
        return [number, *values]

    def _value(self, column: int, cell: str) -> float:
        """NaN if the cell does not fit its column, or could be read in two ways."""
        is_time = column == self._columns.time
        if is_time and self.has_dates:
            return _date_s(cell) or math.nan
        scale = self._scales[column]
        if self._decimal != ",":
            with suppress(ValueError):
                return float(cell) * scale
        reading = read_cell(cell, self._decimal)
        if reading is None or (is_time and reading.unit) or (self._decimal is None and doubtful_mark(cell)):
            return math.nan
        if reading.axis and self._columns.in_degrees:  # the cell names its own hemisphere
            return reading.value if (reading.axis == "lat") == (column == self._columns.place[0]) else math.nan
        return reading.value * (self._scale(column, reading.unit) if reading.unit else scale)


def _date_s(cell: str) -> float | None:
    """A date and time of ISO 8601, in seconds since 1970."""
    if ":" in cell:
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


def _in_order(name: str, rows: Array, columns: _Columns) -> Array:
    """One name's rows by time, without repeats and without their numbers."""
    most = (90, 360) if columns.in_degrees else (MAX_COORDINATE_M, MAX_COORDINATE_M)
    for index, axis in np.argwhere(np.abs(rows[:, 2:]) > most)[:1]:
        raise InputError(
            f"row {rows[index, 0]:.0f}, column {shown(columns.header[columns.place[axis]])}: "
            f"{rows[index, 2 + axis]:g} is past ±{most[axis]:g}. Check that the headings are over the right columns."
        )
    rows = rows[np.argsort(rows[:, 1], kind="stable")]
    repeated = np.diff(rows[:, 1]) == 0
    for index in np.flatnonzero(repeated & np.diff(rows[:, 2:], axis=0).any(axis=1))[:1]:
        raise InputError(
            f"rows {rows[index, 0]:.0f} and {rows[index + 1, 0]:.0f} put {shown(name)} in two places at one time. "
            "Remove one, or give the times more decimals."
        )
    return np.delete(rows, np.flatnonzero(repeated), axis=0)[:, 1:]
