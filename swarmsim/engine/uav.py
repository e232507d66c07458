"""Move: the UAV agent. Level vectors are east + north·j."""

from typing import Any

from swarmsim.engine.actions import Command
from swarmsim.engine.clock import Clock, Process
from swarmsim.engine.record import Status, Trace
from swarmsim.physics import advance
from swarmsim.plan.shares import IDLE
from swarmsim.scenario.types import RELATIVE_TOLERANCE, Scenario

Move = tuple[complex, complex, float]  # the velocities at a slot's two ends, and the climb


class Uav:
    """In each slot it integrates its command, pays for it from its battery, and transmits.

    Attributes:
        working: It has neither failed nor run out of charge.
        flying: It works, and is neither mounted nor on the ground.
        move: What it tried to fly in the last slot, if anything.
        used_j: What it has drawn from its present battery, of which it may use `budget_j`.
        margin_j: How much more it could have drawn in another wind of the spread.
        last_command: The slot, velocity and height that emptied the battery.
    """

    def __init__(self, scenario: Scenario, index: int, trace: Trace, mounted: bool) -> None:
        self.index = index
        self.working = True
        self.flying = not mounted
        self.position_m = self.from_m = complex(*trace.position_m[index, 0])
        self.velocity_mps = complex(*trace.velocity_mps[index, 0])
        self.altitude_m = float(trace.altitude_m[index, 0])
        self.command: Command = self.velocity_mps, 0.0, IDLE, None
        self.move: Move | None = None
        self.sending = False
        self.used_j = self.margin_j = 0.0
        self.budget_j = self.battery_j = float(scenario.fleet.energy_j[index])
        self.last_command: tuple[int, complex, float] | None = None
        self._earlier_j = 0.0  # drawn from earlier batteries
        self._status = trace.status[index]  # in each slot, and as things stand in those to come
        self._status[:] = Status.MOUNTED if mounted else Status.FLYING
        self._time = scenario.time
        self._energy = scenario.energy
        self._usual_altitude_m = scenario.fleet.altitude_m

    @property
    def ready(self) -> bool:
        """Whether it may fly in the next slot."""
        return self.working

    @property
    def overdrawn(self) -> bool:
        return self.used_j > self.budget_j + abs(self.budget_j) * RELATIVE_TOLERANCE

    def drain(self, used_j: float = 0.0, lost_j: float = 0.0) -> None:
        """Take energy from the battery, for flight or by a mishap."""
        self.used_j += used_j
        self.budget_j -= lost_j
        self.battery_j = self.budget_j - self.used_j if self.budget_j > self.used_j else 0.0

    def go_down(self, slot: int, status: Status) -> None:
        """Leave the air and the band for good."""
        self._status[slot:] = status
        self.working = self.flying = False

    def live(self, env: Clock, trace: Trace) -> Process:
        uav = self.index
        positions, velocities = (array[uav].view(complex)[:, 0] for array in (trace.position_m, trace.velocity_mps))
        rows: Any = trace.power_w, trace.serves, trace.altitude_m, trace.energy_j, trace.battery_j
        power_w, serves, altitudes, energy_j, battery_j = (row[uav].data for row in rows)  # quicker than arrays
        for slot in range(self._time.slots):
            yield env.until(slot)
            self.from_m = self.position_m
            self.move = None
            may_send = self._act(slot)
            _, power, station, _ = self.command
            self.sending = may_send and station != IDLE
            if self.sending:
                power_w[slot] = power
                serves[slot] = station
            positions[slot + 1] = self.position_m
            velocities[slot + 1] = self.velocity_mps
            altitudes[slot + 1] = self.altitude_m
            energy_j[slot] = self._earlier_j + self.used_j
            battery_j[slot] = self.battery_j

    def _act(self, slot: int) -> bool:
        """Fly the command, and say whether the UAV may then transmit. One whose battery cannot pay goes down."""
        if self.flying:
            next_velocity, _, _, next_altitude_m = self.command
            if next_altitude_m is None:
                next_altitude_m = self._usual_altitude_m
            self.move = self.velocity_mps, next_velocity, next_altitude_m - self.altitude_m
            self.drain(float(self._energy.slot_j(*self.move)))
            if self.overdrawn:
                self.last_command = slot, next_velocity, next_altitude_m
                self.go_down(slot, Status.EMPTY)
            else:
                self.position_m = advance(self.position_m, self.velocity_mps, next_velocity, self._time.slot_s)
                self.velocity_mps = next_velocity
                self.altitude_m = next_altitude_m
        if not self.working:
            self.velocity_mps = 0j
        return self.working
