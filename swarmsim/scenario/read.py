"""From the tables of a scenario file to a checked `Scenario`. The defaults live here."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.sizes import MAX_LINK_SLOTS, MAX_SLOTS, MAX_UAV_SLOTS, MAX_UAVS, MAX_ZONES
from swarmsim.base.table import POSITIVE, REQUIRED, Range, Table, is_number
from swarmsim.physics.airframes import Airframe, airframes
from swarmsim.physics.channels import channels
from swarmsim.scenario.read_events import read_events
from swarmsim.scenario.read_stations import SEED, STATION_KEYS, read_stations
from swarmsim.scenario.types import Fleet, Radio, Scenario, Time, Zone

VERSION = 1

_KEYS = {
    "time": ("slots", "slot_s"),
    "radio": ("max_power_w", "gain_at_1m_db", "noise_dbm", "bandwidth_hz", "environment", "rician_k_db"),
    "fleet": tuple(field.name for field in fields(Fleet)),
    "stations": STATION_KEYS,
}
_TOP_KEYS = ("version", "name", "description", "seed", "airframe", "no_fly", "events", "planners", *_KEYS)


def read_scenario(values: Mapping[str, Any], source: str, folder: Path) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario, and notes on how its site file was understood."""
    root = Table(values, source)
    root.check_version(VERSION)
    root.allow(_TOP_KEYS, _KEYS)
    for name, keys in _KEYS.items():
        root.table(name).allow(keys, _KEYS)
    seed = root.integer("seed", 0, SEED)
    time = _time(root.table("time"))
    airframe = _airframe(root.table("airframe"))
    fleet = _fleet(root.table("fleet"), airframe)
    stations, notes = read_stations(root.table("stations"), folder, seed)
    options = root.table("planners")
    scenario = Scenario(
        name=_unicode(root.text("name", Path(source).stem)),
        source=source,
        description=_unicode(root.text("description", "")),
        seed=seed,
        time=time,
        radio=_radio(root.table("radio")),
        fleet=fleet,
        airframe=airframe,
        stations=stations,
        no_fly=tuple(_zone(table) for table in root.tables("no_fly", MAX_ZONES)),
        events=read_events(root, time, fleet.count, stations),
        planners={name: dict(options.table(name).values) for name in options.values},
    )
    _check_size(scenario)
    return scenario, notes


def _unicode(text: str) -> str:
    """A file's name or an argument may hold bytes that are no text, and could not be written into a run folder."""
    return text.encode(errors="replace").decode()


def _time(table: Table) -> Time:
    return Time(table.integer("slots", 100, Range(1, MAX_SLOTS)), table.number("slot_s", 1.0, Range(1e-4, 1e5)))


def _radio(table: Table) -> Radio:
    def linear(key: str, default: Any, allowed: Range, offset_db: float = 0.0) -> float:
        return float(10 ** ((table.number(key, default, allowed) + offset_db) / 10))

    return Radio(
        max_power_w=table.number("max_power_w", 0.1, Range(1e-9, 1e6)),
        gain_at_1m=linear("gain_at_1m_db", -60, Range(-200, 0)),
        noise_w=linear("noise_dbm", -110, Range(-200, 0), offset_db=-30),
        bandwidth_hz=table.number("bandwidth_hz", 1e6, POSITIVE),
        environment=table.choice("environment", "free-space", channels()),
        rician_k=linear("rician_k_db", REQUIRED, Range(-100, 100)) if "rician_k_db" in table else None,
    )


def _airframe(table: Table) -> Airframe:
    models: dict[str, Any] = airframes()
    model = models[table.choice("kind", "fixed-wing", models)]
    keys = {f'airframe, with kind = "{kind}"': [field.name for field in fields(m)] for kind, m in models.items()}
    table.allow(("kind", *(field.name for field in fields(model))), keys)
    return model(**{field.name: table.number(field.name, field.default, POSITIVE) for field in fields(model)})


def _fleet(table: Table, airframe: Airframe) -> Fleet:
    count = table.integer("count", 2, Range(1, MAX_UAVS))

    def per_uav(key: str) -> Array | None:
        if key not in table:
            return None
        value = table.get(key)
        if isinstance(value, list) and len(value) == 2 and is_number(value[0]):
            table.refuse(key, value, f"give one [east, north] for each of the {count} UAVs, as in [{value}, ...].")
        return table.points(key, count, "UAV")

    fleet = Fleet(
        count=count,
        altitude_m=table.number("altitude_m", 100.0, Range(1, 1e6)),
        min_speed_mps=table.number("min_speed_mps", airframe.default_min_speed_mps, Range(0, 1e4)),
        max_speed_mps=table.number("max_speed_mps", 50.0, Range(1e-3, 1e4)),
        max_accel_mps2=table.number("max_accel_mps2", 5.0, Range(1e-3, 1e6)),
        min_separation_m=table.number("min_separation_m", 20.0, Range(0, 1e6)),
        energy_j=table.numbers("energy_j", 2e5, POSITIVE, count, "UAV"),
        start_m=per_uav("start_m"),
        end_m=per_uav("end_m"),
        start_velocity_mps=per_uav("start_velocity_mps"),
        end_velocity_mps=per_uav("end_velocity_mps"),
        closed_loop=table.flag("closed_loop"),
    )
    if fleet.min_speed_mps > fleet.max_speed_mps:
        advice = f"above fleet.max_speed_mps = {fleet.max_speed_mps:g}. Lower the one or raise the other."
        table.refuse("min_speed_mps", fleet.min_speed_mps, advice)
    for start, end in (("start_m", "end_m"), ("start_velocity_mps", "end_velocity_mps")):
        if fleet.closed_loop and end in table and table.get(end) != table.get(start, None):
            table.refuse(
                end, table.get(end), f"a closed loop ends as it starts. Give {start} alone, or no closed_loop."
            )
    return fleet


def _zone(table: Table) -> Zone:
    table.allow(("center_m", "radius_m"))
    center_m = table.as_point("center_m", table.get("center_m"))
    return Zone(center_m, table.number("radius_m", REQUIRED, Range(1e-3, 1e8)))


def _check_size(scenario: Scenario) -> None:
    uavs, slots, stations = scenario.fleet.count, scenario.time.slots, scenario.all_stations.count
    most_slots = min(MAX_UAV_SLOTS // uavs, MAX_LINK_SLOTS // (uavs * stations))
    if slots > most_slots:
        raise InputError(
            f"{scenario.source}: time.slots = {slots:,}: too many for {uavs} UAVs and {stations:,} stations. "
            f"The limits are {MAX_UAV_SLOTS:,} for UAVs × slots and {MAX_LINK_SLOTS:,} for UAVs × slots × stations. "
            f"Give at most {most_slots:,} slots, and a longer time.slot_s to keep the duration."
        )
