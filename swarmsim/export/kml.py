"""KML for Google Earth: stations, no-fly zones, and flights that follow the time slider."""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.export.tracks import DEGREE_DECIMALS, Track, on_earth, outline_m, tracks
from swarmsim.scenario.types import Scenario

START = datetime(2000, 1, 1, 12)  # a scenario has no date, and KML needs one

_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:gx": "http://www.google.com/kml/ext/2.2"}
_COLOURS = ("ff009fe6", "ffe9b456", "ff739e00", "ff42e4f0", "ffb27200", "ff005ed5", "ffa779cc")  # Okabe-Ito, as ABGR
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _add(parent: Element, tag: str, **children: object) -> Element:
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name).text = _NOT_XML.sub(" ", str(text))
    return element


def _tuples(xy_m: Array, altitude_m: float, scenario: Scenario, between: str = ",") -> list[str]:
    return [
        between.join([f"{lon:.{DEGREE_DECIMALS}f}", f"{lat:.{DEGREE_DECIMALS}f}", f"{altitude_m:g}"])
        for lat, lon in on_earth(xy_m, scenario).tolist()
    ]


def _add_flight(folder: Element, track: Track, scenario: Scenario) -> None:
    altitude_m, above_ground = scenario.fleet.altitude_m, {"altitudeMode": "relativeToGround"}
    path = _tuples(track.position_m, altitude_m, scenario)
    ending = {"description": f"It {track.ending} at {track.time_s[-1]:g} s."} if track.ending else {}
    placemark = _add(folder, "Placemark", name=track.label, **ending)
    if not track.flew:
        _add(placemark, "Point", **above_ground, coordinates=path[0])
        return
    whole_path = _add(folder, "Placemark", name=f"Path of {track.label}")
    for styled in (placemark, whole_path):
        _add(_add(styled, "Style"), "LineStyle", color=_COLOURS[track.uav % len(_COLOURS)], width=3)
    _add(whole_path, "LineString", **above_ground, coordinates=" ".join(path))
    timed = _add(placemark, "gx:Track", **above_ground)
    for seconds in track.time_s.tolist():
        SubElement(timed, "when").text = f"{(START + timedelta(seconds=seconds)).isoformat()}Z"
    for position in _tuples(track.position_m, altitude_m, scenario, " "):
        SubElement(timed, "gx:coord").text = position


def kml(run: Run) -> bytes:
    scenario, stations = run.scenario, run.scenario.all_stations
    root = Element("kml", _NAMESPACES)
    document = _add(root, "Document", name=scenario.name)
    folder = _add(document, "Folder", name="Stations")
    places = _tuples(stations.xy_m, 0, scenario)
    for name, place, rate in zip(stations.names, places, np.nan_to_num(run.station_rates_bps_hz), strict=True):
        _add(_add(folder, "Placemark", name=name, description=f"{rate:.4g} bit/s/Hz"), "Point", coordinates=place)
    folder = _add(document, "Folder", name="UAVs")
    for track in tracks(run):
        _add_flight(folder, track, scenario)
    for index, zone in enumerate(scenario.no_fly):
        placemark = _add(document, "Placemark", name=f"No-fly zone {index}")
        _add(_add(placemark, "Style"), "PolyStyle", color="550000ff")
        boundary = _add(_add(placemark, "Polygon"), "outerBoundaryIs")
        _add(boundary, "LinearRing", coordinates=" ".join(_tuples(outline_m(zone), 0, scenario)))
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)
