"""The one shape into which every kind of log is read."""

import importlib
import math
import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress

GOOD_FIX = 3  # a three-dimensional fix, in MAVLink, ArduPilot and PX4 alike

_ANNOUNCEMENT = re.compile(r"Reached command #|(Reached|Passed) waypoint #")  # as a copter and a plane say it
_RESTART_S = 5.0  # a clock that steps back by more was restarted; by less, a message was overtaken


@dataclass(frozen=True, eq=False)
class Fixes:
    """One vehicle's positions, at rising times on the log's own clock.

    `place` is [fix, 2]: latitude and longitude, or else metres east and north in the scenario's plane. `heights_m`
    holds [fix] for each datum that the log gives: "sea", "home", "ground", or "unstated". `reached_s` is when the
    waypoints of a mission were reached, and `start_s` is the mission's start, in a log that marks it. `battery` is
    [reading, 2]: a time, and the watts that the battery gave.
    """

    time_s: Array
    place: Array
    heights_m: dict[str, Array]
    in_degrees: bool = True
    reached_s: tuple[float, ...] = ()
    start_s: float | None = None
    notes: tuple[str, ...] = ()
    battery: Array | None = None


class Recording:
    """Collects an autopilot's positions compactly, in the order in which they were logged."""

    def __init__(self) -> None:
        self._values = array("d")
        self._battery = array("d")  # each reading has the latest fix, the time and the watts
        self._items: list[tuple[int, float, int]] = []  # each has the latest fix, the time and the item
        self._announced: list[tuple[int, float]] = []

    def __len__(self) -> int:
        return len(self._values) // 5

    def add(self, time_s: float, lat_deg: float, lon_deg: float, above_sea_m: float, above_home_m: float) -> None:
        """A height that is not known is NaN. Latitude and longitude are both 0 until an autopilot knows them."""
        if (lat_deg or lon_deg) and abs(lat_deg) <= 90 and abs(lon_deg) <= 180:
            self._values.extend((time_s, lat_deg, lon_deg, above_sea_m, above_home_m))

    def reach(self, item: int, time_s: float | None = None) -> None:
        """An item of a mission was reached: without a time, at the latest fix."""
        if self._values:
            self._items.append((*self._now(time_s), item))

    def hear(self, text: str, time_s: float | None = None) -> None:
        """ArduPilot announces waypoints alone, so its words are surer than items, which may be changes of speed."""
        if self._values and _ANNOUNCEMENT.match(text):
            self._announced.append(self._now(time_s))

    def draw(self, power_w: float, time_s: float | None = None) -> None:
        """The battery's power was measured."""
        if self._values and math.isfinite(power_w):
            self._battery.extend((*self._now(time_s), power_w))

    def _now(self, time_s: float | None) -> tuple[int, float]:
        return len(self) - 1, self._values[-5] if time_s is None else time_s

    def fixes(self, has_home_item: bool = True) -> Fixes:
        """Of a log in which the autopilot was restarted, the part in which the vehicle went furthest.

        A mission begins with a take-off, which is no waypoint. ArduPilot puts home before that, and PX4 does not.
        """
        if len(self) < 2:
            raise InputError(
                "holds no position with a three-dimensional GPS fix. Give the log of a flight, "
                "and check that the autopilot logs its position."
            )
        values = np.frombuffer(self._values).reshape(-1, 5)
        parts = np.split(np.arange(len(values)), np.flatnonzero(np.diff(values[:, 0]) < -_RESTART_S) + 1)
        best = int(np.argmax([np.ptp(values[rows, 1:3], axis=0).sum() for rows in parts]))
        rows = parts[best]
        waypoints = self._announced or [(row, time_s) for row, time_s, item in self._items if item > has_home_item]
        reached_s = tuple(time_s for row, time_s in waypoints if rows[0] <= row <= rows[-1])
        battery = np.reshape(self._battery, (-1, 3))
        battery = battery[(rows[0] <= battery[:, 0]) & (battery[:, 0] <= rows[-1]), 1:]
        values = values[rows[np.unique(values[rows, 0], return_index=True)[1]]]
        heights_m = {"sea": values[:, 3], "home": values[:, 4]}
        restart = (
            f"The autopilot was restarted, so the log has {len(parts)} parts. "
            f"Part {best + 1}, in which the vehicle went furthest, was read."
        )
        return Fixes(
            values[:, 0],
            values[:, 1:3],
            {datum: column for datum, column in heights_m.items() if (np.abs(column) < 1e5).all()},
            reached_s=reached_s,
            notes=(restart,) if len(parts) > 1 else (),
            battery=battery if len(battery) else None,
        )


def library(name: str) -> ModuleType:
    """A module of one of the optional libraries that talk to autopilots."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"needs the library {name.partition('.')[0]}, which comes with the extra autopilot. "
            'In swarmsim\'s checkout, install it with: pip install ".[autopilot]"'
        ) from None


def one_vehicle(found: Iterable[str], wanted: str | None, known_as: str) -> str:
    """Which of the vehicles in a log to read."""
    names = sorted(found, key=lambda name: (len(name), name))
    listed = ", ".join(names[:10]) + ", …" * (len(names) > 10)
    if wanted is None and len(names) > 1:
        raise InputError(
            f"holds {len(names)} vehicles, with {known_as} {listed}. Give the file once for each UAV that it holds, "
            f"and say which vehicle each log means, as in --vehicle {' '.join(names[:2])}."
        )
    if wanted is not None and wanted not in names:
        raise InputError(f"holds no vehicle with {known_as} {wanted}. Give --vehicle one of: {listed}.")
    return names[0] if wanted is None else wanted


def show_share(done: float, total: float) -> None:
    report_progress(f"{done / max(total, 1):.0%} read")
