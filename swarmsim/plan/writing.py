"""Writing a plan as JSON, in the lowest version that holds it. A `Plan` calls this, so it is not named here."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.errors import worded_for_python
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.plan.shares import IDLE, Shares

FORMAT = "swarmsim-plan"
VERSION = 3  # which adds shares and on_ground, and may leave out velocities. Version 2 added altitude_m.


def plan_json(plan: Any) -> str:
    """The plan's file, with a line for each UAV."""
    head: dict[str, Any] = {"format": FORMAT, "version": _version(plan)}
    if plan.shares is not None:
        head["stations"] = plan.shares.shape[2]
    claims = {"claimed_rate_bps_hz": plan.claimed_rate_bps_hz, "history": plan.history, "notes": plan.notes}
    head |= {key: value for key, value in claims.items() if value not in (None, ())}
    lines = ",\n".join(json.dumps(_uav(plan, uav), separators=(",", ":")) for uav in range(len(plan.serves)))
    return f'{json.dumps(head)[:-1]}, "uavs": [\n{lines}\n]}}\n'


def save_plan(plan: Any, path: str | os.PathLike[str], force: bool) -> None:
    with worded_for_python():
        refuse_existing_files([Path(path)], force)
    write_file(Path(path), plan_json(plan))


def _version(plan: Any) -> int:
    if plan.shares is not None or plan.on_ground is not None or plan.lacks_velocities:
        return 3
    return 1 if plan.altitude_m is None else 2


def _uav(plan: Any, uav: int) -> dict[str, Any]:
    keys = {"mounted": bool(plan.mounted[uav]), "position_m": plan.position_m[uav].tolist()}
    if not plan.lacks_velocities:
        keys["velocity_mps"] = plan.velocity_mps[uav].tolist()
    if plan.altitude_m is not None and not np.isnan(plan.altitude_m[uav, 0]):
        keys["altitude_m"] = plan.altitude_m[uav].tolist()
    if plan.on_ground is not None:
        keys["on_ground"] = plan.on_ground[uav].tolist()
    keys["power_w"] = plan.power_w[uav].tolist()
    if plan.shares is None:
        keys["serves"] = [None if station == IDLE else station for station in plan.serves[uav].tolist()]
    else:
        keys["shares"] = _pairs(plan.shares, uav)
    return keys


def _pairs(shares: Shares, uav: int) -> list[list[tuple[int, float]]]:
    """For each slot, the stations and their shares."""
    slots: list[list[tuple[int, float]]] = [[] for _ in range(shares.shape[1])]
    own = shares.uav == uav
    columns = (column[own].tolist() for column in (shares.slot, shares.station, shares.share))
    for slot, station, share in zip(*columns, strict=True):
        slots[slot].append((station, share))
    return slots
