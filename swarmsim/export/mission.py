"""One UAV's flight as a list of MAVLink mission items."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.copter import Copter
from swarmsim.export.corners import widened
from swarmsim.export.course import Autopilot, Leg, PacedCourse
from swarmsim.export.pads import PadFlight
from swarmsim.export.plane import indicated_mps
from swarmsim.export.thinning import Waypoint, thin
from swarmsim.export.tracks import Trajectory, UavTrack, on_earth
from swarmsim.export.way_home import straight_home_m, way_home_m
from swarmsim.scenario.types import Scenario

ABOVE_HOME = 3  # MAV_FRAME_GLOBAL_RELATIVE_ALT
NO_POSITION = 2  # MAV_FRAME_MISSION
MOST_ITEMS = 500  # what PX4 holds by default

_CLIMB_PITCH_DEG = 15.0
_LEAST_ALTITUDE_M = 0.1  # ArduPilot reads an altitude of zero as "stay at this height"
_MOST_HOLD_S = 65_535
_WIDENINGS = 4


class Command(IntEnum):
    """MAV_CMD numbers."""

    WAYPOINT = 16
    RETURN = 20
    LAND = 21
    TAKE_OFF = 22
    SPEED = 178


@dataclass(frozen=True)
class Item:
    """A command with its first four parameters, where None leaves the choice to the autopilot."""

    command: Command
    params: tuple[float | None, ...]
    place: tuple[float, float, float] | None = None  # latitude, longitude, metres above home

    @property
    def frame(self) -> int:
        return NO_POSITION if self.place is None else ABOVE_HOME


@dataclass(frozen=True, eq=False)
class ThinnedFlight:
    """A flight's waypoints at one tolerance, before they are given speeds and holds."""

    track: UavTrack
    scenario: Scenario
    autopilot: Autopilot
    tolerance_m: float

    @cached_property
    def from_pad(self) -> PadFlight | None:
        if self.track.is_sortie and isinstance(self.autopilot, Copter):
            return PadFlight(self.track, self.scenario, self.autopilot.navigator)
        return None

    @cached_property
    def planned(self) -> Trajectory:
        return self.from_pad.course if self.from_pad else self.track.trajectory(self.scenario)

    @cached_property
    def waypoints(self) -> list[Waypoint]:
        return thin(self.planned, self.scenario, self.tolerance_m, self.autopilot.least_leg_s)


@dataclass(frozen=True, eq=False)
class Mission:
    """Take off, lead in to the plan's first state, fly its course, and come home.

    `flight` is the forecast, on the mission's clock. That of a sortie includes its take-off and its landing.
    """

    track: UavTrack
    scenario: Scenario
    autopilot: Autopilot
    course: PacedCourse
    flight: Trajectory

    @classmethod
    def of(cls, outline: ThinnedFlight) -> "Mission":
        waypoints = outline.waypoints
        pace = partial(outline.autopilot.pace, planned=outline.planned, velocity_mps=outline.track.velocity_mps[0])
        course = pace(waypoints)
        for _ in range(_WIDENINGS):
            if (wider := widened(waypoints, course.flight, outline.scenario)) is None:
                break
            waypoints = wider
            course = pace(waypoints)
        flight = outline.from_pad.whole(course.flight) if outline.from_pad else course.flight
        return cls(outline.track, outline.scenario, outline.autopilot, course, flight)

    @cached_property
    def home_m(self) -> Array:
        """On the ground below the plan's start."""
        return np.append(self.track.position_m[0], self.scenario.ground_m(self.track.position_m[0]))

    @property
    def home(self) -> tuple[float, float, float]:
        """Latitude, longitude, and the height above sea level, which is 0 where it is not known."""
        lat, lon = on_earth(self.home_m[:2], self.scenario).tolist()
        return lat, lon, round(float(self.home_m[2]), 2)

    @property
    def cruise_mps(self) -> float:
        """The speed of least power, for the way home. The last leg may be a crawl, which must not set that pace."""
        fleet = self.scenario.fleet
        wind_mps = self.scenario.wind.speed_mps
        least_mps = min(
            max(fleet.min_speed_mps, 1.0 if self.scenario.airframe.hovers else 2 * wind_mps), fleet.max_speed_mps
        )
        return round(self.scenario.airframe.endurance_speed_mps(least_mps, fleet.max_speed_mps), 2)

    @cached_property
    def way_home(self) -> list[Leg]:
        end_m = self.course.legs[-1].end_m
        corners_m = way_home_m(end_m, self.home_m, self.scenario, self.autopilot, self.cruise_mps)
        return [
            Leg(corner_m, self.autopilot.leg_speed_mps(corner_m - before_m, self.cruise_mps))
            for before_m, corner_m in pairwise([end_m, *corners_m])
        ]

    @property
    def lines_m(self) -> dict[str, Array]:
        """The corners [corner, 3] of each part of the mission, from the top of the take-off to above home."""
        take_off_m, lead_in, legs, _ = self.course
        back_m = [leg.end_m for leg in (legs[-1], *self.way_home)]
        return {
            "lead-in": np.array([take_off_m, *(leg.end_m for leg in lead_in)]),
            "course": np.array([leg.end_m for leg in (lead_in[-1], *legs)]),
            "way home": np.vstack([*back_m[:-1], straight_home_m(back_m[-1], self.home_m)]),
        }

    @cached_property
    def items(self) -> list[Item]:
        """Home is not an item. A hover is a waypoint's hold, since a loiter item cannot leave the heading free."""
        course = self.course
        hovers = self.scenario.airframe.hovers
        legs = [Leg(course.take_off_m, 0.0), *course.lead_in, *course.legs, *self.way_home]
        places = self._places(np.array([leg.end_m for leg in legs]))
        items = [Item(Command.TAKE_OFF, (0 if hovers else _CLIMB_PITCH_DEG, 0, 0, None), places[0])]
        commanded = None
        for (before, leg), place in zip(pairwise(legs), places[1:], strict=True):
            if (leg.end_m != before.end_m).any() and (speed := self._speed(leg)) != commanded:
                items.append(commanded := speed)
            holds_s = [_MOST_HOLD_S] * (leg.hold_s // _MOST_HOLD_S) + [leg.hold_s % _MOST_HOLD_S]
            items += [Item(Command.WAYPOINT, (hold_s, 0, 0, None), place) for hold_s in holds_s]
        if self.track.is_sortie:
            return [*items, Item(Command.LAND, (0, 0, 0, None), (*self.home[:2], 0.0))]
        return [*items, Item(Command.RETURN, (0, 0, 0, 0))]

    @property
    def start_item(self) -> int:
        """The number of the item at which the plan's clock starts. The take-off is item 1, and starts a sortie's."""
        if self.track.is_sortie:
            return 1
        numbers = [number for number, item in enumerate(self.items, 1) if item.command == Command.WAYPOINT]
        return numbers[len(self.course.lead_in) - 1]

    @property
    def speeds_mps(self) -> list[float]:
        return [item.params[1] or 0.0 for item in self.items if item.command == Command.SPEED]

    @property
    def reach_m(self) -> tuple[float, float]:
        """How far it goes above its home, and from it."""
        offsets_m = np.vstack(list(self.lines_m.values())) - self.home_m
        return float(offsets_m[:, 2].max()), float(np.hypot(*offsets_m.T[:2]).max())

    def _places(self, points_m: Array) -> list[tuple[float, float, float]]:
        altitudes_m = [round(float(up_m), 2) for up_m in points_m[:, 2] - self.home[2]]
        return [
            (lat, lon, math.copysign(max(abs(up_m), _LEAST_ALTITUDE_M), up_m))
            for (lat, lon), up_m in zip(on_earth(points_m[:, :2], self.scenario).tolist(), altitudes_m, strict=True)
        ]

    def _speed(self, leg: Leg) -> Item:
        """A rotor is given its ground speed, and a wing its air speed."""
        if self.scenario.airframe.hovers:
            return Item(Command.SPEED, (1, leg.speed_mps, -1, 0))
        above_sea_m = leg.end_m[2] if self.scenario.terrain else 0.0
        return Item(Command.SPEED, (0, round(indicated_mps(leg.speed_mps, above_sea_m), 2), -1, 0))
