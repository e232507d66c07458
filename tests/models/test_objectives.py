"""The built-in objectives, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, hover, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import IDLE, InputError, simulate

OVERHEAD = np.log2(1001)  # 9.9672
TOGETHER = [[0, 0]] * 3


def fly(kind, serves, keys=None, stations=TOGETHER):
    keys = ROTOR | {"objective.kind": kind, "time.slots": len(serves)} | (keys or {})
    return simulate(scenario(stations, keys), hover([[0, 0]], len(serves), serves=[serves]))


def test_the_default_is_the_least_weighted_rate():
    run = fly("max-min", [0, 1, 2, 2], {"stations.weights": [1, 1, 4]})
    assert run.objective_value == run.objective_bps_hz == approx(OVERHEAD / 4)
    assert (run.objective_kind, run.objective_unit, run.collected_share) == ("max-min", "bit/s/Hz", None)


def test_the_sum_rate_is_weighted_and_its_figure_is_not():
    run = fly("sum-rate", [2] * 4, {"stations.weights": [1, 1, 4]})
    assert (run.objective_value, run.sum_rate_bps_hz) == approx((2 * OVERHEAD, OVERHEAD))


def test_a_rate_below_the_floor_breaks_a_limit():
    run = fly("sum-rate", [0, 0, 0, 1], {"objective.floor_bps_hz": OVERHEAD / 4})
    assert [(v.limit, v.uav, v.other, v.value) for v in run.violations] == [("floor", None, 2, 0)]
    assert run.violations[0].as_json()["uav"] is None


def test_proportional_fairness_is_best_with_times_in_proportion_to_the_weights():
    keys = {"stations.weights": [1, 2, 3]}
    counts = [(a, b, 12 - a - b) for a in range(12) for b in range(12 - a)]
    values = [fly("proportional-fair", np.repeat([0, 1, 2], count), keys).objective_value for count in counts]
    assert counts[np.argmax(values)] == (2, 4, 6) and min(values) == 0
    assert max(values) == approx(OVERHEAD * np.prod((np.array([1, 2, 3]) / 6) ** (np.array([1, 2, 3]) / 6)))


def test_no_more_is_collected_than_a_station_holds():
    run = fly("collected", [0, 0, 0, 1], {"stations.data_mbit": [5, 20, 15]})
    assert run.objective_value == approx((5 + OVERHEAD) / 40) == approx(run.collected_share)
    assert run.collected_mbit == approx([5, OVERHEAD, 0]) and run.delivered_mbit[0] == approx(3 * OVERHEAD)


def test_a_run_that_leaves_data_behind_ranks_below_a_dearer_one():
    keys = {"stations.data_mbit": 9}
    short, whole, slow = (fly("energy", serves, keys) for serves in ([0, 1], [0, 1, 2], [0, 1, 2, IDLE]))
    assert whole.objective_value == approx(3 * 168.49) and whole.objective_unit == "J"
    assert short.objective_value < whole.objective_value and short.rank < slow.rank < whole.rank
    assert simulate(whole.scenario, replace(whole.plan, mounted=True)).rank < short.rank


def test_stations_served_in_turn_have_half_a_round_as_their_age():
    run = fly("age", [0, 1, 2] * 300, {"time.slot_s": 2, "fleet.energy_j": 1e6})
    assert run.objective_value == run.mean_age_s == approx(3 * 2 / 2, rel=2e-3)


def test_only_a_slot_that_brings_enough_is_an_update():
    ages = [fly("age", [0] * 10, {"objective.update_mbit": mbit}, [[0, 0]]).mean_age_s for mbit in (9.9, 10)]
    assert ages == approx([0.5, 5])


def test_a_station_that_was_never_there_counts_in_no_objective():
    keys = {"events": [{"at_s": 0, "kind": "station-leave", "station": 2}], "stations.data_mbit": 5}
    assert fly("proportional-fair", [0, 1], keys).objective_value == approx(OVERHEAD / 2)
    weighted = {"events": keys["events"], "stations.weights": [1, 1, 10]}
    assert fly("proportional-fair", [0, 1], weighted).objective_value == approx(OVERHEAD / 2)
    assert fly("collected", [0, 1], keys).objective_value == approx(1)


@given(st.sampled_from(["max-min", "sum-rate", "proportional-fair", "collected"]), st.integers(0, 10**6))
def test_the_prices_are_a_supergradient(kind, seed):
    random = np.random.default_rng(seed)
    keys = {"objective.kind": kind, "stations.data_mbit": random.uniform(10, 200, 3)}
    objective = scenario(TOGETHER, keys).objective
    here = random.uniform(0.01, 3, 3)
    others = random.uniform(0, 3, (50, 3))
    assert (
        objective.utility(others) <= objective.utility(here) + (others - here) @ objective.prices(here) + 1e-9
    ).all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"objective.kind": "collected"}, "stations.data_mbit"),
        ({"objective.kind": "energy"}, "stations.data_mbit"),
        ({"objective.kind": "sumrate"}, "Did you mean sum-rate"),
        ({"objective.floor_bps_hz": 1}, "objective.floor_bps_hz = 1: unknown.*max-min"),
        ({"objective.kind": "age", "objective.update_mbit": -1}, "update_mbit = -1"),
    ],
)
def test_an_objective_that_cannot_be_used_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        scenario(keys=keys)
