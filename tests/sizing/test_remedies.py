"""When no size will do, the limit that binds is named, and the value that is offered works."""

from pathlib import Path

import pytest

CLOSE = "stations.xy_m=[[0,0],[60,0]]", "stations.data_mbit=600", "radio.channels=1"
FAR = "stations.xy_m=[[0,0],[4000,0]]", "fleet.count=1", "fleet.depot_m=[0,0]", "stations.data_mbit=100"


@pytest.mark.parametrize(
    ("find", "keys", "limits"),
    [
        ("duration", ["fleet.energy_j=3000"], ["battery"]),
        ("duration", ["fleet.energy_wh=2", "fleet.reserve=0.3"], ["battery"]),
        ("duration", ["radio.max_rate_bps_hz=1", "fleet.energy_j=3e4"], ["cap", "battery"]),
        ("duration", [*CLOSE, "fleet.energy_j=14000"], ["interference", "battery"]),
        ("duration", [*FAR, "fleet.energy_j=1e4"], ["reach"]),
        ("fleet", ["fleet.energy_j=3000"], ["battery"]),
        ("fleet", ["radio.max_rate_bps_hz=3"], ["cap"]),
        ("fleet", ["radio.max_rate_bps_hz=3", "stations.data_mbit=1100"], ["cap"]),
        ("fleet", CLOSE, ["interference"]),
        ("fleet", FAR, ["reach"]),
    ],
)
def test_what_binds_and_a_value_that_does(size, find, keys, limits):
    result = size(find, *keys)
    answer = result.json()
    assert (result.code, answer["status"], answer["duration_s"], answer["count"]) == (1, "declined", None, None)
    assert [remedy["limit"] for remedy in answer["binds"]] == limits
    assert answer["cause"] == "limit" and not Path("out").exists()
    for remedy in answer["binds"]:
        settings = [f"{key}={value:.10g}" for key, value in remedy["settings"].items()]
        assert settings and all(f"--set {setting}" in answer["reason"] for setting in settings)
        assert size(find, *keys, *settings).code == 0


def test_far_too_much_data_is_answered_by_the_proof_alone(size):
    answer = size("duration", "stations.data_mbit=1e9").json()
    assert answer["tried"] == [] and answer["least_possible"] == pytest.approx(1.003e8, rel=1e-3)
    assert "The battery binds" in answer["reason"] and "fleet.energy_j=1.27e+10" in answer["reason"]


def test_a_broken_planner_is_not_mistaken_for_a_limit(size):
    Path("broken.py").write_text("class Broken:\n    def plan(self, scenario):\n        raise RuntimeError('oops')\n")
    answer = size("duration", planner="broken.py:Broken").json()
    assert (answer["status"], answer["binds"]) == ("failed", []) and "oops" in answer["reason"]


def test_a_station_that_leaves_too_soon_is_named_and_no_longer_mission_is_tried(size):
    result = size("duration", "events=[{kind='station-leave',at_s=10,station=1}]", "fleet.energy_j=2e4")
    assert [remedy["limit"] for remedy in result.json()["binds"]] == ["departure"]
    assert "station 1 gets only" in result.json()["reason"] and "before it leaves" in result.json()["reason"]
    assert "With more time" not in result.err


def test_a_refusal_that_holds_at_every_size_is_told_once(size):
    result = size("duration", "wind.speed_mps=30", "wind.from_deg=0")
    assert result.code == 1 and result.err.count("no headway") == 1 and "no headway" in result.json()["reason"]


def test_a_planner_that_loses_its_way_in_longer_missions_is_blamed_and_no_limit_is_lifted(size):
    keys = "fleet.start_m=[[0,300],[1000,300]]", "radio.max_rate_bps_hz=9", "planners.Hover.silent_above_s=59"
    result = size("duration", *keys)
    answer = result.json()
    assert (result.code, answer["cause"], answer["binds"]) == (1, "planner", [])
    assert "The planner Hover failed" in answer["reason"] and "With " not in result.err


def test_a_planner_that_reaches_nobody_is_blamed_and_not_the_cap(size):
    answer = size("duration", "radio.max_rate_bps_hz=2", "planners.Hover.silent_above_s=0", "fleet.energy_j=5e4").json()
    assert (answer["cause"], answer["binds"]) == ("planner", []) and "gets nothing" in answer["reason"]


@pytest.mark.parametrize(
    ("keys", "unsafe"),
    [
        (["fleet.start_m=[[0,0],[0,0.2]]"], "min_separation_m"),
        (["fleet.start_m=[[0,0],[500,0]]", "no_fly=[{center_m=[3,0],radius_m=50}]"], "radius_m"),
    ],
)
def test_no_refusal_offers_less_room(size, keys, unsafe):
    answer = size("duration", *keys).json()
    assert answer["cause"] == "limit" and "impossible" in answer["reason"] and unsafe not in answer["reason"]


def test_a_battery_is_named_as_the_file_spells_it(cli, size):
    refusal = cli("run", "pair.toml", "--planner", "static", "--set", "fleet.energy_wh=2").err
    assert "fleet.energy_wh = 2 " in refusal and "fleet.energy_wh to at least 3.52" in refusal


def test_a_station_that_never_hears_a_uav_is_ruled_out_by_the_proof(size):
    answer = size("duration", "radio.min_sinr_db=31").json()
    assert (answer["tried"], answer["least_possible"], answer["binds"][0]["limit"]) == ([], None, "range")
