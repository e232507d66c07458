"""Tables as columns of text, and their layout in a terminal."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from swarmsim.engine.run import Run

NONE = "-"


@dataclass(frozen=True)
class Column:
    """A column's cells as they are shown. `ranks` marks the one that holds the objective."""

    heading: str
    unit: str
    cells: tuple[str, ...]
    numeric: bool = True
    ranks: bool = False


def heads(table: Sequence[Column]) -> list[list[str]]:
    """Two lines for each column: the heading over the unit or, with no unit, a heading's two words.

    Neighbours with one heading have it only once, over the first of them.
    """
    found = []
    for index, column in enumerate(table):
        words = column.heading.split()
        repeated = index and table[index - 1].heading == column.heading
        found.append(
            words if len(words) == 2 and not column.unit else ["" if repeated else column.heading, column.unit]
        )
    return found


def filled(table: Iterable[Column]) -> list[Column]:
    """The columns that have something in them."""
    return [column for column in table if set(column.cells) != {NONE}]


def counted_if_valid(value: float, text: Callable[[float], str], run: Run) -> str:
    """A figure of a run, in brackets if the run broke a limit. NaN is that of a station that was never there."""
    if math.isnan(value):
        return NONE
    return f"({text(value)})" if run.violations else text(value)


def seconds_cell(seconds: float) -> str:
    return NONE if math.isnan(seconds) else f"{round(seconds, 2):.10g}"


def table_lines(table: list[Column]) -> list[str]:
    return ["  ".join(cells).rstrip() for cells in zip(*map(_padded, table, heads(table)), strict=True)]


def _padded(column: Column, head: list[str]) -> list[str]:
    """Heading, unit, rule and cells at one width, as a terminal measures it."""
    width = max(map(cell_len, (*head, *column.cells)))
    texts = *head, "-" * width, *column.cells
    gaps = (" " * (width - cell_len(text)) for text in texts)
    return [gap + text if column.numeric else text + gap for text, gap in zip(texts, gaps, strict=True)]
