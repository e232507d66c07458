"""The [fleet] table."""

import math
from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.sizes import MAX_UAVS
from swarmsim.base.table import POSITIVE, REQUIRED, Range, Table, is_number
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.terrain import Terrain
from swarmsim.scenario.parts import JOULES_PER_WH, Fleet
from swarmsim.scenario.places import Places

FLEET_KEYS = (
    *("count", "altitude_m", "min_speed_mps", "max_speed_mps", "max_accel_mps2", "min_separation_m", "energy_j"),
    *("start_m", "end_m", "start_velocity_mps", "end_velocity_mps", "closed_loop"),
    *("start_deg", "end_deg", "depot_m", "depot_deg", "energy_wh", "reserve"),
    *("min_altitude_m", "max_altitude_m", "max_climb_mps", "start_altitude_m", "end_altitude_m", "channel"),
    "max_ground_speed_mps",
)
DEPOT_KEYS = ("depot_m", "depot_deg")
ENDS_KEYS = (
    "start_m",
    "start_deg",
    "end_m",
    "end_deg",
    "start_velocity_mps",
    "end_velocity_mps",
)  # a depot gives these

_HEIGHT_M = Range(1, 1e6)
_OPEN_SKY_M = 10_000.0  # the greatest height over terrain, unless one is given
_PAD_SPACING = 1.25  # in separations, which leaves room to move off a pad. Saved runs replay on this grid.


def read_fleet(table: Table, airframe: Airframe, places: Places, over_terrain: bool) -> Fleet:
    count = table.integer("count", 2, Range(1, MAX_UAVS))
    altitude_m, height_range_m = _heights(table, over_terrain)
    reserve = _reserve(table)
    energy_key = table.spelling("energy_j", "energy_wh") or "energy_j"
    if energy_key == "energy_wh":
        capacity_j = table.numbers("energy_wh", REQUIRED, Range(1e-9, 1e11), count, "UAV") * JOULES_PER_WH
    else:
        capacity_j = table.numbers("energy_j", 2e5, POSITIVE, count, "UAV")

    def altitudes(key: str) -> Array | None:
        return table.numbers(key, REQUIRED, Range(-1e4, 1e6), count, "UAV") if key in table else None

    def velocities(key: str) -> Array | None:
        return table.points(_listed(table, key, count), count, "UAV") if key in table else None

    def points(stem: str) -> Array | None:
        key = places.key(table, stem)
        return (
            None if key is None else places.points(table, stem, table.items(_listed(table, key, count), count, "UAV"))
        )

    fleet = Fleet(
        count=count,
        altitude_m=altitude_m,
        min_speed_mps=table.number("min_speed_mps", airframe.default_min_speed_mps, Range(0, 1e4)),
        max_speed_mps=table.number("max_speed_mps", 50.0, Range(1e-3, 1e4)),
        max_accel_mps2=table.number("max_accel_mps2", 5.0, Range(1e-3, 1e6)),
        min_separation_m=table.number("min_separation_m", 20.0, Range(0, 1e6)),
        energy_j=capacity_j * (1 - reserve),
        start_m=points("start"),
        end_m=points("end"),
        start_velocity_mps=velocities("start_velocity_mps"),
        end_velocity_mps=velocities("end_velocity_mps"),
        closed_loop=table.flag("closed_loop"),
        height_range_m=height_range_m,
        max_climb_mps=table.number("max_climb_mps", Fleet.max_climb_mps, Range(1e-3, 1e4)),
        start_altitude_m=altitudes("start_altitude_m"),
        end_altitude_m=altitudes("end_altitude_m"),
        reserve=reserve,
        channel=_channels(table, count),
        energy_key=energy_key,
    )
    if "max_ground_speed_mps" in table:
        fleet = replace(fleet, max_ground_speed_mps=table.number("max_ground_speed_mps", REQUIRED, Range(1e-3, 1e4)))
    if fleet.min_speed_mps > fleet.max_speed_mps:
        advice = f"above fleet.max_speed_mps = {fleet.max_speed_mps:g}. Lower the one or raise the other."
        table.refuse("min_speed_mps", fleet.min_speed_mps, advice)
    if fleet.closed_loop:
        _check_loop(table, fleet, places)
    return _from_depot(table, fleet, airframe, places)


def pads_m(depot_m: tuple[float, float], count: int, separation_m: float) -> Array:
    """The pads [UAV, 2] of a depot: a square grid, filled row by row and centred on the point."""
    rows, columns = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    grid = np.stack([columns, rows], axis=-1)
    return depot_m + (grid - grid.max(axis=0) / 2) * _PAD_SPACING * separation_m


def above_pads(fleet: Fleet, terrain: Terrain | None) -> Fleet:
    """A depot's UAVs start and end at the usual height, unless theirs are given.

    A planner that could choose would start high, and have the time and the energy of that climb for nothing.
    """
    if fleet.depot_m is None or fleet.start_m is None or fleet.height_range_m is None:
        return fleet
    ground_m = np.zeros(fleet.count) if terrain is None else terrain.height_m(fleet.start_m)
    start_m = ground_m + fleet.altitude_m if fleet.start_altitude_m is None else fleet.start_altitude_m
    end_m = start_m if fleet.end_altitude_m is None else fleet.end_altitude_m
    return replace(fleet, start_altitude_m=start_m, end_altitude_m=end_m)


def _listed(table: Table, key: str, count: int) -> str:
    """The key, unless it holds one pair where a list of them is due."""
    if isinstance(value := table.get(key), list) and len(value) == 2 and is_number(value[0]):
        pair = "[latitude, longitude]" if key.endswith("_deg") else "[east, north]"
        table.refuse(key, value, f"give one {pair} for each of the {count} UAVs, as in [{value}, ...].")
    return key


def _heights(table: Table, over_terrain: bool) -> tuple[float, tuple[float, float] | None]:
    """The usual height and the range. Over terrain no flight keeps one height above the ground, so there is a range."""
    least_m = table.number("min_altitude_m", _HEIGHT_M.least, _HEIGHT_M)
    most_m = table.number("max_altitude_m", _HEIGHT_M.most, _HEIGHT_M)
    if least_m > most_m:
        table.refuse("min_altitude_m", least_m, f"above fleet.max_altitude_m = {most_m:g}. Lower it, or raise that.")
    altitude_m = table.number("altitude_m", min(max(100.0, least_m), most_m), _HEIGHT_M)
    if not least_m <= altitude_m <= most_m:
        end, bound_m = ("min", least_m) if altitude_m < least_m else ("max", most_m)
        advice = f"beyond fleet.{end}_altitude_m = {bound_m:g}. Give a height within the range, or widen the range."
        table.refuse("altitude_m", altitude_m, advice)
    if "min_altitude_m" not in table:
        least_m = max(altitude_m / 2, 1.0) if over_terrain else altitude_m
    if "max_altitude_m" not in table:
        most_m = max(altitude_m, _OPEN_SKY_M) if over_terrain else altitude_m
    return altitude_m, (least_m, most_m) if over_terrain or least_m < most_m else None


def _reserve(table: Table) -> float:
    if is_number(value := table.get("reserve", 0)) and 1 < value < 100:
        table.refuse("reserve", value, f"a share, not a percentage. For {value:g}%, write {value / 100:g}.")
    return table.number("reserve", 0, Range(0, 0.99))


def _channels(table: Table, count: int) -> Array | None:
    if "channel" not in table:
        return None
    if not isinstance(value := table.get("channel"), list):
        table.refuse("channel", value, "give a list with each UAV's channel, or their number as radio.channels.")
    given = enumerate(table.items("channel", count, "UAV"))
    return np.array([table.as_integer(f"channel[{uav}]", value, Range(0, MAX_UAVS - 1)) for uav, value in given])


def _check_loop(table: Table, fleet: Fleet, places: Places) -> None:
    ends = (
        (places.key(table, "end"), fleet.start_m, fleet.end_m),
        ("end_velocity_mps", fleet.start_velocity_mps, fleet.end_velocity_mps),
        ("end_altitude_m", fleet.start_altitude_m, fleet.end_altitude_m),
    )
    for key, start, end in ends:
        if key is not None and end is not None and (start is None or not np.array_equal(start, end)):
            advice = f"a closed loop ends as it starts. Give {key.replace('end', 'start')} alone, or no closed_loop."
            table.refuse(key, table.get(key), advice)


def _from_depot(table: Table, fleet: Fleet, airframe: Airframe, places: Places) -> Fleet:
    if (key := places.key(table, "depot")) is None:
        return fleet
    for other in ENDS_KEYS:
        if other in table:
            advice = f"fleet.{key} already says how each UAV starts and ends. Keep one of the two."
            table.refuse(other, table.get(other), advice)
    depot_m = places.point(table, "depot")
    pads = pads_m(depot_m, fleet.count, fleet.min_separation_m)
    rest = np.zeros((fleet.count, 2)) if airframe.hovers and fleet.min_speed_mps == 0 else None
    return replace(fleet, depot_m=depot_m, start_m=pads, end_m=pads, start_velocity_mps=rest, end_velocity_mps=rest)
