"""What binds when no size will do. Each limit is lifted in turn, and a value is offered only once it has been flown.

Only radios, batteries and time are lifted. Heights, separation, zones and speeds keep people safe, and stay as given.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from swarmsim.base.plurals import counted
from swarmsim.experiments.sizing.bounds import best_rate_bps_hz, least_possible, owed_mbit
from swarmsim.experiments.sizing.questions import Duration, FleetSize, Question
from swarmsim.experiments.sizing.rounding import rounded_up
from swarmsim.experiments.sizing.search import Search
from swarmsim.experiments.sizing.trials import Pilot, Trial
from swarmsim.scenario.read_fleet import JOULES_PER_WH
from swarmsim.scenario.types import Scenario

Settings = dict[str, Any]

_TOLERANCE = 0.1  # a remedy needs a size that works, and not the least
_MOST_FLIGHTS = 6  # with one limit lifted
_AMPLE = {"fleet.energy_j": 1e12}
_BATTERY_MARGINS = 1.1, 1.5, 3.0  # on the energy that a flight used when it had plenty
_DRAINED = 0.9  # a flight that used this part of a battery may have been held back by it
_LONGER = 4  # a longer mission is flown with up to so many times the slots
_MANY_SLOTS = 4000  # or with so many, if that is more


class Remedy(NamedTuple):
    """A limit that binds, a sentence on it, and the settings with which a flight delivered the data, if one did."""

    limit: str
    text: str
    settings: Settings


class _Cause(NamedTuple):
    """A limit, and the sentence that says how it binds, if there is more to say than its name."""

    limit: str
    detail: str = ""

    def remedy(self, *sentences: str, settings: Settings | None = None) -> Remedy:
        text = " ".join(filter(None, (f"The {self.limit} binds.", self.detail, *sentences)))
        return Remedy(self.limit, text, settings or {})

    def lifted(self, settings: Settings, trial: Trial) -> Remedy:
        scenario = trial.outcome.scenario
        flight = f"{counted(scenario.fleet.count, 'UAV')} delivered the data in {scenario.time.duration_s:,.7g} s"
        return self.remedy(f"With {_flags(settings)}, {flight}.", settings=settings)


@dataclass(frozen=True)
class Diagnosis:
    """`trials` are those of a search in which no size delivered the data."""

    question: Question
    trials: Sequence[Trial]
    pilot: Pilot

    def remedies(self) -> Iterator[Remedy]:
        """Each one that is enough by itself. A longer mission is a fleet's last resort.

        A better radio is tried only if some flight kept the limits, or the proof left no size to fly.
        """
        found = False
        radio_matters = not self.trials or self._nearest is not None
        for lift in (self._interference, self._cap, self._battery) if radio_matters else (self._battery,):
            if (remedy := lift()) is not None:
                found = True
                yield remedy
        if self._nearest and self._nearest.left_short:
            yield Remedy("departure", "A station leaves too soon. Give it less data, or a later time to leave.", {})
        elif isinstance(self.question, Duration) or not found:
            yield from self._longer(radio_matters and not found)

    def _interference(self) -> Remedy | None:
        scenario = self.question.scenario
        most = int(self.question.sizes[-1]) if isinstance(self.question, FleetSize) else scenario.fleet.count
        if scenario.radio.channels >= most or scenario.fleet.channel is not None:
            return None
        if (trial := self._solve(self.question.changed({"radio.channels": most}), "With a channel each, ")) is None:
            return None
        return _Cause("interference").lifted({"radio.channels": trial.outcome.scenario.fleet.count}, trial)

    def _cap(self) -> Remedy | None:
        """If lifting the cap helps, try lower ones, from the least that could carry the data."""
        scenario = self.question.scenario
        key = "radio.max_rate_bps_hz"
        cap = scenario.radio.max_rate_bps_hz
        if "max_rate_bps_hz" not in self.question.original.tables.get("radio", {}):
            return None
        top = best_rate_bps_hz(replace(scenario, radio=replace(scenario.radio, max_rate_bps_hz=math.inf)))
        if not cap < top < math.inf:
            return None
        top = rounded_up(top)
        if (trial := self._solve(self.question.changed({key: top}), "With no cap, ")) is None:
            return None
        most = trial.size if isinstance(self.question, FleetSize) else math.inf  # large fleets are slow to plan
        for value in np.geomspace(min(max(cap, _needed_rate_bps_hz(self.question)) * 1.1, top), top, 4)[:-1]:
            settings = {key: rounded_up(value)}
            if value < top and (lower := self._solve(self.question.changed(settings), _label(settings), most)):
                return _Cause("cap").lifted(settings, lower)
        return _Cause("cap").lifted({key: top}, trial)

    def _battery(self) -> Remedy | None:
        """For a fleet. For a duration, a greater battery is a longer mission."""
        nearest = self._nearest
        if isinstance(self.question, Duration) or (nearest and not _drained(nearest, _DRAINED, self.question.scenario)):
            return None
        trial = self._solve(self.question.changed(_AMPLE), "With an ample battery, ")
        if trial is None or not _drained(trial, _DRAINED, self.question.scenario):
            return None
        return _Cause("battery").lifted(self._first(self._batteries(trial), trial, self.question) or _AMPLE, trial)

    def _longer(self, must_explain: bool) -> Iterator[Remedy]:
        """If no longer mission delivers the data either, and nothing else has been said, the proof speaks."""
        question = self.question
        scenario = question.scenario
        if isinstance(question, Duration):
            cause = _why_too_short(question)
            present = question
            slots = question.endurance_s / scenario.time.slot_s
        else:
            cause = _why_too_slow(question)
            count = self._nearest.size if self._nearest else scenario.fleet.count
            present = Duration(question.original, question.settings(count))
            slots = scenario.time.slots
        longer = Duration(present.original, _AMPLE, max(int(_LONGER * slots), _MANY_SLOTS))
        if question is present and present.longest_s <= present.endurance_s:
            if must_explain or self._nearest:
                yield cause.remedy()
        elif trial := self._solve(longer, "With more time, "):
            yield from self._more_time(cause, trial, present)
        elif must_explain and (least_s := least_possible(longer, 0)) > longer.longest_s:
            yield self._beyond_trying(cause, least_s, present)

    def _more_time(self, cause: _Cause, trial: Trial, present: Duration) -> Iterator[Remedy]:
        """What it takes to fly `trial`, which had ample time and energy. A battery that it left is no cause."""
        scenario = self.question.scenario
        batteries = self._batteries(trial)
        settings: Settings = {}
        if self.question is not present:
            time = trial.outcome.scenario.time
            settings = {"time.slots": time.slots, "time.slot_s": time.slot_s}
            if not _drained(trial, 1.0, scenario):
                batteries.insert(0, {})
        elif not _drained(trial, _DRAINED, scenario):
            return
        battery = self._first(batteries, trial, present)
        yield cause.lifted(settings | (_AMPLE if battery is None else battery), trial)

    def _beyond_trying(self, cause: _Cause, least_s: float, present: Duration) -> Remedy:
        if least_s == math.inf:
            return _Cause("range").remedy("A station cannot hear a UAV even from the nearest place allowed.")
        sentences = [f"The data takes at least {present.text(least_s)}, which is too long to try."]
        if least_s > present.endurance_s:
            battery = self._battery_of(self.question.scenario.fleet.capacity_j.min() * least_s / present.endurance_s)
            sentences.append(f"It needs a battery of at least {_flags(battery).removeprefix('--set ')}.")
        return cause.remedy(*sentences)

    @property
    def _nearest(self) -> Trial | None:
        """The smallest of the sizes that came about as near as any, if any flight kept the limits and reached all."""
        best = max((trial.share for trial in self.trials), default=0.0)
        near = (trial for trial in self.trials if trial.share > 0.98 * best)
        return min(near, key=lambda trial: trial.size, default=None)

    def _solve(self, question: Question, label: str, most: float = math.inf) -> Trial | None:
        """A small size, up to `most`, at which the changed scenario delivers the data."""
        least = least_possible(question, 0)
        sizes = question.sizes[(question.sizes >= least) & (question.sizes <= most)]
        first = self._nearest.size if self._nearest and isinstance(self.question, Duration) else least
        trials = islice(self.pilot.follow(question, Search(sizes, first, _TOLERANCE, wary=False), label), _MOST_FLIGHTS)
        return min((trial for trial in trials if trial.delivers), key=lambda trial: trial.size, default=None)

    def _first(self, choices: Sequence[Settings], trial: Trial, question: Question) -> Settings | None:
        """The first of some settings with which the trial's size still delivers the data."""
        for settings in choices:
            if self.pilot.fly(question.changed(settings), trial.size, _label(settings)).delivers:
                return settings
        return None

    def _batteries(self, trial: Trial) -> list[Settings]:
        """Greater batteries, from the smallest, that may pay for a flight that had an ample one."""
        assert trial.outcome.run is not None
        fleet = self.question.scenario.fleet
        needed_j = max(trial.outcome.run.uav_energy_j.max(), fleet.energy_j.min()) / (1 - fleet.reserve)
        return [self._battery_of(needed_j * margin) for margin in _BATTERY_MARGINS]

    def _battery_of(self, capacity_j: float) -> Settings:
        """A battery's setting, with the key as the scenario spells it."""
        if "energy_wh" in self.question.original.tables.get("fleet", {}):
            return {"fleet.energy_wh": rounded_up(capacity_j / JOULES_PER_WH)}
        return {"fleet.energy_j": rounded_up(capacity_j)}


def _why_too_short(question: Duration) -> _Cause:
    """The limit that keeps a mission from being longer."""
    scenario = question.scenario
    fleet = scenario.fleet
    lasts_s = question.endurance_s
    if question.longest_s <= lasts_s:
        detail = f"The most slots that fit last {question.text(question.longest_s)}. Raise time.slot_s."
        return _Cause("number of slots", detail)
    if fleet.start_m is not None:
        away_m = np.linalg.norm(scenario.all_stations.xy_m - fleet.start_m[:, None], axis=-1).min(axis=0).max()
        returning = fleet.closed_loop or (fleet.end_m is not None and np.array_equal(fleet.start_m, fleet.end_m))
        if away_m > (range_m := fleet.max_speed_mps * lasts_s / (1 + returning)):
            detail = f"A station is {away_m:,.0f} m away, and the battery takes a UAV {range_m:,.0f} m at most."
            return _Cause("reach", detail)
    return _Cause(
        "battery", f"It holds {fleet.capacity_j.min() / JOULES_PER_WH:,.4g} Wh, for {lasts_s:,.1f} s at most."
    )


def _why_too_slow(question: Question) -> _Cause:
    """The limit that keeps even the largest fleet from finishing in time."""
    scenario = question.scenario
    needed = _needed_rate_bps_hz(question)
    must = f"In {scenario.time.duration_s:,.7g} s a link must carry {needed:.3g} bit/s/Hz"
    if needed > (cap := scenario.radio.max_rate_bps_hz):
        return _Cause("cap", f"{must}, and the radio carries {cap:g} at most.")
    if needed > (best := best_rate_bps_hz(scenario)):
        return _Cause("reach", f"{must}, and it has {best:.3g} at the nearest that a UAV may come.")
    return _Cause("reach", f"{must}, and the UAVs were not near enough to each station for long enough.")


def _needed_rate_bps_hz(question: Question) -> float:
    """The mean rate of the busiest link, at the greatest size."""
    scenario = question.at(question.sizes[-1]) if question.sizes.size else question.scenario
    owed = owed_mbit(scenario)
    link_mbit = max(owed.max(), owed.sum() / scenario.fleet.count)
    return float(link_mbit) * 1e6 / scenario.radio.bandwidth_hz / scenario.time.duration_s


def _drained(trial: Trial, part: float, scenario: Scenario) -> bool:
    """Whether a UAV used more than that part of the scenario's weakest battery."""
    assert trial.outcome.run is not None
    return bool(trial.outcome.run.uav_energy_j.max() > part * scenario.fleet.energy_j.min())


def _label(settings: Settings) -> str:
    return f"With {_flags(settings) or 'the present battery'}, "


def _flags(settings: Settings) -> str:
    return " ".join(f"--set {key}={value:.10g}" for key, value in settings.items())
