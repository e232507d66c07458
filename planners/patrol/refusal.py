"""Why a service cannot be kept, and settings with which it can. Each set of settings has been tried."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from swarmsim import Scenario, report_progress
from swarmsim.flights.pads import with_fleet_of

from .rosters import Survey
from .search import Search, fewest_aircraft

_MOST_NAMES = 6
_MOST_ROUNDS = 4
_MOST_AIRCRAFT = 200
_SUPPLIES = ("crews", "chargers", "batteries")


@dataclass(frozen=True)
class _Draft:
    """A scenario, and the keys in which it differs from the user's."""

    scenario: Scenario
    settings: dict[str, float] = field(default_factory=dict)

    def with_key(self, key: str, value: Any) -> "_Draft":
        scenario = self.scenario
        table, name = key.split(".")
        if key == "fleet.count":
            scenario = with_fleet_of(scenario, value)
        elif table == "fleet":
            usable_j = value * (3600 if name == "energy_wh" else 1) * (1 - scenario.fleet.reserve)
            scenario = replace(
                scenario, fleet=replace(scenario.fleet, energy_j=np.full(scenario.fleet.count, usable_j))
            )
        else:
            scenario = replace(scenario, **{table: replace(getattr(scenario, table), **{name: value})})
        draft = _Draft(scenario, self.settings | {key: value})
        assert scenario.service is not None
        slots = scenario.time.slot_at(scenario.service.from_s + scenario.service.every_s)
        return draft.with_key("time.slots", slots) if slots > scenario.time.slots else draft

    def advice(self) -> str:
        return f"Set {_listed(f'{key} = {value:.10g}' for key, value in self.settings.items())}."


def refusal(search: Search, scenario: Scenario) -> str:
    """First what no fleet overcomes, and then what the base is short of."""
    report_progress("seeking what is short")
    draft = _Draft(scenario)
    reasons: dict[str, str] = {}
    if search.disturbed and scenario.radio.channels < scenario.fleet.count:
        reasons["radio.channels"] = "Aircraft that share a channel disturb each other."
        draft = draft.with_key("radio.channels", scenario.fleet.count)
    for _ in range(2 * _MOST_ROUNDS):
        if (survey := search.survey(draft.scenario)).is_usable:
            break
        reason, key, value = _obstacle(survey)
        reasons.setdefault(key, reason)
        if not key:
            return reason
        draft = draft.with_key(key, value)
    for _ in range(_MOST_ROUNDS):
        if supplied := _supplied(search, draft):
            shortage = _shortage(supplied)
            later = "" if reasons else _later_start(search, scenario, supplied)
            return " ".join(filter(None, [*reasons.values(), shortage, supplied.advice(), later]))
        assert draft.scenario.service is not None
        reasons.setdefault(
            "service.every_s", "Sorties cannot follow each other so closely and keep out of each other's way."
        )
        draft = draft.with_key("service.every_s", _rounded_up(2 * draft.scenario.service.every_s))
    return " ".join([*reasons.values(), f"No fleet of up to {_MOST_AIRCRAFT} aircraft was found to keep the service."])


def _obstacle(survey: Survey) -> tuple[str, str, float]:
    """A sentence, and the key and value that remove it. The key is empty where no value does."""
    scenario = survey.scenario
    service = scenario.service
    assert service is not None
    slot_s = scenario.time.slot_s
    if unserved := [station for station in survey.out_of_reach if survey.alone[station] is None]:
        return _no_contact(survey, unserved)
    if sorties := [sortie for station in survey.out_of_reach if (sortie := survey.alone[station])]:
        needed_j = max(sortie.energy_j for sortie in sorties)
        reason = f"No sortie gets to {_named(scenario, survey.out_of_reach)} and back"
        if needed_j > survey.router.budget_j:
            setting = scenario.fleet.energy_setting(
                1.02 * needed_j * scenario.fleet.energy_j[0] / survey.router.budget_j
            )
            key, _, value = setting.partition(" = ")
            return f"{reason} on one battery.", key, float(value)
        return f"{reason} within the mission.", "time.slots", max(sortie.slots for sortie in sorties) + 4 * survey.slack
    if survey.too_far:
        every_s = _rounded_up(service.every_s + (max(survey.too_far.values()) + 4 * survey.slack) * slot_s)
        reason = f"The way home from {_named(scenario, survey.too_far)} is too long to serve the last stretch and land."
        return reason, "service.every_s", every_s
    from_s = _rounded_up(service.from_s + (max(survey.too_late.values()) + 4 * survey.slack) * slot_s)
    return (
        f"No aircraft gets to {_named(scenario, survey.too_late)} within the first stretch.",
        "service.from_s",
        from_s,
    )


def _no_contact(survey: Survey, stations: list[int]) -> tuple[str, str, float]:
    scenario = survey.scenario
    assert scenario.service is not None
    places = survey.router.places
    fastest_s = {station: places.choices[station].fastest_s for station in stations}
    if silent := [station for station in stations if fastest_s[station] == math.inf]:
        return (
            f"No place where a UAV may fly has a link to {_named(scenario, silent)}"
            f"{' throughout the motion' * scenario.moves}. Raise the radio's power from "
            f"{10 * math.log10(1000 * scenario.radio.max_power_w):.3g} dBm, fly lower, or remove the zones in the way.",
            "",
            0.0,
        )
    if slow := [station for station in stations if fastest_s[station] > places.longest_s / 2]:
        share = places.longest_s / 3 / max(fastest_s[station] for station in slow)
        reason = f"The link to {_named(scenario, slow)} is too slow for {scenario.service.mbit:g} Mbit in each stretch."
        return reason, "service.mbit", float(f"{share * scenario.service.mbit:.2g}")
    return (
        f"No way from the base to {_named(scenario, stations)} stays out of the no_fly zones, over known ground and "
        f"within the fleet's heights of {scenario.fleet.min_altitude_m:g} to {scenario.fleet.max_altitude_m:g} m. "
        "Move the base, or leave those stations out.",
        "",
        0.0,
    )


def _supplied(search: Search, draft: _Draft) -> _Draft | None:
    """With the aircraft that it needs while nothing else is short, and then with the least of each supply."""
    if draft.settings and search.suffices(draft.scenario):
        return draft
    scenario = draft.scenario
    base = scenario.base
    assert base is not None
    if not (survey := search.survey(scenario)).is_usable:
        return None
    limited = [name for name in _SUPPLIES if getattr(base, name) is not None]
    draft = replace(draft, scenario=replace(scenario, base=replace(base, crews=None, chargers=None, batteries=None)))
    if not limited or not search.suffices(draft.scenario):
        fewest = max(fewest_aircraft(survey), scenario.fleet.count + 1)
        most = min(2 * fewest + max(len(roster.duties) for roster in survey.rosters), _MOST_AIRCRAFT)
        if fewest > most or (larger := _least(search, draft, "fleet.count", fewest, most)) is None:
            return None
        draft = larger
    for name in limited:
        given = getattr(base, name)
        least = max(given, draft.scenario.fleet.count) if name == "batteries" else given
        found = _least(search, draft, f"base.{name}", least, 100 * _MOST_AIRCRAFT)
        if found is None:
            return None
        draft = found if found.settings[f"base.{name}"] != given else replace(found, settings=draft.settings)
    return draft


def _least(search: Search, draft: _Draft, key: str, low: int, high: int) -> _Draft | None:
    number = _first(lambda number: search.suffices(draft.with_key(key, number).scenario), low, high)
    return None if number is None else draft.with_key(key, number)


def _first(works: Callable[[int], bool], low: int, high: int) -> int | None:
    """A number that works while the one before it does not, sought in steps that grow."""
    above = low
    below = low
    while not works(above):
        if above >= high:
            return None
        below = above + 1
        above = min(low + 4 * (above - low) + 2, high)
    return below + bisect_left(range(below, above), True, key=works)


def _shortage(supplied: _Draft) -> str:
    keys = {"fleet.count": "aircraft", **{f"base.{name}": name for name in _SUPPLIES}}
    short = [name for key, name in keys.items() if key in supplied.settings]
    return f"There are too few {_listed(short)} for any timetable that patrol finds." if short else ""


def _later_start(search: Search, scenario: Scenario, supplied: _Draft) -> str:
    """The first stretch alone may call for more aircraft, since all of them then leave at once."""
    service = scenario.service
    assert service is not None
    if "fleet.count" not in supplied.settings or service.from_s >= service.every_s:
        return ""
    later = _Draft(scenario).with_key("service.from_s", service.every_s)
    if 4 * service.every_s > scenario.time.duration_s or not search.suffices(later.scenario):
        return ""
    return f"Or begin later, with service.from_s = {service.every_s:g}."


def _rounded_up(seconds: float) -> int:
    return 10 * math.ceil(seconds / 10)


def _named(scenario: Scenario, stations: Iterable[int]) -> str:
    names = [scenario.stations.names[station] or str(station) for station in stations]
    more = [f"{len(names) - _MOST_NAMES} more"] if len(names) > _MOST_NAMES else []
    return f"station{'s' * (len(names) > 1)} {_listed(names[:_MOST_NAMES] + more)}"


def _listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
