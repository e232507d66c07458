"""Finding a table's headings: below a title, over two rows, as numbers, or down the first column."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.angle_parts import part_in
from swarmsim.sites.cells import is_missing, read_cell, split_pair
from swarmsim.sites.columns import SAMPLE, counts_up, has_coordinates, names_coordinates
from swarmsim.sites.grids import holds_grid_reference
from swarmsim.sites.headings import AXES, compass_point, rank, unit_in, unknown_words, words
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.table import MOST_ROWS, WIDE_ROWS, Cell, Row, Table, as_text, check_count, numbered

HEADER_WITHIN = 60  # filled rows from the top


def with_header(rows: Sequence[Row], options: SiteOptions, notes: list[str]) -> Table:
    """The rows as a table with a row for each site."""
    if not _sites_are_columns(rows, options):
        return _under_header(rows, "row", options, notes)
    if len(rows) > WIDE_ROWS:
        raise InputError(f"has {len(rows)} rows, and at most {WIDE_ROWS} may describe sites that are columns.")
    check_count(max(len(row.cells) for row in rows), MOST_ROWS)
    notes.append(
        "Each column is a site" + f"; if each row is, set {setting(each_site='row')}" * (not options.each_site)
    )
    return _under_header(_transposed(rows), "column", options, notes)


def header_index(rows: Sequence[Row], options: SiteOptions) -> int | None:
    """Which of the rows names the coordinate columns, if any does."""
    found = None
    for index, row in enumerate(rows[:HEADER_WITHIN]):
        if found is not None and (row.is_comment or _holds_coordinates(row)):
            break
        if names_coordinates(_headed(rows[: index + 1 + SAMPLE], index), options):
            found = index
        elif found is not None:
            break
    return found


def _headed(rows: Sequence[Row], index: int) -> Table:
    return Table(tuple(map(as_text, rows[index].cells)), tuple(rows[index + 1 :]), remarks=tuple(rows[:index]))


def _numbers_in(row: Row) -> int:
    return sum(bool(read_cell(cell)) + 2 * bool(split_pair(cell)) for cell in row.cells[:SAMPLE])


def _holds_coordinates(row: Row) -> bool:
    return _numbers_in(row) >= 2 or holds_grid_reference(row)


def _transposed(rows: Sequence[Row], most: int = MOST_ROWS) -> list[Row]:
    width = min(most, max((len(row.cells) for row in rows), default=0))
    return numbered([row.cell(column) for row in rows] for column in range(width))


def _sites_are_columns(rows: Sequence[Row], options: SiteOptions) -> bool:
    """Whether rows are labelled as x and y, or the table is just two long rows of numbers."""
    if given := options.choice("each_site"):
        return given == "column" and bool(rows)
    if not 2 <= len(rows) <= WIDE_ROWS or options.header_row or header_index(rows, options) is not None:
        return False
    if header_index(_transposed(rows, SAMPLE), options) is not None:
        return True
    is_headed = len(rows) == 3 and _numbers_columns(rows[0])
    two = rows[is_headed:]
    if len(two) == 3 and len(set(two[2].cells)) == 1:  # one height for all
        two = two[:2]
    if len(two) != 2 or any(_numbers_in(row) < max(4, min(row.filled_count, SAMPLE)) for row in two):
        return False
    is_numbered = not is_headed and counts_up([row.cell(0) for row in two])
    return not is_numbered and not has_coordinates(Table((), tuple(two)), options)


def _under_header(rows: Sequence[Row], noun: str, options: SiteOptions, notes: list[str]) -> Table:
    if not rows:
        raise InputError("holds no sites. It needs a row for each, with two coordinates.")
    if options.header_row:
        index = _given_index(rows, options.header_row)
    elif (index := header_index(rows, options)) is None:
        index = _unknown_header_index(rows, options)
    if index is None:
        return replace(_without_header(rows, noun, options, notes), noun=noun)
    table = replace(_headed(rows, index), noun=noun)
    above = f"; not read as sites: {table.listed([row.number for row in rows[:index]])} above it" if index else ""
    notes.append(f"Headings from {noun} {rows[index].number}{above}")
    table = _with_lower_headings(_with_upper_headings(table), options, notes)
    if not table.rows:
        headings = ", ".join(shown(heading) for heading in table.header[:40] if heading)
        raise InputError(
            f"holds no sites below its headings, {headings}. It needs a row for each, with two coordinates."
        )
    return table


def _given_index(rows: Sequence[Row], given: str) -> int | None:
    numbers = [str(row.number) for row in rows]
    if given.strip() in numbers:
        return numbers.index(given.strip())
    if given.strip().lower() not in ("none", "0"):
        raise InputError(f'header_row = {shown(given)} is not a row that holds anything. Give its number, or "none".')
    return None


def _unknown_header_index(rows: Sequence[Row], options: SiteOptions) -> int | None:
    """Headings in unknown words stand just above the coordinates. Without coordinates, they are the fullest text."""
    top = rows[:HEADER_WITHIN]
    if any(rank(as_text(cell), "name") == 2 for cell in top[0].cells) and top[0].filled_count > 1:
        return 0  # whatever else it holds, such as years
    first = next((index for index, row in enumerate(top) if _holds_coordinates(row)), len(top))
    titles_end = first < len(top) and top[first].filled_count > 1
    texts = [i for i, row in enumerate(top[:first]) if not _numbers_in(row) and row.filled_count > titles_end]
    if first - 1 in texts and first < len(top):
        below = _headed(rows[: first + SAMPLE], first - 1)
        if holds_grid_reference(top[first]) or has_coordinates(below, options):
            return first - 1
    return max(texts, key=lambda index: top[index].filled_count, default=None)


def _without_header(rows: Sequence[Row], noun: str, options: SiteOptions, notes: list[str]) -> Table:
    """The rows from the first site on. A first row that is unlike the others may be a heading made of numbers."""
    start = next((i for i, row in enumerate(rows) if row.filled_count > 1 or _numbers_in(row)), 0)
    start *= not holds_grid_reference(rows[0])
    if rows[start].text == str(len(rows) - start - 1) != "0":  # a line that counts the sites
        start += 1
    first = rows[start]
    others = rows[start + 1 :][:SAMPLE]
    notes.append("No header row" + f"; the sites start in {noun} {first.number}, below a title" * (start > 0))
    if others and not options.header_row and not options.skips(first.number):
        said = f"Warning: {noun} {first.number}, {shown(first.text)},"
        if _is_column_numbering(first, others):
            notes.append(f"{said} was taken as the columns' numbers. If it is a site, set {setting(header_row='none')}")
            start += 1
        elif _may_be_heading(first, others) or as_text(first.cell(0)) == str(len(rows) - 1):
            notes.append(f"{said} was taken as a site. If it is a heading, set {setting(skip_rows=first.number)}")
    return Table((), tuple(rows[start:]), remarks=tuple(rows[:start]))


def _values(row: Row) -> list[float | None]:
    """The number in each filled cell, where it holds one."""
    readings = (read_cell(cell) for cell in row.cells if cell != "")
    return [reading.value if reading and not reading.unit else None for reading in readings]


def _is_whole(row: Row) -> bool:
    return all(value is not None and value >= 0 and value.is_integer() for value in _values(row))


def _is_column_numbering(first: Row, others: Sequence[Row]) -> bool:
    """Whether the first row is 0, 1 and so on, above rows that have fractions or far larger numbers."""
    if not _numbers_columns(first) or first.cell(0) == "":
        return _numbers_columns(first)
    if _values(first)[0] != 0 or counts_up([row.cell(0) for row in [first, *others]]):
        return False
    are_large = all(any(abs(value or 0) >= 10 for value in _values(row)) for row in others)
    return are_large or not any(map(_is_whole, others))


def _may_be_heading(first: Row, others: Sequence[Row]) -> bool:
    """Whether the first row has consecutive numbers, such as years, or is alone in having no fractions."""
    if not _is_whole(first) or not any(_values(first)):  # a site at the origin is usual
        return False
    numbers = [value for value in _values(first) if value is not None]
    are_consecutive = all(after == before + 1 for before, after in pairwise(numbers))
    return are_consecutive or (len(others) > 1 and not any(map(_is_whole, others)))


def _numbers_columns(row: Row) -> bool:
    """Whether the row is 0, 1, 2 and so on, as pandas heads columns that have no names."""
    cells = [cell for cell in row.cells if cell != ""]
    return len(cells) > 1 and counts_up(cells)


def _qualifies(cell: Cell) -> bool:
    """Whether a cell holds only a unit, a hemisphere or a part of an angle."""
    text = re.sub(r"(?i)WGS.?84", "", as_text(cell))
    says = unit_in(text) or part_in(text) or any(map(compass_point, words(text)))
    return bool(says) and not unknown_words(text) and not re.search(r"\d", text)


def _qualified(heading: str, cell: Cell) -> str:
    return f"{heading} ({as_text(cell)})" if heading and not is_missing(cell) else heading or as_text(cell)


def _with_upper_headings(table: Table) -> Table:
    """A heading that was merged over two rows is stored in the upper one, which may also give units or hemispheres."""
    if not table.remarks or (upper := table.remarks[-1]).filled_count == 1 == (upper.cell(0) != ""):
        return table
    qualifies = sum(map(_qualifies, upper.cells)) > 1

    def belongs(heading: str, cell: Cell) -> bool:
        text = as_text(cell)
        is_axis = rank(text, "lat") != rank(text, "lon") or (rank(text, "pair") and unit_in(text))
        return not heading or bool(is_axis) or (qualifies and _qualifies(cell))

    header = (
        _qualified(name, upper.cell(i) if belongs(name, upper.cell(i)) else "") for i, name in enumerate(table.header)
    )
    return replace(table, header=tuple(header))


def _with_lower_headings(table: Table, options: SiteOptions, notes: list[str]) -> Table:
    """A row of units, hemispheres or degrees, minutes and seconds below the headings is part of them."""
    lower = table.rows[0] if table.rows else None
    if (
        not lower
        or _numbers_in(lower)
        or holds_grid_reference(lower)
        or lower.is_comment
        or options.skips(lower.number)
    ):
        return table
    columns = [column for column, cell in enumerate(lower.cells) if _qualifies(cell)]
    stated = [as_text(cell) for cell in lower.cells if not is_missing(cell)]
    has_only_data_units = bool(stated) and all(re.fullmatch(r"[kKMG]i?(B|bit|o)", text) for text in stated)
    if (
        len(columns) < 2
        and not has_only_data_units
        and not any(rank(table.heading(i), role) for i in columns for role in (*AXES, "pair"))
    ):
        return table
    notes.append(f"The headings go on in {table.noun} {lower.number}")
    header = tuple(_qualified(table.heading(i), lower.cell(i)) for i in range(max(len(table.header), len(lower.cells))))
    return replace(table, header=header, rows=table.rows[1:])
