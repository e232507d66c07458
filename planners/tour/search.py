"""The search: restarts from new timetables, and then an iterated local search that perturbs the best flight."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .candidate import Candidate, Draft
from .kernels.data import Array
from .model import Model
from .parameters import Parameters
from .routing.geography import Geography
from .routing.handling import Handling
from .routing.paths import first_state
from .routing.router import Router, Style, Timetable
from .work import Meter, flight_seconds

_FLIGHTS_PER_PAIR = 200  # a wave has two more trials for so many flights that the work would pay for
_FLIGHTS_FOR_A_PAIR = 30  # with work for fewer, a wave is one trial
_WIDEST_WAVE = 8


class Solution(NamedTuple):
    """A flight, and the timetable that it came from with that timetable's router."""

    flight: Draft
    router: Router
    timetable: Timetable


class Outcome(NamedTuple):
    """What a trial found, unless it gave up. `reached` is about what a restart came to, or else None.

    A reheat's solution takes the place of its `parent`.
    """

    solution: Solution | None
    reached: float | None = None
    parent: Solution | None = None


Trial = Callable[[Meter, Generator], Outcome]


class Search:
    """Trials run in waves. Each has its own random stream and sees only earlier waves, so threads change no result.

    `done` is the share of the work that is spent. `ended` says that the search was not cut short.
    """

    def __init__(
        self,
        model: Model,
        geographies: Sequence[Geography],
        parameters: Parameters,
        seconds: float,
        hurried: Callable[[], bool],
    ) -> None:
        self._model = model
        self._parameters = parameters.search
        self._seconds = seconds
        self._hurried = hurried
        self._handling = Handling(model)
        self._routers = [Router(model, self._handling, one, parameters.routing) for one in geographies]
        self._random = np.random.default_rng(model.scenario.seed)
        flights = seconds / flight_seconds(model)
        self._routing_seconds = seconds * min(self._parameters.routing_per_flight / flights, 1 / 8)
        pairs = 1 + int(flights / _FLIGHTS_PER_PAIR)
        self._width = 1 if flights < _FLIGHTS_FOR_A_PAIR else min(2 * pairs, _WIDEST_WAVE)
        self._elite: list[Solution] = []  # the best first
        self._restarts: list[float] = []
        self._last_gain = 0.0, -math.inf  # when it was made, and the value that it led to
        self.done = 0.0
        self.ended = False

    def waves(self, pool: Executor, start: Solution | None = None) -> Iterator[Solution]:
        """The best solution after each wave. The first wave also goes on from a `start` for another goal."""
        trials: list[Trial] = [partial(self._restart, router, router.plain_style()) for router in self._routers]
        if start:
            trials.append(partial(self._adopt, start))
        while len(trials) < min(self._width, 2):
            trials.append(self._any_restart())
        while True:
            meters = [Meter(self._hurried) for _ in trials]
            jobs = list(map(pool.submit, trials, meters, self._random.spawn(len(trials))))
            outcomes = [job.result() for job in jobs]
            self.done += sum(meter.seconds for meter in meters) / self._seconds
            best = self._record(outcomes)
            yield best
            if self._hurried():
                return
            if self._is_over(best):
                self.ended = True
                return
            trials = self._next_trials(best)

    def _record(self, outcomes: list[Outcome]) -> Solution:
        elite = list(self._elite)
        for solution, _, parent in outcomes:
            if solution and parent:
                line = next(index for index, member in enumerate(self._elite) if member is parent)
                elite[line] = max(elite[line], solution, key=_value)
            elif solution:
                elite.append(solution)
        self._elite = sorted(elite, key=_value, reverse=True)
        best = self._elite[0]
        self._restarts += [outcome.reached for outcome in outcomes if outcome.reached is not None]
        del self._elite[self._elite_size :]
        if best.flight.value < 0 or best.flight.value > self._last_gain[1] * (1 + self._parameters.gain):
            self._last_gain = self.done, best.flight.value
        return best

    @property
    def _spread(self) -> float:
        """The share by which the median restart fell short of the best flight."""
        best = self._elite[0].flight.value if self._elite else 0.0
        least = self._parameters.shadowed_spread if self._model.world.channel.shadows.table.size else 0.0
        return max(least, 1 - statistics.median(self._restarts) / best) if best > 0 else 1.0

    @property
    def _elite_size(self) -> int:
        """On a hard mission several flights are improved side by side, until one has proved best."""
        parameters = self._parameters
        rivals = min(parameters.rivals_per_spread * self._spread, parameters.most_rivals)
        return 1 + int(
            rivals * np.clip((parameters.rivalry - self.done) / (parameters.rivalry - parameters.most_restarts), 0, 1)
        )

    def _is_over(self, best: Solution) -> bool:
        parameters = self._parameters
        if best.flight.value < 0:
            return self.done >= parameters.overtime
        patience = parameters.patience + parameters.patience_per_spread * self._spread
        patience = max(patience, parameters.trifle_s / self._seconds)
        return self.done >= min(1.0, self._last_gain[0] + patience)

    def _next_trials(self, best: Solution) -> list[Trial]:
        """All of a wave's trials are of one kind, so that they take about as long as one another."""
        parameters = self._parameters
        many = (self._routers[0].geography.stops / parameters.many_stops) ** 3
        reroute = parameters.reroute * many
        restarts = max(parameters.restarts + self._spread, parameters.trifle_s / self._seconds)
        early = self.done < min(restarts, parameters.most_restarts)
        lost = best.flight.value < 0 and self._random.random() < 0.5
        if early or lost or not reroute + parameters.reheat:
            return [self._any_restart() for _ in range(self._width)]
        kind = self._reroute if self._random.uniform(0, reroute + parameters.reheat) < reroute else self._reheat
        parents = self._elite if kind == self._reheat else [best]
        return [partial(kind, parents[index]) for index in self._random.integers(len(parents), size=self._width)]

    def _any_restart(self) -> Trial:
        """As often as not, in the style that has done best."""
        best = self._elite[0] if self._elite else None
        if best and self._random.random() < 0.5:
            return partial(self._restart, best.router, best.timetable.style)
        router = self._routers[self._random.integers(len(self._routers))]
        return partial(self._restart, router, router.any_style(self._random))

    @property
    def _bar(self) -> float:
        """The value that a new flight has to beat."""
        return self._elite[-1].flight.value if len(self._elite) >= self._elite_size else -math.inf

    def _near(self, bar: float) -> float:
        """What a trial must keep up with. On a hard mission, it may still gain much after falling behind."""
        return bar * (1 - self._parameters.leniency * self._spread)

    def _restart(self, router: Router, style: Style, meter: Meter, random: Generator) -> Outcome:
        return self._fly(router, router.route(style, self._routing_seconds, meter, random), meter, random)

    def _reroute(self, best: Solution, meter: Meter, random: Generator) -> Outcome:
        timetable = best.router.reroute(best.timetable, 2 * random.random() * self._routing_seconds, meter, random)
        return Outcome(self._fly(best.router, timetable, meter, random).solution)

    def _fly(self, router: Router, timetable: Timetable, meter: Meter, random: Generator) -> Outcome:
        state = first_state(self._model, self._handling, router.geography, timetable, random)
        meter.charge(3e-4 * (2 + self._model.uavs))
        flight, reached = self._refined(state, router.level, meter, random)
        return Outcome(flight and Solution(flight, router, timetable), reached)

    def _adopt(self, start: Solution, meter: Meter, random: Generator) -> Outcome:
        flight, _ = self._refined(start.flight.state, self._routers[0].level, meter, random)
        return Outcome(flight and start._replace(flight=flight))

    def _refined(self, state: Array, level: float, meter: Meter, random: Generator) -> tuple[Draft | None, float]:
        """The finished flight, unless it fell behind, and about the value that it reached."""
        candidate = Candidate(self._model, Draft.silent(self._model, state, level), meter, random)
        flight = candidate.finish(self._bar) if candidate.begin(self._near(self._bar)) else None
        return flight, candidate.promise

    def _reheat(self, best: Solution, meter: Meter, random: Generator) -> Outcome:
        candidate = Candidate(self._model, best.flight, meter, random)
        if not candidate.reheat(self._near(best.flight.value)):
            return Outcome(None)
        return Outcome(best._replace(flight=candidate.finish(best.flight.value)), parent=best)


def _value(solution: Solution) -> float:
    return solution.flight.value
