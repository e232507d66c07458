"""The work that is sent to a worker process. Planners' code runs only there."""

import random
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.ceiling import find_bound
from swarmsim.engine.stepping import simulate
from swarmsim.experiments.attempt import Replanning, attempt, with_bound
from swarmsim.experiments.sweep.figures import Figures, figures_of
from swarmsim.experiments.sweep.grid import Recipe
from swarmsim.experiments.sweep.processes import WARMING, WORKING
from swarmsim.experiments.sweep.shipping import Entry, PackedPlan, PackedPlanner
from swarmsim.planning.registry import NamedPlanner, check_options
from swarmsim.runs.folder import write_run
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import scenario_files

_warmed: set[str] = set()  # the planners that are ready in this process, which serves one sweep


class CellResult(NamedTuple):
    """A cell's figures, and the files of its folder."""

    figures: Figures
    files: dict[str, bytes]

    @classmethod
    def unflown(cls, outcome: Outcome) -> "CellResult":
        """The scenario is kept, so that the failure can be looked into."""
        files = scenario_files(outcome.scenario) | {"summary.json": outcome.summary_json().encode()}
        return cls(figures_of(outcome), files)


@dataclass(frozen=True)
class CellJob:
    """Plan and fly one cell."""

    recipe: Recipe
    entry: Entry
    replanning: Replanning
    ceiling: bool

    def run(self, scratch: Path, enter: Callable[[bytes], None]) -> CellResult:
        scenario = self.recipe.unpack(scratch)
        bound = find_bound(scenario) if self.ceiling else None
        if isinstance(self.entry, PackedPlan):
            enter(WORKING)
            outcome = Outcome(self.entry.name, scenario, simulate(scenario, self.entry.plan))
        else:
            planner = self.entry.unpack(scratch)
            if hasattr(planner.load(), "warm_up") and planner.name not in _warmed:
                enter(WARMING)
                with suppress(Exception):  # planning meets the same fault, and reports it
                    planner.build(scenario).warm_up()
                    _warmed.add(planner.name)
            enter(WORKING)
            outcome = self._attempt(scenario, planner)
        if bound is not None:
            outcome = with_bound(outcome, bound)
        if outcome.run is None:
            return CellResult.unflown(outcome)
        folder = scratch / "run"
        write_run(outcome, folder)
        files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
        shutil.rmtree(folder)
        return CellResult(figures_of(outcome), files)

    def _attempt(self, scenario: Scenario, planner: NamedPlanner) -> Outcome:
        # A planner that draws from the global generators would otherwise depend on what its worker did before.
        random.seed(scenario.seed)
        np.random.seed(divmod(scenario.seed, 2**32))
        try:
            check_possible(scenario)
        except InputError as error:
            return Outcome(planner.name, scenario, failure="declined", reason=str(error))
        return attempt(scenario, planner, *self.replanning)


@dataclass(frozen=True)
class OptionsJob:
    """Give the planners each of the `options`. Its result is a refusal, or else notes for the user."""

    recipe: Recipe
    planners: Sequence[PackedPlanner]
    options: Sequence[Mapping[str, Any]]

    def run(self, scratch: Path, enter: Callable[[bytes], None]) -> InputError | list[str]:
        scenario = self.recipe.unpack(scratch)
        planners = [planner.unpack(scratch) for planner in self.planners]
        try:
            return [
                note for table in self.options for note in check_options(replace(scenario, planners=table), planners)
            ]
        except InputError as error:
            return InputError(str(error))
