"""The search for the fewest aircraft, and among their timetables for the fewest batteries."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim import Scenario, report_progress

from .dispatch import Dispatcher
from .links import Links
from .rosters import Roster, Survey
from .situation import Launch, Situation
from .timetable import Timetable, draw_up, with_batteries
from .traffic import with_wide_windows

_RISES_DB = (0.5, 2.0, 6.0, 13.0, 25.0)  # allowances for interference. All but the first count as crowded.
_MOST_JAMS = 3  # fleets that interference may defeat, before only the whole one is tried
_MOST_FAILURES = 24  # of dispatches with one allowance
_DEVIATIONS = 2  # of the fading and shadowing, that the signal's margin covers
_OVERHEAD_DB = 2.0  # what the margin must leave of a link from overhead
_MORE_SIGNAL_DB = 6.0  # about the scatter of measured links
_PARTS = (1, 2, 3, 5, 8)
_SLACKS = (1, 3, 8)  # times the survey's
_DRAWS = 12
_DISPATCHES = 4  # of the timetables with one slack
_MOST_SURVEYS = 12


@dataclass(frozen=True)
class Solution:
    """Sorties that keep the service from a situation on, and the batteries that they use."""

    survey: Survey
    situation: Situation
    narrow: list[Launch]
    batteries: int

    def launches(self) -> list[Launch]:
        """With the contact windows as long as the other sorties allow."""
        situation = self.situation
        return with_wide_windows(situation.scenario, self.survey.pilot.links, self.narrow, list(situation.launched))


class Search:
    """It keeps its surveys, so that scenarios which differ only in their fleet's size and base are quick to try."""

    def __init__(self, effort: float, margin_db: float | None) -> None:
        self.disturbed = False  # whether interference stood in the way of the last fleet that was tried
        self._effort = effort
        self._margin_db = margin_db
        self._surveys: dict[Any, Survey] = {}

    def loss_db(self, scenario: Scenario) -> float:
        """The margin of signal: as given, or for the fading and shadowing, as far as a link from overhead allows."""
        if self._margin_db is not None:
            return self._margin_db
        assert scenario.service is not None
        loss_db = _DEVIATIONS * scenario.radio.unseen_db
        while loss_db > 0:
            links = Links(scenario, loss_db + _OVERHEAD_DB, _RISES_DB[0])
            rates_mbit_s = [links.hovering_mbit_s(links.centres_m[[one]], one) for one in range(len(links.centres_m))]
            if np.min(rates_mbit_s) * scenario.service.every_s > scenario.service.mbit:
                break
            loss_db = max(loss_db - 1, 0.0)
        return loss_db

    def survey(
        self, scenario: Scenario, stations: list[int] | None = None, rise_db: float = _RISES_DB[0], more_db: float = 0.0
    ) -> Survey:
        """Where a station is out of reach, the least allowance for interference is dropped, and visits are split."""
        stations = list(range(scenario.stations.count)) if stations is None else stations
        key = _fingerprint(scenario), tuple(stations), rise_db, more_db
        if key not in self._surveys:
            if len(self._surveys) >= _MOST_SURVEYS:
                del self._surveys[next(iter(self._surveys))]
            loss_db = self.loss_db(scenario) + more_db
            forms = [(rise_db, 1), *((rise_db if rise_db > _RISES_DB[0] else 0.0, parts) for parts in _PARTS)]
            forms = forms[:1] if more_db else list(dict.fromkeys(forms))
            surveys = (Survey(scenario, stations, loss_db, *form, self._effort) for form in forms)
            whole = next(surveys)
            usable = whole if not whole.out_of_reach else next((one for one in surveys if one.is_usable), whole)
            self._surveys[key] = usable
        return self._surveys[key]

    def suffices(self, scenario: Scenario) -> bool:
        return next(self.solutions(scenario, scenario.fleet.count), None) is not None

    def solutions(self, scenario: Scenario, least: int = 1) -> Iterator[Solution]:
        """With ever more of the fleet, from `least` aircraft on."""
        if not (plain := self.survey(scenario)).is_usable:
            return
        jammed = 0
        for count in range(max(least, fewest_aircraft(plain)), scenario.fleet.count + 1):
            if jammed < _MOST_JAMS or count == scenario.fleet.count:
                report_progress(f"trying {count} aircraft")
                self.disturbed = False
                yield from self.in_situation(Situation(scenario, tuple(range(count))))
                jammed += self.disturbed

    def with_more_signal(self, solution: Solution) -> Solution:
        """One that comes nearer to the stations, as far as the same aircraft and no more batteries allow."""
        scenario = solution.situation.scenario
        if self._margin_db is not None or scenario.objective.minimises_energy:
            return solution

        def nearer(more_db: float) -> Solution | None:
            report_progress(f"trying {more_db:g} dB more signal")
            found = next(self.in_situation(solution.situation, more_db=more_db), None)
            return found if found and found.batteries <= solution.batteries else None

        return nearer(_MORE_SIGNAL_DB) or nearer(_MORE_SIGNAL_DB / 2) or solution

    def in_situation(
        self,
        situation: Situation,
        stations: list[int] | None = None,
        rosters: Callable[[Survey], list[Roster]] | None = None,
        more_db: float = 0.0,
    ) -> Iterator[Solution]:
        """Crowded sorties are tried if others clashed, and greater allowances only if interference stood in the way."""
        for rise_db in _RISES_DB:
            survey = self.survey(situation.scenario, stations, rise_db, more_db)
            if survey.out_of_reach or not (rosters or survey.is_usable):
                return
            failures: list[bool] = []  # whether interference had a part in each
            for timetable in self._with_each_slack(survey, rosters(survey) if rosters else survey.rosters, situation):
                dispatcher = Dispatcher(survey.pilot, situation)
                if (launches := dispatcher.launches(timetable)) is not None:
                    yield Solution(survey, situation, launches, dispatcher.batteries)
                    continue
                failures.append(dispatcher.disturbed)
                self.disturbed |= dispatcher.disturbed
                if sum(failures) == _DISPATCHES or len(failures) == _MOST_FAILURES:
                    break
            if not (failures if rise_db == _RISES_DB[0] else any(failures)):
                return

    def _with_each_slack(self, survey: Survey, rosters: list[Roster], situation: Situation) -> Iterator[Timetable]:
        """The usual slack, greater ones while there are timetables with them, and then hardly any."""
        for times in _SLACKS:
            if not (timetables := self._timetables(survey, rosters, situation, times * survey.slack)):
                break
            yield from timetables
        for slack in (1, 0):
            yield from self._timetables(survey, rosters, situation, slack)

    def _timetables(self, survey: Survey, rosters: list[Roster], situation: Situation, slack: int) -> list[Timetable]:
        """The best few, of which at least half are each the best of its roster."""
        frugal = situation.scenario.objective.minimises_energy

        def cost(timetable: Timetable) -> tuple[int, float]:
            return 0 if frugal else timetable.batteries, timetable.energy_j

        found = []
        for roster in rosters:
            if _busy(survey, roster, situation.slot) > len(situation.aircraft):
                continue
            draws = range(math.ceil(_DRAWS * self._effort))
            drawn = (draw_up(survey, roster, situation, slack, draw) for draw in draws)
            charged = (with_batteries(jobs, situation, slack) for jobs in drawn if jobs is not None)
            found.append(sorted(filter(None, charged), key=cost))
        best = sorted((one for own in found for one in own), key=cost)[:_DISPATCHES]
        leaders = sorted((own[0] for own in found if own), key=cost)[:_DISPATCHES]
        return list({id(one): one for one in best + leaders}.values())


def fewest_aircraft(survey: Survey) -> int:
    """No roster of the survey does with fewer."""
    return max(math.ceil(min(_busy(survey, roster, 0) for roster in survey.rosters) - 1e-9), 1)


def _busy(survey: Survey, roster: Roster, slot: int) -> float:
    """The aircraft that a roster keeps busy on average from a slot on, the first and the last sorties apart."""
    need = survey.need
    slots = survey.scenario.time.slots
    longest = max((duty.period for duty in roster.duties), default=0.0)
    return roster.load * max(slots - max(need.from_slot, slot) - 2 * longest, 0) / (slots - slot)


def _fingerprint(scenario: Scenario) -> tuple[Any, ...]:
    """All that a survey depends on. Models and terrain are known by what they give about the stations."""
    fleet = scenario.fleet
    assert scenario.base is not None and fleet.depot_m is not None
    limits = fleet.max_speed_mps, fleet.max_accel_mps2, fleet.max_climb_mps, fleet.min_separation_m
    heights = fleet.altitude_m, fleet.height_range_m
    between_m = np.linspace(np.broadcast_to(fleet.depot_m, scenario.stations.xy_m.shape), scenario.stations.xy_m, 4)
    points_m = scenario.antennas_m(between_m) + np.array([0, 0, fleet.altitude_m])
    samples = (
        points_m,
        scenario.propagation.gain(points_m, scenario.station_points_m),
        scenario.airframe.power_w(np.linspace(0, fleet.max_speed_mps, 9), 1.0),
        np.array([fleet.energy_j[0], scenario.airframe.weight_n]),
        np.zeros(0) if scenario.station_tracks_m is None else scenario.station_tracks_m,
    )
    parts = scenario.time, scenario.radio, scenario.wind, scenario.service, scenario.no_fly
    return scenario.seed, scenario.base.swap_s, limits, heights, parts, *(sample.tobytes() for sample in samples)
