"""KML for Google Earth: stations, no-fly zones, and flights that follow the time slider."""

import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.export.tracks import (
    DEGREE_DECIMALS,
    UavTrack,
    channel,
    datum_note,
    on_earth,
    rings_m,
    tracks,
    zone_heights_m,
    zone_name,
)
from swarmsim.physics.zones import Zone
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


def _tuples(xy_m: Array, altitude_m: Array | float, scenario: Scenario, between: str = ",") -> list[str]:
    altitudes_m = np.broadcast_to(altitude_m, len(xy_m)).round(2)
    return [
        between.join([f"{lon:.{DEGREE_DECIMALS}f}", f"{lat:.{DEGREE_DECIMALS}f}", f"{up_m:g}"])
        for (lat, lon), up_m in zip(on_earth(xy_m, scenario).tolist(), altitudes_m.tolist(), strict=True)
    ]


def _add_zone(document: Element, zone: Zone, index: int, scenario: Scenario) -> None:
    """A zone lies on the ground, and its description has its heights."""
    heights = ", ".join(f"{name} = {value:g}" for name, value in zone_heights_m(zone).items())
    placemark = _add(document, "Placemark", name=zone_name(zone, index), description=heights or "At every height")
    _add(_add(placemark, "Style"), "PolyStyle", color="550000ff")
    polygon = _add(placemark, "Polygon")
    for ring, ring_m in enumerate(rings_m(zone)):
        boundary = _add(polygon, "innerBoundaryIs" if ring else "outerBoundaryIs")
        _add(boundary, "LinearRing", coordinates=" ".join(_tuples(ring_m, 0, scenario)))


def _add_flight(folder: Element, track: UavTrack, scenario: Scenario) -> None:
    mode = {"altitudeMode": "absolute" if scenario.terrain else "relativeToGround"}
    path = _tuples(track.position_m, track.altitude_m, scenario)
    facts = [f"It is on channel {number}." for number in channel(track, scenario).values()]
    facts += [f"It {track.ending} at {track.time_s[-1]:g} s."] if track.ending else []
    placemark = _add(folder, "Placemark", name=track.label, **({"description": " ".join(facts)} if facts else {}))
    if not track.flew:
        _add(placemark, "Point", **mode, coordinates=path[0])
        return
    whole_path = _add(folder, "Placemark", name=f"Path of {track.label}")
    for styled in (placemark, whole_path):
        _add(_add(styled, "Style"), "LineStyle", color=_COLOURS[track.uav % len(_COLOURS)], width=3)
    _add(whole_path, "LineString", **mode, coordinates=" ".join(path))
    _add_times(
        _add(placemark, "gx:Track", **mode), _tuples(track.position_m, track.altitude_m, scenario, " "), scenario
    )


def _add_times(timed: Element, positions: list[str], scenario: Scenario) -> None:
    """There is a position for each slot boundary, from the first."""
    for boundary in range(len(positions)):
        SubElement(timed, "when").text = f"{(START + timedelta(seconds=boundary * scenario.time.slot_s)).isoformat()}Z"
    for position in positions:
        SubElement(timed, "gx:coord").text = position


def kml(run: Run) -> bytes:
    scenario = run.scenario
    stations = scenario.all_stations
    root = Element("kml", _NAMESPACES)
    document = _add(root, "Document", name=scenario.name, description=datum_note(scenario))
    folder = _add(document, "Folder", name="Stations")
    places = _tuples(stations.xy_m, 0, scenario)
    for index, rate in enumerate(np.nan_to_num(run.station_rates_bps_hz)):
        placemark = _add(folder, "Placemark", name=stations.names[index], description=f"{rate:.4g} bit/s/Hz")
        if run.station_tracks_m is None:
            _add(placemark, "Point", coordinates=places[index])
        else:
            _add_times(_add(placemark, "gx:Track"), _tuples(run.station_tracks_m[:, index], 0, scenario, " "), scenario)
    folder = _add(document, "Folder", name="UAVs")
    for track in tracks(run):
        _add_flight(folder, track, scenario)
    for index, zone in enumerate(scenario.no_fly):
        _add_zone(document, zone, index, scenario)
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)
