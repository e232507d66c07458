"""Telling whether the positions of one system id come from one vehicle. Every copter's id is 1 until it is changed."""

import math
from collections import deque
from typing import Any

_METRES_PER_UNIT = 0.0111  # of latitude, which MAVLink counts in 1e-7 degrees
_LATE_S = 0.5  # a link may deliver a message this much after a newer one
_NOISE_M = 1.0
_REMEMBERED = 60  # fixes
_MOST_JUMPS = 3  # an estimator's reset or a restart is one jump, and two vehicles never stop jumping


class TwinWatch:
    """Two vehicles show as a clock that goes back and forth, or a place that does."""

    def __init__(self) -> None:
        self._last: Any = None
        self._jumps: deque[bool] = deque(maxlen=_REMEMBERED)

    def add(self, fix: Any) -> None:
        """`fix` is a GLOBAL_POSITION_INT message."""
        if self._last is not None:
            self._jumps.append(_is_jump(self._last, fix))
        self._last = fix

    @property
    def sees_twins(self) -> bool:
        return sum(self._jumps) > _MOST_JUMPS


def _is_jump(before: Any, after: Any) -> bool:
    step_s = (after.time_boot_ms - before.time_boot_ms) / 1e3
    north = after.lat - before.lat
    east = (after.lon - before.lon) * math.cos(math.radians(after.lat / 1e7))
    step_m = math.hypot(north, east) * _METRES_PER_UNIT
    speed_mps = max(math.hypot(fix.vx, fix.vy) for fix in (before, after)) / 100
    return bool(step_s < -_LATE_S or step_m > _NOISE_M + 2 * speed_mps * abs(step_s))
