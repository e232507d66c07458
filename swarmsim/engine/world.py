"""Everything that takes part in a mission: the four stages of a slot, and what events do."""

from collections.abc import Sequence

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.actions import Orders, Start
from swarmsim.engine.airspace import AirspaceWatch
from swarmsim.engine.clock import Clock
from swarmsim.engine.depot import Depot
from swarmsim.engine.limits import Limits
from swarmsim.engine.links import ExclusiveLinks, SharedLinks
from swarmsim.engine.needs import ServiceWatch, check_floor
from swarmsim.engine.record import Journal, Status, Trace
from swarmsim.engine.sorties import BasedUav, Sortie
from swarmsim.engine.stations import Ground
from swarmsim.engine.uav import Uav
from swarmsim.scenario.events import BatteryLoss, Event, StationJoin, StationLeave, StationMove, UavFailure
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import plain_fields


class World:
    """The UAVs, the stations and the links between them, with their processes started."""

    def __init__(self, scenario: Scenario, start: Start) -> None:
        self._scenario = scenario
        self._clock = Clock(scenario.time.slot_s)
        self.trace = trace = Trace.blank(len(start.position_m), scenario.time.slots)
        trace.position_m[:, 0] = start.position_m
        trace.altitude_m[:, 0] = start.altitude_m
        trace.velocity_mps[~start.mounted, 0] = start.velocity_mps[~start.mounted]
        self.journal = journal = Journal(scenario.time.slot_s)
        self.ground = Ground(self._clock, scenario, journal)
        self.links = (SharedLinks if scenario.radio.shared else ExclusiveLinks)(scenario, trace, journal, self.ground)
        self.uavs = self._fleet(start.mounted)
        self._based = [uav for uav in self.uavs if isinstance(uav, BasedUav)]
        self._limits = Limits(scenario, trace, journal)
        self._airspace = AirspaceWatch(scenario, trace, journal, self._limits)
        self.service = None if scenario.service is None else ServiceWatch(scenario, self.ground, journal)
        for uav in self.uavs:
            self._clock.process(uav.live(self._clock, trace))
        for index in np.flatnonzero(~start.mounted).tolist():
            self._limits.start(index)

    def _fleet(self, mounted: Array) -> list[Uav]:
        scenario = self._scenario
        depot = None if scenario.base is None else Depot(self._clock, scenario, self.journal)
        return [
            Uav(scenario, index, self.trace, fixed)
            if fixed or depot is None
            else BasedUav(self._clock, scenario, index, self.trace, self.journal, depot)
            for index, fixed in enumerate(mounted.tolist())
        ]

    def fly_slot(self, slot: int, orders: Orders, planned_steps_m: Sequence[complex | None]) -> None:
        """Move, link, serve and check. Each UAV's own limits are checked first, which is the order of saved logs."""
        self._move(slot, orders)
        for uav, step_m in zip(self.uavs, planned_steps_m, strict=True):
            self._limits.check(slot, uav, step_m)
        if senders := [uav.index for uav in self.uavs if uav.sending]:
            self.ground.serve(slot, self.links.link(slot, senders, orders.shares))
        self._clock.run_up_to(slot + 1)
        self._airspace.check(slot)
        if self.service is not None:
            self.service.check(slot)
        if slot + 1 == self._scenario.time.slots:
            check_floor(self._scenario, self.ground, self.journal)
            for uav in self._based:
                uav.finish()

    def _move(self, slot: int, orders: Orders) -> None:
        for uav, command in zip(self.uavs, orders.commands, strict=True):
            uav.command = command
        for based in self._based:
            based.wants_ground = orders.on_ground is not None and orders.on_ground[based.index]
        self._clock.run_through(slot)

    def sorties(self) -> tuple[Sortie, ...]:
        """All that are over, in order of take-off."""
        flown = [sortie for uav in self._based for sortie in uav.sorties]
        return tuple(sorted(flown, key=lambda sortie: sortie.take_off_s))

    def apply(self, slot: int, event: Event) -> None:
        """Apply an event and log it. One that names a UAV that was never launched changes nothing."""
        if self._clock.now < slot:
            self._clock.run(until=slot)  # which stops short of the processes that wait for this slot
        details = plain_fields(event)
        fleet = self._scenario.fleet
        match event:
            case UavFailure(uav=uav) if uav < len(self.uavs) and self.uavs[uav].working:
                self.uavs[uav].go_down(slot, Status.FAILED)
            case BatteryLoss(uav=uav) if uav < len(self.uavs) and self.uavs[uav].flying:
                reserve_j = float(fleet.capacity_j[uav] - fleet.energy_j[uav])
                details["lost_j"] = event.fraction * (self.uavs[uav].battery_j + reserve_j)
                self.uavs[uav].drain(lost_j=details["lost_j"])
            case StationJoin():
                details["station"] = self.ground.join(slot, event.xy_m)
            case StationLeave():
                self.ground.leave(slot, event.station)
            case StationMove():
                self.ground.move(slot, event.station, event.xy_m)
        self.journal.note(slot, event.kind, **details)
