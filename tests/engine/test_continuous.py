"""Continuous scoring, against closed forms and against brute force."""

import numpy as np
import pytest
from flights import ROTOR, flight, scenario, straight
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import simulate

CONTINUOUS = {"time.scoring": "continuous"}
C1, C2, MASS_KG = 9.26e-4, 2250, 10
TO_AND_FRO = flight([[0, 0]], [[[20, 0], [-20, 0], [20, 0]]], 10, serves=0)


def fly(plan, slot_s, keys=None, stations=((0, 0),)):
    time = {"time.slots": plan.serves.shape[1], "time.slot_s": slot_s}
    return simulate(scenario(stations, CONTINUOUS | time | (keys or {})), plan)


@pytest.mark.parametrize("slots", [1, 7, 200])
def test_a_straight_pass_has_the_rate_of_its_closed_form_in_slots_of_any_length(slots):
    """∫ ln(a² + x²) dx = x·ln(a² + x²) − 2x + 2a·atan(x/a), and the rate is log2((H² + γ + x²)/(H² + x²))."""

    def integral(a, x=3000.0):
        return x * np.log(a**2 + x**2) + 2 * a * np.arctan(x / a)

    expected = (integral(np.sqrt(100**2 + 1e7)) - integral(100.0)) / 3000 / np.log(2)
    run = fly(straight([[-3000, 0]], [[30, 0]], slots, slot_s=200 / slots, serves=0), 200 / slots)
    assert run.min_rate_bps_hz == approx(expected, rel=1e-4) and not run.violations


def test_a_wing_that_gathers_speed_draws_the_energy_of_its_closed_form():
    first, last, accel = 2.0, 42.0, 4.0
    level_j = C1 * (last**4 - first**4) / 4 / accel + C2 * (1 + accel**2 / 9.8**2) * np.log(last / first) / accel
    run = fly(flight([[0, 0]], [[[first, 0], [last, 0]]], 10), 10)
    assert run.uav_energy_j == approx([level_j + MASS_KG * (last**2 - first**2) / 2], rel=1e-9)


def test_a_wing_that_nearly_reverses_pays_for_the_slow_middle_of_its_turn():
    """With b across the acceleration and x along it, ∫ dx/√(b² + x²) = asinh(x/b)."""
    run = fly(flight([[0, 0]], [[[20, 1.5], [-20, 1.5]]], 10), 10, {"airframe.c1": 1e-9})
    assert run.uav_energy_j == approx([C2 * (1 + 4**2 / 9.8**2) * 2 * np.arcsinh(20 / 1.5) / 4], rel=1e-6)
    assert not run.violations


def test_a_reversal_inside_a_slot_is_a_stall_of_finite_energy():
    run = fly(TO_AND_FRO, 10, {"fleet.min_speed_mps": 15, "fleet.energy_j": 1e9})
    assert [(v.limit, v.slot, v.value, v.allowed) for v in run.violations] == [("min_speed", n, 0, 15) for n in (0, 1)]
    assert 2e4 < run.uav_energy_j[0] < 1e7


def test_a_slot_start_run_is_audited_and_keeps_its_exit_code(cli):
    TO_AND_FRO.save("plan.json")
    keys = "--set", "time={slots=2, slot_s=10}", "--set", "fleet={min_speed_mps=15, energy_j=1e9}"
    result = cli("run", "dense-a", *keys, "--plan", "plan.json", "--out", "paper", "--json")
    real = cli("run", "dense-a", *keys, "--set", "time.scoring=continuous", "--plan", "plan.json", "--json")
    assert (result.code, result.json()["status"], real.code, real.json()["continuous"]) == (0, "ok", 1, None)
    audit = result.json()["continuous"]
    audited = "objective_bps_hz", "uav_energy_j", "violation_count", "objective_value"
    assert audit == {key: real.json()[key] for key in audited}
    assert audit["violation_count"] == 2 and "could not be flown" in " ".join(cli("replay", "paper").out.split())


@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([0.5, 5, 60]),
    st.sampled_from([{}, ROTOR]),
    st.sampled_from([{}, {"radio.environment": "suburban"}, {"radio.max_rate_bps_hz": 2.5, "radio.snr_gap_db": 3}]),
)
def test_any_flight_agrees_with_a_fine_sum_to_a_thousandth(seed, slot_s, airframe, radio):
    rng = np.random.default_rng(seed)
    stations, serves = rng.uniform(-300, 300, (2, 2)), np.array([[0, 1], [1, 0]])
    plan = flight(rng.uniform(-300, 300, (2, 2)), rng.uniform(-30, 30, (2, 3, 2)), slot_s, serves)
    run = fly(plan, slot_s, airframe | radio | {"fleet.energy_j": 1e12}, stations.tolist())
    mission, t = run.scenario, (np.arange(20_000)[:, None] + 0.5) * slot_s / 20_000
    first_mps, accel = plan.velocity_mps[:, :-1, None], np.diff(plan.velocity_mps, axis=1)[:, :, None] / slot_s
    heard_w = 0.1 * mission.gain(plan.position_m[:, :-1, None] + first_mps * t + accel * t**2 / 2)
    rates = mission.radio.rate_bps_hz(heard_w / (heard_w[::-1] + 1e-14)).mean(axis=2)
    assert run.trace.rate_bps_hz == approx(np.take_along_axis(rates, serves[..., None], 2)[..., 0], rel=1e-3, abs=1e-5)
    speeds_mps = np.linalg.norm(first_mps + accel * t, axis=-1)
    flown_j = mission.airframe.power_w(speeds_mps, np.linalg.norm(accel, axis=-1)).mean(axis=2).sum(axis=1) * slot_s
    kinetic_j = mission.airframe.inertia_kg / 2 * np.diff((plan.velocity_mps[:, ::2] ** 2).sum(axis=-1))[:, 0]
    assert run.uav_energy_j - kinetic_j == approx(flown_j, rel=1e-3)
