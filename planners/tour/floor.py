"""The floor: a flight over a timetable that the shared builder makes, and that keeps every limit by construction."""

import numpy as np

from swarmsim import IDLE, Plan
from swarmsim.flights.builder import Builder
from swarmsim.flights.fleet import fleet_trips, stacked
from swarmsim.flights.types import NoTrip, Stop

from .candidate import Candidate, Draft
from .model import Model
from .parameters import RoutingParameters
from .routing.geography import Geography
from .routing.handling import Handling
from .routing.paths import crews
from .routing.router import Router, Stay, Timetable
from .work import Meter

_LEAST_DWELL = 0.1  # of a stay, however long its legs are
_QUICK_ROUTING_S = 0.5
_DROPPED = 0.2  # the share of a route's stops that it loses when it cannot be flown


def constructed(model: Model, geography: Geography, timetable: Timetable, level: float, meter: Meter) -> Draft | None:
    """The flight with a schedule, and without the stops that time or battery do not allow. None if nothing is left."""
    scenario = model.scenario
    random = np.random.default_rng(scenario.seed)
    routes = crews(model, geography, timetable, random)
    builder = Builder(scenario)
    handling = Handling(model)
    while True:
        try:
            trips = fleet_trips(scenario, [_stops(model, handling, geography, route) for route in routes], builder)
            break
        except NoTrip as miss:
            if not routes[miss.uav]:
                return None
            for _ in range(1 + int(_DROPPED * len(routes[miss.uav]))):
                del routes[miss.uav][_greatest_detour(geography, miss.uav, routes[miss.uav])]
    position_m, velocity_mps, altitude_m = stacked(scenario, trips)
    idle = np.full((model.uavs, model.slots), IDLE)
    plan = Plan(position_m, velocity_mps, np.zeros(idle.shape), idle, altitude_m=altitude_m)
    return Candidate(model, Draft.silent(model, model.units.state(plan), level), meter, random).serve()


def quick_plan(model: Model, geography: Geography, parameters: RoutingParameters, meter: Meter) -> Plan | None:
    """The floor over a quick timetable, without any search."""
    router = Router(model, Handling(model), geography, parameters)
    random = np.random.default_rng(model.scenario.seed)
    timetable = router.route(router.plain_style(), _QUICK_ROUTING_S, meter, random)
    floor = constructed(model, geography, timetable, router.level, meter)
    return None if floor is None else model.units.plan(floor.state, floor.serves)


def _stops(model: Model, handling: Handling, geography: Geography, route: list[Stay]) -> list[Stop]:
    """Each stay lasts for what its halves of the legs leave."""
    stops = np.array([stay.stop for stay in route], int)
    legs = np.pad(handling.travel_slots(geography.distance[stops[:-1], stops[1:]]), 1)
    found = []
    for index, stay in enumerate(route):
        slots = stay.end - stay.start
        dwell = max(slots - (legs[index] + legs[index + 1]) / 2, _LEAST_DWELL * slots)
        found.append(Stop(geography.places_m[stay.stop], dwell * model.scenario.time.slot_s))
    return found


def _greatest_detour(geography: Geography, uav: int, route: list[Stay]) -> int:
    """The index of the stay without which a route is shortest."""
    first = [] if geography.start is None else [geography.start[uav]]
    last = [] if geography.end is None else [geography.end[uav]]
    lengths = []
    for index in range(len(route)):
        places = np.array(first + [stay.stop for stay in route[:index] + route[index + 1 :]] + last, int)
        lengths.append(geography.distance[places[:-1], places[1:]].sum())
    return int(np.argmin(lengths))
