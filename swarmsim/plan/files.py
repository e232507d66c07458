"""Reading plans from JSON, including what MATLAB's jsonencode makes of one."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.reading import parse_json, read_text
from swarmsim.base.sizes import MAX_SLOTS, MAX_STATIONS, MAX_UAV_SLOTS, MAX_UAVS
from swarmsim.base.table import COORDINATE, NOT_NEGATIVE, REQUIRED, Range, Table, is_number
from swarmsim.plan.shares import IDLE, ROUNDING, Shares
from swarmsim.plan.types import ROUNDING_W, Plan
from swarmsim.plan.writing import FORMAT, VERSION

_FINITE = Range(-1e300, 1e300)
_STATION = Range(0, 2 * MAX_STATIONS)


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan's JSON file. Raises `InputError` for anything that is wrong."""
    source = os.fspath(path)
    values = parse_json(read_text(Path(path)), source)
    if not isinstance(values, dict):
        raise InputError(f'{source}: not a plan. Give one JSON object with "format": "{FORMAT}", "version" and "uavs".')
    root = Table(values, source)
    if root.get("format", None) != FORMAT:
        root.refuse("format", root.get("format", None), f'not a plan. A plan has "format": "{FORMAT}".')
    root.check_version(VERSION)
    root.allow(("format", "version", "uavs", "stations", "claimed_rate_bps_hz", "history", "notes"))
    if not (tables := root.tables("uavs", MAX_UAVS)):
        root.refuse("uavs", [], "give at least one UAV.")
    schedule = _schedule_key(tables[0])
    slots = len(_listed(tables[0], schedule))
    most_slots = min(MAX_SLOTS, MAX_UAV_SLOTS // len(tables))
    if not 1 <= slots <= most_slots:
        tables[0].refuse(schedule, tables[0].get(schedule), f"{slots:,} slots. Give 1 to {most_slots:,}.")
    lacks_velocities = all(_unset(table.get("velocity_mps", None)) for table in tables)
    shares = _shares(root, tables, slots)
    served = [_serves(table, slots) for table in tables] if shares is None else shares.largest().tolist()
    uavs = [_uav(table, serves, lacks_velocities) for table, serves in zip(tables, served, strict=True)]
    claim = root.get("claimed_rate_bps_hz", None)
    return Plan(
        **{key: [uav[key] for uav in uavs] for key in uavs[0]},  # type: ignore[arg-type]
        altitude_m=_altitudes_m(tables, slots),
        claimed_rate_bps_hz=None if _unset(claim) else root.as_number("claimed_rate_bps_hz", claim, _FINITE),
        history=tuple(root.as_number("history", value, _FINITE) for value in _listed(root, "history", [])),
        notes=tuple(_listed(root, "notes", [])),
        shares=shares,
        on_ground=_on_ground(tables, slots),
        lacks_velocities=lacks_velocities,
    )


def _listed(table: Table, key: str, default: Any = REQUIRED) -> list[Any]:
    """MATLAB writes a vector of one entry as the entry alone."""
    value = table.get(key, default)
    return value if isinstance(value, list) else [value]


def _unset(value: Any) -> bool:
    """MATLAB writes an empty cell or field as [], and NaN as null or as itself."""
    return value is None or value == [] or (isinstance(value, float) and math.isnan(value))


def _per_slot(table: Table, key: str, slots: int) -> list[Any]:
    return Table({key: _listed(table, key)}, table.source, table.path).items(key, slots, "slot")


def _schedule_key(table: Table) -> str:
    if _unset(table.get("shares", None)):
        return "serves"
    if not _unset(table.get("serves", None)):
        table.refuse("serves", table.get("serves"), "shares takes the place of serves. Keep one of the two.")
    return "shares"


def _serves(table: Table, slots: int) -> list[int]:
    given = enumerate(_per_slot(table, "serves", slots))
    return [IDLE if _unset(station) else _station(table, slot, station) for slot, station in given]


def _shares(root: Table, tables: list[Table], slots: int) -> Shares | None:
    """None unless some UAV has shares. Those that have `serves` then give whole slots."""
    if all(_schedule_key(table) == "serves" for table in tables):
        return None
    entries = []
    for uav, table in enumerate(tables):
        if _schedule_key(table) == "serves":
            served = enumerate(_serves(table, slots))
            entries += [(uav, slot, station, 1.0) for slot, station in served if station != IDLE]
        else:
            for slot, pairs in enumerate(_per_slot(table, "shares", slots)):
                entries += [(uav, slot, *pair) for pair in _pairs(table, f"shares[{slot}]", pairs)]
    columns = np.reshape(entries, (-1, 4)).T
    stations = max(root.integer("stations", 1, _STATION), int(columns[2].max(initial=0)) + 1)
    return Shares((len(tables), slots, stations), *columns)


def _pairs(table: Table, key: str, pairs: Any) -> list[tuple[int, float]]:
    """One slot's pairs of station and share. MATLAB writes a list of one pair as that pair."""
    if _unset(pairs):
        return []
    listed = [pairs] if isinstance(pairs, list) and is_number(pairs[0]) else pairs
    if not isinstance(listed, list) or any(not isinstance(pair, list) or len(pair) != 2 for pair in listed):
        table.refuse(key, pairs, "give pairs of [station, share], as in [[0, 0.25], [3, 0.75]], or [] for idle.")
    if listed is not pairs and pairs[0] % 1:
        table.refuse(
            key, pairs, f"this is a share for each station. Give pairs, as in {list(map(list, enumerate(pairs)))}."
        )
    allowed = Range(-ROUNDING, 1 + ROUNDING)
    found = [
        (table.as_integer(f"{key}[{i}][0]", station, _STATION), table.as_number(f"{key}[{i}][1]", share, allowed))
        for i, (station, share) in enumerate(listed)
    ]
    if len(dict(found)) < len(found):
        table.refuse(key, pairs, "a station is named twice. Give each one once.")
    return found


def _on_ground(tables: list[Table], slots: int) -> Array | None:
    if all(_unset(table.get("on_ground", None)) for table in tables):
        return None
    rows = np.zeros((len(tables), slots), bool)
    for row, table in zip(rows, tables, strict=True):
        if not _unset(table.get("on_ground", None)):
            for slot, flag in enumerate(_per_slot(table, "on_ground", slots)):
                if flag not in (0, 1):
                    table.refuse(f"on_ground[{slot}]", flag, "give true or false, without quotes.")
                row[slot] = flag
    return rows


def _uav(table: Table, serves: list[int], lacks_velocities: bool) -> dict[str, Any]:
    table.allow(("position_m", "velocity_mps", "power_w", "serves", "mounted", "altitude_m", "shares", "on_ground"))
    slots = len(serves)
    power_w = [
        0.0 if _unset(power) and serves[slot] == IDLE else _power(table, slot, power)
        for slot, power in enumerate(_per_slot(table, "power_w", slots))
    ]
    return {
        "position_m": _states(table, "position_m", slots),
        "velocity_mps": np.zeros((slots + 1, 2)) if lacks_velocities else _states(table, "velocity_mps", slots),
        "power_w": power_w,
        "serves": serves,
        "mounted": _mounted(table),
    }


def _states(table: Table, key: str, slots: int) -> Array:
    match table.get(key):
        case [list(east), list(north)] as value if len(east) == len(north) == slots + 1 > 2:
            table.refuse(key, value, f"2 rows of {slots + 1:,}. Transpose it, so that each row is [east, north].")
    return table.points(key, slots + 1, "slot boundary")


def _altitudes_m(tables: list[Table], slots: int) -> Any:
    """A row for each UAV, or None if no UAV has heights. NaN stands in the row of one that follows the ground."""
    rows = [
        None
        if _unset(table.get("altitude_m", None))
        else table.numbers("altitude_m", REQUIRED, COORDINATE, slots + 1, "slot boundary")
        for table in tables
    ]
    if all(row is None for row in rows):
        return None
    return [[math.nan] * (slots + 1) if row is None else row for row in rows]


def _mounted(table: Table) -> bool:
    value = table.get("mounted", None)
    return value == 1 if _unset(value) or value in (0, 1) else table.flag("mounted")


def _power(table: Table, slot: int, value: Any) -> float:
    if is_number(value) and -ROUNDING_W <= value < 0:
        return 0.0
    return table.as_number(f"power_w[{slot}]", value, NOT_NEGATIVE)


def _station(table: Table, slot: int, value: Any) -> int:
    if value == IDLE:
        table.refuse(f"serves[{slot}]", value, "not a station. Write null for an idle slot (NaN in MATLAB).")
    return table.as_integer(f"serves[{slot}]", value, _STATION)
