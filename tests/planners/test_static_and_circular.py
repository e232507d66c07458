"""The two baselines that use no solver, and their schedules."""

import itertools
import re

import numpy as np
import pytest
from flights import ROTOR, scenario

from planners.flight import station_scores
from planners.schedule import max_min_schedule
from swarmsim import IDLE, Declined, InputError, get_planner, load_scenario, simulate

PAIRS = [[-100, 0], [100, 0], [1940, 0], [2060, 0]]  # two clusters, of radius 100 m and 60 m
CENTRES_M = np.array([[0, 0], [2000, 0]])


def flown(name, mission, **options):
    run = simulate(mission, get_planner(name, **options).plan(mission))
    assert not run.violations
    return run


def west_to_east(run):
    """Each UAV's offsets from its cluster's centre, as complex numbers."""
    position_m = run.plan.position_m[np.argsort(run.plan.position_m[:, 0, 0])]
    return (position_m - CENTRES_M[:, None]) @ [1, 1j]


def test_static_is_one_mounted_access_point_over_the_centroid():
    run = flown("static", scenario([[0, 0], [300, 0], [0, 600]]))
    assert run.plan.mounted.tolist() == [True] and (run.plan.position_m == [100, 200]).all()


def test_no_split_of_the_slots_beats_statics():
    mission = scenario([[0, 0], [900, 0], [0, 2500]], {"time.slots": 12, "stations.weights": [3, 1, 2]})
    run = flown("static", mission)
    per_slot = run.station_rates_bps_hz / run.connection_s / mission.stations.shares
    splits = [split for split in itertools.product(range(13), repeat=3) if sum(split) == 12]
    assert run.objective_bps_hz == pytest.approx((per_slot * splits).min(axis=1).max())


def test_circular_flies_one_lap_of_each_clusters_circle():
    offsets = west_to_east(flown("circular", scenario(PAIRS)))
    assert np.abs(offsets) == pytest.approx(np.repeat([[100], [60]], 101, axis=1))
    assert np.abs(np.angle(offsets[:, 1:] / offsets[:, :-1]).sum(axis=1)) == pytest.approx([2 * np.pi] * 2)


def test_circular_flies_faster_than_one_lap_when_the_battery_asks_for_it():
    run = flown("circular", scenario(PAIRS, {"fleet.energy_j": 20_000}))
    assert np.abs(west_to_east(run))[:, 0] == pytest.approx([100, 60])
    assert np.linalg.norm(run.plan.velocity_mps, axis=-1).min() > 11


def test_the_papers_speeds_and_schedule_are_options():
    mission = scenario(PAIRS)
    plan = flown("circular", mission, speeds_mps=[3, 4], schedule="nearest").plan
    assert np.linalg.norm(plan.velocity_mps, axis=-1) == pytest.approx(np.repeat([[3], [4]], 101, axis=1))
    served = np.take_along_axis(gain := mission.gain(plan.position_m[:, :-1]), plan.serves[..., None], axis=-1)
    assert served[..., 0] == pytest.approx(gain.max(axis=-1), abs=0)


def test_the_max_min_schedule_is_fairer_than_the_nearest():
    mission = load_scenario("bejaoui-2019")
    fair, nearest = (flown("circular", mission, schedule=schedule) for schedule in ("max-min", "nearest"))
    assert fair.min_rate_bps_hz > 1.05 * nearest.min_rate_bps_hz and fair.jain_index > 0.99


def test_a_rotary_wing_hovers_over_a_lone_station():
    assert flown("circular", scenario([[40, 70]], ROTOR)).plan.position_m == pytest.approx(
        np.tile([40, 70], (1, 101, 1))
    )


@pytest.mark.parametrize(
    ("keys", "options", "key"),
    [
        ({"fleet.energy_j": 20_000}, {"speeds_mps": [3]}, "fleet.energy_j"),
        ({}, {"speeds_mps": [60]}, "fleet.max_speed_mps"),
        ({"fleet.energy_j": 1e6}, {"speeds_mps": [1]}, "fleet.min_speed_mps"),
        ({"time.slots": 30, "fleet.closed_loop": True, "fleet.min_speed_mps": 30}, {}, "fleet.max_accel_mps2"),
    ],
)
def test_circular_declines_with_a_value_that_mends_the_mission(keys, options, key):
    with pytest.raises(Declined, match=key) as reason:
        flown("circular", scenario(PAIRS, keys), **options)
    value = float(re.search(r"Set [\w.]+ = ([\d.]*\d)", str(reason.value))[1])
    assert flown("circular", scenario(PAIRS, keys | {key: value}), **options).min_rate_bps_hz > 0


def test_circular_declines_a_problem_too_large_to_hold():
    mission = scenario([[x, 0] for x in range(1000)], {"fleet.count": 10, "time.slots": 6000, "fleet.energy_j": 1e8})
    with pytest.raises(Declined, match=r"Set time\.slots = 5000"):
        get_planner("circular").plan(mission)


@pytest.mark.parametrize("options", [{"speeds_mps": [-1]}, {"speeds_mps": ["3"]}, {"speeds_mps": 3}, {"schedule": "x"}])
def test_circular_refuses_a_wrong_option_by_name(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} = .*give"):
        get_planner("circular", **options)


@pytest.mark.parametrize("seed", range(5))
def test_the_max_min_schedule_is_near_the_best_of_all(seed):
    scores, earned = np.random.default_rng(seed).uniform(0.5, 1, (2, 5, 3)), np.array([0.0, 0.4, 0.0])
    serves = max_min_schedule(scores, earned)
    assert (serves[0] != serves[1]).all() and (serves != IDLE).all()
    every = itertools.product(itertools.permutations(range(3), 2), repeat=5)
    best = max(station_scores(scores, earned, np.transpose(slots)).min() for slots in every)
    assert station_scores(scores, earned, serves).min() >= 0.93 * best
