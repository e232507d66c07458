"""Reading a sweep of format version 1, which only swarmsim 0.1.0 wrote.

That version did not record a library scenario apart from the changes made to it. library_1/ therefore keeps the text of
each one that has changed since.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.reading import read_text
from swarmsim.base.table import Table
from swarmsim.experiments.sweep.figures import FIGURES_1
from swarmsim.experiments.sweep.grid import Cell, Grid
from swarmsim.experiments.sweep.shipping import PACKAGE
from swarmsim.scenario.load import load_scenario, parse_toml
from swarmsim.scenario.types import POSITION_TOLERANCE_M
from swarmsim.scenario.write import SCENARIO_FILE

RELEASE = "0.1.0"

_SETTINGS = ("version", "scenario", "site_files", "vary", "planners", "swarmsim", "replan", "ceiling")
_LIBRARY = Path(__file__).with_name("library_1")


def settings(table: Table) -> dict[str, Any]:
    """The settings in sweep.json. Its digest of the site files is of another kind than today's: see `same_sites`."""
    if not isinstance(editions := table.get("planner_code"), list):
        table.refuse("planner_code", editions, "not a list. Restore the file, or choose another --out.")
    return {key: table.get(key) for key in _SETTINGS} | {
        "planner_code": [PACKAGE if str(edition).startswith(f"{PACKAGE} ") else edition for edition in editions],
        "library": {path.stem: parse_toml(read_text(path), str(path)) for path in _LIBRARY.glob("*.toml")},
    }


def figures(receipt: Mapping[str, Any]) -> dict[str, Any]:
    """The figures in a cell.json, which had no version of its own."""
    return {key: receipt["figures"][key] for key in FIGURES_1} | {"swarmsim": RELEASE}


def same_sites(grid: Grid, finished: Iterable[Cell], folder: Path) -> bool:
    """Whether each site file gives the stations of the first finished cell in `folder` that used it.

    The digest cannot tell. It covered the last digit of each projected coordinate, which any other code may change.
    """
    compared: list[dict[str, Any] | None] = [None]
    for cell in finished:
        if (listed := grid.listed_stations(cell.point)) in compared:
            continue
        compared.append(listed)
        then, now = (load_scenario(s).stations for s in (folder / cell.name / SCENARIO_FILE, {"stations": listed}))
        if then.count != now.count or not np.allclose(then.weights, now.weights):
            return False
        if not np.allclose(then.xy_m, now.xy_m, rtol=0, atol=POSITION_TOLERANCE_M):
            return False
    return True
