"""Ground-station files, read back with pymavlink and pyproj."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from flights import ROTOR, circle, flight, hover, straight
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.mavwp import MAVWPLoader
from pyproj import Proj

from swarmsim.export.thinning import thin
from swarmsim.export.tracks import Track

PLANE = Proj(proj="aeqd", lat_0=-33.9, lon_0=18.4, ellps="WGS84")
STOP_AND_GO = [(10, 0)] * 20 + [(5, 0)] + [(0, 0)] * 31 + [(0, 2)] + [(0, 4)] * 30


def loaded(cli, *flags, uav=0):
    result = cli("export", "run", "--format", "wpl", "--out", "out", "--force", *flags)
    loader = MAVWPLoader()
    loader.load(f"out/uav-{uav}.waypoints")
    return [loader.wp(index) for index in range(loader.count())], result


def waypoints_m(items):
    return np.array([PLANE(item.y, item.x) for item in items[1:] if item.command == 16])


def distances_to_legs_m(points, corners):
    dense = np.concatenate([np.linspace(a, b, 400) for a, b in pairwise(corners)])
    return np.linalg.norm(points[:, None] - dense, axis=-1).min(axis=1)


@pytest.mark.parametrize(("tolerance_m", "most"), [(1, 101), (5, 35), (25, 18)])
def test_waypoints_lie_on_the_flight_and_keep_it_within_the_tolerance(cli, fly, tolerance_m, most):
    flown = fly(circle(400, 25)).trace.position_m[0]
    items, result = loaded(cli, "--tolerance", tolerance_m)
    corners = waypoints_m(items)
    assert np.linalg.norm(corners[:, None] - flown, axis=-1).min(axis=1).max() < 0.01
    assert distances_to_legs_m(flown, corners).max() <= tolerance_m
    assert len(corners) <= most
    assert [(item.param1, item.param2) for item in items if item.command == 178] == [(0, 25), (0, 30)]
    assert result.code == 0
    assert f"tolerance of {tolerance_m} m" in result.out
    assert "neither the timing nor the separation" in result.err
    assert "landing" in result.err


def test_the_list_has_the_layout_that_ground_stations_require(cli, fly):
    fly(straight([[100, 200]], [[30, 0]]))
    items, _ = loaded(cli)
    header, *rows, end = Path("out/uav-0.waypoints").read_text().split("\n")
    assert (header, end) == ("QGC WPL 110", "")
    assert [(row.split("\t")[0], row.count("\t")) for row in rows] == [(str(n), 11) for n in range(len(rows))]
    assert [(item.command, item.frame, item.z) for item in items] == [
        *[(16, 0, 0), (22, 3, 100), (16, 3, 100), (178, 2, 0)],
        *[(16, 3, 100), (178, 2, 0), (20, 2, 0)],
    ]
    assert PLANE(items[0].y, items[0].x) == pytest.approx((100, 200), abs=0.01)


def test_a_rotor_loiters_and_changes_speed_so_that_the_times_add_up(cli, fly):
    fly(flight([[0, 0]], [STOP_AND_GO]), ROTOR)
    items, _ = loaded(cli)
    (loiter,) = [item for item in items if item.command == 19]
    assert (loiter.param1, *PLANE(loiter.y, loiter.x)) == pytest.approx((30, 200, 0), abs=0.01)
    here, speed_mps, total_s = np.zeros(2), np.inf, loiter.param1
    for item in items[1:]:
        if item.command == 178:
            speed_mps = item.param2
            assert item.param1 == 1
        elif item.command == 16:
            there = np.array(PLANE(item.y, item.x))
            here, total_s = there, total_s + np.linalg.norm(there - here) / speed_mps
    assert total_s == pytest.approx(len(STOP_AND_GO) - 1, rel=0.02)


def test_a_hover_from_start_to_end_is_one_loiter(cli, fly):
    fly(hover([[5, 5]]), ROTOR)
    items, _ = loaded(cli)
    assert [(item.command, item.param1) for item in items[1:]] == [(22, 0), (16, 0), (19, 100), (178, 1), (20, 0)]


def test_the_plan_holds_the_same_items_and_fences_the_zones(cli, fly):
    fly(flight([[0, 0]], [STOP_AND_GO]), ROTOR | {"no_fly": [{"center_m": [100, 60], "radius_m": 30}]})
    items, as_list = loaded(cli)
    assert "no fences" in as_list.err
    assert "way home crosses" in cli("export", "run", "--format", "qgc", "--out", "out").err
    plan = json.loads(Path("out/uav-0.plan").read_text())
    mission, (fence,) = plan["mission"], plan["geoFence"]["circles"]
    assert (plan["fileType"], plan["version"], mission["version"], mission["vehicleType"]) == ("Plan", 1, 2, 2)
    assert mission["plannedHomePosition"] == pytest.approx([-33.9, 18.4, 0])
    assert (fence["inclusion"], fence["circle"]["radius"]) == (False, 30)
    assert PLANE(*fence["circle"]["center"][::-1]) == pytest.approx((100, 60), abs=0.01)
    for entry, item in zip(mission["items"], items[1:], strict=True):
        assert (entry["doJumpId"], entry["command"], entry["frame"]) == (item.seq, item.command, item.frame)
        expected = [item.param1, item.param2, item.param3, item.param4, item.x, item.y, item.z]
        assert [value or 0 for value in entry["params"]] == pytest.approx(expected, abs=1e-7)
        assert entry["autoContinue"] is True
        assert len({"Altitude", "AltitudeMode", "AMSLAltAboveTerrain"} & set(entry)) == (3 if item.frame == 3 else 0)


def test_no_leg_cuts_a_zone_that_the_flight_went_round(cli, fly):
    zone = {"center_m": [0, 0], "radius_m": 398}
    assert not fly(circle(400, 25, slots=8, slot_s=10), {"no_fly": [zone], "time.slot_s": 10}).violations
    items, result = loaded(cli, "--tolerance", 200)
    assert distances_to_legs_m(np.zeros((1, 2)), waypoints_m(items))[0] > 398 - 0.26
    assert "of a no-fly zone" in result.err


def test_more_than_500_items_bring_a_warning(cli, fly):
    fly(circle(400, 25, slots=520))
    assert "PX4 holds 500" in loaded(cli, "--tolerance", 0)[1].err
    assert "PX4 holds 500" not in loaded(cli)[1].err


def test_a_failed_uav_stops_where_it_failed(cli, fly):
    fly(straight([[0, 0], [0, 100]], [[30, 0], [30, 0]]), {"events": [{"kind": "uav-failure", "at_s": 40, "uav": 1}]})
    items, result = loaded(cli, uav=1)
    assert waypoints_m(items)[-1] == pytest.approx((1200, 100), abs=0.01)
    assert "UAV 1 failed at 40 s" in result.err


@given(st.integers(0, 1000), st.floats(0, 30), st.booleans())
def test_steady_legs_pass_each_logged_position_on_time(seed, tolerance_m, hovers):
    velocity = np.random.default_rng(seed).normal(0, 1, (61, 2)).cumsum(axis=0)
    track = Track(0, False, np.arange(61.0), flight([[0, 0]], [velocity]).position_m[0], velocity, None)
    time_s, corners = thin(track, tolerance_m, [], hovers)
    steady = np.column_stack([np.interp(track.time_s, time_s, axis) for axis in corners.T])
    assert np.linalg.norm(steady - track.position_m, axis=1).max() <= tolerance_m + 1e-9
