"""Finding the columns that hold a table's coordinates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse, islice

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.angle_parts import holds_whole_degrees, part_in
from swarmsim.sites.cells import is_missing, read_cell, split_pair
from swarmsim.sites.headings import AXES, are_latitude_and_longitude, rank, runs_along
from swarmsim.sites.options import ANGLE_UNITS, SiteOptions, setting
from swarmsim.sites.table import WIDE_ROWS, Cell, Table, as_text

SAMPLE = 200  # rows and columns that are enough to tell what a table holds


@dataclass(frozen=True)
class Axes:
    """The coordinate columns. If they are the same column, each of its cells holds both coordinates."""

    east: int
    north: int
    kind: str  # what tells them apart: "lat-lon" or "x-y" headings, "geometry", or nothing, which is "unnamed"


def _matches(table: Table, wanted: str) -> list[int]:
    """The columns with this heading; failing that, with it in another case, or as their beginning."""
    headings = [heading.casefold() for heading in table.header]
    text = as_text(wanted)
    for found in (
        [i for i, heading in enumerate(table.header) if heading == text],
        [i for i, heading in enumerate(headings) if heading == text.casefold()],
        [i for i, heading in enumerate(headings) if not text.isdecimal() and heading.startswith(text.casefold())],
    ):
        if found and text:
            return found
    return []


def _listing(table: Table) -> str:
    last = len(table.header) - 2 * table.has_geometry
    headings = [shown(heading) for heading in table.header[:last] if heading]
    if not headings:
        return (
            "The file has no headings"
            + "." * table.has_geometry
            + ", so give numbers from 1." * (not table.has_geometry)
        )
    return f"The columns are {', '.join(headings[:40])}{' and more' * (len(headings) > 40)}."


def given_column(table: Table, options: SiteOptions, key: str) -> int | None:
    """The column that an option names by heading or by number."""
    if (wanted := getattr(options, key)) is None:
        return None
    found = _matches(table, wanted)
    if len(found) > 1:
        numbers = " and ".join(str(column + 1) for column in found[:10])
        raise InputError(f"{key} = {shown(wanted)} fits columns {numbers}. Give the whole heading, or the number.")
    if found:
        return found[0]
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= table.width:
        return int(wanted) - 1
    raise InputError(f"{key} = {shown(wanted)} is not a column. {_listing(table)}")


def _best(table: Table, role: str, other: str) -> list[int]:
    """The columns whose headings fit `role` best, among those that hold any digit.

    A lone N, E, S or W also stands for a count or a weight, so directions count only where nothing else fits.
    """

    def has_digits(column: int) -> bool:
        return any(re.search(r"\d", str(cell)) for cell in table.filled(column)[:SAMPLE])

    ranks = {
        column: fit
        for column, heading in enumerate(table.header)
        if (fit := rank(heading, role)) > rank(heading, other) and has_digits(column)
    }
    if not ranks and role in ("x", "y"):
        ranks = {
            column: sign + (len(heading) > 1)
            for column, heading in enumerate(table.header)
            if (sign := runs_along(heading, role)) and has_digits(column)
        }
    degrees = [column for column in ranks if not part_in(table.heading(column))]
    if role in ("lat", "lon") and any(holds_whole_degrees(table, column) for column in degrees):
        ranks = {column: ranks[column] for column in degrees}
    return [column for column, fit in ranks.items() if fit == max(ranks.values())]


def _look_like_angles(first: str, second: str) -> bool:
    """Whether both have a hemisphere, or else both have decimals or a degree sign."""
    lettered = [bool(set(half) & set("NSEW")) for half in (first, second)]
    return all(lettered) if any(lettered) else all(set(half) & set(".,°") for half in (first, second))


def _pair_columns(table: Table) -> list[int]:
    """The columns in which most cells hold two coordinates. Without such a heading, they must look like angles."""
    found = []
    for column in range(min(table.width, SAMPLE)):
        heading = table.heading(column)
        announced = rank(heading, "pair") or (rank(heading, "lat") and rank(heading, "lon"))
        cells = list(islice(filterfalse(is_missing, table.filled(column)), 20))
        pairs = [pair for cell in cells if (pair := split_pair(cell))]
        sure = [pair for pair in pairs if announced or _look_like_angles(*pair[:2])]
        if sure and 2 * len(sure) >= len(cells):
            found.append(column)
    return found


def names_coordinates(table: Table, options: SiteOptions) -> bool:
    """Whether the table's header names coordinates that the rows beneath it hold."""
    if named := [wanted for wanted in options.coordinate_columns if not wanted.isdecimal()]:
        return all(_matches(table, wanted) for wanted in named)
    if any(_best(table, a, b) and _best(table, b, a) for a, b in (("lat", "lon"), ("x", "y"))):
        return True
    announced = [
        column
        for column, heading in enumerate(table.header)
        if (rank(heading, "pair") or rank(heading, "lat")) and not split_pair(heading)
    ]
    return bool(announced) and not set(announced).isdisjoint(_pair_columns(table))


def has_coordinates(table: Table, options: SiteOptions) -> bool:
    """Whether any columns are known as coordinates, by what is given, by their headings or by their content."""
    given = table.has_geometry or options.coordinate_columns
    return bool(given or names_coordinates(table, options) or _pair_columns(table) or _unnamed_axes(table))


def _single(table: Table, columns: list[int], key: str) -> int:
    if any(table.filled(column) != table.filled(columns[0]) for column in columns[1:]):
        choices = " and ".join(table.label(column) for column in columns[:10])
        raise InputError(f"{choices} could each hold the coordinate. Choose with {key} (--{key.replace('_', '-')}).")
    return columns[0]


def _given_axes(table: Table, options: SiteOptions) -> Axes | None:
    angles = options.lat_column or options.lon_column
    lengths = options.x_column or options.y_column
    if angles and lengths:
        raise InputError("give either lat_column and lon_column, or x_column and y_column, not both kinds.")
    if not angles and not lengths:
        return None
    east, north = ("lon", "lat") if angles else ("x", "y")
    given = {role: given_column(table, options, f"{role}_column") for role in (east, north)}
    named = {column for column in given.values() if column is not None}
    if len(named) == 1 and any(split_pair(cell) for cell in table.filled(min(named))[:SAMPLE]):
        return Axes(min(named), min(named), "unnamed")
    columns = []
    for role, other in ((east, north), (north, east)):
        found = [column] if (column := given[role]) is not None else _best(table, role, other)
        if not found or found == [given[other]]:
            raise InputError(f"{other}_column needs a different column as {role}_column. {_listing(table)}")
        columns.append(_single(table, found, f"{role}_column"))
    return Axes(columns[0], columns[1], "lat-lon" if angles else "x-y")


def counts_up(cells: Sequence[Cell]) -> bool:
    """Whether the cells are 0, 1, 2 and so on, or start from 1."""
    values = [reading and reading.value for reading in map(read_cell, cells)]
    return any(values == list(range(first, first + len(values))) for first in (0, 1))


def _unnamed_axes(table: Table) -> Axes | None:
    """The only two columns that could be coordinates. Under unknown headings, only angles are trusted."""
    numeric = []
    angles = []
    for column in range(min(table.width, SAMPLE)):
        cells = table.filled(column)[:SAMPLE]
        readings = [reading for cell in cells if (reading := read_cell(cell))]
        if 2 * len(readings) > len(cells):
            numeric.append(column)
            fine = [
                r for r in readings if r.unit == "degrees" or (abs(r.value) <= 180 and round(r.value, 2) != r.value)
            ]
            if 2 * len(fine) > len(readings) and max(r.value for r in fine) - min(r.value for r in fine) < 5:
                angles.append(column)
    if len(numeric) == 3 and len(table.rows) > 2:  # numbered points, or points at one height
        if counts_up(table.filled(numeric[0])):
            del numeric[0]
        elif len(set(table.filled(numeric[2]))) == 1:
            del numeric[2]
    columns = angles if len(angles) == 2 or table.header else numeric
    if len(columns) != 2:
        return None
    for east, north in (columns, columns[::-1]):
        if are_latitude_and_longitude(table.heading(north), table.heading(east)):
            return Axes(east, north, "lat-lon")
    return Axes(columns[0], columns[1], "unnamed")


def _are_sizes(table: Table) -> bool:
    """Whether what is headed like latitude holds round numbers: Breite is also a width."""
    cells = [cell for column in _best(table, "lat", "lon") for cell in table.filled(column)[:SAMPLE]]
    return all(reading and round(reading.value, 1) == reading.value for reading in map(read_cell, cells))


def find_axes(table: Table, options: SiteOptions) -> Axes:
    """The coordinate columns: as given, else a feature's geometry, else by heading, else by content."""
    if axes := _given_axes(table, options):
        return axes
    if table.has_geometry:
        return Axes(table.width - 2, table.width - 1, "geometry")
    kinds = [("lon", "lat", "lat-lon"), ("x", "y", "x-y")]
    if options.crs or options.choice("units") not in (None, *ANGLE_UNITS) or _are_sizes(table):
        kinds.reverse()
    for east, north, kind in kinds:
        if (easts := _best(table, east, north)) and (norths := _best(table, north, east)):
            return Axes(_single(table, easts, f"{east}_column"), _single(table, norths, f"{north}_column"), kind)
    if pairs := _pair_columns(table):
        column = _single(table, pairs, "lat_column")
        return Axes(column, column, "unnamed")
    if axes := _unnamed_axes(table):
        return axes
    for role in AXES:
        for column, heading in enumerate(table.header):
            if rank(heading, role) == 2 and not any(map(read_cell, table.filled(column))):
                raise InputError(
                    f"{table.label(column)} holds no coordinates. Fill it in, as values and not formulas. "
                    f"{_listing(table)}"
                )
    wide = 1 < len(table.rows) <= WIDE_ROWS and not table.header and table.noun == "row"
    hint = f" If one row holds x and another y, set {setting(each_site='column')}." * wide
    if table.rows and all(re.search(r"\b[A-Z]{2} ?\d{3,5} ?\d{3,5}\b", row.text) for row in table.rows[:20]):
        hint = " Of grid references, only MGRS with its zone is read, as in 32U MV 99344 81745."
    raise InputError(
        "found no two columns of coordinates. Name them with lat_column and lon_column (--lat-column, --lon-column), "
        f"or for metres with x_column and y_column. {_listing(table)}{hint}"
    )
