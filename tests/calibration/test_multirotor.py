"""The multirotor against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from swarmsim import InputError, load_scenario
from swarmsim.physics.airframes.multirotor import Multirotor
from swarmsim.physics.airframes.rotary_wing import RotaryWing

SHEET = {"mass_kg": 3.68, "rotor_diameter_m": 0.33, "rated_mass_kg": 2.431, "rated_energy_wh": 129.96}
MATRICE_100 = Multirotor(**SHEET, rated_hover_min=28)


def loaded(**airframe):
    return load_scenario({"stations": {"xy_m": [[0, 0]]}, "airframe": airframe}).airframe


def test_hover_power_follows_the_data_sheet_the_mass_and_the_air():
    assert replace(MATRICE_100, mass_kg=2.431).level_power_w(0) == pytest.approx(129.96 * 60 / 28)
    assert MATRICE_100.level_power_w(0) == pytest.approx(518.7, abs=0.1)
    high = replace(MATRICE_100, elevation_m=3000)  # where the standard atmosphere has 0.9091 kg/m³
    assert high.level_power_w(0) / MATRICE_100.level_power_w(0) == pytest.approx(math.sqrt(1.225 / 0.9091), rel=1e-4)
    assert MATRICE_100.weight_n == pytest.approx(3.68 * 9.8) and not MATRICE_100.warnings()


def test_with_the_default_rotors_figures_it_is_the_default_rotor():
    same = Multirotor(mass_kg=20 / 9.8, rotors=1, rotor_diameter_m=0.8, hover_power_w=168.49)
    speeds_mps = np.linspace(0, 30, 31)
    assert same.level_power_w(speeds_mps) == pytest.approx(RotaryWing().level_power_w(speeds_mps), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "said"),
    [({}, "rated_hover_min is missing"), ({"rated_hover_min": 28, "hover_power_w": 500}, "Keep either")],
)
def test_the_power_is_given_once(keys, said):
    with pytest.raises(InputError, match=said):
        loaded(kind="multirotor", **SHEET, **keys)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"kind": "rotary-wing", "weight_n": 90}, "weight_n = 90 .* hovers on 168 W"),
        ({"kind": "multirotor", **SHEET, "rated_hover_min": 28, "rotor_diameter_m": 13}, "rotors of 13 m"),
    ],
)
def test_a_hover_power_that_does_not_fit_the_weight_is_warned_of(keys, said):
    with pytest.warns(UserWarning, match=said):
        loaded(**keys)
