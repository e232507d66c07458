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
from swarmsim.ceiling import find_ceiling
from swarmsim.experiments.attempt import attempt
from swarmsim.experiments.sweep.grid import Recipe
from swarmsim.experiments.sweep.processes import WARMING, WORKING
from swarmsim.experiments.sweep.shipping import PACKAGE, PackedPlanner
from swarmsim.planning.registry import NamedPlanner, check_options
from swarmsim.runs.folder import write_run
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import scenario_files

FIGURES = (
    *("seed", "status", "min_rate_bps_hz", "objective_bps_hz", "ceiling_bps_hz", "claimed_rate_bps_hz", "min_rate_bps"),
    *("jain_index", "energy_j", "violation_count", "mounted", "plan_seconds", "reason"),
    *("continuous_objective_bps_hz", "continuous_violation_count", "stations_short", "swarmsim"),
)

_warmed: set[str] = set()  # the planners that are ready in this process, which serves one sweep


class CellResult(NamedTuple):
    """A cell's `FIGURES`, and the files of its folder."""

    figures: dict[str, Any]
    files: dict[str, bytes]

    @classmethod
    def of(cls, outcome: Outcome, files: dict[str, bytes]) -> "CellResult":
        summary, run = outcome.summary(), outcome.run
        continuous, sized = summary["continuous"] or {}, run is not None and run.scenario.stations.data_mbit is not None
        summary |= {
            "energy_j": run and float(run.uav_energy_j.sum()),
            "continuous_objective_bps_hz": continuous.get("objective_bps_hz"),
            "continuous_violation_count": continuous.get("violation_count"),
            "stations_short": summary["completed_s"].count(None) if sized else None,
            "swarmsim": summary["packages"][PACKAGE],
        }
        return cls({key: summary[key] for key in FIGURES}, files)

    @classmethod
    def unflown(cls, outcome: Outcome) -> "CellResult":
        """The scenario is kept, so that the failure can be looked into."""
        return cls.of(outcome, scenario_files(outcome.scenario) | {"summary.json": outcome.summary_json().encode()})


@dataclass(frozen=True)
class CellJob:
    """Plan and fly one cell."""

    recipe: Recipe
    planner: PackedPlanner
    replan: bool
    ceiling: bool

    def run(self, scratch: Path, enter: Callable[[bytes], None]) -> CellResult:
        scenario = self.recipe.scenario()
        planner = self.planner.unpack(scratch)
        needs_warming = hasattr(planner.load(), "warm_up") and planner.name not in _warmed
        ceiling_bps_hz = find_ceiling(scenario).bps_hz if self.ceiling else None
        if needs_warming:
            enter(WARMING)
            with suppress(Exception):  # planning meets the same fault, and reports it
                planner.build(scenario).warm_up()
                _warmed.add(planner.name)
        enter(WORKING)
        return self._run(scenario, planner, ceiling_bps_hz, scratch / "run")

    def _run(self, scenario: Scenario, planner: NamedPlanner, ceiling_bps_hz: float | None, folder: Path) -> CellResult:
        # A planner that draws from the global generators would otherwise depend on what its worker did before.
        random.seed(scenario.seed)
        np.random.seed(divmod(scenario.seed, 2**32))
        try:
            check_possible(scenario)
        except InputError as error:
            outcome = Outcome(planner.name, scenario, failure="declined", reason=str(error))
        else:
            outcome = attempt(scenario, planner, self.replan)
        outcome = replace(outcome, ceiling_bps_hz=ceiling_bps_hz)
        if outcome.run is None:
            return CellResult.unflown(outcome)
        write_run(outcome, folder)
        files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
        shutil.rmtree(folder)
        return CellResult.of(outcome, files)


@dataclass(frozen=True)
class OptionsJob:
    """Give the planners each of the `options`. Its result is a refusal, or else notes for the user."""

    recipe: Recipe
    planners: Sequence[PackedPlanner]
    options: Sequence[Mapping[str, Any]]

    def run(self, scratch: Path, enter: Callable[[bytes], None]) -> InputError | list[str]:
        scenario = self.recipe.scenario()
        planners = [planner.unpack(scratch) for planner in self.planners]
        try:
            return [
                note for table in self.options for note in check_options(replace(scenario, planners=table), planners)
            ]
        except InputError as error:
            return InputError(str(error))
