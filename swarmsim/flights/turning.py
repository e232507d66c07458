"""Trips of a UAV that keeps moving: turns and straight lines from stop to stop, and laps round each while it dwells.

It holds its air speed in a wind. The laps and a small change of speed make the trip fill its slots.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from swarmsim.base.arrays import Array
from swarmsim.flights.task import Task, apportioned, out_of_time, walled_off
from swarmsim.flights.tracks import (
    TURNING_SHARE,
    Piece,
    Pose,
    Track,
    arc,
    control_points_m,
    direction,
    flown,
    turn_line_turn,
)
from swarmsim.flights.types import End, Stop, Trip, as_complex, as_points
from swarmsim.flights.ways import Ways
from swarmsim.flights.wind import can_halt, forecast_mps, ground_limit_mps, ground_speed_mps, speed_range_mps
from swarmsim.scenario.types import Scenario

_MOST_TURN_RAD = 1.0  # in one slot
_ABOVE_STALL = 1.09
_BELOW_TOP = 0.99
_SCALES = (0.5, 1.1)  # of the speeds, to fill the slots. The turns leave no room for more.


def paces_mps(scenario: Scenario) -> tuple[float, float]:
    """The least and the greatest air speed of a trip. It must make headway into the wind, and not outrun it too far."""
    least_mps, greatest_mps = speed_range_mps(scenario)
    slowest_mps = max(least_mps, scenario.wind.speed_mps, greatest_mps / 100) * _ABOVE_STALL
    fastest_mps = min(greatest_mps * _BELOW_TOP, ground_limit_mps(scenario) + scenario.wind.speed_mps)
    if slowest_mps < fastest_mps:
        return slowest_mps, fastest_mps
    middle_mps = (max(least_mps, scenario.wind.speed_mps) + greatest_mps) / 2
    return middle_mps, middle_mps


def turn_radius_m(scenario: Scenario, air_mps: float) -> float:
    """The tightest turn at an air speed, by the acceleration and by how far the velocity may turn in a slot."""
    air_mps = max(air_mps, 1e-3)
    ground_mps = air_mps + scenario.wind.speed_mps
    # A turn of φ in each slot is flown at about cos(φ/2)·sinc(φ/2) of the speed at its slowest, or 1 − φ²/6.
    spare = max(1 - speed_range_mps(scenario)[0] / air_mps, 1e-6)
    turn_rad = min(_MOST_TURN_RAD, math.sqrt(4 * spare)) * air_mps / ground_mps
    by_accel_m = ground_mps**2 / (TURNING_SHARE * scenario.fleet.max_accel_mps2)
    return max(by_accel_m, ground_mps * scenario.time.slot_s / turn_rad)


class _Visit(NamedTuple):
    """A place on the track: a corner, or with a signed radius a circle about it. `stop` is its index, if it is one."""

    point_m: complex
    stop: int | None = None
    radius_m: float = 0.0


class _Layout(NamedTuple):
    """A track without its whole laps. `piece_of` is each stop's own piece, and `paces_mps` each piece's air speed."""

    start: Pose
    end: Pose
    pieces: list[Piece]
    paces_mps: list[float]
    piece_of: list[int]


class Turning:
    """The trips of one task at one air speed, whose laps turn to the left with `sense` 1 and to the right with −1.

    An end without a place is put on the nearest stop's circle. If it has no velocity either, the trip is simply cut.
    """

    def __init__(self, scenario: Scenario, ways: Ways, task: Task, speed_mps: float, sense: int, laps: bool) -> None:
        """Without `laps`, it only passes by the stops."""
        self._scenario = scenario
        self._ways = ways
        self._task = task = replace(task, stops=()) if task.idle and not laps else task
        self._speed_mps = speed_mps
        self._radius_m = turn_radius_m(scenario, speed_mps)
        self._periodic = task.closed and task.start.xy_m is None and task.start.velocity_mps is None
        self._open_start = not self._periodic and task.start.xy_m is None and task.start.velocity_mps is None
        self._open_end = not task.closed and task.end.xy_m is None and task.end.velocity_mps is None
        self._dwells_s = np.array([stop.dwell_s for stop in task.stops]) + 1e-9
        self._circled = self._dwells_s >= math.pi * self._radius_m / speed_mps if laps else self._dwells_s < 0
        if laps:
            self._circled[self._dwells_s.argmax()] = task.slots is not None or self._dwells_s.max() > 1e-6
            self._circled[0] |= task.start.xy_m is None
            self._circled[-1] |= task.end.xy_m is None and not task.closed
        visits = [self._visit(index, stop, sense) for index, stop in enumerate(task.stops)]
        self._start, self._end = self._ends(visits)
        self._layout = self._laid_out(self._with_corners(visits))

    def trips(self) -> Iterator[Trip]:
        """Trips without heights, which may yet break a limit. Raises `NoTrip` if the slots are too few."""
        slot_s = self._scenario.time.slot_s
        track, paces = self._track(np.zeros(len(self._circled), int))
        bare_s = self._duration_s(1.0, track, paces)
        lap_s = np.array([self._lap_s(stop) if circled else math.inf for stop, circled in enumerate(self._circled)])
        dwells_s = self._dwells_s * self._circled
        slots = self._task.slots
        if slots is None:
            slots = math.ceil((bare_s + np.round(dwells_s / lap_s) @ np.nan_to_num(lap_s, posinf=0)) / slot_s) + 1
        span_s = slot_s * (slots - 1 + self._open_start + self._open_end + self._periodic)
        if self._open_start or self._open_end:
            yield from self._cut(slots, span_s, bare_s, dwells_s, lap_s)
            return
        if (quickest_s := self._duration_s(_SCALES[1], track, paces)) > span_s:
            raise out_of_time(self._scenario, quickest_s / slot_s + 1, slots)
        for laps in _lap_counts(span_s - bare_s, dwells_s, lap_s):
            track, paces = self._track(laps)

            def spare_s(scale: float, track: Track = track, paces: Array = paces) -> float:
                return span_s - self._duration_s(scale, track, paces)

            if len(track.steps_m) and spare_s(_SCALES[0]) <= 0 <= spare_s(_SCALES[1]):
                yield self._flown(track, self._speeds_mps(brentq(spare_s, *_SCALES, xtol=1e-12), track, paces), slots)

    def _cut(self, slots: int, span_s: float, bare_s: float, dwells_s: Array, lap_s: Array) -> Iterator[Trip]:
        """With an open end, the stop at that end gets laps to spare, and the trip is as much of the track as fits."""
        if bare_s > span_s:
            raise out_of_time(self._scenario, bare_s / self._scenario.time.slot_s, slots)
        spare = -1 if self._open_end else 0
        laps = np.floor((span_s - bare_s) * dwells_s / dwells_s.sum() / lap_s).astype(int)
        laps[spare] += math.ceil((span_s - bare_s - laps @ np.nan_to_num(lap_s, posinf=0)) / lap_s[spare] * 1.1) + 1
        track, paces = self._track(laps)
        yield self._flown(track, self._speeds_mps(1.0, track, paces), slots)

    def _pace_mps(self, stop: Stop) -> float:
        return float(np.clip(stop.speed_mps or self._speed_mps, *paces_mps(self._scenario)))

    def _visit(self, index: int, stop: Stop, sense: int) -> _Visit:
        radius_m = max(stop.radius_m, turn_radius_m(self._scenario, self._pace_mps(stop))) * self._circled[index]
        return _Visit(complex(*self._ways.free_place(stop.xy_m, radius_m)), index, sense * radius_m)

    def _ends(self, visits: list[_Visit]) -> tuple[End, End]:
        """An end that has a velocity and no place is put where its stop's circle runs that way."""

        def placed(end: End, stop: int) -> End:
            if end.xy_m is not None or end.motion_mps is None:
                return end
            return replace(end, xy_m=as_points(_on_circle(visits[stop], direction(end.motion_mps)).point_m))

        start = placed(self._task.start, 0)
        return start, start if self._task.closed else placed(self._task.end, -1)

    def _with_corners(self, stops: list[_Visit]) -> list[_Visit]:
        """The ends that have a place, the stops, and those corners of the ways between them that a turn needs."""
        first, last = ([] if end.point_m is None else [_Visit(end.point_m)] for end in (self._start, self._end))
        places = [*first, *stops, *last, *stops[: self._periodic]]
        visits = places[:1]
        for origin, goal in pairwise(places):
            if (way_m := self._ways.between(as_points(origin.point_m), as_points(goal.point_m))) is None:
                raise walled_off(origin.point_m, goal.point_m)
            for corner_m in as_complex(way_m[1:-1]).tolist():
                room_m = (abs(corner_m - near.point_m) - abs(near.radius_m) for near in (visits[-1], goal))
                if min(room_m) > self._radius_m:
                    visits.append(_Visit(corner_m))
            visits.append(goal)
        return visits

    def _poses(self, visits: list[_Visit]) -> list[tuple[Pose, Pose]]:
        """How each visit is entered and left. A circle is met on a tangent, and a corner halfway through its turn."""
        points_m = [visit.point_m for visit in visits]
        before_m = [points_m[-2] if self._periodic else None, *points_m[:-1]]
        after_m = [*points_m[1:], None]
        poses = []
        for visit, from_m, to_m in zip(visits, before_m, after_m, strict=True):
            inward = None if from_m is None else _tangent(visit.point_m - from_m, visit.radius_m)
            outward = None if to_m is None else _tangent(to_m - visit.point_m, -visit.radius_m)
            inward = inward or outward or 1 + 0j
            outward = outward or inward
            if not visit.radius_m:
                inward = outward = direction(inward + outward) if abs(inward + outward) > 1e-6 else 1j * inward
            poses.append((_on_circle(visit, inward), _on_circle(visit, outward)))
        return poses

    def _laid_out(self, visits: list[_Visit]) -> _Layout:
        poses = self._poses(visits)
        radii_m = [self._radius_m] * len(visits)
        if self._start.point_m is not None:
            departing = poses[1][0].point_m - self._start.point_m
            self._start = self._headed(self._start, departing)
            poses[0], radii_m[0] = self._end_pose(self._start, 1, departing)
        if self._end.point_m is not None:
            arriving = self._end.point_m - poses[-2][1].point_m
            self._end = self._start if self._task.closed else self._headed(self._end, arriving)
            poses[-1], radii_m[-1] = self._end_pose(self._end, -1, arriving)

        pieces: list[Piece] = []
        paces: list[float] = []
        piece_of = [0] * len(self._circled)
        for index, (visit, (entry, leaving)) in enumerate(zip(visits, poses, strict=True)):
            if index:
                pieces += turn_line_turn(poses[index - 1][1], entry, radii_m[index - 1], radii_m[index])
                paces += [self._speed_mps] * 3
            if visit.stop is not None and not (self._periodic and index == len(visits) - 1):
                piece_of[visit.stop] = len(pieces)
                pieces.append(arc(entry.heading, leaving.heading, visit.radius_m) if visit.radius_m else Piece(0.0))
                paces.append(self._pace_mps(self._task.stops[visit.stop]))
        return _Layout(poses[0][0], poses[-1][1], pieces, paces, piece_of)

    def _headed(self, end: End, towards: complex) -> End:
        """An end whose velocity is free gets that of the cruise in a direction."""
        if end.velocity_mps is not None:
            return end
        heading = direction(towards)
        return replace(end, velocity_mps=as_points(heading * self._over_ground_mps(heading, self._speed_mps)))

    def _end_pose(self, end: End, sense: int, towards: complex) -> tuple[tuple[Pose, Pose], float]:
        """Where the track meets the start, or with `sense` −1 the end, half a slot from it, and the turn there."""
        assert end.point_m is not None and end.motion_mps is not None
        point_m = end.point_m + sense * end.motion_mps * self._scenario.time.slot_s / 2
        heading = direction(end.motion_mps or towards)
        air_mps = abs(end.motion_mps - forecast_mps(self._scenario))
        radius_m = max(self._radius_m, turn_radius_m(self._scenario, max(air_mps, paces_mps(self._scenario)[0])))
        return (Pose(point_m, heading), Pose(point_m, heading)), radius_m

    def _track(self, laps: Array) -> tuple[Track, Array]:
        """The track with whole laps [stop] added, and its air speeds [node]."""
        pieces = list(self._layout.pieces)
        for index, count in zip(self._layout.piece_of, laps.tolist(), strict=True):
            if count:
                length_m, curvature = pieces[index]
                pieces[index] = Piece(length_m + count * math.tau / abs(curvature), curvature)
        track = Track(self._layout.start, pieces)
        paces = np.array(self._layout.paces_mps)[track.piece]
        return track, np.append(paces, paces[-1:] if len(paces) else self._speed_mps)

    def _lap_s(self, stop: int) -> float:
        piece = self._layout.piece_of[stop]
        headings = np.exp(1j * np.linspace(0, math.tau, 32, endpoint=False))
        speeds_mps = self._over_ground_mps(headings, self._layout.paces_mps[piece])
        return math.tau / abs(self._layout.pieces[piece].curvature_per_m) * float(np.mean(1 / speeds_mps))

    def _over_ground_mps(self, heading: Array | complex, air_mps: Array | float) -> Array:
        speed_mps = ground_speed_mps(heading, air_mps, forecast_mps(self._scenario))
        return np.clip(speed_mps, 1e-6, ground_limit_mps(self._scenario))

    def _speeds_mps(self, scale: float, track: Track, paces: Array) -> Array:
        """The speeds [node] over the ground. Those through the air change gradually, and the wind does the rest."""
        scenario = self._scenario
        accel_mps2 = scenario.fleet.max_accel_mps2
        air_mps = track.reachable_mps(np.clip(scale * paces, *paces_mps(scenario)), accel_mps2 / 2)
        ends_mps = [end.motion_mps for end in (self._start, self._end)]
        if not can_halt(scenario):
            first_mps, last_mps = (None if end is None else abs(end - forecast_mps(scenario)) for end in ends_mps)
            air_mps = track.meeting_mps(air_mps, accel_mps2 * 0.7, first_mps, last_mps)
        first_mps, last_mps = (None if end is None else abs(end) for end in ends_mps)
        return track.meeting_mps(self._over_ground_mps(track.headings, air_mps), accel_mps2, first_mps, last_mps)

    def _duration_s(self, scale: float, track: Track, paces: Array) -> float:
        return float(track.times_s(self._speeds_mps(scale, track, paces))[-1])

    def _flown(self, track: Track, speeds_mps: Array, slots: int) -> Trip:
        slot_s = self._scenario.time.slot_s
        times_s = track.times_s(speeds_mps)
        first_s = 0.0 if self._open_start else -slot_s
        if self._open_start and not self._open_end:
            first_s = times_s[-1] - slots * slot_s
        at_s = first_s + slot_s * np.arange(slots + 2)
        controls_m = track.points_at(speeds_mps, at_s % times_s[-1] if self._periodic else at_s)
        for end, pair in ((self._start, slice(2)), (self._end, slice(-2, None))):
            if end.point_m is not None and end.motion_mps is not None:
                controls_m[pair] = control_points_m(end.point_m, end.motion_mps, slot_s)
        nodes = [np.searchsorted(track.piece, self._layout.piece_of, side) for side in ("left", "right")]
        stays = np.clip(np.round((times_s[np.column_stack(nodes)] - first_s) / slot_s - 0.5), 0, slots).astype(int)
        return replace(flown(controls_m, slot_s), stays=tuple(map(tuple, stays.tolist())))


def _on_circle(visit: _Visit, heading: complex) -> Pose:
    return Pose(visit.point_m - 1j * heading * visit.radius_m, heading)


def _tangent(to_centre_m: complex, radius_m: float) -> complex | None:
    """The heading from a point on to a circle. From within it, that of the circle's far side."""
    if abs(to_centre_m) < 1e-6:
        return None
    if abs(to_centre_m) <= abs(radius_m):
        return 1j * math.copysign(1, radius_m) * direction(to_centre_m)
    return direction(to_centre_m / complex(math.sqrt(abs(to_centre_m) ** 2 - radius_m**2), radius_m))


def _lap_counts(spare_s: float, dwells_s: Array, lap_s: Array) -> Iterator[Array]:
    """Laps [stop] that share the spare time as the dwells do: the nearest number in all, and then the next nearest."""
    if not dwells_s.any():
        yield np.zeros(len(dwells_s), int)
        return
    wanted = dwells_s / dwells_s.sum() / lap_s
    total = max(spare_s, 0.0) * wanted.sum()
    for count in sorted({math.floor(total), math.floor(total) + 1}, key=lambda count: abs(count - total)):
        yield apportioned(wanted, count)
