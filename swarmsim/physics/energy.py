"""The energy of a slot's motion through the air."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.motion import acceleration
from swarmsim.physics.quadrature import gauss_rule

_NODES, _WEIGHTS = gauss_rule(48)
_FINEST_MPS = 1e-3  # no airframe's power changes on a smaller scale of speed


@dataclass(frozen=True)
class Energy:
    """What the battery pays: propulsion at the air speed, the change in kinetic energy, and weight × height gained."""

    airframe: Airframe
    slot_s: float
    continuous: bool = False
    wind_mps: complex = 0j

    def slot_j(self, velocity_mps: Any, next_velocity_mps: Any, climb_m: Any = 0.0) -> Any:
        """One slot's energy, from ground velocities as east + north·j. Takes numbers or arrays."""
        air_mps = velocity_mps - self.wind_mps
        next_air_mps = next_velocity_mps - self.wind_mps
        speed_mps = abs(air_mps)
        accel_mps2 = abs(acceleration(air_mps, next_air_mps, self.slot_s))
        energy_j = self.airframe.slot_energy_j(speed_mps, abs(next_air_mps), accel_mps2, self.slot_s)
        if self.continuous:
            mean_w = self._mean_power_w(np.asarray(air_mps), np.asarray(next_air_mps), np.asarray(accel_mps2))
            energy_j = energy_j + self.slot_s * (mean_w - self.airframe.power_w(speed_mps, accel_mps2))
        return energy_j + self.airframe.weight_n * climb_m * (climb_m > 0)

    def used_j(self, velocity_mps: Array, altitude_m: Array | None = None) -> Array:
        """The energy used by the end of each slot [..., slot], from velocities [..., boundary, 2] and heights."""
        velocity = velocity_mps[..., 0] + 1j * velocity_mps[..., 1]
        climb_m = 0.0 if altitude_m is None else np.diff(altitude_m, axis=-1)
        return np.cumsum(self.slot_j(velocity[..., :-1], velocity[..., 1:], climb_m), axis=-1)

    def _mean_power_w(self, air_mps: Array, next_air_mps: Array, accel_mps2: Array) -> Array:
        """The mean of P(|v(t)|, |a|) while the velocity changes linearly.

        Along the acceleration the velocity x grows steadily, and across it b stays, so the speed is √(b² + x²). A
        wing's power peaks sharply where that is least. Substituting x = b·sinh(u) spreads the peak out, so that one
        Gauss rule in u serves for every slot.
        """
        change_mps = next_air_mps - air_mps
        turned_mps = (air_mps * np.exp(-1j * np.angle(change_mps)))[..., None]
        scale_mps = np.maximum(abs(turned_mps.imag), _FINEST_MPS)
        first = np.arcsinh(turned_mps.real / scale_mps)
        last = np.arcsinh((turned_mps.real + abs(change_mps)[..., None]) / scale_mps)
        u = first + (last - first) * _NODES
        weights = _WEIGHTS * np.cosh(u)
        power_w = self.airframe.power_w(np.hypot(turned_mps.imag, scale_mps * np.sinh(u)), accel_mps2[..., None])
        return (weights * power_w).sum(axis=-1) / weights.sum(axis=-1)
