"""The size below which no plan at all delivers the data.

A ceiling bounds one scenario, and a shorter mission or a smaller fleet is another. So the ceiling is taken of a relaxed
scenario, in which every plan of every smaller size can be flown too. Ruling it out then rules them all out.
"""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.find import find_ceiling
from swarmsim.ceiling.signal import Signal, stations_stay
from swarmsim.experiments.sizing.questions import Duration, Question
from swarmsim.experiments.sizing.rounding import rounded_down
from swarmsim.scenario.events import StationJoin, UavFailure
from swarmsim.scenario.parts import Time, Wind
from swarmsim.scenario.possible import least_power_w
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, Scenario

_RELAXED_SLOTS = 200  # the relaxed mission is scored continuously, so these only set how finely travel is counted
_HALVINGS = 10  # of the interval in which travel puts the bound


def least_possible(question: Question, time_limit_s: float, flying: bool = True) -> float:
    """No smaller size has a plan that keeps the limits and delivers the data, by any planner, even with foresight.

    `time_limit_s` is each ceiling's. Unless `flying`, the bound also covers mounted transmitters, which do not travel.
    """
    if isinstance(question, Duration):
        return rounded_down(_least_duration_s(question.scenario, time_limit_s, flying))
    return _least_count(question, time_limit_s, flying)


def owed_mbit(scenario: Scenario) -> Array:
    """What each station still lacks when the mission starts, or when it joins."""
    stations = scenario.all_stations
    assert stations.data_mbit is not None
    return np.maximum(stations.data_mbit - stations.received_bits_per_hz * scenario.radio.bandwidth_hz / 1e6, 0.0)


def _least_count(question: Question, time_limit_s: float, flying: bool) -> int:
    """Interference rules out a fleet with all smaller ones. Travel, whose pads vary, is counted for each in turn."""

    def possible(count: int) -> bool:
        scenario = question.at(count)
        return _needed_s(_relaxed(scenario), time_limit_s if stations_stay(scenario) else 0) <= scenario.time.duration_s

    def in_reach(count: int) -> bool:
        scenario = question.at(count)
        return not flying or _in_reach(scenario, scenario.time.duration_s)

    most = int(question.sizes[-1])
    enough = next((count for count in (1 << n for n in range(most.bit_length())) if possible(count)), most + 1)
    least = bisect_left(range(enough), True, lo=min(enough // 2 + 1, enough), key=possible)
    return next(filter(in_reach, range(least, most + 1)), most + 1)


def _least_duration_s(scenario: Scenario, time_limit_s: float, flying: bool) -> float:
    """The greatest of three bounds: from the radios, from the last station to join, and from travel."""
    joined_s = max((event.at_s for event in scenario.events if isinstance(event, StationJoin)), default=0.0)
    low_s = max(_needed_s(_relaxed(scenario), time_limit_s if stations_stay(scenario) else 0), joined_s)
    if not flying or not 0 < low_s < math.inf or _in_reach(scenario, low_s):
        return low_s
    while not _in_reach(scenario, high_s := 2 * low_s):
        low_s = high_s
    for _ in range(_HALVINGS):
        middle_s = (low_s + high_s) / 2
        if _in_reach(scenario, middle_s):
            high_s = middle_s
        else:
            low_s = middle_s
    return low_s


def _in_reach(scenario: Scenario, duration_s: float) -> bool:
    """False only if the way from the starts and to the ends rules out this duration and every shorter one.

    A plan for a shorter mission fits the relaxed one by waiting at its end. Slot-start scoring lets a rate outlast the
    place where it was taken by up to a slot, so the relaxed mission is then a slot longer.
    """
    fleet = scenario.fleet
    failing = any(isinstance(event, UavFailure) for event in scenario.events)  # such a UAV need not return
    end_m = None if failing else fleet.start_m if fleet.closed_loop else fleet.end_m
    if (fleet.start_m is None and end_m is None) or not stations_stay(scenario):
        return True
    relaxed = _relaxed(scenario)
    if fleet.start_m is not None and end_m is not None:
        way_m = np.linalg.norm(end_m - fleet.start_m, axis=1).max() - 2 * POSITION_TOLERANCE_M
        if way_m > relaxed.fleet.max_speed_mps * (1 + RELATIVE_TOLERANCE) * duration_s:
            return False
    duration_s += 0 if scenario.continuous else min(scenario.time.slot_s, duration_s)
    time = replace(relaxed.time, slot_s=duration_s / _RELAXED_SLOTS)
    anchored = replace(relaxed, time=time, fleet=replace(relaxed.fleet, start_m=fleet.start_m, end_m=end_m))
    return _needed_s(anchored, 0) <= duration_s


def _needed_s(relaxed: Scenario, time_limit_s: float) -> float:
    """The time that the data takes at the ceiling's rate, or without a ceiling, at the radio's cap."""
    lacking_mbit = relaxed.stations.weights
    if not lacking_mbit.size:
        return 0.0
    mbit = float(lacking_mbit.mean())
    rate_bps_hz = find_ceiling(relaxed, time_limit_s).flying_bps_hz
    if rate_bps_hz is None:
        mbit = float(max(lacking_mbit.max(), lacking_mbit.sum() / relaxed.fleet.count))
        rate_bps_hz = relaxed.radio.max_rate_bps_hz
    return mbit * 1e6 / relaxed.radio.bandwidth_hz / rate_bps_hz if rate_bps_hz else math.inf


def _relaxed(scenario: Scenario) -> Scenario:
    """Every station is there throughout, weighted by what it lacks. No UAV fails, and each may start and end anywhere.

    The air is calm, and the wind's speed is added to the UAVs' own. They can hover, and no battery or zone stops them.
    """
    stations = scenario.all_stations
    owed = owed_mbit(scenario)
    lacking = owed > 0
    nothing = np.zeros(np.count_nonzero(owed))
    stations = replace(stations, xy_m=stations.xy_m[lacking], weights=owed[lacking], data_mbit=None)
    fleet = replace(scenario.fleet, start_m=None, end_m=None, start_velocity_mps=None, end_velocity_mps=None)
    fleet = replace(fleet, min_speed_mps=0.0, max_accel_mps2=math.inf, energy_j=np.full(fleet.count, math.inf))
    radio = scenario.radio
    if radio.rate_table is None and (scenario.terrain is not None or scenario.base is not None):
        radio = replace(radio, max_rate_bps_hz=best_rate_bps_hz(scenario) or math.inf)  # the ceiling then wants a cap
    return replace(
        scenario,
        time=Time(_RELAXED_SLOTS, 1.0, "continuous"),
        radio=radio,
        fleet=replace(fleet, closed_loop=False, max_speed_mps=fleet.max_speed_mps + scenario.wind.speed_mps),
        stations=replace(stations, received_bits_per_hz=nothing, elapsed_s=nothing),
        no_fly=(),
        events=(),
        wind=Wind(),
    )


def best_rate_bps_hz(scenario: Scenario) -> float:
    """No link has more. Where luck or a plug-in sets the gain, only the radio's cap is known."""
    signal = Signal(scenario)
    return scenario.radio.max_rate_bps_hz if signal.why_unknown() else float(signal.rate(np.zeros(1))[0]) / math.log(2)


def least_energy_j(scenario: Scenario, least_s: float) -> float:
    """No mission that takes at least so long uses less. Each UAV must stay aloft, and get from its start to its end.

    A wing may also spend the speed that it starts with. Slot-start scoring lets half a slot's way go unpaid.
    """
    fleet = scenario.fleet
    airframe = scenario.airframe
    power_w = least_power_w(scenario)
    glide_j = airframe.inertia_kg * fleet.max_speed_mps**2 / 2
    if scenario.base is not None or any(isinstance(event, UavFailure) for event in scenario.events):
        # A UAV need then be aloft only while it serves.
        serving_s = owed_mbit(scenario).sum() * 1e6 / scenario.radio.bandwidth_hz / best_rate_bps_hz(scenario)
        return rounded_down(max(float(power_w * serving_s) - fleet.count * glide_j, 0.0))
    needed_j = np.full(fleet.count, power_w * least_s)
    if fleet.start_m is not None and fleet.end_m is not None:
        unpaid_m = 0.0 if scenario.continuous else fleet.max_speed_mps * scenario.time.slot_s / 2
        way_m = np.linalg.norm(fleet.end_m - fleet.start_m, axis=1) - unpaid_m - 2 * POSITION_TOLERANCE_M
        needed_j = np.maximum(needed_j, way_m * least_j_per_m(scenario, scenario.wind.speed_mps))
    return rounded_down(float(np.maximum(needed_j - glide_j, 0).sum()))


def least_j_per_m(scenario: Scenario, tailwind_mps: float = 0.0) -> float:
    """The least energy for a metre over the ground.

    On each of many ranges of speed, it is at least the lower power at the range's ends over the greater speed.
    """
    fleet = scenario.fleet
    speeds_mps = np.linspace(fleet.min_speed_mps, fleet.max_speed_mps * (1 + RELATIVE_TOLERANCE), 4001)
    power_w = scenario.airframe.level_power_w(speeds_mps)
    return float((np.minimum(power_w[:-1], power_w[1:]) / (speeds_mps[1:] + tailwind_mps)).min())
