"""The one clock on which all vehicles are flown."""

import sys
import time

# `time.monotonic` stops while Linux or macOS sleeps, and the vehicles do not. On Windows it goes on.
_THROUGH_SLEEP = "CLOCK_MONOTONIC" if sys.platform == "darwin" else "CLOCK_BOOTTIME"


def now_s() -> float:
    """A time that is never set back, and that includes the computer's sleep."""
    if hasattr(time, _THROUGH_SLEEP):
        return time.clock_gettime(getattr(time, _THROUGH_SLEEP))
    return time.monotonic()


def pause(seconds: float) -> None:
    time.sleep(seconds)
