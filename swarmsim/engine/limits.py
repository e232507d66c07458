"""Check: the limits that each UAV must keep by itself. Level vectors are east + north·j."""

import math
from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Journal, Trace
from swarmsim.engine.sorties import BasedUav
from swarmsim.engine.uav import Move, Uav
from swarmsim.physics import acceleration, least_speed_mps
from swarmsim.physics.worst_wind import WorstWind
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, VELOCITY_TOLERANCE_MPS, Scenario

LOW = 1 - RELATIVE_TOLERANCE
HIGH = 1 + RELATIVE_TOLERANCE


class Limits:
    """Holds UAVs to the scenario's limits, and writes each breach into the journal.

    Speeds are through the air, in whichever wind of the spread is worst for the limit.
    """

    def __init__(self, scenario: Scenario, trace: Trace, journal: Journal) -> None:
        self.fastest_mps = 0.0  # of any UAV so far
        self.steepest_mps = 0.0  # the fastest climb or descent, likewise
        self._scenario = scenario
        self._fleet = scenario.fleet
        self._time = scenario.time
        self._continuous = scenario.continuous
        self._wind_mps = scenario.energy.wind_mps
        self._spread_mps = scenario.wind.spread_mps
        self._most_power_w = scenario.radio.max_power_w
        self._worst_wind = WorstWind(scenario.airframe, self._spread_mps)
        self._worst_energy = replace(scenario.energy, airframe=self._worst_wind)
        self._extra_j = [0.0] * len(trace.status)  # by UAV, what the worst wind adds to its propulsion on this battery
        self._overdrawn: set[int] = set()
        self._broken = journal.broken
        self._position_m = trace.position_m.view(complex)[..., 0]
        self._velocity_mps = trace.velocity_mps.view(complex)[..., 0]
        self._altitude_m = trace.altitude_m

    def check(self, slot: int, uav: Uav, planned_step_m: complex | None) -> None:
        """Check what a UAV has just done. `planned_step_m` is how far its plan says that it moved."""
        index = uav.index
        if uav.move is not None:
            if isinstance(uav, BasedUav):
                self._base(slot, uav)
            self._motion(index, slot, *uav.move)
            if not uav.working:
                self._broken("energy", index, slot, uav.used_j, uav.budget_j)
            elif self._spread_mps:
                self._energy_in_worst_wind(slot, uav, uav.move)
        if not uav.working:
            return
        _, power_w, _, altitude_m = uav.command
        if planned_step_m is not None:
            lift_m = 0.0 if altitude_m is None else altitude_m - uav.altitude_m
            if (error_m := abs(uav.position_m - uav.from_m - planned_step_m) + abs(lift_m)) > POSITION_TOLERANCE_M:
                self._broken("kinematics", index, slot, error_m, POSITION_TOLERANCE_M)
        if uav.sending and power_w > self._most_power_w * HIGH:
            self._broken("power", index, slot, power_w, self._most_power_w)
        if uav.flying and slot + 1 == self._time.slots:
            self._end(index)

    def start(self, uav: int) -> None:
        fleet = self._fleet
        self._state("start", uav, 0, fleet.start_m, fleet.start_velocity_mps, fleet.start_altitude_m)
        self._speed(uav, 0, complex(self._velocity_mps[uav, 0]))

    def _base(self, slot: int, uav: BasedUav) -> None:
        assert self._scenario.base is not None
        if uav.off_pad_m is not None:
            self._broken("pad", uav.index, slot, uav.off_pad_m, POSITION_TOLERANCE_M)
        if uav.early_s is not None:
            self._broken("turnaround", uav.index, slot, uav.early_s, self._scenario.base.swap_s)

    def _motion(self, uav: int, slot: int, velocity_mps: complex, next_velocity_mps: complex, climb_m: float) -> None:
        """Acceleration, speed and climb in one slot. The greatest speed is always at one of its ends."""
        fleet = self._fleet
        slot_s = self._time.slot_s
        if (accel_mps2 := abs(acceleration(velocity_mps, next_velocity_mps, slot_s))) > fleet.max_accel_mps2 * HIGH:
            self._broken("acceleration", uav, slot, accel_mps2, fleet.max_accel_mps2)
        self._speed(uav, slot + 1, next_velocity_mps)
        if self._continuous and fleet.min_speed_mps > 0:
            air_mps = np.array([[velocity_mps], [next_velocity_mps]]) - self._wind_mps
            self._least_speed(uav, slot, float(least_speed_mps(*air_mps.view(float))))
        if climb_mps := abs(climb_m) / slot_s:
            self.steepest_mps = max(self.steepest_mps, climb_mps)
            if climb_mps > fleet.max_climb_mps * HIGH:
                self._broken("climb", uav, slot, climb_mps, fleet.max_climb_mps)

    def _speed(self, uav: int, boundary: int, velocity_mps: complex) -> None:
        fleet = self._fleet
        speed_mps = abs(velocity_mps - self._wind_mps)
        if speed_mps > self.fastest_mps:
            self.fastest_mps = speed_mps
        if speed_mps + self._spread_mps > fleet.max_speed_mps * HIGH:
            self._broken("max_speed", uav, boundary, speed_mps + self._spread_mps, fleet.max_speed_mps)
        elif speed_mps - self._spread_mps < fleet.min_speed_mps and not self._continuous:
            self._least_speed(uav, boundary, speed_mps)
        if abs(velocity_mps) > fleet.max_ground_speed_mps * HIGH:
            self._broken("ground_speed", uav, boundary, abs(velocity_mps), fleet.max_ground_speed_mps)

    def _least_speed(self, uav: int, slot: int, speed_mps: float) -> None:
        least_mps = self._fleet.min_speed_mps
        if least_mps and speed_mps < (least_mps + self._spread_mps) * LOW:
            self._broken("min_speed", uav, slot, max(speed_mps - self._spread_mps, 0.0), least_mps)

    def _energy_in_worst_wind(self, slot: int, uav: Uav, move: Move) -> None:
        """The UAV flies on, since the forecast wind is the one that blows. Each battery's breach is logged once."""
        index = uav.index
        if not uav.margin_j:  # a new battery
            self._extra_j[index] = 0.0
            self._overdrawn.discard(index)
        self._extra_j[index] += float(self._worst_energy.slot_j(*move) - self._scenario.energy.slot_j(*move))
        change_mps = float(abs(uav.velocity_mps - self._velocity_mps[index, 0]))
        uav.margin_j = self._extra_j[index] + self._worst_wind.kinetic_margin_j(change_mps)
        if uav.used_j + uav.margin_j > uav.budget_j * HIGH and index not in self._overdrawn:
            self._overdrawn.add(index)
            self._broken("energy", index, slot, uav.used_j + uav.margin_j, uav.budget_j)

    def _end(self, uav: int) -> None:
        fleet = self._fleet
        last = self._time.slots
        self._state("end", uav, last, fleet.end_m, fleet.end_velocity_mps, fleet.end_altitude_m)
        if fleet.closed_loop:
            first_m, first_mps = (states[:, :1].view(float) for states in (self._position_m, self._velocity_mps))
            self._state("closed_loop", uav, last, first_m, first_mps, self._altitude_m[:, 0])

    def _state(
        self,
        limit: str,
        uav: int,
        n: int,
        points_m: Array | None,
        velocities_mps: Array | None,
        altitudes_m: Array | None,
    ) -> None:
        """Compare a UAV's state at a boundary with those parts of it that are given."""
        level_m = 0.0 if points_m is None else abs(self._position_m[uav, n] - complex(*points_m[uav]))
        up_m = 0.0 if altitudes_m is None else self._altitude_m[uav, n] - altitudes_m[uav]
        if (miss := math.hypot(level_m, up_m)) > POSITION_TOLERANCE_M:
            self._broken(limit, uav, n, miss, POSITION_TOLERANCE_M)
        miss = 0.0 if velocities_mps is None else abs(self._velocity_mps[uav, n] - complex(*velocities_mps[uav]))
        if miss > VELOCITY_TOLERANCE_MPS:
            self._broken(f"{limit}_velocity", uav, n, miss, VELOCITY_TOLERANCE_MPS)
