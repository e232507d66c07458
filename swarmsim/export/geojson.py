"""GeoJSON (RFC 7946) for a GIS or a web map. Heights are properties, since the format's own are above the ellipsoid."""

import json
import math
from itertools import pairwise
from typing import Any

import numpy as np

from swarmsim.engine.run import Run
from swarmsim.export.tracks import DEGREE_DECIMALS, Track, on_earth, outline_m, tracks
from swarmsim.scenario.types import Scenario, Zone


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}


def _cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    """Lines of [lon, lat, time], none of which crosses 180°, so that no map draws one round the world."""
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


def _flight(track: Track, run: Run) -> dict[str, Any]:
    properties = {
        "kind": "access-point" if track.mounted else "uav",
        "uav": track.uav,
        "name": track.label,
        "altitude_m": run.scenario.fleet.altitude_m,
        "energy_j": float(run.uav_energy_j[track.uav]),
        "ending": track.ending,
    }
    points = np.column_stack([on_earth(track.position_m, run.scenario)[:, ::-1], track.time_s]).tolist()
    if not track.flew:
        return _feature("Point", points[0][:2], **properties)
    lines = _cut_at_antimeridian(points)
    places, times_s = (
        [[point[:2] for point in line] for line in lines],
        [[point[2] for point in line] for line in lines],
    )
    if len(lines) == 1:
        return _feature("LineString", places[0], **properties, time_s=times_s[0])
    return _feature("MultiLineString", places, **properties, time_s=times_s)


def _zone(zone: Zone, index: int, scenario: Scenario) -> dict[str, Any]:
    lat, lon = on_earth(outline_m(zone), scenario).T
    ring = np.column_stack([np.unwrap(lon, period=360), lat]).round(DEGREE_DECIMALS).tolist()
    return _feature(
        "Polygon", [[*ring[:-1], ring[0]]], kind="no-fly", name=f"No-fly zone {index}", radius_m=zone.radius_m
    )


def geojson(run: Run) -> str:
    scenario, stations = run.scenario, run.scenario.all_stations
    features = [
        _feature(
            "Point",
            [lon, lat],
            kind="station",
            station=index,
            name=stations.names[index],
            weight=float(stations.weights[index]),
            rate_bps_hz=None if math.isnan(rate := float(run.station_rates_bps_hz[index])) else rate,
        )
        for index, (lat, lon) in enumerate(on_earth(stations.xy_m, scenario).tolist())
    ]
    features += [_flight(track, run) for track in tracks(run)]
    features += [_zone(zone, index, scenario) for index, zone in enumerate(scenario.no_fly)]
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
