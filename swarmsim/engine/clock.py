"""The phases of a slot. Each has its own instant of SimPy time, so nothing depends on how SimPy breaks ties."""

from collections.abc import Generator
from typing import Any

import simpy

COMMAND, FLY, LISTEN, AUDIT = range(4)
TICKS_PER_SLOT = 4

Process = Generator[simpy.Event, Any, None]


def until(env: simpy.Environment, slot: int, phase: int) -> simpy.Timeout:
    """The event of a phase of a slot."""
    return env.timeout(slot * TICKS_PER_SLOT + phase - env.now)
