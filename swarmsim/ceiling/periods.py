"""The mission cut at its events."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.scenario.events import BatteryLoss, StationJoin, StationLeave, StationMove, UavFailure
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True, eq=False)
class Period:
    """Slots in which nothing changes, with the UAVs that work and the stations that are there, at `xy_m`."""

    first_slot: int
    slots: int
    uavs: Array
    stations: Array
    xy_m: Array

    @property
    def links(self) -> int:
        return min(len(self.uavs), len(self.stations))


def periods(scenario: Scenario) -> Iterator[Period]:
    """A loss of battery only limits flight, and is left out."""
    xy_m = scenario.all_stations.xy_m.copy()
    joined = scenario.stations.count
    start = 0
    present = np.arange(len(xy_m)) < joined
    working = np.ones(scenario.fleet.count, bool)
    for event in (*(event for event in scenario.events if not isinstance(event, BatteryLoss)), None):
        end = scenario.time.slots if event is None else scenario.time.slot_at(event.at_s)
        if end > start:
            yield Period(start, end - start, np.flatnonzero(working), np.flatnonzero(present), xy_m[present])
            start = end
        match event:
            case UavFailure():
                working[event.uav] = False
            case StationJoin():
                present[joined] = True
                joined += 1
            case StationLeave():
                present[event.station] = False
            case StationMove():
                xy_m[event.station] = event.xy_m
