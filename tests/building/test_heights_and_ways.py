"""The pieces that the builder of flights shares: envelopes, the wind triangle, heights and ways."""

import numpy as np
import pytest
from flights import ROTOR, on_terrain, scenario
from mixed_missions import BAY, hilly

from swarmsim.flights.checks import broken_limit
from swarmsim.flights.envelope import envelope, taut
from swarmsim.flights.heights import fit_heights, fit_leg_heights, gentle_heights
from swarmsim.flights.types import Trip, steady
from swarmsim.flights.ways import Ways
from swarmsim.flights.wind import air_speed_mps, ground_speed_mps
from swarmsim.physics import Paths, Zone
from swarmsim.physics.terrain import Terrain

KEYS = ROTOR | {"time.slot_s": 4, "time.scoring": "continuous", "fleet.max_speed_mps": 20}
RANGE = {"fleet.min_altitude_m": 50, "fleet.max_altitude_m": 120}


def length_m(way_m):
    return np.linalg.norm(np.diff(way_m, axis=0), axis=1).sum()


def test_the_envelope_climbs_early_and_sinks_late():
    least = np.array([0.0, 0, 0, 10, 0, 0])
    assert envelope(least, 4) == pytest.approx([0, 2, 6, 10, 6, 2])
    assert envelope(least, [1, 1, 1, 20, 1]) == pytest.approx([7, 8, 9, 10, 0, 0])
    assert envelope(least, 4, closed=True) == pytest.approx([2, 2, 6, 10, 6, 2])


@pytest.mark.parametrize("seed", range(5))
def test_a_taut_string_bends_only_where_a_bound_makes_it(seed):
    rng = np.random.default_rng(seed)
    along = rng.uniform(0.5, 2, 400).cumsum()
    low = rng.normal(size=400).cumsum()
    high = low + rng.uniform(0, 20) + rng.uniform(0, 3, 400)
    string = taut(along, low, high)
    bend = np.diff(np.diff(string) / np.diff(along))
    assert (string >= low - 1e-9).all() and (string <= high + 1e-9).all()
    assert string[1:-1][bend > 1e-9] == pytest.approx(high[1:-1][bend > 1e-9])
    assert string[1:-1][bend < -1e-9] == pytest.approx(low[1:-1][bend < -1e-9])


def test_the_wind_triangle():
    assert ground_speed_mps(np.array([1, -1, 1j]), 5.0, 3 + 0j) == pytest.approx([8, 2, 4])
    assert ground_speed_mps(np.array([-1, 1j]), 2.0, 3 + 0j) == pytest.approx([0, 0])
    assert air_speed_mps(1j, 4.0, 3 + 0j) == pytest.approx(5)


@pytest.mark.parametrize("fit", [fit_heights, gentle_heights])
def test_heights_over_hills_keep_every_limit_and_climb_less_than_the_ground(fit):
    mission = hilly([[0, 0]], KEYS | RANGE)
    level = steady(-2000 + 30j, 15 + 2j, 70, 4)
    ground_m = mission.ground_m(level.position_m)
    heights_m = fit(mission, level.position_m, level.velocity_mps, first_m=ground_m[0] + 100)
    assert broken_limit(mission, Trip(level.position_m, level.velocity_mps, heights_m)) is None
    assert heights_m[0] == pytest.approx(ground_m[0] + 100)
    assert np.abs(np.diff(heights_m)).sum() < np.abs(np.diff(ground_m)).sum()


def test_a_near_miss_is_repaired_where_it_is_and_nowhere_else():
    mission = hilly([[0, 0]], KEYS | RANGE, relief_m=30)
    level = steady(-2000 + 30j, 15 + 2j, 70, 4)
    wanted_m = mission.ground_m(level.position_m) + 100
    wanted_m[20:] += np.minimum(np.arange(51), 10) * 2  # at the boundaries it rides the greatest height
    assert broken_limit(mission, Trip(level.position_m, level.velocity_mps, wanted_m)) == "heights"
    heights_m = fit_heights(mission, level.position_m, level.velocity_mps, wanted_m, calm=0)
    assert broken_limit(mission, Trip(level.position_m, level.velocity_mps, heights_m)) is None
    assert heights_m[:28] == pytest.approx(wanted_m[:28]) and np.abs(heights_m - wanted_m).max() < 2


def test_the_climbing_in_all_can_be_bounded_and_a_cliff_at_speed_has_no_heights():
    level = steady(-2000 + 30j, 15 + 2j, 70, 4)
    heights_m = fit_heights(hilly([[0, 0]], KEYS, 30), level.position_m, level.velocity_mps, most_climb_m=5)
    assert np.maximum(np.diff(heights_m), 0).sum() == pytest.approx(5)
    assert fit_heights(hilly([[0, 0]], KEYS | RANGE, 400), level.position_m, level.velocity_mps) is None


@pytest.mark.parametrize("fit", [fit_heights, gentle_heights])
@pytest.mark.parametrize(("heights", "extreme_m"), [({"upper_m": 110}, 110.05), ({"lower_m": 70}, 70)])
def test_a_zone_with_heights_is_passed_over_or_under(fit, heights, extreme_m):
    mission = scenario([[0, 0]], KEYS | RANGE, no_fly=[{"center_m": [500, 0], "radius_m": 100} | heights])
    level = steady(0j, 10 + 0j, 25, 4)
    heights_m = fit(mission, level.position_m, level.velocity_mps, first_m=100, last_m=100)
    assert broken_limit(mission, Trip(level.position_m, level.velocity_mps, heights_m)) is None
    assert heights_m[12] == pytest.approx(extreme_m)


def test_straight_legs_are_moved_within_both_heights():
    mission = hilly([[0, 0]], KEYS | RANGE)
    corners_m = np.column_stack([np.arange(0, 3000, 300), np.zeros(10), np.zeros(10)])
    corners_m[:, 2] = mission.ground_m(corners_m[:, :2]) + 119
    corners_m[:, 2] = fit_leg_heights(mission, corners_m)
    steps_m = np.diff(corners_m, axis=0)
    least_m, greatest_m, _ = mission.airspace.heights_m(Paths(corners_m[:-1], steps_m, steps_m, 1.0))
    assert least_m.min() >= 50 and 119.9 < greatest_m.max() <= 120.001


def test_the_way_round_a_circle_is_two_tangents_and_an_arc():
    ways = Ways(scenario([[0, 0]], KEYS, no_fly=[{"center_m": [0, 0], "radius_m": 490}]))
    shortest_m = 2 * np.sqrt(1000**2 - 500**2) + 500 * np.pi / 3
    assert length_m(ways.between([-1000, 0], [1000, 0])) == pytest.approx(shortest_m, rel=0.003)
    times_s = ways.times_s(np.array([[-1000, 0], [1000, 0], [1000, 200]]))
    assert times_s[0, 1] == pytest.approx(shortest_m / 20, rel=0.003) and times_s[1, 2] == pytest.approx(10)
    assert ways.between([-490, 0], [490, 0])[[0, -1]] == pytest.approx(np.array([[-490, 0], [490, 0]]))
    assert ways.free_place([0, 100]) == pytest.approx([0, 500], abs=15)


def test_a_way_leads_into_a_bay_but_not_into_a_hole():
    bay = Ways(scenario([[0, 0]], KEYS, no_fly=[{"polygon_m": (200 * BAY).tolist()}])).between([0, -400], [0, 0])
    assert bay[:, 1].max() > 200
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    ring = Zone.polygon([200 * square, 100 * square])
    assert Ways(scenario([[0, 0]], KEYS), walls=[ring]).between([0, -400], [0, 0]) is None


def test_a_way_goes_round_a_peak_that_would_take_longer_to_climb():
    along_m = np.arange(-2000, 2001, 50)
    peak_m = np.maximum(900 - 3 * np.hypot(along_m[:, None], along_m), 0)
    mission = scenario([[-1000, 0], [1000, 0]], KEYS | RANGE | {"radio.frequency_hz": 9e8})
    way_m = Ways(on_terrain(mission, Terrain.on_grid(peak_m, -2000, -2000, 50))).between([-1000, 0], [1000, 0])
    assert np.abs(way_m[:, 1]).max() > 240 and length_m(way_m) < 2200 and len(way_m) <= 5
