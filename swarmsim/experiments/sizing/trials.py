"""Flying one size after another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.progress import stage
from swarmsim.experiments.attempt import attempt
from swarmsim.experiments.sizing.questions import Question
from swarmsim.experiments.sizing.search import Search
from swarmsim.models.choice import Choice
from swarmsim.plan.types import Plan
from swarmsim.planning.registry import NamedPlanner
from swarmsim.report.wording import one_line, station_names, violation_text
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.events import StationLeave
from swarmsim.scenario.possible import why_impossible
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True)
class Trial:
    """What came of one size. `impossible` says that no planner was asked, since no plan could fly it."""

    size: float
    outcome: Outcome
    impossible: bool = False

    @cached_property
    def share(self) -> float:
        """The least part of its data that any station got. It is 0 unless the flight kept every limit."""
        run = self.outcome.run
        if run is None or self.outcome.status != "ok":
            return 0.0
        if run.scenario.all_stations.data_mbit is None:
            return 1.0
        least = float(self._shares.min())
        return min(least, 1 - 1e-12) if np.isnan(run.completed_s).any() else max(least, 1.0)

    @property
    def delivers(self) -> bool:
        return self.share >= 1

    @property
    def energy_j(self) -> float:
        """What the whole fleet used."""
        assert self.outcome.run is not None
        return float(self.outcome.run.uav_energy_j.sum())

    @property
    def verdict(self) -> str:
        run = self.outcome.run
        if self.impossible:
            return f"the mission is impossible. {self.outcome.reason}"
        if run is None:
            return f"{self.outcome.planner} has no plan. {one_line(self.outcome.reason)}"
        if run.violations:
            return f"{self.outcome.planner}'s plan broke a limit. {violation_text(run.violations[0], run.scenario)}"
        if self.delivers:
            return "every station gets its data."
        name = station_names(run.scenario)[self._shares.argmin()]
        if not self.share:
            return f"station {name} gets nothing."
        if self.share < 0.001:
            return f"station {name} gets less than 0.1% of its data."
        when = " before it leaves" if self.left_short else ""
        return f"station {name} gets only {np.floor(self.share * 1000) / 1000:.1%} of its data{when}."

    @property
    def left_short(self) -> bool:
        """Whether the station that lacks most had left by the end, so that a longer mission would not help it."""
        leaving = [event.station for event in self.outcome.scenario.events if isinstance(event, StationLeave)]
        return 0 < self.share < 1 and self._shares.argmin() in leaving

    @property
    def _shares(self) -> Array:
        run = self.outcome.run
        assert run is not None and run.scenario.all_stations.data_mbit is not None
        return run.delivered_mbit / run.scenario.all_stations.data_mbit


class _ForLeastShare(NamedPlanner):
    """Plans for the least weighted rate. The flight is still scored by the scenario's own objective."""

    def plan(self, scenario: Scenario) -> Plan:
        return super().plan(scenario.choosing(Choice.default("objective")))


@dataclass(frozen=True)
class Pilot:
    """Plans and flies with one planner, and gives `tell` a line on each flight. A refusal is told only once."""

    planner: NamedPlanner
    replan: bool
    tell: Callable[[str], None]
    _refusals: set[str] = field(default_factory=set, init=False)

    def fly(self, question: Question, size: float, label: str = "") -> Trial:
        """`label` goes before the size in messages."""
        scenario = question.at(size)
        label += question.text(size)
        if reason := why_impossible(scenario):
            trial = Trial(size, Outcome(self.planner.name, scenario, failure="declined", reason=reason), True)
        else:
            planner = _ForLeastShare(**vars(self.planner)) if question.by_least_share else self.planner
            with stage(label):
                trial = Trial(size, attempt(scenario, planner, self.replan))
        if trial.outcome.reason not in self._refusals:
            run = trial.outcome.run
            self.tell(f"{label}: {question.success_text(run) if run and trial.delivers else trial.verdict}")
        if trial.outcome.reason:
            self._refusals.add(trial.outcome.reason)
        return trial

    def follow(self, question: Question, search: Search, label: str = "") -> Iterator[Trial]:
        """Fly each size that the search asks for."""
        shares: dict[float, float] = {}
        while (size := search.next_size(shares)) is not None:
            trial = self.fly(question, size, label)
            yield trial
            shares[size] = trial.share
