"""A folder of runs, such as that of a comparison: whether they belong together, and which is the best."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.base.reading import parse_json, read_text
from swarmsim.base.table import is_number
from swarmsim.base.writing import recover_folders, write_file
from swarmsim.scenario.load import load_with_notes
from swarmsim.scenario.write import SCENARIO_FILE, TERRAIN_FILE

SUMMARIES = "comparison.json"  # beside the run folders of a comparison
INCOMPLETE = "incomplete.txt"  # there while the folder's runs, table and report may be of different scenarios
ROW_NAME = re.compile(r"\w([\w .+-]{0,60}[\w+])?")  # a row's name is its folder's too

_MISSION_FILES = (SCENARIO_FILE, TERRAIN_FILE, "motion.csv")
_NO_PART_OF_MISSION = ("version", "name", "description", "seed", "planners")


def run_folders(folder: Path) -> list[Path]:
    """The run folders directly inside a folder."""
    recover_folders(folder)
    return sorted(path.parent for path in folder.glob("[!.]*/summary.json"))


def compared_rows(folder: Path) -> list[dict[str, Any]] | None:
    """The summaries of the comparison that was last finished in a folder, if there is one."""
    path = folder / SUMMARIES
    rows = parse_json(read_text(path), path) if path.is_file() else None
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else None


def flew_mission(run: Path, files: Mapping[str, bytes]) -> bool:
    """Whether a run folder is of the mission in `files`, which are as `scenario_files` gives them."""
    try:
        return all(_essence(name, (run / name).read_bytes()) == _essence(name, files[name]) for name in files)
    except (OSError, ValueError):
        return False


def _essence(name: str, content: bytes) -> object:
    if name != SCENARIO_FILE:
        return content
    tables = tomllib.loads(content.decode("utf-8-sig"))
    return {key: value for key, value in tables.items() if key not in _NO_PART_OF_MISSION}


def mark_incomplete(folder: Path, reason: str) -> None:
    """Leave word, for people and for `best_flight`, that the folder is not one whole comparison."""
    write_file(folder / INCOMPLETE, f"{reason} Run `swarmsim compare` with --force to make this folder whole.\n")


def best_flight(folder: Path) -> tuple[Path, list[str]]:
    """A run folder itself, or else the best flying run inside it that keeps every limit, with a line that says so."""
    runs = [] if (folder / "summary.json").exists() else run_folders(folder)
    if not runs:
        return folder, []
    remedy = f"give its folder: {', '.join(map(str, runs[:8]))}."
    if (folder / INCOMPLETE).exists():
        raise InputError(
            f"{folder} is not one whole comparison. {read_text(folder / INCOMPLETE).strip()} "
            f"To take one run all the same, {remedy}"
        )
    if (rows := compared_rows(folder)) is not None:  # the others are left from an earlier comparison
        names = [row.get("planner") for row in rows if row.get("status") in ("ok", "violated")]
        runs = [run for run in runs if run.name in names]
    if stranger := _of_another_mission(runs):
        raise InputError(
            f"{runs[0]} and {stranger} flew different scenarios, so neither is the better. To take one run, {remedy}"
        )
    summaries = {run: summary for run in runs if (summary := _flight_summary(run))}
    if not summaries:
        raise InputError(f"{folder}: none of its runs both flies and keeps every limit. To take one anyway, {remedy}")
    objective = load_with_notes(runs[0] / SCENARIO_FILE)[0].objective
    best = max(summaries, key=lambda run: objective.rank(*summaries[run]))
    value = f"{summaries[best][0]:.4g} {objective.unit}".strip()
    return best, [f"Exporting {best}, the best flight that keeps every limit ({value})."]


def _flight_summary(run: Path) -> tuple[float, float | None] | None:
    """The objective's value and the share collected, of a run that flies and keeps every limit."""
    summary = parse_json(read_text(run / "summary.json"), run / "summary.json")
    if not isinstance(summary, dict) or summary.get("status") != "ok" or summary.get("mounted") is not False:
        return None
    value: Any = summary.get("objective_value", summary.get("objective_bps_hz"))  # as earlier versions have it
    share = summary.get("collected_share")
    return (value, share if is_number(share) else None) if is_number(value) else None


def _of_another_mission(runs: list[Path]) -> Path | None:
    """The first run whose mission is not that of `runs[0]`."""
    if len(runs) < 2:
        return None
    files = {path.name: path.read_bytes() for path in runs[0].iterdir() if path.name in _MISSION_FILES}
    return next((run for run in runs[1:] if not flew_mission(run, files)), None)
