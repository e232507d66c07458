"""A MAT file (version 5) with the flown arrays, for MATLAB and Octave."""

import io
from typing import Any

import numpy as np

from swarmsim.engine.run import Run
from swarmsim.export.tracks import ZONE_HEIGHTS, datum, keeps_one_height, on_earth
from swarmsim.plan.types import IDLE

_SORTIE_COLUMNS = "uav", "take_off_s", "land_s", "distance_m", "energy_wh", "landing_charge", "battery"


def mat(run: Run) -> bytes:
    """Every number is a double. As in a plan, stations count from 0; an idle slot is NaN."""
    from scipy.io import savemat

    scenario = run.scenario
    stations = scenario.all_stations
    trace = run.trace
    corners = [
        (index, ring, *corner_m)
        for index, zone in enumerate(scenario.no_fly)
        for ring, ring_m in enumerate(zone.rings_m)
        for corner_m in ring_m
    ]
    numbers: dict[str, Any] = {
        "slot_s": scenario.time.slot_s,
        "time_s": np.arange(scenario.time.slots + 1) * scenario.time.slot_s,
        **vars(trace),
        "altitude_m": scenario.fleet.altitude_m if keeps_one_height(run) else trace.altitude_m,
        "ground_m": scenario.ground_m(trace.position_m),
        "channel": scenario.uav_channels[: len(trace.serves)],
        "wind_mps": [scenario.wind.velocity_mps],
        "serves": np.where(trace.serves == IDLE, np.nan, trace.serves),
        "station_xy_m": stations.xy_m,
        "station_altitude_m": scenario.antennas_m(stations.xy_m)[:, 2],
        "delivered_mbit": run.delivered_mbit,
        "station_weights": stations.weights,
        "station_rates_bps_hz": run.station_rates_bps_hz,
        "min_rate_bps_hz": run.min_rate_bps_hz,
        "objective_bps_hz": run.objective_bps_hz,
        "violation_count": run.violation_count,
        "no_fly_m": np.reshape([(*zone.center_m, zone.radius_m) for zone in scenario.no_fly], (-1, 3)),
        "no_fly_heights_m": np.reshape(
            [[getattr(zone, name) for name in ZONE_HEIGHTS] for zone in scenario.no_fly], (-1, 4)
        ),
        "no_fly_corners_m": np.reshape(corners, (-1, 4)),
    }
    if (shares := run.shares) is not None:
        numbers["shares"] = np.column_stack([shares.uav, shares.slot, shares.station, shares.share])
    if run.station_tracks_m is not None:
        numbers["station_tracks_m"] = run.station_tracks_m
    if run.sorties is not None:
        rows = [[getattr(sortie, name) for name in _SORTIE_COLUMNS] for sortie in run.sorties]
        numbers["sorties"] = np.reshape(rows, (-1, len(_SORTIE_COLUMNS)))
    if stations.origin_deg is not None:
        numbers |= {
            "origin_deg": [stations.origin_deg],
            "position_deg": on_earth(trace.position_m, scenario),
            "station_deg": on_earth(stations.xy_m, scenario),
        }
    variables = {name: np.asarray(value, dtype=float) for name, value in numbers.items()}
    variables["station_names"] = np.array(stations.names, dtype=object)
    variables["datum"] = np.array(datum(scenario))
    savemat(file := io.BytesIO(), variables, oned_as="column")
    return file.getvalue()
