"""Choosing few waypoints, and long legs, that keep a flight's path and pace."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import (
    TOUCH_M,
    height_error_m,
    height_errors_m,
    heights_m,
    lifted,
    round_zones,
    shares_of_way,
    within_heights,
    zones_entered,
)
from swarmsim.export.tracks import Trajectory, UavTrack
from swarmsim.scenario.types import Scenario

_LEAST_STOP_S = 2.0
_MOST_HALVINGS = 8
_MARGINS_M = 0.25, 10.0  # the least and the greatest by which a detour clears a zone


class Waypoint(NamedTuple):
    """A place [3], and when the plan comes to it and leaves it. The two times differ where the plan lingers there."""

    point_m: Array
    arrive_s: float
    leave_s: float

    @property
    def is_stop(self) -> bool:
        return self.leave_s > self.arrive_s


def thin(
    path: Trajectory, scenario: Scenario, tolerance_m: float, least_leg_s: Callable[[float], float]
) -> list[Waypoint]:
    """Waypoints whose legs pass within `tolerance_m` of the path, outside the zones and within the fleet's heights.

    `least_leg_s` gives, for a speed, how long a leg must last for the autopilot to hold that speed on it.
    """
    thinning = _Thinning(path, scenario, tolerance_m)
    waypoints = thinning.douglas_peucker()
    if scenario.airframe.hovers:
        waypoints = thinning.with_stops(waypoints)
    return cleared(thinning.without_short_legs(thinning.with_detours(waypoints), least_leg_s), scenario)


def cleared(waypoints: list[Waypoint], scenario: Scenario) -> list[Waypoint]:
    """Waypoints whose legs keep both of the fleet's heights. Where no straight leg can, it is halved until one can."""
    for halvings in range(_MOST_HALVINGS + 1):
        corners_m = np.array([waypoint.point_m for waypoint in waypoints])
        if (moved_m := within_heights(corners_m, scenario)) is not None:
            break
        if halvings == _MOST_HALVINGS or not heights_m(corners_m, scenario)[2].all():
            moved_m = lifted(corners_m, scenario)
            break
        waypoints = _halved(waypoints, height_errors_m(corners_m, scenario) > TOUCH_M, scenario)
    assert moved_m is not None
    return [waypoint._replace(point_m=point_m) for waypoint, point_m in zip(waypoints, moved_m, strict=True)]


def _halved(waypoints: list[Waypoint], legs: Array, scenario: Scenario) -> list[Waypoint]:
    """With a further waypoint, within the fleet's heights, in the middle of each leg that is marked."""
    fleet = scenario.fleet
    found = waypoints[:1]
    for (start, end), is_marked in zip(pairwise(waypoints), legs, strict=True):
        if is_marked:
            point_m = (start.point_m + end.point_m) / 2
            ground_m = scenario.ground_m(point_m[:2])
            point_m[2] = np.clip(point_m[2], ground_m + fleet.min_altitude_m, ground_m + fleet.max_altitude_m)
            time_s = (start.leave_s + end.arrive_s) / 2
            found.append(Waypoint(point_m, time_s, time_s))
        found.append(end)
    return found


@dataclass(frozen=True)
class _Thinning:
    path: Trajectory
    scenario: Scenario
    tolerance_m: float

    def douglas_peucker(self) -> list[Waypoint]:
        """Distances are taken at equal times, so that a change of pace gets a waypoint as a turn does."""
        time_s, point_m = self.path
        kept = {0, len(time_s) - 1}
        legs = [(0, len(time_s) - 1)]
        while legs:
            first, last = legs.pop()
            if last - first < 2:
                continue
            steady = Trajectory(time_s[[first, last]], point_m[[first, last]])
            error_m = np.linalg.norm(point_m[first + 1 : last] - steady.at(time_s[first + 1 : last]), axis=1)
            if error_m.max() > self.tolerance_m or not self._mendable(steady.point_m):
                middle = first + 1 + int(error_m.argmax())
                kept.add(middle)
                legs += [(first, middle), (middle, last)]
        return [Waypoint(point_m[index], time_s[index], time_s[index]) for index in sorted(kept)]

    def with_stops(self, waypoints: list[Waypoint]) -> list[Waypoint]:
        """Each series of waypoints between which the flight stays near one place becomes a stop at that place."""
        kept: list[Waypoint] = []
        first = 0
        while first < len(waypoints):
            chosen = waypoints[first]
            following = first + 1
            for last in range(first + 1, len(waypoints)):
                stay = self.path.between(waypoints[first].arrive_s, waypoints[last].leave_s)
                if np.ptp(stay.point_m, axis=0).max() > 2 * self.tolerance_m:
                    break
                stop = self._stop(stay)
                if stop and all(self._fits(*leg) for leg in pairwise([*kept[-1:], stop, *waypoints[last + 1 :][:1]])):
                    chosen = stop
                    following = last + 1
            kept.append(chosen)
            first = following
        # A flight that never leaves one place is a leg of no length.
        return kept if len(kept) > 1 else [kept[0], kept[0]._replace(arrive_s=kept[0].leave_s)]

    def with_detours(self, waypoints: list[Waypoint]) -> list[Waypoint]:
        """A chord cuts any zone that the flight follows. Going round outside takes fewer legs than following it."""
        kept = waypoints[:1]
        margin_m = float(np.clip(self.tolerance_m / 3, *_MARGINS_M))
        for start, end in pairwise(waypoints):
            corners_m = round_zones(start.point_m, end.point_m, self.scenario, margin_m)
            times_s = start.leave_s + shares_of_way(corners_m) * (end.arrive_s - start.leave_s)
            kept += [*map(Waypoint, corners_m[1:-1], times_s[1:-1], times_s[1:-1]), end]
        return kept

    def without_short_legs(self, waypoints: list[Waypoint], least_leg_s: Callable[[float], float]) -> list[Waypoint]:
        def is_short(start: Waypoint, end: Waypoint) -> bool:
            duration_s = end.arrive_s - start.leave_s
            return duration_s < least_leg_s(float(np.linalg.norm(end.point_m - start.point_m)) / max(duration_s, 1e-9))

        kept = waypoints[:1]
        for middle, end in pairwise(waypoints[1:]):
            start = kept[-1]
            unwanted = not middle.is_stop and (is_short(start, middle) or is_short(middle, end))
            chord_m = np.array([start.point_m, end.point_m])
            if not (unwanted and self._fits(start, end) and not zones_entered(chord_m, self.scenario)):
                kept.append(middle)
        return [*kept, waypoints[-1]]

    def _stop(self, stay: Trajectory) -> Waypoint | None:
        """A stop at the most central point of a stay, or at the flight's own start or end, if it is worth making."""
        first_s, last_s = stay.time_s[[0, -1]]
        central = np.linalg.norm(stay.point_m - stay.point_m.mean(axis=0), axis=1).argmin()
        point_m = stay.point_m[
            0 if first_s == self.path.time_s[0] else -1 if last_s == self.path.time_s[-1] else central
        ]
        radius_m = np.linalg.norm(stay.point_m - point_m, axis=1).max()
        # To brake across the radius, and to gather speed across it again, takes this long.
        least_s = max(2 * np.sqrt(2 * radius_m / self.scenario.fleet.max_accel_mps2), _LEAST_STOP_S)
        return (
            Waypoint(point_m, first_s, last_s) if radius_m <= self.tolerance_m and last_s - first_s >= least_s else None
        )

    def _fits(self, start: Waypoint, end: Waypoint) -> bool:
        """Whether one leg can stand for the flight between two waypoints."""
        offsets_m = self.path.between(start.leave_s, end.arrive_s).point_m - start.point_m
        step_m = end.point_m - start.point_m
        shares = np.clip(offsets_m @ step_m / max(step_m @ step_m, 1e-12), 0, 1)
        strays_m = np.linalg.norm(offsets_m - shares[:, None] * step_m, axis=1)
        return bool((strays_m <= self.tolerance_m).all()) and self._mendable(np.array([start.point_m, end.point_m]))

    def _mendable(self, leg_m: Array) -> bool:
        """Whether a detour and a small change of height will clear a leg. A zone with heights may leave no detour."""
        fleet = self.scenario.fleet
        if height_error_m(leg_m, self.scenario) > (fleet.max_altitude_m - fleet.min_altitude_m) / 4:
            return False
        layered = "zone-heights" in self.scenario.features
        return not (layered and any(zone.has_heights for zone in zones_entered(leg_m, self.scenario)))


def bulge_m(track: UavTrack) -> float:
    """The furthest that the flown curve lies from the chord between two slot boundaries: |Δv|·δt/8."""
    return float((np.hypot(*np.diff(track.velocity_mps, axis=0).T) * np.diff(track.time_s)).max() / 8)
