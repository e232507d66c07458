"""Logs as CSV, with a row for each fix."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.logs.columns import Columns, find_battery, find_positions
from swarmsim.logs.fixes import Fixes, one_vehicle
from swarmsim.logs.rows import Rows, read_rows
from swarmsim.sites.headings import unit_in

_HEADINGS = (
    "CSV headings for time and position. Give it headings such as time_s,lat,lon,altitude_m, or time_s,x_m,y_m for "
    "the scenario's own metres. Or give an ArduPilot .bin, .log or .tlog, a PX4 .ulg, or a GPX track."
)
_DEGREE_M = 111_000
_SAME_PLACE_M = 2.0
_CLIMBED_M = 10.0


def read_table(data: bytes, vehicle: str | None, on_earth: bool) -> Fixes:
    """`vehicle` is a value of the column uav, for a file that holds several."""

    def find(header: Sequence[str]) -> Columns | None:
        columns = find_positions(header, on_earth)
        return replace(columns, readings=find_battery(header)) if columns and columns.time is not None else None

    rows = read_rows(data, find, _HEADINGS)
    if names := rows.names.get("vehicle"):
        rows = rows.only(rows.labels["vehicle"] == names.index(one_vehicle(names, vehicle, "uav")))
    return fixes_of(rows)


def fixes_of(rows: Rows) -> Fixes:
    """The fixes of one vehicle's rows."""
    assert rows.columns.time is not None
    notes = list(rows.notes)
    rows = rows.only(np.argsort(rows.values[rows.columns.time], kind="stable"))
    rows = rows.only(_first_of_each_time(rows, notes))
    if len(rows.numbers) < 2:
        raise InputError("has fewer than two rows with a time and a position fix. Give the log of a flight.")
    place, heights_m = positions(rows, notes)
    time_s = rows.time_s()
    return Fixes(time_s, place, heights_m, rows.columns.in_degrees, notes=tuple(notes), battery=_battery(rows, time_s))


def positions(rows: Rows, notes: list[str]) -> tuple[Array, dict[str, Array]]:
    """The places [row, 2], and the heights by datum. A missing height is taken from the rows on either side."""
    columns = rows.columns
    place = np.column_stack([rows.values[column] for column in columns.place])
    heights = {datum: rows.values[column] for datum, column in columns.heights.items()}
    if _in_mavlink_units(place, columns):
        place = place / 1e7
        for datum, column in columns.heights.items():
            heights[datum] = heights[datum] / (1 if unit_in(columns.header[column]) else 1e3)
        notes.append("The positions were read in MAVLink's units: 1e-7 degrees, and millimetres.")
    most = (90, 360) if columns.in_degrees else (1e8, 1e8)
    for index, axis in np.argwhere(np.abs(place) > most)[:1]:
        raise InputError(
            f"row {rows.numbers[index]}, {columns.label(columns.place[axis])}: {place[index, axis]:g} is past "
            f"±{most[axis]:g}. Check that the headings are over the right columns."
        )
    heights_m = {}
    for datum, values in _usable(heights).items():
        known = np.abs(values) < 1e5
        heights_m[datum] = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
        if not known.all():
            label = columns.label(columns.heights[datum])
            notes.append(f"{np.sum(~known):,} rows lack a height in {label}, from row {rows.numbers[~known][0]}.")
    return place, heights_m


def _in_mavlink_units(place: Array, columns: Columns) -> bool:
    return columns.in_degrees and bool((place == place.round()).all() and np.abs(place).max(initial=0) > 1e4)


def _usable(heights: dict[str, Array]) -> dict[str, Array]:
    """Without columns that are far emptier than another, or that stand still while another shows a climb.

    A vehicle that follows a slope does keep its height above the ground.
    """
    known = {datum: values[np.abs(values) < 1e5] for datum, values in heights.items()}
    most = max(map(len, known.values()), default=0)
    spans_m = {datum: np.ptp(values) for datum, values in known.items() if len(values) > most / 2}
    climbed = any(span_m > _CLIMBED_M for datum, span_m in spans_m.items() if datum != "ground")
    still = {datum for datum, span_m in spans_m.items() if span_m == 0 and (datum != "ground" or not known[datum][0])}
    return {datum: heights[datum] for datum in spans_m if not (climbed and datum in still)}


def _first_of_each_time(rows: Rows, notes: list[str]) -> Array:
    """Rows may share a time, as under a coarse clock, if one vehicle could have been at all of their places."""
    assert rows.columns.time is not None
    _, first, group = np.unique(rows.values[rows.columns.time], return_index=True, return_inverse=True)
    if len(first) == len(group):
        return first
    place = np.column_stack([rows.values[column] for column in rows.columns.place])
    if rows.columns.in_degrees:
        place = place * _DEGREE_M / (1e7 if _in_mavlink_units(place, rows.columns) else 1)
    steps_m = np.pad(np.linalg.norm(np.diff(place[first], axis=0), axis=1), 1)
    allowed_m = _SAME_PLACE_M + 1.5 * np.maximum(steps_m[:-1], steps_m[1:])
    apart_m = np.linalg.norm(place - place[first][group], axis=1)
    for index in np.flatnonzero(apart_m > allowed_m[group])[:1]:
        raise InputError(
            f"rows {rows.numbers[first[group[index]]]} and {rows.numbers[index]} have the same time, and positions "
            f"about {apart_m[index]:,.0f} m apart. Tell vehicles apart in a column uav, and give one flight in a file."
        )
    if apart_m.max() > _SAME_PLACE_M:
        notes.append(f"{len(group) - len(first):,} rows repeat the time of the row before, and were left out.")
    return first


def battery_w(rows: Rows) -> Array:
    """[row]: the battery's power. Loggers differ on the sign of a discharge."""
    if "watts" in rows.columns.readings:
        return np.abs(rows.reading("watts"))
    return np.abs(rows.reading("volts") * rows.reading("amperes"))


def _battery(rows: Rows, time_s: Array) -> Array | None:
    if not rows.columns.readings:
        return None
    power_w = battery_w(rows)
    return np.column_stack([time_s, power_w])[np.isfinite(power_w)]
