"""Which rows of a table are sites."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from swarmsim.base.errors import InputError
from swarmsim.sites.cells import is_half_a_pair, is_missing, read_cell, split_pair
from swarmsim.sites.columns import Axes
from swarmsim.sites.headings import vocabulary, words
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.table import Row, Table, as_text, check_count
from swarmsim.sites.vocabulary import TOTALS


def how_to_skip(table: Table, numbers: Sequence[int], options: SiteOptions) -> str:
    """The remedy for bad rows, keeping those that are skipped already."""
    rows = ",".join(filter(None, [options.skip_rows, *map(str, numbers[:30])]))
    return f"Mend the file, or leave {'them' if len(numbers) > 1 else 'it'} out with {setting(skip_rows=rows)}."


def _is_total(row: Row, table: Table, axes: Axes) -> bool:
    """Whether this last row is called a total, and has sums or nothing in place of coordinates."""
    if not any(vocabulary(TOTALS).intersection(words(cell)) for cell in row.cells if isinstance(cell, str)):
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
    return "rule" if all(re.fullmatch("[-:=+ ]*", str(cell)) for cell in row.cells) else None


def _is_blank(row: Row, axes: Axes) -> bool:
    east = row.cell(axes.east)
    north = row.cell(axes.north)
    return is_missing(east) or is_missing(north) or (axes.east == axes.north and is_half_a_pair(east))


def site_rows(table: Table, axes: Axes, options: SiteOptions, notes: list[str]) -> Table:
    """The table with only the rows that are sites. Every other row is named in a note or in an error."""
    spans, skip_blank = options.skipped()
    for span in spans:
        if not any(row.number in span for row in table.rows):
            raise InputError(f"skip_rows: {table.noun} {span.start} is not among the sites. Check the number.")
    remarks = list(table.remarks)
    kept = []
    blank = []
    left_out: dict[str, list[int]] = {}
    for row in table.rows:
        reason = "skip_rows" if any(row.number in span for span in spans) else _what_else(row, table, axes)
        if not reason and _is_blank(row, axes):
            reason = "no coordinates"
            blank.append(row.number)
        if reason == "comment" or (reason == "no coordinates" and row.filled_count == 1):
            remarks.append(row)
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
    return replace(table, rows=tuple(kept), remarks=tuple(remarks))
