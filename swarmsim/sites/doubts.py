"""What could change where the sites are, and was not understood: words in a heading, other columns, and titles.

Each is refused, or named in a warning, with the key that settles it.
"""

import re
from dataclasses import dataclass

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.columns import SAMPLE, Axes
from swarmsim.sites.headings import AXES, mentions, rank, unit_in, unknown_words, words
from swarmsim.sites.options import METRES_PER_UNIT, SiteOptions, setting
from swarmsim.sites.table import Table, as_text
from swarmsim.sites.vocabulary import COMPASS, OTHER_UNITS, ROLES, SHIFTED_DATUMS, UNITS

_LIKE_WGS84 = r"wgs|4326|crs.?84|etrs|4258|nad.?83|4269|gda|sirgas|jgd|世界測地"
# A factor, as in "x (1000 m)" and "x_100m", or a bare mark for feet or inches.
_SCALE = r"""[(\[×*/]\D{0,4}(?:10+(?!\d)|10\^|1e\d)|(?<![\d.])10+ ?[a-z]|[ (\[]\d{1,3} ?k?m\b|[(\[]['"′″][)\]]"""
_MOST_REMARKS = 100


@dataclass(frozen=True)
class Doubts:
    """Checks what one table says besides its coordinates."""

    table: Table
    axes: Axes
    unit: str  # in which the coordinates were read
    is_signed: bool  # whether any has a minus sign or a hemisphere of its own
    options: SiteOptions
    notes: list[str]

    def check(self) -> None:
        if self.axes.kind == "geometry":
            return
        if not self.options.crs:
            for column in dict.fromkeys((self.axes.east, self.axes.north)):
                if self._is_length:
                    self._check_heading_of_lengths(column)
                else:
                    self._check_heading_of_angles(column)
            for column in range(min(self.table.width, SAMPLE)):
                if column not in (self.axes.east, self.axes.north):
                    self._check_unit_column(column)
                    self._check_crs_column(column)
            self._check_remarks()
        self._check_rivals()

    @property
    def _is_length(self) -> bool:
        return self.unit in METRES_PER_UNIT

    def _not_understood(self, column: int) -> list[str]:
        """Words before the axis that both headings share, as in stop_lat and stop_lon, only say whose it is."""
        heading = self.table.heading(column)
        said = words(heading)
        other = words(self.table.heading(self.axes.east + self.axes.north - column))
        axis_at = next((i for i, word in enumerate(said) if any(rank(word, role) for role in AXES)), None)
        unknown = unknown_words(heading)
        bracketed = words(_in_brackets(heading))
        if axis_at is not None:
            return [word for word in unknown if word in bracketed or said.index(word) > axis_at or word not in other]
        # Where not even the axis is understood, any word may be a hemisphere.
        is_guessed = self.axes.kind == "unnamed" and self.axes.east != self.axes.north
        if not self._is_length and not self.is_signed and (is_guessed or len(said) > 1):
            return unknown
        return [word for word in unknown if word in bracketed]

    def _check_heading_of_lengths(self, column: int) -> None:
        heading = self.table.heading(column)
        label = self.table.label(column)
        if self.options.units:
            return
        is_unknown = unknown_words(_in_brackets(heading)) and not unit_in(heading)
        if is_unknown or re.search(_SCALE, heading.lower()) or mentions(heading, OTHER_UNITS):
            raise InputError(
                f"the unit in the heading of {label} is not understood. Name it, as in {setting(units='m')}; "
                f"known are {', '.join(METRES_PER_UNIT)}."
            )
        unknown = self._not_understood(column)
        if unit_in(heading):
            unknown = [word for word in unknown if word in words(_in_brackets(heading))]
        elif words(heading)[-1:] == ("in",):  # inches, or an input
            unknown.append("in")
        if unknown:
            self.notes.append(
                f"Warning: {label} was read in {self.unit}, but {shown(' '.join(unknown))} was not understood. "
                "If it names another unit, set units (--units)"
            )

    def _check_heading_of_angles(self, column: int) -> None:
        heading = self.table.heading(column)
        label = self.table.label(column)
        if re.search(SHIFTED_DATUMS, heading.lower()):
            self.notes.append(
                f"Warning: {label} names a datum, but was read as WGS84. Name its system with crs (--crs)"
            )
        elif self.options.units or self.options.hemisphere:
            return
        elif unknown := self._not_understood(column):
            self.notes.append(
                f"Warning: in {label}, {shown(' '.join(unknown))} was not understood. If it names a hemisphere, a unit "
                "or a datum, set hemisphere, units or crs (--hemisphere, --units, --crs)"
            )
        elif _in_brackets(heading) == "grad":  # and not German's Grad
            self.notes.append(f"Warning: {label} was read in degrees. For 400 to a turn, set {setting(units='gon')}")

    def _check_unit_column(self, column: int) -> None:
        """A column may give each row's unit or scale. A unit there may as well be that of a measurement."""
        table = self.table
        heading = self.table.heading(column)
        if self.options.units or unit_in(table.heading(self.axes.east)) or not table.filled(column):
            return
        label = table.label(column)
        texts = sorted(set(map(as_text, table.filled(column)[:SAMPLE])))
        stated = {found for text in texts if "/" not in text and (found := unit_in(text))} - {self.unit}
        others = sorted(found for found in stated if (found in METRES_PER_UNIT) == self._is_length)
        if others and rank(heading, "unit"):
            raise InputError(
                f"{label} says {shown(others[0])}. If that is the unit of all coordinates, set "
                f"{setting(units=others[0])}; if it is that of something else, {setting(units=self.unit)}."
            )
        is_unit = len(texts) == len(words(texts[0])) == 1 and (others or mentions(texts[0], OTHER_UNITS))
        if is_unit or (self._is_length and rank(heading, "scale") == 2 and texts != ["1"]):
            self.notes.append(
                f"Warning: {label} says {shown(texts[0])}, and was not used. If that is about the coordinates, set "
                "units (--units)"
            )

    def _check_crs_column(self, column: int) -> None:
        if not rank(self.table.heading(column), "crs"):
            return
        label = self.table.label(column)
        texts = sorted(set(map(as_text, self.table.filled(column))))
        systems = [text for text in texts if re.search(r"[^\W\d]{2}|^\d{4,5}$", text)]
        if self._is_length and len(systems) > 1:
            raise InputError(
                f"{label} names several coordinate systems, such as {shown(systems[0])} and {shown(systems[1])}. "
                "Give all sites in one, and name it with crs (--crs)."
            )
        if systems := [text for text in systems if self._is_length or not re.search(_LIKE_WGS84, text.lower())]:
            self.notes.append(f"Warning: {label} says {shown(systems[0])}, and was not used. Name it with crs (--crs)")

    def _check_rivals(self) -> None:
        """Other columns of numbers that name the same axes, such as x_offset or lat_frac."""
        table = self.table
        roles = {"lat-lon": ("lat", "lon"), "x-y": ("x", "y")}.get(self.axes.kind, ())
        rivals = [
            table.label(column)
            for column, heading in enumerate(table.header)
            if column not in (self.axes.east, self.axes.north)
            and any(rank(heading, role) for role in roles)
            and not rank(heading, "direction")
            and any(re.search(r"\d", str(cell)) for cell in table.filled(column))
        ]
        if rivals and not self.options.coordinate_columns:
            keys = " and ".join(f"--{role}-column" for role in roles)
            self.notes.append(
                f"Warning: not used, though named like coordinates: {', '.join(rivals[:10])}. Choose with {keys}"
            )

    def _check_remarks(self) -> None:
        """Titles and comments such as "All distances in km" or "Latitudes are south"."""
        for row in self.table.remarks[:_MOST_REMARKS]:
            text = row.text[:200]
            doubts = {
                "units": not self.options.units and self._states_another_unit(text),
                "hemisphere": not self._is_length and not self.options.hemisphere and self._states_south_or_west(text),
                "crs": not self._is_length and re.search(SHIFTED_DATUMS, text.lower()),
            }
            if keys := [f"{key} (--{key})" for key, is_doubt in doubts.items() if is_doubt]:
                where = f"{self.table.noun} {row.number}" if row.number else "the file"
                self.notes.append(
                    f"Warning: {where} says {shown(text)}, and was not used. If that is about the coordinates, set "
                    + " or ".join(keys)
                )

    def _states_another_unit(self, text: str) -> bool:
        longer = " ".join(word for word in words(text) if len(word) > 1)
        stated = [name for name, spellings in UNITS.items() if name != self.unit and mentions(longer, spellings)]
        is_scale = self._is_length and mentions(text, ROLES["scale"]) and re.search(r"\d", text)
        return bool(is_scale) or any((name in METRES_PER_UNIT) == self._is_length for name in stated)

    def _states_south_or_west(self, text: str) -> bool:
        """Whether the text does, and the headings do not. "South Street schools" is not about coordinates."""
        is_about_position = any(mentions(text, ROLES[role]) for role in ("lat", "lon", "pair", "hemisphere"))
        backward = [COMPASS[letter] for letter in "SW" if mentions(text, COMPASS[letter])]
        is_news = not all(mentions(" ".join(self.table.header), spellings) for spellings in backward)
        return is_news and (is_about_position or not (self.is_signed or unknown_words(text)))


def _in_brackets(heading: str) -> str:
    return " ".join(re.findall(r"[(\[]([^)\]]*)", heading))
