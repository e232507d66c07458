"""A scenario as files that need no others, with every default written out.

A key that a later version added is written only where it is used, and a scenario gets the lowest version that holds it.
"""

import math
import re
from dataclasses import fields
from typing import Any

import numpy as np
import tomli_w

from swarmsim.base.errors import InputError, shown
from swarmsim.base.options import options_of
from swarmsim.models.airframe import PluginAirframe
from swarmsim.models.choice import Choice
from swarmsim.models.motion import Recorded
from swarmsim.models.registry import kind_of, model_class
from swarmsim.physics.radio import free_space_gain_db
from swarmsim.scenario.parts import JOULES_PER_WH, Fleet
from swarmsim.scenario.read_fleet import ENDS_KEYS
from swarmsim.scenario.read_terrain import terrain_file
from swarmsim.scenario.read_zones import zone_table
from swarmsim.scenario.types import Scenario

SCENARIO_FILE = "scenario.toml"
TERRAIN_FILE = "terrain.tif"

_PAIR = re.compile(r"\[\n +([-+.\w]+),\n +([-+.\w]+),\n *\]")  # such as a point, which reads better on one line
_FLEET = (
    *("count", "altitude_m", "min_speed_mps", "max_speed_mps", "max_accel_mps2", "min_separation_m", "energy_j"),
    *("start_m", "end_m", "start_velocity_mps", "end_velocity_mps", "closed_loop"),
)

Tables = dict[str, Any]


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """The files, by name, that load as the same scenario from any folder."""
    terrain = {} if scenario.terrain is None else {TERRAIN_FILE: terrain_file(scenario.terrain)}
    return {SCENARIO_FILE: scenario_toml(scenario).encode(), **terrain, **_saved_motion(scenario)[1]}


def scenario_toml(scenario: Scenario) -> str:
    """Text that loads as the same scenario, with no file of sites or zones. Terrain is named as `TERRAIN_FILE`."""
    tables = _version_1(scenario)
    if scenario.features & {"polygons", "zone-heights"} or any(zone.name for zone in scenario.no_fly):
        tables["version"] = 2
    for version, added in ((2, _added_in_version_2(scenario)), (3, _added_in_version_3(scenario))):
        for name, keys in added.items():
            if keys:
                tables[name] = tables.get(name, {}) | keys
                tables["version"] = version
    if scenario.base is not None:
        del tables["fleet"]["start_altitude_m"], tables["fleet"]["end_altitude_m"]
    if "energy_wh" in tables["fleet"]:
        del tables["fleet"]["energy_j"]
    if scenario.terrain is not None:
        del tables["radio"]["gain_at_1m_db"]
    if scenario.fleet.depot_m is not None:
        tables["fleet"] = {key: value for key, value in tables["fleet"].items() if key not in ENDS_KEYS}
    text = tomli_w.dumps({key: value for key, value in tables.items() if value not in ([], {})})
    return _PAIR.sub(r"[\1, \2]", text)


def plain_fields(record: Any, *names: str) -> Tables:
    """The named fields of a dataclass, or all, as numbers, text and lists, without those that are None."""
    values = {name: getattr(record, name) for name in names or (field.name for field in fields(record))}
    return {
        key: value.tolist() if isinstance(value, np.ndarray) else list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value is not None
    }


def _decibels(ratio: float) -> float:
    return round(10 * math.log10(ratio), 12)  # gives back the figure that the user wrote


def _version_1(scenario: Scenario) -> Tables:
    radio = scenario.radio
    stations = scenario.stations
    under_way = stations.elapsed_s.any() or stations.received_bits_per_hz.any()
    earlier = ("received_bits_per_hz", "elapsed_s") if under_way else ()
    return {
        "version": 1,
        **plain_fields(scenario, "name", "description", "seed"),
        "time": plain_fields(scenario.time, "slots", "slot_s"),
        "radio": {
            "max_power_w": radio.max_power_w,
            "gain_at_1m_db": min(_decibels(radio.gain_at_1m), 0.0),
            "noise_dbm": _decibels(radio.noise_w * 1000),
            "bandwidth_hz": radio.bandwidth_hz,
            "environment": radio.environment,
            **({} if radio.rician_k is None else {"rician_k_db": _decibels(radio.rician_k)}),
        },
        "fleet": plain_fields(scenario.fleet, *_FLEET),
        "airframe": _airframe(scenario.airframe),
        "stations": plain_fields(stations, "xy_m", "names", "weights", *earlier, "origin_deg"),
        "no_fly": [zone_table(zone) for zone in scenario.no_fly],
        "events": [{"kind": event.kind, **plain_fields(event)} for event in scenario.events],
        "planners": {name: dict(options) for name, options in scenario.planners.items()},
    }


def _airframe(airframe: Any) -> Tables:
    """A rotor's weight is a key of version 2. A plug-in is written as it was given, or else by its attributes."""
    if isinstance(airframe, PluginAirframe):
        return _model_table(airframe.choice)
    cls = type(airframe)
    if (kind := kind_of("airframe", airframe)) is None:
        raise InputError(
            f"The airframe {cls.__name__} has no kind, so a saved scenario could not be loaded again. "
            f'Call swarmsim.register("airframe", "my-airframe", {cls.__name__}) first.'
        )
    names = [option.name for option in options_of(cls)]
    if lost := [name for name in names if not hasattr(airframe, name)]:
        raise InputError(f"The airframe {kind!r} cannot be saved, since it has no attribute {lost[0]}. Add one.")
    keys = plain_fields(airframe, *names) if names else {}
    if kind == "rotary-wing":
        del keys["weight_n"]
    return {"kind": kind, **keys}


def _model_table(choice: Choice) -> Tables:
    """An argument that is None, and so by default, is left out. TOML has no word for it."""
    unset = {option.name for option in options_of(model_class(choice.table, choice.kind)) if option.default is None}
    arguments = {key: value for key, value in choice.arguments.items() if value is not None or key not in unset}
    for key, value in arguments.items():
        try:
            tomli_w.dumps({key: value})
        except TypeError:
            raise InputError(
                f"{choice.table}.{key} = {shown(value)} cannot be saved. Give numbers, text, lists and tables of them."
            ) from None
    return {"kind": choice.kind, **arguments}


def _changed(record: Any, *names: str) -> Tables:
    """Those of a dataclass's named fields that differ from their defaults."""
    defaults = {field.name: field.default for field in fields(record)}
    return {name: value for name, value in plain_fields(record, *names).items() if value != defaults[name]}


def _added_in_version_2(scenario: Scenario) -> dict[str, Tables]:
    radio = scenario.radio
    fleet = scenario.fleet
    cap = _changed(radio, "max_rate_bps_hz") if radio.rate_table is None else {}
    rotor = kind_of("airframe", scenario.airframe) == "rotary-wing"
    return {
        "time": _changed(scenario.time, "scoring"),
        "radio": _changed(radio, "channels") | cap | _gains(scenario),
        "fleet": _changed(fleet, "depot_m", "max_climb_mps", "start_altitude_m", "end_altitude_m", "channel")
        | _ranges(fleet),
        "airframe": _changed(scenario.airframe, "weight_n") if rotor else {},
        "stations": _changed(scenario.stations, "height_m", "data_mbit"),
        "wind": plain_fields(scenario.wind, "speed_mps", "from_deg") if scenario.wind.speed_mps else {},
        "terrain": {} if scenario.terrain is None else {"file": TERRAIN_FILE},
    }


def _added_in_version_3(scenario: Scenario) -> dict[str, Tables]:
    radio = scenario.radio
    tables = {
        "radio": _changed(radio, "shadowing_db", "shadowing_m"),
        "fleet": _changed(scenario.fleet, "max_ground_speed_mps"),
        "wind": _changed(scenario.wind, "spread_mps"),
        "base": {} if scenario.base is None else plain_fields(scenario.base),
        "service": {} if scenario.service is None else plain_fields(scenario.service),
    }
    if radio.shared:
        tables["radio"]["access"] = "shared"
    if radio.extra_loss != 1:
        tables["radio"]["extra_loss_db"] = _decibels(radio.extra_loss)
    if radio.min_sinr:
        tables["radio"]["min_sinr_db"] = _decibels(radio.min_sinr)
    if radio.rate_table is not None:
        tables["radio"]["rate_table_db"] = [list(row) for row in radio.rate_table]
    for name, choice in scenario.choices.items():
        if not choice.is_default:
            tables[name] = _model_table(choice)
    if scenario.moves:
        tables["motion"] |= _saved_motion(scenario)[0] | {"foreseen": scenario.motion_foreseen}
    airframe = _airframe(scenario.airframe)
    if airframe["kind"] not in ("fixed-wing", "rotary-wing"):
        tables["airframe"] = airframe
    if scenario.fleet.energy_key == "energy_wh" and any(tables.values()):  # earlier versions are written in joules
        tables["fleet"]["energy_wh"] = [float(f"{joules / JOULES_PER_WH:.14g}") for joules in scenario.fleet.capacity_j]
    return tables


def _saved_motion(scenario: Scenario) -> tuple[Tables, dict[str, bytes]]:
    """The keys and the files that stand for a file which the motion was read from."""
    model = scenario.motion.model
    if isinstance(model, Recorded):
        model = model.original
    return model.saved() if hasattr(model, "saved") else ({}, {})


def _gains(scenario: Scenario) -> Tables:
    """Only terrain needs the frequency itself. Elsewhere the gain that it gave stands for it."""
    radio = scenario.radio
    gain_db = _decibels(scenario.radio.gain_at_1m)
    keys: Tables = {} if radio.snr_gap == 1 else {"snr_gap_db": _decibels(radio.snr_gap)}
    if scenario.terrain is not None and radio.frequency_hz is not None:
        antenna_db = round(gain_db - free_space_gain_db(radio.frequency_hz), 11) + 0.0
        return keys | {"frequency_hz": radio.frequency_hz, "antenna_gain_db": antenna_db}
    return keys | ({"antenna_gain_db": gain_db} if gain_db > 0 else {})


def _ranges(fleet: Fleet) -> Tables:
    keys = {} if fleet.height_range_m is None else plain_fields(fleet, "min_altitude_m", "max_altitude_m")
    if fleet.reserve:
        keys |= {"energy_j": [float(f"{joules:.14g}") for joules in fleet.capacity_j], "reserve": fleet.reserve}
    return keys
