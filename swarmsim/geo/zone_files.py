"""The formats in which zones come, told apart by content. Messages leave the file's name to the caller."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError, shown
from swarmsim.base.reading import parse_json
from swarmsim.geo.areas import Area, Contents, as_object, corners, naming, radius_m
from swarmsim.geo.features import add_features
from swarmsim.geo.kml import add_xml
from swarmsim.geo.openair import add_openair, is_openair
from swarmsim.sites.decoding import decode
from swarmsim.sites.gis import is_gis, read_features
from swarmsim.sites.maps import declared_crs, parse_xml
from swarmsim.sites.zips import member_names, unpacked

_FORMATS = "Give GeoJSON, KML, KMZ, GPX, OpenAir, ED-269, ED-318, a QGroundControl plan, a shapefile or a GeoPackage."


def read_areas(path: Path, data: bytes) -> Contents:
    """The zones in a file, whose content is `data`."""
    found = Contents()
    if is_gis(data):
        add_features(found, read_features(path, []))
    elif names := [name for name in member_names(data) if name.lower().endswith(".kml")]:
        for member in unpacked(data, names).values():
            add_xml(found, parse_xml(_text(member)))
    elif data.startswith(b"PK"):
        raise InputError(f"is a zip file with no KML file, shapefile or GeoPackage in it. {_FORMATS}")
    elif (text := _text(data)).startswith("<"):
        add_xml(found, parse_xml(text))
    elif text.startswith(("{", "[")):
        _add_json(found, parse_json(text, "its text"))
    elif is_openair(text):
        add_openair(found, text)
    elif text:
        raise InputError(f"is not a file of zones: it begins with {shown(text[:20])}. {_FORMATS}")
    else:
        raise InputError(f"is empty. {_FORMATS}")
    positions = np.concatenate([np.empty((0, 2)), *(ring for area in found.areas for ring in area.rings)])
    if len(wrong := positions[~(np.abs(positions) <= (360, 90)).all(axis=1)]):
        raise InputError(
            f"{wrong[0].tolist()} is not a longitude and a latitude, in that order. "
            "Save the zones in WGS84 degrees, or name their projection in the file."
        )
    return found


def _text(data: bytes) -> str:
    try:
        return decode(data, None, []).lstrip()
    except InputError:  # its advice is for site files, whose encoding can be named
        raise InputError(f"is not a file of zones, or its text is damaged. {_FORMATS} Save text as UTF-8.") from None


def _add_json(found: Contents, document: Any) -> None:
    match document:
        case {"geoFence": fence}:
            _add_fence(found, as_object(fence))
        case {"features": list(features)} | {"UASZoneList": list(features)} | list(features):
            add_features(found, features)
        case {"geometry": _} | {"coordinates": _} | {"geometries": _}:
            add_features(found, [document])
        case _:
            raise InputError(f"is JSON, but has no features and no geoFence. {_FORMATS}")
    if crs := declared_crs(as_object(document)):
        found.areas = _in_degrees(found.areas, crs)


def _in_degrees(areas: list[Area], crs: str) -> list[Area]:
    import pyproj

    code = re.fullmatch(r"(?:urn:[\w:-]*crs:|.*/def/crs/)?(EPSG|ESRI|OGC)[:/][\d.]*[:/]?\b(\w+)", crs, re.IGNORECASE)
    try:
        move = pyproj.Transformer.from_crs(f"{code[1]}:{code[2]}" if code else "", "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"its crs, {shown(crs)}, is not a known EPSG code. Save it in WGS84 degrees.") from None
    return [
        replace(area, rings=tuple(np.column_stack(move.transform(*ring.T.tolist())) for ring in area.rings))
        for area in areas
    ]


def _add_fence(found: Contents, fence: Mapping[str, Any]) -> None:
    """A QGroundControl plan's fences, which have the latitude first. Its oldest plans have one, to stay within."""
    oldest = [{"polygon": fence["polygon"], "inclusion": True}] if fence.get("polygon") else []
    items = [fence.get("polygons", []), fence.get("circles", []), oldest]
    for number, item in enumerate((item for part in items for item in (part if isinstance(part, list) else [part])), 1):
        with naming(f"fence {number}"):
            match item:
                case {"inclusion": bool(keep_in), "polygon": [_, _, _, *_] as outline}:
                    area = Area((corners(outline)[:, ::-1],), keep_in=keep_in)
                case {"inclusion": bool(keep_in), "circle": {"center": center, "radius": radius}}:
                    area = Area((corners([center])[:, ::-1],), radius_m(radius), keep_in=keep_in)
                case _:
                    raise InputError(
                        f"{shown(item)} is not a polygon or a circle with its inclusion. Save the plan again."
                    )
            found.areas.append(replace(area, name=f"{'outside ' * keep_in}fence {number}"))
    if sum(area.keep_in for area in found.areas) > 1:
        caveat = "autopilots differ on several fences to stay within, so the UAVs must stay within all of them"
        found.areas = [replace(area, caveats=(caveat,) * area.keep_in) for area in found.areas]
