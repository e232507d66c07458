"""A further built-in channel or objective is one file: those of the manual are dropped in, and flown."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from flights import ROTOR, hover, scenario
from pytest import approx

from swarmsim import get_planner, simulate
from swarmsim.models import objectives
from swarmsim.physics import channels
from swarmsim.physics.catalogue import models_in

MANUAL = Path(__file__).parents[2] / "CONTRIBUTING.md"
KEYS = ROTOR | {"objective.kind": "root-sum", "propagation.kind": "forest", "propagation.loss_db_per_m": 0.1}


@pytest.fixture(autouse=True)
def further_models(tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    for package, example in zip((channels, objectives), examples, strict=True):
        (folder := tmp_path / package.__name__).mkdir()
        (folder / "further.py").write_text(example, "utf-8")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    models_in.cache_clear()
    yield
    models_in.cache_clear()
    for package in (channels, objectives):
        sys.modules.pop(f"{package.__name__}.further", None)


def test_the_reader_and_the_engine_take_them():
    run = simulate(scenario(keys=KEYS), hover([[0, 0]], serves=0))
    assert run.objective_value == approx(np.log2(1 + 1000 / 10) ** 0.5)


def test_a_planner_takes_them():
    mission = scenario([[0, 0], [300, 0], [0, 300]], KEYS)
    run = simulate(mission, get_planner("circular").plan(mission))
    assert not run.violations and run.min_rate_bps_hz > 0
