"""`swarmsim score`, on logs of flights whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pytest
from flights import hover, scenario
from logged import KEYS, csv_log, dataflash, fixes, gpx, over_a_slope, save, small_run, tlog, ulog

from swarmsim import simulate

RUN = small_run()
FIRST, SECOND = fixes(RUN, 0), fixes(RUN, 1, start_s=70)
METRE_DEG = 1 / 111_151  # northward, at the origin


@pytest.fixture
def score(cli):
    def call(first, *flags, second=SECOND, run=RUN):
        logs = [log if isinstance(log, bytes) else csv_log(log) for log in (first, second) if log is not None]
        for name, log in zip("ab", logs, strict=False):
            Path(name).write_bytes(log)
        return cli("score", save(run), "--log", *"ab"[: len(logs)], "--out", "flown", "--force", *flags)

    return call


@pytest.mark.parametrize("write", [csv_log, tlog, dataflash, ulog])
def test_a_perfect_flight_keeps_its_rate_and_its_start_is_inferred(score, write):
    summary = score(write(FIRST), "--json").json()
    assert summary["planned_objective_bps_hz"] == RUN.objective_bps_hz
    assert summary["objective_bps_hz"] == pytest.approx(RUN.objective_bps_hz, rel=1e-3)
    assert [flight["start_s"] for flight in summary["flights"]] == pytest.approx([50, 70], abs=0.02)
    assert all(flight["worst_error_m"] < 0.2 and abs(flight["late_s"]) < 0.1 for flight in summary["flights"])
    assert summary["least_separation_m"] == pytest.approx(200, abs=0.1) and summary["warnings"] == []


def test_the_rate_is_that_of_the_flown_place(score):
    """Hovering 40 m beside a station, and not 30 m above it, leaves (30 / 50)² of the signal."""
    run = simulate(scenario([(0, 0)], KEYS | {"fleet.count": 1}), hover([(0, 0)], 6, slot_s=2.0, serves=0))
    aside = fixes(run, 0) + np.array([0, 40 * METRE_DEG, 0, 0, 0])
    summary = score(aside, "--start-s", 50, "--json", second=None, run=run).json()
    assert summary["objective_bps_hz"] == pytest.approx(np.log2(1 + (2**run.objective_bps_hz - 1) * 0.36), rel=1e-4)
    assert summary["flights"][0]["mean_error_m"] == pytest.approx(40, abs=0.01)


def test_a_slow_flight_is_late_and_its_folder_replays(score, cli):
    result = score(tlog(fixes(RUN, 0, pace=0.5), said={200: "Reached command #2"}))
    assert "starts at 50.00 s in a, inferred from reaching the waypoint" in result.out
    summary = cli("replay", "flown", "--json", "--html", "page.html").json()
    assert summary["replay_difference"] is None and summary["kept_share"] < 0.95 and Path("page.html").exists()
    assert summary["flights"][0]["late_s"] == pytest.approx(8, abs=1.5)  # it is within 5 m of the end after 19.5 s
    assert summary["flights"][0]["worst_error_m"] == pytest.approx(36, abs=0.5)  # at 10 s: 60 m planned, 24 m flown


@pytest.mark.parametrize("verb", ["Reached", "Passed"])
def test_a_plane_starts_at_a_waypoint_that_it_reaches_or_passes(score, verb):
    said = {200: f"{verb} waypoint #5 dist 0m", 240: "Reached waypoint #6 dist 15m"}
    assert "starts at 50.00 s in a" in score(tlog(fixes(RUN, 0), said=said)).out


@pytest.mark.parametrize(("autopilot", "first_item"), [(3, 2), (12, 1)], ids=["ArduPilot", "PX4"])
def test_the_first_waypoint_follows_the_take_off_with_or_without_a_home_item(score, autopilot, first_item):
    reached = {120: first_item - 1, 200: first_item, 230: first_item + 1}
    assert "starts at 50.00 s in a" in score(tlog(FIRST, reached=reached, autopilot=autopilot)).out


def test_a_gpx_track_is_a_log(score):
    summary = score(gpx(FIRST), "--json").json()
    assert summary["kept_share"] == pytest.approx(1, abs=1e-3)
    assert summary["flights"][0]["start_s"] == pytest.approx(20, abs=0.02)


@pytest.mark.parametrize("flags", [(), ("--start-s", 0)])
@pytest.mark.parametrize("missing_s", [1, 2, 4])
def test_a_round_trip_whose_log_begins_late(score, flags, missing_s):
    run = small_run(speeds_mps=(0, 10, 10, 0, -10, -10, 0), keys={"fleet.max_accel_mps2": 5})
    rows = fixes(run, 0, start_s=0)
    late = rows[(rows[:, 0] >= missing_s) & (rows[:, 0] <= 12)]
    summary = score(late, *flags, "--json", second=fixes(run, 1, start_s=0), run=run).json()
    assert summary["kept_share"] == pytest.approx(1, abs=1e-3)
    assert summary["flights"][0]["start_s"] == pytest.approx(0, abs=0.03)
    assert bool(summary["warnings"]) == (missing_s > 1)


def test_a_changed_flight_no_longer_replays(score, cli):
    score(FIRST)
    flown = json.loads(Path("flown/flown.json").read_text())
    flown["uavs"][0]["altitude_m"] = [60] * len(flown["uavs"][0]["altitude_m"])
    Path("flown/flown.json").write_text(json.dumps(flown))
    assert cli("replay", "flown").code == 1
    Path("flown/flown.json").write_text(json.dumps(flown | {"parts": 3}))
    assert "flown.json" in cli("replay", "flown").err


def test_a_given_start_overrides_the_inferred_one(score):
    first, second = score(FIRST, "--start-s", 48, 70, "--json").json()["flights"]
    assert (first["start_s"], first["start_from"]) == (48, "as given")
    assert first["worst_error_m"] == pytest.approx(16, abs=0.1) and second["worst_error_m"] < 0.1


def test_a_zone_and_a_near_miss_are_reported(score):
    run = small_run({"no_fly": [{"center_m": [32, 15], "radius_m": 10}]}, apart_m=25)
    north = FIRST + np.array([0, 8 * METRE_DEG, 0, 0, 0])
    result = score(north, "--start-s", 50, "--json", second=fixes(run, 1), run=run)
    summary = result.json()
    assert result.code == 1 and summary["least_separation_m"] == pytest.approx(17, abs=0.05)
    [entry] = summary["zones_entered"]
    assert (entry["uav"], entry["zone"], entry["depth_m"]) == (0, 0, pytest.approx(3, abs=0.05))


def test_a_log_that_is_cut_off_serves_nobody_afterwards(score):
    summary = score(FIRST[:261], "--json").json()
    assert "cut off: it ends after 6.0 s of the mission's 12 s" in summary["warnings"][0]
    assert summary["objective_bps_hz"] == 0 and summary["flights"][0]["scored_s"] == 6


def test_a_gap_is_never_bridged_silently(score):
    short, long = (np.delete(FIRST, slice(231, end), axis=0) for end in (250, 290))
    assert "A gap of 2.0 s without a fix, from 3.0 s into the mission, was bridged" in score(short).out
    refused = score(long)
    assert refused.code == 2 and "gap of 6.0 s" in refused.err and "--max-gap-s" in refused.err
    assert "A gap of 6.0 s" in score(long, "--max-gap-s", 7, "--json").err


@pytest.mark.parametrize(
    ("first", "second", "flags", "said"),
    [
        (FIRST, None, [], "flies 2 UAVs"),
        (FIRST + np.array([0, 1, 0, 0, 0]), SECOND, [], "a: is a log from another place"),
        (SECOND, FIRST, [], "in the order of the UAVs"),
        (FIRST, SECOND, ["--start-s", 500], "misses the mission's start"),
        (FIRST[270:], SECOND, ["--start-s", 50], "begins 7.0 s after the mission's start"),
        (FIRST, SECOND, ["--start-s", 1, 2, 3], "3 values for 2 logs"),
        (FIRST, SECOND, ["--start-s", "nan"], "give seconds"),
        (FIRST, None, ["--log", "a"], "one file twice"),
        (FIRST, None, ["--log", "absent"], "absent: no such file"),
        (FIRST, SECOND, ["--out", "planned"], "the run that is being scored"),
    ],
)
def test_refusals_write_nothing(score, first, second, flags, said):
    result = score(first, *flags, second=second)
    assert result.code == 2 and said in result.err and not Path("flown").exists()


def test_one_telemetry_log_of_two_vehicles(score):
    both = tlog(FIRST) + tlog(SECOND, system=2)
    result = score(both, "--log", "a", "--vehicle", 1, 2, "--json", second=None)
    assert result.json()["kept_share"] == pytest.approx(1, abs=1e-3)


def test_over_terrain_heights_are_above_sea_level(score, cli, tmp_path):
    run = over_a_slope(tmp_path)

    def flown(log):
        return score(log, "--json", second=fixes(run, 1), run=run).json()

    summary = flown(tlog(rows := fixes(run, 0)))
    assert summary["kept_share"] == pytest.approx(1, abs=1e-3) and not summary["warnings"]
    assert summary["flights"][0]["least_height_m"] == pytest.approx(29.9, abs=0.02)  # an even climb, as it speeds up
    rows[:, 3] -= 22  # 8 m above the ground, where 15 m is required and 5 m is allowed for error
    low = flown(tlog(rows))
    assert "-22 m from the terrain's" in low["warnings"][0] and low["violation_count"] > 0
    above_ground = csv_log(rows * [1, 1, 1, 0, 1] + [0, 0, 0, 27, 0]).replace(b"amsl", b"agl")
    assert flown(above_ground)["flights"][0]["least_height_m"] == pytest.approx(27, abs=0.1)


def test_heights_that_fit_no_datum_are_not_used(score):
    log = b"\n".join(line.rpartition(b",")[0] for line in csv_log(FIRST).splitlines()).replace(b"_amsl", b"")
    summary = score(log, "--json").json()
    assert summary["kept_share"] == pytest.approx(1, abs=1e-3) and summary["warnings"]


def test_an_exported_track_scores_as_its_plan(cli, tmp_path):
    assert cli("export", save(over_a_slope(tmp_path)), "--format", "csv", "--out", "tracks").code == 0
    summary = cli("score", "planned", "--log", *sorted(Path("tracks").glob("*.csv")), "--json").json()
    assert summary["kept_share"] == pytest.approx(1, abs=2e-3) and not summary["warnings"]
