"""GeoJSON (RFC 7946) for a GIS or a web map. Heights are properties, since the format's own are above the ellipsoid."""

import json
import math
from itertools import pairwise
from typing import Any

import numpy as np

from swarmsim.engine.run import Run
from swarmsim.export.tracks import (
    DEGREE_DECIMALS,
    UavTrack,
    channel,
    datum,
    keeps_one_height,
    on_earth,
    rings_m,
    tracks,
    zone_heights_m,
    zone_name,
)
from swarmsim.physics.zones import Zone
from swarmsim.scenario.types import Scenario


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}


def _cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    """Lines of [lon, lat, time, altitude], none of which crosses 180°, so that no map draws one round the world."""
    lines = [[points[0]]]
    for before, after in pairwise(points):
        if abs(after[0] - before[0]) > 180:
            edge = math.copysign(180, before[0])
            share = (edge - before[0]) / (after[0] + 2 * edge - before[0] or 1)
            crossing = [round(a + share * (b - a), DEGREE_DECIMALS) for a, b in zip(before[1:], after[1:], strict=True)]
            lines[-1].append([edge, *crossing])
            lines.append([[-edge, *crossing]])
        lines[-1].append(after)
    return lines


def _flight(track: UavTrack, run: Run) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "kind": "access-point" if track.mounted else "uav",
        "uav": track.uav,
        "name": track.label,
        "altitude_m": float(track.altitude_m[0]),
        "datum": datum(run.scenario),
        "energy_j": float(run.uav_energy_j[track.uav]),
        "ending": track.ending,
        **channel(track, run.scenario),
    }
    lon_lat = on_earth(track.position_m, run.scenario)[:, ::-1]
    if not track.flew:
        return _feature("Point", lon_lat[0].tolist(), **properties)
    lines = _cut_at_antimeridian(np.column_stack([lon_lat, track.time_s, track.altitude_m]).tolist())

    def of_each_position(part: slice | int) -> list[Any]:
        values = [[point[part] for point in line] for line in lines]
        return values[0] if len(lines) == 1 else values

    if not keeps_one_height(run):
        properties["altitude_m"] = of_each_position(3)
    shape = "LineString" if len(lines) == 1 else "MultiLineString"
    return _feature(shape, of_each_position(slice(2)), **properties, time_s=of_each_position(2))


def _station_path(run: Run, index: int) -> dict[str, Any]:
    """It has a position for each slot boundary."""
    assert run.station_tracks_m is not None
    lines = _cut_at_antimeridian(on_earth(run.station_tracks_m[:, index], run.scenario)[:, ::-1].tolist())
    shape = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
    return _feature(*shape, kind="station-path", station=index, name=run.scenario.all_stations.names[index])


def _zone(zone: Zone, index: int, scenario: Scenario) -> dict[str, Any]:
    """A zone that lies across the antimeridian keeps its longitudes together, beyond 180° if need be."""
    middle_deg = on_earth(np.array(zone.center_m), scenario)[1]
    rings = []
    for ring_m in rings_m(zone):
        lat, lon = on_earth(ring_m, scenario).T
        lon = lon + 360 * np.round((middle_deg - lon) / 360)
        rings.append(np.column_stack([lon, lat]).round(DEGREE_DECIMALS).tolist())
    size = {} if zone.is_polygon else {"radius_m": zone.radius_m}
    return _feature("Polygon", rings, kind="no-fly", name=zone_name(zone, index), **size, **zone_heights_m(zone))


def geojson(run: Run) -> str:
    scenario = run.scenario
    stations = scenario.all_stations
    delivered_mbit = run.delivered_mbit
    altitudes_m = scenario.antennas_m(stations.xy_m)[:, 2]
    features = [
        _feature(
            "Point",
            [lon, lat],
            kind="station",
            station=index,
            name=stations.names[index],
            weight=float(stations.weights[index]),
            rate_bps_hz=None if math.isnan(rate := float(run.station_rates_bps_hz[index])) else rate,
            delivered_mbit=float(delivered_mbit[index]),
            altitude_m=float(altitudes_m[index]),
            datum=datum(scenario),
        )
        for index, (lat, lon) in enumerate(on_earth(stations.xy_m, scenario).tolist())
    ]
    features += [_flight(track, run) for track in tracks(run)]
    features += [_station_path(run, index) for index in range(stations.count if scenario.moves else 0)]
    features += [_zone(zone, index, scenario) for index, zone in enumerate(scenario.no_fly)]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
