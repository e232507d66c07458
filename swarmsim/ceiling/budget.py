"""Effort as counted work, so that a scenario always gives the same figure, with the clock as a backstop."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

STEPS_PER_SECOND = 3e8  # a step takes about a nanosecond, so the count runs out after a third of the time limit


class Exhausted(Exception):
    """The work or the time has run out."""


@dataclass
class Budget:
    """The steps that are left, and the `time.monotonic` reading at which to stop in any case."""

    steps: float
    deadline: float
    late: bool = False

    @classmethod
    def of(cls, time_limit_s: float) -> "Budget":
        return cls(time_limit_s * STEPS_PER_SECOND, time.monotonic() + time_limit_s)

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Let the work inside spend only a share of the steps."""
        reserve = self.steps * (1 - share)
        self.steps -= reserve
        try:
            yield
        finally:
            self.steps += reserve

    def spend(self, steps: float) -> None:
        """Pay for work that is about to be done, or raise `Exhausted`."""
        self.late = self.late or time.monotonic() > self.deadline
        if self.late or steps > self.steps:
            raise Exhausted
        self.steps -= steps
