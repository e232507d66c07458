"""What a timetable starts from: a fresh base, or a mission under way."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from swarmsim import Scenario
from swarmsim.flights.types import Trip

from ..flight import Array
from .depot import Depot


@dataclass(frozen=True, eq=False)
class Launch:
    """One aircraft's trip from a slot on. `serves` and `mbit` are [slot of the trip], and `mbit` is counted on.

    Without `power_w` it sends at full power. `left_j` is the energy that it lands with, where the flight shows that.
    `wide` is `serves` with longer windows, for use where they are in nobody's way.
    """

    uav: int
    slot: int
    trip: Trip
    serves: Array
    mbit: Array
    energy_j: float
    power_w: Array | None = None
    left_j: float | None = None
    wide: Array | None = None

    @property
    def landing(self) -> int:
        return self.slot + self.trip.slots


@dataclass(frozen=True, eq=False)
class Situation:
    """The aircraft that may be used from `slot` on, and the sorties that took off before it.

    `energy_j` holds what aircraft that stand ready are known to have. It is less than expected after a mishap.
    """

    scenario: Scenario
    aircraft: tuple[int, ...]
    slot: int = 0
    launched: tuple[Launch, ...] = ()
    energy_j: dict[int, float] = field(default_factory=dict)

    def depot(self) -> Depot:
        """A depot that has seen all that went before."""
        depot = Depot(self.scenario)
        for launch in self.launched:
            depot.run_to(launch.slot)
            while launch.uav not in depot.ready and depot.step():
                continue
            depot.fly(launch.uav, launch.landing, launch.energy_j, launch.left_j)
        depot.run_to(self.slot)
        for uav in self.energy_j.keys() & depot.ready.keys():
            depot.ready[uav] = depot.ready[uav]._replace(energy_j=self.energy_j[uav])
        return depot

    @cached_property
    def free_at(self) -> list[int]:
        """When each aircraft can next take off, the earliest first."""
        depot = self.depot()
        depot.run_to(math.inf)
        return sorted(max(depot.ready[uav].slot, self.slot) for uav in self.aircraft)

    def best_first(self, depot: Depot, energy_j: float, by_slot: float) -> list[int]:
        """The aircraft that are ready with enough energy. Fuller batteries are kept for longer sorties."""
        able = [
            uav
            for uav in self.aircraft
            if (ready := depot.ready.get(uav)) and ready.energy_j >= energy_j and ready.slot <= by_slot
        ]
        return sorted(able, key=lambda uav: (round(depot.ready[uav].energy_j), depot.ready[uav].slot))
