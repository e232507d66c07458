"""Planners and workers that go wrong, and sweeps that are stopped and resumed."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from swarmsim.experiments.sweep.processes import kill_family

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests send POSIX signals")


def ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_fault_costs_its_own_cell_and_stays_visible(cli, study):
    acts = ["raise", "", "exit", "decline", "segfault", "violate", "hang", ""]
    command = *study.arguments(8, acts), "--planner", "static", "--jobs", 2
    result = cli(*command, "--timeout", 2)
    rows = study.rows()
    assert result.code == 1
    assert study.statuses()[::2] == ["failed", "ok", "failed", "declined", "failed", "violated", "failed", "ok"]
    assert set(study.statuses()[1::2]) == {"ok"}
    reasons = {0: "RuntimeError: =no luck", 2: "exit code 3", 3: "Not today.", 4: "signal 11", 6: "Timed out after 2 s"}
    for seed, reason in reasons.items():
        assert reason in rows[2 * seed]["reason"]
        assert rows[2 * seed]["min_rate_bps_hz"] == ""
    study.until(lambda: ended(int((study.folder / "calls.child").read_text())))

    mean, (difference,) = study.rows("means.csv")[0], study.rows("differences.csv")
    assert [mean[status] for status in ("ok", "violated", "declined", "failed")] == ["2", "1", "1", "4"]
    rates = [float(rows[2 * seed]["min_rate_bps_hz"]) for seed in (1, 7)]
    assert float(mean["mean_objective_bps_hz"]) == pytest.approx(sum(rates) / 2)
    assert (difference["pairs"], difference["unpaired"]) == ("2", "6")
    assert "since not ok: 6 cells" in result.out
    assert "Moody: 4 cells failed" in result.out

    study.calls_file.unlink()
    assert cli(*command, "--timeout", 2, "--json").json()["reused"] == 14
    assert {seed for seed, _ in study.calls()} == {2, 4}  # only those whose worker died


@pytest.mark.parametrize("groups", [True, False], ids=["with process groups", "without them, as on Windows"])
def test_a_family_is_ended_to_its_last_generation_even_outside_its_group(study, monkeypatch, groups):
    (study.folder / "family.py").write_text(
        "import os, subprocess, sys, time\n"
        "print(os.getpid(), flush=True)\n"
        "if sys.argv[1:]:\n"
        "    subprocess.Popen([sys.executable, __file__, *sys.argv[2:]], start_new_session=True)\n"
        "time.sleep(200)\n"
    )
    worker = study.start("child", "grandchild", module="family", start_new_session=True, stderr=subprocess.DEVNULL)
    family = [int(worker.stdout.readline()) for _ in range(3)]
    if not groups:
        monkeypatch.delattr(os, "killpg")
    kill_family(worker.pid)
    study.until(lambda: all(map(ended, family)))
    assert worker.wait() == -signal.SIGKILL


def test_a_cell_that_timed_out_runs_again_when_it_gets_more_time(cli, study):
    command = *study.arguments(1, ["wait"]), "--timeout"
    assert cli(*command, 0.1).code == 1
    study.release()
    assert cli(*command, 60).code == 0


@pytest.mark.parametrize("source", ["def broken(:", "import os; os._exit(1)"])
def test_a_planner_that_cannot_be_imported_stops_no_other(cli, study, source):
    (study.folder / "mine/neighbour.py").write_text(source)
    assert cli(*study.arguments(1), "--planner", "static", "--jobs", 1).code == 1
    assert study.statuses() == ["failed", "ok"]


def test_a_killed_worker_loses_nothing_and_the_folder_takes_one_sweep_at_a_time(cli, study):
    command = *study.arguments(3, ["", "wait"]), "--jobs", "1", "--json"
    sweep = study.start(*command)
    worker = study.worker_on(1)
    assert "another sweep is running" in cli(*command).err
    os.kill(worker, signal.SIGKILL)
    study.release()
    out, err = sweep.communicate()
    assert (sweep.returncode, json.loads(out)["statuses"]["ok"]) == (0, 3)
    assert "chatter" in err


@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(cli, study, name, code):
    command = *study.arguments(5, ["", "", "", "wait"]), "--jobs", "1"
    sweep = study.start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    worker = study.worker_on(3)
    study.until((study.folder / "out/cells/2-Moody").exists)
    sweep.send_signal(getattr(signal, name))
    assert "Traceback" not in sweep.communicate()[1]
    assert sweep.returncode == code
    study.until(lambda: ended(worker))

    study.release()
    assert cli(*command).code == 0
    assert [seed for seed, _ in study.calls()] == [0, 1, 2, 3, 3, 4]
    assert study.statuses() == ["ok"] * 5


def test_damaged_cells_are_run_again(cli, study):
    command, cells = (*study.arguments(5), "--jobs", 1), study.folder / "out/cells"
    cli(*command)
    before = study.results("out")
    (cells / "0-Moody/slots.csv").write_text("slot,")
    (cells / "1-Moody/plan.json").unlink()
    (cells / "2-Moody/cell.json").write_text('{"fig')
    (cells / "3-Moody").rename(cells / ".3-Moody.0a1b2c3d.partial")
    assert "5 cells, 1 of them finished earlier" in cli(*command).out
    assert study.results("out") == before


def test_other_settings_are_refused_until_forced(cli, study):
    command = *study.arguments(2), "--jobs", 1
    cli(*command)
    before = study.results("out")
    changes = {
        "--set": ("--set", "fleet.count=3"),
        "--vary": ("--vary", "fleet.count=1,2"),
        "--planner": ("--planner", "static"),
        "--replan": ("--replan",),
    }
    for word, change in changes.items():
        result = cli(*command, *change)
        assert result.code == 2
        assert "other settings" in result.err
        assert word in result.err
    (study.folder / "mine/neighbour.py").write_text("LEAST = 0.95\n")
    assert "a planner's code" in cli(*command).err
    assert study.results("out") == before

    (study.folder / "out/notes.txt").write_text("mine")
    assert cli(*study.arguments(1), "--force").code == 0
    assert [path.name for path in (study.folder / "out/cells").iterdir()] == ["0-Moody"]
    assert (study.folder / "out/notes.txt").read_text() == "mine"


def test_a_timeout_starts_when_the_planner_has_warmed_up(cli, study):
    (study.folder / "cold.py").write_text(
        "import functools, os, time, swarmsim\n"
        "compile_once = functools.cache(lambda: time.sleep(1.5))\n"
        "class Cold:\n"
        "    def warm_up(self):\n"
        "        compile_once()\n"
        "    def plan(self, scenario):\n"
        "        compile_once()\n"
        "        os.chdir('..')\n"
        "        return swarmsim.Plan(**PLAN)\n"
        "PLAN = dict(position_m=[[[0, 0]] * 13], velocity_mps=[[[0, 0]] * 13], power_w=[[0.1] * 12],\n"
        "            serves=[[0] * 12], mounted=[True])\n"
    )
    command = "sweep small.toml --set fleet.count=1 --vary seed=0..1 --planner cold.py:Cold --out out --jobs 1"
    assert cli(*command.split(), "--timeout", 1).code == 0 and study.statuses() == ["ok", "ok"]
