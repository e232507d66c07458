"""Every limit of a scenario, checked as the mission is flown. Vectors are east + north·j."""

import math

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Journal, Status, Trace
from swarmsim.physics import closest_approach_m
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, VELOCITY_TOLERANCE_MPS, Scenario

_LOW, _HIGH = 1 - RELATIVE_TOLERANCE, 1 + RELATIVE_TOLERANCE


class Limits:
    """Holds UAVs to the scenario's limits, and writes each breach into the journal."""

    def __init__(self, scenario: Scenario, trace: Trace, journal: Journal) -> None:
        self._fleet, self._radio, self._time = scenario.fleet, scenario.radio, scenario.time
        self._broken = journal.broken
        self._status = trace.status
        self._position_m = trace.position_m.view(complex)[..., 0]
        self._velocity_mps = trace.velocity_mps.view(complex)[..., 0]
        uavs = len(trace.status)
        self._pairs = np.triu_indices(uavs, 1)
        self._zone_pairs = np.indices((uavs, len(scenario.no_fly))).reshape(2, -1)
        self._centres_m = np.array([complex(*zone.center_m) for zone in scenario.no_fly])[self._zone_pairs[1]]
        self._radii_m = np.array([zone.radius_m for zone in scenario.no_fly])[self._zone_pairs[1]]
        self._separations_m = np.full(len(self._pairs[0]), self._fleet.min_separation_m)
        self._fastest_mps = 0.0  # of any UAV so far
        self._margin_m = 0.0  # no UAV is nearer than this to breaking separation or entering a zone

    def speed(self, uav: int, boundary: int, speed_mps: float) -> None:
        if speed_mps > self._fastest_mps:
            self._fastest_mps = speed_mps
        if speed_mps > self._fleet.max_speed_mps * _HIGH:
            self._broken("max_speed", uav, boundary, speed_mps, self._fleet.max_speed_mps)
        elif speed_mps < self._fleet.min_speed_mps * _LOW:
            self._broken("min_speed", uav, boundary, speed_mps, self._fleet.min_speed_mps)

    def acceleration(self, uav: int, slot: int, accel_mps2: float) -> None:
        if accel_mps2 > self._fleet.max_accel_mps2 * _HIGH:
            self._broken("acceleration", uav, slot, accel_mps2, self._fleet.max_accel_mps2)

    def kinematics(self, uav: int, slot: int, error_m: float) -> None:
        if error_m > POSITION_TOLERANCE_M:
            self._broken("kinematics", uav, slot, error_m, POSITION_TOLERANCE_M)

    def power(self, uav: int, slot: int, power_w: float) -> None:
        if power_w > self._radio.max_power_w * _HIGH:
            self._broken("power", uav, slot, power_w, self._radio.max_power_w)

    def energy(self, uav: int, slot: int, used_j: float, budget_j: float) -> bool:
        """Whether the battery holds."""
        if empty := used_j > budget_j + abs(budget_j) * RELATIVE_TOLERANCE:
            self._broken("energy", uav, slot, used_j, budget_j)
        return not empty

    def start(self, uav: int) -> None:
        self._state("start", uav, 0, self._fleet.start_m, self._fleet.start_velocity_mps)

    def end(self, uav: int) -> None:
        self._state("end", uav, self._time.slots, self._fleet.end_m, self._fleet.end_velocity_mps)
        if self._fleet.closed_loop:
            position_m, velocity_mps = self._position_m[uav, 0], self._velocity_mps[uav, 0]
            self._match("closed_loop", uav, self._time.slots, position_m, velocity_mps)

    def _state(self, limit: str, uav: int, boundary: int, points: Array | None, velocities: Array | None) -> None:
        wanted = [None if given is None else complex(*given[uav]) for given in (points, velocities)]
        self._match(limit, uav, boundary, *wanted)

    def _match(self, limit: str, uav: int, n: int, position_m: complex | None, velocity_mps: complex | None) -> None:
        if position_m is not None and (miss := abs(self._position_m[uav, n] - position_m)) > POSITION_TOLERANCE_M:
            self._broken(limit, uav, n, miss, POSITION_TOLERANCE_M)
        if (
            velocity_mps is not None
            and (miss := abs(self._velocity_mps[uav, n] - velocity_mps)) > VELOCITY_TOLERANCE_MPS
        ):
            self._broken(f"{limit}_velocity", uav, n, miss, VELOCITY_TOLERANCE_MPS)

    def airspace(self, slot: int) -> None:
        """Separation and no-fly zones, at every instant of a slot that has just been flown.

        A gap closes at no more than twice the highest speed. While the margin outlasts that, no pair needs measuring.
        """
        self._margin_m -= 2 * self._fastest_mps * self._time.slot_s
        if self._margin_m > 0:
            return
        self._margin_m = math.inf
        flying = self._status[:, slot] == Status.FLYING.value
        position, (velocity, next_velocity) = self._position_m[:, slot], self._velocity_mps[:, slot : slot + 2].T
        i, j = self._pairs
        if i.size and self._fleet.min_separation_m > 0:
            motion = position[i] - position[j], velocity[i] - velocity[j], next_velocity[i] - next_velocity[j]
            self._keep_apart("separation", slot, (i, j), flying[i] & flying[j], motion, self._separations_m)
        i, j = self._zone_pairs
        if i.size:
            motion = position[i] - self._centres_m, velocity[i], next_velocity[i]
            self._keep_apart("no_fly", slot, (i, j), flying[i], motion, self._radii_m)

    def _keep_apart(
        self, limit: str, slot: int, pairs: tuple[Array, Array], live: Array, motion: tuple[Array, ...], least_m: Array
    ) -> None:
        offset, velocity, next_velocity = motion
        reach = np.maximum(np.abs(velocity), np.abs(next_velocity)) * self._time.slot_s
        margins_m = np.where(live, np.abs(offset) - reach - least_m, math.inf)  # which hold throughout the slot
        self._margin_m = min(self._margin_m, float(margins_m.min()))
        near = np.flatnonzero(margins_m < 0)
        if not near.size:
            return
        offset, velocity, next_velocity = (vector[near, None].view(float) for vector in motion)
        distances = closest_approach_m(offset, velocity, next_velocity, self._time.slot_s)
        for pair, distance in zip(near.tolist(), distances.tolist(), strict=True):
            if distance < least_m[pair] * _LOW:
                self._broken(limit, int(pairs[0][pair]), slot, distance, least_m[pair], int(pairs[1][pair]))
