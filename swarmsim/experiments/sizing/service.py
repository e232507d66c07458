"""The fewest aircraft that keep `[service]`, and then the fewest batteries for them.

A planner may have a method `suffices(scenario)`, which says without flying whether it would have a plan. The search
then flies only its answer. Should that flight fail, it goes on by flying every size.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from swarmsim.base.errors import Declined
from swarmsim.base.progress import stage
from swarmsim.experiments.sizing.questions import ServiceFleet
from swarmsim.experiments.sizing.remedies import Remedy
from swarmsim.experiments.sizing.service_bound import ServiceBound
from swarmsim.experiments.sizing.sizer import Sizer
from swarmsim.experiments.sizing.trials import Trial
from swarmsim.scenario.margins import with_margins
from swarmsim.scenario.possible import why_impossible


class ServiceSizer(Sizer):
    """While the aircraft are counted, batteries have no limit."""

    question: ServiceFleet

    def _search(self) -> None:
        question = self.question
        most = int(question.sizes[-1])
        with stage("proving a bound"):
            open_counts = (count for count in range(1, most + 1) if not ServiceBound(question.at(count)).rules_out())
            least = most + 1 if self._hopeless else next(open_counts, most + 1)
        self.least = math.inf if self._hopeless else least
        if least > most:
            return
        if least > 1:
            self.pilot.tell(question.bound_text(least))
        if self._timetable is not None:
            count = _least(lambda count: self._suffices(question, count), least, most)
            if count is None:
                self._flies(question, most)  # for the planner's reason
                return
            if self._flies(question.with_batteries(self._batteries_by_timetable(count)), count):
                return
            least = count
        if (count := _least(lambda count: self._flies(question, count), least, most)) is not None:
            self._batteries_by_flights(count)

    def _batteries_by_timetable(self, count: int) -> int | None:
        question = self.question
        if question.scenario.base is None:
            return None
        most = question.most_batteries(count)
        return _least(lambda batteries: self._suffices(question.with_batteries(batteries), count), count, most)

    def _batteries_by_flights(self, count: int) -> None:
        assert self.best is not None
        if (used := _batteries(self.best)) is not None:
            numbers = range(count, used + 1)
            bisect_left(numbers, True, key=lambda number: self._flies(self.question.with_batteries(number), count))

    @cached_property
    def _hopeless(self) -> tuple[str, str] | None:
        """The largest fleet has the pads that lie furthest out."""
        return ServiceBound(self.question.at(self.question.sizes[-1])).why_hopeless()

    @cached_property
    def _timetable(self) -> Callable[..., bool] | None:
        try:
            return getattr(self.pilot.planner.build(self.question.scenario), "suffices", None)
        except Exception:  # the first flight reports a broken planner
            return None

    def _suffices(self, question: ServiceFleet, count: int) -> bool:
        """Where the planner raises an error, the size is flown, and that reports it."""
        assert self._timetable is not None
        scenario = question.at(count)
        try:
            with stage(question.text(count)):
                enough = not why_impossible(scenario) and self._timetable(with_margins(scenario.as_foreseen()))
        except Declined:
            enough = False
        except Exception:
            return True
        self.pilot.tell(f"{question.text(count)}: {'a' if enough else 'no'} timetable keeps the service.")
        return bool(enough)

    def _flies(self, question: ServiceFleet, count: int) -> bool:
        trial = self.pilot.fly(question, count)
        self._keep(trial)
        return trial.delivers

    def _cost(self, trial: Trial) -> Any:
        """Of two equal answers, the one whose scenario states its batteries comes first."""
        base = trial.outcome.scenario.base
        return trial.size, _batteries(trial) or 0, base is None or base.batteries is None

    def _diagnose(self) -> None:
        question = self.question
        base = question.scenario.base
        if self._hopeless:
            limit, text = self._hopeless
            self.remedies.append(Remedy(limit, f"The {limit} binds. {text}", {}))
        elif self.trials and self._timetable is not None and base is not None and base.crews is not None:
            most = int(question.sizes[-1])
            self.pilot.tell("Trying a crew for each aircraft.")
            if self._suffices(question.changed({"base.crews": most}), most):
                self.remedies.append(Remedy("crews", "The crews bind. Raise base.crews, or lower base.swap_s.", {}))

    def _headline(self, best: Trial, found: str) -> str:
        size = self.question.with_batteries(_batteries(best)).text(best.size)
        return f"The smallest fleet {found} that keeps the service has {size}."

    def answer(self) -> Iterator[str]:
        yield from super().answer()
        assert self.best is not None
        if self.question.scenario.base is not None:
            yield "The batteries include those in the aircraft. There is no spare of either."

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"batteries": self.best and _batteries(self.best)}

    def _entry(self, trial: Trial) -> dict[str, Any]:
        return super()._entry(trial) | {"batteries": _batteries(trial)}


def _batteries(trial: Trial) -> int | None:
    """Those that the trial had, or where it had no limit, those that it used."""
    base = trial.outcome.scenario.base
    run = trial.outcome.run
    if base is None:
        return None
    if base.batteries is not None:
        return base.batteries
    return None if run is None or run.batteries_used is None else max(run.batteries_used, int(trial.size))


def _least(works: Callable[[int], bool], low: int, high: int) -> int | None:
    """The least number from `low` to `high` that works, by steps that double and then by halving."""
    step = 1
    number = low
    while not works(number):
        if number >= high:
            return None
        low = number + 1
        number = min(number + step, high)
        step *= 2
    return bisect_left(range(number), True, lo=low, key=works)
