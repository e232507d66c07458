"""Missions that no plan can fly, refused before any planner spends time on them."""

import math
from collections.abc import Iterator

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, Scenario

_LOW, _HIGH = 1 - RELATIVE_TOLERANCE, 1 + RELATIVE_TOLERANCE


def check_possible(scenario: Scenario) -> None:
    """Raise `InputError` for a mission that no plan can fly."""
    if reason := why_impossible(scenario):
        raise InputError(f"{scenario.source}: the mission is impossible. {reason}")


def why_impossible(scenario: Scenario) -> str | None:
    """The first limit that rules the mission out, with the number that would mend it."""
    return next((reason for check in (_points, _velocities, _reach, _battery) for reason in check(scenario)), None)


def _up(value: float) -> str:
    """Three digits, rounded up past a margin that leaves a planner something to work with."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(value * 1.005 / step) * step:.10g}"


def _down(value: float) -> str:
    return f"{math.floor(value * 10) / 10:g}"


def _points(scenario: Scenario) -> Iterator[str]:
    fleet = scenario.fleet
    for key, points in (("start_m", fleet.start_m), ("end_m", fleet.end_m)):
        for uav, point in enumerate([] if points is None else points):
            field = f"fleet.{key}[{uav}] = {point.tolist()}"
            for index, zone in enumerate(scenario.no_fly):
                if (distance := math.dist(point, zone.center_m)) < zone.radius_m * _LOW:
                    yield (
                        f"{field} is inside no_fly[{index}], {distance:.1f} m from its centre. Move it at least "
                        f"{_up(zone.radius_m - distance)} m outwards, or lower radius_m to {_down(distance)}."
                    )
            for other, neighbour in enumerate([] if points is None else points[:uav]):
                if (distance := math.dist(point, neighbour)) < fleet.min_separation_m * _LOW:
                    yield (
                        f"{field} is {distance:.1f} m from UAV {other}'s. Put them at least "
                        f"{fleet.min_separation_m:g} m apart, or lower fleet.min_separation_m to {_down(distance)}."
                    )


def _velocities(scenario: Scenario) -> Iterator[str]:
    fleet = scenario.fleet
    for key in ("start_velocity_mps", "end_velocity_mps"):
        velocities: Array | None = getattr(fleet, key)
        for uav, speed in enumerate([] if velocities is None else np.linalg.norm(velocities, axis=1)):
            if not fleet.min_speed_mps * _LOW <= speed <= fleet.max_speed_mps * _HIGH:
                yield (
                    f"fleet.{key}[{uav}] has a speed of {speed:g} m/s. "
                    f"Give one from {fleet.min_speed_mps:g} to {fleet.max_speed_mps:g} m/s."
                )


def _distances_m(scenario: Scenario) -> Array:
    """How far each UAV must get from its start."""
    fleet = scenario.fleet
    if fleet.start_m is None or fleet.end_m is None:
        return np.zeros(fleet.count)
    return np.linalg.norm(fleet.end_m - fleet.start_m, axis=1)


def _reach(scenario: Scenario) -> Iterator[str]:
    fleet, time = scenario.fleet, scenario.time
    distances_m = _distances_m(scenario)
    uav, distance = int(distances_m.argmax()), float(distances_m.max())
    if distance > (reach := fleet.max_speed_mps * time.duration_s) + POSITION_TOLERANCE_M:
        yield (
            f"fleet.end_m[{uav}] is {distance:.0f} m from its start, and a UAV covers {reach:.0f} m. Raise time.slots "
            f"to {math.ceil(distance / fleet.max_speed_mps / time.slot_s)}, or fleet.max_speed_mps to "
            f"{_up(distance / time.duration_s)}."
        )
    # To close a loop, the velocity must at least reverse and then reverse again.
    if fleet.closed_loop and fleet.max_accel_mps2 * time.duration_s < 4 * fleet.min_speed_mps * _LOW:
        circle_mps = 2 * math.pi * fleet.min_speed_mps
        yield (
            f"fleet.closed_loop = true leaves no time to turn round at {fleet.min_speed_mps:g} m/s. Raise time.slots "
            f"to {math.ceil(circle_mps / fleet.max_accel_mps2 / time.slot_s)}, or fleet.max_accel_mps2 to "
            f"{_up(circle_mps / time.duration_s)}."
        )


def _battery(scenario: Scenario) -> Iterator[str]:
    """The battery must pay for steady flight at the most frugal speed that covers the distance.

    A fixed wing could also glide on the speed that it starts with. That is counted where the scenario states a start
    velocity, and not where a planner would be granting itself a free launch.
    """
    fleet, airframe, duration_s = scenario.fleet, scenario.airframe, scenario.time.duration_s
    for uav, distance in enumerate(_distances_m(scenario)):
        slowest = min(max(fleet.min_speed_mps, distance / duration_s), fleet.max_speed_mps)
        turn = 2 * math.pi / duration_s if fleet.closed_loop else 0.0
        speed = airframe.endurance_speed_mps(slowest, fleet.max_speed_mps, turn)
        power_w = float(airframe.power_w(speed, speed * turn))
        needed_j = power_w * duration_s
        glide_j = 0.0
        if fleet.start_velocity_mps is not None and not fleet.closed_loop:
            glide_j = airframe.inertia_kg * float(fleet.start_velocity_mps[uav] @ fleet.start_velocity_mps[uav]) / 2
        if fleet.energy_j[uav] < (needed_j - glide_j) * _LOW:
            lasts_s = math.floor(fleet.energy_j[uav] / power_w)
            # A shorter mission must fly faster or turn harder to reach its end, and may then need more.
            shorter = f", or shorten the mission to {lasts_s} s" if lasts_s and not distance and not turn else ""
            yield (
                f"fleet.energy_j = {fleet.energy_j[uav]:g} for UAV {uav}, but this {airframe.kind} draws at least "
                f"{power_w:.1f} W (at {speed:.1f} m/s) for {duration_s:g} s. Raise fleet.energy_j to at least "
                f"{_up(needed_j)}{shorter}."
            )
