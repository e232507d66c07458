"""The UAV agent. Vectors are east + north·j."""

from typing import NamedTuple

from swarmsim.engine.clock import FLY, Clock, Process
from swarmsim.engine.limits import Limits
from swarmsim.engine.medium import Medium
from swarmsim.engine.record import Status, Trace
from swarmsim.physics import acceleration, advance
from swarmsim.plan.types import IDLE
from swarmsim.scenario.types import Scenario


class Launch(NamedTuple):
    """The state in which a UAV starts."""

    position_m: complex
    velocity_mps: complex
    mounted: bool = False


class Command(NamedTuple):
    """One slot's order: the velocity to reach by its end, and whom to serve.

    `step_m` is how far the source expects the UAV to move. It is checked against the motion, and never obeyed.
    """

    velocity_mps: complex
    power_w: float
    station: int
    step_m: complex | None = None


class Uav:
    """In each slot it integrates its command, pays for it from its battery, and transmits."""

    def __init__(self, scenario: Scenario, index: int, launch: Launch, limits: Limits) -> None:
        self.index = index
        self.status = Status.MOUNTED if launch.mounted else Status.FLYING
        self.position_m = launch.position_m
        self.velocity_mps = 0j if launch.mounted else launch.velocity_mps
        self.used_j = 0.0
        self.budget_j = float(scenario.fleet.energy_j[index])
        self.command = Command(self.velocity_mps, 0.0, IDLE)
        self._time, self._airframe, self._limits = scenario.time, scenario.airframe, limits

    @property
    def working(self) -> bool:
        return self.status <= Status.MOUNTED

    @property
    def battery_j(self) -> float:
        return max(self.budget_j - self.used_j, 0.0)

    def live(self, env: Clock, medium: Medium, trace: Trace) -> Process:
        uav = self.index
        positions, velocities = (array[uav].view(complex)[:, 0] for array in (trace.position_m, trace.velocity_mps))
        status, power_w, serves = trace.status[uav], trace.power_w[uav], trace.serves[uav]
        energy_j, battery_j = trace.energy_j[uav], trace.battery_j[uav]
        positions[0], velocities[0] = self.position_m, self.velocity_mps
        if self.status is Status.FLYING:
            self._limits.start(uav)
            self._limits.speed(uav, 0, abs(self.velocity_mps))
        for slot in range(self._time.slots):
            yield env.until(slot, FLY)
            sent_from_m, command = self.position_m, self.command
            if self.status is Status.FLYING:
                self._fly(slot)
            if self.working:
                if command.step_m is not None:
                    self._limits.kinematics(uav, slot, abs(self.position_m - sent_from_m - command.step_m))
                if command.station != IDLE:
                    self._limits.power(uav, slot, command.power_w)
                    medium.transmit(uav, command.station, sent_from_m, command.power_w)
                    power_w[slot], serves[slot] = command.power_w, command.station
            else:
                self.velocity_mps = 0j
            positions[slot + 1], velocities[slot + 1] = self.position_m, self.velocity_mps
            status[slot], energy_j[slot], battery_j[slot] = self.status, self.used_j, self.battery_j
        if self.status is Status.FLYING:
            self._limits.end(uav)

    def _fly(self, slot: int) -> None:
        """A UAV whose battery cannot pay for the slot goes down where it is."""
        slot_s, velocity, next_velocity = self._time.slot_s, self.velocity_mps, self.command.velocity_mps
        accel_mps2, next_speed_mps = abs(acceleration(velocity, next_velocity, slot_s)), abs(next_velocity)
        self._limits.acceleration(self.index, slot, accel_mps2)
        self._limits.speed(self.index, slot + 1, next_speed_mps)
        self.used_j += float(self._airframe.slot_energy_j(abs(velocity), next_speed_mps, accel_mps2, slot_s))
        if self._limits.energy(self.index, slot, self.used_j, self.budget_j):
            self.position_m = advance(self.position_m, velocity, next_velocity, slot_s)
            self.velocity_mps = next_velocity
        else:
            self.status = Status.EMPTY
