"""What is left of a mission in flight, as a scenario that any planner can take."""

from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.commands import Briefing
from swarmsim.engine.record import Status
from swarmsim.plan.types import IDLE, Plan
from swarmsim.scenario.types import POSITION_TOLERANCE_M, VELOCITY_TOLERANCE_MPS, Scenario, Stations, Time

_ARRAYS = ("position_m", "velocity_mps", "power_w", "serves")


@dataclass(frozen=True, eq=False)
class Remainder:
    """The mission from `slot` on. `uavs` and `stations` give, for each of its own, the index in the whole mission."""

    scenario: Scenario
    slot: int
    uavs: Array
    stations: Array

    @classmethod
    def of(cls, whole: Scenario, briefing: Briefing) -> "Remainder":
        slot, world = briefing.slot, briefing.world
        uavs = np.array([uav.index for uav in world.uavs if uav.working], dtype=int)
        present = [station for station in world.stations if station.present]
        stations = np.array([station.index for station in present], dtype=int)
        position_m, velocity_mps = world.trace.position_m[uavs], world.trace.velocity_mps[uavs]
        end_m, end_mps = (None if a is None else a[uavs] for a in (whole.fleet.end_m, whole.fleet.end_velocity_mps))
        if whole.fleet.closed_loop:
            end_m, end_mps = position_m[:, 0], velocity_mps[:, 0]
        fleet = replace(
            whole.fleet,
            count=len(uavs),
            energy_j=np.array([world.uavs[uav].battery_j for uav in uavs]),
            start_m=position_m[:, slot],
            start_velocity_mps=velocity_mps[:, slot],
            end_m=end_m,
            end_velocity_mps=end_mps,
            closed_loop=False,
        )
        everyone = whole.all_stations
        remaining = Stations(
            xy_m=world.medium.station_m[stations, None].view(float),
            names=tuple(everyone.names[station] for station in stations),
            weights=everyone.weights[stations],
            received_bits_per_hz=np.array([station.received_bits_per_hz for station in present]),
            elapsed_s=np.array([station.elapsed_s(slot) for station in present]),
            origin_deg=everyone.origin_deg,
        )
        time = Time(whole.time.slots - slot, whole.time.slot_s)
        scenario = replace(whole.as_foreseen(), time=time, fleet=fleet, stations=remaining)
        if all(world.uavs[uav].status is Status.MOUNTED for uav in uavs):  # no flight limit applies
            fleet = replace(fleet, start_velocity_mps=None, end_m=None, end_velocity_mps=None)
            scenario = replace(scenario, fleet=fleet, no_fly=())
        return cls(scenario, slot, uavs, stations)

    def part_of(self, whole: Plan) -> Plan:
        """What a plan for the whole mission does in the remainder."""
        parts = {name: getattr(whole, name)[self.uavs, self.slot :] for name in _ARRAYS}
        own_index = np.full(max(whole.serves.max(), self.stations.max()) + 2, IDLE)  # the last entry serves IDLE
        own_index[self.stations] = np.arange(len(self.stations))
        return self.joined(Plan(**parts | {"serves": own_index[parts["serves"]]}, mounted=whole.mounted[self.uavs]))

    def joined(self, part: Plan) -> Plan:
        """A plan moved to start exactly where and as the UAVs are, which is how it would be flown."""
        fleet, velocity_mps = self.scenario.fleet, part.velocity_mps.copy()
        assert fleet.start_m is not None
        if fleet.start_velocity_mps is not None:
            velocity_mps[:, 0] = fleet.start_velocity_mps
        shift_m = fleet.start_m[:, None] - part.position_m[:, :1]
        return replace(part, position_m=part.position_m + shift_m, velocity_mps=velocity_mps)

    def continued_by(self, part: Plan) -> bool:
        """Whether a plan starts where and as the UAVs are, within the tolerances."""
        joined = self.joined(part)
        miss_m = np.linalg.norm(joined.position_m[:, 0] - part.position_m[:, 0], axis=-1)
        miss_mps = np.linalg.norm(joined.velocity_mps[:, 0] - part.velocity_mps[:, 0], axis=-1)
        return bool(miss_m.max() <= POSITION_TOLERANCE_M and miss_mps.max() <= VELOCITY_TOLERANCE_MPS)

    def spliced(self, whole: Plan, part: Plan) -> Plan:
        """A plan for the whole mission that follows `whole` up to the remainder, and `part` in it."""
        arrays = {name: getattr(whole, name).copy() for name in _ARRAYS}
        for name in _ARRAYS:
            arrays[name][self.uavs, self.slot :] = getattr(part, name)
        arrays["serves"][self.uavs, self.slot :] = np.append(self.stations, IDLE)[part.serves]
        return replace(part, **arrays, mounted=whole.mounted)
