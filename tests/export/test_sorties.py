"""What a crew gets for a run from a base: a mission for each sortie, and the briefing."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from flights import on_terrain, scenario
from logged import save
from out_and_back import from_a_base
from pymavlink.mavwp import MAVWPLoader
from pyproj import Proj
from scipy.io import loadmat

from swarmsim.export.sight import behind_ground
from swarmsim.physics.terrain import Terrain

ORIGIN = (-33.9, 18.4)
PLANE = Proj(proj="aeqd", lat_0=-33.9, lon_0=18.4, ellps="WGS84")
STEMS = ["uav-0-at-00h00m00s", "uav-1-at-00h00m40s", "uav-0-at-00h02m10s"]


@pytest.fixture
def export(cli):
    def call(form, take_offs_s=([0, 130], [40]), keys=None):
        save(from_a_base(take_offs_s, ORIGIN, keys), "run")
        result = cli("export", "run", "--format", form, "--out", "out", "--json")
        assert result.code == 0, result.err
        return result.json()

    return call


def test_each_sortie_has_a_mission_from_its_pad_to_a_landing_there(export, cli):
    result = export("wpl")
    assert [Path(path).stem for path in result["files"]] == STEMS
    for path in result["files"]:
        loader = MAVWPLoader()
        home, take_off, *middle, landing = (loader.wp(index) for index in range(loader.load(path)))
        assert (take_off.command, take_off.z, landing.command, landing.z) == (22, 30, 21, 0)
        assert {(item.x, item.y) for item in (home, take_off, middle[-1], landing)} == {(home.x, home.y)}
        assert {item.z for item in middle if item.command == 16} == {30}
        furthest = max(middle, key=lambda item: item.x if item.command == 16 else -90)
        assert np.subtract(PLANE(furthest.y, furthest.x), PLANE(home.y, home.x)) == pytest.approx((0, 100), abs=5)
    assert result["expected_objective_bps_hz"] == pytest.approx(result["planned_objective_bps_hz"], rel=0.02)
    assert result["parameters"]["WPNAV_SPEED_UP"] == 200 and result["start_items"] == [1, 1, 1]
    assert "Lift off at 0:02:10" in " ".join(result["notes"])
    assert not [warning for warning in result["warnings"] if warning.startswith("In the")]


def test_a_mission_that_climbs_sooner_than_its_plan_waits_at_the_top(export):
    """The plan takes 20 s for 30 m. At 5 m/s, ArduCopter takes 6 s and one ramp of 3.3 s."""
    export("qgc", [[0]], {"fleet.max_climb_mps": 5})
    items = json.loads(Path("out", f"{STEMS[0]}.plan").read_text())["mission"]["items"]
    over_pad = [item["params"][0] for item in items[1:4] if item["params"][4:6] == items[0]["params"][4:6]]
    assert sum(over_pad) == pytest.approx(20 - 9.3, abs=1.5)


def test_a_spare_aircraft_has_no_mission_and_an_earlier_exports_sorties_go(export, cli):
    Path("out").mkdir()
    Path("out/uav-1-at-01h00m00s.plan").write_text("{}")
    save(from_a_base([[0]], ORIGIN, {"fleet.count": 2}), "run")
    assert "--force" in cli("export", "run", "--format", "qgc", "--out", "out").err
    assert "UAV 1 does not fly" in cli("export", "run", "--format", "qgc", "--out", "out", "--force").out
    assert [path.name for path in Path("out").iterdir()] == [f"{STEMS[0]}.plan"]


def test_a_slow_landing_that_takes_the_reserve_is_told(export):
    used_wh = from_a_base([[0]], ORIGIN).sorties[0].energy_wh
    result = export("qgc", [[0]], {"fleet.energy_wh": used_wh / 0.8 * 1.001})
    assert any(f"{STEMS[0]} uses 1" in warning for warning in result["warnings"])


def test_the_forecast_of_a_service_says_whether_it_is_kept(export):
    result = export("qgc", [[0]], {"service.every_s": 60, "service.mbit": 20})
    assert "Forecast for ArduCopter: it keeps [service] at 1 of 1 station." in result["notes"]


def test_tracks_and_contacts_of_sorties_keep_the_missions_clock(export, cli):
    windows = export("contacts")["contacts"]
    assert [(one["uav"], one["station"], one["start_s"], one["end_s"]) for one in windows] == [
        (0, 0, 20, 66),
        (1, 1, 60, 106),
        (0, 0, 150, 196),
    ]
    for form in ("csv", "mat", "kml", "geojson"):
        assert cli("export", "run", "--format", form, "--out", "out").code == 0
    rows = list(csv.DictReader(Path("out", f"{STEMS[2]}.csv").read_text().splitlines()))
    assert [(float(row["time_s"]), float(row["altitude_m"])) for row in (rows[0], rows[-1])] == [(130, 0), (216, 0)]
    assert loadmat("out/run.mat")["sorties"][:, :3].tolist() == [[0, 0, 86], [1, 40, 126], [0, 130, 216]]
    scored = cli("score", "run", "--log", *(f"out/{stem}.csv" for stem in STEMS), "--json").json()
    assert scored["kept_share"] == pytest.approx(1, abs=0.002)


def test_the_briefing_has_each_sorties_figures_and_keeps_names_as_text(export):
    export("briefing", keys={"stations.names": ["<script>x</script>", "七尾"]})
    page = Path("out/briefing.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;x" in page and "七尾" in page
    text = " ".join(re.sub("<[^>]+>", " ", page).split())
    sortie = from_a_base([[0, 130], [40]], ORIGIN).sorties[2]
    assert f"3 0 {sortie.battery} 0:02:10 0:03:36 200 m 30 m {sortie.landing_charge:.0%} {STEMS[2]}" in text
    assert page.count('class="map"') == 3 and "Margins" in text and "-33.89910, 18.40000" in text
    assert page.count('<rect class="swap" x') == 2 and text.count("Never.") == 3


def test_a_wall_of_ground_hides_what_is_below_the_line_over_its_top():
    heights_m = np.zeros((5, 41))
    heights_m[:, 10] = 51.7
    mission = on_terrain(scenario(keys={"radio.frequency_hz": 2.4e9}), Terrain.on_grid(heights_m, 0, -20, 10))
    points_m = np.array([[50, 0, 5], [300, 0, 140], [300, 0, 160.0]])
    assert behind_ground(points_m, np.zeros(3), mission).tolist() == [False, True, False]


def test_the_earths_curve_hides_a_low_aircraft_beyond_the_horizon():
    """From 1.7 m the horizon is 4.7 km away, and from 30 m it is 19.6 km."""
    points_m = np.array([[23_000, 0, 30], [26_000, 0, 30.0]])
    assert behind_ground(points_m, np.zeros(3), scenario()).tolist() == [False, True]
