"""What one trip is asked to do."""

from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.flights.types import End, NoTrip, Stop
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True)
class Task:
    """Stops between two ends, in `slots` or else as few as the dwells allow. A closed task ends as it starts.

    The one stop of an `idle` task is only somewhere to spend the time, and may be left out.
    """

    stops: tuple[Stop, ...]
    start: End
    end: End
    slots: int | None
    closed: bool = False
    idle: bool = False


def apportioned(weights: Array, total: int) -> Array:
    """Whole numbers of sum `total`, in proportion to weights that are not all zero."""
    return np.diff(np.round(total * weights.cumsum() / weights.sum()), prepend=0).astype(int)


def out_of_time(scenario: Scenario, needed_slots: float, slots: int) -> NoTrip:
    slot_s = scenario.time.slot_s
    needed_s = needed_slots * slot_s
    return NoTrip(f"its route takes {needed_s:.0f} s, and it has {slots * slot_s:g} s", "time", needed_s)


def walled_off(from_m: complex, to_m: complex) -> NoTrip:
    places = " to ".join(f"[{point_m.real:.0f}, {point_m.imag:.0f}]" for point_m in (from_m, to_m))
    return NoTrip(f"no way from {places} stays out of the no_fly zones and over known ground", "zones")
