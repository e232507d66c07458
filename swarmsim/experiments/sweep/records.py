"""A sweep's own files: sweep.json with its settings, and each cell's cell.json.

Each version has a reader, which returns what it finds in the terms of the newest. Only the newest is written.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from swarmsim.base.errors import InputError
from swarmsim.base.reading import parse_json, read_text
from swarmsim.base.table import Table
from swarmsim.experiments.sweep import version_1
from swarmsim.experiments.sweep.figures import FIGURES, figures_before_3

FORMAT = "swarmsim-sweep"
VERSION = 3
SETTINGS_FILE = "sweep.json"
RECEIPT_FILE = "cell.json"

Settings = dict[str, Any]

_WORDS = {
    "scenario": "the scenario, --set or --seed",
    "site_files": "the content of a site file",
    "terrain_files": "the content of a terrain file",
    "zone_files": "the content of a file of no-fly zones",
    "track_files": "the content of a file of tracks",
    "vary": "--vary",
    "planners": "--planner or --plan",
    "planner_code": "a planner's code or version, or the content of a plan",
    "plugin_code": "--plugin, or a plug-in's code or version",
    "replan": "--replan",
    "replan_every_s": "--replan-every",
    "ceiling": "--ceiling",
}


class Receipt(NamedTuple):
    """A cell's `FIGURES` and the size of each of its files. `lost_after_s` is set if its worker gave no result."""

    figures: dict[str, Any]
    sizes: dict[str, int]
    lost_after_s: float | None

    def json(self) -> bytes:
        return json.dumps({"version": VERSION, **self._asdict()}).encode()


def read_receipt(path: Path) -> Receipt | None:
    """None if it is missing or damaged."""
    try:
        values = json.loads(path.read_bytes())
        Table(values, str(path)).check_version(VERSION)
        figures = values["figures"] if "version" in values else version_1.figures(values)
        if values.get("version", 1) < 3:
            figures = figures_before_3(figures)
        return Receipt({key: figures[key] for key in FIGURES}, dict(values["sizes"]), values["lost_after_s"])
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return None


def settings_json(settings: Mapping[str, Any]) -> str:
    return json.dumps({"format": FORMAT, "version": VERSION, **settings}, indent=1, default=str) + "\n"


def read_settings(folder: Path) -> Settings | None:
    """None if no sweep was begun there. `library` has the tables of library scenarios as they were when it began."""
    if not (path := folder / SETTINGS_FILE).exists():
        return None
    values = parse_json(read_text(path), path)
    if not isinstance(values, dict) or values.get("format") != FORMAT:
        raise InputError(f"{path} is not the record of a sweep. Choose another --out.")
    table = Table(values, str(path))
    table.check_version(VERSION)
    if table.get("version") == 1:
        return version_1.settings(table)
    library = table.table("library")
    return values | {"library": {name: library.table(name).values for name in library.values}}


def differences(earlier: Settings, settings: Mapping[str, Any]) -> list[str]:
    """In words, what would make the cells of two sweeps differ. The version of swarmsim is each cell's own.

    A setting that an earlier version did not have is None where it is not used.
    """
    ours = json.loads(settings_json(settings))
    differing = [key for key in _WORDS if earlier.get(key) != ours[key]]
    return [_WORDS[key] for key in differing if key != "planner_code" or "planners" not in differing]
