"""What a column's heading says, in the languages and spellings that site lists come in."""

import re
import unicodedata
from functools import lru_cache

from swarmsim.sites.vocabulary import (
    ABBREVIATIONS,
    COMPASS,
    FILLERS,
    HARMLESS,
    O_IS_EAST,
    O_IS_WEST,
    ROLES,
    UNITS,
    WHOLE_HEADINGS,
)

AXES = ("lat", "lon", "x", "y")
# The positive direction, then the negative.
LETTERS = {"lat": ("N", "S"), "y": ("N", "S"), "lon": ("E", "W"), "x": ("E", "W")}
_ALL_FILLERS = " ".join([FILLERS, *UNITS.values()])
_KNOWN = " ".join([_ALL_FILLERS, HARMLESS, *ROLES.values(), *WHOLE_HEADINGS.values(), *COMPASS.values()])
_PACKED = {"dd.mmss": r"(dd|gg)\.mm(ss+)?\b", "ddmmss": r"(dd|gg)\W?mm\W?ss", "ddmm": r"(dd|gg)\W?mm(?![a-z])"}
_NAUTICAL = r"(?<![a-z])n[. ]+mi?(?![a-z])|sea.?mile|(?<![a-z])mi[a-z]+.mar"  # n. mi., sea miles, millas marinas


def _plain_words(text: str) -> list[str]:
    letters = (c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.category(c).startswith("M"))
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", "".join(letters)))


@lru_cache
def vocabulary(text: str) -> frozenset[str]:
    return frozenset(_plain_words(text))


@lru_cache
def _joined() -> re.Pattern[str]:
    """An axis that is written together with other known words, as in GPSLAT, xlong, latdeg or Südbreite."""

    def any_of(*texts: str, shortest: int = 2) -> str:
        found = (word for word in vocabulary(" ".join(texts)) if len(word) >= shortest and word.isascii())
        return "|".join(sorted(found, key=lambda word: (-len(word), word)))

    axis = any_of(*(ROLES[axis] for axis in AXES), *WHOLE_HEADINGS.values(), shortest=1)
    roles = (ROLES[role] for role in ("pair", "place", "minutes", "seconds", "direction", "hemisphere"))
    around = any_of(_ALL_FILLERS, *COMPASS.values(), *roles, shortest=3)
    before = rf"{around}|[xy]|[dmsnew](?=lat|lon)|.+?(?=l(?:at|ong)itud)"
    return re.compile(rf"({before})?({axis})({around}|dd|gr|km|ft|mi|[dmsnw])?({around})?")


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The heading's words, without case, accents, digits or a dBase type such as ",N,19,11"."""
    text = re.sub(r",[CNFDL],\d+(,\d+)?$|['’]s\b", "", heading[:200]).replace("º", "°")
    text = re.sub(r"(?i)\b[öø]\b", "east", text)  # which would become an O without its accent
    found: list[str] = []
    for word in _plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)):
        pieces = word not in vocabulary(_KNOWN) and _joined().fullmatch(word)
        found += filter(None, pieces.groups()) if pieces else [word]
    return tuple(found)


def _is_unspaced(word: str) -> bool:
    """Chinese, Japanese, Korean and Thai put no spaces between words."""
    return word[-1] > "\u2e80" or "\u0e00" < word[-1] < "\u0e80"


@lru_cache(maxsize=16384)
def mentions(heading: str, known: str) -> bool:
    """Whether the heading holds one of the words in `known`."""
    said = words(heading)
    joined = "".join(words(heading))
    if not vocabulary(known).isdisjoint(said):
        return True
    return not joined.isascii() and any(_is_unspaced(word) and word in joined for word in vocabulary(known))


def _core(heading: str, role: str) -> list[str]:
    """The words that tell the heading from others of its role."""
    fillers = vocabulary(_ALL_FILLERS)
    if role in AXES:
        fillers |= vocabulary(ROLES["pair"])
    if role in ("lat", "lon"):
        fillers |= vocabulary(" ".join(COMPASS.values()))
    return [word for word in words(heading) if word in vocabulary(ROLES[role]) or word not in fillers]


def _is_value(heading: str) -> bool:
    """The N of 43°75'N is no heading, even though the angle is wrong."""
    return bool(re.search(r"^\W*\d|\d ?°|^[NSEW] ?(\d+[.,]\d+|\d{5,})$", heading))


@lru_cache(maxsize=16384)
def rank(heading: str, role: str) -> int:
    """2 if the heading is a word for `role` (a key of `ROLES`), 1 if it holds one, else 0."""
    if role in ("x", "y") and _is_crossed(heading):
        return 2 * (not mentions(heading, role))
    core = _core(heading, role)
    if len(core) == 1 and core[0] in vocabulary(f"{ROLES[role]} {WHOLE_HEADINGS.get(role, '')}"):
        return 2
    return int(mentions(heading, ROLES[role]))


def _is_crossed(heading: str) -> bool:
    """Whether the heading is a surveyor's "X (north)" or "Y (east)", and not the "X UTM 33 N" of a zone."""
    core = set(_core(heading, "x"))
    if len(core) != 2 or re.search(r"(?i)\d|utm", heading):
        return False
    across = {"x": f"{COMPASS['N']} {ROLES['y']}", "y": f"{COMPASS['E']} {ROLES['x']}"}
    return any(
        letter in core and core != {"x", "y"} and core - {letter} <= vocabulary(others) - {"n", "e"}
        for letter, others in across.items()
    )


def compass_point(word: str) -> str | None:
    """The key of `COMPASS` for a word as `words` gives it."""
    return next((letter for letter, spellings in COMPASS.items() if word in vocabulary(spellings)), None)


def runs_along(heading: str, axis: str) -> int:
    """1 or −1 if the whole heading is a direction along the axis, as "North (m)" and "South" are along y; else 0."""
    core = _core(heading, axis)
    letter = compass_point(core[0]) if len(core) == 1 and not _is_value(heading) else None
    forward, backward = LETTERS[axis]
    return (letter == forward) - (letter == backward)


def unit_in(heading: str) -> str | None:
    """The unit that a heading such as "x (km)" states, or the way in which it says that angles are packed."""
    for unit, pattern in _PACKED.items():
        if re.search(pattern, heading.lower()):
            return unit
    if re.search(_NAUTICAL, heading.lower()):
        return "nmi"
    stated = (unit for unit, spellings in UNITS.items() if not vocabulary(spellings).isdisjoint(words(heading)))
    return next(stated, "degrees" if "°" in heading else "in" if re.search(r"[(\[]in[)\]]", heading) else None)


def meaning_of_o(*headings: str) -> str | None:
    """Whether O is "W" or "E" in the language of these headings, if that shows."""
    languages = {"W": O_IS_WEST, "E": O_IS_EAST}
    found = [letter for letter, known in languages.items() if any(mentions(heading, known) for heading in headings)]
    return found[0] if len(found) == 1 else None


def counts_backward(heading: str, axis: str) -> bool:
    """Whether a heading such as "Longitude (°W)" or "Latitud Sur" says that its values run west or south."""
    forward, backward = (COMPASS[letter] for letter in LETTERS[axis])
    if axis == "lon" and meaning_of_o(heading) == "W":
        backward += " o"
    is_signed = mentions(heading, "neg negative negativo négatif negativ minus") or re.search(r"[(\[,] ?[-−]", heading)
    return mentions(heading, backward) and not mentions(heading, forward) and not is_signed


def unknown_words(heading: str) -> list[str]:
    """The heading's words that are in no vocabulary."""
    return [word for word in words(heading) if not mentions(word, _KNOWN)]


def are_latitude_and_longitude(first: str, second: str) -> bool:
    """Whether two headings name them in a way that neither would alone, as LA and LO or INTPTLAT and INTPTLONG do."""
    lat = "".join(_core(first, "lat"))
    lon = "".join(_core(second, "lon"))
    if not lat or not lon:  # the ш and д of Russian are fillers elsewhere
        lat = "".join(words(first)[-1:])
        lon = "".join(words(second)[-1:])
    return (lat, lon) in ABBREVIATIONS or ("lat" in lat and "lat" not in lon and bool(re.search("lon|lng", lon)))


def order_in(heading: str) -> str | None:
    """The order that a heading over both coordinates states, such as "lon/lat" or "Position (Y, X)"."""
    said = re.findall("lat|lon|lng|緯|纬|経|经", "".join(words(heading)))
    if len(said) < 2:
        said = [part for word in words(heading) for part in (word if word in ("xy", "yx") else [word])]
    norths = f"緯 纬 north n {ROLES['lat']} {ROLES['y']}"
    easts = f"経 经 east e {ROLES['lon']} {ROLES['x']}"
    is_north = [word in vocabulary(norths) for word in said if word in vocabulary(f"{norths} {easts}")]
    return None if len(set(is_north)) < 2 else "lat-lon" if is_north[0] else "lon-lat"
