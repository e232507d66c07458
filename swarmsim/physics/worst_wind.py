"""A bound on an airframe's power when the wind is only known to within a spread."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.physics.airframes import Airframe

_STEPS = np.linspace(-1, 1, 9)  # the two ends suffice for a power that falls and then rises, as every usual one does


class WorstWind(Airframe):
    """An airframe whose power at an air speed is the most that `model` needs within `spread_mps` of that speed."""

    def __init__(self, model: Airframe, spread_mps: float) -> None:
        self.model = model
        self.spread_mps = spread_mps
        vars(self).update(kind=model.kind, hovers=model.hovers, default_min_speed_mps=model.default_min_speed_mps)

    def level_power_w(self, speed_mps: Any) -> Any:
        return self._worst(self.model.level_power_w, speed_mps)

    def manoeuvre_power_w(self, speed_mps: Any) -> Any:
        return self._worst(self.model.manoeuvre_power_w, speed_mps)

    def power_w(self, speed_mps: Any, accel_mps2: Any) -> Any:
        speed_mps, accel_mps2 = np.broadcast_arrays(speed_mps, accel_mps2)
        return self._worst(lambda speeds_mps: self.model.power_w(speeds_mps, accel_mps2), speed_mps)

    @property
    def inertia_kg(self) -> float:
        return self.model.inertia_kg

    @cached_property
    def weight_n(self) -> float:
        return self.model.weight_n

    def kinetic_margin_j(self, change_mps: float) -> float:
        """The most that another wind adds to the kinetic energy paid for a change in velocity of this size."""
        return self.inertia_kg * self.spread_mps * change_mps

    def _worst(self, power_w: Callable[[Any], Any], speed_mps: Any) -> Any:
        speeds_mps = np.maximum(np.add.outer(self.spread_mps * _STEPS, speed_mps), 0.0)
        return power_w(speeds_mps).max(axis=0)
