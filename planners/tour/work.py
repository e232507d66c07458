"""Counting work instead of reading the clock, so that a plan does not depend on the machine's speed or load.

Work is in nominal seconds: about what a step takes on one core of a current desktop. The coefficients are fitted to
measured times. They only share the effort out, so an error in one costs time and never validity.
"""

import math
from collections.abc import Callable

import numpy as np

from .model import Model

_GRACE_S = 1.0  # of work after the time is up, in which a flight may still be made to keep its limits


class Meter:
    """The work of one trial. `hurried` says whether the real clock has run out."""

    def __init__(self, hurried: Callable[[], bool] = lambda: False) -> None:
        self.seconds = 0.0
        self._late_seconds = 0.0
        self._hurried = hurried

    def charge(self, seconds: float) -> bool:
        """Count some work, and say whether to go on."""
        hurried = self._hurried()
        self.seconds += seconds
        self._late_seconds += seconds * hurried
        return not hurried

    @property
    def is_overdue(self) -> bool:
        return self._late_seconds > _GRACE_S


def default_seconds(model: Model) -> float:
    """The work of a plan at effort 1: enough for a small mission to settle, and less than a large one could use.

    The descent takes more steps where limits hold within slots, so a large mission then gets more.
    """
    evaluation = evaluation_seconds(model)
    large = 420 if model.scenario.continuous else 260
    settling = 12_000 * max(model.stations, 4) * evaluation
    return min(settling, max(large * math.sqrt(evaluation), 2.5), 120.0)


def _link_seconds(model: Model) -> float:
    channel = model.world.channel
    return 2e-9 + 1.2e-8 * bool(channel.profile.table.size) + 4e-8 * bool(channel.shadows.table.size)


def evaluation_seconds(model: Model) -> float:
    """One step of the descent."""
    radio = model.world.radio
    airspace = model.world.airspace
    sharing = np.bincount(radio.bands)[radio.bands].mean()
    rates = model.parts * radio.samples.weights.size * (2e-8 + 2.5 * sharing * _link_seconds(model))
    limits = 6e-9 * model.world.battery.samples.weights.size + 2e-9 * model.uavs + 4e-9 * len(airspace.circles)
    return float(4e-6 + model.uavs * model.slots * (5e-8 + rates + limits + 2e-8 * airspace.checks.size))


def schedule_seconds(model: Model, solos: bool) -> float:
    """Choosing every slot anew."""
    listening = 4 * model.uavs * model.world.radio.samples.weights.size * (6e-9 + _link_seconds(model))
    responding = (1 + model.uavs * solos) * (2e-7 + 5e-8 * model.uavs)
    return 3e-5 + model.parts * model.slots * (1e-6 + model.uavs * (3e-9 * model.stations + listening + responding))


def flight_seconds(model: Model) -> float:
    """Turning a route into a finished flight."""
    return 25 * model.parameters.rounds * evaluation_seconds(model) + 4 * schedule_seconds(model, False)


def move_seconds(visits: int, lanes: int) -> float:
    """Trying one move on a timetable."""
    return 1.5e-7 + visits / lanes * (8e-9 + 3.5e-9 * lanes)


def simulation_seconds(model: Model) -> float:
    """Flying a plan in the simulator."""
    return model.slots * (5e-5 + 2e-5 * model.uavs) * (4 if model.scenario.continuous else 1)
