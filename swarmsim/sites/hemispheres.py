"""South and west, where a heading or another column says so and the degrees have no sign."""

import re
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.sites.cells import read_cell, split_pair
from swarmsim.sites.columns import SAMPLE
from swarmsim.sites.headings import (
    LETTERS,
    compass_point,
    counts_backward,
    meaning_of_o,
    mentions,
    rank,
    unknown_words,
    vocabulary,
    words,
)
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.table import Cell, Row, Table, as_text
from swarmsim.sites.vocabulary import COMPASS, ROLES, UNITS, WHOLE_HEADINGS

_BACKWARD = {"lon": "west", "lat": "south"}
_O_IN_ANGLE = re.compile(r"(?<![A-Za-z])O(?![A-Za-z])(?!(?<=\dO)\d)")  # and not typed for a zero, as in 1O5
_NEAR_ZERO_DEG = 2  # within this, sites may well lie on both sides of the equator, Greenwich or 180°


@dataclass(frozen=True)
class Hemispheres:
    """Gives degrees the sign that is stated outside their cells."""

    table: Table
    columns: dict[str, int]  # of "lon" and "lat"
    has_minus: bool  # a file that writes signs is unlikely to need letters as well
    options: SiteOptions
    notes: list[str]

    def signed(self, degrees: Array, axis: str) -> Array:
        """The values of one axis: as given, else as a column of hemispheres says, else as their heading does."""
        forward, backward = LETTERS[axis]
        given = (self.options.choice("hemisphere") or "").upper()
        if backward in given:
            return -abs(degrees)
        if forward in given or self.table.has_geometry:
            return degrees
        if (column := self._column(degrees, axis)) is not None:
            return self._by_column(degrees, axis, column)
        return self._by_heading(degrees, axis)

    def _either(self, axis: str) -> str:
        return " or ".join(setting(hemisphere=letter) for letter in LETTERS[axis])

    def _by_heading(self, degrees: Array, axis: str) -> Array:
        column = self.columns[axis]
        other = self.columns["lat" if axis == "lon" else "lon"]
        heading = self.table.heading(column)
        label = self.table.label(column)
        # What both headings say, as in s_lat and s_lon, is no hemisphere.
        beside = self.table.heading(other) if other != column else ""
        has_o = axis == "lon" and mentions(heading, COMPASS["O"]) and not mentions(beside, COMPASS["O"])
        if has_o and not mentions(heading, f"{COMPASS['E']} {COMPASS['W']}"):
            if (degrees <= 0).any():
                return degrees
            meaning = None if mentions(heading, "v") else _meaning_of_o(self.table, label, self.notes)
            if not meaning:
                raise InputError(
                    f"in {label}, O or V is west in some languages and east in others. Set {self._either(axis)}."
                )
            return -degrees if meaning == "W" else degrees
        if not counts_backward(heading, axis) or counts_backward(beside, axis):
            return degrees
        if degrees.min() < 0 < degrees.max() and abs(degrees).min() < _NEAR_ZERO_DEG:
            raise InputError(
                f"{label} counts {_BACKWARD[axis]}, but has values of both signs. If negative values are "
                f"{_BACKWARD[axis]}, set {setting(hemisphere=LETTERS[axis][0])}; otherwise change every sign, and "
                "the heading."
            )
        self.notes.append(f"By its heading, {label} counts {_BACKWARD[axis]}")
        return -abs(degrees)

    def _candidates(self, axis: str) -> list[int]:
        """The columns in which most cells name a hemisphere of this axis."""
        found = []
        for column in set(range(min(self.table.width, SAMPLE))) - set(self.columns.values()):
            cells = self.table.filled(column)[:SAMPLE]
            signs = self._has_signs(column, axis)
            if 2 * sum(bool(_letter(cell, axis, signs)) for cell in cells) > len(cells):
                found.append(column)
        return sorted(found, key=lambda column: abs(column - self.columns[axis] - 0.5))

    def _has_signs(self, column: int, axis: str) -> bool:
        heading = self.table.heading(column)
        return bool(_names(heading, axis) and (rank(heading, "direction") or rank(heading, "hemisphere")))

    def _column(self, degrees: Array, axis: str) -> int | None:
        """The column of hemispheres. S and N also mean yes and no, so its heading or its place must bear that out."""
        table = self.table
        other = "lat" if axis == "lon" else "lon"
        candidates = self._candidates(axis)
        other_candidates = self._candidates(other)
        for column in candidates:
            heading = table.heading(column)
            both_ways = set(LETTERS[axis]) <= set(map(compass_point, words(heading))) or words(heading) == ("e", "o")
            if _names(heading, axis) or (not _names(heading, other) and (rank(heading, "hemisphere") or both_ways)):
                return column
        for column in candidates:
            letters = {_letter(cell, axis) for cell in table.filled(column)}
            if len(letters) > 1 and _NEAR_ZERO_DEG < abs(degrees).min() < 180 - _NEAR_ZERO_DEG:
                continue
            low, high = sorted((column, self.columns[axis]))
            is_beside = not any(table.filled(between) for between in range(low + 1, high))
            if is_beside and not table.heading(column):
                return column
            changes_signs = letters != {LETTERS[axis][0]} and (degrees > 0).all()
            is_likely = (is_beside and rank(table.heading(column), "direction") == 2) or set(other_candidates) - {
                column
            }
            if changes_signs and is_likely and not self.has_minus:
                self.notes.append(
                    f"Warning: {table.label(column)} was taken as hemispheres. If it means something else, set "
                    f"{setting(hemisphere=LETTERS[axis][0])}"
                )
                return column
            if changes_signs:
                self._warn(column, axis)
        for column in range(min(len(table.header), SAMPLE)):
            is_free = column not in (*self.columns.values(), *other_candidates)
            if is_free and (degrees > 0).all() and self._may_tell_side(column, axis):
                self._warn(column, axis)
        return None

    def _may_tell_side(self, column: int, axis: str) -> bool:
        """Whether a column with few values is headed like lat_h, is_south, sign or hemisphere."""
        heading = self.table.heading(column)
        if not self.table.filled(column):
            return bool(rank(heading, axis) and rank(heading, "hemisphere"))
        has_numbers = any(re.search(r"\d\d", str(cell)) for cell in self.table.filled(column))
        is_headed = (
            (rank(heading, axis) and not rank(heading, "name") and not has_numbers)
            or (axis == "lat" and (rank(heading, "hemisphere") == 2 or words(heading) == ("sign",)))
            or (len(heading) > 1 and not unknown_words(heading) and mentions(heading, COMPASS[LETTERS[axis][1]]))
        )
        return bool(is_headed) and len(set(self.table.filled(column))) <= 2

    def _warn(self, column: int, axis: str) -> None:
        first = next((shown(as_text(cell)) for cell in self.table.filled(column)), "nothing")
        self.notes.append(
            f"Warning: {self.table.label(column)} holds {first}, and was not "
            f"used. If the sites lie {_BACKWARD[axis]}, set {setting(hemisphere=LETTERS[axis][1])}"
        )

    def _by_column(self, degrees: Array, axis: str, column: int) -> Array:
        table = self.table
        (forward, backward) = LETTERS[axis]
        letters = [_letter(row.cell(column), axis, self._has_signs(column, axis)) for row in table.rows]
        meaning = None
        if ("E" in letters) != ("W" in letters):  # then O is the other one
            meaning = "W" if "E" in letters else "E"
        elif "O" in letters and not any(as_text(cell).upper() == "V" for cell in table.filled(column)):
            meaning = _meaning_of_o(table, table.label(column), self.notes)
        letters = [meaning if letter == "O" else letter for letter in letters]
        for row, letter, value in zip(table.rows, letters, degrees, strict=True):
            is_unstated = row.cell(column) == "" and (backward not in letters or value < 0)
            if (not letter and not is_unstated) or (letter == forward and value < 0):
                raise InputError(
                    f"{table.noun} {row.number}, {table.label(column)}: {shown(as_text(row.cell(column)))} does not "
                    f"tell on which side {value:g}° lies. Write {forward} or {backward} beside degrees without a "
                    f"sign, or set {self._either(axis)}."
                )
        self.notes.append(f"{('East and west', 'North and south')[axis == 'lat']} from {table.label(column)}")
        return np.where([letter == backward for letter in letters], -abs(degrees), degrees)


def _names(heading: str, axis: str) -> bool:
    return mentions(heading, f"{ROLES[axis]} {WHOLE_HEADINGS[axis]}")


def _meaning_of_o(table: Table, where: str, notes: list[str]) -> str | None:
    """Whether O is "W" or "E" in the language of the headings. A language is a guess, so it comes with a warning."""
    if meaning := meaning_of_o(*table.header[:SAMPLE]):
        taken, other = ("west", "E") if meaning == "W" else ("east", "W")
        notes.append(f"Warning: in {where}, O was taken as {taken}. If it is not, set {setting(hemisphere=other)}")
    return meaning


def with_o_as_east_or_west(table: Table, options: SiteOptions, notes: list[str]) -> Table:
    """The table with E or W in angles such as 70°39' O, if `hemisphere` or the headings' language tells which."""

    def respelt(cell: Cell, letter: str) -> Cell:
        if not isinstance(cell, str) or (text := _O_IN_ANGLE.sub(letter, cell)) == cell:
            return cell
        is_angle = (reading := read_cell(text)) and reading.axis and re.search(r"[.,°º]|\d{5}", text)
        return text if is_angle or split_pair(text) else cell

    columns = range(min(table.width, SAMPLE))
    found = [i for i in columns if any(respelt(cell, "W") != cell for cell in table.filled(i)[:SAMPLE])]
    if not found:
        return table
    given = set((options.choice("hemisphere") or "").upper()) & set("EW")
    if not (letter := given.pop() if given else _meaning_of_o(table, table.label(found[0]), notes)):
        return table
    rows = (
        Row(row.number, tuple(respelt(cell, letter) if i in found else cell for i, cell in enumerate(row.cells)))
        for row in table.rows
    )
    return replace(table, rows=tuple(rows))


def _letter(cell: Cell, axis: str, signs: bool = False) -> str | None:
    """The letter for this axis in a cell such as "S", "Oeste" or "SW", or, with `signs`, "-" or "-1"."""
    text = as_text(cell)[:30]
    if signs and re.fullmatch(r"[-+−]1?|1", text):
        return LETTERS[axis][text[0] in "-−"]
    said = [part for word in words(text) for part in (word if re.fullmatch("[ns][ew]|so", word) else [word])]
    letters = [compass_point(word) for word in said if word not in vocabulary(f"ш д and et und y {UNITS['degrees']}")]
    own = [letter for letter in letters if letter and letter in (*LETTERS[axis], "O" * (axis == "lon"))]
    return own[0] if len(own) == 1 and all(letters) and not re.search(r"\d", text) else None
