"""A multirotor from its data sheet."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from swarmsim.physics.airframes import GRAVITY_MPS2, Airframe
from swarmsim.physics.airframes.rotary_wing import RotaryWing

RATED_KEYS = ("rated_mass_kg", "rated_energy_wh", "rated_hover_min")

_ZENG = RotaryWing()


@dataclass(frozen=True, kw_only=True)
class Multirotor(Airframe):
    """The rotary wing's curve, with the hover power of a data sheet, scaled for the mass and for thin air."""

    kind = "multirotor"
    hovers = True
    default_min_speed_mps = 0.0

    mass_kg: Annotated[float, "as flown, with battery and payload"]
    rotors: Annotated[int, "a coaxial pair counts as one"] = 4
    rotor_diameter_m: Annotated[float, "of one rotor"]
    rated_mass_kg: Annotated[float | None, "the mass for which the data sheet gives its hover time"] = None
    rated_energy_wh: Annotated[float | None, "the battery for which it gives that time"] = None
    rated_hover_min: Annotated[float | None, "that hover time"] = None
    hover_power_w: Annotated[float | None, "at mass_kg and sea level, in place of the three rated keys"] = None
    elevation_m: Annotated[float | None, "above sea level; by default the terrain's under the stations, or 0"] = None
    induced_share: Annotated[float | None, "the share of hover power that falls with speed; by default 0.526"] = None
    drag_area_m2: Annotated[float | None, "drag coefficient × frontal area; by default 3% of the rotors' discs"] = None

    def __post_init__(self) -> None:
        missing = [key for key in RATED_KEYS if getattr(self, key) is None]
        if self.hover_power_w is None and missing:
            raise ValueError(
                f"{missing[0]} is missing. Give the data sheet's rated_mass_kg, rated_energy_wh and rated_hover_min, "
                "or else a measured hover_power_w."
            )
        if self.hover_power_w is not None and len(missing) < len(RATED_KEYS):
            raise ValueError(
                f"hover_power_w = {self.hover_power_w:g}: rated_mass_kg, rated_energy_wh and rated_hover_min give "
                "this power too. Keep either those three or this one."
            )
        if self.induced_share is not None and not 0 < self.induced_share < 1:
            raise ValueError(f"induced_share = {self.induced_share:g}: give a share between 0 and 1, such as 0.5.")
        if self.elevation_m is not None and not -500 <= self.elevation_m <= 9000:
            raise ValueError(f"elevation_m = {self.elevation_m:g}: give metres above sea level, from -500 to 9,000.")

    @property
    def sea_level_hover_w(self) -> float:
        """By momentum theory, hover power grows with the mass to the power of 1.5."""
        if self.hover_power_w is not None:
            return self.hover_power_w
        assert self.rated_mass_kg and self.rated_energy_wh and self.rated_hover_min
        rated_w = self.rated_energy_wh * 60 / self.rated_hover_min
        return float(rated_w * (self.mass_kg / self.rated_mass_kg) ** 1.5)

    @property
    def disc_area_m2(self) -> float:
        return self.rotors * math.pi * self.rotor_diameter_m**2 / 4

    @property
    def curve_keys(self) -> dict[str, float]:
        """The keys that settle the power curve, with the values that hold whether they are given or not."""
        return {
            "hover_power_w": self.sea_level_hover_w,
            "induced_share": self.induced_share or _ZENG.induced_power_w / _ZENG.level_power_w(0.0),
            "drag_area_m2": self.drag_area_m2 or _ZENG.drag_ratio * _ZENG.rotor_solidity * self.disc_area_m2,
        }

    @cached_property
    def rotor(self) -> RotaryWing:
        """The same aircraft in the terms of rotor theory, in the International Standard Atmosphere."""
        keys = self.curve_keys
        relative_density = (1 - 2.25577e-5 * (self.elevation_m or 0.0)) ** 4.25588
        density_kg_m3 = _ZENG.air_density_kg_m3 * relative_density
        hover_w = keys["hover_power_w"] / math.sqrt(relative_density)
        return RotaryWing(
            blade_power_w=hover_w * (1 - keys["induced_share"]),
            induced_power_w=hover_w * keys["induced_share"],
            induced_speed_mps=math.sqrt(self.weight_n / (2 * density_kg_m3 * self.disc_area_m2)),
            drag_ratio=keys["drag_area_m2"] / (_ZENG.rotor_solidity * self.disc_area_m2),
            air_density_kg_m3=density_kg_m3,
            rotor_area_m2=self.disc_area_m2,
            weight_n=self.weight_n,
        )

    @cached_property
    def weight_n(self) -> float:
        return self.mass_kg * GRAVITY_MPS2

    def level_power_w(self, speed_mps: Any) -> Any:
        return self.rotor.level_power_w(speed_mps)

    def warnings(self) -> list[str]:
        """Figures that no real aircraft has, which are likely to be slips of unit."""
        found = []
        if misfit := self.rotor.hover_misfit():
            found.append(
                f"mass_kg = {self.mass_kg:g} on {self.rotors} rotors of {self.rotor_diameter_m:g} m {misfit}. "
                "Check these figures and their units against the data sheet."
            )
        if self.rated_mass_kg and self.mass_kg > 2 * self.rated_mass_kg:
            found.append(
                f"mass_kg = {self.mass_kg:g} is more than twice rated_mass_kg = {self.rated_mass_kg:g}, which few "
                "multirotors can lift. Give the data sheet of the aircraft that will fly."
            )
        return found


MODELS = {Multirotor.kind: Multirotor}
