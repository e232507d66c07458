"""Without a service: `tour`'s best sortie, again and again.

Either each aircraft repeats its own part of the whole fleet's sortie, or all take turns at one aircraft's sortie and
so relieve each other. The simulator says which is better.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from swarmsim import Declined, InputError, Plan, Run, Scenario, get_planner, report_progress, simulate
from swarmsim.flights.base import take_off
from swarmsim.flights.pads import with_fleet_of

from .gates import GATES, Gates, hops
from .links import delivered_mbit
from .situation import Launch, Situation
from .traffic import as_plan, doubled, launches_of, meeting, silenced, too_near

_LONGEST_DELAY = 0.15  # of a sortie, by which a take-off waits for a clear way

Copies = Callable[[int], Iterator[Launch]]  # the ways in which an aircraft can fly a job
Jobs = list[tuple[int, int | None]]  # take-offs, each with its aircraft if only one can fly it


def relay_plan(scenario: Scenario) -> Plan:
    if scenario.time.slots <= _endurance_slots(scenario):
        return get_planner("tour").plan(scenario)
    _check_battery(scenario)
    situation = Situation(scenario, tuple(range(scenario.fleet.count)))
    refusals: list[Declined] = []
    runs = []
    for way in (in_teams, in_turns, _in_one):
        try:
            runs += [simulate(scenario, _until_delivered(scenario, launches)) for launches in way(situation)]
        except Declined as error:
            refusals.append(error)
    if sound := [run for run in runs if not run.violations]:
        best = max(sound, key=lambda run: run.rank)
        note = f"It repeats tour's sortie, with {len(best.sorties or ())} take-offs."
        return replace(best.plan, notes=(note,), claimed_rate_bps_hz=best.objective_bps_hz)
    if low := [run for run in runs if {found.limit for found in run.violations} == {"floor"}]:
        least_bps_hz = max(run.station_rates_bps_hz.min() for run in low)
        raise Declined(
            f"Repeated sorties do not reach the floor. Set objective.floor_bps_hz = {0.8 * least_bps_hz:.3g}."
        )
    if runs:
        broken = runs[0].violations[0]
        raise Declined(f"Repeated sorties break the limit {broken.limit} in slot {broken.slot}. Try another seed.")
    raise Declined(f"tour has no sortie to repeat. {refusals[0]}")


def in_teams(situation: Situation) -> Iterator[list[Launch]]:
    """The fleet's sortie: in step, at intervals that spare the crews a queue, and spread evenly."""
    scenario = situation.scenario
    assert scenario.base is not None
    count = scenario.fleet.count
    swap_slots = _swap_slots(scenario)
    crews = min(scenario.base.crews or count, count)
    queue_slots = min((math.ceil(count / crews) - 1) * swap_slots, scenario.time.slots // 2)
    slots, rounds = _even_sorties(scenario, scenario.time.slots - queue_slots, _endurance_slots(scenario))
    parts = {launch.uav: launch for launch in _best_sortie(scenario, slots, rounds)}
    energy_j = max(launch.energy_j for launch in parts.values())
    in_step = (0,) * len(parts)
    for_the_crews = tuple(uav // crews * swap_slots for uav in parts)
    spread = tuple((slots + swap_slots) * uav // count for uav in parts)
    for offsets in dict.fromkeys([in_step, for_the_crews, spread]):

        def jobs(rounds: int, offsets: tuple[int, ...] = offsets) -> Jobs:
            starts = _evenly(0, scenario.time.slots - slots - max(offsets), rounds)
            return sorted((start + offset, uav) for start in starts for uav, offset in zip(parts, offsets, strict=True))

        if max(offsets) + slots <= scenario.time.slots:
            most = _most(situation, jobs, rounds, slots, energy_j)
            yield _launched(situation, jobs(most), lambda uav: iter([parts[uav]]), slots)


def in_turns(situation: Situation) -> Iterator[list[Launch]]:
    """One aircraft's sortie at even intervals: as often as the base allows, and less often for less interference."""
    scenario = situation.scenario
    hop_slots, hop_j = hops(scenario)
    alone = with_fleet_of(scenario, 1)
    alone = replace(alone, fleet=replace(alone.fleet, energy_j=alone.fleet.energy_j - hop_j))
    first = situation.free_at[0]
    left = scenario.time.slots - first
    climb = take_off(alone, 0).slots
    slots = min(_endurance_slots(alone), left - hop_slots)
    if scenario.fleet.count == 1 or slots <= 2 * climb:
        return
    aircraft = len(situation.aircraft)
    most = aircraft * math.ceil(left / (slots + _swap_slots(scenario)))

    def jobs(count: int) -> Jobs:
        return [(start, None) for start in _evenly(first, first + left - slots - hop_slots, count)]

    most = _most(situation, jobs, most, slots + hop_slots, float(scenario.fleet.energy_j[0]))
    gates = Gates(scenario, _best_sortie(alone, slots, most)[0], climb)

    def copies(uav: int) -> Iterator[Launch]:
        return filter(None, (gates.copy(uav, gate) for gate in range(GATES)))

    unbroken = math.ceil(left / slots)
    for count in sorted({most, min(most, unbroken), min(most, unbroken * scenario.radio.channels + 1)}):
        yield _launched(situation, jobs(count), copies, slots)


def _in_one(situation: Situation) -> Iterator[list[Launch]]:
    """A battery may still last the whole mission at the most frugal speed. If not, `tour` declines at once."""
    yield _best_sortie(situation.scenario, situation.scenario.time.slots, 1)


def _check_battery(scenario: Scenario) -> None:
    fleet = scenario.fleet
    slot_s = scenario.time.slot_s
    nearest_m = np.linalg.norm(scenario.stations.xy_m - fleet.depot_m, axis=1).min()
    needed = 2 * take_off(scenario, 0).slots + 2 * nearest_m / fleet.max_speed_mps / slot_s + 4
    if (lasts := _endurance_slots(scenario)) < needed:
        usable_j = 1.1 * (needed * slot_s * _cruising_w(scenario) + scenario.airframe.weight_n * fleet.altitude_m)
        raise Declined(
            f"A battery lasts {lasts * slot_s:g} s, and a sortie to the nearest station takes {needed * slot_s:.0f} s. "
            f"Set {fleet.energy_setting(usable_j)}."
        )


def _best_sortie(scenario: Scenario, slots: int, repeats: int) -> list[Launch]:
    """`tour` sees a mission of one sortie, with its share of the data and of the time that nobody flies."""
    report_progress(f"planning a sortie of {scenario.fleet.count} aircraft")
    stations = scenario.stations
    idle_s = max(scenario.time.slots / repeats - slots, 0) * scenario.time.slot_s
    stations = replace(stations, elapsed_s=stations.elapsed_s + idle_s)
    if stations.data_mbit is not None:
        stations = replace(stations, data_mbit=stations.data_mbit / repeats)
    one = replace(scenario, time=replace(scenario.time, slots=slots), radio=replace(scenario.radio, shared=False))
    if scenario.station_tracks_m is not None and slots < scenario.time.slots:
        stations = replace(stations, xy_m=scenario.station_tracks_m[:, : stations.count].mean(axis=0))
        one = one.choosing(one.choices["motion"].default("motion"))
    one = replace(one, stations=stations, events=())
    if scenario.objective.minimises_energy:  # the data come as fast as they can, and then nobody flies
        one = one.choosing(one.choices["objective"].default("objective"))
    try:
        return launches_of(scenario, get_planner("tour").plan(one))
    except InputError as error:
        raise Declined(f"A sortie of {slots * scenario.time.slot_s:g} s is too short. {error}") from None


def _launched(situation: Situation, jobs: Jobs, copies: Copies, slots: int) -> list[Launch]:
    """Each job as soon as an aircraft is ready and the way is clear. One that waits too long is left out."""
    scenario = situation.scenario
    depot = situation.depot()
    aloft = list(situation.launched)
    found = []
    for start, only in jobs:
        aloft = [launch for launch in aloft if launch.landing > start]
        for slot in range(start, start + math.ceil(_LONGEST_DELAY * slots) + 1):
            depot.run_to(slot)
            options = (
                replace(copy, slot=slot)
                for uav in situation.best_first(depot, 0.0, slot)
                if only in (None, uav)
                for copy in copies(uav)
                if copy.energy_j <= depot.ready[uav].energy_j * (1 + 1e-7)
                if depot.now < slot + copy.trip.slots <= scenario.time.slots
            )
            if launch := next((one for one in options if not too_near(scenario, one, meeting(one, aloft))), None):
                launch = silenced(launch, doubled(launch, meeting(launch, aloft)))
                depot.fly(launch.uav, launch.landing, launch.energy_j)
                aloft.append(launch)
                found.append(launch)
                break
    return found


def _most(situation: Situation, jobs: Callable[[int], Jobs], most: int, slots: int, energy_j: float) -> int:
    """The greatest count at which each job finds an aircraft with a battery that is full enough."""

    def works(count: int) -> bool:
        depot = situation.depot()
        for slot, only in jobs(count):
            depot.run_to(slot)
            able = [uav for uav in situation.best_first(depot, energy_j * (1 - 1e-7), slot) if only in (None, uav)]
            if not able:
                return False
            depot.fly(able[0], slot + slots, energy_j)
        return True

    while most > 1 and not works(most):
        most = min(most - 1, most * 49 // 50)
    return most


def _until_delivered(scenario: Scenario, launches: list[Launch]) -> Plan:
    """Where energy is the objective, no sortie takes off once those before it bring all the data."""
    plan = as_plan(scenario, launches)
    if not scenario.objective.minimises_energy:
        return plan
    complete = _complete_by(simulate(scenario, plan))
    return as_plan(scenario, [launch for launch in launches if launch.slot <= complete])


def _complete_by(run: Run) -> float:
    scenario = run.scenario
    assert scenario.stations.data_mbit is not None
    done = (delivered_mbit(run).cumsum(axis=1) >= scenario.stations.data_mbit[:, None]).all(axis=0)
    return int(done.argmax()) if done.any() else math.inf


def _even_sorties(scenario: Scenario, slots: int, longest: int) -> tuple[int, int]:
    """The length and the number of equal sorties that fill some slots, with a swap between each two."""
    swap_slots = _swap_slots(scenario)
    rounds = math.ceil((slots + swap_slots) / (longest + swap_slots))
    length = (slots + swap_slots) // rounds - swap_slots
    fuller = rounds > 1 and (rounds - 1) * longest > rounds * length
    return (longest, rounds - 1) if fuller else (length, rounds)


def _endurance_slots(scenario: Scenario) -> int:
    climb_j = scenario.airframe.weight_n * scenario.fleet.altitude_m
    return max(int((scenario.fleet.energy_j[0] - climb_j) / (_cruising_w(scenario) * scenario.time.slot_s)), 1)


def _cruising_w(scenario: Scenario) -> float:
    """A little over the power of a hover, or of the speed that goes furthest if that takes more."""
    airframe = scenario.airframe
    speeds_mps = np.linspace(0, scenario.fleet.max_speed_mps, 101)[1:]
    powers_w = airframe.level_power_w(speeds_mps)
    power_w = max(airframe.level_power_w(scenario.wind.speed_mps), powers_w[(powers_w / speeds_mps).argmin()])
    return 1.01 * float(power_w)


def _swap_slots(scenario: Scenario) -> int:
    """At least one, since a landing shows only by a slot on the ground."""
    assert scenario.base is not None
    return max(scenario.time.slot_at(scenario.base.swap_s), 1)


def _evenly(first: int, last: int, count: int) -> list[int]:
    return [first + (last - first) * index // max(count - 1, 1) for index in range(count)]
