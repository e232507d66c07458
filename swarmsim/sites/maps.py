"""The map formats: GeoJSON, KML and GPX. Points are sites; whatever else a file holds is counted in a note."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.table import MOST_ROWS, Row, Table, as_cell, as_text, check_count

_MOST_PROPERTIES = 200


@dataclass
class _Collection:
    """Points with their properties, and a count of the shapes that are not points."""

    noun: str
    points: list[tuple[int, Mapping[str, object], object, object]] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)

    def add(self, number: int, properties: Mapping[str, object], position: object) -> None:
        east, north = position[:2] if isinstance(position, list) and len(position) > 1 else (position or None, None)
        self.points.append((number, properties, east, north))
        check_count(len(self.points), MOST_ROWS)

    def table(self, notes: list[str]) -> Table:
        others = ", ".join(f"{count} {kind}" for kind, count in self.others.items())
        if not self.points:
            raise InputError(f"holds no points{f', only {others}' if others else ''}. Mark each site with a point.")
        if others:
            notes.append(f"Not points, so not sites: {others}")
        keys = commonest_keys([properties for _, properties, _, _ in self.points])
        rows = tuple(
            Row(number, tuple(map(as_cell, [*map(properties.get, keys), east, north])))
            for number, properties, east, north in self.points
        )
        return Table((*map(as_text, keys), "", ""), rows, self.noun, has_geometry=True)


def commonest_keys(records: Sequence[Mapping[str, object]]) -> list[str]:
    return [key for key, _ in Counter(key for record in records for key in record).most_common(_MOST_PROPERTIES)]


def _add_geometry(found: _Collection, number: int, properties: Mapping[str, object], geometry: Any) -> None:
    waiting = [geometry]
    while waiting:
        shape = waiting.pop()
        shape = shape if isinstance(shape, dict) else {}
        kind = as_text(str(shape.get("type") or "Point"))
        coordinates = shape.get("coordinates")
        if "x" in shape:  # ArcGIS
            coordinates = [shape["x"], shape.get("y")]
        if kind.lower() == "geometrycollection" and isinstance(shape.get("geometries"), list):
            waiting += reversed(shape["geometries"] or [None])
        elif kind.lower() == "multipoint" and isinstance(coordinates, list):
            for position in coordinates or [None]:
                found.add(number, properties, position)
        elif kind.lower() == "point":
            found.add(number, properties, coordinates)
        elif kind.lower().removeprefix("multi") in ("linestring", "polygon"):
            found.others[kind] += 1
        else:
            raise InputError(f"feature {number}: {shown(kind)} is not a GeoJSON geometry. Make each site a Point.")


def declared_crs(document: Mapping[str, Any]) -> str | None:
    """The coordinate system that GeoJSON from before 2016, and from many a GIS since, declares."""
    match document.get("crs"):
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    match document.get("spatialReference"):  # ArcGIS
        case {"latestWkid": int(code)} | {"wkid": int(code)}:
            return f"{'EPSG' if code < 50_000 else 'ESRI'}:{code}"
    return None


def is_geojson(value: Any) -> bool:
    """Whether a JSON value is a collection or a list of features, a feature or a geometry, also as ArcGIS has them."""
    match value:
        case {"features": [] | [{"geometry": _} | {"type": _}, *_]} | {"type": str(), "features": list()}:
            return True
        case {"type": str(), "coordinates": list()} | {"geometries": list()} | {"type": "Feature"}:
            return True
        case {"geometry": {"coordinates": _} | {"x": _}} | [{"geometry": {"coordinates": _} | {"x": _}}, *_]:
            return True
        case [{"type": "Feature"}, *_]:
            return True
    return False


def read_geojson(document: Any, notes: list[str]) -> Table:
    """The points of a value for which `is_geojson` holds."""
    features = document if isinstance(document, list) else document.get("features")
    features = features if isinstance(features, list) else [document]
    found = _Collection("feature")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict):
            raise InputError(f"feature {number} is {shown(feature)}. It must be an object with a geometry.")
        properties = next((feature[key] for key in ("properties", "attributes", "fields") if key in feature), feature)
        geometry = feature.get("geometry", None if feature.get("type") == "Feature" else feature)
        _add_geometry(found, number, properties if isinstance(properties, dict) else {}, geometry)
    return replace(found.table(notes), crs=declared_crs(document) if isinstance(document, dict) else None)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _all(element: Element, *tags: str) -> Iterator[Element]:
    return (inner for inner in element.iter() if _tag(inner) in tags)


def _text(element: Element, tag: str) -> str:
    return next(("".join(child.itertext()) for child in element if _tag(child) == tag), "")


def _kml(root: Element) -> _Collection:
    found = _Collection("placemark")
    for number, placemark in enumerate(_all(root, "Placemark"), 1):
        properties = {"name": _text(placemark, "name"), "description": _text(placemark, "description")}
        for datum in _all(placemark, "Data", "SimpleData"):
            key = datum.get("name", "")
            properties[key] = properties.get(key) or _text(datum, "value") or datum.text or ""
        shapes = list(_all(placemark, "Point", "LineString", "Polygon", "Track", "Model"))
        shapes = shapes or list(_all(placemark, "LinearRing"))
        if not shapes:
            found.add(number, properties, None)
        for shape in shapes:
            if _tag(shape) != "Point":
                found.others[_tag(shape)] += 1
                continue
            text = _text(shape, "coordinates").strip()
            values = text.split(",")
            if len(values) > 3:
                raise InputError(f"placemark {number}: {shown(text)} is not one point. Write longitude,latitude.")
            found.add(number, properties, values if len(values) > 1 else text)
    found.others.update(_tag(link) for link in _all(root, "NetworkLink"))
    return found


def _gpx(root: Element) -> _Collection:
    """The waypoints, or the points of the routes if there are none."""
    has_waypoints = any(True for _ in _all(root, "wpt"))
    found = _Collection("waypoint" if has_waypoints else "route point")
    for number, point in enumerate(_all(root, "wpt" if has_waypoints else "rtept"), 1):
        properties = {_tag(inner): inner.text for inner in point.iter() if len(inner) == 0 and inner is not point}
        found.add(number, properties | {"name": _text(point, "name")}, [point.get("lon"), point.get("lat")])
    found.others.update("track" for _ in _all(root, "trk"))
    found.others.update("route" for _ in _all(root, "rte") if has_waypoints)
    return found


def parse_xml(text: str) -> Element:
    """The root element. Entities are refused, and links are not followed."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root: Element = fromstring(_with_prefixes_declared(text.lstrip()))
    except DefusedXmlException:
        raise InputError("defines XML entities, which are not read. Remove its <!DOCTYPE> part.") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"is not valid XML ({error}). Mend it or save it again.") from None
    return root


def _with_prefixes_declared(text: str) -> str:
    """Map programs often use a prefix, such as xsi: or gx:, that the root does not declare."""
    root = re.match(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+(<[\w:.-]+)([^>]*)", text, re.DOTALL)
    if root is None:
        return text
    used = set(re.findall(r"[<\s]([A-Za-z][\w.-]{0,30}):[A-Za-z_]", text)) - {"xml", "xmlns"}
    missing = sorted(used - set(re.findall(r"xmlns:([\w.-]+)", root[2])))
    declarations = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in missing if prefix.isascii())
    return text[: root.end(1)] + declarations + text[root.end(1) :]


def read_xml(text: str, notes: list[str]) -> Table:
    """The points of a KML or GPX file."""
    check_count(text.count("<Point>") + text.count("<wpt "), MOST_ROWS)  # before the slow parsing
    root = parse_xml(text)
    if _tag(root) not in ("gpx", "kml", "Document", "Folder", "Placemark"):
        raise InputError(f"is XML of the kind {shown(_tag(root))}. Save the sites as KML, GPX, CSV or XLSX.")
    return replace((_gpx if _tag(root) == "gpx" else _kml)(root).table(notes), crs="EPSG:4326")
