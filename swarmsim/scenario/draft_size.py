"""The size of a first scenario for a list of sites: its fleet, its duration, its slots and its battery."""

import math
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.sizes import MAX_LINK_SLOTS, MAX_UAV_SLOTS
from swarmsim.physics.airframes import Airframe, airframes
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True)
class Aircraft:
    """Round figures for a small UAV."""

    min_speed_mps: float
    cruise_mps: float
    max_speed_mps: float
    max_accel_mps2: float
    min_separation_m: float
    sortie_s: float  # a comfortable mission
    endurance_s: float  # a long one
    turning_slot_s: int  # too short to lose a wing's least speed, or a rotor's cruising speed, at full acceleration

    @property
    def reach_m(self) -> float:
        """How far it can fly and still come back."""
        return self.cruise_mps * self.endurance_s / 2


_WING = Aircraft(12, 25, 35, 5, 50, sortie_s=1800, endurance_s=3 * 3600, turning_slot_s=2)
_ROTOR = Aircraft(0, 15, 20, 3, 20, sortie_s=1200, endurance_s=2700, turning_slot_s=4)

RESERVE = 0.2
ALTITUDE_M = 100
MAX_ALTITUDE_M = 120
CLIMB_MPS = 4
_MOST_UAVS = 6  # unless the user has more
_STATIONS_PER_UAV = 50
_LEAST_SLOTS = 80
_MOST_SLOTS = 2000  # unless the stations need more
_SLOTS_PER_STATION = 3
_DWELL_PER_ROUTE_TIME = 0.5  # time spent near the stations
_DEPOT_S = 30  # for gathering speed, turning and slowing down
_BATTERY_PER_CRUISE = 1.5
_RELIEF_SAMPLES = 300  # along each side
_ROUND_LENGTHS_S = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)


@dataclass(frozen=True)
class Sizing:
    """What `size_mission` chose, and the length of the route from which it follows."""

    airframe: Airframe
    aircraft: Aircraft
    route_m: float
    uavs: int
    slots: int
    slot_s: int
    energy_wh: int  # the whole battery, with its reserve

    @property
    def duration_s(self) -> int:
        return self.slots * self.slot_s


def aircraft_for(kind: str) -> Aircraft:
    return _ROTOR if airframes()[kind].hovers else _WING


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


def relief_m(scenario: Scenario) -> float:
    """The difference between the highest and the lowest ground in the rectangle around the stations and the depot."""
    depot_m = scenario.fleet.depot_m
    places_m = scenario.stations.xy_m if depot_m is None else np.vstack([scenario.stations.xy_m, depot_m])
    east, north = np.linspace(places_m.min(axis=0), places_m.max(axis=0), _RELIEF_SAMPLES).T
    grid_m = np.stack(np.meshgrid(east, north), axis=-1).reshape(-1, 2)
    return float(np.ptp(scenario.ground_m(np.vstack([places_m, grid_m]))))


def size_mission(
    xy_m: Array, kind: str, uavs: int | None = None, depot_m: Array | None = None, climb_m: float = 0.0
) -> Sizing:
    """A fleet and a mission in which each UAV can fly its share of the route, with time, slots and battery to spare.

    `climb_m` is the relief, which each UAV may have to climb once, and come down again if it has a depot.
    """
    airframe, aircraft, stations = airframes()[kind](), aircraft_for(kind), len(xy_m)
    route_m = route_length_m(xy_m)
    route_s = route_m / aircraft.cruise_mps
    if uavs is None:
        sorties = math.ceil((1 + _DWELL_PER_ROUTE_TIME) * route_s / aircraft.sortie_s)
        wanted = max(2, sorties, math.ceil(stations / _STATIONS_PER_UAV))
        uavs = min(wanted, _MOST_UAVS, len(np.unique(xy_m, axis=0)))
    most_slots = min(MAX_UAV_SLOTS // uavs, MAX_LINK_SLOTS // (uavs * stations))
    least_slots = min(max(_LEAST_SLOTS, 10 * math.ceil(_SLOTS_PER_STATION * stations / uavs / 10)), most_slots)
    climb_s = climb_m / CLIMB_MPS
    share_s, dwell_s = max(route_s / uavs, climb_s), _DWELL_PER_ROUTE_TIME * route_s / uavs
    duration_s = least_slots * _round_length_s((share_s + dwell_s) / least_slots)
    if depot_m is not None:
        # On average a UAV adds a round trip to an average site to its share, and one must visit the farthest.
        trips_s = 2 * np.linalg.norm(xy_m - depot_m, axis=1) / aircraft.cruise_mps
        needed_s = _DEPOT_S + max(share_s + trips_s.mean(), trips_s.max(), 2 * climb_s) + dwell_s
        duration_s = max(duration_s, 60 * math.ceil(needed_s / 60))
    slot_s = max(aircraft.turning_slot_s, _round_length_s(duration_s / min(_MOST_SLOTS, most_slots)))
    slot_s = min(slot_s, duration_s // least_slots)
    slots = min(math.ceil(duration_s / slot_s), most_slots)
    usable_j = _BATTERY_PER_CRUISE * airframe.level_power_w(aircraft.cruise_mps) * slots * slot_s
    usable_j += airframe.inertia_kg * aircraft.max_speed_mps**2 / 2 + airframe.weight_n * climb_m
    energy_wh = math.ceil(_rounded_up(usable_j) / (1 - RESERVE) / 3600)
    return Sizing(airframe, aircraft, route_m, uavs, slots, slot_s, energy_wh)


def _round_length_s(least_s: float) -> int:
    return next((length for length in _ROUND_LENGTHS_S if length >= least_s), 60 * math.ceil(least_s / 60))


def _rounded_up(value: float) -> float:
    """To two digits."""
    step = 10 ** (math.floor(math.log10(value)) - 1)
    return step * math.ceil(value / step)
