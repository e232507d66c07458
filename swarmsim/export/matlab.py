"""A MAT file (version 5) with the flown arrays, for MATLAB and Octave."""

import io
from typing import Any

import numpy as np

from swarmsim.engine.run import Run
from swarmsim.export.tracks import on_earth
from swarmsim.plan.types import IDLE


def mat(run: Run) -> bytes:
    """Every number is a double. As in a plan, stations count from 0; an idle slot is NaN."""
    from scipy.io import savemat

    scenario, stations, trace = run.scenario, run.scenario.all_stations, run.trace
    numbers: dict[str, Any] = {
        "slot_s": scenario.time.slot_s,
        "time_s": np.arange(scenario.time.slots + 1) * scenario.time.slot_s,
        "altitude_m": scenario.fleet.altitude_m,
        **vars(trace),
        "serves": np.where(trace.serves == IDLE, np.nan, trace.serves),
        "station_xy_m": stations.xy_m,
        "station_weights": stations.weights,
        "station_rates_bps_hz": run.station_rates_bps_hz,
        "min_rate_bps_hz": run.min_rate_bps_hz,
        "objective_bps_hz": run.objective_bps_hz,
        "violation_count": run.violation_count,
        "no_fly_m": np.reshape([(*zone.center_m, zone.radius_m) for zone in scenario.no_fly], (-1, 3)),
    }
    if stations.origin_deg is not None:
        numbers |= {
            "origin_deg": [stations.origin_deg],
            "position_deg": on_earth(trace.position_m, scenario),
            "station_deg": on_earth(stations.xy_m, scenario),
        }
    variables = {name: np.asarray(value, dtype=float) for name, value in numbers.items()}
    variables["station_names"] = np.array(stations.names, dtype=object)
    savemat(file := io.BytesIO(), variables, oned_as="column")
    return file.getvalue()
