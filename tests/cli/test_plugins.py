"""One file outside the checkout, with a channel, an objective and an airframe of its own, in every command."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from swarmsim.cli.main import COMMANDS

PLUGIN = '''
from dataclasses import dataclass

import numpy as np

import swarmsim
from swarmsim.physics import Airframe

print("noise on import")


class PowerLaw:
    """A gain that falls with a power of the distance."""

    def __init__(self, exponent: float = 3.0):
        self.exponent = exponent

    def gain(self, uav_m, station_m):
        return 1e-5 * np.linalg.norm(uav_m - station_m, axis=-1) ** -self.exponent


class Roots:
    unit = "roots"

    def utility(self, rates_bps_hz):
        return np.sqrt(rates_bps_hz).sum()


@dataclass(frozen=True)
class Blimp(Airframe):
    hovers = True
    default_min_speed_mps = 0.0

    idle_w: float = 20.0

    def level_power_w(self, speed_mps):
        return self.idle_w + 0.05 * speed_mps**3


swarmsim.register("propagation", "power-law", PowerLaw)
swarmsim.register("objective", "roots", Roots)
swarmsim.register("airframe", "blimp", Blimp)
'''
SCENARIO = """
time = { slots = 24, slot_s = 2 }
fleet = { count = 1, max_speed_mps = 15 }
stations = { random = { count = 3, side_m = 300 } }
propagation = { kind = "power-law", exponent = 2.2 }
objective = { kind = "roots" }
airframe = { kind = "blimp", idle_w = 30 }
"""


@pytest.fixture
def swarmsim(tmp_path, monkeypatch):
    """Runs a command in a process of its own, so that nothing stays registered."""
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(PLUGIN)
    Path("own.toml").write_text(SCENARIO)

    def call(line, code=0):
        done = subprocess.run([sys.executable, "-m", "swarmsim", *line.split()], capture_output=True, text=True)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stderr if code == 2 else json.loads(done.stdout)

    return call


def test_outside_models_go_through_a_sweep_and_replay(swarmsim):
    sweep = (
        "sweep own.toml --plugin mine.py --vary propagation.exponent=2,2.5 --planner circular --out s --jobs 1 --json"
    )
    near, far = swarmsim(sweep)["means"]
    cell = swarmsim("--plugin mine.py replay s/cells/1-circular --json")
    assert cell["replay_difference"] is None
    assert near["mean_objective_value"] > far["mean_objective_value"] == cell["objective_value"]
    assert cell["objective_value"] == pytest.approx(np.sqrt(cell["station_rates_bps_hz"]).sum())
    assert "roots" in Path("s/means.tex").read_text()

    refusal = swarmsim("replay s/cells/1-circular", code=2)
    assert "--plugin" in refusal and any(kind in refusal for kind in ("'blimp'", "'roots'", "'power-law'"))
    Path("mine.py").write_text(PLUGIN.replace("1e-5", "2e-5"))
    assert "a plug-in's code" in swarmsim(sweep, code=2)


@pytest.mark.slow
def test_outside_models_go_through_compare_with_tour(swarmsim):
    flags = "--plugin mine.py --json"
    circular, tour = swarmsim(f"compare own.toml --planner circular --planner tour --out c {flags}")
    assert (tour["objective_kind"], tour["objective_unit"], tour["status"]) == ("roots", "roots", "ok")
    assert tour["objective_value"] > circular["objective_value"]
    assert swarmsim(f"replay c/tour {flags}") == tour | {"replay_difference": None}
    assert swarmsim(f"margins c {flags}")["run"] == str(Path("c/tour"))
    swarmsim(f"sweep own.toml --vary seed=0 --planner tour --timeout 60 --out s --jobs 1 {flags}")
    (row,) = csv.DictReader(Path("s/results.csv").read_text().splitlines())
    assert float(row["objective_value"]) == pytest.approx(tour["objective_value"], rel=1e-3)


def test_planners_lists_the_models_and_their_keys(swarmsim):
    models = {entry["name"]: entry for entry in swarmsim("planners --models --plugin mine.py --json")}
    assert models["power-law"]["options"] == [{"name": "exponent", "default": 3.0, "description": ""}]
    assert models["power-law"]["description"] == "A gain that falls with a power of the distance."
    assert [option["name"] for option in models["blimp"]["options"]] == ["idle_w"]
    assert (models["max-min"]["table"], models["max-min"]["default"]) == ("objective", True)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_imports_a_plugin_and_names_one_that_fails(cli, command):
    Path("broken.py").write_text("\n1 / 0")
    result = cli(command, "--plugin", "broken.py")
    assert (result.code, result.out) == (2, "") and "broken.py" in result.err and "ZeroDivisionError" in result.err
    assert "absent.py" in cli(command, "--plugin=absent.py").err
