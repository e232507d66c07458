"""Angles whose degrees, minutes and seconds stand in columns of their own."""

import re
from dataclasses import replace

from swarmsim.sites.cells import read_cell
from swarmsim.sites.headings import mentions, rank, unknown_words, words
from swarmsim.sites.table import Row, Table, as_text
from swarmsim.sites.vocabulary import ROLES, UNITS

_SYMBOLS = {"minutes": r"['′’]", "seconds": r"""["″”]|''"""}


def part_in(heading: str) -> str | None:
    """Whether a heading names "minutes" or "seconds", and nothing else of an angle."""
    found = [
        part
        for part, symbol in _SYMBOLS.items()
        if rank(heading, part) or re.search(rf"(?:^|[ (\[_])(?:{symbol})(?:$|[ )\]])", heading)
    ]
    if len(found) == 2 and "s" in words(heading):  # the minutes of a latitude south
        del found[1]
    has_degrees = "°" in heading or mentions(re.sub("[緯纬経经經]度", "", heading), UNITS["degrees"])
    return found[0] if len(found) == 1 and not has_degrees else None


def holds_whole_degrees(table: Table, column: int) -> bool:
    readings = [reading for cell in table.filled(column) if (reading := read_cell(cell))]
    return bool(readings) and all(reading.value.is_integer() and abs(reading.value) <= 360 for reading in readings)


def holds_sixtieths(table: Table, column: int) -> bool:
    """Whether the column could hold minutes or seconds."""
    readings = [reading for cell in table.filled(column) if (reading := read_cell(str(cell).rstrip("'′’\"″”")))]
    return 2 * len(readings) > len(table.filled(column)) and all(abs(reading.value) <= 60 for reading in readings)


def _find_part(table: Table, parts: list[int], axis: str, part: str) -> int | None:
    """The column that continues an angle: the nearest that names the axis and the part, or else the next one."""
    named = [
        column
        for column, heading in enumerate(table.header)
        if column not in parts and part_in(heading) == part and rank(heading, axis) and holds_sixtieths(table, column)
    ]
    if named:
        return min(named, key=lambda column: (column < parts[0], abs(column - parts[0])))
    heading = table.heading(parts[-1] + 1)
    foreign = set(unknown_words(heading)) - set(words(table.heading(parts[0])))
    other_axis = mentions(heading, ROLES["lon" if axis == "lat" else "lat"])
    return parts[-1] + 1 if part_in(heading) == part and not foreign and not other_axis else None


def _parts(table: Table, column: int, axis: str, other: int) -> list[int]:
    parts = [column]
    for part in _SYMBOLS:
        if (found := _find_part(table, parts, axis, part)) is None:
            break
        parts.append(found)
    # A heading that was merged over three columns leaves two of them without one.
    following = [column + 1, column + 2]
    if len(parts) == 1 and all(i != other and not table.heading(i) and holds_sixtieths(table, i) for i in following):
        parts += following
    return parts


def _lettered(table: Table, letters: str) -> list[int]:
    """The columns that hold nothing but these hemispheres."""
    samples = {column: table.filled(column)[:20] for column in range(min(table.width, 50))}
    return [i for i, cells in samples.items() if cells and all(as_text(c).upper() in set(letters) for c in cells)]


def _holds_angles(table: Table, columns: range, letters: int, are_packed: bool) -> bool:
    """Whether the cells of these columns, with the letter, make angles that lie close together."""
    rows = [row for row in table.rows[:20] if row.cell(letters) != ""]
    readings = [read_cell(_angle_text(row, columns, letters)) for row in rows]
    values = [reading.value for reading in readings if reading and bool(reading.packed_parts) == are_packed]
    is_fine = len(columns) > 1 or not all(value.is_integer() for value in values)
    return columns[0] >= 0 and len(values) == len(rows) and is_fine and max(values) - min(values) < 5


def _angle_text(row: Row, columns: range, letters: int) -> str:
    texts = [as_text(row.cell(column)) or "?" for column in (*columns, letters)]
    return " ".join(texts) if set(texts) != {"?"} else ""


def with_lettered_angles(table: Table, is_headed: bool, notes: list[str]) -> Table:
    """If letters mark the angles, as in 46,12,50,N,6,7,52,E, the table with each angle in one more column.

    Headings that name the coordinates are followed instead, unless they head packed angles, as in NMEA's 4612.83,N.
    """
    norths = _lettered(table, "NS")
    easts = _lettered(table, "EW")
    if len(norths) != 1 or len(easts) != 1 or not 1 <= (count := abs(norths[0] - easts[0]) - 1) <= 3:
        return table
    letters = (norths[0], easts[0])
    before, after = ({i: range(i + start, i + start + count) for i in letters} for start in (-count, 1))
    fitting = [
        angles for angles in (before, after) if all(_holds_angles(table, angles[i], i, is_headed) for i in letters)
    ]
    if len(fitting) != 1 or (is_headed and not rank(table.heading(fitting[0][norths[0]][0]), "lat")):
        return table
    angles = fitting[0]
    used = {*letters, *(column for columns in angles.values() for column in columns)}
    for name, column in zip(("Latitude", "Longitude"), letters, strict=True):
        notes.append(f"{name} from {', '.join(map(table.label, sorted([*angles[column], column])))}")

    def joined(row: Row) -> Row:
        others = ("" if column in used else row.cell(column) for column in range(table.width))
        return Row(row.number, (*others, *(_angle_text(row, angles[column], column) for column in letters)))

    header = ("" if column in used else table.heading(column) for column in range(table.width))
    return replace(table, header=(*header, "latitude", "longitude"), rows=tuple(map(joined, table.rows)))


def join_angle_parts(table: Table, column: int, axis: str, other: int, notes: list[str]) -> Table:
    """Move into a column of whole degrees the minutes and seconds that belong to it. `other` is the other axis."""
    if not holds_whole_degrees(table, column) or len(parts := _parts(table, column, axis, other)) == 1:
        return table
    notes.append(f"Degrees, {' and '.join(list(_SYMBOLS)[: len(parts) - 1])} from {', '.join(map(table.label, parts))}")
    after = parts[-1] + 1
    may_be_seconds = len(parts) == 2 and after != other and holds_whole_degrees(table, parts[-1])
    if may_be_seconds and holds_sixtieths(table, after) and not part_in(table.heading(after)):
        notes.append(f"Warning: {table.label(after)} was not used. If it holds seconds, head it {axis}_sec")

    def joined(row: Row) -> Row:
        texts = [as_text(row.cell(i)) for i in parts]
        sign = "-" * any(text.startswith(("-", "−")) for text in texts)
        angle = sign + " ".join(text.lstrip("-−") or "?" for text in texts)
        if len(parts) == 3 and texts[1]:
            angle = angle.removesuffix(" ?")  # no seconds
        cells = (angle if i == column else "" if i in parts else cell for i, cell in enumerate(row.cells))
        return Row(row.number, tuple(cells)) if any(map(read_cell, texts)) else row

    header = tuple("" if i in parts[1:] else heading for i, heading in enumerate(table.header))
    return replace(table, header=header, rows=tuple(map(joined, table.rows)))
