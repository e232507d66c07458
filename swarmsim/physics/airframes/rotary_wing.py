"""The rotary wing of Zeng, Xu and Zhang 2019."""

from dataclasses import dataclass
from typing import Any

from swarmsim.physics.airframes import Airframe

_EFFICIENCIES = (0.2, 0.85)  # momentum theory's ideal hover power, as a share of what real aircraft draw


@dataclass(frozen=True)
class RotaryWing(Airframe):
    """P = P0·(1 + 3V²/U²) + Pi·(√(1 + x²) − x)^½ + d0·ρ·s·A·V³/2, with x = V²/2v0²."""

    kind = "rotary-wing"
    hovers = True
    default_min_speed_mps = 0.0

    blade_power_w: float = 79.86  # P0
    induced_power_w: float = 88.63  # Pi
    tip_speed_mps: float = 120.0  # U
    induced_speed_mps: float = 4.03  # v0
    drag_ratio: float = 0.6  # d0
    air_density_kg_m3: float = 1.225  # ρ
    rotor_solidity: float = 0.05  # s
    rotor_area_m2: float = 0.503  # A
    weight_n: float = 20.0

    def level_power_w(self, speed_mps: Any) -> Any:
        x = speed_mps**2 / (2 * self.induced_speed_mps**2)
        blade = self.blade_power_w * (1 + 3 * speed_mps**2 / self.tip_speed_mps**2)
        induced = self.induced_power_w * ((1 + x**2) ** 0.5 + x) ** -0.5  # the same, without cancellation
        drag = self.drag_ratio * self.air_density_kg_m3 * self.rotor_solidity * self.rotor_area_m2 / 2
        return blade + induced + drag * speed_mps**3

    def hover_misfit(self) -> str:
        """Words for a hover power that cannot belong to this weight and these rotors, or none."""
        hover_w = self.level_power_w(0.0)
        ideal_w = self.weight_n**1.5 / (2 * self.air_density_kg_m3 * self.rotor_area_m2) ** 0.5
        if _EFFICIENCIES[0] <= ideal_w / hover_w <= _EFFICIENCIES[1]:
            return ""
        return f"hovers on {hover_w:,.0f} W, where a real rotor of this size needs about {2 * ideal_w:,.0f} W"

    def warnings(self) -> list[str]:
        """The powers are keys of their own, which do not follow the weight."""
        if not (misfit := self.hover_misfit()):
            return []
        return [
            f"weight_n = {self.weight_n:g} on rotor_area_m2 = {self.rotor_area_m2:g} {misfit}. Set blade_power_w and "
            'induced_power_w to fit the weight, or give a data sheet with airframe.kind = "multirotor".'
        ]


MODELS = {RotaryWing.kind: RotaryWing}
