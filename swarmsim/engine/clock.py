"""SimPy's time, counted in slots."""

from collections.abc import Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


class Clock(simpy.Environment):
    """A SimPy environment in which all who wait for the same slot share one event."""

    def __init__(self, slot_s: float) -> None:
        super().__init__()
        self.slot_s = slot_s
        self._latest = 0, self.timeout(0)

    def until(self, slot: int) -> simpy.Timeout:
        """The event of a slot's start."""
        if self._latest[0] != slot:
            self._latest = slot, self.timeout(slot - self.now)
        return self._latest[1]

    def after(self, seconds: float) -> simpy.Timeout:
        """The event of a later time. It comes a hair early, so that what ends as a slot starts is over by then."""
        return self.timeout(max(seconds / self.slot_s - 1e-9, 0.0))

    @property
    def now_s(self) -> float:
        return self.now * self.slot_s

    def run_through(self, slot: int) -> None:
        """Let the processes do all that is due up to and at a slot's start."""
        while self.peek() <= slot:
            self.step()

    def run_up_to(self, slot: int) -> None:
        """Let the processes do all that is due before a slot starts."""
        while self.peek() < slot:
            self.step()
