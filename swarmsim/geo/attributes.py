"""What a zone's properties say: its name, its heights, and what the model has no place for.

The names are those of EUROCAE ED-269 and ED-318, of the FAA's facility maps, and the scenario's own.
Whatever is in doubt makes the zone larger.
"""

import re
from collections.abc import Mapping
from typing import Any

from swarmsim.geo.areas import HEIGHT_KEYS, as_number
from swarmsim.geo.units import metres_per

_GEOID_M = {"lower": -86.0, "upper": 107.0}  # sea level is from 107 m below the WGS84 ellipsoid to 86 m above it
_ABOUT_HEIGHT = re.compile(r"lower|upper|floor|ceil|alti|height|^(min|max)_?alt|^(alt|top|base|bottom)$")
_ABOUT_TIME = re.compile(r"applicab|schedul|hours|activ|notam|valid|time|period|^(start|end|begin)_?(date.*)?$")
_FACILITY_MAP = re.compile(r"apt\d_(faaid|icao|name|laanc)|map_eff|arpt_count|airs_count")
_UNIT = re.compile(r"unit|uom")  # ED-318 has metres where it names none
_CONDITIONAL = ("REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE")
_UNREAD_HEIGHTS = "a limit of height is not in a form that is read, so the zone goes on without that limit"


def _by_small_letters(properties: Mapping[str, Any]) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in properties.items() if value not in (None, "", [], {})}


def _kinds(given: Mapping[str, Any]) -> set[str]:
    return {str(given.get(key)).upper() for key in ("restriction", "type")}


def restricts(properties: Mapping[str, Any]) -> bool:
    return "NO_RESTRICTION" not in _kinds(_by_small_letters(properties))


def attributes(properties: Mapping[str, Any], caveats: tuple[str, ...] = ()) -> dict[str, Any]:
    """The `name`, `heights` and `caveats` of an `Area`."""
    given = _by_small_letters(properties)
    found = list(caveats)
    heights = _facility_floor(given, found) or _heights(given, found)
    if _kinds(given) & set(_CONDITIONAL):
        found.append("flight is allowed with a permit or on conditions, and is taken as forbidden")
    if any(_ABOUT_TIME.search(key) and not _is_permanent(value) for key, value in given.items()):
        found.append("hours or dates of activity are not modelled, so the zone is taken as always active")
    return {"name": _name(given), "heights": heights, "caveats": tuple(dict.fromkeys(found))}


def _name(given: Mapping[str, Any]) -> str:
    name = next((given[key] for key in ("name", "title", "identifier", "id") if key in given), "")
    if isinstance(name, list):  # ED-318 has one in each language
        texts = [item for item in name if isinstance(item, dict)] or [{}]
        name = next((item for item in texts if str(item.get("lang")).startswith("en")), texts[0]).get("text", "")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(name)[:100]).split())


def _is_permanent(periods: Any) -> bool:
    listed = periods if isinstance(periods, list) else [periods]
    return any(isinstance(item, dict) and str(item.get("permanent")).upper() in ("YES", "TRUE") for item in listed)


def _facility_floor(given: Mapping[str, Any], caveats: list[str]) -> dict[str, float]:
    """In a UAS facility map, a ceiling is the greatest height that may be flown. Elsewhere it is a zone's top."""
    ceiling = as_number(given.get("ceiling"))
    unit_m = metres_per(str(given.get("unit", "feet")))
    if ceiling is None or unit_m is None or not any(map(_FACILITY_MAP.fullmatch, given)):
        return {}
    caveats.append("the ceiling of an FAA facility map is the zone's floor, and flight below it still needs a permit")
    return {"lower_m": ceiling * unit_m}


def _heights(given: Mapping[str, Any], caveats: list[str]) -> dict[str, float]:
    heights = {key: number for key in HEIGHT_KEYS if (number := as_number(given.get(key))) is not None}
    read = {*heights, "altitudemode"}
    is_ed318 = "lowerreference" in given or "upperreference" in given
    default_unit = "m" if is_ed318 and not any(map(_UNIT.search, given)) else ""
    unit_m = metres_per(str(given.get("uom", given.get("uomdimensions", default_unit))))
    for side in ("lower", "upper"):
        keys = side, f"{side}limit", f"{side}reference", f"{side}verticalreference"
        number = as_number(given.get(keys[0], given.get(keys[1])))
        datum = str(given.get(keys[2], given.get(keys[3]))).upper()
        if number is not None and unit_m and datum in ("AGL", "AMSL", "WGS84"):
            height_m = number * unit_m + (_GEOID_M[side] if datum == "WGS84" else 0.0)
            heights[f"{side}_m" if datum == "AGL" else f"{side}_amsl_m"] = height_m
            if datum == "WGS84":
                caveats.append("a height is above the ellipsoid, and is widened by the most that sea level can differ")
            read.update(keys)
        elif number is None and keys[0] not in given and keys[1] not in given:
            read.update(keys)
    if any(_ABOUT_HEIGHT.search(key) for key in given.keys() - read):
        caveats.append(_UNREAD_HEIGHTS)
    if is_empty(heights):
        caveats.append("the upper height is not above the lower, so the zone is taken at every height")
        return {}
    return heights


def is_empty(heights: Mapping[str, float]) -> bool:
    """Whether a top is no higher than the floor on the same datum, or than the ground."""
    return heights.get("upper_m", 1e99) <= max(heights.get("lower_m", 0.0), 0.0) or (
        heights.get("upper_amsl_m", 1e99) <= heights.get("lower_amsl_m", -1e99)
    )
