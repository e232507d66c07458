"""The built-in motions, against known statistics."""

import math

import numpy as np
import pytest

from swarmsim import InputError
from swarmsim.models.motions.gauss_markov import GaussMarkov
from swarmsim.models.motions.random_waypoint import RandomWaypoint

SQUARE_M = [[0, 0], [100, 100]]
PLAIN_M = [[-1e7, -1e7], [1e7, 1e7]]
MEAN_LEG = (2 + 2**0.5 + 5 * math.asinh(1)) / 15  # between two points of a unit square


def walk(model, times_s, stations=200, seed=0, start_m=None):
    start_m = np.random.default_rng(9).uniform(0, 100, (stations, 2)) if start_m is None else np.array(start_m, float)
    points_m = model.points_m(start_m, np.asarray(times_s, float), np.random.default_rng(seed))
    assert points_m[0] == pytest.approx(start_m)
    return points_m


def speeds(points_m, slot_s=1.0):
    return np.linalg.norm(np.diff(points_m, axis=0), axis=-1) / slot_s


def test_a_walker_s_mean_speed_is_the_harmonic_mean_of_its_range():
    found_mps = speeds(walk(RandomWaypoint([0.5, 1.5], area_m=SQUARE_M), np.arange(0, 2000, 0.5)), 0.5)
    assert found_mps.max() <= 1.5 and found_mps[500:].mean() == pytest.approx(1 / math.log(3), rel=0.015)


def test_pauses_take_their_share_of_the_time():
    found_mps = speeds(walk(RandomWaypoint(2, [10, 30], SQUARE_M), np.arange(2000)))
    walking_s = 100 * MEAN_LEG / 2
    assert found_mps.mean() / 2 == pytest.approx(walking_s / (walking_s + 20), rel=0.015)


def test_walkers_crowd_the_middle_as_the_model_is_known_to():
    """On a line, the density is 6x(1 − x), whose variance is 1/20."""
    east_m = walk(RandomWaypoint(5, area_m=[[0, 0], [1000, 1]]), np.arange(0, 20_000, 50))[20:, :, 0]
    assert (east_m / 1000).var() == pytest.approx(1 / 20, rel=0.02)


def test_gauss_markov_speeds_and_headings_have_their_mean_spread_and_memory():
    moves_m = np.diff(walk(GaussMarkov(5, 1, 20, 0.8, area_m=PLAIN_M), np.arange(1500)) @ [1, 1j], axis=0)
    turned = moves_m / moves_m.mean(axis=0)
    for values, mean, spread in (abs(moves_m), 5, 1), (np.angle(turned, deg=True), 0, 20):
        scores = (values - mean) / spread
        assert scores.mean() == pytest.approx(0, abs=0.02) and scores.std() == pytest.approx(1, abs=0.02)
        assert (scores[3:] * scores[:-3]).mean() == pytest.approx(0.8**3, abs=0.02)


def test_gauss_markov_fills_its_area_evenly_and_never_jumps():
    points_m = walk(GaussMarkov(2, 0, area_m=SQUARE_M), np.arange(1500))
    assert points_m.var() == pytest.approx(100**2 / 12, rel=0.04) and speeds(points_m).max() <= 2 + 1e-9


@pytest.mark.parametrize("kind", [RandomWaypoint, GaussMarkov])
def test_the_default_area_is_the_stations_box_and_at_least_100_m_wide(kind):
    points_m = walk(kind(20), np.arange(4000), start_m=[[0, 7], [300, 7]] * 5).reshape(-1, 2)
    inside_m = np.array([points_m.min(axis=0) - [0, -43], [300, 57] - points_m.max(axis=0)])
    assert (inside_m >= 0).all() and (inside_m < 3).all()


@pytest.mark.parametrize("model", [RandomWaypoint([1, 9], [0, 5]), GaussMarkov([1, 9])])
def test_a_walk_depends_on_the_seed_and_on_neither_slots_nor_duration(model):
    coarse_m = walk(model, np.arange(0, 300, 7.5))
    assert walk(model, np.arange(0, 1200, 0.5))[:600:15] == pytest.approx(coarse_m)
    assert not np.allclose(walk(model, np.arange(0, 300, 7.5), seed=1), coarse_m)


@pytest.mark.parametrize("kind", [RandomWaypoint, GaussMarkov])
def test_no_speed_is_no_motion(kind):
    assert not speeds(walk(kind(0), np.arange(9))).any()


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        (RandomWaypoint, "speed_mps", [2, 1]),
        (RandomWaypoint, "speed_mps", [1, "fast"]),
        (RandomWaypoint, "speed_mps", [1, 2, 3]),
        (RandomWaypoint, "pause_s", -1),
        (RandomWaypoint, "area_m", [0, 0, 9, 9]),
        (RandomWaypoint, "area_m", [[0, 0], [9]]),
        (GaussMarkov, "area_m", [[9, 9], [0, 0]]),
        (GaussMarkov, "speed_mps", math.nan),
        (GaussMarkov, "speed_std_mps", -1),
        (GaussMarkov, "alpha", 1.5),
        (GaussMarkov, "step_s", 0),
    ],
)
def test_a_wrong_key_is_named(kind, key, value):
    with pytest.raises(ValueError, match=f"{key} = .*: give"):
        kind(**{key: value})


def test_walks_that_cannot_be_made_are_refused():
    with pytest.raises(InputError, match="station 1 starts outside"):
        walk(GaussMarkov(area_m=SQUARE_M), [0, 1], start_m=[[5, 5], [5, 200]])
    with pytest.raises(InputError, match="longer step_s"):
        walk(GaussMarkov(step_s=0.001), [0, 1e5])
