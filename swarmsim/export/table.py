"""A timed track as CSV, with the schedule and the powers, for a companion computer or a spreadsheet."""

import csv
import io
import math
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.export.tracks import STEP_S, UavTrack, channel, datum, on_earth
from swarmsim.plan.shares import Shares
from swarmsim.plan.types import IDLE
from swarmsim.runs.tracks import points_m


def timed_track(track: UavTrack, run: Run) -> str:
    """A row at each slot boundary, and within slots that are long. A row's station and power last until the next."""
    scenario = run.scenario
    trace = run.trace
    uav = track.uav
    slots = track.slots.stop
    pieces = math.ceil(scenario.time.slot_s / STEP_S)
    slot, piece = np.divmod(np.arange(track.slots.start * pieces, slots * pieces + 1), pieces)
    time_s = (slot + piece / pieces) * scenario.time.slot_s
    point_m = points_m(run, uav, time_s)
    columns: dict[str, Any] = {"time_s": time_s.round(6), "uav": uav, "slot": slot}
    columns |= dict(zip(("x_m", "y_m"), point_m.T[:2].round(3), strict=True))
    if scenario.stations.origin_deg is not None:
        columns |= dict(zip(("lat_deg", "lon_deg"), on_earth(point_m[:, :2], scenario).T, strict=True))
    columns |= {"altitude_m": point_m[:, 2].round(3), "datum": datum(scenario)}
    if scenario.terrain:
        columns["ground_m"] = scenario.ground_m(point_m[:, :2]).round(3)
    for name, velocity_mps in zip(("vx_mps", "vy_mps"), track.velocity_mps.T, strict=True):
        columns[name] = np.interp(time_s, track.time_s, velocity_mps).round(4)
    serves = np.append(trace.serves[uav, :slots], IDLE)[slot]
    columns["station"] = np.where(serves == IDLE, "", serves.astype(str))
    columns["power_w"] = np.append(trace.power_w[uav, :slots], 0.0)[slot]
    columns |= channel(track, scenario)
    if run.shares is not None:
        columns["shares"] = _shares_text(run.shares, uav, slots)[slot]
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(np.broadcast_to(values, len(time_s)).tolist() for values in columns.values()), strict=True))
    return text.getvalue()


def _shares_text(shares: Shares, uav: int, slots: int) -> Array:
    """For each slot, and the end after them, a UAV's shares such as "3=0.25 7=0.75"."""
    cells: list[list[str]] = [[] for _ in range(slots + 1)]
    for entry in np.flatnonzero((shares.uav == uav) & (shares.slot < slots)).tolist():
        cells[shares.slot[entry]].append(f"{shares.station[entry]}={shares.share[entry]:.6g}")
    return np.array([" ".join(cell) for cell in cells], dtype=object)
