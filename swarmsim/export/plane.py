"""Air speeds with which ArduPlane keeps to a plan's times.

The model steers by the L1 law (Park, Deyst and How 2004), as ArduPlane does: towards a point on the leg a distance L1
ahead, with the sideways acceleration 4ζ²·V²·sin(η)/L1. Level vectors are east + north·j.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import height_error_m, lifted, within_heights, zones_entered
from swarmsim.export.course import Leg, PacedCourse
from swarmsim.export.thinning import Waypoint
from swarmsim.export.tracks import Trajectory, UavTrack
from swarmsim.flights.wind import air_speed_mps, ground_limit_mps, speed_range_mps
from swarmsim.scenario.types import Scenario

_GRAVITY_MPS2 = 9.80665
_PERIOD_S = 15.0
_DAMPING = 0.75
_L1_S = _DAMPING * _PERIOD_S / math.pi  # L1 is the ground covered in this time
_BANKS_DEG = 28, 45  # the bank of the measured flights, and ArduPlane's default limit
_TURN_SHARE = 0.73  # of g·tan(bank), as measured on the aeroplane of ArduPlane's simulator
_ROLL_LAG_S = 0.6
_SPEED_LAG_S = 2.0
_SPEED_CHANGE_MPS2 = 0.9  # about what the default rates of climb and sink allow ArduPlane's energy controller
_STEP_S = 0.25
_LOOK_AHEAD_S = 15.0  # a speed is chosen to be on time this far ahead, since it takes a while to reach
_TRIAL_SPEEDS = 5
_TRIAL_STEP_S = 0.5
_ON_TIME_S = 0.05
_LEAST_LEG_S = 4.0
_FINAL_S = 20.0  # of straight flight before the plan's start
_SAME_SPEED = 0.01  # a smaller relative change is not worth an item
# The forecast held for paths that turned harder than the model can for no more of their time, and no longer, than this.
_TIGHT_SHARE = 0.2
_TIGHT_S = 40.0
_LEAST_SLOPE_M = 1  # GLIDE_SLOPE_MIN. A smaller change of height is made at once, and with 0 every change is.
_MOST_LAUNCH_CLIMB_MPS = 5.0  # ArduPlane's default TECS_CLMB_MAX


class _State(NamedTuple):
    time_s: float
    place_m: complex
    altitude_m: float
    air_mps: complex
    sideways_mps2: float


@dataclass(frozen=True)
class Plane:
    scenario: Scenario
    name = "ArduPlane"

    def parameters(self, speeds_mps: Sequence[float]) -> dict[str, float]:
        return {"NAVL1_PERIOD": _PERIOD_S, "WP_RADIUS": self._corner_m, "GLIDE_SLOPE_MIN": _LEAST_SLOPE_M}

    def needs(self, speeds_mps: Sequence[float]) -> dict[str, float]:
        return {
            "least_air_speed_mps": min(speeds_mps),
            "greatest_air_speed_mps": max(speeds_mps),
            "bank_deg": self._bank_deg,
        }

    def leg_speed_mps(self, step_m: Array, speed_mps: float) -> float:
        if (most_mps := ground_limit_mps(self.scenario)) < math.inf:
            heading = cmath.rect(1, cmath.phase(_level(step_m)))
            speed_mps = min(speed_mps, math.floor(100 * air_speed_mps(heading, most_mps, self._wind_mps)) / 100)
        return self._allowed_mps(speed_mps)

    def is_gentle(self, track: UavTrack) -> bool:
        """Whether a path is like those on which the forecast held."""
        air_mps = track.velocity_mps @ (1, 1j) - self._wind_mps
        slots_s = np.diff(track.time_s)
        sideways_mps2 = np.abs(np.angle(air_mps[1:] * air_mps[:-1].conj()) * air_mps[1:]) / slots_s
        tight_s = slots_s[sideways_mps2 > _TURN_SHARE * self._turn_mps2].sum()
        return bool(tight_s <= min(_TIGHT_SHARE * slots_s.sum(), _TIGHT_S))

    @property
    def gentle_accel_mps2(self) -> float:
        """A `fleet.max_accel_mps2` that is below the scenario's, and leaves a third of the bank for corrections."""
        able_mps2 = _TURN_SHARE * _GRAVITY_MPS2 * math.tan(math.radians(_BANKS_DEG[0]))
        return float(f"{min(able_mps2, self.scenario.fleet.max_accel_mps2) * 2 / 3:.2g}")

    def climb_out_m(self, rise_m: float, speed_mps: float) -> float:
        """How far a launch goes straight ahead before it is at the take-off item's height, at worst."""
        climb_mps = min(self.scenario.fleet.max_climb_mps, _MOST_LAUNCH_CLIMB_MPS)
        return rise_m / climb_mps * (speed_mps + abs(self._wind_mps))

    def least_leg_s(self, speed_mps: float) -> float:
        return _LEAST_LEG_S

    def pace(self, waypoints: list[Waypoint], planned: Trajectory, velocity_mps: Array) -> PacedCourse:
        start_m = waypoints[0].point_m
        ahead = _level(waypoints[1].point_m - start_m)
        ahead = ahead / abs(ahead) if ahead else 1j
        speed_mps = self._allowed_mps(abs(_level(velocity_mps) - self._wind_mps))
        take_off_m, *circuit_m = self._circuit_m(start_m, ahead, speed_mps)
        lead_in = [Leg(point_m, speed_mps) for point_m in circuit_m]
        crab = cmath.rect(1, -math.asin(np.clip((self._wind_mps / ahead).imag / speed_mps, -1, 1)))
        states = [_State(0.0, _level(start_m), float(start_m[2]), speed_mps * ahead * crab, 0.0)]
        legs = []
        for index, end in enumerate(waypoints[1:]):
            on_time_mps = self._on_time_mps(states[-1], waypoints[index:], speed_mps)
            if abs(on_time_mps - speed_mps) > _SAME_SPEED * speed_mps:
                speed_mps = on_time_mps
            speed_mps = self.leg_speed_mps(end.point_m - waypoints[index].point_m, speed_mps)
            legs.append(Leg(end.point_m, speed_mps))
            states += self._fly(states[-1], waypoints[index : index + 3], speed_mps, _STEP_S)
        last = states[-1]
        beyond_s = max(planned.time_s[-1] - last.time_s, _STEP_S)
        states.append(
            last._replace(time_s=last.time_s + beyond_s, place_m=last.place_m + self._ground(last) * beyond_s)
        )
        points_m = [(state.place_m.real, state.place_m.imag, state.altitude_m) for state in states]
        return PacedCourse(
            take_off_m, lead_in, legs, Trajectory(np.array([state.time_s for state in states]), np.array(points_m))
        )

    @cached_property
    def _wind_mps(self) -> complex:
        return _level(self.scenario.wind.velocity_mps)

    @cached_property
    def _bank_deg(self) -> int:
        bank_deg = math.degrees(math.atan(self.scenario.fleet.max_accel_mps2 / _GRAVITY_MPS2))
        return int(np.clip(math.ceil(bank_deg), *_BANKS_DEG))

    @cached_property
    def _turn_mps2(self) -> float:
        return _GRAVITY_MPS2 * math.tan(math.radians(self._bank_deg))

    @cached_property
    def _corner_m(self) -> int:
        """A right-angled turn begins this far from its waypoint, or L1 from it if that is less."""
        return math.ceil(_L1_S * self.scenario.fleet.max_speed_mps)

    def _ground(self, state: _State) -> complex:
        return state.air_mps + self._wind_mps

    def _allowed_mps(self, speed_mps: float) -> float:
        """The nearest air speed that keeps the fleet's limits and makes headway against the wind."""
        least_mps, greatest_mps = speed_range_mps(self.scenario)
        return float(min(max(round(speed_mps, 2), least_mps, abs(self._wind_mps) + 1), greatest_mps))

    def _circuit_m(self, start_m: Array, ahead: complex, speed_mps: float) -> Array:
        """The corners of a circuit from the take-off, ahead of home, round to the start. It takes the clearer side."""
        ground_mps = speed_mps + abs(self._wind_mps)
        radius_m = max(ground_mps**2 / (_TURN_SHARE * self._turn_mps2), _L1_S * ground_mps)
        final_m = radius_m + _FINAL_S * ground_mps
        circuits_m = []
        for side in (1j, -1j):
            offsets_m = ahead * np.array([radius_m, 2.5 * radius_m * side - final_m, -final_m, 0])
            corners_m = start_m + np.column_stack([offsets_m.real, offsets_m.imag, np.zeros(4)])
            moved_m = within_heights(corners_m, self.scenario)
            moved_m = lifted(corners_m, self.scenario) if moved_m is None else moved_m
            circuits_m.append(np.vstack([moved_m[:-1], start_m]))
        return min(
            circuits_m,
            key=lambda corners_m: (
                len(zones_entered(corners_m, self.scenario)),
                height_error_m(corners_m, self.scenario) + np.ptp(corners_m[:, 2]),
            ),
        )

    def _on_time_mps(self, state: _State, waypoints: list[Waypoint], present_mps: float) -> float:
        """The least air speed which, held from now, passes the first waypoint beyond the look-ahead on time.

        Failing that, it is the one that is least late. That need not be the greatest, since speed widens the turns.
        """
        from scipy.optimize import brentq

        due = (index for index, end in enumerate(waypoints) if end.arrive_s >= waypoints[0].leave_s + _LOOK_AHEAD_S)
        goal = next(due, len(waypoints) - 1)

        @cache
        def late_s(speed_mps: float) -> float:
            last = state
            for index in range(goal):
                last = [last, *self._fly(last, waypoints[index : index + 3], speed_mps, _TRIAL_STEP_S)][-1]
            # To pass wide of the waypoint is not to reach it, so the whole distance counts.
            left_s = abs(_level(waypoints[goal].point_m) - last.place_m) / max(abs(self._ground(last)), 0.1)
            return float(last.time_s + left_s - waypoints[goal].arrive_s)

        if abs(late_s(present_mps)) < _ON_TIME_S:
            return present_mps
        speeds_mps = np.linspace(self._allowed_mps(0.0), self._allowed_mps(1e3), _TRIAL_SPEEDS).tolist()
        if late_s(speeds_mps[0]) <= 0:
            return speeds_mps[0]
        for slower_mps, faster_mps in pairwise(speeds_mps):
            if late_s(faster_mps) <= 0:
                return self._allowed_mps(brentq(late_s, slower_mps, faster_mps, xtol=0.02))
        return self._allowed_mps(min(speeds_mps, key=late_s))

    def _fly(self, state: _State, waypoints: list[Waypoint], speed_mps: float, step_s: float) -> list[_State]:
        """The states on the leg between the first two waypoints, until it turns for the third or passes the second."""
        start_m, end_m, *onward_m = (_level(waypoint.point_m) for waypoint in waypoints)
        if (length_m := abs(end_m - start_m)) < 1e-3:
            return []
        along = (end_m - start_m) / length_m
        right_angles = min(abs(cmath.phase((onward_m[0] - end_m) / along)) / (math.pi / 2), 1) if onward_m else 0
        first_m, last_m = (float(end.point_m[2]) for end in waypoints[:2])
        climb_m = self.scenario.fleet.max_climb_mps * step_s
        too_late_s = 2 * self.scenario.time.duration_s
        time_s, place_m, altitude_m, air_mps, sideways_mps2 = state
        states = []
        while (offset_m := (place_m - start_m) / along).real < length_m:
            ground_mps = air_mps + self._wind_mps
            l1_m = _L1_S * max(abs(ground_mps), 0.1)
            if abs(end_m - place_m) <= min(self._corner_m, l1_m) * right_angles:
                break
            wanted = along * cmath.rect(1, -math.asin(_within(offset_m.imag / l1_m, math.sqrt(0.5))))
            eta = _within(cmath.phase(wanted * ground_mps.conjugate()), math.pi / 2)
            demand_mps2 = _within(4 * _DAMPING**2 * abs(ground_mps) / _L1_S * math.sin(eta), self._turn_mps2)
            sideways_mps2 += (_TURN_SHARE * demand_mps2 - sideways_mps2) * step_s / _ROLL_LAG_S
            now_mps = abs(air_mps)
            next_mps = now_mps + _within((speed_mps - now_mps) / _SPEED_LAG_S, _SPEED_CHANGE_MPS2) * step_s
            air_mps *= cmath.rect(next_mps / now_mps, sideways_mps2 / now_mps * step_s)
            place_m += (ground_mps + air_mps + self._wind_mps) * step_s / 2
            altitude_m += _within(first_m + (last_m - first_m) * max(offset_m.real, 0) / length_m - altitude_m, climb_m)
            time_s += step_s
            states.append(_State(time_s, place_m, altitude_m, air_mps, sideways_mps2))
            if time_s > too_late_s:  # to matter, or making no headway
                break
        return states


def indicated_mps(true_mps: float, altitude_m: float) -> float:
    """The air speed that a pitot tube shows in the standard atmosphere, which is the one that autopilots are given."""
    return float(true_mps * math.sqrt((1 - 2.25577e-5 * min(altitude_m, 11_000)) ** 4.25588))


def _level(vector: Array) -> complex:
    return complex(vector[0], vector[1])


def _within(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value
