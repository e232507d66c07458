"""The protocol and the guards of `swarmsim fly`, against a stand-in."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from logged import over_a_slope, save, small_run
from out_and_back import from_a_base
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink
from stand_in import FENCED, GUIDED, LIMITS, LOITER, ORIGIN, PARAMETERS, StandIn

from swarmsim import simulate
from swarmsim.autopilot import clock
from swarmsim.autopilot.course import Course
from swarmsim.sites import to_metres

LAUNCH = [mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_NAV_TAKEOFF]


@pytest.fixture
def fly(cli, field):
    def call(*flags, run=None):
        planned = save(run or small_run())
        return cli("fly", planned, "--connect", *field.addresses, "--out", "flown", "--json", "--wait", 2, *flags)

    return call


@pytest.fixture
def pair(field):
    return field.add(0, 0, 30), field.add(0, 200, 30)


def under_way(vehicle):
    return lambda: vehicle.point_m[0] > 10


def test_a_flight_is_streamed_logged_and_scored(fly, pair, cli):
    result = fly()
    summary = result.json()
    assert result.code == 0 and summary["kept_share"] == pytest.approx(1, abs=0.005) and not summary["warnings"]
    assert "Land them yourself" in result.err and "above each vehicle's home" in result.err
    for vehicle in pair:
        kinds = {message.get_type() for _, message in vehicle.heard}
        assert kinds == {"COMMAND_LONG", "PARAM_REQUEST_READ", "SET_POSITION_TARGET_GLOBAL_INT"}
        assert vehicle.commands == [] and vehicle.holds
    assert cli("replay", "flown").code == 0
    again = cli("score", "planned", "--log", "flown/uav-0.tlog", "flown/uav-1.tlog", "--json").json()
    assert again["objective_bps_hz"] == summary["objective_bps_hz"]
    log = mavutil.mavlogfile("flown/uav-0.tlog")
    assert sum(one.get_type() == "GLOBAL_POSITION_INT" for one in iter(log.recv_msg, None)) > 120
    log.close()


def test_setpoints_are_position_velocity_and_acceleration_on_one_clock(fly, pair):
    flights = fly().json()["flights"]
    assert flights[1]["start_s"] - flights[0]["start_s"] == pytest.approx(100, abs=0.01)  # as their boot clocks differ
    for vehicle, flight, axis in zip(pair, flights, ("y", "x"), strict=True):  # x is north
        sent = [(at_s - flight["start_s"], one) for at_s, one in vehicle.heard if 0 < at_s - flight["start_s"] < 12]
        assert np.diff([at_s for at_s, _ in sent]) == pytest.approx(0.1, abs=0.001)
        at_s, one = next(entry for entry in sent if entry[0] > 3)
        assert (one.coordinate_frame, one.type_mask, one.alt) == (6, 0b1100_0000_0000, 30)
        assert (getattr(one, f"v{axis}"), getattr(one, f"af{axis}")) == pytest.approx((2 * at_s, 2), abs=0.1)
        gone_m = to_metres(one.lat_int / 1e7, one.lon_int / 1e7, ORIGIN).sum() % 200
        assert gone_m == pytest.approx(at_s**2, abs=0.3)


def test_udp_links_with_a_roomy_fence_and_with_none(fly, field):
    field.add(0, 0, 30, over="udpin", parameters=FENCED), field.add(0, 200, 30, over="udpout", parameters=LIMITS)
    assert fly().code == 0


def test_takeoff_arms_once_and_climbs_to_the_first_height(fly, field):
    landed, flying = field.add(3, 0, 0), field.add(0, 200, 30)
    assert fly("--takeoff").json()["kept_share"] > 0.99
    assert landed.commands == LAUNCH and flying.commands == []
    arm, take_off = landed.got("COMMAND_LONG")[-2:]
    assert (arm.param1, arm.param2, take_off.param7) == (1, 0, 30)  # param2 could force it past the checks


def test_over_terrain_heights_are_above_sea_level(fly, field, tmp_path):
    first, _ = field.add(0, 0, 0, home_m=504), field.add(0, 200, 30)
    result = fly("--takeoff", run=over_a_slope(tmp_path))
    assert result.code == 0 and "above sea level" in result.err
    assert first.got("COMMAND_LONG")[-1].param7 == pytest.approx(26, abs=0.1)
    assert {one.coordinate_frame for one in first.setpoints} == {5}
    assert first.point_m[2] + 504 == pytest.approx(536.4, abs=0.1)
    assert max(one.vz for one in first.setpoints) <= 1e-3 and min(one.vz for one in first.setpoints) < -0.7
    assert result.json()["flights"][0]["least_height_m"] == pytest.approx(30, abs=0.3)


def test_one_sortie_is_flown_from_its_pad_and_landed_there(fly, field):
    vehicle = field.add(0, 0, 0)
    result = fly("--takeoff", run=from_a_base([[0]], ORIGIN))
    assert result.code == 0 and result.json()["kept_share"] == pytest.approx(1, abs=0.02), result.err
    assert vehicle.commands == [*LAUNCH, mavlink.MAV_CMD_NAV_LAND] and not vehicle.armed
    assert min(one.alt for one in vehicle.setpoints) == 10 and vehicle.point_m == pytest.approx(0, abs=0.05)
    assert "Land them yourself" not in result.err


def test_a_sortie_that_takes_off_late_in_its_mission_is_flown_at_once(fly, field):
    field.add(0, 0, 0, boot_s=10)
    result = fly("--takeoff", run=from_a_base([[400]], ORIGIN, {"fleet.count": 2}))
    assert result.code == 0 and result.json()["kept_share"] == pytest.approx(1, abs=0.02), result.err
    assert field.now_s < 100


@pytest.mark.parametrize(
    ("take_offs_s", "said"), [([[0, 100]], "has 2 sorties of UAV 0"), ([[0], [60]], "that of UAV 1 is 60 s after")]
)
def test_several_sorties_are_refused_by_name(fly, field, take_offs_s, said):
    vehicle = field.add(0, 0, 0)
    result = fly("--takeoff", run=from_a_base(take_offs_s, ORIGIN))
    assert result.code == 2 and said in result.err and "swarmsim export" in result.err and not vehicle.heard


def test_a_plan_that_starts_and_ends_at_speed_gets_a_lead_in_and_a_stop():
    course = Course.of(small_run(speeds_mps=(8, 8, 4, 4, 4, 4, 4)), [0, 1], np.array([[1, 2, 30], [0, 200, 30.0]]))
    time_s = np.linspace(course.begin_s, course.end_s, 400)
    position_m, velocity_mps, accel_mps2 = np.swapaxes([course.state(moment) for moment in time_s], 0, 1)
    assert position_m[0, 0].tolist() == [1, 2, 30] and velocity_mps[[0, -1]] == pytest.approx(0)
    assert course.lead_in.position_m[0, 0].tolist() == [-16, 0, 30]
    assert course.state(0)[1][0] == pytest.approx([8, 0, 0])
    assert np.gradient(position_m, time_s, axis=0) == pytest.approx(velocity_mps, abs=0.15)
    assert np.abs(accel_mps2).max() == 2


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ({"kind": mavlink.MAV_TYPE_FIXED_WING}, "is not a copter"),
        ({"autopilot": mavlink.MAV_AUTOPILOT_PX4}, "is not a copter that runs ArduPilot"),
        ({"second_system": True}, "system ids [2, 99]"),
        ({"silent": True}, "no heartbeat"),
        ({"fix_type": 2}, "no good GPS fix: fix type 2"),
        ({"satellites": 5}, "5 satellites"),
        ({"hdop": 3}, "HDOP 3"),
        ({"point_m": np.array([0, 230, 30.0])}, "is 30 m from its start, at latitude 46.001799"),
        ({"point_m": np.array([0, 200, 55.0])}, "is 25 m from its start"),
        ({"point_m": np.array([0, 200, 0.0]), "armed": False}, "on the ground"),
        ({"mode": LOITER}, "not taken from its pilot"),
        ({"failsafe": True}, "in a failsafe"),
        ({"velocity_mps": np.array([3.0, 0, 0])}, "is moving at 3.0 m/s"),
        ({"parameters": PARAMETERS | {"WPNAV_SPEED": 500}}, "WPNAV_SPEED = 500, below the plan's speed of 8.00 m/s"),
        ({"parameters": PARAMETERS | {"WPNAV_ACCEL": 100}}, "Set it to 200 or more"),
        ({"parameters": PARAMETERS | {"ANGLE_MAX": 1000}}, "lean of 11.53 degrees"),
        ({"parameters": {"WP_SPD": 7, "WP_ACC": 3, "WP_SPD_UP": 2, "WP_SPD_DN": 2, "ATC_ANGLE_MAX": 30}}, "to 8 or"),
        ({"parameters": {}}, "has not sent its WPNAV_SPEED"),
        ({"parameters": FENCED | {"FENCE_RADIUS": 60}}, "FENCE_RADIUS = 60, and the plan goes 64 m from its home"),
        ({"parameters": FENCED | {"FENCE_ALT_MAX": 25}}, "FENCE_ALT_MAX = 25, and the plan goes 30 m above"),
        ({"parameters": LIMITS | {"FENCE_ENABLE": 1}}, "has not sent its FENCE_TYPE"),
        ({"parameters": FENCED | {"FENCE_TYPE": 8, "FENCE_ALT_MIN": 35}}, "FENCE_ALT_MIN = 35, and the plan comes"),
        ({"parameters": PARAMETERS | {"FENCE_AUTOENABLE": 3, "FENCE_RADIUS": 60}}, "FENCE_RADIUS = 60"),
        ({"parameters": PARAMETERS | {"FENCE_RADIUS": 60}, "fence_switch": True}, "FENCE_RADIUS = 60"),
        ({"parameters": PARAMETERS | {"PSC_ANGLE_MAX": 10}}, "PSC_ANGLE_MAX = 10, below the plan's lean of 11.53"),
        ({"parameters": PARAMETERS | {"GUID_OPTIONS": 17}}, "its position or its velocity. Set it to 1."),
        ({"parameters": PARAMETERS | {"GUID_OPTIONS": 32}}, "GUID_OPTIONS = 32"),
        ({"parameters": PARAMETERS | {"SYSID_ENFORCE": 1}}, "SYSID_ENFORCE = 1"),
        ({"deaf": True}, "answers no request. Check that the link carries messages both ways. With SYSID_ENFORCE"),
        ({"twin": (40, 0)}, "share the system id 2"),
        ({"twin": (0, 3)}, "share the system id 2"),
    ],
)
def test_one_unfit_vehicle_is_refused_and_none_is_commanded(fly, field, state, said):
    field.add(0, 0, 30)
    vars(field.add(0, 200, 30)).update(state)
    result = fly()
    assert result.code == 2 and said in result.err and "UAV 1 (tcp:127.0.0.1:" in result.err
    assert not Path("flown").exists() and not any(one.commands or one.setpoints for one in field.vehicles)
    assert not ({"kind", "autopilot"} & set(state) and field.vehicles[1].heard)


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ({"home_m": 548}, "home 548 m above sea level, where the terrain has 500 m"),  # above the ellipsoid
        ({"parameters": PARAMETERS | {"WPNAV_SPEED_UP": 50}}, "climb of 0.80 m/s"),
    ],
)
def test_refusals_over_terrain(fly, field, tmp_path, state, said):
    field.add(0, 0, 0, **state), field.add(0, 200, 30)
    result = fly("--takeoff", run=over_a_slope(tmp_path))
    assert result.code == 2 and said in result.err and field.vehicles[0].commands == []


@pytest.mark.parametrize(
    ("zone", "said"),
    [
        ({"center_m": [-12, 0], "radius_m": 5}, "no_fly on the way to the start"),
        ({"polygon_m": [[98, -9], [99, -9], [99, 9], [98, 9]]}, "no_fly on the stop after the plan's last state"),
        ({"center_m": [0, 200], "radius_m": 5, "upper_m": 10}, "UAV 1 would break the limit no_fly on the take-off"),
    ],
)
def test_the_ways_to_and_from_the_plan_must_be_clear(fly, field, zone, said):
    field.add(0, 0, 30), field.add(0, 200, 0)
    result = fly("--takeoff", run=small_run({"no_fly": [zone]}, speeds_mps=[8] * 7))
    assert result.code == 2 and said in result.err and field.vehicles[1].commands == []


def test_a_plan_that_is_separated_by_height_needs_level_homes(fly, field):
    field.add(0, 0, 30, home_m=520), field.add(0, -32, 55)
    run = small_run(
        {"fleet.min_altitude_m": 30, "fleet.max_altitude_m": 60}, apart_m=-32, altitude_m=[[30] * 7, [55] * 7]
    )
    stay = replace(run.plan, position_m=run.plan.position_m * [0, 1], velocity_mps=run.plan.velocity_mps * [0, 1])
    result = fly(run=simulate(run.scenario, stay))
    assert result.code == 2 and "differ in height by 20 m, would pass within 5.0 m" in result.err


@pytest.mark.parametrize(
    ("state", "code", "said"),
    [({}, 2, "differ in height by 20 m, would pass within 5.0 m"), ({"carried_m": 0, "home_m": 500}, 0, "")],
)
def test_a_vehicle_that_was_carried_uphill_is_checked_from_where_it_will_arm(fly, field, state, code, said):
    field.add(0, 0, 0, **{"carried_m": 20} | state), field.add(0, -32, 0)
    run = small_run(
        {"fleet.min_altitude_m": 30, "fleet.max_altitude_m": 60}, apart_m=-32, altitude_m=[[30] * 7, [55] * 7]
    )
    stay = replace(run.plan, position_m=run.plan.position_m * [0, 1], velocity_mps=run.plan.velocity_mps * [0, 1])
    result = fly("--takeoff", run=simulate(run.scenario, stay))
    assert result.code == code and said in result.err


def test_a_home_that_arming_does_not_move_calls_the_take_off_off(fly, field):
    field.add(0, 0, 0, carried_m=20, home_locked=True), field.add(0, 200, 0)
    assert "is 20 m below the place that was checked" in fly("--takeoff").err
    assert all(vehicle.commands == LAUNCH[:2] for vehicle in field.vehicles)


def test_settings_that_do_no_harm_are_accepted_and_unread_fences_are_told(fly, field):
    harmless = {"ANGLE_MAX": 1000, "PSC_ANGLE_MAX": 20, "GUID_OPTIONS": 5, "SYSID_ENFORCE": 1, "SYSID_MYGCS": 254}
    field.add(0, 0, 30, parameters=PARAMETERS | harmless), field.add(0, 200, 30, parameters=FENCED | {"FENCE_TOTAL": 6})
    result = fly()
    assert result.code == 0 and result.err.count("fences that were not checked") == 1


def test_a_scenario_cannot_switch_the_separation_off(fly, field):
    field.add(0, 0, 30), field.add(0, 2, 30)
    assert "is 2.0 m, under 3 m" in fly(run=small_run({"fleet.min_separation_m": 0}, apart_m=2)).err


def test_vehicles_that_are_too_near_are_refused(fly, field):
    field.add(0, 5, 30), field.add(0, 19, 30)
    assert "is 14.0 m, under 15 m" in fly(run=small_run(apart_m=25)).err


@pytest.mark.parametrize(
    ("keys", "speeds_mps", "said"),
    [
        ({"fleet.max_speed_mps": 7}, (0, 4, 8, 8, 8, 4, 0), "breaks a limit, so"),
        ({"fleet.min_speed_mps": 1}, (2, -2, 2, -2, 2, -2, 2), "breaks a limit under continuous scoring"),
        ({"airframe.kind": "fixed-wing", "fleet.min_speed_mps": 2}, [8] * 7, "only copters are flown"),
        ({"events": [{"kind": "uav-failure", "uav": 0, "at_s": 4}]}, [0] * 7, "a UAV fails"),
    ],
)
def test_an_unfit_run_is_refused_before_connecting(fly, pair, keys, speeds_mps, said):
    result = fly(run=small_run(keys, speeds_mps))
    assert result.code == 2 and said in result.err
    for vehicle in pair:
        vehicle.step(1)
        assert not vehicle.connected


def test_bad_arguments(cli, pair):
    planned, (first, second) = save(small_run()), (vehicle.address for vehicle in pair)
    for connect, out, said in [
        ([], "flown", "required: --connect"),
        ([first], "flown", "flies 2 UAVs"),
        ([first, first], "flown", "twice"),
        ([first, "14550"], "flown", "not an address"),
        ([first, "planned/plan.json"], "flown", "not an address"),
        ([first, second], planned, "never replaced"),
    ]:
        result = cli("fly", planned, *(["--connect", *connect] if connect else []), "--out", out)
        assert result.code == 2 and said in result.err
    pair[1].close()
    assert "cannot connect" in cli("fly", planned, "--connect", second, first, "--out", "flown").err


@pytest.mark.parametrize(
    ("state", "commands", "said"),
    [
        ({"ready": False}, 1, "is not ready to arm"),
        ({"arms": False}, 2, 'has not armed. It said: "Arm: the stand-in refuses"'),
        ({"climbs": False}, 3, "stays 30 m from its height"),
    ],
)
def test_a_launch_that_fails_is_not_tried_again(fly, field, state, commands, said):
    fit, unfit = field.add(0, 0, 0), field.add(0, 200, 0, **state)
    result = fly("--takeoff")
    assert result.code == 1 and said in result.err and Path("flown/uav-1.tlog").stat().st_size
    assert fit.commands == unfit.commands == LAUNCH[:commands]


def test_a_pilot_who_changes_mode_keeps_the_vehicle_for_good(fly, field, pair):
    first, second = pair
    taken = []

    def take_over():
        first.mode, first.velocity_mps = LOITER, np.zeros(3)
        taken.append(first.boot_s)

    field.when(under_way(first), take_over)
    field.when(lambda: taken and first.boot_s > taken[0] + 0.5, lambda: setattr(first, "mode", GUIDED))
    result = fly()
    assert result.code == 1 and "left GUIDED at 3." in result.json()["warnings"][0]
    assert first.heard[-1][0] < taken[0] + 0.1
    assert second.point_m[1] == pytest.approx(264, abs=0.1) and second.holds


def test_a_change_of_mode_during_the_checks_calls_the_flight_off(fly, field, pair):
    field.when(Path("flown").exists, lambda: setattr(pair[0], "mode", LOITER))
    assert "left GUIDED before the start" in fly().err
    assert not pair[0].setpoints and len({one.type_mask for one in pair[1].setpoints}) == 1 and pair[1].holds


def test_a_change_of_mode_in_the_climb_calls_the_flight_off(fly, field):
    first, second = field.add(0, 0, 0), field.add(0, 200, 0)
    field.when(lambda: first.point_m[2] > 10, lambda: setattr(first, "mode", LOITER))
    assert "left GUIDED before the start" in fly("--takeoff").err
    assert not first.setpoints and second.holds and second.point_m[2] < 15


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ({"silent": True}, "is lost"),
        ({"fix_type": 1}, "lost its GPS fix"),
        ({"armed": False}, "has disarmed"),
        ({"failsafe": True}, "is in a failsafe"),
        ({"second_system": True}, "carries the system ids"),
        ({"twin": (-40, 0)}, "share the system id 1"),
        ({"fence_switch": True}, "now has FENCE_RADIUS = 60"),
        ({"push_m": np.array([0, 0, 21])}, "is 21.0 m, past 20 m"),
        ({"push_m": np.array([0, 0, -16])}, "is 16.0 m below its planned height, past 15 m"),
        ({"follows": False, "velocity_mps": np.zeros(3)}, "tracking error of UAV 0"),
    ],
)
def test_a_fault_makes_all_hold_and_the_log_is_kept(fly, field, pair, cli, state, said):
    pair[0].parameters["FENCE_RADIUS"] = 60
    field.when(under_way(pair[0]), lambda: vars(pair[0]).update(state))
    result = fly()
    assert result.code == 1 and said in result.err and "All vehicles are told to hold" in result.err
    assert pair[1].holds and pair[1].point_m[1] < 245 and (pair[0].holds or not pair[0].armed)
    assert said in result.json()["warnings"][0] and result.json()["kept_share"] < 0.95
    assert cli("replay", "flown", "--json").json()["replay_difference"] is None


def test_a_computer_that_pauses_does_not_take_the_flight_up_again(fly, field, pair):
    field.when(under_way(pair[0]), lambda: field.sleep(2.5))
    assert "sent no setpoint for 2.5 s" in fly().err and all(vehicle.holds for vehicle in pair)


def test_a_sleep_that_the_computers_clock_misses_is_seen_on_the_vehicles(fly, field, pair):
    def sleep():
        for vehicle in pair:
            vehicle.boot_s += 300

    field.when(under_way(pair[0]), sleep)
    assert "sent no setpoint for 300.0 s" in fly().err and all(vehicle.holds for vehicle in pair)


def test_nothing_is_armed_after_a_sleep(fly, field):
    first, _ = field.add(0, 0, 0), field.add(0, 200, 0)
    field.when(lambda: first.mode == GUIDED, lambda: field.sleep(300))
    assert "asleep" in fly("--takeoff").err and not any(vehicle.armed for vehicle in field.vehicles)


def test_the_clock_goes_on_while_the_computer_sleeps(monkeypatch):
    clocks = {"CLOCK_BOOTTIME": 7, "CLOCK_MONOTONIC": 7, "clock_gettime": {7: 400.0}.get, "monotonic": lambda: 100.0}
    monkeypatch.setattr(clock, "time", SimpleNamespace(**clocks))
    assert clock.now_s() == 400


def test_a_vehicle_whose_clock_drifts_is_named(fly, field, pair):
    field.when(under_way(pair[0]), lambda: setattr(pair[1], "boot_s", pair[1].boot_s + 0.8))
    result = fly()
    assert result.code == 1 and "gained 0.8 s on this computer's" in result.json()["warnings"][0]


def test_a_closed_connection_is_a_lost_link(fly, field, pair):
    field.when(under_way(pair[0]), pair[0].close)
    assert "is lost" in fly().err and pair[1].holds


@pytest.mark.parametrize("mode", [GUIDED, LOITER])
def test_too_little_separation_makes_all_hold(fly, field, mode):
    """A vehicle that its pilot has taken over counts too."""
    first, second = field.add(0, 0, 30), field.add(0, 25, 30)
    drift = {"mode": mode, "follows": False, "point_m": np.array([0, 14, 30.0]), "velocity_mps": np.zeros(3)}
    field.when(lambda: first.point_m[0] > 1, lambda: vars(second).update(drift))
    assert "The separation of UAV 0" in fly(run=small_run(apart_m=25)).err
    assert first.holds and first.point_m[0] < 3


def test_ctrl_c_makes_all_hold_even_if_it_is_pressed_twice(fly, field, pair):
    field.when(under_way(pair[0]), lambda: signal.raise_signal(signal.SIGINT))
    field.when(lambda: pair[0].setpoints and pair[0].holds, lambda: signal.raise_signal(signal.SIGINT))
    result = fly()
    assert result.code == 130 and all(vehicle.holds for vehicle in pair)
    assert 3 < result.json()["flights"][0]["scored_s"] < 6


def test_a_fault_of_our_own_makes_all_hold(fly, field, pair):
    field.when(under_way(pair[0]), lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        fly()
    assert all(vehicle.holds for vehicle in pair) and Path("flown/uav-0.tlog").stat().st_size > 1000


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send this signal")
def test_a_kill_in_real_time_makes_all_hold(tmp_path):
    """The command is a process of its own, on the real clock. Under load a guard may stop it first, to the same end."""
    vehicles = StandIn((0, 0, 30)), StandIn((0, 200, 30), 2)
    arguments = [save(small_run(), tmp_path / "planned"), "--out", tmp_path / "flown", "--wait", "300", "--connect"]
    process = subprocess.Popen([sys.executable, "-m", "swarmsim", "fly", *arguments, *(v.address for v in vehicles)])
    last_s, killed = time.monotonic(), False
    while process.poll() is None:
        time.sleep(0.02)
        step_s, last_s = time.monotonic() - last_s, time.monotonic()
        for vehicle in vehicles:
            vehicle.step(step_s)
        if not killed and (killed := vehicles[0].point_m[0] > 5):
            process.terminate()
    for vehicle in vehicles:
        vehicle.step(0)
        vehicle.close()
    assert process.returncode in (1, 130) and all(vehicle.holds for vehicle in vehicles)
    assert (tmp_path / "flown/uav-1.tlog").stat().st_size > 0
