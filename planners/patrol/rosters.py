"""Rosters: sets of routes that keep the service if each is flown often enough, with those that open and close it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swarmsim import Scenario, report_progress
from swarmsim.flights.pads import with_fleet_of

from ..flight import Array
from .contacts import Need
from .lingering import Lingerer
from .links import Links
from .routing import Router, Style
from .sorties import Pilot, Sortie

_HEAVIEST = 1.35  # times the lightest load, and one aircraft more
_DATA_MARGIN = 1.01  # for the difference between these rates and the simulator's finer ones


@dataclass(frozen=True, eq=False)
class Duty:
    """A route to be flown again and again. `due` and `until` are [station of the route, step], like a sortie's heads.

    The first sortie must bring each step of the data by `due`, and the last must leave none due before `until`.
    """

    sortie: Sortie
    due: Array
    until: Array
    stretch: float

    @property
    def period(self) -> float:
        """The longest time from one take-off to the next."""
        return self.stretch + self.sortie.extra_slots

    def first_by(self, sortie: Sortie) -> float:
        return float((self.due - sortie.heads).min())

    def last_from(self, sortie: Sortie) -> float:
        return float((self.until - self.stretch - sortie.tails).max())

    def next_by(self, before: Sortie, sortie: Sortie) -> float:
        """The longest time from one sortie's take-off to that of the next."""
        return float((before.tails - sortie.heads).min()) + self.stretch


@dataclass(frozen=True, eq=False)
class Roster:
    """`load` is the mean number of aircraft that its lasting duties keep busy, swaps included."""

    duties: tuple[Duty, ...]
    load: float


class Survey:
    """All that does not depend on the numbers of aircraft, crews, chargers and batteries.

    With `parts`, each stretch's data come in so many equal visits. `slack` is the slots kept in hand on each sortie.
    """

    def __init__(
        self, scenario: Scenario, stations: list[int], loss_db: float, rise_db: float, parts: int, effort: float
    ) -> None:
        assert scenario.service is not None and scenario.base is not None
        service = scenario.service
        slot_s = scenario.time.slot_s
        self.scenario = with_fleet_of(scenario, 1)
        self.stations = stations
        self.loss_db = loss_db
        mbit = max(service.mbit, 1e-9) * _DATA_MARGIN / parts
        self.need = Need(service.every_s / slot_s / parts, mbit, service.from_s / slot_s)
        self.pilot = Pilot(self.scenario, Links(scenario, loss_db, rise_db), self.need)
        self.router = Router(self.pilot, stations, effort, crowded=rise_db > 1)
        self.lingerer = Lingerer(self.pilot, self.router)
        self.slack = 1 + math.ceil(self.pilot.spacing_m / (self.router.speeds_mps[0] * slot_s))
        self._swap_slots = scenario.base.swap_s / slot_s
        self._slots = scenario.time.slots

    @cached_property
    def alone(self) -> dict[int, Sortie | None]:
        return {station: self.router.alone(station) for station in self.stations}

    @cached_property
    def out_of_reach(self) -> list[int]:
        return [station for station, sortie in self.alone.items() if sortie is None or not self.router.fits(sortie)]

    @cached_property
    def too_late(self) -> dict[int, float]:
        """The slots by which even a sortie of its own misses a station's first stretch."""
        first = self.need.from_slot + self.need.slots
        late = {station: sortie.heads.max() - first for station, sortie in self.alone.items() if sortie}
        return {station: float(slots) for station, slots in late.items() if slots > 0}

    @cached_property
    def too_far(self) -> dict[int, float]:
        """The slots by which the way home from a station is too long for it to be served in the last stretch."""
        far = {one: sortie.slots - sortie.tails.min() - self.need.slots for one, sortie in self.alone.items() if sortie}
        return {station: float(slots) for station, slots in far.items() if slots > 0}

    @property
    def is_usable(self) -> bool:
        return not (self.out_of_reach or self.too_late or self.too_far)

    @cached_property
    def rosters(self) -> list[Roster]:
        """The lightest first, and none that is far heavier."""
        covers = {frozenset(sortie.route for sortie in sorties): sorties for sorties in self._covers()}.values()
        loads = [sum(map(self.load, sorties)) for sorties in covers]
        heaviest = _HEAVIEST * min(loads) + 1
        found = [self._roster(sorties) for sorties, load in zip(covers, loads, strict=True) if load <= heaviest]
        return sorted(found, key=lambda roster: roster.load)

    def load(self, sortie: Sortie) -> float:
        return (sortie.slots + self._swap_slots) / (self.need.slots + max(sortie.extra_slots, 0))

    def _covers(self) -> Iterator[list[Sortie]]:
        """Each style's sorties: at full speed, at the most frugal one, and staying on where that lightens them."""
        for number, style in enumerate(self._styles(), 1):
            report_progress(f"seeking set {number} of routes")
            quick = self.router.cover(self.stations, style)
            frugal = [self.router.slowed(sortie, style) for sortie in quick]
            yield quick
            yield frugal
            yield [self._lightest(*pair) for pair in zip(quick, frugal, strict=True)]

    def _styles(self) -> Iterator[Style]:
        """Beyond the plain ones, only those that the plain sorties do not keep."""
        stretch = self.need.slots - 2 * self.slack
        yield Style()
        plain = self.router.cover(self.stations, Style())
        if len(plain) > 1:
            yield Style(fewest=True)
        rounds = math.ceil((max(sortie.slots for sortie in plain) + self._swap_slots) / stretch) if stretch > 0 else 0
        in_rounds = [Style("whole", count * stretch - self._swap_slots, True) for count in (rounds, rounds - 1)]
        yield from (style for style in in_rounds if 0 < style.most_slots < 2 * stretch)
        limited = [
            Style("tail", stretch, True),
            Style("tail", 1.3 * stretch, True),
            Style("lead", self.need.from_slot + stretch, True),
        ]
        if any(self.load(sortie) > 1 for sortie in plain):
            limited += [Style("span", 0.45 * stretch), Style("span", 0.0 if len(self.stations) < 20 else 0.2 * stretch)]
        yield from (style for style in limited if any(style.slots(sortie) > style.most_slots for sortie in plain))

    def _lightest(self, quick: Sortie, frugal: Sortie) -> Sortie:
        if self.load(quick) <= 1:
            return quick
        most_slots = self._slots - self.need.from_slot - 2 * self.need.slots + 4 * self.slack
        if most_slots <= 0:
            return quick
        longer = [self.lingerer.longest(sortie, most_slots) for sortie in dict.fromkeys([quick, frugal])]
        return min([quick, *filter(None, longer)], key=self.load)

    def _roster(self, sorties: list[Sortie]) -> Roster:
        """Stations that are reached too late at the start, or left too early at the end, get further routes."""
        lasting = [self._duty(self._better_way_round(sortie)) for sortie in sorties]
        due: dict[int, Array] = {}
        until: dict[int, Array] = {}
        lasting = [self._relieved(duty, due, until) for duty in lasting]
        stretch = self.need.slots - 2 * self.slack
        openers = self.router.cover(sorted(until), Style("lead", self.need.from_slot + stretch, True))
        closers = self.router.cover(sorted(due), Style("tail", stretch, True))
        duties = [
            *lasting,
            *(replace(self._duty(one), until=np.array([until[key] for key in one.route.stations])) for one in openers),
            *(replace(self._duty(one), due=np.array([due[key] for key in one.route.stations])) for one in closers),
        ]
        return Roster(tuple(duties), sum(self.load(duty.sortie) for duty in lasting))

    def _duty(self, sortie: Sortie) -> Duty:
        due = np.full(sortie.heads.shape, self.need.from_slot + self.need.slots)
        return Duty(sortie, due, np.full(due.shape, float(self._slots)), self.need.slots)

    def _misses(self, sortie: Sortie) -> tuple[Array, Array]:
        """Which stations a sortie cannot serve in the first stretch, and which not in the last."""
        if len(sortie.route.stations) == 1 and not sortie.route.wait_s:
            return np.zeros(1, bool), np.zeros(1, bool)
        in_hand = self.slack * (len(sortie.route.stations) > 1)
        first = sortie.heads.max(axis=1) + in_hand > self.need.from_slot + self.need.slots
        last = sortie.slots - sortie.tails.min(axis=1) + in_hand > self.need.slots
        return first, last

    def _better_way_round(self, sortie: Sortie) -> Sortie:
        """The direction in which the stations that it misses are the easier to make up for."""
        route = sortie.route
        if not np.any(self._misses(sortie)) or len(route.stations) == 1:
            return sortie
        turned = replace(route, stations=route.stations[::-1], places_m=route.places_m[::-1])
        other = self.pilot.sortie(replace(turned, dwells_s=route.dwells_s[::-1]))
        if other is None or not self.router.fits(other):
            return sortie

        def trouble_m(one: Sortie) -> float:
            away_m = np.abs(np.array(one.route.places_m) - self.router.places.depot_m)
            return sum(float(away_m[missed].max(initial=0.0)) for missed in self._misses(one))

        return min(sortie, other, key=trouble_m)

    def _relieved(self, duty: Duty, due: dict[int, Array], until: dict[int, Array]) -> Duty:
        """The duty without the first and the last stretches that it misses. They go into `until` and `due`."""
        sortie = duty.sortie
        first, last = self._misses(sortie)
        leeway = max(4 * self.slack, self.need.slots / 8)
        own_due = np.where(first[:, None], sortie.heads + leeway, duty.due)
        own_until = np.where(
            last[:, None], self._slots - sortie.slots - leeway + sortie.tails + duty.stretch, duty.until
        )
        stations = np.array(sortie.route.stations)
        until.update(zip(stations[first].tolist(), own_due[first], strict=True))
        due.update(zip(stations[last].tolist(), own_until[last], strict=True))
        return replace(duty, due=own_due, until=own_until)
