"""Missions over terrain and among zones, checked by sampling their legs."""

import json
import re
from itertools import pairwise
from pathlib import Path
from xml.dom import minidom

import numpy as np
import pytest
import rasterio
import shapely
from flights import ROTOR, circle, flight, scenario, straight
from pyproj import Proj
from scipy.io import loadmat

from swarmsim.export.clearance import height_error_m
from swarmsim.export.launch import sectors_text
from swarmsim.export.thinning import Waypoint, cleared

PLANE = Proj(proj="aeqd", lat_0=-33.9, lon_0=18.4, ellps="WGS84")
CORNER = [(10, 0)] * 60 + [(7, 4), (4, 7)] + [(0, 10)] * 59  # east to about (600, 0), then north to (600, 600)
EAST_M = np.arange(-2000.0, 3001, 50)
RIDGE_M = 500 + np.maximum(150 - abs(EAST_M - 600) / 3, 0)


def line_m(items):
    """The corners of every leg as (east, north, up), with the level return."""
    corners = [(*PLANE(item.y, item.x), items[0].z + item.z) for item in items if item.frame == 3]
    return np.array([*corners, (*PLANE(items[0].y, items[0].x), corners[-1][2])])


def fences(cli):
    result = cli("export", "run", "--format", "qgc", "--out", "out")
    return json.loads(Path("out/uav-0.plan").read_text())["geoFence"], result.err


def shape(fence):
    return shapely.Polygon([PLANE(lon, lat) for lat, lon in fence["polygon"]])


def square(west, south, side):
    return [[west, south], [west + side, south], [west + side, south + side], [west, south + side]]


@pytest.fixture
def ridge(cli):
    """The keys for a ridge that runs north, 150 m above a plain at 500 m."""
    place = {"crs": PLANE.crs.to_wkt(), "transform": rasterio.Affine(50, 0, -2025, 0, -50, 2025)}
    with rasterio.open("ridge.tif", "w", "GTiff", len(EAST_M), 81, 1, dtype="float64", **place) as file:
        file.write(np.tile(RIDGE_M, (81, 1)), 1)
    heights = {"fleet.min_altitude_m": 90, "fleet.max_altitude_m": 130, "stations.height_m": 2}
    return {"terrain.file": str(Path("ridge.tif").resolve()), "radio.frequency_hz": 2.4e9, **heights}


def test_no_leg_cuts_a_zone_that_the_flight_went_round(fly, loaded):
    zone = {"center_m": [0, 0], "radius_m": 398}
    assert not fly(circle(400, 25, slots=8, slot_s=10), {"no_fly": [zone], "time.slot_s": 10}).violations
    items, result = loaded("--tolerance", 200)
    assert shapely.LineString(line_m(items)[:, :2]).distance(shapely.Point(0, 0)) > 398 - 0.01
    assert any("of a no-fly zone" in warning for warning in result["warnings"])
    assert any("no fences" in warning for warning in result["warnings"])


@pytest.mark.parametrize("tolerance_m", [5, 500])
def test_the_course_and_the_way_home_go_round_a_thin_wall(fly, loaded, tolerance_m):
    wall = [[100, 500], [580, 20], [580.01, 20.01], [100.01, 500.01]]
    assert not fly(flight([[0, 0]], [CORNER]), ROTOR | {"no_fly": [{"polygon_m": wall}]}).violations
    items, result = loaded("--tolerance", tolerance_m)
    assert shapely.LineString(line_m(items)[:, :2]).distance(shapely.Polygon(wall)) > 1
    assert any("way home crosses a no-fly zone" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("airframe", "turn"), [(ROTOR, [(0, 0)]), ({"fleet.min_speed_mps": 5}, [])])
def test_a_corner_that_the_autopilot_would_cut_into_a_zone_is_moved_out(fly, loaded, airframe, turn):
    block = square(402, 2, 201)
    keys = airframe | {"no_fly": [{"polygon_m": block}], "fleet.max_accel_mps2": 15}
    assert not fly(flight([[0, 0]], [[(10, 0)] * 61 + turn + [(0, 10)] * 30]), keys).violations  # turns at (605, 0)
    items, result = loaded("--tolerance", 10)
    assert not any("enters a no-fly zone" in warning for warning in result["warnings"])
    assert shapely.LineString(line_m(items)[:, :2]).distance(shapely.Polygon(block)) > 1


def test_fences_cover_a_circle_and_a_concave_polygon_with_holes_exactly(cli, fly):
    outline = [[0, 100], [400, 100], [400, 250], [250, 250], [250, 500], [0, 500]]
    rings = [outline, square(50, 150, 50), square(150, 350, 60)]
    zones = [{"polygon_m": rings}, {"center_m": [100, -60], "radius_m": 30}]
    fly(straight([[0, 0]], [[10, 0]]), ROTOR | {"no_fly": zones})
    written, _ = fences(cli)
    (round_fence,), pieces = written["circles"], [shape(fence) for fence in written["polygons"]]
    assert (round_fence["inclusion"], round_fence["circle"]["radius"]) == (False, 30)
    assert PLANE(*round_fence["circle"]["center"][::-1]) == pytest.approx((100, -60), abs=0.01)
    assert not any(fence["inclusion"] for fence in written["polygons"]) and all(piece.is_valid for piece in pieces)
    assert shapely.union_all(pieces).symmetric_difference(shapely.Polygon(outline, rings[1:])).area < 5


def test_an_area_to_stay_in_is_an_inclusion_fence(cli, fly):
    allowed = square(-500, -500, 2000)
    fly(
        straight([[0, 0]], [[10, 0]]),
        ROTOR | {"no_fly": [{"polygon_m": [square(-9000, -9000, 18_000), allowed], "name": "outside fence 1"}]},
    )
    (fence,) = fences(cli)[0]["polygons"]
    assert fence["inclusion"] and shape(fence).symmetric_difference(shapely.Polygon(allowed)).area < 10


def test_a_zone_that_the_mission_overflies_has_no_fence_and_the_take_off_through_one_is_told(cli, fly):
    low = [
        {"polygon_m": square(*corner, 100), "upper_m": 50, "name": f"at {corner}"} for corner in [(-50, -50), (0, 90)]
    ]
    assert not fly(straight([[0, 0]], [[10, 0]]), ROTOR | {"no_fly": low}).violations
    written, warnings = fences(cli)
    assert [shape(fence).bounds for fence in written["polygons"]] == [pytest.approx((0, 90, 100, 190), abs=0.01)]
    assert "no fence for at (-50, -50)" in warnings and "take-off crosses a no-fly zone" in warnings


@pytest.mark.parametrize("flags", [(), ("--tolerance", 500)])
def test_every_leg_and_the_way_home_keep_their_height_above_a_ridge(fly, loaded, ridge, flags):
    assert not fly(straight([[0, 0]], [[10, 0]], slots=120), ROTOR | ridge).violations
    items, result = loaded(*flags)
    dense_m = np.concatenate([np.linspace(*leg, 300) for leg in pairwise(line_m(items))])
    heights_m = dense_m[:, 2] - np.interp(dense_m[:, 0], EAST_M, RIDGE_M)
    assert items[0].z == pytest.approx(500)
    assert 89.98 < heights_m.min() <= heights_m.max() < 130.02
    assert result["datum"] == "home"
    assert any("way home crosses higher ground" in warning for warning in result["warnings"])
    assert not any("not clear" in warning for warning in result["warnings"])


@pytest.mark.parametrize("tolerance_m", [5, 30, 500])
@pytest.mark.parametrize("height_m", [90, 130])
def test_legs_keep_both_heights_when_the_plan_rides_one_of_them(fly, loaded, ridge, height_m, tolerance_m):
    """Chords of such a plan pass above the ridge's feet, and below its crest."""
    altitude_m = height_m + np.interp(np.arange(241) * 5, EAST_M, RIDGE_M)
    assert not fly(straight([[0, 0]], [[5, 0]], slots=240, altitude_m=altitude_m[None]), ROTOR | ridge).violations
    items, result = loaded("--tolerance", tolerance_m)
    dense_m = np.concatenate([np.linspace(*leg, 2000) for leg in pairwise(line_m(items))])
    heights_m = dense_m[:, 2] - np.interp(dense_m[:, 0], EAST_M, RIDGE_M)
    assert 89.98 < heights_m.min() <= heights_m.max() < 130.02
    assert not any("Move its waypoints" in warning for warning in result["warnings"])


def test_a_leg_that_no_height_can_mend_is_halved(ridge):
    mission = scenario(keys=ROTOR | ridge | {"stations.origin_deg": (-33.9, 18.4)})
    ends = [Waypoint(np.array([east_m, 0, 600.0]), east_m, east_m) for east_m in (0, 1150)]
    assert height_error_m(np.array([[0, 0, 637.0], [100, 0, 637]]), mission) == pytest.approx(7)
    waypoints = cleared(ends, mission)
    assert 2 < len(waypoints) < 12 and height_error_m(np.array([end.point_m for end in waypoints]), mission) < 1e-3


def test_a_wing_is_told_the_headings_on_which_its_launch_would_meet_a_zone(fly, loaded):
    """It climbs 100 m at 4 m/s and 30 m/s, which takes 750 m. The zone subtends 5.7° to each side of north."""
    fly(straight([[0, 0]], [[30, 0]], slots=10), {"no_fly": [{"center_m": [0, 700], "radius_m": 70}]})
    warning = next(warning for warning in loaded()[1]["warnings"] if "launch heading" in warning)
    assert "up to 750 m" in warning and "Do not launch towards 0°" in warning and "180°" not in warning
    assert sectors_text([0, 10, 90, 340, 350]) == "90°, 340° to 10°"


def test_a_wing_is_told_not_to_launch_towards_a_ridge(fly, loaded, ridge):
    fly(straight([[100, 0]], [[-30, 0]], slots=10), ridge)
    warning = next(warning for warning in loaded()[1]["warnings"] if "launch heading" in warning)
    first, last = map(int, re.search(r"towards (\d+)° to (\d+)°, where", warning).groups())
    assert 0 < first < 60 and 120 < last < 180


@pytest.mark.parametrize(("corners", "holders"), [(64, ""), (65, "PX4 holds 64."), (85, "board holds 84")])
def test_fences_come_with_their_settings_and_with_what_autopilots_hold(cli, fly, corners, holders):
    angles = np.arange(corners) * 2 * np.pi / corners
    ring = np.column_stack([500 * np.cos(angles), 900 + 500 * np.sin(angles)]).tolist()
    fly(straight([[0, 0]], [[10, 0]], slots=5), ROTOR | {"no_fly": [{"polygon_m": ring}]})
    _, warnings = fences(cli)
    assert "FENCE_ENABLE is 1" in warnings and "top of 100 m" in warnings
    assert holders in warnings and ("fence points" in warnings) == bool(holders)


@pytest.mark.parametrize(("depth_m", "said"), [(700, "as low as 100 m below sea"), (540, "ground that is 40 m below")])
def test_a_flight_over_a_sea_bed_is_told(cli, fly, ridge, depth_m, said):
    with rasterio.open("ridge.tif", "r+") as file:
        file.write(file.read(1) - depth_m, 1)
    fly(straight([[0, 0]], [[10, 0]], slots=5), ROTOR | ridge)
    assert said in cli("export", "run", "--format", "csv", "--out", "out").err


def test_a_wing_is_told_when_it_cannot_come_down_to_its_start(fly, loaded, ridge):
    level = straight([[1100, 0]], [[30, 0]], slots=20, altitude_m=np.full((1, 21), 600.0))
    assert not fly(level, ridge).violations
    items, result = loaded()
    assert any("lead-in does not clear the ground" in warning for warning in result["warnings"])
    assert items[result["start_items"][0] - 1].param2 == pytest.approx(30 * 0.9714, abs=0.01)  # indicated, at 600 m


def test_a_wing_that_ends_low_climbs_gradually_on_its_way_home(fly, loaded, ridge):
    low = straight([[-700, 0]], [[25, 0]], slots=30, altitude_m=np.full((1, 31), 550.0))
    assert not fly(low, ridge | {"fleet.min_altitude_m": 50, "fleet.min_speed_mps": 20}).violations
    items, result = loaded()
    assert not [warning for warning in result["warnings"] if ": the way home" in warning]
    assert line_m(items)[-1] == pytest.approx((-700, 0, 600), abs=0.01)


def test_maps_tables_and_arrays_have_heights_above_the_sea_and_say_so(cli, fly, ridge):
    fly(straight([[0, 0]], [[10, 0]], slots=120), ROTOR | ridge)
    expected_m = pytest.approx(100 + np.interp(np.arange(121) * 10, EAST_M, RIDGE_M), abs=0.01)
    for form in ("kml", "geojson", "csv", "mat"):
        assert "above sea level" in cli("export", "run", "--format", form, "--out", "out").out
    document = minidom.parse("out/run.kml")
    assert [float(node.firstChild.data.split()[2]) for node in document.getElementsByTagName("gx:coord")] == expected_m
    assert {node.firstChild.data for node in document.getElementsByTagName("altitudeMode")} == {"absolute"}
    station, _, uav = (feature["properties"] for feature in json.loads(Path("out/run.geojson").read_text())["features"])
    assert (uav["altitude_m"], uav["datum"], station["altitude_m"]) == (expected_m, "sea level", pytest.approx(502))
    table = np.genfromtxt("out/uav-0.csv", delimiter=",", names=True, dtype=None, encoding=None)
    assert (table["altitude_m"], table["ground_m"] + 100, set(table["datum"])) == (
        expected_m,
        expected_m,
        {"sea level"},
    )
    arrays = loadmat("out/run.mat", simplify_cells=True)
    assert (arrays["altitude_m"], arrays["ground_m"] + 100, arrays["datum"]) == (expected_m, expected_m, "sea level")
