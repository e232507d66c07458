"""Finding a scenario, in the library or in a file, and loading it."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError, shown, suggest
from swarmsim.base.reading import read_text
from swarmsim.scenario.overrides import with_overrides
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.types import Scenario


def library() -> dict[str, Path]:
    """The library's files by name. A wheel holds them inside the package, a checkout beside it."""
    packaged = Path(__file__).with_name("library_files")
    folder = packaged if packaged.is_dir() else Path(__file__).parents[2] / "scenarios"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


def load_scenario(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None, *, seed: int | None = None
) -> Scenario:
    """Load a scenario by its name in the library or by the path of its TOML file.

    `overrides` sets dotted keys, as in `{"fleet.count": 3}`. Raises `InputError` for anything that is wrong.
    """
    return load_with_notes(source, overrides, seed=seed)[0]


def load_with_notes(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None, *, seed: int | None = None
) -> tuple[Scenario, tuple[str, ...]]:
    """`load_scenario`, with what a user should be told about the scenario."""
    path, label = find_scenario(source), os.fspath(source)
    changes = {**(overrides or {}), **({} if seed is None else {"seed": seed})}
    if isinstance(sites := changes.get("stations.file"), str | os.PathLike):
        # A path given by the caller is looked for in the current folder, before the scenario's.
        from_here = os.path.exists(sites) or path in library().values()
        changes["stations.file"] = os.path.abspath(sites) if from_here else os.fspath(sites)
    values = with_overrides(parse_toml(read_text(path), label), changes, label)
    scenario, notes = read_scenario(values, label, path.parent)
    uav_slots, stations = scenario.fleet.count * scenario.time.slots, scenario.stations.count
    if stations > uav_slots:
        notes += (
            f"{label}: {stations:,} stations outnumber the {uav_slots:,} UAV-slots, so some get nothing and the least "
            f"rate is zero. Raise time.slots to at least {-(-stations // scenario.fleet.count):,}, or fleet.count.",
        )
    return scenario, notes


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = "Mend that line: text needs straight quotes, and numbers a decimal point."
        if line := re.search(r"at line (\d+)", str(error)):
            advice = "It reads " + shown(text.split("\n")[int(line[1]) - 1]) + f". {advice}"
        if Path(source).suffix.lower() not in ("", ".toml"):
            advice = "If this is a list of sites, make a scenario of it with: swarmsim new --sites FILE --out FILE"
        raise InputError(f"{source}: not valid TOML: {error}. {advice}") from None


def find_scenario(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if isinstance(source, str) and source in library():
        return library()[source]
    if isinstance(source, str) and not path.suffix and path.name == source and not os.path.isfile(path):
        raise InputError(f"{source!r} is neither a library scenario nor a file. {suggest(source, library())}")
    return path


def scenario_from_keys(keys: Mapping[str, Any], name: str = "scenario") -> Scenario:
    """A scenario from dotted keys alone, with no file."""
    return read_scenario(with_overrides({}, keys, name), name, Path())[0]
