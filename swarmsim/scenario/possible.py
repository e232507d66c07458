"""Missions that no plan can fly, refused before any planner spends time on them.

A refusal never offers a smaller separation or zone, since those keep people and aircraft safe.
"""

import math
from collections.abc import Iterator

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.physics.zones import Zone
from swarmsim.scenario.margins import with_margins
from swarmsim.scenario.read_fleet import JOULES_PER_WH
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, Scenario

_LOW = 1 - RELATIVE_TOLERANCE
_HIGH = 1 + RELATIVE_TOLERANCE


def check_possible(scenario: Scenario) -> None:
    """Raise `InputError` for a mission that no plan can fly."""
    if reason := why_impossible(scenario):
        raise InputError(f"{scenario.source}: the mission is impossible. {reason}")


def why_impossible(scenario: Scenario) -> str | None:
    """The first limit that rules the mission out, with the number that would mend it."""
    checks = _wind, _points, _velocities, _depot, _reach, _battery
    return next((reason for check in checks for reason in check(scenario)), None)


def least_power_w(scenario: Scenario) -> float:
    """The power of level flight at the most frugal speed that the fleet may fly."""
    speed_mps = scenario.airframe.endurance_speed_mps(scenario.fleet.min_speed_mps, scenario.fleet.max_speed_mps)
    return float(scenario.airframe.level_power_w(speed_mps))


def _up(value: float) -> str:
    """Three digits, rounded up past a margin that leaves a planner something to work with."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(value * 1.005 / step) * step:.10g}"


def _wind(scenario: Scenario) -> Iterator[str]:
    wind_mps = scenario.wind.speed_mps
    top_mps = scenario.fleet.max_speed_mps
    if wind_mps >= top_mps:
        yield (
            f"wind.speed_mps = {wind_mps:g}, and this {scenario.airframe.kind} makes no headway against it, since "
            f"fleet.max_speed_mps = {top_mps:g} through the air. It needs a wind below {top_mps:g} m/s, or a top speed "
            f"well above {wind_mps:g} m/s."
        )


def _points(scenario: Scenario) -> Iterator[str]:
    fleet = scenario.fleet
    for key, points in (("start_m", fleet.start_m), ("end_m", fleet.end_m)):
        for uav, point in enumerate([] if points is None else points):
            field = f"fleet.{key}[{uav}] = {point.tolist()}"
            if fleet.depot_m is not None:
                field = f"UAV {uav}'s pad at the fleet's depot, {point.round(1).tolist()},"
            for index, zone in enumerate(scenario.no_fly):
                if not _bars_every_height(scenario, zone, point):
                    continue
                if zone.is_polygon:
                    if (depth := -float(zone.distance_m(point))) > POSITION_TOLERANCE_M:
                        yield f"{field} is inside no_fly[{index}]. Move it at least {_up(depth)} m, past the edge."
                elif (distance := math.dist(point, zone.center_m)) < zone.radius_m * _LOW:
                    yield (
                        f"{field} is inside no_fly[{index}], {distance:.1f} m from its centre. Move it at least "
                        f"{_up(zone.radius_m - distance)} m outwards."
                    )
            for other, neighbour in enumerate([] if points is None else points[:uav]):
                if (distance := math.dist(point, neighbour)) < fleet.min_separation_m * _LOW:
                    yield (
                        f"{field} is {distance:.1f} m from UAV {other}'s. Put them at least "
                        f"{fleet.min_separation_m:g} m apart."
                    )


def _bars_every_height(scenario: Scenario, zone: Zone, point_m: Array) -> bool:
    ground_m = scenario.ground_m(point_m)
    fleet = scenario.fleet
    lower_m, upper_m = zone.heights_m(ground_m)
    return bool(lower_m < ground_m + fleet.min_altitude_m and ground_m + fleet.max_altitude_m < upper_m)


def _velocities(scenario: Scenario) -> Iterator[str]:
    fleet = scenario.fleet
    for key in ("start_velocity_mps", "end_velocity_mps"):
        velocities: Array | None = getattr(fleet, key)
        air_mps = [] if velocities is None else np.linalg.norm(velocities - scenario.wind.velocity_mps, axis=1)
        for uav, speed in enumerate(air_mps):
            if not fleet.min_speed_mps * _LOW <= speed <= fleet.max_speed_mps * _HIGH:
                yield (
                    f"fleet.{key}[{uav}] has {'an air' if scenario.wind.speed_mps else 'a'} speed of {speed:g} m/s. "
                    f"Give one from {fleet.min_speed_mps:g} to {fleet.max_speed_mps:g} m/s."
                )


def _depot(scenario: Scenario) -> Iterator[str]:
    """A depot from which no UAV can get to any station and back is a slip, such as a mistyped degree.

    The shortest mission that delivers given data may turn back well before the stations. Where there is data, a depot
    is therefore refused only if the battery rules that journey out too.
    """
    fleet = scenario.fleet
    time = scenario.time
    if fleet.depot_m is None or scenario.moves:  # a station that moves may come to the depot
        return
    distance = float(np.linalg.norm(scenario.stations.xy_m - fleet.depot_m, axis=1).min())
    aloft_s = time.duration_s
    if scenario.stations.data_mbit is not None:
        aloft_s = max(aloft_s, float(fleet.energy_j.max() / least_power_w(scenario)))
    if distance > (reach := fleet.max_speed_mps * aloft_s / 2) + fleet.altitude_m:
        yield (
            f"The depot (fleet.depot_deg or depot_m) is out of reach: it is {distance:,.0f} m from the nearest "
            f"station, and a UAV that must return gets {reach:,.0f} m from it. Check the depot's place, or raise "
            f"time.slots to more than {math.ceil(2 * distance / fleet.max_speed_mps / time.slot_s)}."
        )


def _distances_m(scenario: Scenario) -> Array:
    """How far each UAV must get through the air, which moves under it."""
    fleet = scenario.fleet
    drift_m = scenario.wind.velocity_mps * scenario.time.duration_s
    if fleet.start_m is None or fleet.end_m is None:
        return np.full(fleet.count, np.linalg.norm(drift_m) * fleet.closed_loop)
    return np.linalg.norm(fleet.end_m - fleet.start_m - drift_m, axis=1)


def _reach(scenario: Scenario) -> Iterator[str]:
    fleet = scenario.fleet
    time = scenario.time
    distances_m = _distances_m(scenario)
    uav = int(distances_m.argmax())
    distance = float(distances_m.max())
    if distance > (reach := fleet.max_speed_mps * time.duration_s) + POSITION_TOLERANCE_M:
        if scenario.wind.speed_mps:
            yield (
                f"In this wind fleet.end_m[{uav}] is {distance:.0f} m of air from its start, and a UAV covers "
                f"{reach:.0f} m. Raise fleet.max_speed_mps to {_up(distance / time.duration_s)}, or raise time.slots."
            )
        yield (
            f"fleet.end_m[{uav}] is {distance:.0f} m from its start, and a UAV covers {reach:.0f} m. Raise time.slots "
            f"to {math.ceil(distance / fleet.max_speed_mps / time.slot_s)}, or fleet.max_speed_mps to "
            f"{_up(distance / time.duration_s)}."
        )
    # To close a loop, the velocity must at least reverse and then reverse again.
    if _must_turn(scenario) and fleet.max_accel_mps2 * time.duration_s < 4 * fleet.min_speed_mps * _LOW:
        circle_mps = 2 * math.pi * fleet.min_speed_mps
        yield (
            f"fleet.closed_loop = true leaves no time to turn round at {fleet.min_speed_mps:g} m/s. Raise time.slots "
            f"to {math.ceil(circle_mps / fleet.max_accel_mps2 / time.slot_s)}, or fleet.max_accel_mps2 to "
            f"{_up(circle_mps / time.duration_s)}."
        )


def _must_turn(scenario: Scenario) -> bool:
    """In a wind, a loop may be closed by flying against it."""
    return scenario.fleet.closed_loop and not scenario.wind.speed_mps


def _battery(scenario: Scenario) -> Iterator[str]:
    """The battery must pay for steady flight at the most frugal speed that covers the distance.

    A fixed wing could also glide on the speed that it starts with. That is counted where the scenario states a start
    velocity, and not where a planner would be granting itself a free launch. With a base, a UAV may wait on its pad.
    """
    if scenario.base is not None:
        return
    fleet = scenario.fleet
    airframe = with_margins(scenario).airframe  # its power holds throughout the wind's spread
    duration_s = scenario.time.duration_s
    for uav, distance in enumerate(_distances_m(scenario)):
        slowest = min(max(fleet.min_speed_mps, distance / duration_s), fleet.max_speed_mps)
        turn = 2 * math.pi / duration_s if _must_turn(scenario) else 0.0
        speed = airframe.endurance_speed_mps(slowest, fleet.max_speed_mps, turn)
        power_w = float(airframe.power_w(speed, speed * turn))
        needed_j = power_w * duration_s
        glide_j = 0.0
        if fleet.start_velocity_mps is not None and not fleet.closed_loop:
            air_mps = fleet.start_velocity_mps[uav] - scenario.wind.velocity_mps
            glide_j = airframe.inertia_kg * float(air_mps @ air_mps) / 2
        if fleet.energy_j[uav] < (needed_j - glide_j) * _LOW:
            lasts_s = math.floor(fleet.energy_j[uav] / power_w)
            # A shorter mission must fly faster or turn harder to reach its end, and may then need more.
            shorter = f", or shorten the mission to {lasts_s} s" if lasts_s and not distance and not turn else ""
            kept = f", of which {fleet.reserve:.0%} is its reserve" if fleet.reserve else ""
            by_base = "With [base], UAVs could land for a new one. " if scenario.service and airframe.hovers else ""
            unit_j = JOULES_PER_WH if fleet.energy_key == "energy_wh" else 1.0
            full_j = needed_j / (1 - fleet.reserve)
            yield (
                f"fleet.{fleet.energy_key} = {fleet.capacity_j[uav] / unit_j:g} for UAV {uav}{kept}, but this "
                f"{airframe.kind} draws at least {power_w:.1f} W (at {speed:.1f} m/s) for {duration_s:g} s, which "
                f"takes a battery of {_up(full_j / JOULES_PER_WH)} Wh. {by_base}Raise fleet.{fleet.energy_key} to at "
                f"least {_up(full_j / unit_j)}{shorter}."
            )
