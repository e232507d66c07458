"""Ground-station files, read back with pymavlink and pyproj."""

import json
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from flights import ROTOR, circle, flight, hover, straight
from pyproj import Proj

PLANE = Proj(proj="aeqd", lat_0=-33.9, lon_0=18.4, ellps="WGS84")
STOP_AND_GO = [(0, 0), (3, 0), (6, 0), (9, 0), *[(12, 0)] * 22, (9, 0), (6, 0), (3, 0), *[(0, 0)] * 31]
STOP_AND_GO += [(0, 2), *[(0, 4)] * 39, (0, 2), (0, 0)]
TURNS = [[0] * 50 + [1] * 50]


def waypoints_m(items):
    return np.array([PLANE(item.y, item.x) for item in items if item.command == 16 and item.seq])


def distances_to_legs_m(points, corners):
    dense = np.concatenate([np.linspace(a, b, 400) for a, b in pairwise(corners)])
    return np.linalg.norm(points[:, None] - dense, axis=-1).min(axis=1)


def speeds_mps(items):
    return [item.param2 for item in items if item.command == 178]


def said(result):
    return " ".join(result["notes"] + result["warnings"])


@pytest.mark.parametrize(("tolerance_m", "most"), [(1, 101), (5, 35), (25, 18)])
def test_waypoints_lie_on_the_flight_and_keep_it_within_the_tolerance(fly, loaded, tolerance_m, most):
    flown = fly(circle(400, 25)).trace.position_m[0]
    items, result = loaded("--tolerance", tolerance_m)
    corners = waypoints_m(items[result["start_items"][0] :])
    assert np.linalg.norm(corners[:, None] - flown, axis=-1).min(axis=1).max() < 0.01
    assert distances_to_legs_m(flown, corners).max() <= tolerance_m
    assert len(corners) <= most
    assert f"tolerance of {tolerance_m} m" in said(result)
    assert "neither the timing nor the separation" in said(result)


@pytest.mark.parametrize("keys", [ROTOR, {}], ids=["rotor", "wing"])
def test_under_continuous_scoring_legs_follow_the_curve_between_slot_boundaries(fly, loaded, keys):
    """One slot of 40 s is a parabola whose middle is 150 m from its chord."""
    continuous = {"time.scoring": "continuous", "time.slot_s": 40, "fleet.max_speed_mps": 30}
    assert not fly(flight([[0, 0]], [[(20, 15), (20, -15)]], slot_s=40), keys | continuous).violations
    items, result = loaded("--tolerance", 10)
    time_s = np.linspace(0, 40, 21)
    curve_m = np.column_stack([20 * time_s, 15 * time_s * (1 - time_s / 40)])
    assert distances_to_legs_m(curve_m, waypoints_m(items[result["start_items"][0] :])).max() <= 10


def test_the_list_has_the_layout_that_ground_stations_require(fly, loaded):
    fly(flight([[100, 200]], [STOP_AND_GO]), ROTOR)
    items, result = loaded()
    header, *rows, end = Path("out/uav-0.waypoints").read_text().split("\n")
    assert (header, end) == ("QGC WPL 110", "")
    assert [(row.split("\t")[0], row.count("\t")) for row in rows] == [(str(n), 11) for n in range(len(rows))]
    assert [(item.command, item.frame, item.z) for item in items] == [
        *[(16, 0, 0), (22, 3, 100), (16, 3, 100), (178, 2, 0), (16, 3, 100), (178, 2, 0)],
        *[(16, 3, 100), (178, 2, 0), (16, 3, 100), (20, 2, 0)],
    ]
    assert PLANE(items[0].y, items[0].x) == pytest.approx((100, 200), abs=0.01)
    assert all(math.isnan(item.param4) for item in items if item.frame == 3), "a yaw of 0 turns PX4 north"
    assert "loses the take-off" in said(result)


def test_a_rotor_holds_for_whole_seconds_and_the_times_add_up_with_its_acceleration(fly, loaded):
    fly(flight([[0, 0]], [STOP_AND_GO], serves=[[0] * 50 + [1] * 51]), ROTOR | {"fleet.max_accel_mps2": 3})
    items, result = loaded()
    hold, last = items[4], items[6]
    assert PLANE(hold.y, hold.x) == pytest.approx((300, 0), abs=0.01)
    assert hold.param1 == round(hold.param1) == pytest.approx(30, abs=2)
    legs = zip((300, 160), speeds_mps(items), strict=False)
    flying_s = sum(length_m / speed_mps + speed_mps / 3 + 3 / 4 + 0.3 for length_m, speed_mps in legs)
    assert flying_s + hold.param1 + last.param1 == pytest.approx(len(STOP_AND_GO) - 1, abs=1.5)
    assert result["expected_objective_bps_hz"] == pytest.approx(result["planned_objective_bps_hz"], rel=0.01)
    assert result["parameters"].items() >= {"WPNAV_ACCEL": 300, "WPNAV_JERK": 4}.items()
    assert result["parameters"]["WPNAV_SPEED"] >= 100 * max(speeds_mps(items))
    assert "WPNAV_ACCEL 300" in said(result)


def test_a_hover_from_start_to_end_is_one_hold_after_the_item_that_starts_the_clock(fly, loaded):
    fly(hover([[5, 5]]), ROTOR)
    items, result = loaded()
    assert [(item.command, item.param1) for item in items[1:]] == [(22, 0), (16, 0), (16, 100), (20, 0)]
    assert result["start_items"] == [2]


def test_a_rotor_that_starts_at_speed_gets_a_run_up(fly, loaded):
    fly(straight([[0, 0]], [[0, 16]], serves=TURNS), ROTOR | {"fleet.max_accel_mps2": 2})
    items, result = loaded()
    behind, start, *_ = waypoints_m(items)
    assert (behind[0], *start) == pytest.approx((0, 0, 0), abs=0.01)
    assert -behind[1] > 16**2 / 2, "room to reach the speed and to stop again, as ArduCopter plans it"
    assert waypoints_m([items[result["start_items"][0]]])[0] == pytest.approx(start)
    assert result["expected_objective_bps_hz"] == pytest.approx(result["planned_objective_bps_hz"], rel=0.005)


def test_a_wing_comes_round_to_its_start_in_line_and_is_told_its_limits(fly, loaded):
    fly(straight([[0, 0]], [[30, 0]], serves=TURNS))
    items, result = loaded()
    _, final, start, end, _ = waypoints_m(items)
    assert (final[1], *start, *end) == pytest.approx((0, 0, 0, 3000, 0), abs=0.01)
    assert final[0] < -15 * 30
    assert result["needs"]["greatest_air_speed_mps"] == 30 and result["forecast_holds"]
    assert result["parameters"]["GLIDE_SLOPE_MIN"] == result["parameters_from_4_7"]["ALT_SLOPE_MIN"] == 1
    assert "an air speed sensor" in said(result) and "Forecast for ArduPlane" in said(result)
    assert result["expected_objective_bps_hz"] == pytest.approx(result["planned_objective_bps_hz"], rel=0.005)
    assert "replace the last item, the return, with a landing" in said(result)


@pytest.mark.parametrize(("from_deg", "air_mps"), [(90, 40), (270, 20), (0, math.hypot(30, 10))])
def test_a_wing_is_given_its_air_speed(fly, loaded, from_deg, air_mps):
    fly(straight([[0, 0]], [[30, 0]], slots=20), {"wind.speed_mps": 10, "wind.from_deg": from_deg})
    first = next(item for item in loaded()[0] if item.command == 178)
    assert (first.param1, first.param2) == pytest.approx((0, air_mps), abs=0.01)


def test_a_slow_wing_is_told_what_the_plan_needs_and_never_to_change_its_protection(fly, loaded):
    fly(straight([[0, 0]], [[4, 0]], slots=20), {"fleet.min_speed_mps": 3, "fleet.energy_j": 1e6})
    _, result = loaded()
    assert result["needs"]["least_air_speed_mps"] == pytest.approx(4, abs=0.05)
    assert not {"AIRSPEED_MIN", "AIRSPEED_MAX", "ROLL_LIMIT_DEG"} & set(result["parameters"])
    assert "Leave those as they are" in said(result) and "fleet.min_speed_mps" in said(result)


def test_a_wing_that_turns_tightly_gets_no_forecast_but_a_setting_with_which_it_does(fly, loaded):
    keys = {"fleet.max_accel_mps2": 5, "fleet.energy_j": 1e6}
    fly(circle(25**2 / 4.9, 25, serves=TURNS), keys)
    _, result = loaded()
    assert not result["forecast_holds"] and result["expected_objective_bps_hz"] > 0
    assert "orecast" not in said(result) and "too tight" in said(result)
    assert "fleet.max_accel_mps2 = 2.5" in said(result)
    Path("run").rename("tight")
    fly(circle(25**2 / 2.45, 25, serves=TURNS), keys | {"fleet.max_accel_mps2": 2.5})
    assert loaded()[1]["forecast_holds"]


@pytest.mark.parametrize(("apart_m", "shared"), [(60, True), (2000, False)])
def test_wings_are_told_that_they_circle_at_home_and_whether_they_share_the_circle(fly, loaded, apart_m, shared):
    fly(straight([[0, 0], [0, apart_m]], [[30, 0], [30, 0]], slots=10))
    text = said(loaded()[1])
    assert "does not land" in text and ("share one circle" in text) == shared


@pytest.mark.parametrize(("keys", "home_mps"), [({}, 10.2), ({"wind.speed_mps": 12, "wind.from_deg": 270}, 8)])
def test_a_rotor_comes_home_by_a_waypoint_since_the_return_item_resets_the_speed(fly, loaded, keys, home_mps):
    fly(straight([[0, 0]], [[18, 0]], slots=20), ROTOR | {"fleet.max_speed_mps": 20} | keys)
    items, _ = loaded()
    assert [item.command for item in items[-3:]] == [178, 16, 20]
    assert items[-3].param2 == pytest.approx(home_mps, abs=0.1)
    assert waypoints_m(items)[-1] == pytest.approx((0, 0), abs=0.01)


def test_no_leg_is_faster_than_the_greatest_ground_speed(fly, loaded):
    dash = [(min(4 * second, 12), 0) for second in range(21)]
    keys = {"fleet.max_ground_speed_mps": 12, "wind.speed_mps": 5, "wind.from_deg": 270}
    assert not fly(flight([[0, 0]], [dash]), ROTOR | keys).violations
    assert 11.5 < max(speeds_mps(loaded()[0])) <= 12


def test_the_names_of_ardupilot_4_7_come_with_their_own_units(fly, loaded):
    fly(hover([[5, 5]], slots=3), ROTOR | {"fleet.max_accel_mps2": 3})
    _, result = loaded()
    assert result["parameters_from_4_7"].items() >= {"WP_ACC_CNR": 3, "WP_RADIUS_M": 10, "WP_JERK": 4}.items()
    assert "WP_ACC 3, WP_ACC_CNR 3, WP_RADIUS_M 10, WP_JERK 4" in said(result)


def test_path_is_traded_for_time_unless_a_tolerance_forbids_it(fly, loaded):
    keys = {"fleet.max_speed_mps": 20, "fleet.max_accel_mps2": 3, "stations.xy_m": [[0, 300], [0, -300]]}
    plan = circle(300, 19, slots=200, serves=[([0] * 50 + [1] * 50) * 2])
    planned = fly(plan, ROTOR | keys | {"fleet.energy_j": 1e6}).objective_bps_hz
    (_, close), (_, free) = loaded("--tolerance", 2), loaded()
    assert close["expected_objective_bps_hz"] < 0.85 * planned < 0.95 * planned < free["expected_objective_bps_hz"]
    assert "forecast is low" in said(close) and "forecast is low" not in said(free)
    assert free["tolerance_m"] > 5


def test_the_forecast_honours_channels_and_the_cap_and_counts_the_data(fly, loaded):
    keys = {"radio.channels": 2, "radio.snr_gap_db": 3, "radio.max_rate_bps_hz": 4, "stations.data_mbit": [100, 500]}
    fly(hover([[0, 0], [300, 400]], serves=[[0], [1]] * np.ones(100)), ROTOR | keys)
    _, result = loaded()
    assert result["expected_delivered_mbit"] == pytest.approx([400, 400])  # 4 bit/s/Hz, 1 MHz, 100 s
    assert result["channels"] == [0, 1]
    assert "UAV 1 on 1" in said(result) and "500 of the 600 Mbit" in said(result)
    assert "1 station short" in said(result) and "400 of 500 Mbit" in said(result)
    assert "The plan itself falls short" in said(result)


def test_a_plan_with_no_data_to_spare_is_told_what_margin_its_waypoints_need(fly, loaded):
    plan, keys = circle(300, 19, serves=TURNS), ROTOR | {"stations.xy_m": [[0, 300], [0, -300]]}
    data_mbit = fly(plan, keys, folder="trial").delivered_mbit * 0.999
    fly(plan, keys | {"stations.data_mbit": data_mbit.tolist()})
    _, result = loaded("--tolerance", 5)
    lacking = (data_mbit / result["expected_delivered_mbit"]).max() - 1
    assert lacking > 0.01 and f"with {lacking + 0.05:.0%} more data_mbit" in said(result)


def test_the_forecast_warns_when_uavs_come_too_near(fly, loaded):
    swerve = [(10, 0)] * 20 + [(10, 2)] * 10 + [(10, 0)] * 10 + [(10, -2)] * 10 + [(10, 0)] * 21
    plan = flight([[0, 0], [350, 0]], [swerve, np.zeros((71, 2))])
    assert not fly(plan, ROTOR | {"fleet.min_separation_m": 15}).violations
    assert "too near another UAV" in said(loaded("--tolerance", 50)[1])
    assert "too near another UAV" not in said(loaded()[1])


def test_the_plan_holds_the_same_items_as_the_list(cli, fly, loaded):
    fly(flight([[0, 0]], [STOP_AND_GO]), ROTOR)
    items, _ = loaded()
    assert cli("export", "run", "--format", "qgc", "--out", "out").code == 0
    plan = json.loads(Path("out/uav-0.plan").read_text())
    mission = plan["mission"]
    assert (plan["fileType"], plan["version"], mission["version"], mission["vehicleType"]) == ("Plan", 1, 2, 2)
    assert mission["plannedHomePosition"] == pytest.approx([-33.9, 18.4, 0])
    for entry, item in zip(mission["items"], items[1:], strict=True):
        assert (entry["doJumpId"], entry["command"], entry["frame"]) == (item.seq, item.command, item.frame)
        expected = [item.param1, item.param2, item.param3, item.param4, item.x, item.y, item.z]
        assert np.array(entry["params"], float) == pytest.approx(expected, abs=1e-7, nan_ok=True)
        assert entry["autoContinue"] is True
        assert len({"Altitude", "AltitudeMode", "AMSLAltAboveTerrain"} & set(entry)) == (3 if item.frame == 3 else 0)


@pytest.mark.slow
def test_more_than_500_items_bring_a_warning(fly, loaded):
    fly(circle(400, 25, slots=520), {"fleet.energy_j": 1e6})
    assert "PX4 holds 500" in said(loaded("--tolerance", 0)[1])
    assert "PX4 holds 500" not in said(loaded()[1])


def test_a_failed_uav_stops_where_it_failed(fly, loaded):
    fly(straight([[0, 0], [0, 100]], [[30, 0], [30, 0]]), {"events": [{"kind": "uav-failure", "at_s": 40, "uav": 1}]})
    items, result = loaded(uav=1)
    assert waypoints_m(items)[-2] == pytest.approx((1200, 100), abs=0.01)
    assert "UAV 1 failed at 40 s" in said(result)
