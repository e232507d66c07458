"""What `swarmsim size` finds, against closed forms, and what it keeps."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from swarmsim import load_scenario

OVERHEAD = math.log2(1001)  # Mbit/s
CLUSTERS = "stations.xy_m=[[0,0],[0,30],[0,60],[0,90],[0,120],[0,150]]", "radio.channels=6", "radio.max_rate_bps_hz=4"


@pytest.mark.parametrize("data_mbit", [0.5, 400, 6000])
def test_uavs_that_hover_over_a_station_each(size, cli, data_mbit):
    answer = size("duration", f"stations.data_mbit={data_mbit}").json()
    assert answer["least_possible"] <= data_mbit / OVERHEAD <= answer["duration_s"]
    assert (answer["least_possible"], answer["duration_s"]) == approx([data_mbit / OVERHEAD] * 2, rel=0.011)
    assert answer["count"] == 2 and min(answer["delivered_mbit"]) >= data_mbit

    replayed, time = cli("replay", "out", "--json").json(), load_scenario("out/scenario.toml").time
    assert replayed["replay_difference"] is None and replayed["completed_s"] == answer["completed_s"]
    assert time.duration_s == answer["duration_s"] and time.slot_s <= 5
    assert (time.slot_s == 5) == (data_mbit == 6000)


@pytest.mark.slow
@pytest.mark.parametrize("scoring", ["slot-start", "continuous"])
def test_tour_hovers_over_a_station_each(size, scoring):
    answer = size("duration", f"time.scoring={scoring}", planner="tour").json()
    assert answer["duration_s"] == approx(400 / OVERHEAD, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("apart_m", "data_mbit"), [(1000, 400), (3000, 800)])
def test_one_uav_hovers_flies_and_hovers_between_two_stations(size, apart_m, data_mbit):
    """It serves the nearer station on the way, at full speed, and hovers over each for the rest of its data."""
    on_the_way, _ = quad(lambda x: math.log2(1 + 1e7 / (1e4 + x**2)) / 20, 0, apart_m / 2)
    best_s = apart_m / 20 + 2 * (data_mbit - on_the_way) / OVERHEAD
    keys = "fleet.count=1", "time.scoring=continuous", f"stations.xy_m=[[0,0],[{apart_m},0]]"
    answer = size("duration", *keys, f"stations.data_mbit={data_mbit}", planner="tour").json()
    assert answer["least_possible"] < best_s <= answer["duration_s"] <= 1.03 * best_s


def test_the_fewest_uavs_under_a_cap(size):
    """Each carries 4 Mbit/s for 100 s, and the pads of a depot follow the count."""
    spread = "stations.xy_m=[[-30,0],[30,0]]", "fleet.depot_m=[0,0]", "fleet.count=1", "radio.max_rate_bps_hz=4"
    assert size("fleet", *spread, "stations.data_mbit=200").json()["count"] == 1
    answer = size("fleet", *spread, "stations.data_mbit=201", "fleet.min_separation_m=200", "radio.noise_dbm=-105")
    assert [answer.json()[key] for key in ("count", "least_possible", "duration_s")] == [2, 2, 100]
    assert len(load_scenario("out/scenario.toml").fleet.start_m) == 2


def test_a_smaller_fleet_keeps_its_own_entries_and_events(size):
    lists = "fleet.start_m=[[0,0],[1000,0],[500,0]]", "fleet.energy_j=[1e5,2e5,3e5]", "fleet.count=3"
    events = "events=[{kind='uav-failure',at_s=0,uav=2},{kind='battery-loss',at_s=5,uav=1,fraction=0.1}]"
    assert size("fleet", *lists, events).json()["count"] == 2
    scenario = load_scenario("out/scenario.toml")
    assert scenario.fleet.energy_j.tolist() == [1e5, 2e5] and scenario.fleet.start_m[1].tolist() == [1000, 0]
    assert [event.kind for event in scenario.events] == ["battery-loss"]


def test_a_fleet_grows_only_if_the_scenario_says_what_a_further_uav_is_like(size):
    assert size("fleet", "fleet.count=1", "fleet.energy_j=[1e5]").json()["count"] == 2
    result = size("fleet", "fleet.count=1", "fleet.start_m=[[0,0]]")
    assert result.code == 1 and "fleet.start_m has entries for 1 UAV" in result.json()["reason"]


def test_a_shorter_mission_ends_before_a_late_failure_but_waits_for_a_late_station(size):
    assert size("duration", "events=[{kind='uav-failure',at_s=90,uav=1}]").json()["duration_s"] < 41
    assert load_scenario("out/scenario.toml").events == ()

    join = "events=[{kind='station-join',at_s=80,xy_m=[0,50],data_mbit=20}]"
    answer = size("duration", join, flags=("--json", "--force", "--replan")).json()
    assert 80 <= answer["least_possible"] < answer["duration_s"] and answer["completed_s"][2] > 80


def test_a_size_counts_only_if_it_was_flown_within_the_limits(size):
    answer = size("duration", "radio.max_rate_bps_hz=10", "planners.Hover.reckless_below_s=46").json()
    assert answer["status"] == "ok" and 46 <= answer["duration_s"] < 46.5
    assert "violated" in {trial["status"] for trial in answer["tried"]}


def test_a_planner_that_fails_at_one_size_hides_neither_a_smaller_nor_a_greater(size):
    keys = *CLUSTERS, "stations.data_mbit=120", "fleet.count=6"
    assert size("fleet", *keys).json()["count"] == 4
    assert size("fleet", *keys, "planners.Hover.silent=[3,5]").json()["count"] == 4
    assert size("fleet", *keys, "planners.Hover.silent=[4]").json()["count"] == 5


def test_the_bound_covers_a_mounted_transmitter_which_need_not_travel(size):
    far = "stations.xy_m=[[0,0]]", "fleet.count=1", "fleet.start_m=[[3000,0]]"
    answer = size("duration", *far, planner="static").json()
    assert answer["least_possible"] <= answer["duration_s"] == approx(400 / OVERHEAD, rel=0.011)


def test_ctrl_c_keeps_the_best_so_far(size, cli):
    result = size("duration", "planners.Hover.interrupt_below_s=45")
    assert (result.code, result.json()["finished"]) == (130, False)
    assert load_scenario("out/scenario.toml").time.duration_s == result.json()["duration_s"] > 45
    assert cli("replay", "out").code == 0
    assert "found so far" in size("duration", "planners.Hover.interrupt_below_s=45", flags=["--force"]).out


def test_the_answer_in_words_and_an_earlier_one_is_kept(size):
    result = size("duration", "radio.channels=1", flags=())
    assert "The shortest mission found" in result.out and "Every plan needs at least" in result.out
    assert "not for collecting" in result.out and "every station gets its data" in result.err
    earlier = Path("out/summary.json").read_text()
    assert "already exists" in size("fleet", flags=()).err
    assert size("fleet", "stations.data_mbit=1e9").code == 1
    assert Path("out/summary.json").read_text() == earlier and np.isfinite(json.loads(earlier)["completed_s"]).all()


def test_without_data_there_is_nothing_to_size(cli):
    result = cli("size", "wide", "--find", "fleet")
    assert result.code == 2 and "stations.data_mbit is missing" in result.err


def test_the_least_energy_of_a_hover_is_that_of_the_shortest_mission(size):
    answer = size("energy").json()
    assert answer["objective_kind"] == "energy" and answer["energy_j"] == answer["objective_value"]
    assert answer["energy_j"] == approx(2 * 168.49 * 400 / OVERHEAD, rel=0.021)
    assert answer["least_possible"] == approx(2 * 126.0 * 400 / OVERHEAD, rel=2e-3)  # at the most frugal speed
    assert "Wh" in size("energy", flags=["--force"]).out


def test_the_answer_is_scored_by_the_scenario_s_own_objective(size):
    answer = size("duration", "objective.kind=collected").json()
    assert (answer["objective_kind"], answer["objective_value"]) == ("collected", approx(1))
    assert answer["duration_s"] == approx(400 / OVERHEAD, rel=0.011)


def test_one_sortie_from_a_base_pays_for_its_take_off_and_landing(size):
    keys = "stations.xy_m=[[150,0]]", "fleet.count=1", "fleet.depot_m=[0,0]", "base.swap_s=60"
    answer = size("duration", *keys, planner="circular").json()
    assert answer["least_possible"] < 2 * 100 / 4 + 400 / OVERHEAD < answer["duration_s"]
    assert [sortie["land_s"] for sortie in answer["sorties"]] == [approx(answer["duration_s"])]


@pytest.mark.slow
def test_the_least_energy_is_a_straight_line_at_the_speed_of_greatest_range(size):
    way = "fleet.count=1", "fleet.start_m=[[0,0]]", "fleet.end_m=[[800,800]]", "fleet.max_speed_mps=30"
    data = "stations.xy_m=[[100,500],[600,200],[700,600]]", "stations.data_mbit=50", "time.scoring=continuous"
    answer = size("energy", *way, *data, "fleet.max_accel_mps2=100", planner="tour").json()
    assert (answer["least_possible"], answer["energy_j"]) == approx([9990, 9990], rel=0.02)
    assert answer["least_possible"] <= answer["energy_j"]
