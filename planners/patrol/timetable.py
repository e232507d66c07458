"""When each duty's sorties take off, for aircraft that are all alike.

Every take-off starts at the earliest time from which the later ones can still reach the mission's end. One that has
to wait for an aircraft or a crew draws the earlier ones of its duty after it, until nothing moves.
"""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .rosters import Duty, Roster, Survey
from .situation import Situation
from .sorties import Sortie

_MOST_PASSES = 80


class Job(NamedTuple):
    """A sortie of a duty, the slot in which it should take off, and the earliest that the duty's later ones allow."""

    slot: int
    earliest: float
    duty: Duty
    sortie: Sortie
    is_last: bool


@dataclass(frozen=True)
class Timetable:
    """Jobs in the order of their take-offs, and the batteries that they use."""

    jobs: list[Job]
    batteries: int
    slack: int

    @property
    def energy_j(self) -> float:
        return sum(job.sortie.energy_j for job in self.jobs)


@dataclass
class _Chain:
    """One duty's sorties. `gaps` are the longest times from each take-off to the next, and `releases` the earliest."""

    duty: Duty
    sorties: list[Sortie]
    gaps: list[int]
    releases: list[int]
    first_by: int
    last_by: int


def draw_up(survey: Survey, roster: Roster, situation: Situation, slack: int, draw: int) -> list[Job] | None:
    """Jobs for the situation's aircraft and the base's crews, or None. Draws above 0 start from random times."""
    random = np.random.default_rng([situation.scenario.seed, draw]) if draw else None
    chains = []
    for duty in roster.duties:
        if (duty.due > duty.until).all():
            continue
        if (chain := _chain(survey, duty, situation, slack, random)) is None:
            return None
        chains.append(chain)
    for _ in range(_MOST_PASSES):
        times = _take_offs(chains, situation, slack)
        if any(own[0] > chain.first_by or own[-1] > chain.last_by for chain, own in zip(chains, times, strict=True)):
            return None
        drawn = [_draw_after(chain, own) for chain, own in zip(chains, times, strict=True)]
        if not any(drawn):
            jobs = [job for chain, own in zip(chains, times, strict=True) for job in _jobs(chain, own, slack)]
            return sorted(jobs, key=lambda job: job.slot)
    return None


def with_batteries(jobs: list[Job], situation: Situation, slack: int) -> Timetable | None:
    """The timetable, if some aircraft has enough charge for each job when its time comes."""
    depot = situation.depot()
    for job in jobs:
        depot.run_to(job.slot + slack)
        if not (able := situation.best_first(depot, job.sortie.energy_j, job.slot + slack)):
            return None
        depot.fly(able[0], job.slot + job.sortie.slots, job.sortie.energy_j)
    return Timetable(jobs, len(depot.flown), slack)


def _chain(
    survey: Survey, duty: Duty, situation: Situation, slack: int, random: np.random.Generator | None
) -> _Chain | None:
    """The fewest sorties that span a duty, or by chance one more."""
    sortie = duty.sortie
    now = situation.slot
    last_by = situation.scenario.time.slots - sortie.slots
    first_by = min(math.floor(duty.first_by(sortie)), last_by)
    last_from = max(math.ceil(duty.last_from(sortie)), now)
    if first_by < now or last_from > last_by:
        return None
    first_by -= min(slack, first_by - now)
    in_hand = min(slack, (last_by - last_from) // 2)
    last_from += in_hand
    last_by -= in_hand
    gap = math.floor(duty.period) - min(slack, math.floor(duty.period / 4))
    if gap < 1:
        return None
    gaps = max(math.ceil((last_from - first_by) / gap), 0)
    first_from = now
    if random is not None:
        gaps += random.random() < 0.25
        last_from += int(random.random() ** 2 * max(min(last_by, first_by + gaps * gap) - last_from, 0))
        first_from += int(random.random() ** 3 * (first_by - now))
    chain = _Chain(duty, [sortie] * (gaps + 1), [gap] * gaps, [], first_by, last_by)
    spare = first_by - (last_from - gaps * gap)
    if (
        gaps
        and sortie.extra_slots > 4 * slack + 2
        and spare > 4 * slack + 2
        and (random is None or random.random() < 0.6)
    ):
        _shorten_first(survey, chain, spare - 2 * slack, slack)
    chain.releases = [last_from]
    for gap in reversed(chain.gaps):
        chain.releases.insert(0, max(chain.releases[0] - gap, now))
    if chain.releases[0] < first_from and gaps:
        lifts = np.linspace(first_from - chain.releases[0], 0, gaps + 1).astype(int).tolist()
        chain.releases = [release + lift for release, lift in zip(chain.releases, lifts, strict=True)]
    return chain


def _shorten_first(survey: Survey, chain: _Chain, spare: int, slack: int) -> None:
    """Where sorties linger, the first one leaves early, so that the others relieve each other without overlap."""
    full = chain.duty.sortie
    step = max(full.extra_slots / 16, 1)
    wanted = math.ceil((full.extra_slots - spare) / step) * step
    short = survey.lingerer.shortened(full, wanted)
    if short is not None and chain.duty.first_by(short) >= chain.first_by:
        gap = math.floor(chain.duty.next_by(short, full)) - slack
        if max(chain.gaps[0] - spare - slack, 1) <= gap < chain.gaps[0]:
            chain.sorties[0] = short
            chain.gaps[0] = gap


def _take_offs(chains: list[_Chain], situation: Situation, slack: int) -> list[list[int]]:
    """Each sortie in the order of the releases, as soon as an aircraft has landed and a crew has dealt with it."""
    scenario = situation.scenario
    assert scenario.base is not None
    swap_slots = scenario.base.swap_s / scenario.time.slot_s
    free = list(situation.free_at)
    crews = [0.0] * min(scenario.base.crews or len(free), len(free))
    landings: list[int] = []
    times: list[list[int]] = [[] for _ in chains]
    slot = -1
    for release, index in sorted((release, index) for index, chain in enumerate(chains) for release in chain.releases):
        slot = max(release, slot + 1)
        while landings and (not free or landings[0] <= max(slot, free[0])):
            landed = heapq.heappop(landings)
            done = max(landed, crews[0]) + swap_slots
            heapq.heapreplace(crews, done)
            heapq.heappush(free, max(math.ceil(done - 1e-9), landed + 1))
        slot = max(slot, heapq.heappop(free))
        heapq.heappush(landings, slot + chains[index].sorties[len(times[index])].slots + slack)
        times[index].append(slot)
    return times


def _draw_after(chain: _Chain, times: list[int]) -> bool:
    """Raise the releases of take-offs that are too long before the next one, and say whether there were any."""
    drawn = False
    following = times[-1]
    for index in reversed(range(len(chain.gaps))):
        needed = following - chain.gaps[index]
        if times[index] < needed:
            chain.releases[index] = needed
            drawn = True
        following = max(times[index], needed)
    for index in range(1, len(times)):
        chain.releases[index] = max(chain.releases[index], chain.releases[index - 1])
    return drawn


def _jobs(chain: _Chain, times: list[int], slack: int) -> list[Job]:
    earliest = [following - gap - slack for following, gap in zip(times[1:], chain.gaps, strict=True)]
    return [
        Job(slot, bound, chain.duty, sortie, bound == -math.inf)
        for slot, bound, sortie in zip(times, [*earliest, -math.inf], chain.sorties, strict=True)
    ]
