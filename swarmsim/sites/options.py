"""The keys that settle what a site file leaves open."""

import re
import shlex
from dataclasses import dataclass, field
from typing import Any

from swarmsim.base.errors import InputError, shown, suggest

METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "ft": 0.3048}

_CHOICES = {
    "units": ("degrees", *METRES_PER_UNIT),
    "axis_order": ("lat-lon", "lon-lat"),
    "decimal": ("point", "comma"),
}
_SPELLINGS = {"deg": "degrees", "metres": "m", "meters": "m", "feet": "ft", ".": "point", ",": "comma"}


def _option(meaning: str) -> Any:
    return field(default=None, metadata={"help": meaning})


@dataclass(frozen=True)
class SiteOptions:
    """Each field is a key of `[stations]` and a flag of `swarmsim new`. None means: find out from the file."""

    lat_column: str | None = _option("column of latitudes: its heading, or its number from 1")
    lon_column: str | None = _option("column of longitudes")
    x_column: str | None = _option("column of distances east")
    y_column: str | None = _option("column of distances north")
    name_column: str | None = _option("column of names")
    weight_column: str | None = _option("column of weights, such as head counts")
    crs: str | None = _option("coordinate system of the file, such as EPSG:2154")
    encoding: str | None = _option("text encoding, such as cp1252 or shift_jis")
    sheet: str | None = _option("sheet of a workbook: its name, or its number from 1")
    units: str | None = _option("degrees, m, km or ft")
    axis_order: str | None = _option("lat-lon or lon-lat, for coordinates that have no headings of their own")
    decimal: str | None = _option("point or comma: the decimal mark in a number such as 1,234")
    skip_rows: str | None = _option("rows to leave out, such as 7,12-15; blank stands for all without coordinates")

    def choice(self, key: str) -> str | None:
        """The value of a key that takes one of a few words."""
        if (given := getattr(self, key)) is None:
            return None
        word = given.strip().lower()
        word = _SPELLINGS.get(word, word)
        if word not in _CHOICES[key]:
            raise InputError(f"{key} = {shown(given)} is not known. {suggest(word, _CHOICES[key])}")
        return word

    def skipped(self) -> tuple[list[range], bool]:
        """The row numbers to leave out, and whether rows without coordinates are left out too."""
        parts = re.sub(r"\s*-\s*", "-", (self.skip_rows or "").lower()).replace(",", " ").split()
        spans = []
        for part in parts:
            match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
            if match and (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
                spans.append(span)
            elif part != "blank":
                raise InputError(f'skip_rows: {shown(part)} is not a row. Write it like "7,12-15", or "blank".')
        return spans, "blank" in parts


def setting(**values: object) -> str:
    """Keys with values, as a scenario and as the command line spell them."""
    keys = " and ".join(f'{key} = "{value}"' for key, value in values.items())
    flags = " ".join(f"--{key.replace('_', '-')} {shlex.quote(str(value))}" for key, value in values.items())
    return f"{keys} ({flags})"
