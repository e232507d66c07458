"""Events and fading, without replanning."""

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from pytest import approx

from swarmsim import IDLE, simulate
from swarmsim.engine.record import Status

ALONE, JAMMED = np.log2(1001), np.log2(1 + 1000 / 101)
PAIR = [[0, 0], [300, 0]]
BOTH = hover(PAIR, serves=[[0], [1]])


def flown(plan, *events, stations=PAIR, keys=ROTOR):
    return simulate(scenario(stations, keys, events=list(events)), plan)


def test_a_failed_uav_leaves_the_band_and_breaks_no_limit():
    run = flown(BOTH, {"at_s": 30, "kind": "uav-failure", "uav": 1})
    assert run.station_rates_bps_hz == approx([0.3 * JAMMED + 0.7 * ALONE, 0.3 * JAMMED])
    assert run.uav_energy_j == approx([100 * 168.49, 30 * 168.49]) and not run.violations
    assert run.events == ({"slot": 30, "time_s": 30, "kind": "uav-failure", "at_s": 30, "uav": 1},)


def test_a_failed_uav_leaves_the_air_and_owes_no_end_point():
    head_on = straight([[-1000, 0], [1000, 0]], [[20, 0], [-20, 0]])
    run = flown(head_on, {"at_s": 49, "kind": "uav-failure", "uav": 1}, keys={"fleet.end_m": head_on.position_m[:, -1]})
    assert run.trace.position_m[1, -1].tolist() == [20, 0] and not run.violations


@pytest.mark.parametrize(("at_s", "slot"), [(0, 0), (0.21, 3), (0.3, 3), (0.7, 7), (9.9, 99)])
def test_an_event_acts_in_the_first_slot_that_starts_at_or_after_it(at_s, slot):
    run = flown(BOTH, {"at_s": at_s, "kind": "uav-failure", "uav": 0}, keys=ROTOR | {"time.slot_s": 0.1})
    assert np.argmax(run.trace.status[0] == Status.FAILED) == run.events[0]["slot"] == slot


def test_a_battery_loses_a_fraction_of_what_is_left():
    run = flown(BOTH, {"at_s": 10, "kind": "battery-loss", "uav": 0, "fraction": 0.99})
    left_j = 2e5 - 10 * 168.49
    assert run.events[0]["lost_j"] == approx(0.99 * left_j)
    assert run.trace.battery_j[0, 10] == approx(0.01 * left_j - 168.49)
    assert [(violation.limit, violation.slot) for violation in run.violations] == [("energy", 21)]


def test_a_mounted_transmitter_can_fail_but_has_no_battery():
    events = {"at_s": 5, "kind": "battery-loss", "uav": 0, "fraction": 1}, {"at_s": 60, "kind": "uav-failure", "uav": 0}
    run = flown(hover([[0, 0]], serves=0, mounted=True), *events)
    assert run.connection_s.tolist() == [60, 0] and not run.violations


def test_an_event_for_a_uav_that_was_never_launched_changes_nothing():
    run = flown(hover([[0, 0]], serves=0), {"at_s": 5, "kind": "uav-failure", "uav": 1}, stations=[[0, 0]])
    assert run.min_rate_bps_hz == approx(ALONE) and len(run.events) == 1


def test_a_station_that_joins_is_scored_over_its_own_time():
    join = {"at_s": 60, "kind": "station-join", "xy_m": [0, 0]}
    run = flown(hover([[0, 0]], serves=np.arange(100) % 2), join, stations=[[0, 0]])
    assert run.station_rates_bps_hz == approx([ALONE / 2, ALONE / 2])
    assert run.connection_s.tolist() == [50, 20] and run.events[0]["station"] == 1


def test_a_station_that_leaves_is_scored_over_its_own_time_and_its_uav_still_interferes():
    run = flown(BOTH, {"at_s": 25, "kind": "station-leave", "station": 1})
    assert run.station_rates_bps_hz == approx([JAMMED, JAMMED]) and run.connection_s.tolist() == [100, 25]


def test_a_station_that_was_never_there_counts_in_no_figure():
    run = flown(hover([[0, 0]], serves=0), {"at_s": 0, "kind": "station-leave", "station": 1})
    assert np.isnan(run.station_rates_bps_hz[1])
    assert (run.min_rate_bps_hz, run.objective_bps_hz, run.jain_index) == approx((ALONE, ALONE, 1))


def test_a_station_moves():
    run = flown(hover([[0, 0]], serves=0), {"at_s": 40, "kind": "station-move", "station": 0, "xy_m": [0, 300]})
    assert run.trace.sinr[0, 39:41] == approx([1000, 100])
    assert run.scenario.all_stations.xy_m.tolist() == PAIR


def test_a_handover_is_logged_when_a_station_changes_its_uav():
    serves = np.full((2, 100), IDLE)
    serves[0, :10], serves[0, 20:30], serves[1, 50:] = 0, 0, 0
    (event,) = flown(hover(PAIR, serves=serves)).events
    assert event == {"slot": 50, "time_s": 50, "kind": "handover", "station": 0, "from_uav": 0, "uav": 1}


def faded(plan, k_db=3, seed=0):
    keys = ROTOR | {"radio.rician_k_db": k_db, "time.slots": plan.serves.shape[1], "fleet.energy_j": 1e9}
    return simulate(scenario(PAIR, keys, seed=seed), plan).trace.sinr[0] / 1000


@pytest.mark.parametrize("k_db", [-100, 10])
def test_fading_has_the_mean_and_variance_of_a_rician_power(k_db):
    gains, k = faded(hover([[0, 0]], 4000, serves=0), k_db), 10 ** (k_db / 10)
    assert gains.mean() == approx(1, rel=0.05)
    assert gains.var() == approx((2 * k + 1) / (k + 1) ** 2, rel=0.12)


def test_every_plan_meets_the_same_fading_which_follows_the_seed():
    always = faded(hover([[0, 0]], serves=0))
    serves = np.full((2, 100), IDLE)
    serves[0, 50:], serves[1, 10:30] = 0, 1
    assert np.array_equal(faded(hover(PAIR, serves=serves))[50:], always[50:])
    for seed in (1, 2**32, 2**63 - 1):
        assert not np.isin(faded(hover([[0, 0]], serves=0), seed=seed), always).any()


def test_interference_fades_too_and_on_its_own():
    signal, both = faded(hover([[0, 0]], serves=0)), faded(BOTH)
    interference = (signal / both - 1) / 100
    assert interference.mean() == approx(1, abs=0.25) and interference.std() > 0.4
    assert abs(np.corrcoef(signal, interference)[0, 1]) < 0.3
