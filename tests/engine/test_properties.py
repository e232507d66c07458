"""The engine against whole-array formulas and dense sampling, on random flights."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import IDLE, simulate
from swarmsim.physics import closest_approach_m
from swarmsim.physics.channels import channels

SLOTS, STATIONS = 12, 5
ZONE = {"center_m": [150, 150], "radius_m": 70}


@st.composite
def missions(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    uavs, slot_s = draw(st.integers(1, 4)), draw(st.sampled_from([0.2, 1, 3]))
    keys = {
        "time": {"slots": SLOTS, "slot_s": slot_s},
        "fleet": {"count": uavs, "energy_j": 1e12, "min_separation_m": 50},
        "airframe.kind": draw(st.sampled_from(["fixed-wing", "rotary-wing"])),
        "radio.environment": draw(st.sampled_from(sorted(channels()))),
        "no_fly": [ZONE],
    }
    plan = flight(
        random.uniform(-100, 400, (uavs, 2)),
        random.normal(0, 8, (uavs, SLOTS + 1, 2)).cumsum(axis=1),
        slot_s,
        serves=np.stack([random.permutation(np.arange(IDLE, STATIONS))[:uavs] for _ in range(SLOTS)], axis=1),
        power_w=random.uniform(0, 0.1, (uavs, SLOTS)),
    )
    return scenario(random.uniform(0, 500, (STATIONS, 2)), keys), plan


def sampled(position_m, velocity_mps, next_velocity_mps, slot_s):
    """[instant, ..., 2] within a slot."""
    t = np.linspace(0, slot_s, 2001).reshape(-1, *[1] * position_m.ndim)
    return position_m + velocity_mps * t + (next_velocity_mps - velocity_mps) / slot_s * t**2 / 2


@given(missions())
def test_rates_and_energy_are_those_of_the_formulas(mission):
    setting, plan = mission
    received_w = ((plan.serves != IDLE) * plan.power_w)[..., None] * setting.gain(plan.position_m[:, :-1])
    rates = np.log2(1 + received_w / (received_w.sum(axis=0) - received_w + 1e-14))
    served = plan.serves[..., None] == np.arange(STATIONS)
    run = simulate(setting, plan)
    assert run.station_rates_bps_hz == approx((rates * served).sum(axis=(0, 1)) / SLOTS)
    assert run.connection_s == approx(served.sum(axis=(0, 1)) * setting.time.slot_s)
    assert run.trace.energy_j == approx(setting.airframe.energy_j(plan.velocity_mps, setting.time.slot_s))
    assert run.trace.position_m == approx(plan.position_m)


@given(missions())
def test_separation_and_zones_are_those_that_dense_sampling_finds(mission):
    setting, plan = mission
    path_m = sampled(plan.position_m[:, :-1], plan.velocity_mps[:, :-1], plan.velocity_mps[:, 1:], setting.time.slot_s)
    uavs = range(setting.fleet.count)
    gaps = {("separation", i, j, 50): path_m[:, i] - path_m[:, j] for i, j in combinations(uavs, 2)}
    gaps |= {("no_fly", i, 0, 70): path_m[:, i] - ZONE["center_m"] for i in uavs}
    expected = {
        (limit, uav, other, slot): distance
        for (limit, uav, other, least_m), gap_m in gaps.items()
        for slot, distance in enumerate(np.linalg.norm(gap_m, axis=-1).min(axis=0))
        if distance < least_m
    }
    found = {(v.limit, v.uav, v.other, v.slot): v.value for v in simulate(*mission).violations if v.other is not None}
    assert found == approx(expected, abs=0.05)


@given(missions())
def test_scores_do_not_depend_on_the_frame_or_the_order_of_uavs(mission):
    setting, plan = mission
    turn, shift_m = np.array([[0.6, 0.8], [-0.8, 0.6]]), np.array([7e5, 6e6])
    moved = replace(setting, stations=replace(setting.stations, xy_m=setting.stations.xy_m @ turn + shift_m))
    arrays = plan.position_m @ turn + shift_m, plan.velocity_mps @ turn, plan.power_w, plan.serves
    before, after = simulate(setting, plan), simulate(moved, type(plan)(*(array[::-1] for array in arrays)))
    assert after.station_rates_bps_hz == approx(before.station_rates_bps_hz)
    assert after.uav_energy_j[::-1] == approx(before.uav_energy_j)


@given(st.lists(st.integers(-30, 30), min_size=6, max_size=6), st.sampled_from([0.1, 1, 5]))
def test_closest_approach_with_stops_reversals_and_ties(numbers, slot_s):
    motion = np.array(numbers, dtype=float).reshape(3, 2)
    least_m = np.linalg.norm(sampled(*motion, slot_s), axis=-1).min()
    assert least_m - 0.06 <= closest_approach_m(*motion, slot_s) <= least_m + 1e-6


def test_closest_approach_on_many_sharp_curves():
    motion = np.random.default_rng(0).normal(0, 1, (3, 1000, 2)) * np.array([3, 20, 20])[:, None, None]
    least_m, found_m = np.linalg.norm(sampled(*motion, 1.0), axis=-1).min(axis=0), closest_approach_m(*motion, 1.0)
    assert (found_m <= least_m + 1e-9).all() and found_m == approx(least_m, abs=0.02)


@pytest.mark.parametrize("environment", channels())
def test_gain_falls_with_distance(environment):
    assert (np.diff(channels()[environment].relative_gain(np.linspace(0, 1e4, 2000) ** 2, 100)) < 0).all()


def test_a_run_is_read_only():
    run = simulate(scenario(keys=ROTOR), hover([[0, 0]]))
    arrays = run.trace.sinr, run.station_rates_bps_hz, run.plan.position_m, run.scenario.stations.xy_m
    assert not any(array.flags.writeable for array in arrays)
