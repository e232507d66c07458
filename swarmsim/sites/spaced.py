"""Tables set out with spaces, where a space within a heading or a name must not shift the columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.cells import read_cell
from swarmsim.sites.columns import names_coordinates
from swarmsim.sites.header import HEADER_WITHIN, header_index
from swarmsim.sites.headings import AXES, compass_point, mentions, rank, unit_in, words
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.table import Row, Table, as_text, numbered
from swarmsim.sites.vocabulary import FILLERS, ROLES

_LONGEST_LINE = 2000  # that is looked at character by character


def spaced_rows(text: str, tokens: list[Row], options: SiteOptions) -> list[Row]:
    """The rows, split so that each has a cell under each heading. `tokens` are the rows split at every space.

    If no way of splitting does that, `unshifted` judges the result.
    """
    lines = text.split("\n")
    wide = numbered([cell.strip('"') for cell in re.split(r"\s{2,}", line.strip())] for line in lines)
    top = tokens[:HEADER_WITHIN]
    others = tokens[HEADER_WITHIN:]
    splits = [[_joined(row, belongs) for row in top] + others for belongs in (_is_bracketed, _is_unit, _is_phrase)]
    splits.append(wide)
    indices = [header_index(rows, options) for rows in splits]
    even = [rows for rows, index in zip(splits, indices, strict=True) if _is_even(rows, index, options)]
    # Wide gaps are the writer's own sign of where a column ends, even under headings that are not known.
    index = next((index for index in indices[::-1] if index is not None), None)
    if index is not None and _is_even(wide, index, options) and _words_differ(wide, index, options):
        return wide
    cuts = (_aligned(lines, rows, i, options) for rows, i in zip(splits, indices, strict=True) if i is not None)
    # As many words as cells may be chance, with one space in a heading and one in a cell. The alignment then decides.
    aligned = next(filter(None, cuts), None)
    if aligned and index is not None:
        overrules = _words_differ(aligned, index, options) and _fills_columns(aligned, index, options)
        if overrules or not even:
            return aligned
    return even[0] if even else splits[0]


def _has_merged_numbers(rows: Sequence[Row]) -> bool:
    """Whether a cell holds several numbers, other than degrees, minutes and seconds."""
    cells = (str(cell) for row in rows for cell in row.cells)
    several = (cell for cell in cells if re.fullmatch(r"[-\d.,]+ +[-\d., ]+", cell))
    return any(len(cell.split()) != 3 or not read_cell(cell) for cell in several)


def _is_even(rows: Sequence[Row], index: int | None, options: SiteOptions) -> bool:
    """Whether there is a header of several cells, and every site has as many, none of them two numbers."""
    if index is None or index >= len(rows) or (width := len(rows[index].cells)) < 2:
        return False
    body = _body(rows, index, options)
    return all(len(row.cells) == width for row in body) and not _has_merged_numbers(body)


def unshifted(table: Table, options: SiteOptions, notes: list[str]) -> Table:
    """The table, unless it has fewer cells than headings in a way that may have shifted the coordinates.

    It is safe if they come first, or if only notes at the end are left out. Columns given by number need no headings.
    """
    body = _body(table.rows, -1, options)
    short = [row for row in body if len(row.cells) < len(table.header)]

    def numbers(row: Row) -> list[bool]:
        return [read_cell(cell) is not None for cell in row.cells]

    full = next((numbers(row) for row in body if len(row.cells) == len(table.header)), [])
    if all(numbers(row) + [False] * (len(full) - len(row.cells)) == full for row in short):
        if not options.coordinate_columns:
            _warn_of_phrase(table, full, notes)
        return table
    if any(given.isdecimal() for given in options.coordinate_columns):
        return replace(table, header=(), remarks=(*table.remarks, Row(0, table.header)))
    is_by_heading = options.coordinate_columns or any(rank(name, axis) for name in table.header for axis in AXES)
    come_first = names_coordinates(replace(table, header=table.header[:2]), options)
    if is_by_heading and (not come_first or _is_phrase(table.heading(1), table.heading(2))):
        raise InputError(
            f"row {short[0].number} has {len(short[0].cells)} cells under {len(table.header)} words of headings, "
            f"{shown(' '.join(table.header))}, so a space in a heading or an empty cell may shift the columns. Put "
            "quotation marks around such headings, or give the columns by their numbers among the cells, as in "
            f"{setting(x_column=2, y_column=3)} or {setting(lat_column=2, lon_column=3)}."
        )
    return table


def _warn_of_phrase(table: Table, is_number: list[bool], notes: list[str]) -> None:
    """Under "Node ID X Y Demand", five cells fit. But if "Node ID" is one heading, x is in the column before."""
    first = next((i for i, heading in enumerate(table.header) if any(rank(heading, axis) for axis in AXES)), 0)
    phrases = [pair for pair in pairwise(table.header[:first]) if _is_phrase(*pair)]
    if phrases and is_number and is_number[first - 1]:
        notes.append(
            f"Warning: {shown(' '.join(phrases[0]))} was taken as two headings. If it is one, give the columns by "
            f"their numbers among the cells, as in {setting(x_column=first, y_column=first + 1)}"
        )


def _body(rows: Sequence[Row], index: int, options: SiteOptions) -> list[Row]:
    """The rows below the header that could be sites."""
    return [
        r for r in rows[index + 1 :] if re.search(r"\d", r.text) and not r.is_comment and not options.skips(r.number)
    ]


def _joined(row: Row, belongs: Callable[[str, str], bool]) -> Row:
    """A row of headings, in which each word that `belongs` to the heading before it is joined to that."""
    if any(map(read_cell, row.cells)):
        return row
    cells: list[str] = []
    is_marked = row.cell(0) in ("#", "%", "//") and len(row.cells) > 1  # as in NumPy's heading "# x y"
    for word in map(as_text, row.cells[is_marked:]):
        if cells and belongs(cells[-1], word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return Row(row.number, tuple(cells))


def _is_bracketed(heading: str, word: str) -> bool:
    return heading.count("(") > heading.count(")") or word[:1] in ("(", "[")


def _is_unit(heading: str, word: str) -> bool:
    """Whether the word is a unit or a hemisphere, as in "X (m)" and "Latitud Sur"."""
    if _is_bracketed(heading, word):
        return True
    if len(word) < 2 or not word.isalpha() or len(words(word)) != 1:
        return False
    return bool(unit_in(word) or (compass_point(*words(word)) and (rank(heading, "lat") or rank(heading, "lon"))))


def _is_phrase(heading: str, word: str) -> bool:
    """Whether the word usually ends a heading of several, as in "Node ID", "Site name", "X coord" and "X in m"."""
    if _is_unit(heading, word) or any(rank(word, axis) for axis in AXES):
        return _is_unit(heading, word)
    if word in ("N", "S", "E", "W", "O"):
        return bool(rank(heading, "lat") or rank(heading, "lon"))
    if any(rank(heading, axis) for axis in AXES) or heading.lower().startswith("z"):
        return bool(unit_in(word)) or mentions(word, f"{FILLERS} {ROLES['pair']}")
    is_name = rank(word, "id") == 2 or rank(word, "name") == 2
    return is_name and not rank(heading, "id") and not rank(heading, "name")


def _words_differ(rows: Sequence[Row], index: int, options: SiteOptions) -> bool:
    """Whether splitting these cells at single spaces would shift some column against its heading."""
    counts = {
        tuple(len(str(cell).split()) for cell in row.cells) for row in [rows[index], *_body(rows, index, options)]
    }
    return len(counts) > 1


def _fills_columns(rows: Sequence[Row], index: int, options: SiteOptions) -> bool:
    """Whether every heading has a cell below it. Short rows under long headings line up only by chance."""
    body = _body(rows, index, options)
    return all(any(row.cell(column) for row in body) for column in range(len(rows[index].cells)))


def _aligned(lines: list[str], rows: Sequence[Row], index: int, options: SiteOptions) -> list[Row] | None:
    """The rows cut where the header and all sites have a space, if the text is set out in such columns."""
    texts = {row.number: lines[row.number - 1] for row in [rows[index], *_body(rows, index, options)]}
    head, *body = texts.values()
    width = max(map(len, [head, *body]))
    if not any("  " in line for line in texts.values()) or width > _LONGEST_LINE:
        return None
    used = {place for line in (head, *body) for place, character in enumerate(line) if character != " "}
    runs = (list(places) for is_used, places in groupby(range(width), used.__contains__) if is_used)
    spans = [slice(places[0], places[-1] + 1) for places in runs]

    def is_empty(span: slice) -> bool:
        return not any(line[span].strip() for line in body)

    for span in filter(is_empty, spans):  # an X with no cells below it, and a word on each side, could belong to either
        is_between = re.fullmatch(r"\S .+ \S", head[max(span.start - 2, 0) : span.stop + 2])
        if is_between and any(rank(head[span], axis) for axis in AXES):
            return None
    starts = [0]
    for left, right in pairwise(spans):
        is_one_heading = re.fullmatch(r"\S \S", head[left.stop - 1 : right.start + 1])
        is_one_name = right.start - left.stop == 1 and not head[right].strip()
        if not is_one_name and not (is_one_heading and (is_empty(slice(starts[-1], left.stop)) or is_empty(right))):
            starts.append(right.start)
    cut = [
        Row(row.number, tuple(texts[row.number][a:b].strip(' "') for a, b in pairwise([*starts, None])))
        if row.number in texts
        else row
        for row in rows
    ]
    is_sound = header_index(cut, options) == index and not _has_merged_numbers(_body(cut, index, options))
    return cut if is_sound else None
