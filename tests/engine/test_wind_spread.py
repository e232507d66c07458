"""Limits that must hold in every wind near the forecast."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, scenario, straight
from pytest import approx

from swarmsim import InputError, get_planner, simulate
from swarmsim.scenario.parts import Wind

WIND = {"wind.speed_mps": 6, "wind.from_deg": 270, "time.scoring": "continuous", "time.slots": 20}
SITES = [[0, 0], [400, 100], [100, 500]]


def limits(keys, east_mps):
    run = simulate(scenario(keys=WIND | keys), straight([[0, 0]], [[east_mps, 0]], 20))
    return {violation.limit for violation in run.violations}


def test_speeds_keep_their_limits_in_the_worst_wind():
    keys = {"wind.spread_mps": 3, "fleet.min_speed_mps": 12, "fleet.max_speed_mps": 30}
    assert [limits(keys, 6 + air_mps) for air_mps in (14.9, 15, 27, 27.1)] == [
        {"min_speed"},
        set(),
        set(),
        {"max_speed"},
    ]
    assert limits(ROTOR | {"wind.spread_mps": 3}, 6) == set()


def test_the_speed_over_the_ground_has_a_limit_of_its_own():
    keys = ROTOR | {"fleet.max_speed_mps": 20, "fleet.max_ground_speed_mps": 23}
    assert [limits(keys, east_mps) for east_mps in (23, 24)] == [set(), {"ground_speed"}]


def test_the_battery_must_last_in_the_worst_wind_but_the_forecast_is_flown():
    calm = scenario(keys=ROTOR | WIND)
    needed_j = 20 * calm.airframe.level_power_w(23.0)
    plan = straight([[0, 0]], [[26, 0]], 20)
    enough, short = (
        simulate(scenario(keys=ROTOR | WIND | {"wind.spread_mps": 3, "fleet.energy_j": needed_j * share}), plan)
        for share in (1, 0.99)
    )
    assert not enough.violations and [(v.limit, v.slot) for v in short.violations] == [("energy", 19)]
    assert short.uav_energy_j == approx(simulate(calm, plan).uav_energy_j)


@pytest.mark.parametrize("name", ["circular", "greedy"])
@pytest.mark.parametrize(
    "keys",
    [
        ROTOR | {"fleet.max_speed_mps": 25, "fleet.energy_j": 1.1e4, "fleet.max_ground_speed_mps": 24},
        {"fleet.min_speed_mps": 12, "fleet.max_speed_mps": 35, "fleet.energy_j": 1.3e4},
    ],
)
def test_a_plan_for_a_spread_keeps_every_limit_in_each_of_its_winds(name, keys):
    mission = scenario(SITES, WIND | keys | {"wind.spread_mps": 3, "time.slot_s": 3})
    plan = get_planner(name).plan(mission)
    assert not simulate(mission, plan).violations
    for east, north in 3 * np.column_stack([np.cos(np.arange(6)), np.sin(np.arange(6))]) + (6, 0):
        wind = Wind(np.hypot(east, north), np.degrees(np.arctan2(-east, -north)))
        assert not simulate(replace(mission, wind=wind), plan).violations


def test_a_spread_that_leaves_no_speed_is_refused():
    with pytest.raises(InputError, match=r"wind\.spread_mps = 10.*less than 9"):
        scenario(keys={"wind.spread_mps": 10, "fleet.min_speed_mps": 12, "fleet.max_speed_mps": 30})
