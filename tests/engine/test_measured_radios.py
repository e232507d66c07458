"""Channels with their own constants, links that are lost, and shadowing."""

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from pytest import approx

from swarmsim import InputError, load_run, simulate
from swarmsim.physics.shadowing import Shadowing

TABLE = {"radio.rate_table_dbm": [[-90, 2], [-70, 10]]}  # overhead, the signal is -80 dBm and the SINR 30 dB


def overhead(keys):
    return simulate(scenario(keys=ROTOR | {"time.slots": 4} | keys), hover([[0, 0]], 4, serves=0))


@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({"radio.extra_loss_db": 10}, np.log2(101)),
        ({"propagation.kind": "log-distance", "propagation.exponent": 3}, np.log2(11)),
        ({"radio.min_sinr_db": 29.9}, np.log2(1001)),
        (TABLE, 6),
        (TABLE | {"radio.extra_loss_db": -20}, 10),
        (TABLE | {"radio.extra_loss_db": 9.99}, 2.004),
        ({"radio.rate_table_db": [[40, 20], [20, 4]], "radio.bandwidth_hz": 2e6}, 6),
    ],
)
def test_a_rate_follows_its_keys_and_is_saved(keys, rate, tmp_path):
    overhead(keys).save(tmp_path / "run")
    assert load_run(tmp_path / "run").min_rate_bps_hz == approx(rate)


@pytest.mark.parametrize("access", ["exclusive", "shared"])
@pytest.mark.parametrize("keys", [{"radio.min_sinr_db": 30.1}, TABLE | {"radio.extra_loss_db": 10.1}])
def test_a_station_without_a_link_goes_on_waiting(keys, access):
    run = overhead(keys | {"radio.access": access})
    assert (run.min_rate_bps_hz, run.longest_wait_s, run.connection_s, run.mean_age_s) == (0, [4], [0], 2)


def test_a_link_that_begins_within_a_slot_counts_from_there():
    keys = ROTOR | {"time.slots": 1, "time.slot_s": 20, "time.scoring": "continuous", "radio.max_rate_bps_hz": 1}
    mission = scenario([[300, 0]], keys | {"radio.min_sinr_db": 10 * np.log10(500)})  # in range within 100 m
    assert simulate(mission, straight([[0, 0]], [[15, 0]], 1, slot_s=20, serves=0)).min_rate_bps_hz == approx(
        1 / 3, 0.01
    )


def test_the_constants_of_the_line_of_sight_are_keys():
    places_m = np.array([[0.0, 0], [100, 0], [900, 0]])
    kind = {"propagation.kind": "los-probability"}
    suburban = {"propagation": {"kind": "los-probability", "a": 4.88, "b": 0.43, "clear_loss_db": 0.1}}
    gains = scenario(keys=suburban | {"propagation.blocked_loss_db": 21}).gain(places_m)
    for same in ({}, kind):
        assert gains == approx(scenario(keys=same | {"radio.environment": "suburban"}).gain(places_m), rel=1e-12, abs=0)
    steeper = scenario(keys=kind | {"propagation.clear_exponent": 3, "propagation.blocked_exponent": 3})
    assert steeper.gain(places_m[0]) == approx(scenario(keys=kind).gain(places_m[0]) / 100, rel=1e-12, abs=0)


def test_shadowing_has_its_deviation_and_its_length():
    points_m = np.array([[[0, 0, 100], [30, 40, 100], [0, 0, 250.0]]])
    gains_db = 10 * np.log10(Shadowing(5, 50, 3000, seed=1).gain(points_m, np.arange(3000), np.zeros((3000, 1, 3)))[0])
    assert gains_db.std(axis=0) == approx([5] * 3, rel=0.04) and abs(gains_db.mean()) < 0.2
    assert np.corrcoef(gains_db.T)[0, 1:] == approx(np.exp([-1, -3]), abs=0.05)


def test_a_shadow_belongs_to_a_place_and_a_seed_and_planners_do_not_see_it():
    first, second = (overhead({"radio.shadowing_db": 6, "seed": seed}) for seed in (0, 1))
    assert np.ptp(first.trace.sinr) == 0 and first.min_rate_bps_hz != second.min_rate_bps_hz
    assert simulate(first.scenario.as_foreseen(), first.plan).min_rate_bps_hz == approx(np.log2(1001))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"radio.rate_table_dbm": [[4, -82]]}, r"rate_table_dbm\[0\]\[0\] = 4"),
        ({"radio.rate_table_dbm": [-82, 4]}, "Give rows of"),
        ({"radio.rate_table_db": [[0, 5], [10, 2]]}, "must not give a lower rate"),
        ({"propagation.kind": "log-distance", "propagation.exponent": -2}, "exponent = -2"),
        ({"propagation.kind": "los-probability", "propagation.blocked_loss_db": 0}, "at least clear_loss_db"),
    ],
)
def test_a_radio_that_makes_no_sense_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        scenario(keys=keys)
