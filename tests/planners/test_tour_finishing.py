"""What stands between tour's search and its plan: the repair of heights, the floor, calm heights, and its cache."""

import errno
import importlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, scenario
from tour_missions import hills

from planners.tour import attempt
from planners.tour.heights import with_valid_heights
from planners.tour.model import Model
from planners.tour.parameters import Parameters
from planners.tour.routing.geography import geographies
from planners.tour.search import Search
from planners.tour.work import default_seconds
from swarmsim import get_planner, load_scenario, simulate

KEYS = ROTOR | {
    "time": {"slots": 50, "slot_s": 4, "scoring": "continuous"},
    "fleet.count": 1,
    "fleet.max_speed_mps": 17,
    "fleet.min_altitude_m": 50,
    "fleet.max_altitude_m": 120,
    "fleet.start_m": [[0, 0]],
    "stations.height_m": 2,
}
SITES = [[500, 100], [300, 700]]


def flown(mission):
    return simulate(mission, get_planner("tour", effort=0.05).plan(mission))


@pytest.fixture(scope="module")
def hilly():
    return flown(hills(scenario(SITES, KEYS)))


def test_heights_that_miss_narrowly_are_repaired_by_no_more_than_that(hilly):
    sunk_m = hilly.plan.altitude_m - 2 * (np.arange(51) > 5)
    missing = replace(hilly.plan, altitude_m=sunk_m)
    assert {breach.limit for breach in simulate(hilly.scenario, missing).violations} == {"clearance"}
    repaired = with_valid_heights(hilly.scenario, missing)
    assert not simulate(hilly.scenario, repaired).violations
    assert np.abs(repaired.altitude_m - sunk_m).max() < 3


def test_if_no_searched_flight_passes_the_floor_still_serves_everyone(hilly, monkeypatch):
    monkeypatch.setattr(attempt, "calibrate", lambda *_: 0.0)
    monkeypatch.setattr(attempt.Attempt, "_try_circles", lambda _: None)
    floor = flown(hilly.scenario)
    assert not floor.violations
    assert 0.8 * hilly.min_rate_bps_hz < floor.min_rate_bps_hz < hilly.min_rate_bps_hz


def test_the_floor_leaves_out_a_stop_for_which_there_is_no_time(monkeypatch):
    monkeypatch.setattr(attempt, "calibrate", lambda *_: 0.0)
    monkeypatch.setattr(attempt.Attempt, "_try_circles", lambda _: None)
    floor = flown(scenario([[500, 100], [9000, 0]], KEYS))
    assert not floor.violations
    assert np.linalg.norm(floor.plan.position_m[0] - [500, 100], axis=-1).min() < 1


def test_where_height_earns_nothing_the_flight_is_level():
    run = flown(hills(scenario(SITES, KEYS | {"radio.max_rate_bps_hz": 0.5}), height_m=10))
    assert run.min_rate_bps_hz == pytest.approx(0.25)
    assert np.abs(np.diff(run.plan.altitude_m)).sum() < 25


def test_the_search_ends_when_it_has_stalled():
    model = Model(load_scenario("single"), Parameters().flight)
    search = Search(model, geographies(model), Parameters(), default_seconds(model), lambda: False)
    with ThreadPoolExecutor(1) as pool:
        *_, best = search.waves(pool)
    assert search.ended and search.done < 0.3
    assert best.flight.scores.min() > 0.999 * 1.503


def test_a_full_cache_disk_does_not_stop_a_kernel(tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text(
        "from planners.tour.compiling import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    double = importlib.import_module("doubling").double
    refused = []

    def full(*arguments):
        refused.append(arguments)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert double(21) == 42
    assert refused
