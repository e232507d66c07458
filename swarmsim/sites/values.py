"""From the cells of a table's sites to their coordinates, with the unit and the order that the file states."""

from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.sites.angle_units import in_degrees
from swarmsim.sites.cells import Reading, decimal_marks, doubtful_mark, read_cell, split_pair
from swarmsim.sites.columns import Axes
from swarmsim.sites.headings import mentions, order_in, unit_in
from swarmsim.sites.options import ANGLE_UNITS, SiteOptions, setting
from swarmsim.sites.rows import how_to_skip
from swarmsim.sites.table import Cell, Row, Table


@dataclass(frozen=True)
class Coordinates:
    """The two numbers of each site, and what the file says about them."""

    values: Array  # [site, 2]
    unit: str | None  # as given, or as the file states it
    order: str | None  # "lon-lat" (east first), "lat-lon", "usual" or None, as in `split_pair`
    has_letter: Array  # [site, 2]: whether the cell names its own hemisphere


def decimal_mark(table: Table, cells: list[tuple[Row, Cell]], options: SiteOptions, beside: list[Cell]) -> str | None:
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
    cells = []
    orders = set()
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
    """The numbers in the coordinate columns. Angles of any unit are turned into degrees."""
    halves, order = _halves(table, axes, options)
    readings = _readings(table, axes, halves, options)
    values = np.array([[reading.value for reading in pair] for pair in readings])
    has_letter = np.array([[bool(reading.axis) for reading in pair] for pair in readings])
    _check_packed(table, axes, readings, options)
    unit = _unit(table, axes, readings, options)
    if not options.units and not any(reading.unit for pair in readings for reading in pair):
        unit = _packing(table, axes, values) or unit
    if unit in ANGLE_UNITS[1:]:
        has_unit = np.array([[bool(reading.unit) for reading in pair] for pair in readings])
        values = _converted(table, values, has_unit, str(unit), options, notes)
        unit = "degrees"
    return Coordinates(values, unit, _lettered_order(table, axes, readings) or order, has_letter)


def _readings(table: Table, axes: Axes, halves: list[tuple[Cell, Cell]], options: SiteOptions) -> list[list[Reading]]:
    flat = [(row, cell) for row, pair in zip(table.rows, halves, strict=True) for cell in pair]
    are_angles = (options.choice("units") or ("degrees" if axes.kind == "lat-lon" else None)) in ANGLE_UNITS
    decimal = None if are_angles and not options.crs else decimal_mark(table, flat, options, [])
    readings: list[Reading] = []
    for index, (row, cell) in enumerate(flat):
        if not (reading := read_cell(cell, decimal)):
            where = "" if axes.kind == "geometry" else f", {table.label((axes.east, axes.north)[index % 2])}"
            remedy = f"Write it like 43.6130 or 43°36'47\"N. {how_to_skip(table, [row.number], options)}"
            if read_cell(str(cell).upper().replace("O", "W")):
                either = f"{setting(hemisphere='W')} or {setting(hemisphere='E')}"
                remedy = f"O is west in some languages and east in others. Set {either}."
            raise InputError(f"{table.noun} {row.number}{where}: {shown(cell)} is not a coordinate. {remedy}")
        readings.append(reading)
    return [readings[index : index + 2] for index in range(0, len(readings), 2)]


def _packing(table: Table, axes: Axes, values: Array) -> str | None:
    """How plain numbers are packed, under a heading that announces degrees, minutes and seconds."""
    if unit_in(heading := table.heading(axes.north)) != "degrees" or not mentions(heading, "dms gms"):
        return None
    if np.median(abs(values)) > 1000:
        return "ddmmss"
    if (values != values.round()).any() and not np.isnan(in_degrees(values, "dd.mmss")).any():
        raise InputError(
            f"{table.label(axes.north)} announces degrees, minutes and seconds, but holds numbers such as "
            f"{values[0, 1]:.10g}. Say what their decimals are with {setting(units='dd.mmss')} or "
            f"{setting(units='degrees')}."
        )
    return None


def _check_packed(table: Table, axes: Axes, readings: list[list[Reading]], options: SiteOptions) -> None:
    """13310W is 133°10' or 1°33'10", and 451230E could be metres, so the rest of the table must bear a reading out."""
    for row, (first, second) in zip(table.rows, readings, strict=True):
        if first.packed_parts != second.packed_parts:
            raise InputError(
                f"{table.noun} {row.number}: the two angles are not packed in the same way. Write all their digits, as "
                f"in 461250N 0060752E or 4612N 00607E. {how_to_skip(table, [row.number], options)}"
            )
        if first.packed_parts and axes.kind == "x-y" and options.choice("units") != "degrees":
            raise InputError(
                f"{table.noun} {row.number}: {shown(row.cell(axes.east))} could be a packed angle or a distance. For "
                f"angles, set {setting(units='degrees')}; for distances, remove the letters."
            )


def _lettered_order(table: Table, axes: Axes, readings: list[list[Reading]]) -> str | None:
    orders: dict[str | None, int] = {}
    for row, pair in zip(table.rows, readings, strict=True):
        for index, reading in enumerate(pair):
            if reading.axis:
                orders.setdefault("lon-lat" if (reading.axis == "lat") == index else "lat-lon", row.number)
    lettered = _only(orders, table, "orders of the hemisphere letters")
    if lettered == "lat-lon" and axes.kind == "lat-lon":
        raise InputError(
            f"{table.noun} {orders[lettered]}: the hemisphere letters put latitude in {table.label(axes.east)}. "
            f"If the columns are swapped, set {setting(lat_column=axes.east + 1, lon_column=axes.north + 1)}."
        )
    return lettered


def _unit(table: Table, axes: Axes, readings: list[list[Reading]], options: SiteOptions) -> str | None:
    """The unit that is given, or else the one on which cells and headings agree."""
    units: dict[str | None, int] = {}
    for row, pair in zip(table.rows, readings, strict=True):
        for reading in pair:
            units.setdefault(reading.unit, row.number)
    in_cells = _only(units, table, "units")
    if given := options.choice("units"):
        return given
    labels = " and ".join(map(table.label, dict.fromkeys((axes.east, axes.north))))
    headed = {unit for column in (axes.east, axes.north) if (unit := unit_in(table.heading(column)))}
    if len(headed) > 1:
        raise InputError(f"{labels} state different units. Use the same for both, or set units (--units).")
    usual = headed.pop() if headed else None
    if in_cells and None in units and in_cells != (usual or (in_cells if in_cells == "degrees" else "m")):
        if in_cells == "degrees" and usual in ANGLE_UNITS:
            return usual
        raise InputError(
            f"in {labels}, {table.noun} {units[in_cells]} has the unit {in_cells} and {table.noun} {units[None]} has "
            f"none. If all are in that unit, set {setting(units=in_cells)}."
        )
    return in_cells or usual


def _converted(
    table: Table, values: Array, has_unit: Array, unit: str, options: SiteOptions, notes: list[str]
) -> Array:
    """The values in degrees. Those whose cells state a unit are in degrees already."""
    degrees = np.where(has_unit, values, in_degrees(values, unit))
    bad = np.isnan(degrees).any(axis=1) | ((abs(degrees).max(axis=1) > 360) & (unit == "radians"))
    if unit in ("ddmm", "ddmmss") and not options.units:
        bad |= (abs(values).max(axis=1) <= 180) & ~has_unit.any(axis=1)
    if bad.any():
        first, second = values[bad][0]
        raise InputError(
            f"{table.noun} {table.rows[int(bad.argmax())].number}: {first:.10g} and {second:.10g} are not angles in "
            f"{unit}. Mend them, or name their unit, as in {setting(units='degrees')}."
        )
    notes.append(f"Angles turned into degrees from {unit}")
    return degrees
