"""Several planners on one scenario."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmsim.api.run import PublicRun
from swarmsim.base.claims import claim
from swarmsim.base.errors import InputError, shown, worded_for_python
from swarmsim.base.progress import stage
from swarmsim.base.table import is_number
from swarmsim.base.writing import staying_in_folder
from swarmsim.ceiling import Bound, Ceiling, find_bound
from swarmsim.engine.stepping import simulate
from swarmsim.experiments.attempt import Replanning, attempt, with_bound
from swarmsim.experiments.comparison_folder import ComparisonFolder
from swarmsim.plan.types import Plan, check_fit
from swarmsim.planning.registry import DEFAULTS, NamedPlanner, as_named, check_options
from swarmsim.report.table import comparison_text
from swarmsim.runs.comparisons import ROW_NAME
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.load import Source, as_scenario
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.types import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Entry = NamedPlanner | Plan


@dataclass(frozen=True, eq=False)
class Comparison(Mapping[str, PublicRun]):
    """The runs of a comparison, by name. A planner that has no run is in `failures`, and in the table.

    `bound` is on the scenario's objective, and `ceiling` on the least weighted rate.
    """

    outcomes: tuple[Outcome, ...]
    ceiling: Ceiling
    bound: Bound | None = None

    def __getitem__(self, name: str) -> PublicRun:
        for outcome in self.outcomes:
            if outcome.planner == name and outcome.run is not None:
                return PublicRun.of(outcome)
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
    scenario: Scenario | Source,
    planners: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    replan: bool = False,
    replan_every_s: float | None = None,
) -> Comparison:
    """Plan and fly a scenario with several planners, and prove a bound on its objective.

    Args:
        scenario: A scenario, or whatever `load_scenario` takes.
        planners: Each is an installed name, a planner or a controller, the class of one, or a ready `Plan`. A mapping
            gives the rows names of your own. One that declines or fails stops no other. The default is the command's.
        replan: Whether planners plan again after each event.
        replan_every_s: An interval at which they plan again too.
    """
    scenario = as_scenario(scenario)
    entries = _entries(default_planners(DEFAULTS, "base" in scenario.features) if planners is None else planners)
    if replan_every_s is not None and not (is_number(replan_every_s) and replan_every_s > 0):
        raise InputError(f"replan_every_s = {shown(replan_every_s)}: give seconds above 0, or None.")
    if named := [entry for _, entry in entries if isinstance(entry, NamedPlanner)]:
        check_possible(scenario)
        with staying_in_folder():
            check_options(scenario, named)
    return compare_entries(scenario, entries, Replanning(replan, replan_every_s))


def default_planners(usual: Sequence[str], has_base: bool) -> list[str]:
    """The planners to compare where none is named. Only a base allows the several sorties of `patrol`."""
    return [*usual, "patrol"] if has_base else list(usual)


def compare_entries(
    scenario: Scenario,
    entries: Sequence[tuple[str, Entry]],
    replanning: Replanning,
    *,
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
        bound = find_bound(scenario)
    outcomes = []
    for name, entry in entries:
        flown = (
            Outcome(name, scenario, simulate(scenario, entry))
            if isinstance(entry, Plan)
            else attempt(scenario, entry, *replanning)
        )
        outcomes.append(with_bound(replace(flown, planner=name), bound))
        if writer:
            writer.add(outcomes[-1])
    comparison = Comparison(tuple(outcomes), bound.ceiling, bound)
    if writer:
        writer.finish(comparison.outcomes, bound.ceiling)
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
