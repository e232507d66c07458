"""The cells of a sweep, and the scenario of each."""

import itertools
import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from swarmsim.base.errors import InputError
from swarmsim.base.table import Table
from swarmsim.experiments.sweep.axes import MAX_CELLS, REPLICATES, Axis, value_text
from swarmsim.experiments.sweep.inputs import Inputs, named_files
from swarmsim.experiments.sweep.scores import Wording
from swarmsim.experiments.sweep.shipping import Entry, PackedCode, PackedPlan, model_packages
from swarmsim.plan.types import check_fit
from swarmsim.planning.importing import load_plugin
from swarmsim.scenario.load import Original, library, parse_toml
from swarmsim.scenario.overrides import with_overrides
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.read_stations import SEED
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import SCENARIO_FILE, scenario_files, scenario_toml

Point = dict[str, Any]  # a value for each varied key


class Cell(NamedTuple):
    """One planner or plan at one point. `name` is its folder's."""

    name: str
    point: Point
    planner: Entry


class Recipe(NamedTuple):
    """A scenario that can be read on any machine: its tables, the files that they name, and the plug-ins' code."""

    tables: dict[str, Any]
    source: str
    files: Mapping[str, bytes]
    plugins: Sequence[PackedCode]

    def unpack(self, scratch: Path) -> Scenario:
        """The scenario in a worker, which has yet to import the plug-ins."""
        for plugin in self.plugins:
            load_plugin(plugin.unpack(scratch))
        return self.scenario()

    def scenario(self) -> Scenario:
        if not self.files:
            return read_scenario(self.tables, self.source, Path())[0]
        with tempfile.TemporaryDirectory(prefix="swarmsim-") as folder:
            for name, content in self.files.items():
                Path(folder, name).write_bytes(content)
            return read_scenario(self.tables, self.source, Path(folder))[0]


class Grid:
    """Every point is checked when the grid is made. Cells are never all held at once.

    The scenario and its site files are read once. Terrain and zones are read for each point, since the piece that is
    needed depends on where the stations are.
    """

    def __init__(
        self,
        original: Original,
        fixed: Mapping[str, Any],
        axes: Sequence[Axis],
        planners: Sequence[Entry],
        plugins: Sequence[PackedCode] = (),
    ) -> None:
        self.axes = tuple(axes)
        self.planners = tuple(planners)
        self.size = math.prod(len(axis.values) for axis in axes) * len(planners)
        self.wording = Wording()
        self._plans = [entry for entry in planners if isinstance(entry, PackedPlan)]
        self._plugins = tuple(plugins)
        self._models: set[tuple[str, str]] = set()  # each table, with each kind that a point gives it
        self._original = original
        self._source = original.label
        self._fixed = fixed
        self._check_choices()
        self._scenario = with_overrides(original.tables, fixed, self._source)
        self._inputs = Inputs(original.folder)
        self._sites: dict[str, dict[str, Any]] = {}
        self._warnings: dict[str, None] = {}
        self.options = self._check_points()
        first = next(self._points(self.axes))
        self.first = self.recipe(first)
        self.notes = [*original.load({**fixed, **first})[1], *self._warnings, *self._layout_notes(first)]

    def by_point(self) -> Iterator[list[Cell]]:
        """Each point's cells, one for each planner. The last key changes fastest."""
        digits = len(str(self.size // len(self.planners) - 1))
        for number, point in enumerate(self._points(self.axes)):
            yield [Cell(f"{number:0{digits}}-{planner.name}", point, planner) for planner in self.planners]

    def recipe(self, point: Point) -> Recipe:
        if not any(named_files(tables := self._tables(point))):
            return Recipe(tables, self._source, {}, self._plugins)
        files = scenario_files(self._read(tables))
        return Recipe(parse_toml(files.pop(SCENARIO_FILE).decode(), self._source), self._source, files, self._plugins)

    def listed_stations(self, point: Point) -> dict[str, Any] | None:
        """The [stations] table that a point's site file gives, if it has one."""
        return self._sites.get(repr(self._original.changed({**self._fixed, **point}).get("stations")))

    def settings(self) -> dict[str, Any]:
        """All that the results depend on, and a library scenario's tables, which a later release may change."""
        return {
            "scenario": self._scenario,
            **self._inputs.digests(),
            "vary": [{"key": axis.key, "values": axis.values} for axis in self.axes],
            "planners": [planner.name for planner in self.planners],
            "planner_code": [planner.edition for planner in self.planners],
            "plugin_code": [*(plugin.digest for plugin in self._plugins), *model_packages(self._models)] or None,
            "library": {self._source: self._original.tables} if self._source in library() else {},
        }

    def _tables(self, point: Point) -> dict[str, Any]:
        """A point's tables, with the stations of a site file written in."""
        tables = self._original.changed({**self._fixed, **point})
        if "stations" in dict(named_files(tables)):
            if (key := repr(tables["stations"])) not in self._sites:
                self._sites[key] = parse_toml(scenario_toml(self._read(tables)), self._source)["stations"]
            tables["stations"] = self._sites[key]
        return tables

    def _read(self, tables: Mapping[str, Any]) -> Scenario:
        scenario, _ = read_scenario(tables, self._source, self._original.folder)
        self._inputs.watch(tables)
        return scenario

    @staticmethod
    def _points(axes: Sequence[Axis]) -> Iterator[Point]:
        keys = [axis.key for axis in axes]
        return (dict(zip(keys, values, strict=True)) for values in itertools.product(*(axis.values for axis in axes)))

    def _check_choices(self) -> None:
        keys = [axis.key for axis in self.axes]
        names = [planner.name for planner in self.planners]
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
                raise InputError(f"Two planners are named {name!r}. Give each class and plan its own name.")
        if self.size > MAX_CELLS:
            raise InputError(f"The sweep has {self.size:,} cells. Give fewer values, for at most {MAX_CELLS:,}.")

    def _check_points(self) -> list[Mapping[str, Any]]:
        """Return each distinct [planners] table. One seed stands for all, unless its layout could leave the terrain."""
        for axis in self.axes:
            for value in axis.values if axis.replicate else ():
                Table({}, "--vary").as_integer(axis.key, value, SEED)
        options = {}
        terrain = "terrain" in self._scenario or any(axis.key.startswith("terrain") for axis in self.axes)
        axes = [axis._replace(values=axis.values[:1]) if axis.replicate and not terrain else axis for axis in self.axes]
        for point in self._points(axes):
            try:
                scenario = self._read(self._tables(point))
                for fixed_plan in self._plans:
                    check_fit(fixed_plan.plan, scenario, fixed_plan.source)
            except InputError as error:
                raise InputError(f"With {point_text(point)}: {error}") from None
            options[repr(scenario.planners)] = scenario.planners
            self.wording.learn(scenario)
            self._models |= {(table, choice.kind) for table, choice in scenario.choices.items()}
            self._models.add(("airframe", scenario.airframe.kind))
            self._warnings |= dict.fromkeys(self._original.warnings({**self._fixed, **point}))
        return list(options.values())

    def _layout_notes(self, first: Point) -> Iterator[str]:
        replicates = [axis.key for axis in self.axes if axis.replicate]
        drawn = self._tables(first)["stations"].get("random")
        if self._plans and drawn is not None and (REPLICATES[1] in replicates or (replicates and "seed" not in drawn)):
            yield (
                f"Warning: {self._source}: each seed draws other stations, and a plan is made for one layout. "
                f"To keep that layout, set {REPLICATES[1]} to the plan's seed, and vary only seed."
            )
        if replicates != ["seed"] or len(self._plans) == len(self.planners):
            return
        if drawn is None:
            remedy = 'add --set "stations.random={count=6,side_m=500}", with your own figures'
        elif "seed" in drawn:
            remedy = f"vary {REPLICATES[1]}"
        else:
            return
        yield f"{self._source}: the stations stay the same for every seed. For a new layout each time, {remedy}."


def point_text(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in point.items())
