"""What can be known of a mission at the start of a slot."""

from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.scenario.events import Event
from swarmsim.scenario.types import Scenario


class Observation(NamedTuple):
    """The state after `slot` slots, with this slot's events applied. It is immutable and holds nothing of the future.

    Arrays by station cover those that have appeared so far, so they grow when one joins.
    """

    scenario: Scenario  # as a planner would have been given it at the start
    slot: int
    events: tuple[Event, ...]  # those that have just happened
    position_m: Array  # [UAV, 2]
    velocity_mps: Array  # [UAV, 2], over the ground
    altitude_m: Array  # [UAV]
    battery_j: Array  # [UAV], left to use, in the worst wind of the spread
    status: Array  # [UAV], a `Status`
    serves: Array  # [UAV], in the slot just flown
    rate_bps_hz: Array  # [UAV], likewise
    station_points_m: Array  # [station, 3], the antennas
    present: Array  # [station]
    weights: Array  # [station]
    received_bits_per_hz: Array  # [station], so far
    elapsed_s: Array  # [station], how long each has been there
    fading: Array | None  # [UAV, station], this slot's power gains of mean 1, if there is fading
    updated_s: Array | None = None  # [station], the end of the last slot that brought an update, or its arrival
    waiting: Array | None = None  # [UAV], whether it waits for a battery or is lost, if there is a base
    shadowing: Array | None = None  # [UAV, station], the power gains where the UAVs are, if there is shadowing

    def __repr__(self) -> str:
        counts = f"{self.working.sum()} UAVs working, {self.present.sum()} stations present"
        return f"<Observation at slot {self.slot} of {self.scenario.time.slots}: {counts}>"

    @property
    def time_s(self) -> float:
        return self.slot * self.scenario.time.slot_s

    @property
    def working(self) -> Array:
        """Whether each UAV has neither failed nor run out of charge."""
        return self.status <= Status.MOUNTED.value

    @property
    def ready(self) -> Array:
        """Whether each UAV may fly in this slot. One that has landed may not, until it has its next battery."""
        return self.working if self.waiting is None else ~self.waiting

    @property
    def on_ground(self) -> Array:
        """Whether each UAV stands on its pad."""
        return self.status == Status.ON_GROUND.value

    @property
    def age_s(self) -> Array:
        """The time [station] since each station's last update."""
        return self.time_s - (np.zeros(len(self.present)) if self.updated_s is None else self.updated_s)

    @property
    def gain(self) -> Array:
        """The power gain [UAV, station] from where the UAVs are, with this slot's fading and shadowing."""
        points_m = np.column_stack([self.position_m, self.altitude_m])
        gain = self.scenario.propagation.gain(points_m[:, None], self.station_points_m)
        for factor in (self.fading, self.shadowing):
            if factor is not None:
                gain = gain * factor
        return gain
