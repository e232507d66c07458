"""Zones as the airspaces of an OpenAir file, which aerofiles parses."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError, shown
from swarmsim.geo.areas import Contents, naming
from swarmsim.geo.features import add_geometry
from swarmsim.sites.extra import extra_module

_NAUTICAL_MILE_M = 1852.0
_FOOT_M = 0.3048
_ARC_STEP_DEG = 0.5
_WEATHER_M = 600.0  # how far pressure and temperature are taken to move a flight level
_STYLES = re.compile(r"(SP|SB|AT)\b")  # how a viewer draws a zone, which programs spell in many ways


def is_openair(text: str) -> bool:
    return bool(re.search(r"(?m)^\s*AC[ \t]+\w", text) and re.search(r"(?m)^\s*D[PCAB][ \t]+\d", text))


def add_openair(found: Contents, text: str) -> None:
    lines = [" ".join(line.split()) for line in text.splitlines()]
    lines = ["" if _STYLES.match(line) else line for line in lines]
    for record, error in extra_module("aerofiles.openair", "is an OpenAir file").Reader(lines):
        if error:
            line = shown(lines[error.lineno - 1])
            raise InputError(f"line {error.lineno}, {line}, is not valid OpenAir. Mend it, or remove its airspace.")
        if record["type"] != "airspace":
            continue
        caveats: list[str] = []
        properties = {"name": record["name"], "activation": record.get("activation")}
        properties |= _limit("lower", record["floor"], caveats) | _limit("upper", record["ceiling"], caveats)
        if record["class"] == "G" and not record.get("airspace_type"):
            properties["restriction"] = "NO_RESTRICTION"
        elif record["class"] != "P":
            properties["restriction"] = "CONDITIONAL"
        with naming(f"airspace {shown(record['name'])}"):
            add_geometry(found, list(_shapes(record["elements"])), properties, tuple(caveats))


def _limit(side: str, text: str | None, caveats: list[str]) -> dict[str, Any]:
    """A floor or a ceiling under the keys of a zone. Feet and sea level are the format's defaults."""
    said = (text or "").upper().replace(" ", "")
    if said in ("", "GND", "SFC", "0") or said.startswith("UNL"):
        return {}
    if level := re.fullmatch(r"FL(\d{1,3})", said):
        caveats.append(f"a flight level moves with the weather, and is widened by {_WEATHER_M:.0f} m")
        return {f"{side}_amsl_m": int(level[1]) * 100 * _FOOT_M + (_WEATHER_M if side == "upper" else -_WEATHER_M)}
    if height := re.fullmatch(r"(\d+(?:\.\d+)?)(FT|F|M)??(?:(AGL|A?GND|A?SFC)|A?MSL|ALT)?", said):
        key = f"{side}_m" if height[3] else f"{side}_amsl_m"
        return {key: float(height[1]) * (1.0 if height[2] == "M" else _FOOT_M)}
    return {side: text}


def _shapes(elements: list[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    """An airspace's circles and its outline, as GeoJSON."""
    outline = []
    for element in elements:
        match element["type"]:
            case "circle":
                radius_m = element["radius"] * _NAUTICAL_MILE_M
                yield {"type": "Point", "coordinates": element["center"][::-1], "radius": radius_m}
            case "point":
                outline.append(element["location"][::-1])
            case "arc":
                outline += _arc(element)
            case _:
                raise InputError(f"line {element['lineno']} draws an airway (DY), which is not read. Draw it with DP.")
    if len(outline) == 2:
        yield {"type": "LineString", "coordinates": outline}
    elif outline:
        yield {"type": "Polygon", "coordinates": [outline]}


def _arc(element: Mapping[str, Any]) -> list[list[float]]:
    """[corner, (longitude, latitude)] along an arc, which is given by bearings or by its two ends."""
    import pyproj

    earth = pyproj.Geod(ellps="WGS84")
    center = element["center"][::-1]
    if "radius" in element:
        bearings_deg = [element["start"], element["end"]]
        radii_m = [element["radius"] * _NAUTICAL_MILE_M] * 2
    else:
        ends = [earth.inv(center[0], center[1], lon, lat) for lat, lon in (element["start"], element["end"])]
        bearings_deg = [bearing_deg for bearing_deg, _, _ in ends]
        radii_m = [radius_m for _, _, radius_m in ends]
    way = 1 if element["clockwise"] else -1
    sweep_deg = (way * (bearings_deg[1] - bearings_deg[0])) % 360 or 360
    if not np.isfinite([sweep_deg, *radii_m]).all():
        raise InputError(f"line {element['lineno']} has an arc that is not on the Earth. Mend its numbers.")
    shares = np.linspace(0, 1, int(sweep_deg / _ARC_STEP_DEG) + 2)
    centers = np.tile(center, (len(shares), 1)).T
    lon, lat, _ = earth.fwd(
        centers[0], centers[1], bearings_deg[0] + way * sweep_deg * shares, np.interp(shares, (0, 1), radii_m)
    )
    return np.column_stack([lon, lat]).tolist()
