"""Planners by name: those installed under the entry-point group, and those in a file that the user names."""

import difflib
import importlib
import re
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Protocol

from swarmsim.base.errors import InputError, shown, suggest
from swarmsim.base.options import construct
from swarmsim.base.writing import staying_in_folder
from swarmsim.engine.observation import Observation
from swarmsim.engine.run import Run
from swarmsim.plan.types import Plan
from swarmsim.planning.asking import BrokenPlanner, ask_planner, check_features, with_objective_note, within_margins
from swarmsim.planning.control import fly_controller, is_controller
from swarmsim.planning.importing import load_file, load_installed
from swarmsim.scenario.margins import with_margins
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.types import Scenario

GROUP = "swarmsim.planners"
DEFAULTS = ("static", "circular", "bcd-sca", "tour")

_CALLERS = {Path(__file__).parents[1], Path(importlib.__file__).parent}  # the folders of what calls a planner


class Planner(Protocol):
    """A class with its options in the constructor and this one method."""

    def plan(self, scenario: Scenario) -> Plan:
        """Return a plan that keeps every limit, or raise `Declined` with the reason."""
        ...


@dataclass(frozen=True)
class NamedPlanner:
    """A planner as swarmsim calls it: with the scenario's options, blind to events, and with its answer checked.

    `path` is the file of a planner that is not installed, and `given` a class or an instance from Python. Nothing is
    imported until it is needed. A controller is called in the same way.
    """

    name: str
    path: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    given: Any = None

    def load(self) -> type:
        if self.given is not None:
            return self.given if isinstance(self.given, type) else type(self.given)
        try:
            found = load_installed(installed()[self.name]) if self.path is None else vars(load_file(self.path))
        except (Exception, SystemExit) as error:
            raise BrokenPlanner(f"{self.path or self.name} cannot be imported: {describe(error)}") from error
        if self.path is not None:
            if self.name not in found:
                classes = [name for name, value in found.items() if isinstance(value, type) and _can_fly(value)]
                raise InputError(f"{self.path} has no class {self.name}. {suggest(self.name, classes)}")
            found = found[self.name]
        if not isinstance(found, type) or not _can_fly(found):
            raise BrokenPlanner(f"{self.name} is not a class with a method plan(scenario) or act(observation).")
        return found

    def build(self, scenario: Scenario, complete: bool = True) -> Any:
        if self.given is not None and not isinstance(self.given, type):
            return self.given
        options = {**scenario.planners.get(self.name, {}), **self.options}
        return construct(self.load(), options, f"{scenario.source}: planners.{self.name}", complete)

    def plan(self, scenario: Scenario) -> Plan:
        """A controller's plan is what it does when nothing unforeseen happens."""
        planner = self._ready(scenario)
        if is_controller(planner):
            return fly_controller(scenario.as_foreseen(), planner).plan
        return ask_planner(planner, scenario, self.name)

    def plan_again(self, scenario: Scenario, plan: Plan, now: Observation) -> Plan | None:
        """A changed plan for the whole mission, from a planner that has a method of this name. Otherwise None."""
        planner = self.build(scenario)
        if not hasattr(planner, "plan_again"):
            return None
        return planner.plan_again(within_margins(planner, scenario), plan, now)

    def control(self, scenario: Scenario) -> Run:
        """Fly a controller, which meets the events and the fading as they come."""
        controller = self._ready(scenario)
        run = fly_controller(scenario, controller)
        return replace(run, plan=with_objective_note(run.plan, controller, scenario, self.name))

    def _ready(self, scenario: Scenario) -> Any:
        check_possible(scenario)
        planner = self.build(scenario)
        if is_controller(planner):
            check_features(planner, with_margins(scenario), self.name)
        return planner


def _can_fly(candidate: object) -> bool:
    return callable(getattr(candidate, "plan", None)) or is_controller(candidate)


@cache
def installed() -> dict[str, EntryPoint]:
    """The installed planners by name, with the defaults first. Where two claim a name, swarmsim's own keeps it."""
    points = sorted(entry_points(group=GROUP), key=lambda point: point.module.startswith("planners."))
    by_name = {point.name: point for point in points}
    return {name: by_name[name] for name in (*DEFAULTS, *sorted(by_name)) if name in by_name}


def get_planner(name: str, /, **options: Any) -> Planner:
    """An installed planner. `options` go to its constructor, ahead of those in a scenario's [planners.NAME] table."""
    planner = _installed_planner(name)
    if options:
        construct(planner.load(), options, f"planners.{name}")
    return replace(planner, options=options)


def as_named(given: Any) -> NamedPlanner:
    """An installed name, or a planner or a controller from Python, as a class or an instance."""
    if isinstance(given, NamedPlanner):
        return given
    if isinstance(given, str):
        return _installed_planner(given)
    if not _can_fly(given):
        raise InputError(
            f"{shown(given)} is no planner. Give an installed name, or an object with a method plan(scenario) or "
            "act(observation)."
        )
    return NamedPlanner((given if isinstance(given, type) else type(given)).__name__, given=given)


def planner_from_argument(argument: str) -> NamedPlanner:
    """An installed name, or FILE.py:CLASS. Only for what the user typed: nothing read from a file may come here."""
    file, _, name = argument.rpartition(":")
    if not file.endswith(".py") and not argument.endswith(".py"):
        return _installed_planner(argument)
    if not name.isidentifier():
        raise InputError(f"--planner {argument}: name the class too, as in my_file.py:MyPlanner.")
    if not Path(file).is_file():
        raise InputError(f"--planner {argument}: there is no file {file}. Check the path.")
    return NamedPlanner(name, Path(file).absolute())


def check_options(scenario: Scenario, planners: Iterable[NamedPlanner]) -> list[str]:
    """Refuse wrong options before any planning starts, even those of an installed planner that will not be run.

    Returns notes on tables that no planner will read.
    """
    chosen = {planner.name: planner for planner in planners}
    known = {*installed(), *chosen}
    idle = [NamedPlanner(name) for name in scenario.planners if name in installed() and name not in chosen]
    for planner in (*chosen.values(), *idle):
        try:
            with staying_in_folder():
                planner.build(scenario, complete=planner.name in chosen)
        except InputError:
            raise
        except (Exception, SystemExit):  # a broken planner fails again in its own row, where it stops no other
            continue
    unknown = sorted(set(scenario.planners) - known)
    for name in unknown:
        if difflib.get_close_matches(name.lower(), known, cutoff=0.8):
            raise InputError(f"{scenario.source}: [planners.{name}]: unknown planner. {suggest(name, known)}")
    return [
        f"{scenario.source}: [planners.{name}] is not used, since no planner here has that name." for name in unknown
    ]


def describe(error: BaseException) -> str:
    """An exception in one line, with the place in the planner's own code from which it came."""
    text = re.sub(r"\s+", " ", str(error)).strip()
    if isinstance(error, BrokenPlanner):
        return text
    frames = [(Path(frame.filename), frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    outside = [(file, line) for file, line in frames if file.is_absolute() and _CALLERS.isdisjoint(file.parents)]
    own = [f" ({file.name}, line {line})" for file, line in outside if file.parent == outside[0][0].parent]
    return f"{type(error).__name__}: {text}".removesuffix(": ") + "".join(own[-1:])


def _installed_planner(name: str) -> NamedPlanner:
    if name not in installed():
        raise InputError(f"Unknown planner {name!r}. {suggest(name, installed())}")
    return NamedPlanner(name)
