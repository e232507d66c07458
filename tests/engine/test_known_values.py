"""Closed forms and published values, each flown through the engine with the default parameters."""

import numpy as np
import pytest
from flights import ROTOR, circle, flight, hover, scenario, straight
from pytest import approx
from scipy.optimize import minimize, minimize_scalar

from swarmsim import IDLE, simulate

ONE_SLOT = {"time.slots": 1}


def mean_power_w(run):
    return run.uav_energy_j[0] / run.scenario.time.duration_s


def straight_power_w(speed_mps, keys):
    return mean_power_w(simulate(scenario(keys=ONE_SLOT | keys), straight([[0, 0]], [[speed_mps, 0]], 1)))


def test_one_uav_above_its_station():
    run = simulate(scenario(keys=ROTOR), hover([[0, 0]], serves=0))
    assert run.min_rate_bps_hz == approx(9.9672, abs=5e-5)
    assert run.connection_s.tolist() == [100] and not run.violations


def test_two_uavs_above_stations_300_m_apart():
    points = [[0, 0], [300, 0]]
    run = simulate(scenario(points, ROTOR), hover(points, serves=[[0], [1]]))
    assert run.station_rates_bps_hz == approx([3.4464, 3.4464], abs=5e-5)
    assert run.jain_index == approx(1)


def test_one_uav_shared_by_six_stations_reaches_the_ceiling_of_wu_2018():
    run = simulate(scenario([[0, 0]] * 6, ROTOR | {"time.slots": 60}), hover([[0, 0]], 60, serves=np.arange(60) % 6))
    assert run.min_rate_bps_hz == approx(1.6612, abs=5e-5)


@pytest.mark.parametrize(("keys", "power_w", "speed_mps"), [({}, 100.0, 30.0), (ROTOR, 126.0, 10.2)])
def test_least_power_in_straight_flight(keys, power_w, speed_mps):
    least = minimize_scalar(straight_power_w, bounds=(2, 50), args=(keys,))
    assert (least.fun, least.x) == approx((power_w, speed_mps), abs=0.05)
    assert scenario(keys=keys).airframe.endurance_speed_mps(2, 50) == approx(least.x, abs=1e-3)


def test_a_rotor_hovers_on_168_5_watts():
    assert straight_power_w(0, ROTOR) == approx(168.5, abs=0.05)


def test_the_circle_of_zeng_and_zhang_2017():
    run = simulate(scenario(keys={"time.slot_s": 0.1}), circle(158, 25.2, slot_s=0.1, serves=0))
    assert mean_power_w(run) == approx(119.1, abs=0.05)
    assert run.min_rate_bps_hz == approx(8.165, abs=0.005)  # their radius is rounded to a metre
    assert not run.violations


def test_that_circle_has_the_most_bits_per_joule():
    mission = scenario(keys=ONE_SLOT | {"time.slot_s": 0.01})

    def joules_per_bit(x):
        run = simulate(mission, circle(*x, slots=1, slot_s=0.01, serves=0))
        return mean_power_w(run) / run.min_rate_bps_hz

    best = minimize(joules_per_bit, [100, 20], method="Nelder-Mead", options={"xatol": 0.01})
    assert best.x[0] == approx(158, abs=0.5) and best.x[1] == approx(25.2, abs=0.05)
    assert best.fun == approx(119.1 / 8.165, rel=1e-3)


@pytest.mark.parametrize(
    ("environment", "elevation_deg"),
    [("suburban", 20.34), ("urban", 42.44), ("dense-urban", 54.62), ("high-rise", 75.52)],
)
def test_the_elevation_of_widest_coverage(environment, elevation_deg):
    def minus_radius_m(angle_deg):
        """At one elevation the SINR falls with the square of the distance, so this is where it reaches 1."""
        ground_m = 100 / np.tan(np.radians(angle_deg))
        mission = scenario([[ground_m, 0]], ROTOR | ONE_SLOT | {"radio.environment": environment})
        return -ground_m * np.sqrt(simulate(mission, hover([[0, 0]], 1, serves=0)).trace.sinr[0, 0])

    start = min(range(5, 90, 5), key=minus_radius_m)  # high-rise has a second, lower peak
    assert minimize_scalar(minus_radius_m, bounds=(start - 5, start + 5)).x == approx(elevation_deg, abs=0.01)


def test_the_urban_loss_at_45_degrees():
    clear = 1 / (1 + 9.61 * np.exp(-0.16 * (45 - 9.61)))
    run = simulate(scenario([[100, 0]], ROTOR | {"radio.environment": "urban"}), hover([[0, 0]], serves=0))
    assert 10 * np.log10(500 / run.trace.sinr[0, 0]) == approx(clear + 20 * (1 - clear))


def test_a_wing_pays_for_acceleration_and_gets_kinetic_energy_back():
    run = simulate(
        scenario(keys={"time.slots": 2, "time.slot_s": 2}), flight([[0, 0]], [[[20, 0], [28, 0], [20, 0]]], 2)
    )
    first, second = (2 * (9.26e-4 * v**3 + 2250 / v * (1 + 4**2 / 9.8**2)) for v in (20, 28))
    assert run.trace.energy_j[0] == approx([first + 5 * (28**2 - 20**2), first + second])
    assert run.trace.position_m[0, :, 0].tolist() == [0, 48, 96]


def test_the_rate_is_that_at_the_start_of_the_slot():
    run = simulate(scenario(keys=ONE_SLOT), straight([[0, 0]], [[50, 0]], 1, serves=0))
    assert run.min_rate_bps_hz == approx(np.log2(1001))


def test_an_idle_uav_radiates_nothing():
    run = simulate(scenario(keys=ROTOR), hover([[0, 0], [30, 0]], serves=[[0], [IDLE]], power_w=[[0.1], [5]]))
    assert run.min_rate_bps_hz == approx(np.log2(1001))
    assert not run.trace.power_w[1].any() and not run.violations


def test_weights_are_scaled_to_mean_one():
    mission = scenario([[0, 0]] * 2, ROTOR | {"stations.weights": [100, 300]})
    run = simulate(mission, hover([[0, 0]], serves=np.arange(100) >= 25))
    assert run.min_rate_bps_hz == approx(np.log2(1001) / 4)
    assert run.objective_bps_hz == approx(np.log2(1001) / 2)
    assert run.jain_index == approx(0.8)


def test_nobody_served_scores_zero():
    run = simulate(scenario(keys=ROTOR), hover([[0, 0]]))
    assert (run.min_rate_bps_hz, run.objective_bps_hz, run.jain_index) == (0, 0, 0)
