"""The legs of a UAV that can halt. Each takes whole slots, and is slowed wherever it would break a limit.

Slowing down always helps: the flight then keeps closer to its track, and has more time to climb.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.flights.checks import entering
from swarmsim.flights.corridor import Corridor, allowed_height_m, at_boundaries, climbable, footprint
from swarmsim.flights.envelope import taut
from swarmsim.flights.task import walled_off
from swarmsim.flights.tracks import TURNING_SHARE, Piece, Pose, Track, control_points_m, direction, flown, rounded
from swarmsim.flights.types import End, NoTrip, Trip, as_complex, as_points, joined, steady
from swarmsim.flights.ways import Ways
from swarmsim.flights.wind import forecast_mps, ground_limit_mps, ground_speed_mps, speed_range_mps
from swarmsim.scenario.types import Scenario

_STRAY_M = 15.0  # by which a corner is cut where there are no walls
_ON_ARCS = 0.995  # of the speed that the wind allows, which is worked out only at the nodes
_CLIMB_SHARE = 0.95
_BORDER = 0.15  # of the range of heights, left at each side for the ground's bumps within a slot
_SLOWING = 0.85  # in the first round, and more in each of the later ones
_MOST_ROUNDS = 24
_MOST_SLOTS = 1_000_000


class Legs:
    """Legs along some ways. Each is built once. A leg's ends have a place and a velocity, and one is at rest."""

    def __init__(self, scenario: Scenario, ways: Ways) -> None:
        self.ways = ways
        self._scenario = scenario
        fleet = scenario.fleet
        range_m = 0.0 if scenario.terrain is None else fleet.max_altitude_m - fleet.min_altitude_m
        self._border_m = _BORDER * min(range_m, 100.0)
        self._built: dict[tuple[End, tuple[complex, ...], End, float], Trip] = {}

    def travel(self, start: End, via: Sequence[complex], end: End, speed_mps: float) -> Trip:
        """The quickest leg past some places, at up to a speed through the air."""
        key = start, tuple(via), end, speed_mps
        if key not in self._built:
            self._built[key] = self._travel(*key)
        return self._built[key]

    def laps(self, start: End, centre_m: complex, slots: int, pace_mps: float) -> Trip | None:
        """Whole laps about a centre at about a pace, from rest to rest in up to `slots`. None if none can be flown."""
        assert start.point_m is not None
        slot_s = self._scenario.time.slot_s
        radius_m = abs(start.point_m - centre_m)
        pose = Pose(start.point_m, 1j * direction(start.point_m - centre_m))
        count = max(round(pace_mps * slots * slot_s / (math.tau * radius_m)), 1)
        while count and slots > 2:
            track = Track(pose, [Piece(math.tau * radius_m, 1 / radius_m)] * count)
            if any(zone.distance_m(as_points(track.points_m)).min() < 0 for zone in self.ways.walls):
                return None
            most_mps = self._most_mps(track, speed_range_mps(self._scenario)[1], start, start)
            try:
                leg = self._slowed(track, most_mps, start, start, slots)
            except NoTrip:
                return None
            if leg.slots <= slots:
                return leg
            count = min(count - 1, count * slots // leg.slots)
        return None

    def resting_height_m(self, point_m: complex) -> float:
        """The height at which legs meet at a place: the usual one, but within the borders of the range."""
        fleet = self._scenario.fleet
        above_m = np.clip(
            fleet.altitude_m, fleet.min_altitude_m + self._border_m, fleet.max_altitude_m - self._border_m
        )
        return allowed_height_m(self._scenario, point_m, float(above_m))

    def _travel(self, start: End, via: tuple[complex, ...], end: End, speed_mps: float) -> Trip:
        scenario = self._scenario
        leaving = self._run_out(start, 1)
        arriving = self._run_out(end, -1)[::-1]
        corners = leaving[:-1]
        for from_m, to_m in pairwise([leaving[-1], *via, arriving[0]]):
            if (way_m := self.ways.between(as_points(from_m), as_points(to_m))) is None:
                raise walled_off(from_m, to_m)
            corners += as_complex(way_m).tolist()
        line = np.array(corners + arriving[1:])
        line = line[np.append(True, np.abs(np.diff(line)) > 1e-6)]
        if len(line) == 1:
            return steady(line[0], 0j, self._climbing_slots(start, end), scenario.time.slot_s)
        radius_m = (speed_mps + scenario.wind.speed_mps) ** 2 / (TURNING_SHARE * scenario.fleet.max_accel_mps2)
        track = rounded(line, radius_m, self.ways.berth_m / 2 if self.ways.walls else _STRAY_M)
        return self._slowed(track, self._most_mps(track, speed_mps, start, end), start, end)

    def _run_out(self, end: End, sense: int) -> list[complex]:
        """The corners of the line on which a moving start brakes, or with `sense` −1 an end gathers speed."""
        assert end.point_m is not None
        if not end.motion_mps:
            return [end.point_m]
        velocity_mps = sense * end.motion_mps
        first_m = end.point_m + velocity_mps * self._scenario.time.slot_s / 2
        braking_m = velocity_mps * abs(velocity_mps) / (2 * self._scenario.fleet.max_accel_mps2)
        return [first_m, first_m + braking_m, first_m + 1.3 * braking_m]

    def _climbing_slots(self, start: End, end: End) -> int:
        climb_m = abs((end.altitude_m or 0.0) - (start.altitude_m or 0.0))
        return math.ceil(climb_m / (self._scenario.fleet.max_climb_mps * self._scenario.time.slot_s) - 1e-9)

    def _most_mps(self, track: Track, speed_mps: float, start: End, end: End) -> Array:
        """The greatest speed [node] over the ground that the wind, the turns and the slopes allow."""
        scenario = self._scenario
        wind_mps = forecast_mps(scenario)
        top_mps = ground_speed_mps(track.headings, speed_range_mps(scenario)[1], wind_mps)
        top_mps *= _ON_ARCS if wind_mps else 1.0
        # A frugal air speed may make no headway into the wind.
        cruise_mps = np.maximum(ground_speed_mps(track.headings, speed_mps, wind_mps), speed_mps / 3)
        most_mps = np.minimum(np.minimum(top_mps, cruise_mps), ground_limit_mps(scenario))
        most_mps = np.minimum(most_mps, track.turning_speeds_mps(scenario.fleet.max_accel_mps2))
        if scenario.terrain is None:
            return most_mps
        slopes = np.pad(self._least_slopes(track, start, end), 1) + 1e-12
        return np.minimum(most_mps, _CLIMB_SHARE * scenario.fleet.max_climb_mps / np.maximum(slopes[:-1], slopes[1:]))

    def _least_slopes(self, track: Track, start: End, end: End) -> Array:
        """The slope [step] of the flattest profile between the fleet's heights."""
        fleet = self._scenario.fleet
        ground_m = self._scenario.ground_m(as_points(track.points_m))
        # The border narrows towards the ends, whose heights may be at the very edge.
        borders_m = np.minimum(self._border_m, np.minimum(track.along_m, track.along_m[-1] - track.along_m) / 10)
        low_m = ground_m + fleet.min_altitude_m + borders_m
        high_m = ground_m + fleet.max_altitude_m - borders_m
        low_m[[0, -1]] = high_m[[0, -1]] = start.altitude_m, end.altitude_m
        return np.abs(np.diff(taut(track.along_m, low_m, high_m))) / np.maximum(track.steps_m, 1e-6)

    def _slowed(self, track: Track, most_mps: Array, start: End, end: End, least_slots: int = 0) -> Trip:
        """The leg along a track, slowed round by round at each slot that enters a wall or has no height left."""
        scenario = self._scenario
        least_slots = max(least_slots, self._climbing_slots(start, end))
        in_wall = np.zeros(1, bool)
        for done in range(_MOST_ROUNDS):
            speeds_mps = self._speeds_mps(track, most_mps, start, end)
            times_s = track.times_s(speeds_mps)
            if times_s[-1] > _MOST_SLOTS * scenario.time.slot_s:
                break
            at_s = self._slot_middles_s(times_s[-1], start, end, least_slots)
            leg = self._sampled(track.points_at(speeds_mps, at_s), start, end)
            before, after = self._hovers(leg, start, end)
            whole = joined([*before, leg, *after])
            shut = climbable(scenario, self._corridor(whole), start.altitude_m, end.altitude_m).shut
            shut = shut[len(before) :][: leg.slots + 1]
            paths = leg.paths(scenario.time.slot_s)
            in_wall = np.zeros(leg.slots, bool)
            for zone in self.ways.walls:
                in_wall |= entering(scenario, footprint(zone), paths)
            if not (bad := in_wall | shut[:-1] | shut[1:]).any():
                return whole
            if leg.slots > 4 * scenario.time.slots + 100:
                break
            slot = np.clip(np.searchsorted(at_s, times_s), 0, leg.slots - 1)
            passed = np.pad(np.append(0, bad.cumsum()), (1, 2), "edge")
            slower = passed[np.append(slot[1:], slot[-1]) + 3] > passed[np.append(0, slot[:-1])]
            most_mps = np.where(slower, speeds_mps * _SLOWING ** (1 + done / 3) + 1e-3, most_mps)
        if in_wall.any():
            raise NoTrip("it cannot stay out of the no_fly zones", "zones")
        raise NoTrip("no heights along its way keep the fleet's limits of height and climb", "heights")

    def _corridor(self, leg: Trip) -> Corridor:
        if (corridor := at_boundaries(self._scenario, leg.position_m, leg.velocity_mps)) is None:
            raise NoTrip("its way leaves the known ground", "heights")
        return corridor

    def _hovers(self, leg: Trip, start: End, end: End) -> list[list[Trip]]:
        """A slot's hover before and after a leg, where its height at rest is too near the range's edge to move off."""
        low_m, high_m = self._corridor(leg)
        return [
            [steady(complex(*given.xy_m), 0j, 1, self._scenario.time.slot_s)]
            if not given.motion_mps and not low_m[boundary] - 1e-6 <= given.altitude_m <= high_m[boundary] + 1e-6
            else []
            for given, boundary in ((start, 0), (end, -1))
        ]

    def _speeds_mps(self, track: Track, most_mps: Array, start: End, end: End) -> Array:
        """From rest, the motion may leap to half a slot's gain in speed, since its first slot has had no other."""
        accel_mps2 = self._scenario.fleet.max_accel_mps2
        first_mps, last_mps = (abs(given.motion_mps) if given.motion_mps else None for given in (start, end))
        leap_mps = 0.0 if first_mps or last_mps else accel_mps2 * self._scenario.time.slot_s / 2
        most_mps = most_mps.copy()
        most_mps[0] = min(most_mps[0], first_mps or leap_mps)
        most_mps[-1] = min(most_mps[-1], last_mps or leap_mps)
        return track.meeting_mps(track.reachable_mps(most_mps, accel_mps2), accel_mps2, first_mps, last_mps)

    def _slot_middles_s(self, duration_s: float, start: End, end: End, least_slots: int) -> Array:
        """The motion's own time at the middle of each slot. Between two rests it is stretched to whole slots."""
        slot_s = self._scenario.time.slot_s
        slots = max(math.ceil(duration_s / slot_s - 1e-9) + 1, least_slots, 2)
        if start.motion_mps:
            return slot_s * np.arange(slots)
        if end.motion_mps:
            return duration_s - slot_s * np.arange(slots)[::-1]
        return np.linspace(0.0, duration_s, slots)

    def _sampled(self, middles_m: Array, start: End, end: End) -> Trip:
        assert start.point_m is not None and end.point_m is not None
        slot_s = self._scenario.time.slot_s
        first_m = control_points_m(start.point_m, start.motion_mps or 0j, slot_s)
        last_m = control_points_m(end.point_m, end.motion_mps or 0j, slot_s)
        return flown(np.concatenate([first_m, middles_m[1:-1], last_m]), slot_s)
