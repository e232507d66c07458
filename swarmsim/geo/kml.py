"""Zones as the placemarks of a KML file, and as the closed tracks and routes of a GPX file."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from swarmsim.base.errors import InputError, shown
from swarmsim.geo.areas import Contents, corners, naming
from swarmsim.geo.features import add_geometry, check_count

_DRAWN_HEIGHT = "the height at which KML draws a shape is not read as a limit of the zone"


def add_xml(found: Contents, root: Element) -> None:
    tag = root.tag.rpartition("}")[2]
    if tag == "gpx":
        _add_gpx(found, root)
    elif tag in ("kml", "Document", "Folder", "Placemark"):
        _add_kml(found, root)
    else:
        raise InputError(f"is XML of the kind {shown(tag)}, but not KML or GPX. Save the zones as KML or GeoJSON.")


def _add_gpx(found: Contents, root: Element) -> None:
    found.others.update("GPX waypoints" for _ in root.iterfind("{*}wpt"))
    for number, item in enumerate([*root.iterfind("{*}trk"), *root.iterfind("{*}rte")], 1):
        shapes = []
        for line in item.findall("{*}trkseg") or [item]:
            points = [*line.iterfind("{*}trkpt"), *line.iterfind("{*}rtept")]
            shapes.append({"type": "LineString", "coordinates": [[one.get("lon"), one.get("lat")] for one in points]})
        with naming(f"GPX track or route {number}"):
            add_geometry(found, shapes, {"name": item.findtext("{*}name")})


def _add_kml(found: Contents, root: Element) -> None:
    found.others.update("links that are not followed" for _ in root.iterfind(".//{*}NetworkLink"))
    placemarks = [root] if root.tag.endswith("Placemark") else root.findall(".//{*}Placemark")
    check_count(len(placemarks))
    for number, placemark in enumerate(placemarks, 1):
        given = {"name": placemark.findtext("{*}name")}
        for datum in (*placemark.iterfind(".//{*}Data"), *placemark.iterfind(".//{*}SimpleData")):
            given[datum.get("name", "")] = datum.findtext("{*}value", datum.text)
        given |= {tag: "given" for tag in ("TimeSpan", "TimeStamp") if placemark.find("{*}" + tag) is not None}
        modes = {(mode.text or "").strip() for mode in placemark.iterfind(".//{*}altitudeMode")}
        caveats = (_DRAWN_HEIGHT,) if modes & {"absolute", "relativeToGround"} else ()
        with naming(f"placemark {number}"):
            add_geometry(found, list(_shapes(placemark)), given, caveats)


def _shapes(placemark: Element) -> Iterator[dict[str, Any]]:
    """A placemark's shapes as GeoJSON."""
    polygons = placemark.findall(".//{*}Polygon")
    for polygon in polygons:
        paths = "{*}outerBoundaryIs//{*}coordinates", "{*}innerBoundaryIs//{*}coordinates"
        outlines, holes = ([_positions(part.text) for part in polygon.iterfind(path)] for path in paths)
        if len(outlines) != 1:
            raise InputError(f"a Polygon has {len(outlines)} outer boundaries. Give it one.")
        if len(polygons) == 1 or len(np.unique(corners(outlines[0]), axis=0)) != 2:  # the walls of a drawn volume
            yield {"type": "Polygon", "coordinates": outlines + holes}
    for tag in ("LineString", "Point") if polygons else ("LineString", "LinearRing", "Point"):
        for part in placemark.iterfind(f".//{{*}}{tag}/{{*}}coordinates"):
            positions = _positions(part.text)
            if tag != "Point":
                kind, coordinates = ("Polygon", [positions]) if tag == "LinearRing" else (tag, positions)
                yield {"type": kind, "coordinates": coordinates}
            elif not polygons:  # beside a polygon, a point only places its label
                yield {"type": "MultiPoint", "coordinates": positions}


def _positions(text: str | None) -> list[list[str]]:
    positions = [position.strip(",").split(",") for position in re.sub(r",\s+", ",", text or "").split()]
    if not positions or any(len(position) not in (2, 3) for position in positions):
        raise InputError(f"{shown((text or '').strip())} is not a list of longitude,latitude with spaces between.")
    return positions
