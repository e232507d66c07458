"""`swarmsim new`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from swarmsim import load_scenario
from swarmsim.base.sizes import MAX_LINK_SLOTS
from swarmsim.scenario.draft_aircraft import RESERVE, aircraft_for
from swarmsim.scenario.draft_size import Demand, route_length_m, size_mission
from swarmsim.scenario.possible import check_possible
from swarmsim.sites import to_degrees, to_metres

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
    path.write_text(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", path.read_text()))
    scenario = load_scenario(path)
    assert scenario.fleet.depot_m is not None and scenario.no_fly and scenario.stations.origin_deg
    check_possible(scenario)


@pytest.mark.parametrize(("kind", "slots", "slot_s"), [("fixed-wing", 120, 2), ("rotary-wing", 100, 4)])
def test_the_mission_is_scored_continuously_in_slots_to_turn_in(new, kind, slots, slot_s):
    assert f"{slots} slots of {slot_s} s (short enough" in new("--airframe", kind).out
    scenario = load_scenario("mission.toml")
    assert (scenario.time.scoring, scenario.time.slots, scenario.time.slot_s) == ("continuous", slots, slot_s)
    assert scenario.fleet.reserve == 0.2


def test_scripts_may_set_the_keys_that_the_release_wrote(new):
    new()
    keys = {"fleet.energy_j": 1e5, "fleet.count": 1, "fleet.altitude_m": 300, "fleet.start_m": [[0, 0]]}
    keys |= {"radio.max_power_w": 1, "radio.gain_at_1m_db": -50, "radio.noise_dbm": -100}
    scenario = load_scenario("mission.toml", keys)
    assert (scenario.radio.max_power_w, scenario.radio.gain_at_1m) == pytest.approx((1, 1e-5))
    assert scenario.radio.noise_w == pytest.approx(1e-13, abs=0)


@pytest.mark.parametrize("depot", [("43.7", "3.9"), ("43.7,", "3.9"), ("3°54'E", "43°42'N")])
def test_a_depot_gets_the_time_to_reach_every_site_and_come_back(new, depot):
    assert new("--depot", *depot, "--airframe", "rotary-wing").code == 0
    scenario = load_scenario("mission.toml")
    depot_m = to_metres(43.7, 3.9, scenario.stations.origin_deg)
    assert scenario.fleet.depot_m == pytest.approx(depot_m, abs=0.01)
    assert scenario.time.duration_s * 15 > 2 * np.linalg.norm(scenario.stations.xy_m - depot_m, axis=1).max()


@pytest.mark.parametrize(
    ("depot", "message"),
    [
        ((3.9, 43.6), "swapped.*--depot 43.6 3.9"),
        ((43.6, -3.9), "sign.*--depot 43.6 3.9"),
        ((44, 3.9), "out of reach.* 43 km.* 20 km and back.*--airframe fixed-wing"),
        ((4300, 390), "no place on Earth.*around latitude 43.6"),
        (("north", 3.9), "in degrees"),
    ],
)
def test_a_wrong_depot_is_refused(new, depot, message):
    result = new("--depot", *depot, "--airframe", "rotary-wing")
    assert result.code == 2 and re.search(message, result.err)
    assert not Path("mission.toml").exists()


def test_a_depot_in_degrees_needs_sites_on_earth(new):
    Path("sites.csv").write_text("x,y\n0,0\n900,100")
    assert "depot_m" in new("--depot", 43.6, 3.9).err


def test_the_radio_is_a_data_sheet_with_a_comment_on_each_value(new):
    new()
    table = Path("mission.toml").read_text().partition("[radio]\n")[2].partition("\n\n")[0]
    assert all(" # " in line for line in table.splitlines())
    radio = load_scenario("mission.toml").radio
    assert 10 * np.log10([radio.gain_at_1m, radio.noise_w * 1000]) == pytest.approx([4 - 40.05, -93.99], abs=0.01)


def mbit_s(scenario, distance_m):
    gain = scenario.propagation.gain(np.array([0, 0, float(distance_m)]), np.zeros(3))
    radio = scenario.radio
    return radio.rate_bps_hz(radio.max_power_w * gain / radio.noise_w) * radio.bandwidth_hz / 1e6


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_wifi_gives_what_was_measured_from_the_air_and_a_gap_may_still_be_set(new):
    assert "range of 52" in new().out
    assert mbit_s(load_scenario("mission.toml"), 300) == pytest.approx(12, abs=0.1)
    assert load_scenario("mission.toml", {"radio.snr_gap_db": 10}).radio.snr_gap == pytest.approx(10)


@pytest.mark.parametrize("radio", ["wifi", "lte", "lora"])
def test_the_printed_range_is_where_the_link_is_lost(new, radio):
    slant_m = np.hypot(new("--radio", radio, "--json").json()["radio_range_m"], 100)
    scenario = load_scenario("mission.toml")
    assert mbit_s(scenario, slant_m) > 0 == mbit_s(scenario, 1.01 * slant_m) and scenario.wind.spread_mps == 2


@pytest.mark.parametrize("mass_kg", [3.77, 5])
def test_a_multirotor_has_its_real_battery_whatever_the_mission(new, mass_kg):
    found = new("--mass-kg", mass_kg, "--depot", 43.6, 3.9, "--json").json()
    scenario = load_scenario("mission.toml")
    assert found["hover_s"] == pytest.approx(0.8 * 36 * 60 * (3.77 / mass_kg) ** 1.5)
    assert scenario.fleet.energy_j[0] == pytest.approx(0.8 * 263.2 * 3600) and scenario.base.swap_s == 120
    assert scenario.airframe.mass_kg == mass_kg and scenario.time.duration_s < found["hover_s"]


@pytest.mark.parametrize("depot", [(), ("--depot", 43.6, 3.9)])
def test_hours_give_a_base_and_a_service(new, depot):
    result = new("--hours", 6, "--every-min", 15, "--data-mbit", 5, *depot)
    scenario = load_scenario("mission.toml")
    assert "--find fleet" in result.out and ("No --depot" in result.err) == (not depot)
    assert (scenario.time.duration_s, scenario.service.every_s, scenario.service.mbit) == (6 * 3600, 900, 5)
    assert scenario.base and scenario.stations.data_mbit is None and scenario.airframe.kind == "multirotor"


@pytest.mark.parametrize(
    ("flags", "data_mbit"),
    [(("--data-mbit", 400), [400] * 3), (("--data-column", "places", "--data-unit", "MB"), [960, 360, 2400])],
)
def test_data_is_written_and_the_weights_follow_it(new, flags, data_mbit):
    assert "swarmsim size mission.toml" in new(*flags).out
    stations = load_scenario("mission.toml").stations
    assert stations.data_mbit.tolist() == stations.weights.tolist() == data_mbit


@pytest.fixture
def ground(new):
    """A slope that rises 10 m with each cell of 0.002° eastwards, and a square zone among the sites."""
    Path("maps").mkdir()
    heights = np.tile(10.0 * np.arange(100), (100, 1))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.002, 0, 3.8, 0, -0.002, 43.7), "nodata": -1}
    for name in ("slope", "lake"):
        with rasterio.open(f"maps/{name}.tif", "w", width=100, height=100, count=1, dtype="float32", **place) as file:
            file.write(heights, 1)
        heights[49:51, 39:41] = -1
    ring = [[3.89, 43.6], [3.9, 43.6], [3.9, 43.61], [3.89, 43.61], [3.89, 43.6]]
    Path("maps/zone.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def test_terrain_and_zones_are_found_from_another_folder(new, ground, monkeypatch):
    new()
    flat = load_scenario("mission.toml")
    result = new("--terrain", "maps/slope.tif", "--no-fly", "maps/zone.geojson", "--out", "deep/er/hills.toml")
    assert "Terrain from maps/slope.tif" in result.out and "kept 1 of 1" in result.out
    monkeypatch.chdir("deep")
    scenario = load_scenario("er/hills.toml")
    assert scenario.features >= {"terrain", "polygons", "height"}
    assert (flat.stations.height_m, scenario.stations.height_m) == (0, 1.5)
    assert scenario.fleet.max_altitude_m == 120 and "raise fleet.max_altitude_m" in result.out
    assert scenario.fleet.energy_j[0] >= flat.fleet.energy_j[0] + 0.9 * 400 * scenario.airframe.weight_n


def test_cells_without_data_are_settled_by_a_flag(new, ground):
    assert "--no-data-m 0" in new("--terrain", "maps/lake.tif").err
    assert new("--terrain", "maps/lake.tif", "--no-data-m", 0).code == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--data-mbit", 0), "above 0"),
        (("--data-mbit", 5, "--weight-column", "places"), "Keep one"),
        (("--terrain", "nowhere.tif"), "not written.*nowhere.tif"),
        (("--no-data-m", 0), "give --terrain"),
        (("--mass-kg", 4, "--airframe", "fixed-wing"), "multirotor's power"),
        (("--mass-kg", "nan"), "give kilograms"),
        (("--every-min", 10), "Add --hours"),
        (("--hours", 1, "--every-min", 90), "to the mission's 60"),
        (("--hours", 1, "--airframe", "fixed-wing"), "--airframe multirotor"),
        (("--no-fly", "maps/zone.geojson", "--depot", 43.605, 3.895), "not written.*inside no_fly"),
        (("--terrain", "maps/slope.tif", "--out", "maps/slope.tif", "--force"), "terrain file itself"),
    ],
)
def test_flags_that_make_no_mission_write_nothing(new, ground, flags, message):
    result = new(*flags)
    assert result.code == 2 and re.search(message, result.err)
    assert not Path("mission.toml").exists()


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
    sizing = size_mission(aircraft_for(kind), Demand(np.random.default_rng(0).uniform(0, side_m, (stations, 2)), uavs))
    cruise_mps = sizing.aircraft.cruise_mps
    assert sizing.uavs * sizing.slots >= 3 * stations
    assert sizing.uavs * sizing.duration_s * cruise_mps >= 1.49 * sizing.route_m
    usable_j = sizing.energy_wh * 3600 * (1 - RESERVE)
    assert usable_j > 1.49 * sizing.aircraft.airframe.level_power_w(cruise_mps) * sizing.duration_s
    assert sizing.slot_s <= sizing.aircraft.turning_slot_s or sizing.slots > 1000
    assert sizing.slots <= 2000


def test_the_most_stations_stay_within_the_size_limits():
    sizing = size_mission(aircraft_for("fixed-wing"), Demand(np.random.default_rng(0).uniform(0, 1e4, (10_000, 2))))
    assert 19_000 < sizing.uavs * sizing.slots <= MAX_LINK_SLOTS / 10_000
