"""Everything that takes part in a mission, and what events do to it."""

from collections.abc import Sequence

from swarmsim.engine.clock import Clock
from swarmsim.engine.limits import Limits
from swarmsim.engine.medium import Medium
from swarmsim.engine.record import Journal, Status, Trace
from swarmsim.engine.uav import Launch, Uav
from swarmsim.scenario.events import BatteryLoss, Event, StationJoin, StationLeave, StationMove, UavFailure
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import plain_fields


class World:
    """The UAVs, the stations and the medium between them, with their processes started."""

    def __init__(self, env: Clock, scenario: Scenario, launches: Sequence[Launch]) -> None:
        self.trace = Trace.blank(len(launches), scenario.time.slots)
        self.journal = Journal(scenario.time.slot_s)
        self.limits = Limits(scenario, self.trace, self.journal)
        self.medium = Medium(env, scenario, self.trace, self.journal)
        self.stations = self.medium.stations
        self.uavs = [Uav(scenario, index, launch, self.limits) for index, launch in enumerate(launches)]
        for uav in self.uavs:
            env.process(uav.live(env, self.medium, self.trace))

    def undergo(self, slot: int, event: Event) -> None:
        """Apply an event and log it. One that names a UAV that was never launched changes nothing."""
        details = plain_fields(event)
        match event:
            case UavFailure(uav=uav) if uav < len(self.uavs) and self.uavs[uav].working:
                self.uavs[uav].status = Status.FAILED
            case BatteryLoss(uav=uav) if uav < len(self.uavs) and self.uavs[uav].status is Status.FLYING:
                details["lost_j"] = event.fraction * self.uavs[uav].battery_j
                self.uavs[uav].budget_j -= details["lost_j"]
            case StationJoin():
                newcomer = next(station for station in self.stations if station.joined is None)
                newcomer.joined, details["station"] = slot, newcomer.index
            case StationLeave():
                self.stations[event.station].left = slot
            case StationMove():
                self.medium.station_m[event.station] = complex(*event.xy_m)
        self.journal.note(slot, event.kind, **details)
