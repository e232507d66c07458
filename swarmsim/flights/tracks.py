"""Ground tracks of lines and arcs, and the slots that fly them. A curvature or a radius is positive to the left.

A flight of constant acceleration in each slot is a quadratic B-spline. Its control points are taken from a smooth
motion along the track, one at the middle of each slot. Each velocity and acceleration of the flight is then a mean of
the motion's own, and so keeps any greatest speed or acceleration that the motion keeps.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.flights.envelope import envelope
from swarmsim.flights.types import Trip, as_points

# Shares of the greatest acceleration on an arc, across it and along it. Their squares sum to less than 1.
TURNING_SHARE = 0.8
_SPEEDING_SHARE = 0.55

_STEP_M = 10.0
_STEP_RAD = 0.15
_LEAST_STEPS = 4
_MOST_STEPS = 2000  # of one line


class Piece(NamedTuple):
    """An arc, or a line."""

    length_m: float
    curvature_per_m: float = 0.0


class Pose(NamedTuple):
    """A place and a direction of travel."""

    point_m: complex
    heading: complex

    def centre_m(self, radius_m: float) -> complex:
        """The centre of the turn that begins here."""
        return self.point_m + 1j * self.heading * radius_m


def direction(vector: complex) -> complex:
    """East, for a vector of no size."""
    return vector / abs(vector) if vector else 1 + 0j


def arc(heading: complex, next_heading: complex, radius_m: float) -> Piece:
    """The part of a lap that turns from one heading to another."""
    angle_rad = (math.copysign(1, radius_m) * cmath.phase(next_heading / heading) + 1e-9) % math.tau
    return Piece(max(angle_rad - 1e-9, 0.0) * abs(radius_m), 1 / radius_m)


def turn_line_turn(start: Pose, end: Pose, start_radius_m: float, end_radius_m: float) -> list[Piece]:
    """The shortest track of an arc, a line and an arc from one pose to another, as in Dubins 1957."""
    tracks = []
    for first_m in (start_radius_m, -start_radius_m):
        for last_m in (end_radius_m, -end_radius_m):
            between_m = end.centre_m(last_m) - start.centre_m(first_m)
            line_squared = abs(between_m) ** 2 - (last_m - first_m) ** 2
            if line_squared < -1e-6:
                continue
            line_m = math.sqrt(max(line_squared, 0.0))
            heading = start.heading
            if abs(between_m) > 1e-6:
                heading = direction(between_m / complex(line_m, last_m - first_m))
            tracks.append([arc(start.heading, heading, first_m), Piece(line_m), arc(heading, end.heading, last_m)])
    if not tracks:  # one turn lies within the other on both sides
        widest_m = max(start_radius_m, end_radius_m)
        return turn_line_turn(start, end, widest_m, widest_m)
    return min(tracks, key=length_m)


def length_m(pieces: Sequence[Piece]) -> float:
    return sum(piece.length_m for piece in pieces)


def rounded(corners: Array, radius_m: float, stray_m: float) -> "Track":
    """A line of distinct corners, each rounded by an arc of up to `radius_m` that passes within `stray_m` of it."""
    steps = np.diff(corners)
    lengths_m = np.abs(steps)
    turns_rad = np.angle(steps[1:] / steps[:-1])
    half_rad = np.maximum(np.abs(turns_rad) / 2, 1e-12)
    room_m = np.minimum(lengths_m[:-1], lengths_m[1:]) / 2
    cuts_m = np.minimum(np.minimum(radius_m * np.tan(half_rad), stray_m / np.tan(half_rad / 2)), room_m)
    radii_m = cuts_m / np.tan(half_rad)
    lines_m = lengths_m - np.append(0.0, cuts_m) - np.append(cuts_m, 0.0)
    pieces = [Piece(lines_m[0])]
    for turn_rad, turn_radius_m, line_m in zip(turns_rad, radii_m, lines_m[1:], strict=True):
        pieces += [Piece(abs(turn_rad) * turn_radius_m, math.copysign(1 / turn_radius_m, turn_rad)), Piece(line_m)]
    return Track(Pose(corners[0], direction(steps[0])), pieces)


class Track:
    """Pieces that follow each other without a kink, cut into short steps. Nodes are the ends of the steps."""

    def __init__(self, start: Pose, pieces: Sequence[Piece]) -> None:
        lengths_m, curvatures = np.array(pieces).T
        turns_rad = np.abs(lengths_m * curvatures)
        counts = _LEAST_STEPS + np.minimum(lengths_m / _STEP_M, _MOST_STEPS) * (turns_rad < math.tau)
        counts = (counts + turns_rad / _STEP_RAD).astype(int) * ((lengths_m > 1e-9) | (turns_rad > 1e-12))
        self.piece = np.repeat(np.arange(len(counts)), counts)
        self.steps_m = lengths_m[self.piece] / counts[self.piece]
        self.curvatures = curvatures[self.piece]
        self.along_m = np.append(0.0, self.steps_m.cumsum())
        self.headings = start.heading * np.exp(1j * np.append(0.0, (self.steps_m * self.curvatures).cumsum()))
        self.points_m = start.point_m + np.append(0.0, self._moved_m(slice(-1), slice(None), self.steps_m).cumsum())

    def turning_speeds_mps(self, accel_mps2: float) -> Array:
        """The greatest speed [node] that the arcs allow."""
        bend = np.pad(np.abs(self.curvatures), 1) + 1e-12
        return np.sqrt(TURNING_SHARE * accel_mps2 / np.maximum(bend[:-1], bend[1:]))

    def reachable_mps(self, most_mps: Array, accel_mps2: float) -> Array:
        """The greatest speeds [node] up to `most_mps`. An acceleration a changes V² by 2·a in each metre."""
        return np.sqrt(-envelope(-np.square(most_mps), self._gains(accel_mps2)))

    def meeting_mps(
        self, speeds_mps: Array, accel_mps2: float, first_mps: float | None, last_mps: float | None
    ) -> Array:
        """The speeds [node], changed as little as will give the first and the last that are asked for."""
        gained = np.append(0.0, self._gains(accel_mps2).cumsum())
        squares = np.square(speeds_mps)
        for given_mps, room in ((first_mps, gained), (last_mps, gained[-1] - gained)):
            if given_mps is not None:
                squares = np.clip(squares, given_mps**2 - room, given_mps**2 + room)
        return np.sqrt(np.maximum(squares, 0.0))

    def times_s(self, speeds_mps: Array) -> Array:
        """When each node is passed."""
        return np.append(0.0, (2 * self.steps_m / np.maximum(speeds_mps[:-1] + speeds_mps[1:], 1e-30)).cumsum())

    def points_at(self, speeds_mps: Array, at_s: Array) -> Array:
        """Where the motion is at some times. Before its start and after its end, it is at those."""
        times_s = self.times_s(speeds_mps)
        step = np.clip(np.searchsorted(times_s, at_s, side="right") - 1, 0, len(self.steps_m) - 1)
        span_s = np.diff(times_s)[step]
        into_s = np.clip(at_s - times_s[step], 0.0, span_s)
        mean_mps = speeds_mps[step] + np.diff(speeds_mps)[step] * into_s / np.maximum(2 * span_s, 1e-30)
        return self.points_m[step] + self._moved_m(step, step, mean_mps * into_s)

    def _gains(self, accel_mps2: float) -> Array:
        return 2 * accel_mps2 * np.where(self.curvatures == 0, 1.0, _SPEEDING_SHARE) * self.steps_m

    def _moved_m(self, node: Array | slice, step: Array | slice, distance_m: Array) -> Array:
        """The chord of a distance into a step."""
        half_rad = distance_m * self.curvatures[step] / 2
        return self.headings[node] * np.exp(1j * half_rad) * distance_m * np.sinc(half_rad / np.pi)


def control_points_m(point_m: complex, velocity_mps: complex, slot_s: float) -> Array:
    """The two control points that give a slot boundary its position and its velocity."""
    return point_m + velocity_mps * slot_s * np.array([-0.5, 0.5])


def flown(controls_m: Array, slot_s: float) -> Trip:
    """The flight of control points [slots + 2], as yet without heights."""
    position_m = (controls_m[:-1] + controls_m[1:]) / 2
    return Trip(as_points(position_m), as_points(np.diff(controls_m) / slot_s), np.zeros(len(position_m)))
