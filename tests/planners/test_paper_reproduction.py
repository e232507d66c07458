"""The command that reproduces the paper, and the findings on which docs/methods/paper.md rests."""

import importlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from swarmsim import load_scenario

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def paper():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "benchmarks")
        yield importlib.import_module("paper")


@pytest.fixture(scope="module")
def out(paper, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    assert paper.main(["--out", str(folder), "--max-iterations", "1"]) == 0
    return folder


def finding(out, words):
    (row,) = (line for line in (out / "results.md").read_text().splitlines() if line.startswith(f"| {words}"))
    return row.split("|")[-2].strip()


def test_it_draws_every_figure_that_the_docs_show(out):
    shown = re.findall(r"images/(paper-\w+\.png)", (ROOT / "docs/methods/paper.md").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(path.name for path in out.glob("*.png")) and len(shown) == 9
    for name in shown:
        with Image.open(out / name) as image:
            assert np.asarray(image.convert("L")).std() > 5


def test_the_tables_hold_what_the_run_folders_replay(out, cli):
    summary = cli("replay", out / "runs/unconstrained-bcd-sca-paper", "--json").json()
    row = f"| `bcd-sca-paper` | 2.08 | {summary['claimed_rate_bps_hz']:.3f} | {summary['min_rate_bps_hz']:.3f} |"
    assert row in (out / "results.md").read_text()


@pytest.mark.parametrize("name", ["bcd-sca", "bcd-sca-paper"])
@pytest.mark.parametrize("share", [0.9, 0.6, 0.3])
def test_each_budget_is_a_share_of_what_the_unconstrained_plan_used(out, name, share):
    used_j = json.loads((out / f"runs/unconstrained-{name}/summary.json").read_text())["uav_energy_j"]
    budget_j = load_scenario(out / f"runs/energy-{share}-{name}/scenario.toml").fleet.energy_j
    assert budget_j == pytest.approx([share * max(used_j)] * 2)


def test_the_bound_on_a_slot_is_that_of_two_links_at_full_power_across_the_diagonal(out):
    diagonal = 5 * np.sqrt(2)  # in altitudes
    isolation = ((diagonal + np.sqrt(diagonal**2 + 4)) / 2) ** 2
    both = 2 * np.log2(1 + 1000 / (1 + 1000 / isolation))
    assert both <= float(finding(out, "Most that two links carry")) <= both * 1.001


def test_steady_flight_needs_ten_kilojoules_and_a_glide_none(out):
    assert finding(out, "Straight flight") == "10.00 kJ"
    assert finding(out, "A budget of 9.90 kJ") == "refused as impossible"
    assert finding(out, "A straight glide").startswith("0 limits broken")


def test_earlier_results_are_kept_without_force(paper, out, capsys):
    with pytest.raises(SystemExit) as stop:
        paper.main(["--out", str(out)])
    assert stop.value.code == 2 and "--force" in capsys.readouterr().err
