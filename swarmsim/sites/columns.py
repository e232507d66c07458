"""Finding a table's header row, and the columns that hold coordinates, names and weights."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.cells import is_missing, read_cell, split_pair
from swarmsim.sites.headings import rank, words
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.table import Row, Table, as_text

_HEADER_WITHIN = 60  # filled rows from the top
_SAMPLE = 200
_ANGLE_PARTS = ("minutes", "seconds")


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


def _is_part(heading: str, part: str) -> bool:
    """Whether a heading such as lat_min or lat_s names that part of an angle."""
    return bool(rank(heading, part)) or words(heading)[-1:] == (part[0],)


def _best(table: Table, role: str, other: str) -> list[int]:
    """The columns whose headings fit `role` best, among those that hold any digit."""
    ranks = {
        column: fit
        for column, heading in enumerate(table.header)
        if (fit := rank(heading, role)) > rank(heading, other)
        and any(re.search(r"\d", str(cell)) for cell in table.filled(column)[:_SAMPLE])
    }
    parts = [i for i in ranks if i - 1 in ranks and any(_is_part(table.heading(i), part) for part in _ANGLE_PARTS)]
    ranks = {column: fit for column, fit in ranks.items() if column not in parts or role in ("x", "y")}
    return [column for column, fit in ranks.items() if fit == max(ranks.values())]


def _pair_columns(table: Table) -> list[int]:
    """The columns in which most cells hold two coordinates. Unless the heading says so, these must have decimals."""
    found = []
    for column in range(min(table.width, _SAMPLE)):
        heading = table.heading(column)
        announced = rank(heading, "pair") or (rank(heading, "lat") and rank(heading, "lon"))
        cells = [cell for cell in table.filled(column)[:20] if not is_missing(cell)]
        pairs = [pair for cell in cells if (pair := split_pair(cell))]
        sure = [pair for pair in pairs if announced or all(set(half) & set(".,°") for half in pair[:2])]
        if sure and 2 * len(sure) >= len(cells):
            found.append(column)
    return found


def _names_coordinates(table: Table, options: SiteOptions) -> bool:
    """Whether the table's header names coordinates that the rows beneath it hold."""
    given = [options.lat_column, options.lon_column, options.x_column, options.y_column]
    if named := [wanted for wanted in given if wanted and not wanted.isdecimal()]:
        return all(_matches(table, wanted) for wanted in named)
    if any(_best(table, a, b) and _best(table, b, a) for a, b in (("lat", "lon"), ("x", "y"))):
        return True
    announced = [
        column
        for column, heading in enumerate(table.header)
        if (rank(heading, "pair") or rank(heading, "lat")) and not split_pair(heading)
    ]
    return bool(announced) and not set(announced).isdisjoint(_pair_columns(table))


def _holds_coordinates(row: Row) -> bool:
    return sum(bool(read_cell(cell)) + 2 * bool(split_pair(cell)) for cell in row.cells[:_SAMPLE]) >= 2


def _filled_cells(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _headed(rows: Sequence[Row], index: int, most: int | None = None) -> Table:
    return Table(tuple(map(as_text, rows[index].cells)), tuple(rows[index + 1 :][:most]))


def header_index(rows: Sequence[Row], options: SiteOptions) -> int | None:
    """Which of the rows names the coordinate columns, if any does."""
    found = None
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        if found is not None and (row.is_comment or _holds_coordinates(row)):
            break
        if _names_coordinates(_headed(rows, index, _SAMPLE), options):
            found = index
        elif found is not None:
            break
    return found


def with_header(rows: Sequence[Row], options: SiteOptions, notes: list[str]) -> Table:
    """The rows as a table. Headings in unknown words are taken from just above the first row of numbers."""
    index = header_index(rows, options)
    if index is None:
        first = next((i for i, row in enumerate(rows[:_HEADER_WITHIN]) if _holds_coordinates(row)), 1)
        if len(rows) <= first:
            raise InputError("holds no sites. It needs a row for each, with two coordinates.")
        index = first - 1
        if index < 0 or any(read_cell(cell) for cell in rows[index].cells):
            notes.append("No header row")
            return Table((), tuple(rows))
        if _filled_cells(rows[index]) == 1 < _filled_cells(rows[first]):
            notes.append(f"No header row; the sites start in row {rows[first].number}, below a title")
            return Table((), tuple(rows[first:]))
    table = _headed(rows, index)
    if index and _filled_cells(rows[index - 1]) > 1:  # a heading merged over two rows is stored in the upper one
        upper = rows[index - 1]
        table = replace(table, header=tuple(name or as_text(upper.cell(i)) for i, name in enumerate(table.header)))
    above = f"; not read as sites: {table.listed([row.number for row in rows[:index]])} above it" if index else ""
    notes.append(f"Headings from row {rows[index].number}{above}")
    return table


def _single(table: Table, columns: list[int], key: str) -> int:
    if any(table.filled(column) != table.filled(columns[0]) for column in columns[1:]):
        choices = " and ".join(table.label(column) for column in columns[:10])
        raise InputError(f"{choices} could each hold the coordinate. Choose with {key} (--{key.replace('_', '-')}).")
    return columns[0]


def _given_axes(table: Table, options: SiteOptions) -> Axes | None:
    angles, lengths = options.lat_column or options.lon_column, options.x_column or options.y_column
    if angles and lengths:
        raise InputError("give either lat_column and lon_column, or x_column and y_column, not both kinds.")
    if not angles and not lengths:
        return None
    east, north = ("lon", "lat") if angles else ("x", "y")
    given = {role: given_column(table, options, f"{role}_column") for role in (east, north)}
    named = {column for column in given.values() if column is not None}
    if len(named) == 1 and any(split_pair(cell) for cell in table.filled(min(named))[:_SAMPLE]):
        return Axes(min(named), min(named), "unnamed")
    columns = []
    for role, other in ((east, north), (north, east)):
        found = [column] if (column := given[role]) is not None else _best(table, role, other)
        if not found or found == [given[other]]:
            raise InputError(f"{other}_column needs a different column as {role}_column. {_listing(table)}")
        columns.append(_single(table, found, f"{role}_column"))
    return Axes(columns[0], columns[1], "lat-lon" if angles else "x-y")


def _unnamed_axes(table: Table) -> Axes | None:
    """The only two columns that could be coordinates. Under unknown headings, only angles are trusted."""
    numeric, angles = [], []
    for column in range(min(table.width, _SAMPLE)):
        cells = table.filled(column)[:_SAMPLE]
        readings = [reading for cell in cells if (reading := read_cell(cell))]
        if 2 * len(readings) > len(cells):
            numeric.append(column)
            fine = [
                r for r in readings if r.unit == "degrees" or (abs(r.value) <= 180 and round(r.value, 2) != r.value)
            ]
            if 2 * len(fine) > len(readings) and max(r.value for r in fine) - min(r.value for r in fine) < 5:
                angles.append(column)
    columns = angles if len(angles) == 2 or table.header else numeric
    return Axes(columns[0], columns[1], "unnamed") if len(columns) == 2 else None


def _are_sizes(table: Table) -> bool:
    """Whether what is headed like latitude holds round numbers: Breite is also a width."""
    cells = [cell for column in _best(table, "lat", "lon") for cell in table.filled(column)[:_SAMPLE]]
    return all(reading and round(reading.value, 1) == reading.value for reading in map(read_cell, cells))


def find_axes(table: Table, options: SiteOptions) -> Axes:
    """The coordinate columns: as given, else a feature's geometry, else by heading, else by content."""
    if axes := _given_axes(table, options):
        return axes
    if table.has_geometry:
        return Axes(table.width - 2, table.width - 1, "geometry")
    kinds = [("lon", "lat", "lat-lon"), ("x", "y", "x-y")]
    if options.crs or options.choice("units") not in (None, "degrees") or _are_sizes(table):
        kinds.reverse()
    for east, north, kind in kinds:
        if (easts := _best(table, east, north)) and (norths := _best(table, north, east)):
            return Axes(_single(table, easts, f"{east}_column"), _single(table, norths, f"{north}_column"), kind)
    if pairs := _pair_columns(table):
        column = _single(table, pairs, "lat_column")
        return Axes(column, column, "unnamed")
    if axes := _unnamed_axes(table):
        return axes
    for role in ("lat", "lon", "x", "y"):
        for column, heading in enumerate(table.header):
            if rank(heading, role) == 2 and not any(map(read_cell, table.filled(column))):
                raise InputError(f"{table.label(column)} holds no coordinates. Fill it in, as values and not formulas.")
    raise InputError(
        "found no two columns of coordinates. Name them with lat_column and lon_column (--lat-column, --lon-column), "
        f"or for metres with x_column and y_column. {_listing(table)}"
    )


def join_angle_parts(table: Table, column: int) -> Table:
    """Fold into a column of degrees the minutes, seconds and hemisphere that stand in the columns after it."""
    parts = [column]
    whole = all(reading.value.is_integer() for cell in table.filled(column) if (reading := read_cell(cell)))
    for part in _ANGLE_PARTS:
        if whole and _is_part(table.heading(parts[-1] + 1), part):
            parts.append(parts[-1] + 1)
    for beside in (parts[-1] + 1, column - 1):
        letters = {as_text(cell).upper() for cell in table.filled(beside)} if beside >= 0 else set()
        allowed = {"N", "S"} if rank(table.heading(column), "lat") else {"E", "W"}
        if letters and letters <= allowed and rank(table.heading(column), "lat") + rank(table.heading(column), "lon"):
            parts.append(beside)
            break
    if len(parts) == 1:
        return table

    def joined(row: Row) -> Row:
        angle = " ".join(as_text(row.cell(i)) for i in parts).strip()
        return Row(row.number, tuple(angle if i == column else cell for i, cell in enumerate(row.cells)))

    return replace(table, rows=tuple(map(joined, table.rows)))


def find_names(table: Table, axes: Axes, options: SiteOptions) -> int | None:
    """The column of names: as given, else by heading, else the first with a different text in every row."""
    if (given := given_column(table, options, "name_column")) is not None:
        return given
    others = [i for i in range(min(table.width, _SAMPLE)) if i not in (axes.east, axes.north) and table.filled(i)]
    distinct = {column: len(set(table.filled(column))) for column in others}
    for role in ("name", "place", "id"):
        if fitting := [column for column in others if rank(table.heading(column), role)]:
            return max(fitting, key=lambda column: (rank(table.heading(column), role), distinct[column]))
    texts = (i for i in others if distinct[i] == len(table.rows) and not any(map(read_cell, table.filled(i))))
    return None if table.has_geometry else next(texts, None)
