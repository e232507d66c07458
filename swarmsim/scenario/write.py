"""A scenario as self-contained TOML, with every default written out."""

import math
import re
from dataclasses import fields
from typing import Any

import numpy as np
import tomli_w

from swarmsim.scenario.read import VERSION
from swarmsim.scenario.types import Radio, Scenario, Stations

_PAIR = re.compile(r"\[\n +([-+.\w]+),\n +([-+.\w]+),\n *\]")  # such as a point, which reads better on one line


def scenario_toml(scenario: Scenario) -> str:
    """Text that loads as the same scenario, whatever the defaults become and with no site file."""
    tables = {
        "version": VERSION,
        "name": scenario.name,
        "description": scenario.description,
        "seed": scenario.seed,
        "time": plain_fields(scenario.time),
        "radio": _radio(scenario.radio),
        "fleet": plain_fields(scenario.fleet),
        "airframe": {"kind": scenario.airframe.kind, **plain_fields(scenario.airframe)},
        "stations": _stations(scenario.stations),
        "no_fly": [plain_fields(zone) for zone in scenario.no_fly],
        "events": [{"kind": event.kind, **plain_fields(event)} for event in scenario.events],
        "planners": {name: dict(options) for name, options in scenario.planners.items()},
    }
    text = tomli_w.dumps({key: value for key, value in tables.items() if value not in ([], {})})
    return _PAIR.sub(r"[\1, \2]", text)


def plain_fields(record: Any) -> dict[str, Any]:
    """A dataclass's fields as numbers, text and lists, without those that are None."""
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return {
        key: value.tolist() if isinstance(value, np.ndarray) else list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value is not None
    }


def _radio(radio: Radio) -> dict[str, Any]:
    def decibels(ratio: float) -> float:
        return round(10 * math.log10(ratio), 12)  # gives back the figure that the user wrote

    return {
        "max_power_w": radio.max_power_w,
        "gain_at_1m_db": decibels(radio.gain_at_1m),
        "noise_dbm": decibels(radio.noise_w * 1000),
        "bandwidth_hz": radio.bandwidth_hz,
        "environment": radio.environment,
        **({} if radio.rician_k is None else {"rician_k_db": decibels(radio.rician_k)}),
    }


def _stations(stations: Stations) -> dict[str, Any]:
    table = plain_fields(stations)
    if not stations.elapsed_s.any() and not stations.received_bits_per_hz.any():
        del table["elapsed_s"], table["received_bits_per_hz"]
    return table
