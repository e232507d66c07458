"""Several planners on one scenario."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmsim.base.claims import claim
from swarmsim.base.errors import InputError, shown, worded_for_python
from swarmsim.base.progress import stage
from swarmsim.base.writing import staying_in_folder
from swarmsim.ceiling import Ceiling, find_ceiling
from swarmsim.engine.mission import simulate
from swarmsim.engine.run import Run
from swarmsim.experiments.attempt import attempt
from swarmsim.experiments.comparison_folder import ComparisonFolder
from swarmsim.plan.types import Plan, check_fit
from swarmsim.planning.registry import DEFAULTS, NamedPlanner, as_named, check_options
from swarmsim.report.table import comparison_text
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.load import Source, as_scenario
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.types import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROW_NAME = re.compile(r"\w([\w .+-]{0,60}[\w+])?")  # a row's name is its folder's too

Entry = NamedPlanner | Plan


@dataclass(frozen=True, eq=False)
class Comparison(Mapping[str, Run]):
    """The runs of a comparison, by name. A planner that has no run is in `failures`, and in the table."""

    outcomes: tuple[Outcome, ...]
    ceiling: Ceiling

    def __getitem__(self, name: str) -> Run:
        for outcome in self.outcomes:
            if outcome.planner == name and outcome.run is not None:
                return outcome.accounted_run
        reason = f" It has no run: {self.failures[name]}" if name in self.failures else ""
        raise KeyError(f"{name!r} is not among the runs {list(self)}.{reason}")

    def __iter__(self) -> Iterator[str]:
        return (outcome.planner for outcome in self.outcomes if outcome.run is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return comparison_text(self.outcomes, self.ceiling)

    def _repr_html_(self) -> str:
        from swarmsim.report.notebook import comparison_html

        return comparison_html(self.outcomes, self.ceiling)

    @property
    def failures(self) -> dict[str, str]:
        """Why each planner without a run declined or failed."""
        return {outcome.planner: outcome.reason for outcome in self.outcomes if outcome.run is None}

    def rows(self) -> list[dict[str, Any]]:
        """The table, unrounded, as `pandas.DataFrame` takes it."""
        from swarmsim.report.table_files import table_rows

        return table_rows(self.outcomes, self.ceiling)

    def plot(self) -> "Figure":
        """A figure of the flights and their rates."""
        from swarmsim.report.plotting import plot_comparison

        return plot_comparison(self.outcomes, self.ceiling)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write what `swarmsim compare` does: a run folder for each row, and the report."""
        with claim(Path(folder)):
            with worded_for_python():
                writer = ComparisonFolder(Path(folder), [outcome.planner for outcome in self.outcomes], force)
            writer.begin(self.outcomes[0].scenario)
            for outcome in self.outcomes:
                writer.add(outcome)
            writer.finish(self.outcomes, self.ceiling)


def compare(
    scenario: Scenario | Source, planners: Iterable[Any] | Mapping[str, Any] = DEFAULTS, *, replan: bool = False
) -> Comparison:
    """Plan and fly a scenario with each of `planners`, and prove its ceiling.

    An entry is an installed name, a planner or a controller, the class of one, or a ready `Plan`. A mapping gives the
    rows names of your own. A planner that declines or fails stops no other.
    """
    scenario, entries = as_scenario(scenario), _entries(planners)
    if named := [entry for _, entry in entries if isinstance(entry, NamedPlanner)]:
        check_possible(scenario)
        with staying_in_folder():
            check_options(scenario, named)
    return compare_entries(scenario, entries, replan=replan)


def compare_entries(
    scenario: Scenario,
    entries: Sequence[tuple[str, Entry]],
    *,
    replan: bool = False,
    folder: Path | None = None,
    force: bool = False,
) -> Comparison:
    """With a folder, each run is written as soon as it is flown, and the report last."""
    for name, entry in entries:
        if isinstance(entry, Plan):
            check_fit(entry, scenario, name)
    if writer := folder and ComparisonFolder(folder, [name for name, _ in entries], force):
        writer.begin(scenario)
    with stage("ceiling"):
        ceiling = find_ceiling(scenario)
    outcomes = []
    for name, entry in entries:
        flown = (
            Outcome(name, scenario, simulate(scenario, entry))
            if isinstance(entry, Plan)
            else attempt(scenario, entry, replan)
        )
        outcomes.append(replace(flown, planner=name, ceiling_bps_hz=ceiling.bps_hz))
        if writer:
            writer.add(outcomes[-1])
    comparison = Comparison(tuple(outcomes), ceiling)
    if writer:
        writer.finish(comparison.outcomes, ceiling)
    return comparison


def _entries(planners: Any) -> list[tuple[str, Entry]]:
    """Each entry with its row's name. Two of one kind are told apart by a number."""
    if isinstance(planners, str) or not isinstance(planners, Iterable):
        planners = [planners]
    entries: dict[str, Entry] = {}
    for name, given in planners.items() if isinstance(planners, Mapping) else ((None, given) for given in planners):
        entry = given if isinstance(given, Plan) else as_named(given)
        if name is None:
            stem = "plan" if isinstance(entry, Plan) else entry.name
            name = next(
                name for name in (stem, *(f"{stem}-{n + 2}" for n in range(len(entries)))) if name not in entries
            )
        elif not isinstance(name, str) or not ROW_NAME.fullmatch(name):
            raise InputError(f"The row {shown(name)} needs a name that suits a folder: letters, digits and hyphens.")
        entries[name] = entry
    if not entries:
        raise InputError('There is nothing to compare. Give some planners, such as ["circular", "tour"].')
    return list(entries.items())
