"""A timetable made real: each job gets an aircraft, a lane and a take-off that clash with nothing before it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from .rosters import Duty
from .situation import Launch, Situation
from .sorties import LANES, Pilot, Sortie
from .timetable import Job, Timetable
from .traffic import disturbed, doubled, meeting, silenced, too_near

_MOST_AIRCRAFT = 4  # that are tried for one job
_FAR_SHIFTS = (2, 3, 5, 8, 12, 18, 27, 40)  # in slacks
_SLOWER = (1.0, 0.97, 0.93)


class Dispatcher:
    """`disturbed` says whether interference stood in the way of the job that found no place."""

    def __init__(self, pilot: Pilot, situation: Situation) -> None:
        self.disturbed = False
        self._pilot = pilot
        self._situation = situation
        self._scenario = situation.scenario
        self._depot = situation.depot()
        self._aloft = [launch for launch in situation.launched if launch.landing > situation.slot]
        self._latest: dict[Duty, tuple[int, Sortie]] = {}
        self._lanes: dict[Duty, int] = {}

    @property
    def batteries(self) -> int:
        return len(self._depot.flown)

    def launches(self, timetable: Timetable) -> list[Launch] | None:
        """None if some job finds no place."""
        found = []
        slack = max(timetable.slack, 1)
        for job in timetable.jobs:
            self.disturbed = False
            longest = max(_FAR_SHIFTS) * slack
            self._aloft = [launch for launch in self._aloft if launch.landing > job.slot - longest]
            if (launch := self._place(job, slack)) is None:
                return None
            self._depot.fly(launch.uav, launch.landing, launch.energy_j)
            self._aloft.append(launch)
            found.append(launch)
        return found

    def _place(self, job: Job, slack: int) -> Launch | None:
        """Near its time if it can be, in the lane that its duty flew last."""
        near = sorted(range(-slack, slack + 1), key=abs)
        far = [sign * count * slack for count in _FAR_SHIFTS for sign in (-1, 1)]
        first = self._lanes.get(job.duty, 0)
        lanes = sorted(range(LANES), key=lambda lane: (lane != first, lane))
        self._depot.run_to(job.slot + slack)
        for shifts in (near, far):
            for lane in lanes:
                for uav, sortie in self._crewed(job, lane):
                    for slot in self._slots(job, uav, sortie, shifts):
                        if launch := self._cleared(uav, slot, sortie):
                            self._latest[job.duty] = slot, sortie
                            self._lanes[job.duty] = lane
                            return launch
            self._depot.run_to(job.slot + min(3 * slack, job.sortie.slots / 2))
        return None

    def _crewed(self, job: Job, lane: int) -> Iterator[tuple[int, Sortie]]:
        """Aircraft that are ready, each with the job's sortie from its own pad."""
        route = job.sortie.route
        for uav in self._situation.best_first(self._depot, 0.97 * job.sortie.energy_j, math.inf)[:_MOST_AIRCRAFT]:
            for share in _SLOWER:
                slower = replace(route, speed_mps=route.speed_mps * share)
                if (sortie := self._pilot.sortie(slower, self._scenario, uav, lane)) is None:
                    break
                if sortie.energy_j <= self._depot.ready[uav].energy_j:
                    yield uav, sortie
                    break

    def _slots(self, job: Job, uav: int, sortie: Sortie, shifts: list[int]) -> list[int]:
        """The shifted take-offs, each moved as little as keeps the service and the mission's end."""
        duty = job.duty
        if duty in self._latest:
            slot, before = self._latest[duty]
            latest = slot + duty.next_by(before, sortie)
        else:
            latest = duty.first_by(sortie)
        latest = math.floor(min(latest, self._scenario.time.slots - sortie.slots))
        earliest = max(
            duty.last_from(sortie) if job.is_last else min(job.earliest, latest),
            self._depot.ready[uav].slot,
            self._situation.slot,
            self._depot.now + 1 - sortie.slots,
        )
        if (earliest := math.ceil(earliest)) > latest:
            return []
        return list(dict.fromkeys(min(max(job.slot + shift, earliest), latest) for shift in shifts))

    def _cleared(self, uav: int, slot: int, sortie: Sortie) -> Launch | None:
        """A UAV that relieves another at a post is silent until that one leaves."""
        launch = Launch(uav, slot, sortie.trip, sortie.serves, sortie.mbit, sortie.energy_j, wide=sortie.wide)
        others = meeting(launch, self._aloft)
        if too_near(self._scenario, launch, others):
            return None
        if (slots := doubled(launch, others)).size:
            if not sortie.route.is_post and sortie.mbit[slots].any():
                return None
            launch = silenced(launch, slots)
        if disturbed(self._scenario, self._pilot.links, launch, others).size:
            self.disturbed = True
            return None
        return launch
