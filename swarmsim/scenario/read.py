"""From the tables of a scenario file to a checked `Scenario`. The defaults live here and in the readers of its tables.

Each version only adds optional keys, so one reader serves them all, and a file of an early version may be given later
keys. A default never changes, since files that leave a key out must keep their results.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.sizes import MAX_LINK_SLOTS, MAX_SLOTS, MAX_TRACK_POINTS, MAX_UAV_SLOTS
from swarmsim.base.table import REQUIRED, Range, Table
from swarmsim.models.registry import TABLES
from swarmsim.scenario.events import StationJoin, StationMove
from swarmsim.scenario.parts import SCORINGS, Fleet, Radio, Stations, Time, Wind
from swarmsim.scenario.places import Places
from swarmsim.scenario.read_base import BASE_KEYS, SERVICE_KEYS, on_pads, read_base, read_service
from swarmsim.scenario.read_events import read_events
from swarmsim.scenario.read_fleet import FLEET_KEYS, above_pads, read_fleet
from swarmsim.scenario.read_models import at_elevation, read_airframe, read_choice
from swarmsim.scenario.read_radio import RADIO_KEYS, read_radio
from swarmsim.scenario.read_stations import SEED, STATION_KEYS, read_stations
from swarmsim.scenario.read_terrain import read_terrain
from swarmsim.scenario.read_zones import read_zones
from swarmsim.scenario.types import Scenario

VERSION = 3

_KEYS = {
    "time": ("slots", "slot_s", "scoring"),
    "radio": RADIO_KEYS,
    "fleet": FLEET_KEYS,
    "wind": ("speed_mps", "from_deg", "spread_mps"),
    "stations": STATION_KEYS,
    "base": BASE_KEYS,
    "service": SERVICE_KEYS,
}
_TOP_KEYS = ("version", "name", "description", "seed", "terrain", "no_fly", "events", "planners", *TABLES, *_KEYS)


def read_scenario(values: Mapping[str, Any], source: str, folder: Path) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario, and notes on how its files and values were understood."""
    root = Table(values, source)
    root.check_version(VERSION)
    root.allow(_TOP_KEYS, _KEYS)
    for name, keys in _KEYS.items():
        root.table(name).allow(keys, _KEYS)
    seed = root.integer("seed", 0, SEED)
    time = _time(root.table("time"))
    wind = _wind(root.table("wind"))
    airframe = read_airframe(root.table("airframe"), folder)
    radio, radio_notes = read_radio(root.table("radio"))
    stations, site_notes = read_stations(root.table("stations"), folder, seed)
    places = Places(stations.xy_m, stations.origin_deg)
    fleet = read_fleet(root.table("fleet"), airframe, places, over_terrain="terrain" in root)
    _check_together(root, radio, fleet, stations)
    _check_speeds(root, fleet, wind)
    options = root.table("planners")
    scenario = Scenario(
        name=_unicode(root.text("name", Path(source).stem)),
        source=source,
        description=_unicode(root.text("description", "")),
        seed=seed,
        time=time,
        radio=radio,
        fleet=fleet,
        airframe=airframe,
        stations=stations,
        no_fly=(),
        events=read_events(root, time, fleet.count, stations),
        planners={name: dict(options.table(name).values) for name in options.values},
        wind=wind,
        choices={name: read_choice(root.table(name), folder) for name in TABLES if name != "airframe"},
        motion_foreseen=root.table("motion").flag("foreseen", True),
        base=read_base(root, fleet, airframe),
        service=read_service(root, time),
    )
    _check_size(scenario)
    scenario, ground_notes = _on_the_ground(scenario, root, folder, places)
    scenario.check_models()
    return scenario, (*site_notes, *ground_notes, *radio_notes, *places.notes, *_model_notes(scenario))


def _on_the_ground(scenario: Scenario, root: Table, folder: Path, places: Places) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario with the terrain and the zones that lie around its places."""
    fleet = scenario.fleet
    airframe = scenario.airframe
    points_m = _mission_points_m(scenario)
    terrain = None
    terrain_notes: tuple[str, ...] = ()
    if "terrain" in root:
        terrain, terrain_notes = read_terrain(root.table("terrain"), folder, scenario.stations.origin_deg, points_m)
        airframe = at_elevation(airframe, float(terrain.height_m(scenario.stations.xy_m).mean()))
    heights_m = fleet.min_altitude_m if scenario.base is None else 0.0, fleet.max_altitude_m
    reach_m = (fleet.max_speed_mps + scenario.wind.speed_mps) * scenario.time.duration_s
    zones, zone_notes = read_zones(root, folder, places, points_m, heights_m, terrain, reach_m)
    fleet = above_pads(fleet, terrain) if scenario.base is None else on_pads(fleet, terrain)
    placed = replace(scenario, fleet=fleet, airframe=airframe, terrain=terrain, no_fly=zones)
    return placed, (*terrain_notes, *zone_notes)


def _model_notes(scenario: Scenario) -> list[str]:
    notes = [f"Warning: {scenario.source}: {warning}" for warning in scenario.airframe.warnings()]
    kind = scenario.propagation.kind
    if scenario.radio.environment != "free-space" and kind not in ("environment", "los-probability"):
        notes.append(
            f"Warning: {scenario.source}: radio.environment = {scenario.radio.environment!r} is not used, since "
            f"propagation.kind = {kind!r} gives the gain. Remove one of the two."
        )
    if scenario.terrain is not None and scenario.propagation.channel is None:
        notes.append(f"The propagation {kind!r} gives the whole gain, so no loss over the terrain is added to it.")
    return notes


def _unicode(text: str) -> str:
    """A file's name or an argument may hold bytes that are no text, and could not be written into a run folder."""
    return text.encode(errors="replace").decode()


def _time(table: Table) -> Time:
    return Time(
        slots=table.integer("slots", 100, Range(1, MAX_SLOTS)),
        slot_s=table.number("slot_s", 1.0, Range(1e-4, 1e5)),
        scoring=table.choice("scoring", "slot-start", SCORINGS),
    )


def _wind(table: Table) -> Wind:
    speed_mps = table.number("speed_mps", REQUIRED if "from_deg" in table else 0, Range(0, 200))
    if speed_mps and "from_deg" not in table:
        advice = "a wind needs a direction. Add wind.from_deg: where it blows from, clockwise from north."
        table.refuse("speed_mps", speed_mps, advice)
    return Wind(speed_mps, table.number("from_deg", 0, Range(0, 360)), table.number("spread_mps", 0, Range(0, 200)))


def _check_speeds(root: Table, fleet: Fleet, wind: Wind) -> None:
    """Some air speed must be left once the spread and the limit on ground speed are allowed for."""
    widest_mps = (fleet.max_speed_mps - fleet.min_speed_mps) / (2 if fleet.min_speed_mps else 1)
    if wind.spread_mps and wind.spread_mps >= widest_mps:
        advice = (
            f"no air speed from {fleet.min_speed_mps:g} to {fleet.max_speed_mps:g} m/s stays in that range in all "
            f"these winds. Give less than {widest_mps:g}, or raise fleet.max_speed_mps."
        )
        root.table("wind").refuse("spread_mps", wind.spread_mps, advice)
    downwind_mps = wind.speed_mps + (fleet.min_speed_mps + wind.spread_mps if fleet.min_speed_mps else 0)
    if fleet.max_ground_speed_mps <= downwind_mps:
        advice = f"at its least air speed, a UAV flies downwind at {downwind_mps:g} m/s. Give more than that."
        root.table("fleet").refuse("max_ground_speed_mps", fleet.max_ground_speed_mps, advice)


def _check_together(root: Table, radio: Radio, fleet: Fleet, stations: Stations) -> None:
    """What one table demands of another."""
    if "terrain" in root and radio.frequency_hz is None:
        raise InputError(
            f"{root.source}: radio.frequency_hz is missing, and the loss over [terrain] depends on it. "
            "Add it in place of gain_at_1m_db, for instance frequency_hz = 2.4e9."
        )
    if stations.height_m > fleet.min_altitude_m - 1:
        advice = f"the UAVs may fly as low as {fleet.min_altitude_m:g} m. Give a height at least 1 m below that."
        root.table("stations").refuse("height_m", stations.height_m, advice)
    if fleet.channel is not None and fleet.channel.max() >= radio.channels:
        advice = f"radio.channels = {radio.channels}, and channels count from 0. Raise it to {fleet.channel.max() + 1}."
        root.table("fleet").refuse("channel", fleet.channel.tolist(), advice)


def _mission_points_m(scenario: Scenario) -> Array:
    """Every place [point, 2] that the scenario names, zones apart. The stations come first."""
    ends = [points for points in (scenario.fleet.start_m, scenario.fleet.end_m) if points is not None]
    moved = [event.xy_m for event in scenario.events if isinstance(event, StationJoin | StationMove)]
    points_m = np.vstack([scenario.stations.xy_m, *ends, *moved])
    if scenario.station_tracks_m is None:
        return points_m
    tracks_m = scenario.station_tracks_m.reshape(-1, 2)
    outermost = [(tracks_m @ (np.cos(angle), np.sin(angle))).argmax() for angle in np.arange(16) * np.pi / 8]
    return np.vstack([points_m, tracks_m[outermost]])


def _check_size(scenario: Scenario) -> None:
    uavs = scenario.fleet.count
    slots = scenario.time.slots
    stations = scenario.all_stations.count
    if scenario.moves and slots * stations > MAX_TRACK_POINTS:
        raise InputError(
            f"{scenario.source}: time.slots = {slots:,}: too many for {stations:,} stations that move. "
            f"Give at most {MAX_TRACK_POINTS // stations:,} slots, and a longer time.slot_s to keep the duration."
        )
    most_slots = min(MAX_UAV_SLOTS // uavs, MAX_LINK_SLOTS // (uavs * stations))
    if slots > most_slots:
        raise InputError(
            f"{scenario.source}: time.slots = {slots:,}: too many for {uavs} UAVs and {stations:,} stations. "
            f"The limits are {MAX_UAV_SLOTS:,} for UAVs × slots and {MAX_LINK_SLOTS:,} for UAVs × slots × stations. "
            f"Give at most {most_slots:,} slots, and a longer time.slot_s to keep the duration."
        )
