"""One UAV's flight as a list of MAVLink mission items."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.thinning import HOVER_MPS, clearance_m, thin
from swarmsim.export.tracks import Track, on_earth
from swarmsim.scenario.types import Scenario

ABOVE_HOME = 3  # MAV_FRAME_GLOBAL_RELATIVE_ALT
NO_POSITION = 2  # MAV_FRAME_MISSION

_CLIMB_PITCH_DEG = 15.0
_SPEED_STEP = 0.02  # a smaller relative change of speed is not worth an item
_SAME_PLACE_M = 0.1


class Command(IntEnum):
    """MAV_CMD numbers."""

    WAYPOINT = 16
    LOITER = 19
    RETURN = 20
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


@dataclass(frozen=True)
class Mission:
    """Home is on the ground below the start, and is not an item. `clearance_m` is the least from a no-fly zone."""

    home_deg: tuple[float, float]
    cruise_mps: float
    items: tuple[Item, ...]
    clearance_m: float


def _legs(track: Track, time_s: Array, position_m: Array, scenario: Scenario) -> tuple[Array, Array]:
    """For each leg, the seconds to wait at its start, and the speed at which to fly it."""
    fleet, duration_s = scenario.fleet, np.diff(time_s)
    if scenario.airframe.hovers:
        length_m = np.hypot(*np.diff(position_m, axis=0).T)
        speed_mps = np.maximum(length_m / duration_s, HOVER_MPS)
        wait_s = duration_s - np.where(length_m < _SAME_PLACE_M, 0, length_m / speed_mps)
    else:
        # A wing flies a curve that is longer than the leg, and must not be slowed to the leg's pace.
        flown_mps = np.hypot(*track.velocity_mps.T)
        along_m = np.append(0, np.cumsum((flown_mps[:-1] + flown_mps[1:]) / 2 * np.diff(track.time_s)))
        speed_mps, wait_s = np.diff(np.interp(time_s, track.time_s, along_m)) / duration_s, np.zeros_like(duration_s)
    return wait_s.round(1), np.clip(speed_mps.round(2), fleet.min_speed_mps, fleet.max_speed_mps)


def build_mission(track: Track, scenario: Scenario, tolerance_m: float) -> Mission:
    """Take off, follow the thinned track with its speeds and hovers, and return home."""
    hovers = scenario.airframe.hovers
    time_s, position_m = thin(track, tolerance_m, scenario.no_fly, hovers)
    places = [(lat, lon, scenario.fleet.altitude_m) for lat, lon in on_earth(position_m, scenario).tolist()]
    waits_s, speeds_mps = _legs(track, time_s, position_m, scenario)
    items = [
        Item(Command.TAKE_OFF, (0 if hovers else _CLIMB_PITCH_DEG, 0, 0, None), places[0]),
        Item(Command.WAYPOINT, (0, 0, 0, None), places[0]),
    ]
    commanded: list[float] = []
    for leg, (wait_s, speed_mps) in enumerate(zip(waits_s.tolist(), speeds_mps.tolist(), strict=True)):
        if wait_s > 0:
            items.append(Item(Command.LOITER, (wait_s, 0, 0, 0), places[leg]))
        if np.hypot(*(position_m[leg + 1] - position_m[leg])) < _SAME_PLACE_M:
            continue
        if not commanded or abs(speed_mps - commanded[-1]) > _SPEED_STEP * commanded[-1]:
            commanded.append(speed_mps)
            items.append(Item(Command.SPEED, (int(hovers), speed_mps, -1, 0)))  # ground speed, or air speed for a wing
        items.append(Item(Command.WAYPOINT, (0, 0, 0, None), places[leg + 1]))

    # The last leg may be a crawl, which must not set the pace of the way home.
    fleet = scenario.fleet
    cruise_mps = round(scenario.airframe.endurance_speed_mps(fleet.min_speed_mps, fleet.max_speed_mps), 2)
    items += [Item(Command.SPEED, (int(hovers), cruise_mps, -1, 0)), Item(Command.RETURN, (0, 0, 0, 0))]
    clearance = float(clearance_m(position_m[:-1], position_m[1:], scenario.no_fly).min())
    return Mission(places[0][:2], cruise_mps, tuple(items), clearance)
