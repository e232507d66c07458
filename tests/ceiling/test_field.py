"""The ceiling beyond the paper's model: travel, wind, heights, terrain and real radios."""

import math
from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario, straight
from mixed_missions import hilly, mixed_mission

from swarmsim import get_planner, simulate
from swarmsim.ceiling import find_ceiling
from swarmsim.experiments.attempt import attempt
from swarmsim.planning.registry import NamedPlanner

FAR_APART = [(0, 0), (5e7, 0)]
ALONE = ROTOR | {"fleet.count": 1, "fleet.max_speed_mps": 20, "fleet.energy_j": 1e6, "time.scoring": "continuous"}


def share_reached(mission, plan):
    run = simulate(mission, plan)
    assert not run.violations
    return run.objective_bps_hz / find_ceiling(mission).flying_bps_hz


@pytest.mark.parametrize(
    ("stations", "keys", "expected"),
    [
        (FAR_APART, {"radio.snr_gap_db": 10}, math.log2(101)),
        (FAR_APART, {"radio.max_rate_bps_hz": 4}, 4),
        (FAR_APART, {"fleet.min_altitude_m": 50}, math.log2(4001)),
        (FAR_APART, {"stations.height_m": 50}, math.log2(4001)),
        ([(0, 0)] * 2, {"radio.channels": 2}, math.log2(1001)),
        ([(0, 0)] * 4, {"radio.channels": 2, "fleet.count": 4}, math.log2(1001) / 2),
        ([(0, 0)] * 2, {"radio.max_rate_bps_hz": 0.5}, 0.5),  # so low a cap lets both links be open at once
    ],
)
def test_closed_forms(stations, keys, expected):
    assert find_ceiling(scenario(stations, keys)).bps_hz == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("scoring", ["slot-start", "continuous"])
@pytest.mark.parametrize("wind_mps", [0, 8, -8])
def test_a_dash_towards_a_far_station_all_but_reaches_the_ceiling(scoring, wind_mps):
    wind = {"wind.speed_mps": abs(wind_mps), "wind.from_deg": 270 if wind_mps > 0 else 90}
    mission = scenario([(3000, 0)], ALONE | wind | {"time.scoring": scoring, "fleet.start_m": [[0, 0]]})
    assert 0.98 < share_reached(mission, straight([[0, 0]], [[20 + wind_mps, 0]], serves=0)) <= 1


def test_a_trip_from_a_depot_pays_for_speeding_up_and_for_the_way_back():
    speed_mps = np.minimum(5 * np.minimum(np.arange(51), np.arange(50, -1, -1)), 20)
    velocity_mps = np.outer(np.append(speed_mps, -speed_mps[1:]), [1, 0])
    mission = scenario([(1500, 0)], ALONE | {"fleet.depot_m": [0, 0]})
    assert 0.98 < share_reached(mission, flight([[0, 0]], velocity_mps[None], serves=0)) <= 1


def test_a_uav_that_will_fail_need_not_come_back():
    events = [{"kind": "uav-failure", "at_s": 90, "uav": 0}]
    mission = scenario([(3000, 0)], ALONE | {"fleet.start_m": [[0, 0]], "fleet.end_m": [[0, 0]]}, events=events)
    assert 0.98 < share_reached(mission, straight([[0, 0]], [[20, 0]], serves=0)) <= 1


def test_a_far_depot_lowers_the_ceiling_as_far_as_a_mounted_access_point_allows():
    sites = [(0, 0), (600, 0), (0, 600)]
    free, near, far = (
        scenario(sites, ALONE | keys) for keys in ({}, {"fleet.depot_m": [200, 200]}, {"fleet.depot_m": [-600, -600]})
    )
    ceiling, static = find_ceiling(far), simulate(far, get_planner("static").plan(far)).objective_bps_hz
    assert ceiling.flying_bps_hz < static <= ceiling.bps_hz < 1.05 * static and "mounted" in ceiling.method
    assert ceiling.bps_hz < find_ceiling(near).bps_hz < find_ceiling(free).bps_hz


def test_over_terrain_only_a_cap_gives_a_ceiling():
    absent = find_ceiling(hilly([(0, 0), (900, 0)], {}))
    assert absent.bps_hz is None and "terrain" in absent.method and "radio.max_rate_bps_hz" in absent.method
    capped = hilly([(0, 0), (900, 0)], {"radio.max_rate_bps_hz": 6})
    assert find_ceiling(capped).bps_hz == pytest.approx(6)


def test_a_ridge_can_shield_two_links_beyond_what_open_ground_allows():
    sites, keys = [(0, 0), (720, 0)], {"radio.max_rate_bps_hz": 12, "time.slots": 2}
    mission = hilly(sites, keys, relief_m=300)
    plan = hover(sites, 2, serves=[[0], [1]], mounted=True)
    open_ground = find_ceiling(scenario(sites, keys | {"radio.frequency_hz": 9e8, "fleet.min_altitude_m": 50})).bps_hz
    assert open_ground < simulate(mission, plan).objective_bps_hz <= find_ceiling(mission).bps_hz


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 106))
def test_neither_tour_nor_greedy_exceeds_the_ceiling_of_a_mixed_mission(seed):
    """The baselines meet the ceiling in their own tests."""
    mission = mixed_mission(seed)
    planners = NamedPlanner("tour", options={"effort": 0.05}), NamedPlanner("greedy")
    rates = [flown.run.objective_bps_hz for planner in planners if (flown := attempt(mission, planner)).status == "ok"]
    assert 0 < max(rates) <= (find_ceiling(mission, 0.5).flying_bps_hz or np.inf)


def test_a_uav_low_over_its_pad_may_be_nearer_to_a_station_than_any_in_flight():
    mission = scenario([(10, 0)], ALONE | {"fleet.depot_m": [0, 0], "base.swap_s": 60})
    low = replace(hover([(0, 0)], serves=0), altitude_m=np.pad(np.ones((1, 99)), [(0, 0), (1, 1)]))
    assert simulate(mission, low).objective_bps_hz > 16 and 0.99 < share_reached(mission, low) <= 1
