"""Stations that follow a motion model."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from pytest import approx

import swarmsim
from swarmsim import IDLE, Plan, load_run, simulate
from swarmsim.models import registry
from swarmsim.planning.replan import fly_replanning


class East:
    def __init__(self, speed_mps: float = 10.0, jitter_m: float = 0.0):
        self.speed_mps = speed_mps
        self.jitter_m = jitter_m

    def points_m(self, start_m, times_s, random):
        jitter_m = self.jitter_m * random.normal(size=(len(times_s), *start_m.shape))
        return start_m + times_s[:, None, None] * (self.speed_mps, 0) + jitter_m


WALKS = ROTOR | {"motion.kind": "east", "time.slots": 20, "fleet.count": 1}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(registry._registered, "motion", {})
    swarmsim.register("motion", "east", East)


@pytest.mark.parametrize("scoring", ["slot-start", "continuous"])
def test_only_the_relative_motion_counts(scoring):
    mission = scenario(keys=WALKS | {"time.scoring": scoring})
    assert simulate(mission, straight([[0, 0]], [[10, 0]], 20, serves=0)).min_rate_bps_hz == approx(np.log2(1001))
    left = simulate(mission, hover([[0, 0]], 20, serves=0))
    still = scenario(keys=ROTOR | {"time.slots": 20, "time.scoring": scoring})
    assert left.trace.rate_bps_hz == approx(
        simulate(still, straight([[0, 0]], [[-10, 0]], 20, serves=0)).trace.rate_bps_hz
    )


def test_a_planner_sees_the_tracks_only_if_they_are_foreseen():
    for foreseen, east_m in ((True, 55), (False, 0)):
        mission = scenario(keys=WALKS | {"motion.foreseen": foreseen}).as_foreseen()
        assert mission.stations_at(5.5).tolist() == [[east_m, 0, 0]]
        assert mission.gain(np.array([[east_m, 0.0]]), time_s=np.array([5.5])) == approx(
            np.array([[1e-10]]), rel=1e-12, abs=0
        )


def test_a_station_goes_on_from_where_an_event_puts_it():
    events = [
        {"at_s": 10, "kind": "station-move", "station": 0, "xy_m": [0, 500]},
        {"at_s": 15, "kind": "station-join", "xy_m": [7, 7]},
    ]
    run = simulate(scenario(keys=WALKS | {"events": events}), hover([[0, 0]], 20))
    assert run.station_tracks_m[-1].tolist() == [[100, 500], [57, 7]]
    assert run.scenario.as_foreseen().station_tracks_m[-1].tolist() == [[200, 0]]


def test_a_folder_keeps_the_tracks_when_the_generator_changes(tmp_path, monkeypatch):
    mission = scenario(keys=WALKS | {"motion.jitter_m": 30})
    run = simulate(mission, hover([[0, 0]], 20, serves=0))
    assert not np.array_equal(replace(mission, seed=1).station_tracks_m, run.station_tracks_m)
    run.save(tmp_path / "run")
    monkeypatch.setattr("swarmsim.models.motion._STREAM", 1)
    assert load_run(tmp_path / "run").min_rate_bps_hz == run.min_rate_bps_hz


class Nearest:
    """Hovers, and shares each slot equally between the two stations that are nearest as it plans."""

    def plan(self, scenario):
        slots = scenario.time.slots
        shares = np.zeros((1, slots, scenario.stations.count))
        shares[..., np.argsort(abs(scenario.stations.xy_m[:, 0]))[:2]] = 0.5
        return Plan(np.zeros((1, slots + 1, 2)), np.zeros((1, slots + 1, 2)), np.full((1, slots), 0.1), shares=shares)


def test_replanning_at_an_interval_follows_motion_that_was_not_foreseen():
    keys = WALKS | {"motion.foreseen": False, "motion.speed_mps": 20, "radio.access": "shared"}
    mission = scenario([[0, 0], [-100, 0], [-400, 0]], keys | {"objective.kind": "sum-rate"})
    first = Nearest().plan(mission.as_foreseen())
    run, replans = fly_replanning(mission, first, Nearest(), every_s=7)
    assert [(replan.slot, replan.status) for replan in replans] == [(7, "kept"), (14, "adopted")]
    assert run.shares[0, 13].tolist() == [0.5, 0.5, 0] and run.shares[0, 14].tolist() == [0, 0.5, 0.5]
    assert run.objective_value > simulate(mission, first).objective_value and IDLE not in run.trace.serves


@pytest.mark.parametrize("kind", ["random-waypoint", "gauss-markov"])
def test_a_station_that_joins_changes_nobody_else_s_walk(kind):
    keys = ROTOR | {"motion.kind": kind}
    joined = scenario([[0, 0], [200, 90]], keys | {"events": [{"at_s": 99, "kind": "station-join", "xy_m": [900, 0]}]})
    assert np.array_equal(joined.station_tracks_m[:, :2], scenario([[0, 0], [200, 90]], keys).station_tracks_m)


def test_a_motion_that_ignores_its_generator_still_replays(tmp_path):
    def points_m(_, start_m, times_s, random):
        return start_m + np.random.default_rng().normal(size=(len(times_s), *start_m.shape))

    swarmsim.register("motion", "wild", type("Wild", (), {"points_m": points_m}))
    run = simulate(scenario(keys=WALKS | {"motion.kind": "wild"}), hover([[0, 0]], 20, serves=0))
    run.save(tmp_path / "run")
    assert load_run(tmp_path / "run").min_rate_bps_hz == run.min_rate_bps_hz


def test_a_foreseen_scenario_saves_its_table_of_tracks(tmp_path):
    (table := tmp_path / "walk.csv").write_text("time_s,name,x_m,y_m\n0,0,0,0\n20,0,100,0\n")
    mission = scenario(keys=WALKS | {"motion": {"kind": "tracks", "file": str(table)}})
    simulate(mission.as_foreseen(), hover([[0, 0]], 20, serves=0)).save(tmp_path / "run")
    table.unlink()
    assert load_run(tmp_path / "run").station_tracks_m[-1].tolist() == [[100, 0]]
