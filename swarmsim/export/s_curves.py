"""How ArduCopter 4.5 moves along straight legs.

Every leg is planned from rest to rest, with limited acceleration and jerk. At a waypoint without a hold, the next leg
starts before this one has ended, and the two motions add. So a leg that is too short to reach a speed and stop again
is never flown at that speed, even in a straight line.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array

_SMOOTHING_S = 0.3  # the jerk takes this long to build up: twice the default ATC_INPUT_TC
_STOP_LAG_S = 0.4  # lost at each hold, as measured in the simulator


class Ramp(NamedTuple):
    """A change of speed, during which the acceleration rises for `rise_s`, stays, and falls for as long."""

    start_s: float
    change_mps: float
    duration_s: float
    rise_s: float

    @property
    def knots(self) -> tuple[tuple[float, float], ...]:
        """The times at which the jerk changes, each with its change."""
        steady_s = self.duration_s - self.rise_s
        jerk_mps3 = self.change_mps / (steady_s * self.rise_s)
        return (
            (self.start_s, jerk_mps3),
            (self.start_s + self.rise_s, -jerk_mps3),
            (self.start_s + steady_s, -jerk_mps3),
            (self.start_s + self.duration_s, jerk_mps3),
        )


class Move(NamedTuple):
    """The motion along one leg. Its last ramp is the braking."""

    origin_m: Array
    end_m: Array
    direction: Array
    commanded_mps: float
    ramps: tuple[Ramp, ...]

    @property
    def start_s(self) -> float:
        return self.ramps[0].start_s

    @property
    def end_s(self) -> float:
        return self.ramps[-1].start_s + self.ramps[-1].duration_s

    def motion(self, time_s: Array, derivative: int = 0) -> Array:
        """The displacement [time, 3] from the leg's origin, or a derivative of that."""
        return self.along(time_s, derivative)[:, None] * self.direction

    def along(self, time_s: Array, derivative: int = 0, brakes: bool = True) -> Array:
        """The distance [time] along the leg, or a derivative of that."""
        knots = np.array([knot for ramp in self.ramps[: None if brakes else -1] for knot in ramp.knots])
        until_s = np.minimum(time_s, self.end_s) if brakes else time_s
        since_s = np.maximum(until_s[:, None] - knots[:, 0], 0)
        power = since_s
        for _ in range(2 - derivative):  # several times as quick as a third power
            power = power * since_s
        return power @ knots[:, 1] / math.factorial(3 - derivative)


@dataclass(frozen=True)
class Navigator:
    """The waypoint navigator's settings. The defaults are ArduCopter's own."""

    accel_mps2: float = 2.5
    corner_accel_mps2: float = 5.0
    vertical_accel_mps2: float = 1.0
    jerk_mps3: float = 1.0
    radius_m: float = 2.0
    climb_mps: float = 2.5
    descent_mps: float = 1.5
    least_cruise_s: float = 12 * _SMOOTHING_S  # a leg that has begun ignores a new speed unless it cruises this long

    def ramp(self, start_s: float, change_mps: float, accel_mps2: float) -> Ramp:
        duration_s = self.ramp_s(change_mps, accel_mps2)
        rise_s = min(accel_mps2 / self.jerk_mps3 + _SMOOTHING_S, duration_s / 2)
        return Ramp(start_s, change_mps, duration_s, rise_s)

    def ramp_s(self, change_mps: float, accel_mps2: float) -> float:
        """How long a change of speed takes. A small one never reaches the acceleration."""
        size_mps = abs(change_mps) + 1e-6
        if size_mps * self.jerk_mps3 < accel_mps2**2:
            return 2 * math.sqrt(size_mps / self.jerk_mps3) + _SMOOTHING_S
        return size_mps / accel_mps2 + accel_mps2 / self.jerk_mps3 + _SMOOTHING_S

    def move(self, last: Move, end_m: Array, speed_mps: float, start_s: float) -> Move:
        """The leg after `last`. If it starts before that has ended, it sets off at that leg's commanded speed."""
        length_m = math.dist(end_m, last.end_m)
        if length_m < 1e-3:
            return rest(end_m, start_s, speed_mps)
        direction = (end_m - last.end_m) / length_m
        accel_mps2 = _along(direction, self.accel_mps2, self.vertical_accel_mps2)

        def ramp_s(change_mps: float) -> float:
            return self.ramp_s(change_mps, accel_mps2)

        overlap_s = last.end_s - start_s
        wanted_mps = self._speed_mps(direction, speed_mps)
        first_mps = self._speed_mps(direction, last.commanded_mps) if overlap_s > 0 else wanted_mps
        first_mps = _greatest(lambda speed: speed * ramp_s(speed) <= length_m, 0, first_mps)
        # The new speed comes half-way through the overlap. It may cut short the steady part of the acceleration.
        steady_from_s = accel_mps2 / self.jerk_mps3 + _SMOOTHING_S
        first_mps = min(first_mps, max(wanted_mps, accel_mps2 * max(overlap_s / 2, steady_from_s)))
        ramps = [self.ramp(start_s, first_mps, accel_mps2)]
        cruise_mps = first_mps
        cruise_m = length_m - first_mps * ramp_s(first_mps)
        if wanted_mps != first_mps and cruise_m > self.least_cruise_s * first_mps:
            wanted_mps = min(wanted_mps, cruise_m / self.least_cruise_s)
            cruise_mps = _greatest(lambda v: (first_mps + v) * ramp_s(v - first_mps) <= cruise_m, first_mps, wanted_mps)
            ramps.append(self.ramp(start_s + max(ramp_s(first_mps), overlap_s / 2), cruise_mps - first_mps, accel_mps2))
        # A ramp covers the same ground as a sudden change of speed at its middle.
        lag_m = sum(ramp.change_mps * (ramp.start_s + ramp.duration_s / 2) for ramp in ramps)
        ramps.append(self.ramp((length_m + lag_m) / cruise_mps - ramp_s(cruise_mps) / 2, -cruise_mps, accel_mps2))
        return Move(last.end_m, end_m, direction, speed_mps, tuple(ramps))

    def start_s(self, last: Move, hold_s: int, end_m: Array) -> float:
        """When the next leg starts: after the hold, or as early as the corner's size, speed and acceleration allow."""
        if hold_s:
            return last.end_s + hold_s + (_STOP_LAG_S if (end_m != last.end_m).any() else 0)
        if not last.direction.any():
            return last.end_s
        onward = self.move(last, end_m, last.commanded_mps, last.end_s)
        first = onward.ramps[0]
        most_s = last.ramps[-1].duration_s + first.duration_s - first.rise_s
        overlaps_s = np.linspace(0, min(most_s, (last.end_s - last.start_s) / 2, (onward.end_s - last.end_s) / 2), 200)
        apex_m, velocity_mps, accel_mps2 = (
            last.motion(last.end_s - overlaps_s / 2, order) + onward.motion(last.end_s + overlaps_s / 2, order)
            for order in range(3)
        )
        most_mps = min(self._speed_mps(move.direction, last.commanded_mps) for move in (last, onward))
        allowed = (
            (np.linalg.norm(last.origin_m + apex_m - last.end_m, axis=1) < self.radius_m)
            & (np.hypot(*velocity_mps.T[:2]) < most_mps)
            & (np.hypot(*accel_mps2.T[:2]) < self.corner_accel_mps2)
        )
        return last.end_s - float(overlaps_s[allowed].max(initial=0.0))

    def _speed_mps(self, direction: Array, level_mps: float) -> float:
        return _along(direction, level_mps, self.climb_mps if direction[2] > 0 else self.descent_mps)


def rest(point_m: Array, until_s: float, commanded_mps: float) -> Move:
    """A leg of no length."""
    return Move(point_m, point_m, np.zeros(3), commanded_mps, (Ramp(until_s - 2e-3, 0.0, 2e-3, 1e-3),) * 2)


def positions_m(moves: list[Move], time_s: Array) -> Array:
    """Where the moves together have the vehicle [time, 3], at rising times."""
    found_m = np.tile(moves[0].origin_m, (len(time_s), 1))
    for move in moves:
        first, last = time_s.searchsorted([move.start_s, move.end_s])
        found_m[first:last] += move.motion(time_s[first:last])
        found_m[last:] += move.end_m - move.origin_m
    return found_m


def _along(direction: Array, level: float, vertical: float) -> float:
    """The greatest speed or acceleration in a direction that keeps a level limit and a vertical one."""
    east, north, up = direction.tolist()
    return float(1 / max(math.hypot(east, north) / level, abs(up) / vertical, 1e-12))


def _greatest(allowed: Callable[[float], bool], start: float, wanted: float) -> float:
    """The value nearest to `wanted`, on the way from `start`, that is allowed. Found by bisection."""
    if allowed(wanted):
        return wanted
    for _ in range(16):
        middle = (start + wanted) / 2
        if allowed(middle):
            start = middle
        else:
            wanted = middle
    return (start + wanted) / 2
