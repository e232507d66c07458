"""Propulsion models.

To add one, write a module here with a frozen dataclass that extends `Airframe`, and `MODELS = {kind: class}`. Its
fields, all positive numbers, become the keys of a scenario's [airframe] table.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.catalogue import models_in
from swarmsim.physics.motion import acceleration

GRAVITY_MPS2 = 9.8


class Airframe(ABC):
    """Power as P = level(V) + manoeuvre(V)·|a|², plus the change in kinetic energy. Takes numbers or arrays."""

    kind: ClassVar[str]
    hovers: ClassVar[bool]
    default_min_speed_mps: ClassVar[float]

    @abstractmethod
    def level_power_w(self, speed_mps: Any) -> Any:
        """The power of straight and steady flight."""

    def manoeuvre_power_w(self, speed_mps: Any) -> Any:
        """The further power for each (m/s²)² of acceleration."""
        return 0.0 * speed_mps

    @property
    def inertia_kg(self) -> float:
        """The mass whose kinetic energy the battery pays for, and gets back."""
        return 0.0

    @cached_property
    def weight_n(self) -> float:
        """What a metre of climb costs, in joules."""
        return self.inertia_kg * GRAVITY_MPS2

    def warnings(self) -> list[str]:
        """What the user should be told of constants that are allowed, but do not fit together."""
        return []

    def power_w(self, speed_mps: Any, accel_mps2: Any) -> Any:
        """The power at a speed and a size of acceleration."""
        return self.level_power_w(speed_mps) + self.manoeuvre_power_w(speed_mps) * accel_mps2**2

    def slot_energy_j(self, speed_mps: Any, next_speed_mps: Any, accel_mps2: Any, slot_s: float) -> Any:
        """What one slot draws: δt·P at its start, plus mass·(V[n+1]² − V[n]²)/2."""
        return slot_s * self.power_w(speed_mps, accel_mps2) + self.inertia_kg * (next_speed_mps**2 - speed_mps**2) / 2

    def energy_j(self, velocity_mps: Array, slot_s: float) -> Array:
        """The energy used by the end of each slot [..., slot], from the velocities [..., boundary, 2].

        This is the paper's model: level flight in calm air, scored at each slot's start. `Scenario.energy` has the
        rest.
        """
        speed = np.linalg.norm(velocity_mps, axis=-1)
        accel = np.linalg.norm(acceleration(velocity_mps[..., :-1, :], velocity_mps[..., 1:, :], slot_s), axis=-1)
        return np.cumsum(self.slot_energy_j(speed[..., :-1], speed[..., 1:], accel, slot_s), axis=-1)

    def endurance_speed_mps(self, slowest_mps: float, fastest_mps: float, turn_rad_s: float = 0.0) -> float:
        """The speed of least power in a range, flying straight or turning at a steady rate."""
        for _ in range(4):
            speeds = np.linspace(slowest_mps, fastest_mps, 201)
            best = int(np.argmin(self.power_w(speeds, speeds * turn_rad_s)))
            slowest_mps = speeds[max(best - 1, 0)]
            fastest_mps = speeds[min(best + 1, 200)]
        return float(speeds[best])


def airframes() -> dict[str, type[Airframe]]:
    """Every built-in airframe by its kind."""
    return models_in(__name__)
