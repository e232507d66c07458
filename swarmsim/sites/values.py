"""From a table's cells to numbers: which rows are sites, and their coordinates and weights."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.sites.cells import Reading, decimal_marks, doubtful_mark, is_missing, read_cell, split_pair
from swarmsim.sites.columns import Axes
from swarmsim.sites.headings import counts_backward, order_in, unit_in, words
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.table import Cell, Row, Table, as_text, check_count

_TOTALS = {"total", "totals", "sum", "summe", "gesamt", "totale", "totaal", "итого", "合計", "合计", "計", "합계"}


@dataclass(frozen=True)
class Coordinates:
    """The two numbers of each site, and what the file says about them."""

    values: Array  # [site, 2]
    unit: str | None
    order: str | None  # "lon-lat" (east first), "lat-lon", "usual" or None, as in `split_pair`


def how_to_skip(table: Table, numbers: Sequence[int], options: SiteOptions) -> str:
    """The remedy for bad rows, keeping those that are skipped already."""
    rows = ",".join(filter(None, [options.skip_rows, *map(str, numbers[:30])]))
    return f"Mend the file, or leave {'them' if len(numbers) > 1 else 'it'} out with {setting(skip_rows=rows)}."


def _is_total(row: Row, table: Table, axes: Axes) -> bool:
    """Whether this last row is called a total, and has sums or nothing in place of coordinates."""
    if not any(_TOTALS.intersection(words(cell)) for cell in row.cells if isinstance(cell, str)):
        return False
    if is_missing(row.cell(axes.east)):
        return True
    values = [reading.value for cell in table.filled(axes.east) if (reading := read_cell(cell))]
    return len(values) > 2 and math.isclose(sum(values[:-1]), values[-1], rel_tol=1e-4)


def _what_else(row: Row, table: Table, axes: Axes) -> str | None:
    """What the row is, if it is plainly not a site."""
    if table.has_geometry:
        return None
    if row is table.rows[-1] and _is_total(row, table, axes):
        return "totals"
    cells = [row.cell(axes.east), row.cell(axes.north)]
    if any(read_cell(cell) or split_pair(cell) for cell in cells):
        return None
    if tuple(map(as_text, row.cells)) == table.header:
        return "headings again"
    if row.is_comment and not str(row.cell(0))[1:2].isdigit():
        return "comment"
    if all(re.fullmatch("[-:=+ ]*", str(cell)) for cell in row.cells):
        return "rule"
    labels = all(unit_in(str(cell)) and not re.search(r"\d", re.sub(r"(?i)WGS.?84", "", str(cell))) for cell in cells)
    return "units" if row is table.rows[0] and labels else None


def site_rows(table: Table, axes: Axes, options: SiteOptions, notes: list[str]) -> Table:
    """The table with only the rows that are sites. Every other row is named in a note or in an error."""
    spans, skip_blank = options.skipped()
    for span in spans:
        if not any(row.number in span for row in table.rows):
            raise InputError(f"skip_rows: {table.noun} {span.start} is not among the sites. Check the number.")
    header, kept, blank = list(table.header), [], []
    left_out: dict[str, list[int]] = {}
    for row in table.rows:
        reason = "skip_rows" if any(row.number in span for span in spans) else _what_else(row, table, axes)
        if reason == "units":
            header = [
                f"{name} ({as_text(row.cell(i))})" if i in (axes.east, axes.north) else name
                for i, name in enumerate(header)
            ]
        if not reason and (is_missing(row.cell(axes.east)) or is_missing(row.cell(axes.north))):
            reason = "no coordinates"
            blank.append(row.number)
        if reason:
            left_out.setdefault(reason, []).append(row.number)
        else:
            kept.append(row)
    if blank and not skip_blank:
        every = ",".join(filter(None, [options.skip_rows, "blank"]))
        raise InputError(
            f"{table.listed(blank)}: a coordinate is missing. Fill it in, or leave out every {table.noun} without "
            f"coordinates with {setting(skip_rows=every)}."
        )
    if not kept:
        raise InputError(f"holds no sites. It needs a {table.noun} for each, with two coordinates.")
    check_count(len(kept))
    notes += [f"Left out {table.listed(numbers)} ({reason})" for reason, numbers in left_out.items()]
    return replace(table, header=tuple(header), rows=tuple(kept))


def _decimal_mark(table: Table, cells: list[tuple[Row, Cell]], options: SiteOptions, beside: list[Cell]) -> str | None:
    """The decimal mark for numbers such as 1,234: as given, else as these cells or those beside them use it."""
    if choice := options.choice("decimal"):
        return "." if choice == "point" else ","
    doubtful = [(row, cell, mark) for row, cell in cells if (mark := doubtful_mark(cell))]
    if not doubtful:
        return None
    marks = decimal_marks(cell for _, cell in cells) or decimal_marks(beside)
    if len(marks) == 1:
        return marks.pop()
    # Semicolons come from spreadsheets that write 1234 as 1.234, but those would leave no fraction in every row.
    points_are_usual = table.separator != ";" or len(doubtful) == len(cells)
    if not marks and points_are_usual and all(mark == "." for _, _, mark in doubtful):
        return "."
    row, cell, _ = doubtful[0]
    raise InputError(
        f"{table.noun} {row.number}: in {shown(cell)}, the mark could be decimal or set off thousands. "
        f"Name the decimal mark with {setting(decimal='point')} or {setting(decimal='comma')}."
    )


def _only(found: dict[str | None, int], table: Table, what: str) -> str | None:
    """The one thing that rows state, given the first row to state each."""
    stated = [(word, number) for word, number in found.items() if word]
    if len(stated) > 1:
        both = " but ".join(f"{table.noun} {number} has {word}" for word, number in stated[:2])
        raise InputError(f"the {what} differ: {both}. Write all coordinates the same way.")
    return stated[0][0] if stated else None


def _halves(table: Table, axes: Axes, options: SiteOptions) -> tuple[list[tuple[Cell, Cell]], str | None]:
    """Each row's two coordinate cells, and the order that the file gives them."""
    if axes.east != axes.north:
        cells = [(row.cell(axes.east), row.cell(axes.north)) for row in table.rows]
        return cells, None if axes.kind == "unnamed" else "lon-lat"
    cells, orders = [], set()
    for row in table.rows:
        if not (pair := split_pair(row.cell(axes.east))):
            raise InputError(
                f"{table.noun} {row.number}, {table.label(axes.east)}: {shown(row.cell(axes.east))} is not a pair of "
                f"coordinates. {how_to_skip(table, [row.number], options)}"
            )
        cells.append(pair[:2])
        orders.add(pair[2])
    stated = orders & {"lat-lon", "lon-lat"}
    if len(orders) > 1 and "lon-lat" in stated:
        raise InputError(f"{table.label(axes.east)} has longitude first in only some rows. Write all the same way.")
    heading = order_in(table.heading(axes.east))
    return cells, stated.pop() if stated else heading or (None if None in orders else "usual")


def read_coordinates(table: Table, axes: Axes, options: SiteOptions, notes: list[str]) -> Coordinates:
    """The numbers in the coordinate columns, with the unit and order that cells and headings state."""
    halves, order = _halves(table, axes, options)
    columns = (axes.east, axes.north)
    flat = [(row, cell) for row, pair in zip(table.rows, halves, strict=True) for cell in pair]
    in_degrees = (options.choice("units") or ("degrees" if axes.kind == "lat-lon" else None)) == "degrees"
    decimal = None if in_degrees and not options.crs else _decimal_mark(table, flat, options, [])
    readings: list[Reading] = []
    for index, (row, cell) in enumerate(flat):
        if not (reading := read_cell(cell, decimal)):
            where = "" if axes.kind == "geometry" else f", {table.label(columns[index % 2])}"
            remedy = f"Write it like 43.6130 or 43°36'47\"N. {how_to_skip(table, [row.number], options)}"
            if read_cell(str(cell).upper().replace("O", "W")):
                remedy = "O is west in some languages and east in others. Replace it by W or E."
            raise InputError(f"{table.noun} {row.number}{where}: {shown(cell)} is not a coordinate. {remedy}")
        readings.append(reading)

    units: dict[str | None, int] = {}
    orders: dict[str | None, int] = {}
    for index, ((row, _), reading) in enumerate(zip(flat, readings, strict=True)):
        units.setdefault(reading.unit, row.number)
        if reading.axis:
            orders.setdefault("lon-lat" if (reading.axis == "lat") == index % 2 else "lat-lon", row.number)
    lettered = _only(orders, table, "orders of the hemisphere letters")
    if lettered == "lat-lon" and axes.kind == "lat-lon":
        raise InputError(
            f"{table.noun} {orders[lettered]}: the hemisphere letters put latitude in {table.label(axes.east)}. "
            f"If the columns are swapped, set {setting(lat_column=axes.east + 1, lon_column=axes.north + 1)}."
        )
    headed = {unit for column in columns if (unit := unit_in(table.heading(column)))}
    if len(headed) > 1 and not options.units:
        raise InputError(f"{' and '.join(map(table.label, columns))} state different units. Use the same for both.")

    values = np.array([reading.value for reading in readings]).reshape(-1, 2)
    for side, axis in enumerate(("lon", "lat")):
        if axes.kind == "lat-lon" and counts_backward(table.heading(columns[side]), axis):
            values[:, side] = -abs(values[:, side])
            notes.append(f"By its heading, {table.label(columns[side])} counts {('west', 'south')[side]}")
    return Coordinates(values, _only(units, table, "units") or next(iter(headed), None), lettered or order)


def read_weights(table: Table, column: int, axes: Axes, options: SiteOptions) -> Array:
    """The positive numbers in a column."""
    cells = [(row, row.cell(column)) for row in table.rows]
    decimal = _decimal_mark(table, cells, options, table.filled(axes.east))
    readings = [read_cell(cell, decimal) for _, cell in cells]
    weights = np.array([reading.value if reading and not reading.unit else 0.0 for reading in readings])
    if bad := [cells[index] for index in np.flatnonzero(weights <= 0)]:
        numbers = [row.number for row, _ in bad]
        raise InputError(
            f"{table.listed(numbers)}, {table.label(column)}: a weight must be a number above zero, "
            f"not {shown(as_text(bad[0][1]))}. {how_to_skip(table, numbers, options)}"
        )
    return weights
