"""Measurements of the radio link: where the UAV was, which station it heard, and how well."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.base.progress import stage
from swarmsim.geo.areas import naming
from swarmsim.logs.columns import Columns, find_named, find_positions
from swarmsim.logs.placing import in_plane
from swarmsim.logs.reader import checked_head, is_autopilots
from swarmsim.logs.rows import Rows, read_rows
from swarmsim.logs.table import positions
from swarmsim.scenario.types import Scenario

_HEADINGS = (
    "headings for a position and a measurement of the link. Give it headings such as "
    "time_s,lat,lon,altitude_agl_m,station and one of rssi_dbm, snr_db and mbit_s."
)
_READINGS = {  # the words of a heading, those that may stand beside them, and the values that are believed
    "rssi_dbm": ({"rssi"}, {"dbm", "d", "bm"}, (-170.0, -1.0)),
    "snr_db": ({"snr", "sinr"}, {"db", "d", "b"}, (-50.0, 100.0)),
    "mbit_s": ({"mbit", "mbps"}, {"s", "throughput", "rate"}, (0.0, 1e5)),
}
_ELSEWHERE_M = 200_000.0


@dataclass(frozen=True, eq=False)
class LinkLog:
    """Samples in the order flown. Points are [sample, 3], the rest is [sample], and NaN is what was not measured."""

    flight: Array
    station: Array
    uav_m: Array
    station_m: Array
    snr_db: Array
    mbit_s: Array

    @property
    def distance_m(self) -> Array:
        return np.maximum(np.linalg.norm(self.uav_m - self.station_m, axis=1), 1.0)

    def only(self, chosen: Array) -> "LinkLog":
        return LinkLog(**{name: values[chosen] for name, values in vars(self).items()})


def read_link_logs(paths: Sequence[Path], scenario: Scenario, notes: list[str]) -> LinkLog:
    """All files as one log. A received power becomes an SNR over the scenario's noise."""
    on_earth = scenario.stations.origin_deg is not None
    flights: list[LinkLog] = []
    for path in paths:
        found: list[str] = []
        with naming(str(path)), stage(path.name):
            if is_autopilots(checked_head(path)):
                raise InputError(f"is an autopilot's log, which has no {_HEADINGS}")
            rows = read_rows(path.read_bytes(), lambda header: _find(header, on_earth), _HEADINGS)
            found += rows.notes
            readings = _readings(rows, found)
            for flight in replace(rows, values=rows.values | readings).flights():
                flights.append(_placed(flight, len(flights), scenario, found))
        notes += [f"{path.name}: {note}" for note in dict.fromkeys(found)]
    return LinkLog(**{name: np.concatenate([vars(one)[name] for one in flights]) for name in vars(flights[0])})


def _find(header: Sequence[str], on_earth: bool) -> Columns | None:
    found = {name: find_named(header, words, beside) for name, (words, beside, _) in _READINGS.items()}
    readings = {name: column for name, column in found.items() if column is not None}
    if not readings or (columns := find_positions(header, on_earth)) is None:
        return None
    for label in ("station", "flight"):
        if (column := find_named(header, {label}, {"id", "name", "number", "index"})) is not None:
            columns = replace(columns, labels=columns.labels | {label: column})
    return replace(columns, readings=readings)


def _readings(rows: Rows, notes: list[str]) -> dict[int, Array]:
    """The measured columns, with NaN for the values by which loggers mark a missing reading, such as 0 dBm."""
    readings = {}
    for name, column in rows.columns.readings.items():
        least, most = _READINGS[name][2]
        values = rows.values[column]
        believed = (least <= values) & (values <= most)
        label = rows.columns.label(column)
        if believed.sum() < np.isfinite(values).sum() / 2:
            row = np.flatnonzero(np.isfinite(values) & ~believed)[0]
            raise InputError(
                f"row {rows.numbers[row]}, {label}: {values[row]:g} is not from {least:g} to {most:g}, and nor "
                f"are most others. Convert the column to {name}."
            )
        if not believed.all():
            notes.append(
                f"{np.sum(~believed):,} rows lack a reading in {label}, from row {rows.numbers[~believed][0]}."
            )
        readings[column] = np.where(believed, values, np.nan)
    if not any(np.isfinite(values).any() for values in readings.values()):
        raise InputError("has no row with a position and a measurement of the link. Give the log of a flight.")
    return readings


def _placed(rows: Rows, flight: int, scenario: Scenario, notes: list[str]) -> LinkLog:
    place, heights_m = positions(rows, notes)
    xy_m = in_plane(place, rows.columns.in_degrees, scenario)
    station = _stations(rows, scenario)
    station_m = scenario.stations_at(0.0)[station]
    if (away_m := np.linalg.norm(xy_m - station_m[:, :2], axis=1).min()) > _ELSEWHERE_M:
        raise InputError(
            f"is {away_m / 1000:,.0f} km or more from its stations. Give the scenario that it was flown in."
        )
    uav_m = np.column_stack([xy_m, _altitude_m(heights_m, xy_m, scenario, notes)])
    measured = {name: np.full(len(xy_m), np.nan) for name in _READINGS}
    measured |= {name: rows.reading(name) for name in rows.columns.readings}
    from_rssi_db = measured["rssi_dbm"] - 10 * np.log10(1000 * scenario.radio.noise_w)
    snr_db = from_rssi_db if np.isfinite(from_rssi_db).any() else measured["snr_db"]
    return LinkLog(np.full(len(xy_m), flight), station, uav_m, station_m, snr_db, measured["mbit_s"])


def _stations(rows: Rows, scenario: Scenario) -> Array:
    """[row]: each row's station, by its name or else by its index."""
    count = scenario.stations.count
    if "station" not in rows.labels:
        if count > 1:
            raise InputError(f"has no column station, and the scenario has {count:,}. Add it, with names or indices.")
        return np.zeros(len(rows.numbers), dtype=int)
    names = list(scenario.stations.names or ())
    known = {str(index): index for index in range(count)} | {name: index for index, name in enumerate(names)}
    indices = np.array([known.get(text, known.get(text.removesuffix(".0"), -1)) for text in rows.names["station"]])
    station = indices[rows.labels["station"]]
    for row in np.flatnonzero(station < 0)[:1]:
        text = rows.names["station"][rows.labels["station"][row]]
        offer = f" Its names are {', '.join(names)}." if 0 < len(names) <= 20 else ""
        raise InputError(
            f"row {rows.numbers[row]}: the scenario has no station {shown(text)}. "
            f"Give a station's name, or its index from 0 to {count - 1}.{offer}"
        )
    return station


def _altitude_m(heights_m: dict[str, Array], xy_m: Array, scenario: Scenario, notes: list[str]) -> Array:
    """As a plan gives it: above sea level with terrain, and otherwise above the ground."""
    ground_m = scenario.ground_m(xy_m)
    over_terrain = scenario.terrain is not None
    if over_terrain and "sea" in heights_m:
        return heights_m["sea"]
    if "ground" in heights_m:
        return heights_m["ground"] + ground_m
    if "home" in heights_m:
        return heights_m["home"] + ground_m[0]
    if not heights_m:
        notes.append(f"There are no heights, so the UAV was taken to fly {scenario.fleet.altitude_m:g} m high.")
        return ground_m + scenario.fleet.altitude_m
    if "unstated" in heights_m and (not over_terrain or np.median(heights_m["unstated"] - ground_m) > 0):
        if over_terrain:
            notes.append("The heights name no datum, and were taken to be above sea level.")
        return heights_m["unstated"]
    raise InputError("has no heights that can be placed above the scenario's ground. Give them as altitude_agl_m.")
