"""Contact windows: few, long, and as good as the schedule that they stand for."""

import csv
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from flights import ROTOR, hover, straight
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.io import loadmat

from swarmsim import Plan
from swarmsim.export.windows import StationTurns, few_windows

CAPPED = ROTOR | {"radio.max_rate_bps_hz": 2}  # both stations get 2 Mbit/s from (150, 200)
IN_TURN = [[0, 1] * 50]


@pytest.fixture
def windows(cli):
    def call():
        result = cli("export", "run", "--format", "contacts", "--out", "out", "--force", "--json")
        assert result.code == 0 and not result.err, result.err
        return result.json()["contacts"]

    return call


def spans(windows):
    return [(one["station"], one["start_s"], one["end_s"]) for one in windows]


def test_turns_become_one_window_for_each_station_with_its_name_place_and_rate(fly, windows):
    fly(hover([[150, 200]], serves=IN_TURN), CAPPED | {"stations.names": ["=1+1", "School"]})
    assert spans(windows()) == [(0, 0, 50), (1, 50, 100)]
    first, second = csv.DictReader(Path("out/uav-0-contacts.csv").read_text().splitlines())
    assert (first["name"], second["name"], first["lat_deg"], first["lon_deg"]) == ("'=1+1", "School", "-33.9", "18.4")
    assert (float(first["mbit_s"]), float(first["mbit"])) == (2, 100)


def test_a_window_ends_when_its_station_has_its_data(fly, windows):
    fly(hover([[150, 200]], serves=IN_TURN), CAPPED | {"stations.data_mbit": [21, 60]})
    found = windows()
    assert [one["end_s"] - one["start_s"] for one in found] == pytest.approx([10.5, 30], rel=0.01)
    assert found[0]["mbit"] >= 21 and found[1]["mbit"] >= 60


def test_a_plan_with_no_time_to_spare_still_finishes_every_station(fly, windows):
    fly(hover([[150, 200]], serves=IN_TURN), CAPPED | {"stations.data_mbit": 100})
    assert spans(windows()) == [(0, 0, 50), (1, 50, 100)]


def test_windows_keep_a_service_that_one_long_window_would_break(fly, windows):
    fly(hover([[150, 200]], serves=[([0] * 5 + [1] * 5) * 10]), CAPPED | {"service.every_s": 12, "service.mbit": 5})
    assert max(one["end_s"] - one["start_s"] for one in windows()) < 12


def test_two_uavs_never_have_one_station_at_once(fly, windows):
    serves = [[0, 1] * 50, [1, 0] * 50]
    fly(hover([[150, 200], [150, 260]], serves=serves), CAPPED | {"radio.channels": 2})
    found = windows()
    for station in (0, 1):
        own = sorted(span[1:] for span in spans(found) if span[0] == station)
        assert all(one[1] <= other[0] for one, other in pairwise(own))
        assert sum(one["mbit"] for one in found if one["station"] == station) > 0.96 * 200
    assert len(found) <= 6


def test_shares_and_stations_that_move_reach_every_format(cli, fly, windows):
    path = straight([[0, 0]], [[3, 4]], slots=40)
    plan = Plan(path.position_m, path.velocity_mps, path.power_w, shares=np.tile([0.25, 0.75], (1, 40, 1)))
    run = fly(plan, ROTOR | {"radio.access": "shared", "motion.kind": "random-waypoint", "objective.kind": "sum-rate"})
    found = windows()
    assert len(found) <= 3
    for station, mbit in enumerate(run.delivered_mbit):
        assert sum(one["mbit"] for one in found if one["station"] == station) >= 0.965 * mbit
    results = {
        form: cli("export", "run", "--format", form, "--out", "out")
        for form in ("qgc", "csv", "mat", "kml", "geojson", "briefing")
    }
    assert {result.code for result in results.values()} == {0} and "sum-rate is" in results["qgc"].out
    assert next(csv.DictReader(Path("out/uav-0.csv").read_text().splitlines()))["shares"] == "0=0.25 1=0.75"
    arrays = loadmat("out/run.mat")
    assert arrays["shares"].shape == (80, 4) and arrays["station_tracks_m"] == pytest.approx(run.station_tracks_m)
    assert Path("out/run.kml").read_text().count("<gx:Track") == 3
    assert Path("out/run.geojson").read_text().count("station-path") == 2


def test_without_an_origin_places_are_in_metres(fly, windows):
    fly(hover([[150, 200]], serves=1), CAPPED, origin=None)
    assert windows()[0].items() >= {"x_m": 300, "y_m": 400, "uav_x_m": 150}.items()


@example(2280, 0.97, False)  # rounding at the edge of a dead slot
@given(st.integers(0, 10_000), st.sampled_from([0.97, 1.0]), st.booleans())
def test_any_schedule_becomes_windows_that_do_not_overlap_and_bring_its_data(seed, share, punctual):
    random = np.random.default_rng(seed)
    rates = np.abs(random.normal(0, 1, (4, 60)).cumsum(axis=1)) * (random.random((4, 60)) > 0.1)
    serves = np.where(random.random(60) < 0.5, rates.argmax(axis=0), random.integers(0, 4, 60))
    turns = [np.flatnonzero((serves == station) & (rates[station] > 0)).astype(float) for station in range(4)]
    visits = [
        StationTurns(station, rates[station], own, np.ones(len(own)), rates[station, own.astype(int)])
        for station, own in enumerate(turns)
        if len(own)
    ]
    found = few_windows(visits, share, punctual)
    assert all(one.start <= one.end <= other.start + 1e-6 for one, other in pairwise(found))
    assert found[0].start >= 0 and found[-1].end <= 60 + 1e-6
    for visit in visits:
        ends = [(one.start, one.end) for one in found if one.station == visit.station]
        brought = np.diff(np.interp(ends, np.arange(61), np.append(0, visit.rates.cumsum()))).sum()
        assert brought >= share * visit.amount - 1e-3
