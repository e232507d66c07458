"""How `greedy` flies: each UAV always holds a valid flight to the mission's end, and leaves it only for another.

In the open it steers straight for its station, a slot at a time, with a simple flight to follow. Over terrain or past a
zone it takes a whole trip from the builder. Level vectors are east + north·j.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmsim import Declined, Observation
from swarmsim.flights.builder import Builder, Manner
from swarmsim.flights.checks import broken_limit, can_be_flown, conflicts
from swarmsim.flights.fleet import fleet_trips
from swarmsim.flights.heights import gentle_heights
from swarmsim.flights.types import End, NoTrip, Stop, Trip, as_complex, as_points
from swarmsim.flights.wind import forecast_mps
from swarmsim.physics import steered_mps

from ..flight import Array, Flight
from .loitering import Loitering

MAX_WORK = 100_000_000  # UAVs × slots², since each UAV weighs the rest of the mission in every slot
_END_TOLERANCE = 1e-4  # in m and m/s, a tenth of the simulator's
_TURNS = 4  # a journey that takes so many of a station's shares of the mission halves its appeal
_MANNERS = 6  # that are tried in one slot, to keep a trip away from the other UAVs


class Pilots:
    """The flights that the fleet holds, each from the present slot on."""

    def __init__(self, start: Observation) -> None:
        self._scenario = scenario = start.scenario
        uavs = len(start.working)
        if uavs * scenario.time.slots**2 > MAX_WORK:
            raise Declined(f"greedy takes up to time.slots = {int((MAX_WORK / uavs) ** 0.5)} with {uavs} UAVs.")
        self._builder = Builder(scenario)
        self._loitering = Loitering(scenario)
        self._random = np.random.default_rng(scenario.seed)
        closed = scenario.fleet.closed_loop
        self._ends = [_state(start, uav) if closed else End.end_of(scenario, uav) for uav in range(uavs)]
        self._trips: dict[int, Trip] = {}
        self._bound_for: dict[int, tuple[int, int]] = {}  # the station of a built trip, and the slot of arrival
        self._retry_slot: dict[tuple[int, int], float] = {}  # for a UAV and a station to which no trip was found
        working = np.flatnonzero(start.working).tolist()
        if not all(self._steer(start, uav, []) for uav in working):
            self._trips = self._built_at_start(start, working)

    def steps(self, now: Observation, prices: Array) -> tuple[Array, Array]:
        """The velocities [UAV, 2] and the heights to reach by the slot's end."""
        self._trips = {uav: trip for uav, trip in self._trips.items() if now.working[uav]}
        self._bound_for = {
            uav: goal for uav, goal in self._bound_for.items() if now.working[uav] and now.slot <= goal[1]
        }
        stations = self._stations(now, prices)
        for uav in self._trips:
            if uav not in self._bound_for:
                self._head_for(now, uav, stations.get(uav))
        velocity_mps = np.zeros((len(now.working), 2))
        altitude_m = np.zeros(len(now.working))
        for uav, trip in self._trips.items():
            velocity_mps[uav] = trip.velocity_mps[1]
            altitude_m[uav] = trip.altitude_m[1]
            self._trips[uav] = Trip(trip.position_m[1:], trip.velocity_mps[1:], trip.altitude_m[1:])
        return velocity_mps, altitude_m

    def _stations(self, now: Observation, prices: Array) -> dict[int, int]:
        """A station of its own, dear and near, for each UAV that is not bound for one."""
        uavs = [uav for uav in self._trips if uav not in self._bound_for]
        distances_m = abs(as_complex(now.station_points_m[:, :2] - now.position_m[:, None]))
        fleet = self._scenario.fleet
        if self._scenario.objective.is_least_rate:
            appeal = prices / np.hypot(distances_m, fleet.altitude_m)
        else:  # a utility's prices differ little, so the journey counts against all that a station will get
            turn_s = self._scenario.time.duration_s * len(now.working) / len(prices)
            appeal = prices / (_TURNS * turn_s + distances_m / fleet.max_speed_mps)
        appeal[:, [station for station, _ in self._bound_for.values()]] = 0.0
        for pair, slot in self._retry_slot.items():
            appeal[pair] *= now.slot >= slot or self._scenario.terrain is None
        chosen, stations = linear_sum_assignment(appeal[uavs], maximize=True)
        return {uavs[index]: station for index, station in zip(chosen.tolist(), stations.tolist(), strict=True)}

    def _head_for(self, now: Observation, uav: int, station: int | None) -> None:
        scenario = self._scenario
        fleet = scenario.fleet
        to_go_m = 0j
        if station is not None:
            to_go_m = complex(*(now.station_points_m[station, :2] - now.position_m[uav]))
            if self._is_obstructed(now, uav, station) and self._take_trip(now, uav, station):
                return
        # As fast as it can while able to stop.
        speed_mps = min(math.sqrt(fleet.max_accel_mps2 * abs(to_go_m)), abs(to_go_m) / (2 * scenario.time.slot_s))
        wind_mps = forecast_mps(scenario)
        air_mps = speed_mps * np.exp(1j * np.angle(to_go_m)) - wind_mps
        if not scenario.airframe.hovers:  # a wing's power grows steeply as it slows
            air_mps = max(abs(air_mps), self._loitering.cruise_mps / 2) * np.exp(1j * np.angle(air_mps))
        limits = fleet.min_speed_mps, fleet.max_speed_mps, fleet.max_accel_mps2 * scenario.time.slot_s
        self._steer(now, uav, [wind_mps + steered_mps(complex(*now.velocity_mps[uav]) - wind_mps, air_mps, *limits)])

    def _is_obstructed(self, now: Observation, uav: int, station: int) -> bool:
        ways = self._builder.ways
        if self._scenario.terrain is None and not ways.walls:
            return False
        goal_m = ways.free_place(now.station_points_m[station, :2])
        if math.dist(goal_m, now.position_m[uav]) < self._scenario.fleet.altitude_m / 2:
            return False
        return self._scenario.terrain is not None or ways.is_blocked(now.position_m[uav], goal_m)

    def _take_trip(self, now: Observation, uav: int, station: int) -> bool:
        """Adopt a trip to a station and on to the end, if there is one that keeps away from the other UAVs."""
        if now.slot < self._retry_slot.get((uav, station), 0):
            return False
        fleet = self._scenario.fleet
        slots = self._trips[uav].slots
        stops = [Stop(now.station_points_m[station, :2], slots * self._scenario.time.slot_s)]
        manner = Manner()
        for _ in range(_MANNERS):
            try:
                trip = self._builder.trip(
                    stops, _state(now, uav), self._ends[uav], slots, now.battery_j[uav], manner=manner
                )
            except NoTrip as miss:
                hopeless = miss.limit in ("time", "energy") and manner == Manner()
                self._retry_slot[uav, station] = math.inf if hopeless else now.slot + 2 + slots // 20
                return False
            if self._adopt(uav, trip):
                self._bound_for[uav] = station, now.slot + trip.stays[0][0]
                return True
            above_m = self._random.uniform(fleet.min_altitude_m, min(fleet.max_altitude_m, 2 * fleet.altitude_m))
            manner = Manner(trail=int(self._random.integers(slots // 10 + 1)), above_m=above_m, sense=-manner.sense)
        return False

    def _steer(self, now: Observation, uav: int, next_mps: list[complex]) -> bool:
        """Adopt the first simple flight that is valid, and goes on from the present velocity to any given one."""
        scenario = self._scenario
        end = self._ends[uav]
        for candidate_mps in self._loitering.velocities(now, uav, [complex(*now.velocity_mps[uav]), *next_mps], end):
            velocity_mps = as_points(candidate_mps)
            if not can_be_flown(scenario, velocity_mps):
                continue
            (position_m,) = Flight.launched(
                now.position_m[uav, None], velocity_mps[None], scenario.time.slot_s
            ).position_m
            reached = (end.xy_m, position_m[-1]), (end.velocity_mps, velocity_mps[-1])
            if any(given is not None and math.dist(given, last) >= _END_TOLERANCE for given, last in reached):
                continue
            altitude_m = gentle_heights(scenario, position_m, velocity_mps, now.altitude_m[uav], end.altitude_m)
            if altitude_m is None:
                continue
            trip = Trip(position_m, velocity_mps, altitude_m)
            if broken_limit(scenario, trip, now.battery_j[uav]) is None and self._adopt(uav, trip):
                return True
        return False

    def _adopt(self, uav: int, trip: Trip) -> bool:
        if any(other != uav and conflicts(self._scenario, trip, held).size for other, held in self._trips.items()):
            return False
        self._trips[uav] = trip
        return True

    def _built_at_start(self, start: Observation, uavs: list[int]) -> dict[int, Trip]:
        """The builder's trips straight to the ends, where the simple flights fail."""
        ends = [(_state(start, uav), self._ends[uav]) for uav in uavs]
        try:
            trips = fleet_trips(self._scenario, [[]] * len(uavs), self._builder, ends, start.battery_j[uavs])
        except NoTrip as miss:
            raise Declined(
                f"{miss} It needs more battery, time, or room between zones and UAVs. Or use tour."
            ) from None
        return dict(zip(uavs, trips, strict=True))


def _state(now: Observation, uav: int) -> End:
    return End(now.position_m[uav], now.velocity_mps[uav], float(now.altitude_m[uav]))
