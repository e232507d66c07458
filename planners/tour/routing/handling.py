"""How the airframe is flown in a first guess: from rest to rest at full tilt, and in circles where it cannot hover."""

from typing import Any

import numpy as np

from swarmsim.flights.wind import ground_speed_mps

from ..kernels.data import Array
from ..model import Model

_TURNS = np.array([[0.8], [0.5], [0.25], [0.1]])  # the shares of the greatest acceleration that are tried for circling
_TYPICAL_RATE = 6.0  # nats above a station, of which a circle of radius r loses ln(1 + r²)
_CRUISE_POWER = 1.3  # times the mean that the battery affords, as only part of the mission is travel


class Handling:
    """`cruise` is the air speed between stops. While it waits, each UAV flies at the ground speed `loiter` [UAV], and
    turns by `turn` radians a slot, in a circle of some `radius`."""

    def __init__(self, model: Model) -> None:
        motion = model.world.motion
        battery = model.world.battery
        self._acceleration = motion.max_acceleration
        self._max_ground_speed = motion.max_ground_speed
        self.wind = motion.wind
        speeds = battery.top_speed * np.linspace(0, 1, len(battery.level)) ** 2
        allowed = speeds >= min(motion.min_speed, speeds[-1])
        affordable = allowed & (battery.level * model.slots <= _CRUISE_POWER * np.median(battery.budget))
        self.cruise = float(speeds[affordable].max(initial=max(motion.min_speed, 0.2 * motion.max_speed)))
        self.headway = max(self.cruise, 1.1 * abs(self.wind))  # an air speed at which every direction can be flown

        # Of the circles that the battery can keep up, the one that loses least to its radius and its energy.
        accelerations = np.minimum(self._acceleration * _TURNS, speeds * (1 if motion.continuous else 2)) + 1e-30
        energy = np.where(allowed, (battery.level + battery.manoeuvre * accelerations**2) * model.slots, np.inf)
        loss = np.log1p((speeds**2 / accelerations) ** 2) / _TYPICAL_RATE + (model.goal.energy_weight + 1e-9) * energy
        loss = loss + 1e6 * np.maximum(energy - 0.95 * battery.budget[:, None, None], 0)
        row, i = np.unravel_index(loss.reshape(model.uavs, -1).argmin(axis=1), energy.shape)
        self.loiter = speeds[i]
        acceleration = accelerations[row, i]
        if not model.scenario.airframe.hovers:
            self.loiter = np.maximum(self.loiter, min(0.5 * self._acceleration, 0.05, motion.max_speed))
        self.turn = np.maximum(2 * np.arcsin(np.minimum(1.0, acceleration / (2 * speeds[i] + 1e-9))), 1e-3)
        if self.wind:  # a wind that is strong enough gives the air speed, and a weaker one must be outflown
            ground_speed = np.where(abs(self.wind) >= self.loiter, 0.0, self.loiter + abs(self.wind))
            self.turn = self.turn * (self.loiter + 1e-9) / (self.loiter + abs(self.wind))
            self.loiter = ground_speed
            self.turn = np.maximum(self.turn, 1e-3)
        if motion.continuous:  # halfway through a slot, the speed is less than at its ends
            self.loiter = self.loiter / np.cos(self.turn / 2)
        self.radius = self.loiter / (2 * np.sin(self.turn / 2))

    def air_distance(self, step: Array) -> Array:
        """How far the UAV would fly through the air in the time that steps over the ground take.

        The steps are east + north·j.
        """
        ground_speed = ground_speed_mps(np.exp(1j * np.angle(step)), self.headway, self.wind)
        return np.abs(step) * self.headway / np.minimum(ground_speed, self._max_ground_speed)

    def _ramp(self, distance: Any) -> tuple[Any, Any]:
        """The top speed of a leg, and the time to reach it."""
        top = np.minimum(self.cruise, np.sqrt(distance * self._acceleration)) + 1e-12
        return top, top / self._acceleration

    def travel_slots(self, distance: Any) -> Any:
        top, ramp = self._ramp(distance)
        return distance / top + ramp

    def progress(self, phase: Array, distance: Array) -> Array:
        """The share of a leg's distance that is behind, after a share `phase` of its time."""
        ramp = np.clip(self._ramp(distance)[1] / self.travel_slots(distance), 1e-6, 0.5)
        near = np.minimum(phase, 1 - phase)
        part = np.where(near < ramp, near**2 / (2 * ramp), near - ramp / 2) / (1 - ramp)
        return np.where(phase < 0.5, part, 1 - part)
