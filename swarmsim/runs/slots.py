"""slots.csv: a row for each slot and UAV."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.plan.types import IDLE

COLUMNS = (
    *("slot", "time_s", "uav", "status", "x_m", "y_m", "vx_mps", "vy_mps", "speed_mps"),
    *("power_w", "station", "sinr_db", "rate_bps_hz", "energy_j", "battery_j"),
)


def slot_rows(run: Run) -> Iterator[tuple[Any, ...]]:
    """The rows in order of slot, then UAV. None is an empty cell."""
    trace, names = run.trace, [status.name.lower() for status in Status]
    speed_mps = np.linalg.norm(trace.velocity_mps, axis=-1)
    sinr_db = 10 * np.log10(np.where(trace.sinr > 0, trace.sinr, 1.0))
    arrays = (
        *(trace.status, trace.position_m, trace.velocity_mps, speed_mps, trace.power_w, trace.serves),
        *(trace.sinr > 0, sinr_db, trace.rate_bps_hz, trace.energy_j, trace.battery_j),
    )
    for slot in range(run.scenario.time.slots):
        for uav, row in enumerate(zip(*(array[:, slot].tolist() for array in arrays), strict=True)):
            status, position, velocity, speed, power, station, heard, decibels, *rest = row
            link = None if station == IDLE else station, decibels if heard else None
            yield (
                slot,
                slot * run.scenario.time.slot_s,
                uav,
                names[status],
                *position,
                *velocity,
                speed,
                power,
                *link,
                *rest,
            )


def write_slots(run: Run, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        writer.writerows(slot_rows(run))
