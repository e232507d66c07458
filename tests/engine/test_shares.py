"""Slots that are divided among stations."""

import json
from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, hover, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import IDLE, Actions, InputError, Launch, Shares, load_plan, load_run, simulate
from swarmsim.engine.stepping import Engine

SHARED = ROTOR | {"radio.access": "shared"}
SITES = [[0, 0], [200, 0], [0, 300], [400, 400]]
PLACES = [[0, 50], [300, 200]]


def sharing(points_m, shares):
    return replace(hover(points_m, np.shape(shares)[1]), shares=shares)


@given(st.integers(0, 10**6), st.sampled_from([{}, {"radio.channels": 2}, {"time.scoring": "continuous"}]))
def test_shares_give_what_the_mixture_of_whole_slots_gives(seed, keys):
    random = np.random.default_rng(seed)
    serves = np.array([random.permutation(4)[:2] for _ in range(5)]).T
    whole = simulate(scenario(SITES, ROTOR | keys | {"time.slots": 5}), hover(PLACES, 5, serves=serves))
    shares = (serves[..., None] == np.arange(4)).mean(axis=1, keepdims=True)
    mixed = simulate(scenario(SITES, SHARED | keys | {"time.slots": 1, "time.slot_s": 5}), sharing(PLACES, shares))
    assert not mixed.violations
    for figure in ("station_rates_bps_hz", "connection_s", "delivered_mbit"):
        assert getattr(mixed, figure) == approx(getattr(whole, figure))


def test_a_uav_with_any_share_interferes_for_the_whole_slot():
    mission = scenario(SITES, SHARED | {"time.slots": 1})
    rates = [
        simulate(mission, sharing(PLACES, [[[1, 0, 0, 0]], [[0, 0, 0, s]]])).trace.rate_bps_hz for s in (0, 1e-3, 1)
    ]
    assert rates[0][0] > rates[1][0] == rates[2][0]


@pytest.mark.parametrize(
    ("shares", "breach"),
    [([[[0.8, 0.8]], [[0, 0]]], (0, 1.6, None)), ([[[0.8, 0]], [[0.8, 0]]], (1, 1.6, 0))],
)
def test_more_than_a_whole_slot_breaks_the_schedule_and_gains_nothing(shares, breach):
    mission = scenario([[0, 0], [0, 0]], SHARED | {"time.slots": 1, "radio.channels": 2, "fleet.min_separation_m": 0})
    run = simulate(mission, sharing([[0, 0], [0, 0]], shares))
    assert [(v.limit, v.uav, v.value, v.other) for v in run.violations] == [("schedule", *breach)]
    assert run.sum_rate_bps_hz == approx(np.log2(1001))


def test_an_exclusive_radio_takes_only_whole_shares():
    mission = scenario(SITES, ROTOR | {"time.slots": 1})
    assert simulate(mission, sharing([[0, 0]], [[[1, 0]]])).sum_rate_bps_hz == approx(np.log2(1001))
    with pytest.raises(InputError, match=r'uavs\[0\]\.shares\[0\] divides.*radio\.access = "shared"'):
        simulate(mission, sharing([[0, 0]], [[[0.5, 0.5]]]))
    with pytest.raises(InputError, match=r'radio\.access = "shared"'):
        Engine(mission, Launch([[0, 0]], [[0, 0]])).step(Actions([[0, 0]], [0.1], shares=[[0.5, 0]]))


def test_a_controller_s_shares_replay_with_their_breaches(tmp_path):
    engine = Engine(
        scenario(SITES, SHARED | {"time.slots": 3, "radio.rician_k_db": 3}), Launch(PLACES, np.zeros((2, 2)))
    )
    for schedule in ({"shares": [[0.3, 0.7, 0, 0], [0, 0.5, 0, 0.5]]}, {"serves": [2, 2]}, {"serves": [IDLE, 1]}):
        engine.step(Actions(np.zeros((2, 2)), [0.1, 0.1], **schedule))
    run = engine.run()
    simulate(run.scenario, run.plan).save(tmp_path / "run")
    again = load_run(tmp_path / "run")
    assert again.violations == run.violations != () and again.events == run.events
    assert again.station_rates_bps_hz.tolist() == run.station_rates_bps_hz.tolist()


def test_memory_and_files_follow_the_shares_that_are_not_zero(tmp_path):
    shares = Shares((1, 1000, 10_000), np.zeros(1000), np.arange(1000), np.arange(1000) * 7, 0.5)
    replace(hover([[0, 0]], 1000), shares=shares).save(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["uavs"][0]["shares"][3] == [[21, 0.5]]
    plan = load_plan(tmp_path / "plan.json")
    assert (plan.shares.shape, len(plan.shares.share), plan.serves[0, 3]) == ((1, 1000, 10_000), 1000, 21)


def test_shares_act_like_the_array_that_they_stand_for():
    full = np.array([[[0, 0.25, 0.75], [0, 0, 0]]])
    plan = sharing([[0, 0]], full)
    assert (plan.shares == full).all() and plan.shares.sum(axis=2).tolist() == [[1, 0]]
    assert plan.shares[0, 0].tolist() == full[0, 0].tolist() and plan.shares[0, -2, 2] == 0.75
    assert plan.serves.tolist() == [[2, IDLE]]


@pytest.mark.parametrize(
    ("shares", "words"),
    [([[0.5, 0.5]], "a share for each station"), ([[[0, 2]]], "out of range"), ([[[0, 0.2], [0, 0.2]]], "twice")],
)
def test_wrong_shares_in_a_file_are_named(shares, words, tmp_path):
    uav = {"position_m": [[0, 0]] * 2, "power_w": 0.1, "shares": shares}
    (path := tmp_path / "plan.json").write_text(json.dumps({"format": "swarmsim-plan", "uavs": [uav]}))
    with pytest.raises(InputError, match=rf"uavs\[0\]\.shares\[0\].*{words}"):
        load_plan(path)
