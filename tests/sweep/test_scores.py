"""Sweeps of other objectives and scores, and of fixed plans."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from swarmsim import load_run
from swarmsim.experiments.sweep.axes import Axis
from swarmsim.experiments.sweep.curves import write_curves
from swarmsim.experiments.sweep.figures import FIGURES
from swarmsim.experiments.sweep.labels import key_label
from swarmsim.experiments.sweep.statistics import Statistics
from swarmsim.experiments.sweep.tables import difference_rows, mean_rows, sweep_latex, sweep_text


def row(planner, value, **more):
    figures = {"status": "ok", "objective_bps_hz": 1.0, "min_rate_bps_hz": 1.0, "objective_value": value}
    energy = {"objective_kind": "energy", "objective_unit": "J", "objective_lower_is_better": True}
    return dict.fromkeys(FIGURES) | {"planner": planner, "swarmsim": "1"} | figures | energy | more


def test_means_follow_the_objective_and_another_score_plans_nothing_again(cli, study):
    command = "sweep small.toml --set objective.kind=sum-rate --vary seed=0..2 --planner static --planner circular"
    command = *command.split(), "--out", "out", "--jobs", 1, "--json"
    result = cli(*command).json()
    rows = study.rows()
    sums = np.array([load_run(f"out/{row['folder']}").station_rates_bps_hz.sum() for row in rows]).reshape(3, 2)
    assert [float(row["sum_rate_bps_hz"]) for row in rows] == pytest.approx(sums.ravel())
    mean = result["means"][1]
    assert mean["mean_objective_value"] == pytest.approx(sums[:, 1].mean())
    assert mean["ci95_low_objective_value"] == pytest.approx(stats.ttest_1samp(sums[:, 1], 0).confidence_interval()[0])
    assert mean["mean_objective_bps_hz"] == pytest.approx(np.mean([float(r["objective_bps_hz"]) for r in rows[1::2]]))
    assert "Sum rate" in Path("out/means.tex").read_text()

    again = cli(*command, "--score", "energy_j").json()
    (difference,) = again["differences"]
    assert again["reused"] == 6 and (difference["wins"], difference["losses"]) == (0, 3)  # static uses none
    assert difference["mean_difference_energy_j"] == pytest.approx(np.mean([float(r["energy_j"]) for r in rows[1::2]]))
    assert "Did you mean energy_j?" in cli(*command, "--score", "energy").err


def test_a_score_that_an_earlier_release_did_not_record_is_flown_again(cli, study):
    shutil.copytree(Path(__file__).parents[1] / "released/version_2/sweeps", ".", dirs_exist_ok=True)
    command = "sweep study.toml --vary fleet.energy_j=10,2e5 --vary seed=0..1 --planner static --planner circular"
    result = cli(*command.split(), "--ceiling", "--out", "finished", "--jobs", 1, "--score=sum_rate_bps_hz", "--json")
    sums = [load_run(f"finished/cells/{cell}-circular").station_rates_bps_hz.sum() for cell in (2, 3)]
    assert result.json()["reused"] == 8
    assert result.json()["means"][-1]["mean_sum_rate_bps_hz"] == pytest.approx(np.mean(sums))


def test_energy_that_is_saved_by_leaving_data_behind_never_wins():
    statistics = Statistics([Axis("seed", (0, 1))], ["thorough", "lazy"], "objective_value")
    statistics.add([row("thorough", 900.0), row("lazy", 800.0)])
    statistics.add([row("thorough", 1100.0), row("lazy", 5.0, objective_forfeited=True, stations_short=2)])
    assert [mean["mean_objective_value"] for mean in mean_rows(statistics)] == [1000, 800]
    (difference,) = difference_rows(statistics)
    assert [difference[key] for key in ("pairs", "wins", "losses")] == [1, 1, 1]
    assert statistics.best(statistics.settings[0]) == {"thorough"}
    assert "or leave a station short: 1 cell" in sweep_text(statistics)


def test_varied_objectives_keep_their_own_units_and_names_stay_text(tmp_path):
    statistics = Statistics([Axis("objective.kind", ("energy", "a_b"))], ["100%", "b"], "objective_value")
    other = {"objective_kind": "a_b", "objective_unit": "$", "objective_lower_is_better": False}
    statistics.add([row(name, value) | {"objective.kind": "energy"} for name, value in (("100%", 700), ("b", 900))])
    statistics.add([row(name, value, **other) | {"objective.kind": "a_b"} for name, value in (("100%", -7), ("b", -2))])
    latex = sweep_latex(statistics)
    assert r"energy & 100\% & \textbf{700} & J" in latex and r"a\_b & b & \textbf{-2.00} & \$" in latex
    write_curves(statistics, tmp_path)
    assert (tmp_path / "curves.pdf").exists()


def test_a_fixed_plan_is_flown_alone_under_each_condition(cli, study):
    cli("plan", "small.toml", "--planner", "circular", "--out", "p.json")
    command = "sweep", "small.toml", "--plan", "fixed=p.json", "--out", "out", "--jobs", 1
    varied = "--vary", "fleet.energy_j=1e6,10"
    result = cli(*command, *varied, "--score", "violation_count", "--json")
    assert (result.code, study.statuses()) == (1, ["ok", "violated"])
    assert [mean["mean_violation_count"] for mean in result.json()["means"]] == [0, 2]  # two batteries run out
    assert Path("out/cells/1-fixed/plan.json").read_text() == Path("p.json").read_text()

    assert "With time.slots = 13: p.json" in cli(*command, "--vary", "time.slots=12,13", "--force").err
    assert "a file cannot plan again" in cli(*command, *varied, "--replan-every", 3).err
    cli("plan", "small.toml", "--planner", "static", "--out", "p.json", "--force")
    assert "the content of a plan" in cli(*command, *varied).err
    assert "a plan is made for one layout" in cli(*command, "--vary", "seed=0,1", "--force").err


def test_rates_over_several_channels_say_so(cli, study):
    result = cli(
        "sweep", "small.toml", "--vary", "radio.channels=1,2", "--planner", "static", "--out", "out", "--jobs", 1
    )
    assert "per hertz of one channel" in result.out and "uses up to 2" in Path("out/means.tex").read_text()


def test_a_planner_that_cannot_optimise_the_objective_is_named(cli, study):
    varied = "--vary", "objective.kind=sum-rate,age"
    result = cli("sweep", "small.toml", *varied, "--planner", "static", "--out", "out", "--jobs", 1)
    assert "static cannot optimise age" in result.out and "optimise sum-rate" not in result.out


@pytest.mark.slow
def test_an_installed_model_needs_no_flag_and_its_version_is_kept(study, monkeypatch):
    (info := study.folder / "site/doubling-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: doubling\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[swarmsim.objective]\ntwice = doubling:Twice\n")
    (info.parent / "doubling.py").write_text("class Twice:\n    def value(self, run): return 2 * run.jain_index\n")
    monkeypatch.setenv("PYTHONPATH", str(info.parent), prepend=os.pathsep)
    command = "sweep", "small.toml", "--vary", "objective.kind=twice", "--planner", "static", "--out", "out"
    errors = study.start(*command).communicate()[1]
    (cell,) = study.rows()
    assert float(cell["objective_value"]) == 2 * float(cell["jain_index"]), errors
    (info / "METADATA").write_text("Name: doubling\nVersion: 2\n")
    assert "a plug-in's code or version" in study.start(*command).communicate()[1]


def test_cells_hold_the_tracks_of_their_stations_and_other_tracks_are_refused(cli, study):
    Path("walk.csv").write_text("time_s,name,x_m,y_m\n0,A,0,0\n12,A,60,0\n")
    Path("walk.toml").write_text(
        "time = {slots = 12}\nfleet = {count = 1}\nstations = {xy_m = [[0, 0]], names = ['A']}\n"
        "motion = {kind = 'tracks', file = 'walk.csv'}\n"
    )
    command = "sweep", "walk.toml", "--vary", "seed=0", "--planner", "static", "--out", "out", "--jobs", 1
    assert cli(*command).code == 0
    Path("walk.csv").write_text("time_s,name,x_m,y_m\n0,A,0,0\n12,A,70,0\n")
    assert "a file of tracks" in cli(*command).err
    assert load_run("out/cells/0-static").station_tracks_m[-1].tolist() == [[60, 0]]


def test_cells_replan_at_an_interval(cli, study):
    command = "sweep", "small.toml", "--vary", "seed=0", "--planner", "static", "--out", "out", "--jobs", 1
    assert cli(*command, "--replan-every", 4).code == 0
    replayed = cli("replay", "out/cells/0-static", "--json").json()
    assert [replan["slot"] for replan in replayed["replans"]] == [4, 8] and replayed["replay_difference"] is None
    assert "--replan-every" in cli(*command, "--replan-every", 5).err


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("time.slots", "Number of slots"),
        ("radio.max_power_dbm", "Transmit power (dBm)"),
        ("fleet.max_accel_mps2", "Greatest acceleration (m/s²)"),
        ("radio.min_sinr_db", "Least SINR (dB)"),
        ("planners.tour.time_limit_s", "Time limit of tour (s)"),
        ("events.0.at_s", "Time of event 0 (s)"),
        ("objective.kind", "Objective"),
    ],
)
def test_keys_are_put_in_words_with_units(key, label):
    assert key_label(key) == label
