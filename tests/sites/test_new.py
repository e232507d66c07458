"""`swarmsim new`."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmsim import load_scenario
from swarmsim.base.sizes import MAX_LINK_SLOTS
from swarmsim.scenario.draft import route_length_m, size_mission
from swarmsim.scenario.possible import check_possible
from swarmsim.sites import to_degrees

SITES = (
    'Nom;Latitude;Longitude;Places\n"Hall ""A"" | \\ #1";43,61;3,93;120\nÉcole;43,60;3,85;45\nStade;43,59;3,87;300\n'
)


@pytest.fixture
def new(cli):
    Path("sites.csv").write_bytes(SITES.encode("cp1252"))
    return lambda *flags: cli("new", "--sites", "sites.csv", "--out", "mission.toml", *flags)


def test_the_scenario_stands_alone(new):
    result = new("--weight-column", "places", "--uavs", 3, "--airframe", "rotary-wing")
    assert "3 sites over 6.5 × 2.2 km" in result.out
    Path("sites.csv").unlink()
    scenario = load_scenario("mission.toml")
    stations = scenario.stations
    assert (scenario.fleet.count, scenario.airframe.kind) == (3, "rotary-wing")
    assert (stations.names, stations.weights.tolist()) == (('Hall "A" | \\ #1', "École", "Stade"), [120, 45, 300])
    assert to_degrees(stations.xy_m[0], stations.origin_deg) == pytest.approx([43.61, 3.93], abs=1e-6)
    check_possible(scenario)


def test_the_keys_in_comments_work_once_uncommented(new):
    Path("sites.csv").write_text("x,y\n0,0\n900,100")
    result = new("--json")
    assert (result.json()["extent_m"], result.json()["origin_deg"]) == ([900, 100], None)
    assert "origin_deg" in result.err
    path = Path("mission.toml")
    path.write_text(re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", path.read_text()))
    scenario = load_scenario(path)
    assert scenario.fleet.closed_loop and scenario.no_fly and scenario.stations.origin_deg
    check_possible(scenario)


def test_nothing_is_lost(new):
    assert new().code == 0
    assert "--force" in new().err
    assert new("--force").code == 0
    assert "site file itself" in new("--force", "--out", "sites.csv").err
    assert "--uavs 0" in new("--uavs", 0).err


def test_sites_too_far_apart_bring_a_warning(new):
    Path("sites.csv").write_text("lat,lon\n40,0\n45,5")
    assert "long flight" in new().err


def test_a_route_along_a_line_is_the_line():
    assert route_length_m(np.array([[30, 40], [0, 0], [300, 400], [60, 80]])) == pytest.approx(500)


@given(
    st.integers(1, 400),
    st.floats(0, 1e5),
    st.sampled_from(["fixed-wing", "rotary-wing"]),
    st.none() | st.integers(1, 200),
)
def test_there_are_slots_time_and_battery_to_spare(stations, side_m, kind, uavs):
    sizing = size_mission(np.random.default_rng(0).uniform(0, side_m, (stations, 2)), kind, uavs)
    cruise_mps = sizing.aircraft.cruise_mps
    assert sizing.uavs * sizing.slots >= 3 * stations
    assert sizing.uavs * sizing.duration_s * cruise_mps >= 1.49 * sizing.route_m
    assert sizing.energy_j > 1.49 * sizing.airframe.level_power_w(cruise_mps) * sizing.duration_s


def test_the_most_stations_stay_within_the_size_limits():
    sizing = size_mission(np.random.default_rng(0).uniform(0, 1e4, (10_000, 2)), "fixed-wing")
    assert 19_000 < sizing.uavs * sizing.slots <= MAX_LINK_SLOTS / 10_000
