"""No result is lost, moved or mixed with another."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from swarmsim import load_plan, load_run
from swarmsim.base import reading
from swarmsim.base.claims import Claimed, claim
from swarmsim.base.errors import InputError
from swarmsim.runs.comparisons import best_flight

SMALL = "single", "--set", "time.slots=12"
ZONE = "--set", "no_fly=[{center_m=[5000,5000],radius_m=30}]"
RELEASED = Path(__file__).parents[1] / "released/version_2"
PLANNERS = """
import os, swarmsim
from swarmsim.cli.main import main

class Interrupted:
    def plan(self, scenario):
        raise KeyboardInterrupt

class Nested:
    def __init__(self, command: str = ""):
        self.command = command

    def plan(self, scenario):
        open("code", "w").write(str(main(self.command.split())))
        return swarmsim.get_planner("static").plan(scenario)
"""
WANDERER = """
import os, swarmsim
AWAY = os.path.join(os.path.dirname(__file__), "away")
os.chdir(AWAY)

class Wanderer:
    def plan(self, scenario):
        os.chdir(AWAY)
        return swarmsim.get_planner("static").plan(scenario)
"""


@pytest.fixture
def compare(cli, no_report):
    Path("ours.py").write_text(PLANNERS)
    assert cli("compare", *SMALL, "--planner", "static", "--planner", "circular", "--out", "out").code == 0
    Path("out/table.csv").write_text("the old table")
    return lambda names, *more: cli(
        "compare", *SMALL, *(f"--planner={name}" for name in names.split()), "--out", "out", "--force", *more
    )


@pytest.mark.parametrize("names", ["static ours.py:Interrupted circular", "ours.py:Interrupted circular"])
def test_an_interrupted_comparison_of_another_scenario_gives_no_best_flight(compare, cli, names):
    assert compare(names, *ZONE).code == 130
    refused = cli("export", "out", "--format", "mat", "--out", "mat")
    assert refused.code == 2 and "has not finished" in refused.err
    assert Path("out/table.csv").exists() == Path("out/comparison.json").exists() == ("static" not in names)
    assert compare("circular", *ZONE).code == 0
    assert load_run(best_flight(Path("out"))[0]).scenario.no_fly and not Path("out/incomplete.txt").exists()


def test_an_interrupted_comparison_of_the_same_scenario_still_has_a_best_flight(compare):
    assert compare("static ours.py:Interrupted", "--seed", 4).code == 130
    assert best_flight(Path("out"))[0] == Path("out/circular")


def test_a_row_that_is_replaced_by_another_scenario_marks_the_comparison(compare, cli):
    assert cli("run", *SMALL, *ZONE, "--planner", "static", "--out", "out/static", "--force").code == 0
    assert "static was replaced" in Path("out/incomplete.txt").read_text()
    Path("out/incomplete.txt").unlink()  # as an earlier release left such a folder
    with pytest.raises(InputError, match="different scenarios"):
        best_flight(Path("out"))


@pytest.mark.parametrize("command", ["run", "compare"])
def test_commands_at_the_same_time_get_a_folder_each(cli, no_report, command):
    Path("ours.py").write_text(PLANNERS)
    inner = f"{command} single --planner ours.py:Nested --set planners.Nested.command=scenarios"
    assert cli(command, "single", "--planner=ours.py:Nested", "--set", f"planners.Nested.command={inner}").code == 0
    first, second = sorted(os.listdir("runs"))
    assert second == f"{first}-2"


@pytest.mark.parametrize("command", ["plan", "run", "compare"])
def test_a_place_that_another_command_is_writing_is_refused(cli, no_report, command):
    Path("ours.py").write_text(PLANNERS)
    inner = f"planners.Nested.command={command} single --planner static --out deep/../deep/out --force"
    result = cli(command, *SMALL, "--planner=ours.py:Nested", "--set", inner, "--out", "deep/out")
    assert (result.code, Path("code").read_text()) == (0, "2") and "another swarmsim command" in result.err
    assert os.listdir("deep") == ["out"]


def test_a_claim_is_held_by_one_at_a_time_and_leaves_nothing(tmp_path):
    holders = []

    def hold(wait):
        try:
            with claim(tmp_path / "a/b/out", wait):
                holders.append(1)
                os.listdir(tmp_path)  # lets other threads run
                alone = len(holders) == 1
                holders.pop()
                return alone
        except Claimed:
            return not wait

    with ThreadPoolExecutor(8) as threads:
        assert all(threads.map(hold, [False] * 400 + [True] * 8))
    assert not list(tmp_path.rglob("*.lock"))


@pytest.mark.parametrize("command", ["plan", "run", "compare"])
def test_a_planner_that_changes_the_folder_does_not_move_the_result(cli, no_report, command):
    Path("wanderer.py").write_text(WANDERER)
    (away := Path("away").absolute()).mkdir()
    assert cli(command, *SMALL, "--planner", "wanderer.py:Wanderer", "--out", "out").code == 0
    assert (away.parent / "out").exists() and not os.listdir(away)


def test_all_that_swarmsim_writes_opens_past_the_limit_on_other_files(cli, monkeypatch):
    assert cli("run", "eventful", "--planner", "static", "--replan", "--out", "run").code == 0
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 100)
    for folder in ("run", RELEASED / "runs/scored", best_flight(RELEASED / "comparisons/field")[0]):
        assert load_run(folder).objective_bps_hz > 0
    Path("other.json").write_text(json.dumps(json.loads(Path("run/plan.json").read_text()), sort_keys=True)[::-1])
    with pytest.raises(InputError, match="past the limit"):
        load_plan("other.json")


def test_replay_says_why_a_cell_or_a_row_has_no_flight(cli, mine, no_report):
    shutil.copytree(RELEASED / "sweeps/finished/cells/0-circular", "cell")
    result = cli("replay", "cell")
    assert result.code == 2 and "circular declined" in result.err and "fleet.energy_j = 10" in result.err
    cli("compare", *SMALL, "--planner", "mine.py:Raises", "--out", "out")
    assert "Raises failed: ZeroDivisionError" in cli("replay", "out/Raises").err
