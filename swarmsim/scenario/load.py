"""Finding a scenario, in the library or in a file, and loading it."""

import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from swarmsim.base.errors import InputError, shown, suggest
from swarmsim.base.reading import read_text
from swarmsim.scenario import replacing
from swarmsim.scenario.overrides import key_path, with_overrides
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.types import Scenario

Source = str | os.PathLike[str] | Mapping[str, Any]

_WARNING = "Warning: "
_FILE_KEY = re.compile(r"(stations|terrain|motion|no_fly\W+\d+\W*)\.file")


def library() -> dict[str, Path]:
    """The library's files by name. A wheel holds them inside the package, a checkout beside it."""
    packaged = Path(__file__).with_name("library_files")
    folder = packaged if packaged.is_dir() else Path(__file__).parents[2] / "scenarios"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None, *, seed: int | None = None) -> Scenario:
    """Load a scenario by its name in the library, by the path of its TOML file, or from a mapping of its tables.

    `overrides` sets dotted keys, as in `{"fleet.count": 3}`. Raises `InputError` for anything that is wrong.
    """
    scenario, notes = load_with_notes(source, overrides, seed=seed)
    for note in notes:
        if note.startswith(_WARNING):
            warnings.warn(note.removeprefix(_WARNING), stacklevel=2)
    return scenario


def as_scenario(given: Scenario | Source, seed: int | None = None) -> Scenario:
    """A scenario that is loaded already, or whatever `load_scenario` takes."""
    if isinstance(given, Scenario):
        return given if seed is None else replace(given, seed=seed)
    return load_scenario(given, seed=seed)


def load_with_notes(
    source: Source, overrides: Mapping[str, Any] | None = None, *, seed: int | None = None
) -> tuple[Scenario, tuple[str, ...]]:
    """`load_scenario`, with what a user should be told about the scenario."""
    return open_scenario(source).load({**(overrides or {}), **({} if seed is None else {"seed": seed})})


class Original(NamedTuple):
    """A scenario's tables as they were given, its name in messages, and the folder of the files that it names."""

    tables: Mapping[str, Any]
    label: str
    folder: Path

    def changed(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """A file that an override names is looked for in the current folder, before the scenario's."""
        changes = dict(overrides)
        for key, file in overrides.items():
            if _FILE_KEY.fullmatch(key):
                changes[key] = list(map(_from_here, file)) if isinstance(file, list | tuple) else _from_here(file)
        return with_overrides(self.tables, changes, self.label)

    def warnings(self, overrides: Mapping[str, Any]) -> tuple[str, ...]:
        """What the overrides do to the mission beyond what they say."""
        if not overrides:
            return ()
        after = with_overrides(self.tables, overrides, self.label)
        found = replacing.warnings(self.tables, after, [key_path(key) for key in overrides])
        return tuple(f"{_WARNING}{self.label}: {text}" for text in found)

    def load(self, overrides: Mapping[str, Any]) -> tuple[Scenario, tuple[str, ...]]:
        scenario, notes = read_scenario(self.changed(overrides), self.label, self.folder)
        notes += self.warnings(overrides)
        uav_slots = scenario.fleet.count * scenario.time.slots
        stations = scenario.stations.count
        if stations > uav_slots and not scenario.radio.shared:
            notes += (
                f"{self.label}: {stations:,} stations outnumber the {uav_slots:,} UAV-slots, so some get nothing and "
                f"the least rate is zero. Raise time.slots to at least {-(-stations // scenario.fleet.count):,}, or "
                'fleet.count, or set radio.access = "shared".',
            )
        return scenario, notes


def _from_here(file: Any) -> Any:
    return os.path.abspath(file) if isinstance(file, str | os.PathLike) and os.path.exists(file) else file


def open_scenario(source: Source) -> Original:
    if isinstance(source, Mapping):
        return Original(source, "scenario", Path())
    path = find_scenario(source)
    label = os.fspath(source)
    folder = Path.cwd() if path in library().values() else path.parent
    return Original(parse_toml(read_text(path), label), label, folder)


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
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{shown(source)} is no scenario. Give a library name, a path, or a mapping of tables such as "
            '{"stations": {"xy_m": points}}.'
        )
    path = Path(source)
    if isinstance(source, str) and source in library():
        return library()[source]
    if isinstance(source, str) and not path.suffix and path.name == source and not os.path.isfile(path):
        raise InputError(f"{source!r} is neither a library scenario nor a file. {suggest(source, library())}")
    return path


def scenario_from_keys(keys: Mapping[str, Any], name: str = "scenario") -> Scenario:
    """A scenario from dotted keys alone, with no file."""
    return read_scenario(with_overrides({}, keys, name), name, Path())[0]
