"""The worked example of a plug-in."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from swarmsim import load_scenario
from swarmsim.models.registry import TABLES
from swarmsim.planning.model_contract import check_model

ROWS = ["##..#", "##...", ".###."]


@pytest.fixture
def buildings(monkeypatch):
    monkeypatch.setattr("swarmsim.models.registry._registered", {table: {} for table in TABLES})
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / "buildings.py"))["Buildings"]


def test_it_keeps_the_contract(buildings):
    assert check_model("propagation", buildings) is None


def test_a_link_is_blocked_where_a_point_of_it_is_in_a_block(buildings):
    ends_m = np.random.default_rng(0).uniform([0, 0, 0], [50, 30, 30], (2, 300, 3))
    along_m = np.linspace(*ends_m, 3000)
    blocks = np.array([list(row) for row in ROWS[::-1]]) == "#"
    cells = (along_m // 10).astype(int)
    expected = (blocks[cells[..., 1], cells[..., 0]] & (along_m[..., 2] < 12)).any(axis=0)
    blocked = buildings(ROWS, 10, 12).is_blocked(*ends_m)
    assert blocked[expected].all() and 0.2 < expected.mean() < 0.8
    assert blocked[~expected].sum() <= 1  # one link clips a corner between two of its points


def test_a_scenario_gets_one_exponent_in_sight_and_the_other_behind_a_block(buildings):
    propagation = {"kind": "buildings", "rows": [".#."], "cell_m": 100, "height_m": 200}
    scenario = load_scenario({"propagation": propagation, "stations": {"xy_m": [[50, 50], [250, 50]]}})
    expected = [1e-5 * 100**-2.27, 1e-5 * np.hypot(200, 100) ** -3.64]
    assert scenario.gain(np.array([50.0, 50.0])) == pytest.approx(expected, rel=1e-9, abs=0)
