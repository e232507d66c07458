"""A new plan in flight. Aircraft that are short of charge turn home, and the rest of the timetable is made anew.

Where the fleet that is left cannot keep the service, stations are served as soon, and then as often, as it can.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from swarmsim import IDLE, Declined, Observation, Plan, Run, Scenario, simulate

from ..flight import Array
from .contacts import STEPS, Need, tails
from .homing import cut_short, energy_from
from .links import delivered_mbit
from .relay import in_turns
from .rosters import Duty, Roster, Survey
from .search import Search
from .situation import Launch, Situation
from .traffic import as_plan, launches_of, meeting, too_near

_STRETCHINGS = (1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0)  # of `every_s`, for a fleet that has become too small
_GRACES = (0.0, 0.15, 0.5, 1.1)  # of a stretch, for which every route may wait before its next take-off
_ROSTERS = 3  # those that leave the least overdue
_NEEDS = ("service", "floor")


def recovered(search: Search, scenario: Scenario, plan: Plan, now: Observation) -> Plan:
    going_on = simulate(scenario, plan)
    if not _breaches(going_on, now) and (scenario.service is not None or not now.events):
        return plan
    present = _as_it_stands(scenario, now)
    old = launches_of(scenario, plan)
    if (begun := _begun(present, old, going_on, now)) is None:
        return plan
    standing = np.flatnonzero(now.on_ground & now.ready).tolist()
    used = {launch.uav for launch in old}
    aircraft = sorted(np.flatnonzero(now.working).tolist(), key=lambda uav: uav not in used)
    situation = Situation(
        present, tuple(aircraft), now.slot, tuple(begun), {uav: now.battery_j[uav] for uav in standing}
    )
    futures = [_still_flyable(situation, [launch for launch in old if launch.slot >= now.slot])]
    if scenario.service is None:
        with suppress(Declined):
            futures += in_turns(situation)
    else:
        so_far = simulate(scenario, _continued(plan, situation, []))
        futures += _keeping(search, situation, so_far, now, len(used))
    runs = [simulate(scenario, _continued(plan, situation, launches)) for launches in futures]
    return max(runs, key=lambda run: (_breaches(run, now) <= set(_NEEDS), -run.overdue_s, run.rank)).plan


def _breaches(run: Run, now: Observation) -> set[str]:
    """The limits that are broken from now on. A breach of the service may have begun before."""
    return {found.limit for found in run.violations if found.slot >= now.slot or found.limit == "service"}


def _as_it_stands(scenario: Scenario, now: Observation) -> Scenario:
    """With every station that has appeared, where it is now."""
    stations = scenario.all_stations
    if not scenario.moves:
        return replace(scenario, stations=replace(stations, xy_m=now.station_points_m[:, :2]), events=())
    assert scenario.station_tracks_m is not None
    tracks_m = scenario.station_tracks_m[np.maximum(np.arange(scenario.time.slots + 1), now.slot)]
    tracks_m = tracks_m - tracks_m[0] + now.station_points_m[:, :2]
    return replace(scenario, stations=replace(stations, xy_m=tracks_m[0]), events=()).with_tracks(tracks_m)


def _begun(scenario: Scenario, old: list[Launch], going_on: Run, now: Observation) -> list[Launch] | None:
    """The sorties that took off and have landed or will, with what they leave. None if one cannot get home."""
    landed = {
        (sortie.uav, scenario.time.slot_at(sortie.take_off_s)) for sortie in going_on.sorties or () if sortie.land_s
    }
    begun = [
        replace(launch, left_j=going_on.trace.battery_j[launch.uav, launch.landing - 1])
        for launch in old
        if launch.landing <= now.slot and (launch.uav, launch.slot) in landed
    ]
    aloft = [launch for launch in old if launch.slot < now.slot < launch.landing and now.working[launch.uav]]
    for index, launch in enumerate(aloft):
        energy_j = now.battery_j[launch.uav]
        if energy_from(scenario, launch, now.slot) > energy_j:
            short = cut_short(scenario, launch, now.slot, 0.99 * energy_j, aloft[:index] + aloft[index + 1 :])
            if short is None:
                return None
            launch = short
        aloft[index] = replace(launch, left_j=energy_j - energy_from(scenario, launch, now.slot))
    return sorted(begun + aloft, key=lambda launch: launch.slot)


def _still_flyable(situation: Situation, launches: list[Launch]) -> list[Launch]:
    """Those of the old sorties whose aircraft will be ready, with enough charge and a clear way."""
    depot = situation.depot()
    kept = []
    for launch in launches:
        depot.run_to(launch.slot)
        able = launch.uav in situation.best_first(depot, launch.energy_j * (1 - 1e-7), launch.slot)
        if able and not too_near(situation.scenario, launch, meeting(launch, list(situation.launched))):
            depot.fly(launch.uav, launch.landing, launch.energy_j)
            kept.append(launch)
    return kept


def _continued(plan: Plan, situation: Situation, launches: list[Launch]) -> Plan:
    """The old plan up to the situation's slot, and then the new sorties. A lost aircraft's part stays as it was."""
    new = as_plan(situation.scenario, [*situation.launched, *launches])
    lost = ~np.isin(np.arange(len(plan.serves)), situation.aircraft)
    arrays: dict[str, Any] = {}
    for name in ("position_m", "velocity_mps", "altitude_m", "power_w", "serves", "on_ground"):
        old = getattr(plan, name)
        flown = situation.slot + old.shape[1] - plan.serves.shape[1]
        arrays[name] = np.concatenate([old[:, :flown], getattr(new, name)[:, flown:]], axis=1)
        arrays[name][lost] = old[lost]
    return Plan(**arrays)


def _keeping(
    search: Search, situation: Situation, so_far: Run, now: Observation, in_use: int
) -> Iterator[list[Launch]]:
    """At most one set of sorties. A spare is called on before any station is made to wait longer."""
    scenario = situation.scenario
    stations = np.flatnonzero(now.present).tolist()
    if beyond := search.survey(scenario, stations).out_of_reach:
        stations = [station for station in stations if station not in beyond]
    if not stations:
        return
    mbit = delivered_mbit(so_far)
    situation = replace(situation, launched=tuple(_protected(launch, mbit, scenario) for launch in situation.launched))
    arrived = now.slot - now.elapsed_s / scenario.time.slot_s
    everyone = len(situation.aircraft)
    for stretching in _STRETCHINGS:
        for grace in _GRACES:

            def rosters(survey: Survey, stretching: float = stretching, grace: float = grace) -> list[Roster]:
                due = np.array([_due(own, survey.need, since) for own, since in zip(mbit, arrived, strict=True)])
                best = sorted(survey.rosters, key=lambda roster: _overdue(roster, due, now.slot))[:_ROSTERS]
                best = best if grace or stretching > 1 else best[:1]
                return [_resumed(survey, roster, due, situation, stretching, grace) for roster in best]

            for count in range(min(in_use, everyone), everyone + 1):
                fewer = replace(situation, aircraft=situation.aircraft[:count])
                if (solution := next(search.in_situation(fewer, stations, rosters), None)) is not None:
                    yield solution.launches()
                    return


def _protected(launch: Launch, mbit: Array, scenario: Scenario) -> Launch:
    """A sortie that counts on the service's data in each of its windows, so that new ones do not disturb it."""
    assert scenario.service is not None
    counted = np.zeros(launch.trip.slots)
    for first, last in pairwise(np.flatnonzero(np.diff(launch.serves, prepend=IDLE, append=IDLE))):
        if launch.serves[first] != IDLE:
            own = mbit[launch.serves[first], launch.slot + first : launch.slot + last]
            counted[first:last] = own * min(0.8, scenario.service.mbit / max(own.sum(), 1e-30))
    return replace(launch, mbit=counted)


def _due(mbit: Array, need: Need, arrived: float) -> Array:
    """By when [step] a station needs its next data, after all that it has had or will have from sorties under way."""
    first = np.full(STEPS, max(need.from_slot, arrived) + need.slots)
    return np.maximum(first, tails(mbit, need.mbit) + need.slots) if mbit.sum() >= need.mbit else first


def _overdue(roster: Roster, due: Array, slot: int) -> float:
    """The slots for which stations would be overdue in all, even if every route took off at once."""
    late = (slot + duty.sortie.heads - _own_due(duty, due) for duty in roster.duties)
    return sum(float(slots.max(axis=1).clip(0).sum()) for slots in late)


def _own_due(duty: Duty, due: Array) -> Array:
    return np.maximum(duty.due, due[list(duty.sortie.route.stations)])


def _resumed(
    survey: Survey, roster: Roster, due: Array, situation: Situation, stretching: float, grace: float
) -> Roster:
    """A roster from the situation on. What can no longer be on time is due as soon as an aircraft can bring it."""
    stretch = stretching * survey.need.slots
    soonest = situation.free_at[0] + len(roster.duties) + 3 * survey.slack + grace * stretch
    duties = []
    for duty in roster.duties:
        own_due = _own_due(duty, due)
        last_by = situation.scenario.time.slots - duty.sortie.slots
        if (own_due <= duty.until).any() and last_by >= situation.free_at[0] + math.ceil(grace * stretch):
            own_due = np.maximum(own_due, soonest + duty.sortie.heads)
            duties.append(replace(duty, due=own_due, stretch=stretch))
    return Roster(tuple(duties), roster.load / stretching)
