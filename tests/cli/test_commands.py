"""The commands as a user or a script calls them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from swarmsim.cli.main import COMMANDS

SWARMSIM = sys.executable, "-m", "swarmsim"
STATIC = "single", "--planner", "static"


def test_compare_writes_runs_that_replay_and_a_report(cli):
    result = cli("compare", "single", "--planner", "static", "--planner", "circular", "--out", "out")
    assert (result.code, result.err) == (0, "")
    assert all(word in result.out for word in ("Least rate", "Fairness", "Energy", "Broken", "Planning", "mounted"))
    assert all(Path("out", name).stat().st_size for name in ("report.html", "trajectories.pdf", "table.csv"))
    for summary in json.loads(Path("out/comparison.json").read_text()):
        assert f"{summary['min_rate_bps_hz']:.4f}" in result.out
        assert 0 < summary["min_rate_bps_hz"] < summary["ceiling_bps_hz"]
        assert cli("replay", Path("out", summary["planner"]), "--json").json() == summary | {"replay_difference": None}


def test_a_written_plan_flies_to_the_same_figures_in_run_and_in_compare(cli, no_report):
    planned = cli("plan", "single", "--planner", "circular", "--out", "plans/p.json", "--json").json()
    flown = cli("run", "single", "--plan", "plans/p.json", "--json").json()
    rows = cli("compare", *STATIC, "--plan", "matlab=plans/p.json", "--out", "out", "--json").json()
    assert [row["planner"] for row in rows] == ["static", "matlab"]
    assert planned["station_rates_bps_hz"] == flown["station_rates_bps_hz"] == rows[1]["station_rates_bps_hz"]
    assert cli("replay", "out/matlab").code == 0


def test_a_broken_limit_is_exit_1_and_is_logged_and_replayed(cli):
    cli("plan", *STATIC, "--out", "p.json")
    result = cli("run", "single", "--plan", "p.json", "--set", "radio.max_power_w=0.05", "--out", "run")
    assert result.code == 1 and "power broken by UAV 0 in slot 0" in result.out
    replayed = cli("replay", "run", "--json")
    assert (replayed.code, replayed.json()["status"], replayed.json()["replay_difference"]) == (1, "violated", None)
    assert replayed.json()["violations"][0] == {"limit": "power", "uav": 0, "slot": 0, "value": 0.1, "allowed": 0.05}


def test_set_and_seed_reach_the_run_and_its_folder(cli):
    def rate(*more):
        return cli("run", *STATIC, "--set", "radio.rician_k_db=5", *more, "--json").json()["min_rate_bps_hz"]

    assert rate("--seed", 3, "--out", "run") == rate("--set", "seed=3") != rate("--seed", 4)
    again = cli("run", "run/scenario.toml", "--planner", "static", "--json").json()
    assert (again["seed"], again["min_rate_bps_hz"]) == (3, rate("--seed", 3))


@pytest.mark.parametrize("command", ["plan", "run", "compare"])
def test_nothing_is_overwritten_without_force(cli, no_report, command):
    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    assert cli(command, *STATIC, "--out", "out").code == 0
    before, again = contents(), (command, *STATIC, "--out", "out", "--set", "time.slots=12")
    refused = cli(*again)
    assert refused.code == 2 and "--force" in refused.err and contents() == before
    assert cli(*again, "--force").code == 0 and contents().keys() == before.keys() and contents() != before


def test_without_out_each_run_gets_a_new_folder(cli):
    for _ in range(2):
        cli("run", *STATIC, "--set", "name=../a b")
    assert sorted(os.listdir("runs")) == ["a-b-static", "a-b-static-2"]


def test_a_run_left_by_an_earlier_comparison_is_pointed_out_and_not_exported(cli, no_report):
    cli("compare", "single", "--planner", "circular", "--out", "out")
    assert "circular is from an earlier run" in cli("compare", *STATIC, "--out", "out", "--force").err
    assert cli("export", "out", "--format", "mat", "--out", "mat").code == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "usage"),
        ("compar", "Did you mean compare?"),
        ("run single", "--planner"),
        ("run singel --planner static", "Did you mean single?"),
        ("run absent.toml --planner static", "absent.toml: no such file"),
        ("run single --planner circle", "Did you mean circular?"),
        ("run single --plan absent.json", "absent.json: no such file"),
        ("run single --plan p.json --replan", "Give --planner"),
        ("run single --planner static --seed -1", "from 0 to 9,223,372,036,854,775,807."),
        ("run single --planner static --set fleet.count", "table.key=value"),
        ("run single --planner static --set count=3", "belongs in [fleet]"),
        ("run single --planner static --set time.slots.x=3", "not a table"),
        ("run single --planner static --set \x1b[2J=3", "?[2J"),
        ("run single --planner static --set fleet.energy_j=10", "the mission is impossible"),
        ("run single --planner static --out .", "the folder that you are in"),
        ("plan single --planner static --out . --force", "is a folder"),
        ("compare single --planner circular --set planners.circular.speed=3", "Did you mean speeds_mps?"),
        ("compare single --planner circular --set planners.circulr.schedule=a", "Did you mean circular?"),
        ("compare single --planner static --plan p.json", "NAME=FILE"),
        ("compare single --planner static --plan ../up=p.json", "NAME=FILE"),
        ("replay absent", "no such folder"),
        ("replay absent --html both --gif ./both", "the same file"),
        ("run single --planner static --set fleet.energy_j=10", "to at least 15100.\n"),
    ],
)
def test_bad_input_is_exit_2_and_writes_nothing(cli, line, message):
    result = cli(*line.split())
    assert (result.code, result.out) == (2, "") and message in result.err
    assert not os.listdir()


def test_two_rows_cannot_share_a_folder(cli):
    cli("plan", *STATIC, "--out", "p.json")
    result = cli("compare", *STATIC, "--plan", "Static=p.json")
    assert result.code == 2 and "already in use" in result.err


def test_one_planners_failure_is_a_row_and_loses_no_other(cli, mine, no_report):
    Path("broken.py").write_text("import no_such_solver")
    expected = {
        "broken.py:Broken": ("failed", "No module named 'no_such_solver' (broken.py, line 1)"),
        "mine.py:Raises": ("failed", "ZeroDivisionError: division by zero (mine.py, line 32)"),
        "mine.py:Exits": ("failed", "SystemExit: 3"),
        "mine.py:Forgets": ("failed", "returned NoneType"),
        "mine.py:Misfits": ("failed", "150 slots"),
        "mine.py:Declines": ("declined", "needs 3 UAVs"),
        "static": ("ok", ""),
    }
    command = "compare", "single", "--set", "time.slots=20", *(f"--planner={name}" for name in expected), "--out", "out"
    result, text = cli(*command, "--json"), cli(*command, "--force").out
    assert result.code == 1 and [path.parent.name for path in Path("out").glob("*/summary.json")] == ["static"]
    for row, (status, reason) in zip(result.json(), expected.values(), strict=True):
        assert row["status"] == status and reason in (row["reason"] or "") and reason in text
        assert row.keys() == result.json()[-1].keys() and (row["min_rate_bps_hz"] is None) == (status != "ok")


@pytest.mark.parametrize("command", ["plan", "run"])
def test_no_plan_is_exit_1_and_writes_nothing(cli, mine, command):
    result = cli(command, "single", "--planner", "mine.py:Declines", "--out", "out")
    assert result.code == 1 and "needs 3 UAVs" in result.out and not Path("out").exists()


@pytest.mark.parametrize(("other", "code"), [("circular", 0), ("static", 1)])
def test_a_default_planner_may_decline_if_another_plan_flies(cli, mine, no_report, monkeypatch, other, code):
    monkeypatch.setattr("swarmsim.cli.compare.DEFAULTS", ("mine.py:Declines", other))
    assert cli("compare", "single").code == code
    assert cli("compare", "single", "--planner", "mine.py:Declines", "--planner", other).code == 1


@pytest.mark.slow
def test_patrol_joins_the_default_planners_where_there_is_a_base(cli, no_report, monkeypatch):
    monkeypatch.setattr("swarmsim.cli.compare.DEFAULTS", ("circular",))
    small = "--set", "time.slots=12"
    assert [row["planner"] for row in cli("compare", "single", *small, "--json").json()] == ["circular"]
    result = cli("compare", "shelters", "--json")
    assert [(row["planner"], row["status"]) for row in result.json()] == [("circular", "declined"), ("patrol", "ok")]
    assert result.code == 0


def test_compare_replans_when_asked(cli, no_report):
    command = "compare", "eventful", "--planner", "static", "--json"
    (blind,), (replanned,) = cli(*command).json(), cli(*command, "--replan").json()
    assert (blind["replans"], len(replanned["replans"])) == ([], 5)
    assert replanned["min_rate_bps_hz"] > blind["min_rate_bps_hz"]


def test_scenarios_lists_the_library(cli):
    rows = cli("scenarios", "--json").json()
    (city,) = (row for row in rows if row["name"] == "city")
    assert {"uavs": 10, "stations": 100, "slots": 600}.items() <= city.items()
    text = cli("scenarios").out
    assert all(row["description"] in text for row in rows)


def test_help_loads_no_solver():
    code = f"""
import contextlib, sys
from swarmsim.cli.main import main
for command in {[[], *([name] for name in COMMANDS)]}:
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
    heavy = {{"planners", "cvxpy", "highspy", "numba", "scipy", "matplotlib", "distributed"}} & set(sys.modules)
    assert not heavy, (command, heavy)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("usage: swarmsim") == len(COMMANDS) + 1


def test_json_stands_alone_whatever_a_planner_prints(mine):
    command = *SWARMSIM, "run", "single", "--planner", "mine.py:Chatty", "--json"
    done = subprocess.run(command, capture_output=True, text=True)
    assert json.loads(done.stdout)["status"] == "ok" and done.stderr.count("noise") == 3


def test_a_name_that_the_terminal_cannot_show_does_not_stop_the_run(cli):
    command = *SWARMSIM, "run", *STATIC, "--set", "name=山王"
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and done.stdout.startswith(rb"\u5c71\u738b")


def test_progress_goes_to_a_terminal(cli, mine, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    command = "run", "single", "--planner", "mine.py:Sleeps"
    assert "dozing" not in cli(*command).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    result = cli(*command)
    assert "Sleeps: dozing" in result.err and "dozing" not in result.out


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_is_clean_and_keeps_finished_runs(cli, mine):
    with subprocess.Popen(
        [*SWARMSIM, "compare", *STATIC, "--planner", "mine.py:Sleeps", "--out", "out"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        while process.poll() is None and not Path("asleep").exists():
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read()
    assert process.returncode == 130 and "interrupted" in errors and "Traceback" not in errors
    assert os.listdir("out") == ["static"] and cli("replay", "out/static").code == 0


@pytest.mark.parametrize("planner", ["DropsCtrlC", "DropsCtrlCAndEnds"])
def test_ctrl_c_inside_a_finaliser_is_neither_lost_nor_noisy(mine, planner):
    done = subprocess.run(
        [*SWARMSIM, "run", "single", "--planner", f"mine.py:{planner}"],
        capture_output=True,
        text=True,
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if os.name == "posix" else None,
    )
    assert done.returncode == 130 and "interrupted" in done.stderr and "Traceback" not in done.stderr


def test_a_comparison_is_not_written_into_a_run_which_export_would_take_for_it(cli):
    assert cli("run", *STATIC, "--out", "out").code == 0
    before, result = sorted(os.listdir("out")), cli("compare", *STATIC, "--out", "out", "--force")
    assert result.code == 2 and "out is a run folder" in result.err and sorted(os.listdir("out")) == before
