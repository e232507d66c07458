"""Each limit is reported with its UAV, slot, value and allowed value."""

import numpy as np
import pytest
from flights import ROTOR, circle, flight, hover, scenario, straight
from pytest import approx

from swarmsim import IDLE, Plan, simulate
from swarmsim.engine.record import Status


def broken(plan, keys, stations=((0, 0),)):
    run = simulate(scenario(stations, {"time.slots": plan.serves.shape[1], **keys}), plan)
    return [(v.limit, v.uav, v.slot, v.value, v.allowed) for v in run.violations]


def eastward(*speeds_mps, **more):
    return flight([[0, 0]], [[[speed, 0] for speed in speeds_mps]], **more)


@pytest.mark.parametrize(
    ("plan", "keys", "expected"),
    [
        (eastward(48, 51, 48), {}, ("max_speed", 0, 1, 51, 50)),
        (eastward(51, 48), {}, ("max_speed", 0, 0, 51, 50)),
        (eastward(48, 48, 51), {}, ("max_speed", 0, 2, 51, 50)),
        (eastward(3, 1, 3), {}, ("min_speed", 0, 1, 1, 1.5)),
        (eastward(20, 20, 26), {}, ("acceleration", 0, 1, 6, 5)),
        (flight([[0, 0]], [[[20, 0], [16, 12]]], 2), {"time.slot_s": 2}, ("acceleration", 0, 0, 40**0.5, 5)),
        (eastward(20, 20, 20, serves=0, power_w=[0.1, 0.2]), {}, ("power", 0, 1, 0.2, 0.1)),
        (eastward(20, 20), {"fleet.count": 1, "fleet.start_m": [[3, 4]]}, ("start", 0, 0, 5, 1e-3)),
        (eastward(20, 20), {"fleet.count": 1, "fleet.end_m": [[20, 2]]}, ("end", 0, 1, 2, 1e-3)),
        (eastward(20, 20), {"fleet.closed_loop": True}, ("closed_loop", 0, 1, 20, 1e-3)),
        (eastward(2, -2), {"fleet.closed_loop": True}, ("closed_loop_velocity", 0, 1, 4, 1e-3)),
        (eastward(9, 9), {"fleet.count": 1, "fleet.start_velocity_mps": [[9, 1]]}, ("start_velocity", 0, 0, 1, 1e-3)),
        (eastward(9, 9), {"fleet.count": 1, "fleet.end_velocity_mps": [[7, 0]]}, ("end_velocity", 0, 1, 2, 1e-3)),
        (hover([[0, 0], [0, 15]], 1), ROTOR, ("separation", 0, 0, 15, 20)),
        (hover([[0, 0], [0, 50]], 1, serves=0), ROTOR, ("schedule", 1, 0, 2, 1)),
    ],
)
def test_one_broken_limit(plan, keys, expected):
    assert broken(plan, keys) == [approx(expected)]


@pytest.mark.parametrize(("excess", "count"), [(0, 0), (0.9e-6, 0), (1.1e-6, 1)])
def test_the_tolerance_is_a_millionth(excess, count):
    high, low = 1 + excess, 1 - excess
    zone = {"no_fly": [{"center_m": [0, 0], "radius_m": 60}]}
    hover_j = 79.86 + 88.63
    cases = [
        (eastward(48, 50 * high), {}),
        (eastward(3, 1.5 * low), {}),
        (eastward(20, 20 + 5 * high), {}),
        (eastward(20, 20, serves=0, power_w=0.1 * high), {}),
        (hover([[0, 0], [0, 20 * low]], 1), ROTOR),
        (hover([[60 * low, 0]], 1), ROTOR | zone),
        (hover([[0, 0]], 1), ROTOR | {"fleet.energy_j": hover_j / high}),
    ]
    assert [len(broken(*case)) for case in cases] == [count] * len(cases)


@pytest.mark.parametrize(("jump_m", "count"), [(0.0009, 0), (500, 1)])
def test_a_uav_flies_its_velocities_and_cannot_jump(jump_m, count):
    honest = eastward(20, 20, 20, serves=0)
    position_m = honest.position_m + np.array([[0, 0], [jump_m, 0], [jump_m, 0]])
    plan = Plan(position_m, honest.velocity_mps, honest.power_w, honest.serves)
    assert broken(plan, {}) == [approx(("kinematics", 0, 0, jump_m, 1e-3))] * count
    assert np.array_equal(simulate(scenario(keys={"time.slots": 2}), plan).trace.position_m, honest.position_m)


def test_uavs_that_pass_through_each_other_between_boundaries():
    plan = straight([[-2025, 0], [2025, 3]], [[50, 0], [-50, 0]])
    assert np.linalg.norm(plan.position_m[0] - plan.position_m[1], axis=-1).min() > 50
    assert broken(plan, {}) == [approx(("separation", 0, 40, 3, 20))]


def test_a_uav_that_swerves_near_and_back_within_a_slot():
    plan = flight([[0, 0], [0, 40]], [[[0, 10], [0, -10]], [[0, 0], [0, 0]]], 10)
    assert broken(plan, ROTOR | {"time.slot_s": 10}) == [approx(("separation", 0, 0, 15, 20))]


def test_a_sudden_dash_from_afar_is_seen():
    plan = flight([[0, 0], [1000, 0]], [[[0, 0]] * 5 + [[4000, 0]], [[0, 0]] * 6])
    assert approx(("separation", 0, 4, 0, 20), abs=1e-3) in broken(plan, ROTOR)


def test_a_zone_crossed_between_boundaries():
    zones = [{"center_m": [0, 900], "radius_m": 10}, {"center_m": [1025, 4], "radius_m": 10}]
    (violation,) = simulate(scenario(no_fly=zones), straight([[0, 0]], [[50, 0]])).violations
    assert violation.as_json() == approx(
        {"limit": "no_fly", "uav": 0, "slot": 20, "value": 4, "allowed": 10, "other": 1}
    )


def test_a_curve_clears_a_zone_that_its_chords_would_cut():
    keys = {"time.slot_s": 8, "no_fly": [{"center_m": [0, 0], "radius_m": 199.9}]}
    assert broken(circle(200, 25, slots=8, slot_s=8), keys) == []


def test_an_empty_battery_stops_flight_and_service():
    mission = scenario([[0, 0], [5000, 0]], ROTOR | {"fleet.energy_j": [2e5, 5000]})
    run = simulate(mission, hover([[0, 0], [5000, 0]], serves=[[0], [1]]))
    (violation,) = run.violations
    assert (violation.limit, violation.uav, violation.slot, violation.allowed) == ("energy", 1, 29, 5000)
    assert violation.value == approx(30 * 168.49)
    assert run.connection_s.tolist() == [100, 29]
    assert (run.trace.status[1, 29:] == Status.EMPTY).all() and not run.trace.battery_j[1, 29:].any()
    assert run.trace.sinr[0, 28] < run.trace.sinr[0, 29] == approx(1000)


def test_a_battery_cannot_borrow_what_braking_would_give_back():
    plan = eastward(20, 25, 20)
    assert simulate(scenario(keys={"time.slots": 2}), plan).uav_energy_j[0] < 500
    assert [entry[:3] for entry in broken(plan, {"fleet.energy_j": 500})] == [("energy", 0, 0)]


def test_a_wing_that_stands_still_falls_with_finite_figures():
    run = simulate(scenario(), hover([[0, 0]], serves=0))
    assert {violation.limit for violation in run.violations} == {"min_speed", "energy"}
    assert run.min_rate_bps_hz == 0 and np.isfinite(run.uav_energy_j).all()


def test_a_mounted_transmitter_is_held_to_its_power_and_its_place_alone():
    keys = {"fleet.energy_j": 1, "fleet.start_m": [[9, 9], [99, 9]], "no_fly": [{"center_m": [0, 0], "radius_m": 50}]}
    assert broken(hover([[0, 0], [1, 0]], 3, serves=[[0], [IDLE]], mounted=True), keys) == []
    moving = straight([[0, 0]], [[30, 0]], 1, serves=0, power_w=1, mounted=True)
    assert [entry[0] for entry in broken(moving, keys)] == ["kinematics", "power"]


def test_a_station_addressed_twice_hears_the_first_uav_and_suffers_the_second():
    run = simulate(scenario(keys=ROTOR), hover([[0, 0], [300, 0]], serves=0))
    assert run.min_rate_bps_hz == approx(3.4464, abs=5e-5)


def test_endless_breaches_are_counted_but_not_all_listed(monkeypatch):
    monkeypatch.setattr("swarmsim.engine.record.LISTED_PER_LIMIT", 7)
    run = simulate(scenario(), straight([[0, 0]], [[30, 0]], serves=0, power_w=1))
    assert (len(run.violations), run.violation_count) == (7, 100)
    assert [event["kind"] for event in run.events] == ["violation"] * 7
