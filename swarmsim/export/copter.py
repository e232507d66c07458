"""Speeds and holds with which ArduCopter keeps to a plan's times."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import HEIGHT_SLACK_M, height_error_m, zones_entered
from swarmsim.export.course import Leg, PacedCourse
from swarmsim.export.s_curves import Move, Navigator, positions_m, rest
from swarmsim.export.thinning import Waypoint
from swarmsim.export.tracks import STEP_S, Trajectory
from swarmsim.flights.wind import forecast_mps, ground_limit_mps, ground_speed_mps, speed_range_mps
from swarmsim.scenario.types import Scenario

_LEAST_SPEED_MPS = 0.2  # ArduCopter ignores a lower one
_MOST_ACCEL_MPS2 = 4.0  # at the default lean of 30°, more leaves nothing for drag and for corrections
_JERK_MPS3 = 4.0
_CORNER_RADIUS_M = 10.0  # the greatest in ArduCopter's documented range
_VERTICAL_ACCEL_MPS2 = 2.0
_LEAD_IN_MPS = 2.0  # a plan that starts more slowly starts from a hover
_SAME_SPEED = 0.005  # a smaller relative change is not worth an item
_DOUBT = 0.2  # how far, as a share, the model may misjudge whether a leg is long enough for a new speed
_LOOK_AHEAD_S = 10.0  # for how long a delay is taken to last
_FORECAST_STEP_S = 0.5
_HOLD_LEGS = 5  # a hold is chosen for the legs that follow it, up to this many


class _Stretch(NamedTuple):
    """The legs from one stop to the next, and the sum of their squared distances from the plan."""

    error_m2: float
    moves: list[tuple[int, Move]]  # each with the hold before it


@dataclass(frozen=True)
class Copter:
    scenario: Scenario
    name = "ArduCopter"

    @cached_property
    def navigator(self) -> Navigator:
        fleet = self.scenario.fleet
        accel_mps2 = min(fleet.max_accel_mps2, _MOST_ACCEL_MPS2)
        climb_mps = fleet.max_climb_mps
        return Navigator(
            accel_mps2, accel_mps2, _VERTICAL_ACCEL_MPS2, _JERK_MPS3, _CORNER_RADIUS_M, climb_mps, climb_mps
        )

    def parameters(self, speeds_mps: Sequence[float]) -> dict[str, float]:
        navigator = self.navigator
        centimetres = {
            "WPNAV_SPEED": math.ceil(max(speeds_mps)),
            "WPNAV_ACCEL": navigator.accel_mps2,
            "WPNAV_ACCEL_C": navigator.corner_accel_mps2,
            "WPNAV_RADIUS": navigator.radius_m,
        }
        if self.scenario.features & {"height", "terrain", "base"}:
            centimetres |= {
                "WPNAV_SPEED_UP": navigator.climb_mps,
                "WPNAV_SPEED_DN": navigator.descent_mps,
                "WPNAV_ACCEL_Z": navigator.vertical_accel_mps2,
            }
        return {name: round(100 * value) for name, value in centimetres.items()} | {"WPNAV_JERK": navigator.jerk_mps3}

    def needs(self, speeds_mps: Sequence[float]) -> dict[str, float]:
        return {"greatest_ground_speed_mps": max(speeds_mps)}

    def leg_speed_mps(self, step_m: Array, speed_mps: float) -> float:
        return min(speed_mps, self._most_mps(step_m))

    def least_leg_s(self, speed_mps: float) -> float:
        return self._ramp_s(speed_mps) + self.navigator.least_cruise_s

    def pace(self, waypoints: list[Waypoint], planned: Trajectory, velocity_mps: Array) -> PacedCourse:
        start = waypoints[0]
        lead_in = self._lead_in(waypoints, float(np.hypot(*velocity_mps)))
        last = _clock_start(self.navigator, lead_in, waypoints[1].point_m)
        legs = [Leg(start.point_m, lead_in[-1].speed_mps)]  # carries a hold at the start
        stops = [index for index, waypoint in enumerate(waypoints[1:-1], 1) if waypoint.is_stop]
        for first, final in pairwise([0, *stops, len(waypoints) - 1]):
            for hold_s, move in self._from_stop(last, waypoints[first : final + 1], planned).moves:
                legs[-1:] = legs[-1]._replace(hold_s=hold_s), Leg(move.end_m, move.commanded_mps)
                last = move
        legs[-1] = legs[-1]._replace(hold_s=max(math.ceil(planned.time_s[-1] - last.end_s - 0.01), 0))
        legs = [leg for before, leg in pairwise([lead_in[-1], *legs]) if leg.hold_s or any(leg.end_m != before.end_m)]
        return PacedCourse(start.point_m, lead_in, legs, flown(self.navigator, lead_in, legs, planned.time_s[-1]))

    def _ramp_s(self, speed_mps: float) -> float:
        return self.navigator.ramp_s(speed_mps, self.navigator.accel_mps2)

    def _lead_in(self, waypoints: list[Waypoint], speed_mps: float) -> list[Leg]:
        """A run-up in line with the first leg, if the plan starts at speed and there is room behind its start."""
        start_m = waypoints[0].point_m
        ahead_m = (waypoints[1].point_m - start_m) * (1, 1, 0)
        speed_mps = round(min(speed_mps, self._most_mps(ahead_m)), 2)
        if speed_mps > _LEAD_IN_MPS and not waypoints[0].is_stop and ahead_m.any():
            behind_m = start_m - ahead_m / np.linalg.norm(ahead_m) * speed_mps * (self._ramp_s(speed_mps) + 1)
            run_up_m = np.array([behind_m, start_m])
            if not zones_entered(run_up_m, self.scenario) and height_error_m(run_up_m, self.scenario) < HEIGHT_SLACK_M:
                return [Leg(behind_m, speed_mps, hold_s=1), Leg(start_m, speed_mps)]
        return [Leg(start_m, self._most_mps(ahead_m))]

    def _from_stop(self, last: Move, waypoints: list[Waypoint], planned: Trajectory) -> _Stretch:
        """The moves from the first waypoint to the last, after the best whole hold at the first."""
        if not waypoints[0].is_stop:
            return self._stretch(last, 0, waypoints, planned)
        stretch = cache(lambda hold_s: self._stretch(last, hold_s, waypoints[: _HOLD_LEGS + 1], planned))
        hold_s = max(round(waypoints[0].leave_s - last.end_s), 0)
        for step in (-4, -1, 1):
            stride = step
            while hold_s + stride >= 0 and stretch(hold_s + stride).error_m2 < stretch(hold_s).error_m2:
                hold_s += stride
                stride = step if hold_s + 2 * stride < 0 else 2 * stride
        return stretch(hold_s) if len(waypoints) <= _HOLD_LEGS + 1 else self._stretch(last, hold_s, waypoints, planned)

    def _stretch(self, last: Move, hold_s: int, waypoints: list[Waypoint], planned: Trajectory) -> _Stretch:
        """The legs are paced one after another. After the first, each may begin with a hold of its own."""
        total_m2 = 0.0
        moves: list[tuple[int, Move]] = []
        for start, end in pairwise(waypoints):
            holds_s = self._spare_s(last, start, end) if moves else {hold_s}
            tried = {hold_s: self._leg(last, hold_s, start, end, planned) for hold_s in holds_s}
            hold_s, (error_m2, last) = min(tried.items(), key=lambda trial: trial[1][0])
            total_m2 += error_m2
            moves.append((hold_s, last))
        return _Stretch(total_m2, moves)

    def _spare_s(self, last: Move, start: Waypoint, end: Waypoint) -> set[int]:
        """The holds worth trying where the plan does not stop: none, until the plan leaves, and as long as can be."""
        step_m = end.point_m - start.point_m
        dash = self.navigator.move(last, end.point_m, self._most_mps(step_m), last.end_s)
        return {max(math.floor(spare_s), 0) for spare_s in (0, start.leave_s - last.end_s, end.arrive_s - dash.end_s)}

    def _leg(self, last: Move, hold_s: int, start: Waypoint, end: Waypoint, planned: Trajectory) -> tuple[float, Move]:
        """The move whose speed brings it nearest to the planned places at their times, by least squares.

        A move that ends late also answers for the ground that the plan has covered since.
        """
        from scipy.optimize import minimize_scalar

        start_s = self.navigator.start_s(last, hold_s, end.point_m)
        due = planned.between(start.arrive_s, end.leave_s)
        if not len(due.time_s):
            due = Trajectory(np.array([end.arrive_s]), end.point_m[None])
        wanted_m = due.point_m - last.origin_m - last.motion(due.time_s)
        direction = (end.point_m - last.end_m) / max(math.dist(end.point_m, last.end_m), 1e-9)
        wanted_along_m = wanted_m @ direction
        aside_m2 = float((wanted_m**2).sum() - wanted_along_m @ wanted_along_m)
        ahead_m = planned.at(np.array([end.leave_s + _LOOK_AHEAD_S])) - end.point_m
        onward_mps = max(float(np.linalg.norm(ahead_m)) / _LOOK_AHEAD_S, 1.0)

        def error_m2(speed_mps: float) -> float:
            move = self.navigator.move(last, end.point_m, speed_mps, start_s)
            misses_m = move.along(due.time_s, brakes=end.is_stop) - wanted_along_m
            late_s = max(move.end_s - (0 if end.is_stop else move.ramps[-1].duration_s / 2) - end.leave_s, 0)
            behind_m2 = (onward_mps * late_s) ** 2 * _LOOK_AHEAD_S / STEP_S
            # The last term settles the speed of a leg that is too short to reach any.
            return float(misses_m @ misses_m) + aside_m2 + behind_m2 + 1e-3 * (speed_mps - last.commanded_mps) ** 2

        most_mps = self._most_mps(end.point_m - last.end_m)
        found = minimize_scalar(error_m2, bounds=(_LEAST_SPEED_MPS, most_mps), options={"xatol": 0.01})
        speed_mps = round(found.x, 2)
        for usual_mps in (most_mps, last.commanded_mps):
            if usual_mps <= most_mps and abs(speed_mps - usual_mps) < _SAME_SPEED * usual_mps:
                speed_mps = usual_mps
        if self._in_doubt(last, end.point_m, speed_mps, start_s):
            speed_mps = min(last.commanded_mps, most_mps)
        return error_m2(speed_mps), self.navigator.move(last, end.point_m, speed_mps, start_s)

    def _in_doubt(self, last: Move, end_m: Array, speed_mps: float, start_s: float) -> bool:
        """Whether a second or more hangs on a new speed that the autopilot might either take or ignore."""
        if speed_mps >= last.commanded_mps:
            return False
        strict, lenient = (
            replace(self.navigator, least_cruise_s=self.navigator.least_cruise_s * (1 + doubt))
            .move(last, end_m, speed_mps, start_s)
            .end_s
            for doubt in (_DOUBT, -_DOUBT)
        )
        return abs(strict - lenient) >= 1

    def _most_mps(self, step_m: Array) -> float:
        """The ground speed, to a centimetre a second, at which the fleet's greatest air speed follows a leg."""
        scenario = self.scenario
        heading = cmath.rect(1, math.atan2(step_m[1], step_m[0]))
        ground_mps = float(ground_speed_mps(heading, speed_range_mps(scenario)[1], forecast_mps(scenario)))
        ground_mps = min(ground_mps, ground_limit_mps(scenario))
        return max(math.floor(100 * ground_mps + 1e-6) / 100, 2 * _LEAST_SPEED_MPS)


def _clock_start(navigator: Navigator, lead_in: list[Leg], next_m: Array) -> Move:
    """The lead-in's last move, timed so that it passes the plan's start at time 0 on its way to `next_m`."""
    behind = rest(lead_in[0].end_m, 0.0, lead_in[0].speed_mps)
    run_up = navigator.move(behind, lead_in[-1].end_m, lead_in[-1].speed_mps, 0.0)
    passes_s = (run_up.end_s + navigator.start_s(run_up, 0, next_m)) / 2
    return run_up._replace(ramps=tuple(ramp._replace(start_s=ramp.start_s - passes_s) for ramp in run_up.ramps))


def flown(navigator: Navigator, lead_in: list[Leg], legs: list[Leg], duration_s: float) -> Trajectory:
    """Where a vehicle with these settings will be, from the plan's start to its end, or its own if that is later."""
    moves = [_clock_start(navigator, lead_in, legs[0].end_m)]
    for before, leg in pairwise([lead_in[-1], *legs]):
        start_s = navigator.start_s(moves[-1], before.hold_s, leg.end_m)
        moves.append(navigator.move(moves[-1], leg.end_m, leg.speed_mps, start_s))
    duration_s = max(duration_s, moves[-1].end_s + legs[-1].hold_s)
    time_s = np.linspace(0, duration_s, math.ceil(duration_s / _FORECAST_STEP_S) + 1)
    return Trajectory(time_s, positions_m(moves, time_s))
