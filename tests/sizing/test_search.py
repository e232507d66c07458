"""The search and the bound, apart from any planner."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmsim import Plan, simulate
from swarmsim.experiments.sizing.bounds import least_possible
from swarmsim.experiments.sizing.questions import Duration, FleetSize
from swarmsim.experiments.sizing.search import Search
from swarmsim.experiments.sizing.valley import next_duration
from swarmsim.scenario.load import open_scenario, scenario_from_keys

SIZES = np.arange(100.0, 5001.0)


def searched(share, sizes=SIZES, first=125):
    shares, search = {}, Search(sizes, first, 0.01, wary=True)
    while (size := search.next_size(shares)) is not None:
        assert size in sizes and size not in shares
        shares[size] = share(size)
    return min((size for size in shares if shares[size] >= 1), default=None), len(shares)


@given(st.floats(100, 5000), st.floats(0.5, 3), st.floats(0, 0.9))
def test_a_smooth_share_is_bracketed_within_the_tolerance_in_a_few_flights(answer, power, travel):
    found, flights = searched(lambda size: max((size / answer - travel) / (1 - travel), 1e-3) ** power)
    assert answer - 1e-6 <= found <= 1.01 * answer + 1 and flights <= 16


@given(st.integers(0, 1000), st.sampled_from([SIZES, np.arange(1, 31)]))
def test_any_shares_at_all_end_the_search(seed, sizes):
    random = np.random.default_rng(seed)
    assert searched(lambda size: random.choice([0, 0.5, 0.999, 1.2], p=[0.3, 0.3, 0.3, 0.1]), sizes, 1)[1] < 40


def test_a_window_below_the_battery_s_end_is_found():
    assert 4000 <= searched(lambda size: 0 if size > 4100 else (size / 4000) ** 0.3, first=4900)[0] <= 4040


def test_a_band_of_refusals_does_not_hide_the_sizes_below_it():
    assert 1000 <= searched(lambda size: 0 if 1100 < size < 1500 else size / 1000, first=1200)[0] <= 1010


@pytest.mark.parametrize("lapses", [(), range(1480, 1520)])
@pytest.mark.parametrize("first", [700, 1100, 1500, 3000])
def test_a_cliff_is_found_in_few_flights_even_beyond_a_planner_s_lapse(first, lapses):
    """Below the time that it takes to get a station in sight, next to nothing arrives. Above it, plenty does."""
    found, flights = searched(lambda size: 1e-4 if size < 1000 or size in lapses else (size - 700) / 100, first=first)
    assert 1000 <= found <= 1011 and flights <= 14


def test_an_erratic_planner_is_not_followed_in_fine_steps():
    def share(size):
        return 1e-4 if size < 1000 else 0.75 if 1130 < size < 1145 else 3 + np.sin(size)

    found, flights = searched(share, first=1140)
    assert 1000 <= found <= 1040 and flights <= 9


VARIANTS = [
    {},
    {"wind.speed_mps": 15, "wind.from_deg": 270},
    {"radio.channels": 2, "radio.max_rate_bps_hz": 6, "radio.rician_k_db": 0},
    {"events": [{"kind": "station-move", "at_s": 0, "station": 0, "xy_m": [0, 0]}]},
]


@settings(max_examples=20)
@given(st.integers(0, 1000), st.sampled_from(VARIANTS), st.sampled_from(["slot-start", "continuous"]), st.booleans())
def test_no_flight_that_delivers_the_data_is_smaller_than_the_bound(seed, variant, scoring, returning):
    """Each UAV dashes along a line towards its station. Whatever that delivers is then what is asked for."""
    random = np.random.default_rng(seed)
    starts_m, slots, slot_s = np.array([[0.0, 0.0], [0.0, 3000.0]]), int(random.integers(2, 9)), random.uniform(1, 9)
    keys = {"airframe.kind": "rotary-wing", "fleet.max_speed_mps": 20, "fleet.max_accel_mps2": 1e3, **variant}
    keys |= {"time.slots": slots, "time.slot_s": slot_s, "time.scoring": scoring, "fleet.start_m": starts_m}
    keys["stations.xy_m"] = starts_m + np.array([random.uniform(0, 1500), 0])
    velocity_mps = np.tile([20.0 + variant.get("wind.speed_mps", 0), 0], (2, slots + 1, 1))
    position_m = starts_m[:, None] + velocity_mps * slot_s * np.arange(slots + 1)[:, None]
    keys |= {"fleet.end_m": position_m[:, -1]} if returning else {}
    plan = Plan(position_m, velocity_mps, np.full((2, slots), 0.1), np.tile([[0], [1]], slots))
    run = simulate(scenario_from_keys(keys), plan)
    assert not run.violations

    keys["stations.data_mbit"] = run.delivered_mbit
    assert least_possible(FleetSize(open_scenario({}), keys), 0.1) <= 2
    assert 0 < least_possible(Duration(open_scenario({}), keys | {"time.slots": 50}), 0.1) <= slots * slot_s


def test_the_bound_counts_the_way_from_a_depot_and_the_interference():
    keys = {"stations.xy_m": [[0, 0], [50, 0]], "stations.data_mbit": 1000, "time.scoring": "continuous"}

    def least(**more):
        return least_possible(Duration(open_scenario({}), keys | {k.replace("__", "."): more[k] for k in more}), 1)

    assert least(radio__channels=2) == pytest.approx(1000 / np.log2(1001), rel=1e-3)
    assert least() == pytest.approx(2 * least(radio__channels=2), rel=0.02)  # so near, it is best to take turns
    assert least(radio__channels=2, fleet__depot_m=[10_000, 0]) > 2 * 9000 / 50


@given(st.floats(150, 4000), st.floats(0.3, 1.3), st.floats(0.5, 4))
def test_the_valley_of_energy_is_found_from_either_side(best, feasible, start):
    """Below `feasible` times the best duration, data is left behind."""

    def energy_j(size):
        return size / best + (best / size) ** 2 / 2 if size >= feasible * best else np.inf

    first = float(np.clip(np.ceil(max(start, feasible) * best), SIZES[0], SIZES[-1]))
    energies_j = {first: energy_j(first)}
    while energies_j[first] < np.inf and (size := next_duration(SIZES, energies_j)) is not None:
        assert size not in energies_j
        energies_j[size] = energy_j(size)
    assert min(energies_j.values()) <= 1.01 * min(map(energy_j, SIZES)) and len(energies_j) <= 18
