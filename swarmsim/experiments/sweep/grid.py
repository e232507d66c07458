"""The cells of a sweep, and the scenario of each."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from swarmsim.base.errors import InputError
from swarmsim.base.reading import read_text
from swarmsim.base.table import Table
from swarmsim.experiments.sweep.axes import MAX_CELLS, REPLICATES, Axis, value_text
from swarmsim.experiments.sweep.shipping import PackedPlanner
from swarmsim.scenario.load import find_scenario, load_with_notes, parse_toml
from swarmsim.scenario.overrides import with_overrides
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.read_stations import SEED
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import plain_fields

Point = dict[str, Any]  # a value for each varied key


class Cell(NamedTuple):
    """One planner at one point. `name` is its folder's."""

    name: str
    point: Point
    planner: PackedPlanner


class Recipe(NamedTuple):
    """A scenario's tables, which name no other file."""

    tables: dict[str, Any]
    source: str

    def scenario(self) -> Scenario:
        return read_scenario(self.tables, self.source, Path())[0]


class Grid:
    """Every file is read, and every point checked, when the grid is made. Cells are never all held at once."""

    def __init__(
        self, source: str, fixed: Mapping[str, Any], axes: Sequence[Axis], planners: Sequence[PackedPlanner]
    ) -> None:
        self.axes, self.planners = tuple(axes), tuple(planners)
        self.size = math.prod(len(axis.values) for axis in axes) * len(planners)
        self._source, self._fixed = source, fixed
        self._check_choices()
        self._tables = with_overrides(parse_toml(read_text(find_scenario(source)), source), fixed, source)
        self._sites: dict[str, dict[str, Any]] = {}
        self.options = self._check_points()
        first = next(self._points(self.axes))
        self.first = self.recipe(first)
        self.notes = [*load_with_notes(source, {**fixed, **first})[1], *self._layout_notes()]

    def __iter__(self) -> Iterator[Cell]:
        """The last key changes fastest, and each point's planners come together."""
        digits = len(str(self.size // len(self.planners) - 1))
        for number, point in enumerate(self._points(self.axes)):
            for planner in self.planners:
                yield Cell(f"{number:0{digits}}-{planner.name}", point, planner)

    def recipe(self, point: Point) -> Recipe:
        tables = with_overrides(self._tables, point, self._source)
        if isinstance(stations := tables.get("stations"), dict) and "file" in stations:
            if (key := repr(stations)) not in self._sites:
                scenario, _ = load_with_notes(self._source, {**self._fixed, **point})
                self._sites[key] = plain_fields(scenario.stations)
            tables["stations"] = self._sites[key]
        return Recipe(tables, self._source)

    def settings(self) -> dict[str, Any]:
        """All that the results depend on."""
        sites = json.dumps(list(self._sites.values())).encode()
        return {
            "scenario": self._tables,
            "site_files": hashlib.sha256(sites).hexdigest() if self._sites else None,
            "vary": [{"key": axis.key, "values": axis.values} for axis in self.axes],
            "planners": [planner.name for planner in self.planners],
            "planner_code": [planner.edition for planner in self.planners],
        }

    @staticmethod
    def _points(axes: Sequence[Axis]) -> Iterator[Point]:
        keys = [axis.key for axis in axes]
        return (dict(zip(keys, values, strict=True)) for values in itertools.product(*(axis.values for axis in axes)))

    def _check_choices(self) -> None:
        keys, names = [axis.key for axis in self.axes], [planner.name for planner in self.planners]
        for key in keys:
            if keys.count(key) > 1:
                raise InputError(f"--vary {key} is given twice. Put all its values in one, with commas between.")
            if key in self._fixed:
                raise InputError(
                    f"--vary {key}: --{'seed' if key == 'seed' else 'set'} gives it too. Keep one of them."
                )
            if key.startswith("planners.") and key.split(".")[1] not in names:
                raise InputError(
                    f"--vary {key} would change nothing, since the planners here are {', '.join(names)}. "
                    "Correct the name, or add that planner with --planner."
                )
        for name in names:
            if [other.lower() for other in names].count(name.lower()) > 1:  # some file systems ignore case
                raise InputError(f"Two planners are named {name!r}. Give each its own class name.")
        if self.size > MAX_CELLS:
            raise InputError(f"The sweep has {self.size:,} cells. Give fewer values, for at most {MAX_CELLS:,}.")

    def _check_points(self) -> list[Mapping[str, Any]]:
        """Return each distinct [planners] table. No seed can spoil a scenario, so one seed stands for all."""
        for axis in self.axes:
            for value in axis.values if axis.replicate else ():
                Table({}, "--vary").as_integer(axis.key, value, SEED)
        options = {}
        for point in self._points([a._replace(values=a.values[:1]) if a.replicate else a for a in self.axes]):
            try:
                planners = self.recipe(point).scenario().planners
            except InputError as error:
                raise InputError(f"With {point_text(point)}: {error}") from None
            options[repr(planners)] = planners
        return list(options.values())

    def _layout_notes(self) -> Iterator[str]:
        if [axis.key for axis in self.axes if axis.replicate] != ["seed"]:
            return
        if (drawn := self.first.tables["stations"].get("random")) is None:
            remedy = 'add --set "stations.random={count=6,side_m=500}", with your own figures'
        elif "seed" in drawn:
            remedy = f"vary {REPLICATES[1]}"
        else:
            return
        yield f"{self._source}: the stations stay the same for every seed. For a new layout each time, {remedy}."


def point_text(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in point.items())
