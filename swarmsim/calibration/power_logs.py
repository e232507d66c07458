"""The battery's power against speed and climb, second by second, from flight logs and from tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.progress import stage
from swarmsim.geo.areas import naming
from swarmsim.logs.columns import Columns, find_battery, find_named, find_positions, find_time
from swarmsim.logs.fixes import Fixes
from swarmsim.logs.gpx import is_xml
from swarmsim.logs.reader import checked_head, is_autopilots, read_log
from swarmsim.logs.rows import Rows, read_rows
from swarmsim.logs.table import battery_w, fixes_of
from swarmsim.sites import to_metres

_HEADINGS = (
    "headings for a time, a speed and the battery's power. Give it time_s,speed_mps,climb_mps,power_w, or a time and "
    "a position with power_w, or with voltage and current."
)
_NO_BATTERY = "holds no reading of the battery's current. Set up the battery monitor, and give the log of a new flight."
_METRES_A_SECOND = {"mps", "m", "s"}
_LONGEST_GAP_S = 5.0
_STILL_MPS = 0.7
_IDLE_SHARE = 0.4  # of the power in flight; a vehicle that is still and draws less is on the ground
_GLITCH_FACTOR = 5.0  # no aircraft draws this many times its power in flight
_LEAST_FLYING_W = 3.0
_FASTEST_MPS = 200.0


@dataclass(frozen=True, eq=False)
class PowerLog:
    """One flight's seconds in the air. The arrays are [sample], and `speed_mps` is level and over the ground."""

    duration_s: Array
    speed_mps: Array
    accel_mps2: Array
    climb_mps: Array
    power_w: Array
    elevation_m: float | None = None


def read_power_logs(paths: Sequence[Path], notes: list[str], vehicle: str | None = None) -> list[PowerLog]:
    """Each flight in the files. A table may tell its flights apart in a column `flight`.

    `vehicle` is the system id to take from a telemetry log that holds several.
    """
    logs = []
    for path in paths:
        found: list[str] = []
        with naming(str(path)), stage(path.name):
            flights = [log for log in _flights(path, vehicle, found) if len(log.power_w)]
            _check(flights)
        logs += flights
        notes += [f"{path.name}: {note}" for note in dict.fromkeys(found)]
    return logs


def _check(flights: list[PowerLog]) -> None:
    power_w = np.concatenate([[], *(log.power_w for log in flights)])
    if not len(power_w) or np.median(power_w) < _LEAST_FLYING_W:
        raise InputError(
            f"shows no flight on {_LEAST_FLYING_W:g} W or more. Give the power of the flight battery, in watts, "
            "and check that its current sensor is set up."
        )


def _flights(path: Path, vehicle: str | None, notes: list[str]) -> Iterator[PowerLog]:
    head = checked_head(path)
    if is_autopilots(head) or is_xml(head):
        yield _from_fixes(read_log(path, vehicle), notes)
        return
    rows = read_rows(path.read_bytes(), _find_columns, _HEADINGS)
    notes += rows.notes
    for flight in rows.flights():
        if flight.columns.place:
            yield _from_fixes(fixes_of(flight), notes)
        else:
            yield _from_speeds(flight, notes)


def _find_columns(header: Sequence[str]) -> Columns | None:
    time = find_time(header)
    readings = find_battery(header)
    if time is None or not readings:
        return None
    flight = find_named(header, {"flight"}, {"id", "number"})
    labels = {} if flight is None else {"flight": flight}
    speed = find_named(header, {"speed", "groundspeed"}, _METRES_A_SECOND | {"ground", "horizontal"})
    climb = find_named(header, {"climb"}, _METRES_A_SECOND | {"rate", "speed"})
    if (speed is None or climb is None) and (columns := find_positions(header, on_earth=True)):
        return replace(columns, readings=readings, labels=columns.labels | labels)
    if speed is None:
        return None
    readings |= {"speed": speed} | ({} if climb is None else {"climb": climb})
    return Columns(tuple(header), time, readings=readings, labels=labels)


def _from_speeds(rows: Rows, notes: list[str]) -> PowerLog:
    speed_mps = np.abs(rows.reading("speed"))
    if "climb" in rows.columns.readings:
        climb_mps = rows.reading("climb")
    else:
        climb_mps = np.zeros(len(speed_mps))
        notes.append("There is no column climb_mps, so the flight was taken to be level.")
    power_w = battery_w(rows)
    known = np.isfinite(speed_mps + climb_mps + power_w)
    if not known.all():
        notes.append(f"{np.sum(~known):,} rows lack a number and were left out, from row {rows.numbers[~known][0]}.")
    for row in np.flatnonzero(known & (np.hypot(speed_mps, climb_mps) > _FASTEST_MPS))[:1]:
        raise InputError(f"row {rows.numbers[row]} is faster than {_FASTEST_MPS:g} m/s. Give speeds in m/s.")
    steps_s = np.abs(np.diff(rows.time_s()))
    usual_s = float(np.median(steps_s)) if len(steps_s) else 0.0
    duration_s = np.append(np.where(steps_s > 2.5 * usual_s, usual_s, steps_s), usual_s)
    log = PowerLog(duration_s, speed_mps, np.zeros(len(speed_mps)), climb_mps, power_w)
    return _in_the_air(log, known & (duration_s > 0))


def _from_fixes(fixes: Fixes, notes: list[str]) -> PowerLog:
    """Speeds are taken over whole seconds, which evens out the noise of single fixes."""
    if fixes.battery is None or not len(fixes.battery):
        raise InputError(_NO_BATTERY)
    notes += fixes.notes
    xy_m = fixes.place
    if fixes.in_degrees:
        xy_m = to_metres(xy_m[:, 0], xy_m[:, 1], (float(xy_m[0, 0]), float(xy_m[0, 1])))
    datum = next((datum for datum in ("home", "sea", "unstated", "ground") if datum in fixes.heights_m), None)
    if datum is None:
        notes.append("There are no heights, so the flight was taken to be level.")
    points_m = np.column_stack([xy_m, np.zeros(len(xy_m)) if datum is None else fixes.heights_m[datum]])
    if np.ptp(fixes.time_s) > 1e6:
        raise InputError(f"spans {np.ptp(fixes.time_s) / 86_400:,.0f} days. Give a file for each flight.")
    edges_s = np.arange(fixes.time_s[0], fixes.time_s[-1] + 1e-6)
    middles_s = edges_s[:-1] + 0.5
    moved_m = np.diff([np.interp(edges_s, fixes.time_s, axis) for axis in points_m.T], axis=1)
    if len(middles_s) < 2:
        raise InputError("lasts less than two seconds. Give the log of a flight.")
    accel_mps2 = np.linalg.norm(np.gradient(moved_m[:2], axis=1), axis=0)
    battery_s, power_w = fixes.battery[np.argsort(fixes.battery[:, 0], kind="stable")].T
    drawn_j = np.append(0, np.cumsum(np.diff(battery_s) * (power_w[1:] + power_w[:-1]) / 2))
    mean_w = np.diff(np.interp(edges_s, battery_s, drawn_j))
    elevation_m = float(np.median(fixes.heights_m["sea"])) if "sea" in fixes.heights_m else None
    log = PowerLog(np.ones(len(mean_w)), np.hypot(*moved_m[:2]), accel_mps2, moved_m[2], mean_w, elevation_m)
    known = _is_covered(middles_s, fixes.time_s) & _is_covered(middles_s, battery_s)
    return _in_the_air(log, known & (log.speed_mps < _FASTEST_MPS))


def _is_covered(middles_s: Array, readings_s: Array) -> Array:
    """Whether each second lies among the readings, and in no gap between them."""
    gaps_s = np.diff(readings_s, prepend=-np.inf, append=np.inf)[np.searchsorted(readings_s, middles_s)]
    return (gaps_s <= _LONGEST_GAP_S) & (readings_s[0] <= middles_s - 0.5) & (middles_s + 0.5 <= readings_s[-1])


def _in_the_air(log: PowerLog, known: Array) -> PowerLog:
    flying_w = np.percentile(log.power_w[known], 95, method="lower") if known.any() else 0.0
    is_still = np.hypot(log.speed_mps, log.climb_mps) < _STILL_MPS
    is_idle = is_still & (log.power_w <= _IDLE_SHARE * flying_w)
    is_glitch = log.power_w > _GLITCH_FACTOR * flying_w
    kept = known & ~is_idle & ~is_glitch
    arrays = (log.duration_s, log.speed_mps, log.accel_mps2, log.climb_mps, log.power_w)
    duration_s, speed_mps, accel_mps2, climb_mps, power_w = (values[kept] for values in arrays)
    return PowerLog(duration_s, speed_mps, accel_mps2, climb_mps, power_w, log.elevation_m)
