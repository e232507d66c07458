"""The run that users get. It adds saving and showing, which the engine knows nothing of."""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmsim.engine import stepping
from swarmsim.engine.run import Run
from swarmsim.plan.types import Plan
from swarmsim.runs.folder import save_outcome
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.replay import matching_outcome
from swarmsim.scenario.types import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PublicRun(Run):
    """A flown mission, known to users as `swarmsim.Run`. Figures are imported on use, since matplotlib loads slowly."""

    @classmethod
    def of(cls, outcome: Outcome) -> "PublicRun":
        """An outcome's run, carrying the rest of the outcome, so that it can be saved whole."""
        return cls._from(outcome.described_run)

    @classmethod
    def _from(cls, run: Run) -> "PublicRun":
        return replace(cls(**{field.name: getattr(run, field.name) for field in fields(run)}), simulator=simulate)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the run's folder, which `load_run` and every command take. An earlier run is replaced with `force`."""
        save_outcome(Outcome.of(self), Path(folder), force)

    def plot(self, ax: Any = None) -> "Figure":
        """A figure of the flight, or its map alone on matplotlib's axes `ax`."""
        from swarmsim.report import plotting

        return plotting.plot_run(self, Outcome.of(self).planner, ax)

    def _repr_html_(self) -> str:
        from swarmsim.report import notebook

        return notebook.run_html(Outcome.of(self))


def simulate(scenario: Scenario, plan: Plan) -> PublicRun:
    """Fly a plan, slot by slot, and score it.

    Args:
        scenario: The mission, from `load_scenario`. Its events, fading, shadowing and motion all take place.
        plan: What the fleet's first UAVs do. It needs the scenario's number of slots.

    Returns:
        The run. A broken limit is no error: it stands in `violations`, and the flight goes on.

    Raises:
        InputError: If the plan does not fit the scenario, or a plug-in's model fails.
    """
    return PublicRun._from(stepping.simulate(scenario, plan))


def load_run(folder: str | os.PathLike[str]) -> PublicRun:
    """Fly a run folder again. Raises `InputError` if it cannot be read, or if the flight differs from its log."""
    return PublicRun.of(matching_outcome(Path(folder)))
