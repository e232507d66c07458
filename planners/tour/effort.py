"""Counting work instead of reading the clock, so that a plan does not depend on the machine's speed or load.

Work is in nominal seconds: about what a step takes on one core of a current desktop.
"""

from collections.abc import Callable

from planners.tour.model import Model


class Meter:
    """The work of one trial. `hurried` says whether the real clock has run out."""

    def __init__(self, hurried: Callable[[], bool] = lambda: False) -> None:
        self.seconds, self._hurried = 0.0, hurried

    def charge(self, seconds: float) -> bool:
        """Count some work, and say whether to go on."""
        self.seconds += seconds
        return not self._hurried()


def default_seconds(model: Model) -> float:
    """The work of a plan at effort 1: enough for a small mission to settle, and less than a large one could use."""
    size = model.uavs * model.slots
    return min(0.0017 * size * max(model.stations, 4), 1.15 * size**0.5, 240.0)


def move_seconds(visits: int) -> float:
    return 2e-7 + 1.2e-8 * visits


def evaluation_seconds(model: Model) -> float:
    per_link = 3e-9 if model.radio.excess.size == 1 else 1e-8
    others = model.uavs + len(model.limits.zones) / 2
    return 2e-6 + 2e-8 * model.stations + model.uavs * model.slots * (4.5e-8 + per_link * others)


def schedule_seconds(model: Model) -> float:
    attempts = 1 + model.uavs * (1 < model.uavs <= 5)
    per_uav = 3e-9 * model.stations + attempts * (1.2e-7 + 4e-8 * model.uavs + 1e-9 * model.uavs**2)
    return 2e-5 + model.uavs * model.slots * per_uav
