"""The size of a first scenario for a list of sites: its fleet, its duration, its slots and its battery."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.sizes import MAX_LINK_SLOTS, MAX_UAV_SLOTS
from swarmsim.scenario.draft_aircraft import RESERVE, Aircraft
from swarmsim.scenario.types import Scenario

ALTITUDE_M = 100
MAX_ALTITUDE_M = 120
CLIMB_MPS = 4
SWAP_S = 120
_MOST_UAVS = 6  # unless the user has more
_STATIONS_PER_UAV = 50
_LEAST_SLOTS = 80
_MOST_SLOTS = 2000  # unless the stations need more
_SLOTS_PER_STATION = 3
_DWELL_PER_ROUTE_TIME = 0.5  # time spent near the stations
_DEPOT_S = 30  # for gathering speed, turning and slowing down
_BATTERY_PER_CRUISE = 1.5
_CLIMB_SAMPLES = 100  # along each leg of the route
_LONG_SLOT_S = 5
_MOST_LONG_SLOTS = 9000
_MOST_LONG_UAVS = 40
_VISIT_S = 15  # for slowing down near a site
_ROUND_LENGTHS_S = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)


@dataclass(frozen=True)
class Demand:
    """What a mission has to do. `climb_m` is the height that the ground gains along a route through the sites.

    `duration_s` is that of a long mission with several sorties, and `every_s` how often it visits each site.
    """

    xy_m: Array
    uavs: int | None = None
    depot_m: Array | None = None
    climb_m: float = 0.0
    duration_s: float | None = None
    every_s: float | None = None


@dataclass(frozen=True)
class Sizing:
    """What `size_mission` chose, and the length of the route and the flying time from which it follows."""

    aircraft: Aircraft
    route_m: float
    needed_s: float  # by each UAV for its share, or in a long mission for the farthest site and back
    uavs: int
    slots: int
    slot_s: int
    energy_wh: float  # the whole battery, with its reserve

    @property
    def duration_s(self) -> int:
        return self.slots * self.slot_s


def route(xy_m: Array) -> Array:
    """The points [point, 2] in the order that starts at an outer one and always goes on to the nearest."""
    points = xy_m[:, 0] + 1j * xy_m[:, 1]
    index = int(abs(points - points.mean()).argmax())
    visited = [points[index]]
    while len(points) > 1:
        points = np.delete(points, index)
        index = int(abs(points - visited[-1]).argmin())
        visited.append(points[index])
    return np.column_stack([np.real(visited), np.imag(visited)])


def route_length_m(xy_m: Array) -> float:
    return float(np.linalg.norm(np.diff(route(xy_m), axis=0), axis=1).sum())


def route_climb_m(scenario: Scenario) -> float:
    """The height that a UAV gains as it follows the ground through the stations and the depot, either way."""
    depot_m = scenario.fleet.depot_m
    places_m = route(scenario.stations.xy_m if depot_m is None else np.vstack([scenario.stations.xy_m, depot_m]))
    along_m = np.linspace(places_m[:-1], places_m[1:], _CLIMB_SAMPLES, axis=1).reshape(-1, 2)
    return float(np.abs(np.diff(scenario.ground_m(along_m))).sum() / 2)


def size_mission(aircraft: Aircraft, demand: Demand) -> Sizing:
    """A fleet and a mission in which each UAV can fly its share of the route, with time and slots to spare."""
    return _one_sortie(aircraft, demand) if demand.duration_s is None else _several_sorties(aircraft, demand)


def _one_sortie(aircraft: Aircraft, demand: Demand) -> Sizing:
    stations = len(demand.xy_m)
    route_m = route_length_m(demand.xy_m)
    route_s = _flying_s(aircraft, route_m, demand.climb_m)
    if (uavs := demand.uavs) is None:
        sorties = math.ceil((1 + _DWELL_PER_ROUTE_TIME) * route_s / aircraft.sortie_s)
        wanted = max(2, sorties, math.ceil(stations / _STATIONS_PER_UAV))
        uavs = min(wanted, _MOST_UAVS, len(np.unique(demand.xy_m, axis=0)))
    most_slots = _most_slots(uavs, stations)
    least_slots = min(max(_LEAST_SLOTS, 10 * math.ceil(_SLOTS_PER_STATION * stations / uavs / 10)), most_slots)
    share_s = route_s / uavs
    dwell_s = _DWELL_PER_ROUTE_TIME * share_s
    needed_s = share_s + dwell_s
    duration_s = least_slots * _round_length_s(needed_s / least_slots)
    if demand.depot_m is not None:
        # On average a UAV adds a round trip to an average site to its share, and one must visit the farthest.
        trips_s = _trips_s(aircraft, demand, route_m)
        needed_s = max(share_s + trips_s.mean(), trips_s.max()) + dwell_s
        duration_s = max(duration_s, 60 * math.ceil(needed_s / 60))
    if aircraft.battery_wh is not None:
        duration_s = min(duration_s, max(int(aircraft.sortie_s), 1))
    slot_s = max(aircraft.turning_slot_s, _round_length_s(duration_s / min(_MOST_SLOTS, most_slots)))
    slot_s = max(min(slot_s, duration_s // least_slots), 1)
    slots = min(math.ceil(duration_s / slot_s), most_slots)
    energy_wh = _battery_wh(aircraft, slots * slot_s, 2 * demand.climb_m)
    return Sizing(aircraft, route_m, needed_s, uavs, slots, slot_s, energy_wh)


def _several_sorties(aircraft: Aircraft, demand: Demand) -> Sizing:
    """Sorties that cover all sites are joined into one cycle, along which the UAVs follow each other."""
    assert demand.duration_s is not None
    stations = len(demand.xy_m)
    route_m = route_length_m(demand.xy_m)
    trips_s = _trips_s(aircraft, demand, route_m)
    visits_s = _flying_s(aircraft, route_m, demand.climb_m) + stations * _VISIT_S
    detour_s = trips_s.mean() / 2  # the way out and home also passes sites
    cruising_s = aircraft.sortie_s if aircraft.battery_wh is None else 0.9 * aircraft.endurance_s
    sorties = math.ceil(visits_s / max(cruising_s - detour_s, cruising_s / 4))
    cycle_s = visits_s + sorties * (detour_s + SWAP_S)
    wanted = sorties if demand.every_s is None else math.ceil(cycle_s / demand.every_s) + 1
    uavs = demand.uavs or min(max(wanted, 2), _MOST_LONG_UAVS)
    most_slots = min(_most_slots(uavs, stations), _MOST_LONG_SLOTS)
    longest_s = min(_LONG_SLOT_S, max(int(demand.duration_s / _LEAST_SLOTS), 1))
    slot_s = max(longest_s, _round_length_s(demand.duration_s / most_slots))
    slots = math.ceil(demand.duration_s / slot_s)
    flight_s = min(max(aircraft.sortie_s, float(trips_s.max())), aircraft.endurance_s)
    energy_wh = _battery_wh(aircraft, flight_s, 2 * demand.climb_m / sorties)
    return Sizing(aircraft, route_m, float(trips_s.max()), uavs, slots, slot_s, energy_wh)


def _most_slots(uavs: int, stations: int) -> int:
    return min(MAX_UAV_SLOTS // uavs, MAX_LINK_SLOTS // (uavs * stations))


def _flying_s(aircraft: Aircraft, length_m: Any, climb_m: Any) -> Any:
    """The ground falls as much as it rises, and the UAV slows down where that is steep."""
    return np.hypot(length_m / aircraft.cruise_mps, 2 * climb_m / CLIMB_MPS)


def _trips_s(aircraft: Aircraft, demand: Demand, route_m: float) -> Array:
    """[site]: from the depot and back, over ground as hilly as the route's. A rotor also takes off and lands."""
    assert demand.depot_m is not None
    lengths_m = 2 * np.linalg.norm(demand.xy_m - demand.depot_m, axis=1)
    climbs_m = demand.climb_m * lengths_m / (route_m + lengths_m.min() / 2 + 1)
    vertical_s = 2 * ALTITUDE_M / CLIMB_MPS * aircraft.airframe.hovers
    return _DEPOT_S + vertical_s + _flying_s(aircraft, lengths_m, climbs_m)


def _battery_wh(aircraft: Aircraft, flight_s: float, climb_m: float) -> float:
    if aircraft.battery_wh is not None:
        return aircraft.battery_wh
    airframe = aircraft.airframe
    usable_j = _BATTERY_PER_CRUISE * aircraft.cruise_w * flight_s
    usable_j += airframe.inertia_kg * aircraft.max_speed_mps**2 / 2 + airframe.weight_n * (climb_m + ALTITUDE_M)
    return math.ceil(_rounded_up(usable_j) / (1 - RESERVE) / 3600)


def _round_length_s(least_s: float) -> int:
    return next((length for length in _ROUND_LENGTHS_S if length >= least_s), 60 * math.ceil(least_s / 60))


def _rounded_up(value: float) -> float:
    """To two digits."""
    step = 10 ** (math.floor(math.log10(value)) - 1)
    return step * math.ceil(value / step)
