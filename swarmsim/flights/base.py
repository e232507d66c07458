"""Take-off and landing, by which a planner that knows nothing of a base flies one sortie from it."""

import math
from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import Declined
from swarmsim.flights.builder import Builder
from swarmsim.flights.checks import entering
from swarmsim.flights.corridor import allowed_height_m
from swarmsim.flights.types import End, NoTrip, Stop, Trip, as_points, steady
from swarmsim.plan.shares import IDLE, Shares
from swarmsim.plan.types import Plan, altitudes_m, check_fit
from swarmsim.scenario.types import POSITION_TOLERANCE_M, Scenario


def above_pad(scenario: Scenario, uav: int) -> End:
    """Where a take-off ends and a landing begins: at rest over the pad, at the usual height if the zones allow."""
    return End(scenario.pads_m[uav, :2], (0.0, 0.0), _top_m(scenario, uav))


def take_off(scenario: Scenario, uav: int) -> Trip:
    """The quickest climb from a UAV's pad to `above_pad`. Raises `NoTrip` if a zone is in the way."""
    return _vertical(scenario, uav, scenario.pads_m[uav, 2], _top_m(scenario, uav))


def landing(scenario: Scenario, uav: int) -> Trip:
    """The quickest descent from `above_pad` on to the pad. Raises `NoTrip` if a zone is in the way."""
    return _vertical(scenario, uav, _top_m(scenario, uav), scenario.pads_m[uav, 2])


def _top_m(scenario: Scenario, uav: int) -> float:
    return allowed_height_m(scenario, complex(*scenario.pads_m[uav, :2]), scenario.fleet.altitude_m)


def _vertical(scenario: Scenario, uav: int, from_m: float, to_m: float, slots: int | None = None) -> Trip:
    slot_s = scenario.time.slot_s
    if slots is None:
        slots = math.ceil(abs(to_m - from_m) / (scenario.fleet.max_climb_mps * slot_s) - 1e-9)
    hover = steady(complex(*scenario.pads_m[uav, :2]), 0j, slots, slot_s)
    trip = replace(hover, altitude_m=np.linspace(from_m, to_m, slots + 1))
    for index, zone in enumerate(scenario.no_fly):
        if entering(scenario, zone, trip.paths(slot_s)).any():
            raise NoTrip(
                f"UAV {uav} cannot take off or land, since no_fly[{index}] lies over its pad. Move the depot.", "zones"
            )
    return trip


class OneSortie:
    """A mission with a base, as a take-off, a flight, and a landing. The UAVs climb together and land together.

    Attributes:
        airborne: The scenario of the flight between, without a base. It has fewer slots and less energy, and its UAVs
            start and end at rest above their pads. Its stations count the other slots as time gone by, so that a
            rate in it is the rate over the whole mission.
        first_slot: The slot of the mission in which `airborne` begins.
        outward, homeward: Each UAV's trip before and after it.
    """

    def __init__(self, scenario: Scenario, slots: int | None = None) -> None:
        """The sortie takes the mission's first `slots`, by default all. Raises `Declined` if they are too few or many.

        In the remainder of a mission, a UAV that has already taken off does not do so again.
        """
        self._scenario = scenario
        uavs = range(scenario.fleet.count)
        self.outward = _outward(scenario)
        longest = max(landing(scenario, uav).slots for uav in uavs)
        self.homeward = [
            _vertical(scenario, uav, _top_m(scenario, uav), scenario.pads_m[uav, 2], longest) for uav in uavs
        ]
        self.first_slot = self.outward[0].slots
        aloft = (scenario.time.slots if slots is None else slots) - self.first_slot - longest
        if aloft < 1:
            raise Declined(
                f"The take-off and the landing take {self.first_slot + longest} slots, which leaves none to fly in. "
                f"Set time.slots = {self.first_slot + longest + 1} or more."
            )
        self.airborne = self._airborne(aloft)

    def whole(self, plan: Plan) -> Plan:
        """A plan for `airborne` as one for the whole mission. Radios are silent in the take-off and the landing."""
        check_fit(plan, self.airborne)
        before = self.first_slot
        after = self._scenario.time.slots - before - self.airborne.time.slots
        landed = after - self.homeward[0].slots

        def padded(values: Array, filler: float | None = None) -> Array:
            widths = [(0, 0), (before, after), *[(0, 0)] * (values.ndim - 2)]
            return np.pad(values, widths, "edge") if filler is None else np.pad(values, widths, constant_values=filler)

        position_m = padded(plan.position_m)
        velocity_mps = padded(plan.velocity_mps)
        altitude_m = padded(altitudes_m(plan, self.airborne))
        on_ground = np.zeros((len(plan.serves), self._scenario.time.slots), bool)
        for uav in np.flatnonzero(~plan.mounted).tolist():
            position_m[uav, :before] = self.outward[uav].position_m[:-1]
            velocity_mps[uav, :before] = self.outward[uav].velocity_mps[:-1]
            altitude_m[uav, :before] = self.outward[uav].altitude_m[:-1]
            altitude_m[uav, -after:] = np.pad(self.homeward[uav].altitude_m[1:], (0, landed), "edge")
            on_ground[uav, on_ground.shape[1] - landed :] = True
            velocity_mps[uav, -after:] = 0.0
        shares = None
        if (given := plan.shares) is not None:
            shape = (*on_ground.shape, given.shape[2])
            shares = Shares(shape, given.uav, given.slot + before, given.station, given.share)
        return replace(
            plan,
            position_m=position_m,
            velocity_mps=velocity_mps,
            altitude_m=altitude_m,
            power_w=padded(plan.power_w, 0.0),
            serves=padded(plan.serves, IDLE),
            shares=shares,
            on_ground=on_ground,
        )

    def _airborne(self, slots: int) -> Scenario:
        scenario = self._scenario
        fleet = scenario.fleet
        spent_j = np.array(
            [
                out.energy_j(scenario) + home.energy_j(scenario)
                for out, home in zip(self.outward, self.homeward, strict=True)
            ]
        )
        self._check_battery(slots, spent_j)
        ranged = fleet.height_range_m is not None
        fleet = replace(
            fleet,
            energy_j=fleet.energy_j - spent_j * (1 + 1e-9),
            start_m=np.array([trip.position_m[-1] for trip in self.outward]),
            start_velocity_mps=np.array([trip.velocity_mps[-1] for trip in self.outward]),
            start_altitude_m=np.array([trip.altitude_m[-1] for trip in self.outward]) if ranged else None,
            end_altitude_m=np.array([trip.altitude_m[0] for trip in self.homeward]) if ranged else None,
        )
        silent_s = (scenario.time.slots - slots) * scenario.time.slot_s
        stations = replace(scenario.stations, elapsed_s=scenario.stations.elapsed_s + silent_s)
        if (service := scenario.service) is not None:
            service = replace(service, from_s=max(service.from_s - self.first_slot * scenario.time.slot_s, 0.0))
        time = replace(scenario.time, slots=slots)
        airborne = replace(scenario, time=time, fleet=fleet, stations=stations, base=None, service=service, events=())
        if scenario.station_tracks_m is None:
            return airborne
        tracks_m = scenario.station_tracks_m[self.first_slot : self.first_slot + slots + 1, : stations.count]
        return replace(airborne, stations=replace(stations, xy_m=tracks_m[0])).with_tracks(tracks_m)

    def _check_battery(self, slots: int, spent_j: Array) -> None:
        scenario = self._scenario
        fleet = scenario.fleet
        frugal_mps = scenario.airframe.endurance_speed_mps(fleet.min_speed_mps, fleet.max_speed_mps)
        needed_j = spent_j + scenario.airframe.level_power_w(frugal_mps) * slots * scenario.time.slot_s
        if (needed_j > fleet.energy_j).any():
            raise Declined(
                f"One battery does not last the {scenario.time.duration_s:g} s of this mission, and this planner flies "
                f"only one sortie. Use patrol, which flies several, or set {fleet.energy_setting(needed_j.max())} "
                "or more."
            )


def _outward(scenario: Scenario) -> list[Trip]:
    """Trips of one length. UAVs below the least height climb, and any that already fly wait for them."""
    fleet = scenario.fleet
    starts = [End.start_of(scenario, uav) for uav in range(fleet.count)]
    ground_m = scenario.ground_m(np.array([start.xy_m for start in starts]))
    heights_m = ground_m + fleet.altitude_m if fleet.start_altitude_m is None else fleet.start_altitude_m
    low = heights_m - ground_m < fleet.min_altitude_m - POSITION_TOLERANCE_M
    climbing = np.flatnonzero(low).tolist()
    slots = max((_vertical(scenario, uav, heights_m[uav], _top_m(scenario, uav)).slots for uav in climbing), default=0)
    return [
        _vertical(scenario, uav, heights_m[uav], _top_m(scenario, uav), slots)
        if low[uav]
        else _waiting(scenario, replace(start, altitude_m=heights_m[uav]), slots)
        for uav, start in enumerate(starts)
    ]


def _waiting(scenario: Scenario, start: End, slots: int) -> Trip:
    """A UAV in flight brakes, and hovers where that leaves it."""
    assert start.point_m is not None and start.altitude_m is not None
    slot_s = scenario.time.slot_s
    velocity_mps = start.motion_mps or 0j
    if not slots:
        return steady(start.point_m, velocity_mps, 0, slot_s, start.altitude_m)
    halt_m = start.point_m + velocity_mps * (slot_s / 2 + 0.65 * abs(velocity_mps) / scenario.fleet.max_accel_mps2)
    try:
        return Builder(scenario).trip([Stop(as_points(halt_m), slots * slot_s)], start, slots=slots)
    except NoTrip as miss:
        raise Declined(
            f"A UAV in flight cannot wait {slots * slot_s:g} s for the others to take off: {miss}."
        ) from None
