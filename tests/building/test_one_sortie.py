"""The take-off and the landing that let any planner fly from a base."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, scenario

from swarmsim import Declined, get_planner, simulate
from swarmsim.flights.base import OneSortie

BASE = ROTOR | {
    "time.scoring": "continuous",
    "time.slots": 60,
    "time.slot_s": 4,
    "fleet.depot_m": [0, 0],
    "fleet.max_speed_mps": 20,
    "base.swap_s": 60,
}
SITES = [[400, 0], [-300, 300], [0, -500]]
HOVER_W = 168.49


def flown(mission, slots=None):
    sortie = OneSortie(mission, slots)
    run = simulate(mission, sortie.whole(get_planner("circular").plan(sortie.airborne)))
    assert not run.violations
    return run


def test_the_airborne_scenario_lacks_the_slots_and_the_energy_of_the_climb_and_the_descent():
    mission = scenario(SITES, BASE)
    airborne = OneSortie(mission).airborne
    assert airborne.base is None and airborne.time.slots == 60 - 2 * 7  # 100 m at 4 m/s
    assert mission.fleet.energy_j - airborne.fleet.energy_j == pytest.approx(14 * 4 * HOVER_W + 20 * 100, rel=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"fleet.min_altitude_m": 50, "wind.speed_mps": 5, "wind.from_deg": 0, "radio.access": "shared"},
        {"fleet.min_altitude_m": 50, "no_fly": [{"center_m": [0, 0], "radius_m": 100, "lower_m": 70}]},
    ],
    ids=["one height", "wind and shares", "under a zone"],
)
def test_a_wrapped_plan_is_one_valid_sortie_with_the_rate_that_it_claims(keys):
    run = flown(scenario(SITES, BASE | keys))
    assert [(sortie.take_off_s, sortie.land_s) for sortie in run.sorties] == [(0, 240)] * 2
    assert run.objective_bps_hz == pytest.approx(run.plan.claimed_rate_bps_hz) and run.objective_bps_hz > 1


def test_a_shorter_sortie_rests_on_the_pad_afterwards():
    run = flown(scenario(SITES, BASE), slots=50)
    assert run.plan.on_ground.sum(axis=1).tolist() == [10, 10] and run.sorties[0].land_s == 200


def test_a_uav_in_flight_waits_while_a_spare_takes_off():
    mission = scenario(SITES, BASE)
    starts = {"start_m": [[300, 0], mission.fleet.start_m[1]], "start_velocity_mps": [[15, 0], [0, 0]]}
    sortie = OneSortie(replace(mission, fleet=replace(mission.fleet, **starts, start_altitude_m=[100, 0])))
    flying, spare = sortie.outward
    assert flying.velocity_mps[[0, -1]] == pytest.approx(np.array([[15, 0], [0, 0]])) and spare.altitude_m[-1] == 100
    assert sortie.airborne.fleet.start_m[0] == pytest.approx(flying.position_m[-1])


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"time.slots": 14, "fleet.depot_m": [400, 0]}, r"Set time\.slots = 15 or more"),
        ({"time.slots": 600}, "flies only one sortie. Use patrol"),
        ({"no_fly": [{"center_m": [0, 0], "radius_m": 100, "upper_m": 30}]}, r"no_fly\[0\] lies over its pad"),
    ],
)
def test_it_declines_with_a_reason(keys, reason):
    with pytest.raises(Declined, match=reason):
        OneSortie(scenario(SITES, BASE | keys))


@pytest.mark.parametrize("keys", [{}, {"wind.speed_mps": 4, "wind.from_deg": 0, "wind.spread_mps": 2}])
def test_greedy_takes_off_and_lands(keys):
    run = get_planner("greedy").control(scenario(SITES, BASE | keys))
    assert not run.violations and [sortie.land_s for sortie in run.sorties] == [240, 240] and run.objective_bps_hz > 1
