"""The aircraft that a first scenario may have."""

from dataclasses import dataclass, replace

import numpy as np

from swarmsim.physics.airframes import Airframe
from swarmsim.physics.airframes.fixed_wing import FixedWing
from swarmsim.physics.airframes.multirotor import Multirotor
from swarmsim.physics.airframes.rotary_wing import RotaryWing

RESERVE = 0.2
WIND_SPREAD_MPS = 2


@dataclass(frozen=True)
class Aircraft:
    """Figures for a small UAV. Without `battery_wh`, it gets the battery that its mission needs."""

    airframe: Airframe
    min_speed_mps: float
    cruise_mps: float
    max_speed_mps: float
    max_accel_mps2: float
    min_separation_m: float
    sortie_s: float  # a comfortable mission
    endurance_s: float  # a long one
    turning_slot_s: int  # too short to lose a wing's least speed, or a rotor's cruising speed, at full acceleration
    battery_wh: float | None = None

    @property
    def reach_m(self) -> float:
        """How far it can fly and still come back."""
        return self.cruise_mps * self.endurance_s / 2

    @property
    def cruise_w(self) -> float:
        """Against the wind's spread."""
        return float(self.airframe.level_power_w(self.cruise_mps + WIND_SPREAD_MPS))

    def as_flown(self, airframe: Airframe) -> "Aircraft":
        """With the airframe at another mass or elevation, and the endurance that a real battery then gives."""
        aircraft = replace(self, airframe=airframe)
        if self.battery_wh is None:
            return aircraft
        usable_j = self.battery_wh * 3600 * (1 - RESERVE)
        return replace(aircraft, sortie_s=0.85 * hover_s(airframe, usable_j), endurance_s=usable_j / aircraft.cruise_w)


MATRICE_30 = Multirotor(
    mass_kg=4.0, rotors=4, rotor_diameter_m=0.41, rated_mass_kg=3.77, rated_energy_wh=263.2, rated_hover_min=36
)
_WING = Aircraft(FixedWing(), 12, 25, 35, 5, 50, sortie_s=1800, endurance_s=3 * 3600, turning_slot_s=2)
_ROTOR = Aircraft(RotaryWing(), 0, 15, 20, 3, 20, sortie_s=1200, endurance_s=2700, turning_slot_s=4)
KINDS = (FixedWing.kind, RotaryWing.kind, Multirotor.kind)


def aircraft_for(kind: str, mass_kg: float | None = None) -> Aircraft:
    """One of `KINDS`. Only a multirotor's mass can be chosen."""
    if kind == Multirotor.kind:
        airframe = replace(MATRICE_30, mass_kg=mass_kg or MATRICE_30.mass_kg)
        return replace(_ROTOR, battery_wh=MATRICE_30.rated_energy_wh, cruise_mps=17, max_speed_mps=22).as_flown(
            airframe
        )
    return _ROTOR if kind == RotaryWing.kind else _WING


def hover_s(airframe: Airframe, usable_j: float) -> float:
    return usable_j / float(airframe.level_power_w(0.0))


def range_m(airframe: Airframe, usable_j: float, max_speed_mps: float) -> float:
    """In calm air and level flight, at the best speed."""
    speeds_mps = np.linspace(0, max_speed_mps, 201)[1:]
    return usable_j * float(np.max(speeds_mps / airframe.level_power_w(speeds_mps)))
