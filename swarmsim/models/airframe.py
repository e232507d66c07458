"""A plug-in's airframe, in the form that the engine and the planners take."""

from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.choice import Choice
from swarmsim.physics.airframes import GRAVITY_MPS2, Airframe

_STANDSTILL_MPS = 1e-3  # a wing's power is often infinite at rest


class PluginAirframe(Airframe):
    """Checks the powers of `model`, and supplies what it leaves out. Only `level_power_w` is required."""

    def __init__(self, choice: Choice) -> None:
        self.choice = choice
        self.model = choice.model
        hovers = bool(getattr(self.model, "hovers", True))
        slowest_mps = float(getattr(self.model, "default_min_speed_mps", 0.0 if hovers else 1.5))
        vars(self).update(kind=choice.kind, hovers=hovers, default_min_speed_mps=slowest_mps)

    def __getattr__(self, name: str) -> Any:
        if name == "model":  # a copy is asked for its attributes before it has any
            raise AttributeError(name)
        return getattr(self.model, name)

    def level_power_w(self, speed_mps: Any) -> Any:
        return self._power_w("level_power_w", speed_mps)

    def manoeuvre_power_w(self, speed_mps: Any) -> Any:
        if not hasattr(self.model, "manoeuvre_power_w"):
            return 0.0 * speed_mps
        return self._power_w("manoeuvre_power_w", speed_mps)

    def power_w(self, speed_mps: Any, accel_mps2: Any) -> Any:
        if not self._has_own("power_w"):
            return super().power_w(speed_mps, accel_mps2)
        return self._power_w("power_w", *np.broadcast_arrays(speed_mps, accel_mps2))

    def slot_energy_j(self, speed_mps: Any, next_speed_mps: Any, accel_mps2: Any, slot_s: float) -> Any:
        if not self._has_own("slot_energy_j"):
            return super().slot_energy_j(speed_mps, next_speed_mps, accel_mps2, slot_s)
        motion = np.broadcast_arrays(speed_mps, next_speed_mps, accel_mps2)
        return self.choice.numbers("slot_energy_j", motion[0].shape, np.isfinite, "joules", *motion, slot_s)[()]

    def warnings(self) -> list[str]:
        return list(self.model.warnings()) if self._has_own("warnings") else []

    @property
    def inertia_kg(self) -> float:
        return self._amount("inertia_kg", 0.0)

    @cached_property
    def weight_n(self) -> float:
        return self._amount("weight_n", self.inertia_kg * GRAVITY_MPS2)

    def _has_own(self, method: str) -> bool:
        inherited = getattr(Airframe, method)
        found = getattr(type(self.model), method, inherited)
        return callable(found) and found is not inherited

    def _amount(self, name: str, default: float) -> float:
        value = getattr(self.model, name, default)
        if not isinstance(value, int | float | np.number) or not 0 <= value < np.inf:
            self.choice.blame(f"{name} is {value!r}. It must be a finite number of 0 or more.")
        return float(value)

    def _power_w(self, method: str, speed_mps: Any, *more: Any) -> Any:
        speed_mps = np.maximum(speed_mps, 0.0 if self.hovers else _STANDSTILL_MPS)
        wanted = "finite powers of 0 W or more"
        return self.choice.numbers(method, speed_mps.shape, _is_power, wanted, speed_mps, *more)[()]


def _is_power(power_w: Array) -> Array:
    return (power_w >= 0) & (power_w < np.inf)
