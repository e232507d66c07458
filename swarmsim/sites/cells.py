"""What one cell says: a number, an angle or a pair of coordinates, however it was typed."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from swarmsim.sites.headings import compass_point, unit_in, words
from swarmsim.sites.table import Cell

_LONGEST = 120  # no coordinate is longer, and the patterns below stay quick
_BEFORE_NFKC = str.maketrans({"º": "°", "˚": "°", "´": "'", "″": '"'})
_AFTER_NFKC = str.maketrans(
    dict.fromkeys("−–—‐", "-")
    | dict.fromkeys("′’‘`分", "'")
    | dict.fromkeys("“”秒", '"')
    | {"度": "°", "٫": "."}
    | dict.fromkeys("\u200e\u200f\u202a\u202c")
)
_MISSING = re.compile(
    r"""(?:#?N/A|NAN?\b|NULL|NONE|UNKNOWN|TBD|POINT|EMPTY|\b(?:LAT|LON|LNG)[A-Z]* ?[:=]|(?<=°) ?[NSEW]\b"""
    r"""|[-_?,;:/\\|.、~()\[\]{}°'" ])*"""
)

_BARE = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")  # most cells, which need no tidying
_PART = r"\d+(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"([-+]?) ?({_PART})(?:(?: ?(?:[°:D]|DEG) ?|[ -])({_PART})(?:(?: ?[':M] ?|[ -])({_PART}) ?\"?| ?')?| ?(?:°|DEG))?"
)
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:E[-+]?\d{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_WKT = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z?M? ?\(+ ?([^ (),]+) ([^ (),]+)(?: [^ (),]+){0,2} ?\)+")
_ISO_6709 = re.compile(r"([-+])(\d{2,6}(?:\.\d+)?)([-+])(\d{3,7}(?:\.\d+)?)(?:[-+][\d.]+)?(?:CRSWGS_84)?/?")
_PAIR_BREAKS = (r" ?[;/|、] ?", r", ", r"(?<=[NSEW])(?:,| ?-)? ?(?=.)", r"(?<=.),? ?(?=[NSEW])", r" ", r" ?,")


@dataclass(frozen=True)
class Reading:
    """A cell's value, with what the cell says about it."""

    value: float
    unit: str | None = None  # "degrees", or a key of `METRES_PER_UNIT`
    axis: str | None = None  # "lat" or "lon", from a hemisphere letter
    packed_parts: int = 0  # 2 in 4612N, and 3 in 461250N


def _tidy(text: str) -> str:
    """The text in capitals, with one spelling for each sign, mark and hemisphere."""
    if _BARE.fullmatch(text):
        return text
    if not text.isascii():
        text = re.sub("Â(?=[°º])", "", text)  # UTF-8 that was once opened as cp1252
        text = unicodedata.normalize("NFKC", text.translate(_BEFORE_NFKC)).translate(_AFTER_NFKC)
    text = " ".join(text.upper().replace("''", '"').split()).removeprefix("'")
    text = re.sub(r'^="(.*)"$|^([^,]*\.\d+),$', r"\1\2", text)  # kept as text for Excel; half of a pasted pair
    text = re.sub(r"(\dM ?[\d.,]+)S", r'\1"', text)  # in 43d38m15s, the s is not south
    text = re.sub(r"(?<=\d)O(?= ?\d[\d.,]* ?')", "°", text)  # a letter typed for the degree sign
    text = re.sub(r"\b([СЮВЗ])\. ?([ШД])\.?", r"\1\2", text)  # Russian, as in ю. ш.
    return re.sub(r"[^\W\d_]{3,}|[^\W\d_A-Z]{2}|\b(?:L[SU]|B[TB])\b", _as_letter, text)


def _as_letter(word: re.Match[str]) -> str:
    """The letter for a hemisphere that is spelt out; any other word as it is."""
    return compass_point("".join(words(word[0]))) or word[0]


def _without_unit(text: str) -> tuple[str, str | None]:
    match = re.fullmatch(r"(.*\d) ?([A-Z]+)", text)
    unit = unit_in(match[2]) if match else None
    return (match[1], unit) if match and unit in ("m", "km", "ft", "yd", "mi", "nmi") else (text, None)


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or holds one of the usual ways to say so, or only what would separate coordinates."""
    return isinstance(cell, str) and len(cell) <= _LONGEST and bool(_MISSING.fullmatch(_tidy(cell)))


def doubtful_mark(cell: Cell) -> str | None:
    """The mark in a number such as 1,234, which could be decimal or set off thousands."""
    match = _EITHER_WAY.fullmatch(_without_unit(_tidy(cell))[0]) if isinstance(cell, str) else None
    return match[1] if match else None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = set()
    for cell in cells:
        if isinstance(cell, float) or len(cell) > _LONGEST or doubtful_mark(cell):
            continue
        text = _without_unit(_tidy(cell))[0]
        if _PLAIN.fullmatch(text):
            marks |= set(text) & set(".,")
        elif grouped := _GROUPED.fullmatch(text):
            marks |= set(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
    return marks


def _number(text: str, decimal: str | None) -> float | None:
    doubt = _EITHER_WAY.fullmatch(text)
    if _PLAIN.fullmatch(text) and not (doubt and decimal and doubt[1] != decimal):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(text.replace(grouped[1], "").replace(",", "."))
    else:
        return None
    return value if math.isfinite(value) else None


def _unpacked(text: str, axis: str) -> str | None:
    """Spaces between the parts of DDMM or DDMMSS. A longitude has three digits of degrees, unless zeros were lost."""
    if not (match := re.fullmatch(r"(\d{4,7})([.,]\d+)?", text)):
        return None
    digits = match[1]
    fraction = match[2] or ""
    if len(digits) == 4 or (len(digits) == 5 and axis == "lon" and int(digits[:3]) <= 180):
        return f"{digits[:-2]} {digits[-2:]}{fraction}"
    return f"{digits[:-4]} {digits[-4:-2]} {digits[-2:]}{fraction}"


def _angle(text: str) -> Reading | None:
    """Degrees, minutes and seconds, with a sign or with a hemisphere before or after."""
    letter = ""
    if text[:1] in tuple("NSEW"):
        letter = text[0]
        text = text[1:].strip()
    elif text[-1:] in tuple("NSEW"):
        letter = text[-1]
        text = text[:-1].strip()
    elif inside := re.fullmatch(r"(\d{1,3})([NSEW]) ?(\d{4}(?:\.\d+)?|\d.*'.*)", text):  # 46N1250, 46N 12'50"
        letter = inside[2]
        text = inside[1] + " " + re.sub(r"^(\d\d)(?=\d\d)", r"\1 ", inside[3])
    if letter:
        text = re.sub(r"^(\d{1,3})\.(\d\d)\.(?=\d\d(?:\.\d+)?$)", r"\1 \2 ", text)  # 46.12.50N
    axis = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}.get(letter)
    packed = _unpacked(text, axis) if axis else None
    if not (match := _SEXAGESIMAL.fullmatch(packed or text)):
        return None
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if packed and parts[0] > (90 if axis == "lat" else 180):
        return None
    if any(part >= 60 for part in parts[1:2]) or any(part > 60 for part in parts[2:]):
        return None
    if not all(part.is_integer() for part in parts[:-1]) or (match[1] == "-" and letter in ("N", "E")):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return Reading(
        -size if match[1] == "-" or letter in ("S", "W") else size, "degrees", axis, len(parts) * bool(packed)
    )


def read_cell(cell: Cell, decimal: str | None = None) -> Reading | None:
    """One number or angle, or None. In a number such as 1,234, the mark is decimal unless `decimal` is the other."""
    if isinstance(cell, float):
        return Reading(cell)
    if len(cell) > _LONGEST:
        return None
    text = _tidy(cell)
    digits, unit = _without_unit(text)
    value = _number(digits, decimal)
    return _angle(text) if value is None else Reading(value, unit)


def split_pair(cell: Cell) -> tuple[str, str, str | None] | None:
    """Two coordinates from one cell, and their order: "lat-lon", "lon-lat", "usual" or None.

    Plain pairs, as web maps copy them, are "usual". Square brackets and a third value suggest GeoJSON or KML, which
    have longitude first, so those give None.
    """
    if isinstance(cell, float):
        return None
    last_line = cell.rpartition("\n")[2]
    if last_line.startswith("("):  # open-data portals put the pair under the postal address
        cell = last_line
    if len(cell) > _LONGEST or not re.search(r"\d\D+\d", cell):
        return None
    text = _tidy(cell)
    if point := _WKT.fullmatch(text):
        return point[1], point[2], "lon-lat"
    if (iso := _ISO_6709.fullmatch(text)) and len(iso[2].partition(".")[0]) + 1 == len(iso[4].partition(".")[0]):
        return iso[2] + "NS"[iso[1] == "-"], iso[4] + "EW"[iso[3] == "-"], "lat-lon"
    order = None if text.startswith("[") else "usual"
    if labels := re.findall(r"\b(LAT|LON|LNG)[A-Z]*", text):
        order = "lat-lon" if labels[0] == "LAT" else "lon-lat"
    text = re.sub(r"\b(?:LAT|LON|LNG)[A-Z]* ?[:=]? ?|^GEO:", "", text).strip("()[] ")
    if read_cell(text):
        return None
    for pattern in _PAIR_BREAKS:
        parts = [part.strip(" ,") for part in re.split(pattern, text) if part]
        readings = [read_cell(part) for part in parts]
        with_height = len(parts) in (3, 4) and "." in parts[0] and "." in parts[1]
        if (len(parts) == 2 or with_height) and all(readings):
            axis = readings[0] and readings[0].axis
            return (
                parts[0],
                parts[1],
                {"lat": "lat-lon", "lon": "lon-lat"}.get(axis or "", None if with_height else order),
            )
    return None


def is_half_a_pair(cell: Cell) -> bool:
    """Whether a cell for both coordinates has one, with nothing on the other side of the separator."""
    halves = re.split(r"[,;]", cell.strip("()[] ")) if isinstance(cell, str) else []
    return len(halves) == 2 and any(map(is_missing, halves))
