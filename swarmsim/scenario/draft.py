"""A first scenario for a list of sites: its size, and its text with comments."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import tomli_w

from swarmsim.base.arrays import Array
from swarmsim.base.sizes import MAX_LINK_SLOTS, MAX_UAV_SLOTS
from swarmsim.physics.airframes import Airframe, airframes
from swarmsim.physics.channels import channels
from swarmsim.scenario.read import VERSION
from swarmsim.sites import Sites


@dataclass(frozen=True)
class Aircraft:
    """Round figures for a small UAV. `sortie_s` is a comfortable mission, and `endurance_s` a long one."""

    min_speed_mps: float
    cruise_mps: float
    max_speed_mps: float
    max_accel_mps2: float
    min_separation_m: float
    sortie_s: float
    endurance_s: float


_WING = Aircraft(12, 25, 35, 5, 50, sortie_s=1800, endurance_s=3 * 3600)
_ROTOR = Aircraft(0, 15, 20, 3, 20, sortie_s=1200, endurance_s=2700)

_MOST_UAVS = 6  # unless the user has more
_STATIONS_PER_UAV = 50
_LEAST_SLOTS = 80
_SLOTS_PER_STATION = 3
_TIME_PER_FLYING_TIME = 1.5  # the rest is spent near stations
_BATTERY_PER_CRUISE = 1.5
_SLOT_LENGTHS_S = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)


@dataclass(frozen=True)
class Sizing:
    """What `size_mission` chose, and the length of the route from which it follows."""

    airframe: Airframe
    aircraft: Aircraft
    route_m: float
    uavs: int
    slots: int
    slot_s: int
    energy_j: int

    @property
    def duration_s(self) -> int:
        return self.slots * self.slot_s


def route_length_m(xy_m: Array) -> float:
    """The length of a path through all points that starts at an outer one and always goes on to the nearest."""
    points = xy_m[:, 0] + 1j * xy_m[:, 1]
    index, length_m = int(abs(points - points.mean()).argmax()), 0.0
    while len(points) > 1:
        here, points = points[index], np.delete(points, index)
        distances_m = abs(points - here)
        index = int(distances_m.argmin())
        length_m += float(distances_m[index])
    return length_m


def size_mission(xy_m: Array, kind: str, uavs: int | None = None) -> Sizing:
    """A fleet and a mission in which each UAV can fly its share of the route, with time, slots and battery to spare."""
    airframe, stations = airframes()[kind](), len(xy_m)
    aircraft = _ROTOR if airframe.hovers else _WING
    route_m = route_length_m(xy_m)
    work_s = _TIME_PER_FLYING_TIME * route_m / aircraft.cruise_mps
    if uavs is None:
        wanted = max(2, math.ceil(work_s / aircraft.sortie_s), math.ceil(stations / _STATIONS_PER_UAV))
        uavs = min(wanted, _MOST_UAVS, len(np.unique(xy_m, axis=0)))
    slots = max(_LEAST_SLOTS, 10 * math.ceil(_SLOTS_PER_STATION * stations / uavs / 10))
    slots = min(slots, MAX_UAV_SLOTS // uavs, MAX_LINK_SLOTS // (uavs * stations))
    needed_s = work_s / uavs / slots
    slot_s = next((length for length in _SLOT_LENGTHS_S if length >= needed_s), 60 * math.ceil(needed_s / 60))
    energy_j = _BATTERY_PER_CRUISE * airframe.level_power_w(aircraft.cruise_mps) * slots * slot_s
    energy_j += airframe.inertia_kg * aircraft.max_speed_mps**2 / 2
    step_j = 10 ** (math.floor(math.log10(energy_j)) - 1)
    return Sizing(airframe, aircraft, route_m, uavs, slots, slot_s, step_j * math.ceil(energy_j / step_j))


def _quoted(text: str) -> str:
    return tomli_w.dumps({"text": text}).removeprefix("text = ").rstrip("\n")


def _array(key: str, entries: Iterable[str]) -> str:
    return "\n".join([f"{key} = [", *(f"  {entry}" for entry in entries), "]"])


def _stations(sites: Sites) -> str:
    points = (sites.xy_m.round(2) + 0.0).tolist()
    parts = [
        f"origin_deg = {list(sites.origin_deg)}  # latitude and longitude of the point [0, 0]"
        if sites.origin_deg
        else "# origin_deg = [0.0, 0.0]  # latitude and longitude of the point [0, 0]; maps and mission files need it",
        "# Metres east and north, and each station's index.",
        _array("xy_m", (f"{point},  # {index}" for index, point in enumerate(points))),
    ]
    if sites.names:
        parts.append(_array("names", (f"{_quoted(name)}," for name in sites.names)))
    if sites.weights is not None:
        parts.append("# Planners aim to give each station a rate in proportion to its weight.")
        parts.append(_array("weights", (f"{weight:.12g}," for weight in sites.weights)))
    return "\n".join(parts)


def _aligned(text: str) -> str:
    """The text with the comment that follows each " | " in one column."""
    lines = (line.partition(" | ") for line in text.splitlines())
    return "\n".join(f"{code:<28} # {comment}" if comment else code for code, _, comment in lines)


def draft_toml(sites: Sites, sizing: Sizing, source: str) -> str:
    """A scenario file that no longer needs the site file named `source`."""
    aircraft, kind = sizing.aircraft, sizing.airframe.kind
    middle_m = [round(value) for value in sites.xy_m.mean(axis=0).tolist()]
    starts_m = [[middle_m[0] + 2 * round(aircraft.min_separation_m) * uav, middle_m[1]] for uav in range(sizing.uavs)]
    settings = f"""\
# A route through the sites is about {sizing.route_m / 1000:.1f} km long. The mission lasts {sizing.duration_s} s,
# so that each UAV can fly its share at {aircraft.cruise_mps} m/s with time to spare.
[time]
slots = {sizing.slots} | in a slot, a UAV serves one station; more slots take longer to plan
slot_s = {sizing.slot_s}

[radio]
max_power_w = 0.1
gain_at_1m_db = -60
noise_dbm = -110
bandwidth_hz = 1e6
environment = "free-space" | one of {", ".join(channels())}

# Round figures for a small {kind} UAV. Put your own aircraft's in their place.
[fleet]
count = {sizing.uavs}
altitude_m = 100
min_speed_mps = {aircraft.min_speed_mps}
max_speed_mps = {aircraft.max_speed_mps}
max_accel_mps2 = {aircraft.max_accel_mps2}
min_separation_m = {aircraft.min_separation_m}
energy_j = {sizing.energy_j} | {sizing.energy_j / 3600:.0f} Wh each: the mission at cruising speed, and a reserve
# Each UAV starts and ends where the planner likes, unless start_m, end_m or closed_loop says otherwise:
# start_m = {starts_m}
# closed_loop = true

[airframe]
kind = "{kind}" | one of {", ".join(airframes())}

# A circle that no UAV may enter; repeat the table for more:
# [[no_fly]]
# center_m = [{middle_m[0]}, {middle_m[1] + 300}]
# radius_m = 100
"""
    description = f"The sites of {source}".encode(errors="replace").decode()  # a file's name need not be Unicode
    head = f"version = {VERSION}\ndescription = {_quoted(description)}"
    return f"{head}\n\n{_aligned(settings)}\n\n[stations]\n{_stations(sites)}\n"
