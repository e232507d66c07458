"""One question from start to end: prove a bound, search above it, and keep each better answer as it is found."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from swarmsim.base.progress import stage
from swarmsim.ceiling.find import TIME_LIMIT_S
from swarmsim.experiments.sizing.blame import planner_failure
from swarmsim.experiments.sizing.bounds import least_energy_j, least_possible
from swarmsim.experiments.sizing.questions import FleetSize, Question, energy_text
from swarmsim.experiments.sizing.remedies import Diagnosis, Remedy
from swarmsim.experiments.sizing.search import Search
from swarmsim.experiments.sizing.trials import Pilot, Trial
from swarmsim.experiments.sizing.valley import next_duration
from swarmsim.runs.folder import write_run
from swarmsim.runs.outcome import Outcome

TOLERANCE = 0.01  # of a duration; planners vary by about as much from one size to the next


@dataclass
class Sizer(ABC):
    """Its fields hold what is known so far, and can be reported at any moment.

    `least` is the proved bound on the size. `fault` is the evidence that the planner failed, where there is any.
    """

    question: Question
    pilot: Pilot
    folder: Path
    least: float | None = None
    trials: list[Trial] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)
    fault: str | None = None
    finished: bool = False

    @abstractmethod
    def _search(self) -> None:
        """Prove the bound and fly sizes, giving each trial to `_keep`."""

    @abstractmethod
    def _headline(self, best: Trial, found: str) -> str:
        """The answer in a sentence."""

    def _cost(self, trial: Trial) -> Any:
        """Of the trials that deliver, the least costly is the answer."""
        return trial.size

    @property
    def best(self) -> Trial | None:
        return min((trial for trial in self.trials if trial.delivers), key=self._cost, default=None)

    def run(self) -> None:
        """The folder holds the best answer from the moment it is found, however this ends."""
        try:
            self._search()
        except KeyboardInterrupt:
            self._write()  # it may have come between a flight and its writing
            raise
        if self.best is None:
            self._diagnose()
        self.finished = True

    def _diagnose(self) -> None:
        self.fault = planner_failure(self.question, self.trials)
        if self.fault is None:
            for remedy in Diagnosis(self.question, self.trials, self.pilot).remedies():
                self.remedies.append(remedy)

    def _keep(self, trial: Trial) -> None:
        self.trials.append(trial)
        if trial is self.best:
            self._write()

    def _write(self) -> None:
        if self.best is not None:
            write_run(self.best.outcome, self.folder)

    @property
    def cause(self) -> str | None:
        """Why a finished search has no answer: "limit" or "planner"."""
        if self.best is not None or not self.finished:
            return None
        ruled_out = all(trial.impossible for trial in self.trials)
        return "limit" if self.remedies or ruled_out else "planner"

    def outcome(self) -> Outcome:
        """The answer's, or else one without a run that says why there is none."""
        if self.best is not None:
            return self.best.outcome
        crashed = self.trials and all(trial.outcome.failure == "failed" for trial in self.trials)
        unflown = Outcome(self.pilot.planner.name, self.question.scenario, reason=" ".join(self.why_none()))
        return replace(unflown, failure="failed" if crashed else "declined")

    def answer(self) -> Iterator[str]:
        """Sentences on the best size, and on how far it is from the bound."""
        best = self.best
        assert best is not None
        yield self._headline(best, "found" if self.finished else "found so far")
        yield self._bound_text(best)
        scenario = best.outcome.scenario
        if len(set(scenario.uav_channels.tolist())) < scenario.fleet.count:
            yield "UAVs share a channel, so this holds for sending data to the stations, and not for collecting it."

    def _bound_text(self, best: Trial) -> str:
        if not self.least:
            return "No lower bound is proved, since nothing bounds a link's rate. Set radio.max_rate_bps_hz for one."
        return self.question.bound_text(self.least)

    def why_none(self) -> Iterator[str]:
        """Sentences on how near the search came, and on what binds."""
        question = self.question
        if self.trials:
            nearest = max(self.trials, key=lambda trial: (trial.share, trial.outcome.run is not None))
            yield f"The best of the sizes tried was {question.text(nearest.size)}: {nearest.verdict}"
        elif self.least is not None:
            yield question.bound_text(self.least)
        if isinstance(question, FleetSize) and question.fixed_by:
            yield (
                f"{question.fixed_by} has entries for {question.text(question.sizes[-1])}, so no more were tried. "
                "A fleet can grow if it has one value for all, and a depot in place of starts and ends."
            )
        yield from (remedy.text for remedy in self.remedies)
        if self.cause == "planner":
            evidence = self.fault or "No limit was shown to bind."
            yield f"The planner {self.pilot.planner.name} failed. {evidence} Try another --seed or --planner."
        elif self.remedies and not all(trial.impossible for trial in self.trials):
            yield "Flights show this, and no proof does, so a better planner might keep the present limits."

    def summary(self) -> dict[str, Any]:
        scenario = self.best and self.best.outcome.scenario
        return self.outcome().summary() | {
            "duration_s": scenario and scenario.time.duration_s,
            "count": scenario and scenario.fleet.count,
            "least_possible": None if self.least == math.inf else self.least,
            "cause": self.cause,
            "binds": [remedy._asdict() for remedy in self.remedies],
            "tried": [self._entry(trial) for trial in self.trials],
            "finished": self.finished,
        }

    def _entry(self, trial: Trial) -> dict[str, Any]:
        return {"size": trial.size, "status": trial.outcome.status, "least_share": trial.share}


class DataSizer(Sizer):
    """Finds the shortest mission, or the fewest UAVs, that delivers the data."""

    _flying = True  # whether the bound may count on travel

    def _search(self) -> None:
        for trial in self._trials():
            self._keep(trial)

    def _trials(self) -> Iterator[Trial]:
        """The search begins again if the planner turns out to mount its transmitter, for which the bound is lower."""
        question = self.question
        with stage("proving a bound"):
            least = least_possible(question, TIME_LIMIT_S, self._flying)
        self.least = least
        if least > (1 if isinstance(question, FleetSize) else 0):
            self.pilot.tell(question.bound_text(least))
        search = Search(question.sizes[question.sizes >= least], question.first_guess(least), TOLERANCE, wary=True)
        for trial in self.pilot.follow(question, search):
            if self._flying and trial.outcome.run is not None and trial.outcome.run.plan.mounted.any():
                self.least = None
                self._flying = False
                yield from self._trials()
                return
            yield trial

    def _headline(self, best: Trial, found: str) -> str:
        size = self.question.text(best.size)
        if isinstance(self.question, FleetSize):
            return f"The smallest fleet {found} that delivers all the data has {size}."
        minutes = f" ({best.size / 60:,.1f} min)" if best.size >= 120 else ""
        return f"The shortest mission {found} that delivers all the data takes {size}{minutes}."


class EnergySizer(DataSizer):
    """Finds a duration that delivers the data, and from there the one that takes the least energy."""

    def _search(self) -> None:
        for trial in self._trials():
            self._keep(trial)
            if trial.delivers:
                break
        sizes = self.question.sizes[self.question.sizes >= (self.least or 0)]
        while self.best is not None:
            energies_j = {trial.size: trial.energy_j if trial.delivers else math.inf for trial in self.trials}
            if (size := next_duration(sizes, energies_j)) is None:
                return
            self._keep(self.pilot.fly(self.question, size))

    def _cost(self, trial: Trial) -> Any:
        return trial.energy_j, trial.size

    @property
    def _least_j(self) -> float | None:
        if self.least is None or self.least == math.inf:
            return None
        return least_energy_j(self.question.scenario, self.least) if self._flying else 0.0

    def _headline(self, best: Trial, found: str) -> str:
        energy = energy_text(best.energy_j)
        return f"The least energy {found} that delivers all the data is {energy}, in {self.question.text(best.size)}."

    def _bound_text(self, best: Trial) -> str:
        least_j = self._least_j
        return f"Every plan needs at least {energy_text(least_j)}." if least_j else "No lower bound is proved."

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"least_possible": self._least_j, "energy_j": self.best and self.best.energy_j}

    def _entry(self, trial: Trial) -> dict[str, Any]:
        return super()._entry(trial) | {"energy_j": trial.outcome.run and trial.energy_j}
