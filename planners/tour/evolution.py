"""The search: many starts, then changes to the best few, of which ever fewer are kept."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from planners.tour.candidate import Candidate, Draft
from planners.tour.changes import divert, flip, melt, reshuffle
from planners.tour.effort import Meter, evaluation_seconds, move_seconds, schedule_seconds
from planners.tour.geography import Geography
from planners.tour.metric import Stiffness
from planners.tour.model import Array, Model
from planners.tour.paths import Pilot
from planners.tour.timetables import Style, Timetable, Timetables
from planners.tour.tune import P

Change = Callable[[Candidate, float], bool]


class Member(NamedTuple):
    """A draft, and the timetable that it came from, if any."""

    draft: Draft
    timetable: Timetable | None


class Evolution:
    """Trials run in waves. Each has its own random stream and sees only earlier waves, so threads change no result."""

    def __init__(self, model: Model, seconds: float, hurried: Callable[[], bool]) -> None:
        self._model, self._seconds, self._hurried = model, seconds, hurried
        self._geography = Geography(model)
        self._pilot = Pilot(model, self._geography)
        self._timetables = Timetables(model, self._geography, self._pilot)
        self._stiffness = Stiffness(model)
        self._seeds = np.random.SeedSequence(model.scenario.seed)
        self._members: list[Member] = []
        self._polish_seconds = P["rounds"] * (schedule_seconds(model) + 25 * evaluation_seconds(model))
        self.log = []

    def waves(self, pool: Executor, given: Array | None) -> Iterator[tuple[float, Draft]]:
        """After each wave, the share of the work that is done and the best draft. `given` is one more start's points."""
        done, width = 0.0, 2 * int(np.clip(self._seconds / self._polish_seconds / 40, 1, 4))
        while done < 1 and not (self._members and self._hurried()):
            places = max(1, round(P["pop"] * min(1.0, (1 - done) / (1 - P["explore"])) ** P["shrink"]))
            del self._members[places:]
            jobs = []
            for seed in self._seeds.spawn(width):
                jobs.append(pool.submit(self._trial, np.random.default_rng(seed), done, places, given))
                given = None
            for parent, member, seconds, name in [job.result() for job in jobs]:
                done += seconds / self._seconds
                self.log.append((name, seconds, 0 if member is None or not self._members else max(0, member.draft.value / self._members[parent or 0].draft.value - 1)))
                if member is not None and parent is None:
                    self._members.append(member)
                elif member is not None and member.draft.value > self._members[parent].draft.value:
                    self._members[parent] = member
            self._members.sort(key=lambda member: -member.draft.value)
            yield min(done, 1.0), self._members[0].draft

    def _trial(self, random, done, places, given):
        meter, members = Meter(self._hurried), self._members
        worst = members[-1].draft.value if len(members) >= places else -math.inf
        if given is not None:
            return None, self._start(given, None, worst, meter, random), meter.seconds, "given"
        if done < P["explore"] or not members:
            timetable = self._timetables.draw(self._style(random), meter, random)
            return None, self._follow(timetable, worst, meter, random), meter.seconds, "fresh"
        parent = int(len(members) * random.random() ** 2)
        draft, timetable = members[parent]
        weights = np.array(P["w"], float)
        change = [None, melt, reshuffle, flip, divert][random.choice(5, p=weights / weights.sum())]
        if change is None and timetable is not None:
            timetable = self._timetables.redraw(timetable, meter, random)
            return parent, self._follow(timetable, draft.value, meter, random), meter.seconds, "redraw"
        change = change or melt
        candidate = Candidate(self._stiffness, draft, meter, random)
        member = Member(candidate.finish(draft.value), timetable) if change(candidate, draft.value) else None
        return parent, member, meter.seconds, change.__name__

    def _style(self, random: np.random.Generator) -> Style:
        most = min(self._model.uavs, self._geography.stops)
        styles = [member.timetable.style for member in self._members if member.timetable]
        if styles and random.random() < 0.5:
            return styles[int(len(styles) * random.random() ** 2)]
        lanes = most if random.random() < P["full"] else int(random.integers(1, most + 1))
        parts = int(random.choice([1, 1, 2, 3])) if self._geography.stops < 4 * most + 4 else 1
        visits = self._geography.stops * parts
        moves = min(P["mv"] * visits**2 * max(1, visits / 30), P["ms"] * self._seconds / move_seconds(visits))
        return Style(lanes, parts, random.uniform(P["x0"], P["x1"]), int(moves))

    def _follow(self, timetable: Timetable, bar: float, meter: Meter, random: np.random.Generator) -> Member | None:
        points = self._pilot.points(self._timetables.stays(timetable, random), random)
        meter.charge(3e-4 * (2 + self._model.uavs))
        return self._start(points, timetable, bar, meter, random)

    def _start(self, points, timetable, bar, meter, random) -> Member | None:
        level = self._timetables.level(timetable.style.lanes if timetable else 1)
        candidate = Candidate(self._stiffness, Draft.silent(self._model, points, level), meter, random)
        for sharpness in P["pre"]:
            candidate.schedule(sharpness)
        return Member(candidate.finish(bar), timetable) if candidate.sharpen(P["b0"], P["rounds"], bar) else None
