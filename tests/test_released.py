"""Files that releases wrote. They are never written again: every later release must read them as they are."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from swarmsim import load_plan, load_run, load_scenario, simulate

RELEASED = Path(__file__).with_name("released")
RUNS = sorted([*RELEASED.glob("version_*/runs/*"), *RELEASED.glob("version_*/comparisons/*/*/")])
PLANS = sorted(path for path in RELEASED.glob("version_*/plans/*.json") if path.name != "flown.json")
CELLS = sorted(path.parent for path in RELEASED.glob("version_*/sweeps/*/cells/*/plan.json"))
SWEEPS = {  # the command that began each sweep of version 2, and how many cells it has and lacks
    "finished": ("study.toml --vary fleet.energy_j=10,2e5 --vary seed=0..1 --planner circular --ceiling", 8, 0),
    "half": ("ground.toml --vary radio.max_power_w=0.1,0.2 --planner quiet.py:Quiet --replan", 4, 2),
    "library": ("relief --set time.slots=10 --vary seed=0..1", 2, 1),
}


def label(path):
    return path.relative_to(RELEASED).as_posix()


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("path", sorted(RELEASED.glob("version_*/scenarios/*.toml")), ids=label)
def test_a_scenario_opens_and_can_be_planned(path, cli):
    planner = "static" if "terrain" in path.read_text(encoding="utf-8") else "circular"  # which is slow over terrain
    assert cli("run", path, "--planner", planner, "--json").json()["status"] == "ok"


@pytest.mark.parametrize("path", PLANS, ids=label)
def test_a_plan_flies_to_the_figures_of_its_release(path):
    run = simulate(load_scenario(path.parents[1] / f"scenarios/{path.stem}.toml"), load_plan(path))
    for key, figures in json.loads(path.with_name("flown.json").read_text())[path.stem].items():
        assert getattr(run, key) == approx(figures, rel=1e-9)


@pytest.mark.parametrize("folder", RUNS, ids=label)
def test_a_run_replays_and_keeps_every_key(folder, cli):
    logged, result = json.loads((folder / "summary.json").read_text()), cli("replay", folder, "--json")
    assert result.json()["replay_difference"] is None
    assert result.json().keys() >= logged.keys() and result.json()["status"] == logged["status"]


@pytest.mark.parametrize("folder", RUNS, ids=label)
@pytest.mark.parametrize("kind", ["qgc", "kml", "geojson", "mat"])
def test_a_run_exports(folder, kind, cli):
    placed = load_scenario(folder / "scenario.toml").stations.origin_deg is not None
    result = cli("export", folder, "--format", kind, "--out", "out", *([] if placed else ["--origin", 44, 4.5]))
    if kind == "qgc" and folder.name in ("mounted", "static"):
        assert result.code == 2 and "mounted" in result.err
    else:
        logged = kind != "qgc" and folder.name == "scored-terrain"  # it broke a limit, but a mission is of its plan
        assert result.code == (folder.name == "broken" or logged) and any(Path("out").iterdir())


def test_a_comparison_exports_its_best_flight(cli):
    result = cli("export", RELEASED / "version_2/comparisons/field", "--format", "csv", "--out", "out")
    assert result.code == 0 and str(Path("field/circular")) in result.out + result.err


@pytest.mark.parametrize("folder", CELLS, ids=label)
def test_a_cell_of_a_sweep_replays(folder):
    logged = json.loads((folder / "summary.json").read_text())
    assert load_run(folder).objective_bps_hz == approx(logged["objective_bps_hz"], rel=1e-9)


@pytest.mark.parametrize("name", ["finished", "half", pytest.param("library", marks=pytest.mark.slow)])
def test_a_sweep_resumes_and_keeps_its_cells_and_columns(name, cli, monkeypatch):
    monkeypatch.setattr("swarmsim.experiments.sweep.curves.write_curves", lambda *_: None)
    released = RELEASED / "version_2/sweeps"
    shutil.copytree(released, ".", dirs_exist_ok=True)
    command, cells, missing = SWEEPS[name]
    result = cli("sweep", "--planner", "static", *command.split(), "--out", name, "--jobs", 1, "--json").json()
    assert (result["cells"], result["reused"]) == (cells, cells - missing)
    assert not result["statuses"].get("failed")
    for path in (released / name).glob("cells/*/*"):
        assert path.relative_to(released).read_bytes() == path.read_bytes()
    for path in (released / name).glob("*.csv"):
        for old, new in zip(rows(path), rows(path.relative_to(released)), strict=True):
            assert list(new)[: len(old)] == list(old)
            for column, text in old.items():
                if text and column.startswith("ci95_"):  # Student's quantile differs in its last digits with SciPy
                    assert float(new[column]) == approx(float(text), rel=1e-9)
                else:
                    assert new[column] == text
