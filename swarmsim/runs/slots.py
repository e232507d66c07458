"""slots.csv: a row for each slot and UAV."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.plan.types import IDLE
from swarmsim.runs.versions import STORED, VERSION

COLUMNS = STORED[VERSION].columns

_SLOTS_AT_ONCE = 500


def slot_rows(run: Run, columns: Sequence[str] = COLUMNS) -> Iterator[tuple[Any, ...]]:
    """The rows in order of slot, then UAV. None is an empty cell."""
    for first in range(0, run.scenario.time.slots, _SLOTS_AT_ONCE):
        cells = _cells(run, np.arange(first, min(first + _SLOTS_AT_ONCE, run.scenario.time.slots)))
        yield from zip(*(cells[column].T.ravel().tolist() for column in columns), strict=True)


def _cells(run: Run, slots: Array) -> dict[str, Array]:
    """Every column [UAV, slot] in some slots."""
    at = {name: array[:, slots] for name, array in vars(run.trace).items()}
    uav, slot = np.meshgrid(np.arange(len(run.trace.status)), slots, indexing="ij")
    heard = at["sinr"] > 0
    nothing = np.array(None)
    return at | {
        "slot": slot,
        "time_s": slot * run.scenario.time.slot_s,
        "uav": uav,
        "status": np.array([status.name.lower() for status in Status])[at["status"]],
        "x_m": at["position_m"][..., 0],
        "y_m": at["position_m"][..., 1],
        "vx_mps": at["velocity_mps"][..., 0],
        "vy_mps": at["velocity_mps"][..., 1],
        "speed_mps": np.linalg.norm(at["velocity_mps"], axis=-1),
        "station": np.where(at["serves"] == IDLE, nothing, at["serves"]),
        "sinr_db": np.where(heard, 10 * np.log10(np.where(heard, at["sinr"], 1.0)), nothing),
    }


def write_slots(run: Run, path: Path) -> None:
    columns = STORED[VERSION].columns_of(run)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(slot_rows(run, columns))
