"""Scenario files: defaults, overrides, the library, and writing one out again."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from flights import ROTOR, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import get_planner, load_scenario, simulate
from swarmsim.scenario.load import library, load_with_notes
from swarmsim.scenario.overrides import parse_setting
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.write import scenario_toml


def test_the_defaults_are_the_papers():
    tables = tomllib.loads(scenario_toml(scenario()))
    assert tables["time"] == {"slots": 100, "slot_s": 1}
    assert tables["radio"] == {
        **{"max_power_w": 0.1, "gain_at_1m_db": -60, "noise_dbm": -110},
        **{"bandwidth_hz": 1e6, "environment": "free-space"},
    }
    assert tables["fleet"] == {
        **{"count": 2, "altitude_m": 100, "min_speed_mps": 1.5, "max_speed_mps": 50, "max_accel_mps2": 5},
        **{"min_separation_m": 20, "energy_j": [2e5, 2e5], "closed_loop": False},
    }
    assert tables["airframe"] == {"kind": "fixed-wing", "c1": 9.26e-4, "c2": 2250, "mass_kg": 10}
    assert scenario(keys=ROTOR).fleet.min_speed_mps == 0


@pytest.mark.parametrize("name", library())
def test_a_library_scenario_loads_plans_and_is_written_out_unchanged(name, tmp_path):
    loaded, notes = load_with_notes(name)
    assert loaded.description and not notes
    run = simulate(loaded, get_planner("patrol" if loaded.service else "static").plan(loaded))
    assert not run.violations and np.nanmax(run.station_rates_bps_hz) > 0
    (tmp_path / "copy.toml").write_text(scenario_toml(loaded), encoding="utf-8")
    copy = load_scenario(tmp_path / "copy.toml")
    assert scenario_toml(copy) == scenario_toml(loaded)
    rounding = 0 if loaded.radio.frequency_hz is None else 1e-12  # the gain that a frequency gives is written in dB
    assert np.allclose(simulate(copy, run.plan).trace.sinr, run.trace.sinr, rtol=rounding, atol=0)


def test_the_papers_scenarios_have_the_papers_sizes():
    sizes = [(s.fleet.count, s.stations.count) for s in map(load_scenario, ("bejaoui-2019", "bejaoui-2019-large"))]
    assert sizes == [(2, 6), (4, 9)]


@given(st.text("a\"'\\\n\r\t\0\x7f#山\U0001f681"), st.floats(-1e8, 1e8), st.floats(-150, -1))
def test_any_name_and_number_survive_writing(name, x_m, decibels):
    keys = {"stations.names": [name], "description": f"{name}[\n 1,\n 2,\n]", "radio.noise_dbm": decibels}
    first = scenario([[x_m, 1e-7]], keys)
    again = read_scenario(tomllib.loads(scenario_toml(first)), "copy", Path())[0]
    assert (again.stations.names, again.description) == ((name,), first.description)
    assert again.stations.xy_m.tolist() == [[x_m, 1e-7]]
    assert again.radio.noise_w == approx(first.radio.noise_w, rel=1e-12, abs=0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_saved_on_windows(encoding, tmp_path):
    path = tmp_path / "windows.toml"
    path.write_bytes('[stations]\r\nxy_m = [[1, 2]]\r\nnames = ["山王"]\r\n'.encode(encoding))
    assert load_scenario(path).stations.names == ("山王",)


def test_a_name_with_bytes_that_are_no_text_can_still_be_written():
    assert b'name = "caf?"' in scenario_toml(load_scenario("wide", {"name": "caf\udce9"})).encode()


def test_an_unseeded_layout_follows_the_scenarios_seed():
    def layout(seed, **more):
        return load_scenario("wide", {"stations.random": {"count": 50, "side_m": 500, **more}}, seed=seed).stations.xy_m

    assert layout(1).shape == (50, 2) and 0 <= layout(1).min() < 50 and 450 < layout(1).max() <= 500
    assert np.array_equal(layout(1), layout(1)) and not np.array_equal(layout(1), layout(2))


def test_a_seeded_layout_keeps_its_own_seed():
    assert np.array_equal(load_scenario("wu-2018", seed=5).stations.xy_m, load_scenario("wu-2018").stations.xy_m)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("fleet.count=3", ("fleet.count", 3)),
        (" fleet.energy_j = [1e4, 2e4]", ("fleet.energy_j", [1e4, 2e4])),
        ("radio.environment=dense-urban", ("radio.environment", "dense-urban")),
        ("fleet.closed_loop=true", ("fleet.closed_loop", True)),
        ("fleet.closed_loop=True", ("fleet.closed_loop", True)),
        ("time.slot_s=.5", ("time.slot_s", 0.5)),
        ("description=a=b", ("description", "a=b")),
    ],
)
def test_settings(text, expected):
    assert parse_setting(text) == expected


def test_overrides_reach_into_lists_and_replace_the_source_of_stations():
    assert load_scenario("four-failure", {"events.0.uav": 3}).events[0].uav == 3
    assert load_scenario("four-failure", {"events[0].at_s": np.int64(5)}).events[0].at_s == 5
    with pytest.warns(UserWarning, match="weights is left out"):
        drawn = load_scenario("weighted", {"stations.random.count": 3, "stations.random.side_m": 100}).stations
    assert (drawn.names, drawn.weights.tolist()) == (("0", "1", "2"), [1, 1, 1])


def test_a_site_file_is_relative_to_whoever_names_it(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/a.toml").write_text('[stations]\nfile = "sites.csv"')
    (tmp_path / "study/sites.csv").write_text("x_m,y_m\n100,200\n")
    (tmp_path / "sites.csv").write_text("x_m,y_m\n300,400\n")
    monkeypatch.chdir(tmp_path)
    assert load_scenario("study/a.toml").stations.xy_m.tolist() == [[100, 200]]
    for source in ("study/a.toml", "wide"):
        assert load_scenario(source, {"stations.file": "sites.csv"}).stations.xy_m.tolist() == [[300, 400]]


def test_more_stations_than_uav_slots_bring_a_note():
    (note,) = load_with_notes("wide", {"time.slots": 2})[1]
    assert "least rate is zero" in note and "at least 3" in note
