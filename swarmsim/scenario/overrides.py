"""Changing single keys of a scenario before it is checked, as `--set table.key=value` does."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.models.registry import TABLES
from swarmsim.scenario.read_fleet import DEPOT_KEYS, ENDS_KEYS
from swarmsim.scenario.read_radio import RADIO_SPELLINGS
from swarmsim.scenario.read_stations import WEIGHT_KEYS
from swarmsim.scenario.replacing import RATE_TABLES, drop_replaced

_SPELLINGS = (
    *RADIO_SPELLINGS,
    WEIGHT_KEYS,
    RATE_TABLES,
    ("energy_j", "energy_wh"),
    *((f"{stem}_m", f"{stem}_deg") for stem in ("start", "end", "depot", "center", "polygon")),
)
_DATA_SHEET = ("rated_mass_kg", "rated_energy_wh", "rated_hover_min")
_SHANNON_KEYS = ("snr_gap_db", "max_rate_bps_hz")
# What else a key takes the place of: a gain at 1 m includes the antennas, a depot gives starts and ends, and a rate
# follows either a table or Shannon's formula.
_REPLACES: dict[str, tuple[str, ...]] = {
    "gain_at_1m_db": ("antenna_gain_db",),
    **dict.fromkeys(DEPOT_KEYS, ENDS_KEYS),
    **dict.fromkeys(("start_m", "start_deg", "end_m", "end_deg"), DEPOT_KEYS),
    **dict.fromkeys(RATE_TABLES, _SHANNON_KEYS),
    **dict.fromkeys(_SHANNON_KEYS, RATE_TABLES),
}


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that words need no quotes. Python's True and .5 are understood."""
    if text.strip().lower() in ("true", "false"):
        text = text.lower()
    if re.fullmatch(r"\s*[-+]?(\d+\.|\.\d+)([eE][-+]?\d+)?\s*", text):
        return float(text)
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and the value of "table.key=value"."""
    key, equals, text = setting.partition("=")
    if not equals or not key.strip() or not text.strip():
        raise InputError(f"--set {setting}: write it as table.key=value, for instance --set fleet.count=3.")
    return key.strip(), parse_value(text)


def with_overrides(values: Mapping[str, Any], overrides: Mapping[str, Any], source: str) -> dict[str, Any]:
    """A copy of a file's tables with dotted keys set. An entry of a list is named by its index: `events.0.uav`.

    A key replaces the file's other spellings of its quantity. What described stations or a model that are replaced
    goes with them, unless it is among the overrides.
    """
    result = _plain(values)
    paths = [key_path(key) for key in overrides]
    for (key, value), path in zip(overrides.items(), paths, strict=True):
        *tables, last = path
        node: Any = result
        for part in tables:
            index = _index(node, part, key, source)
            node = node.setdefault(index, {}) if isinstance(node, dict) else node[index]
        node[_index(node, last, key, source)] = _plain(value)
        if isinstance(node, dict):
            for other in _replaced_by(tables, node, last):
                if (*tables, other) not in paths:
                    node.pop(other, None)
    drop_replaced(values, result, paths)
    return result


def key_path(key: str) -> tuple[str, ...]:
    return tuple(re.sub(r"\[(\d+)\]", r".\1", key).split("."))


def _replaced_by(tables: list[str], table: Mapping[str, Any], key: str) -> Sequence[str]:
    if tables == ["airframe"] and table.get("kind") == "multirotor":
        return _DATA_SHEET if key == "hover_power_w" else ["hover_power_w"] if key in _DATA_SHEET else []
    if tables and tables[0] in ("planners", *TABLES):  # these keys are their classes' own, whatever they are called
        return []
    spellings = [other for group in _SPELLINGS if key in group for other in group if other != key]
    return [*spellings, *_REPLACES.get(key, ())]


def _plain(value: Any) -> Any:
    """Python's callers may pass arrays and tuples where TOML has lists, and paths where it has text."""
    if hasattr(value, "__array__"):
        return _plain(array.tolist()) if (array := np.asarray(value)).dtype == object and array.ndim else array.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _index(node: object, part: str, key: str, source: str) -> Any:
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"{source}: cannot set {key}: what comes before {part!r} is a value, not a table. Shorten it.")
    if not part.isdecimal() or int(part) >= len(node):
        raise InputError(
            f"{source}: cannot set {key}: the list has {len(node)} entries. Name one by its index, from 0."
        )
    return int(part)
