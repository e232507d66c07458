"""What goes with the stations or the model that an override replaces, and what the user is told about it.

Tables are taken as they were given, and need not be valid.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from swarmsim.base.table import is_number
from swarmsim.models.registry import DEFAULT_KINDS
from swarmsim.scenario.read_stations import FILE_KEYS, SOURCES

Tables = Mapping[str, Any]
Paths = Sequence[tuple[str, ...]]  # the keys that were overridden, cut at their dots

RATE_TABLES = ("rate_table_db", "rate_table_dbm")

_PER_STATION = ("names", "weights", "data_mbit", "received_bits_per_hz", "elapsed_s")
_DATA_KEYS = ("data_mbit", "data_column")
_WEIGHT_KEYS = ("weights", "weight_column")


def drop_replaced(before: Tables, after: dict[str, Any], paths: Paths) -> None:
    """Take from `after` what only made sense for the stations and the models of `before`."""
    for name in _changed_models(before, after):
        after[name] = {key: value for key, value in after[name].items() if _is_given(paths, name, key)}
    if (source := _new_source(before, after, paths)) is None:
        return
    stations = after["stations"]
    common_mbit = _common_value(stations.get("data_mbit"))
    for key in SOURCES:
        if key != source and not _is_given(paths, "stations"):  # two sources in a whole table are for the reader
            stations.pop(key, None)
    for key in (*FILE_KEYS, *_PER_STATION, "origin_deg"):
        if not _is_given(paths, "stations", key):
            stations.pop(key, None)
    if common_mbit is not None:
        stations.setdefault("data_mbit", common_mbit)
    if isinstance(events := after.get("events"), list):
        kept = (_is_given(paths, "events", str(index)) or not _moves_station(e) for index, e in enumerate(events))
        after["events"] = [event for event, keep in zip(events, kept, strict=True) if keep]
    if _table(after, "motion").get("kind") == "tracks" and not _is_given(paths, "motion", "file"):
        del after["motion"]


def warnings(before: Tables, after: Tables, paths: Paths) -> Iterator[str]:
    """What the overrides did to the mission beyond what they say. `after` has been through `drop_replaced`."""
    for name in _changed_models(before, after):
        if lost := [key for key in _table(before, name) if key != "kind" and key not in after[name]]:
            keys = ", ".join(f"{name}.{key}" for key in lost)
            yield f"{name}.kind is now {after[name]['kind']}, so the keys of the earlier kind are left out: {keys}."
    if (table := _has(_table(before, "radio"), RATE_TABLES)) and not _has(_table(after, "radio"), RATE_TABLES):
        yield f"radio.{table} is left out, so rates follow Shannon's formula with snr_gap_db and max_rate_bps_hz."
    old = _table(before, "stations")
    new = _table(after, "stations")
    replaced = _new_source(before, after, paths) is not None
    if _has(old, _DATA_KEYS) and not _has(new, _DATA_KEYS):
        yield (
            f"stations.{_has(old, _DATA_KEYS)} is left out, so the run is not checked for delivering any data. "
            "Set stations.data_mbit, or stations.data_column for a site file."
        )
    elif replaced and _is_weighted(old) and not _has(new, (*_WEIGHT_KEYS, *_DATA_KEYS)):
        yield (
            f"stations.{_has(old, _WEIGHT_KEYS)} is left out with the earlier stations, so all now count alike. "
            "Set stations.weights, or stations.weight_column for a site file."
        )
    if replaced and (count := _station_events(before) - _station_events(after)) > 0:
        yield f"events that move, add or remove the earlier stations are left out: {count}. Set events to give others."
    if replaced and "motion" in before and "motion" not in after:
        yield "the tracks of the earlier stations are left out, so all stand still. Set motion.file to give others."
    another_file = "file" in old and "file" in new and old["file"] != new["file"]
    if another_file and (kept := list(_kept_by_index(after, paths))):
        yield (
            f"these were written for the sites of {old['file']}, and now apply to those of {new['file']} in the same "
            f"order: {', '.join(kept)}. Set them anew if the sites differ."
        )
    moves_origin = another_file or (replaced and ("file" in new or _has(old, ("file", "origin_deg"))))
    if moves_origin and not _is_given(paths, "stations", "origin_deg") and (placed := list(_in_metres(after, paths))):
        yield (
            f"the point [0, 0] moves with the stations, and so do these places in metres: {', '.join(placed)}. "
            "Check them, or give them in degrees."
        )


def _table(tables: Tables, name: str) -> Tables:
    table = tables.get(name)
    return table if isinstance(table, Mapping) else {}


def _has(table: Tables, keys: Sequence[str]) -> str | None:
    return next((key for key in keys if key in table), None)


def _is_given(paths: Paths, *place: str) -> bool:
    """Whether an override sets this place, or a table that holds it. One that sets a part of a key counts too."""
    return any(path == place[: len(path)] or (len(place) > 1 and path[: len(place)] == place) for path in paths)


def _changed_models(before: Tables, after: Tables) -> list[str]:
    return [
        name
        for name, default in DEFAULT_KINDS.items()
        if "kind" in _table(after, name) and after[name]["kind"] != _table(before, name).get("kind", default)
    ]


def _new_source(before: Tables, after: Tables, paths: Paths) -> str | None:
    """The key that now gives the stations, if it is another than before. Of several, the last override counts."""
    old = _has(_table(before, "stations"), SOURCES)
    present = [key for key in SOURCES if key in _table(after, "stations")]
    named = [path[1] for path in paths if path[0] == "stations" and len(path) > 1 and path[1] in present]
    if not named and _is_given(paths, "stations"):
        named = present
    return named[-1] if named and old is not None and named[-1] != old else None


def _common_value(values: Any) -> Any:
    """The one number that holds for every station, if there is one."""
    listed = np.asarray(values, dtype=object).ravel().tolist()
    return listed[0] if listed and all(is_number(value) and value == listed[0] for value in listed) else None


def _is_weighted(stations: Tables) -> bool:
    return "weight_column" in stations or ("weights" in stations and _common_value(stations["weights"]) is None)


def _moves_station(event: Any) -> bool:
    return isinstance(event, Mapping) and str(event.get("kind")).startswith("station-")


def _station_events(tables: Tables) -> int:
    events = tables.get("events")
    return sum(map(_moves_station, events)) if isinstance(events, list | tuple) else 0


def _kept_by_index(tables: Tables, paths: Paths) -> Iterator[str]:
    for key in _PER_STATION:
        values = tables["stations"].get(key)
        if isinstance(values, list) and _common_value(values) is None and not _is_given(paths, "stations", key):
            yield f"stations.{key}"
    if _station_events(tables) and not _is_given(paths, "events"):
        yield "events"


def _in_metres(tables: Tables, paths: Paths) -> Iterator[str]:
    for key in ("depot_m", "start_m", "end_m"):
        if key in _table(tables, "fleet") and not _is_given(paths, "fleet", key):
            yield f"fleet.{key}"
    zones = tables.get("no_fly")
    for index, zone in enumerate(zones if isinstance(zones, list) else ()):
        shape = _has(zone, ("center_m", "polygon_m")) if isinstance(zone, Mapping) else None
        if shape and not _is_given(paths, "no_fly", str(index), shape):
            yield f"no_fly.{index}.{shape}"
