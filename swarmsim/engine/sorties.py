"""A UAV that works from a base: it takes off, lands, waits for a crew and gets another battery."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import simpy

from swarmsim.engine.clock import Clock, Process
from swarmsim.engine.depot import Battery, Depot
from swarmsim.engine.record import Journal, Status, Trace
from swarmsim.engine.uav import Uav
from swarmsim.physics.quadrature import gauss_panels
from swarmsim.scenario.parts import JOULES_PER_WH
from swarmsim.scenario.types import POSITION_TOLERANCE_M, VELOCITY_TOLERANCE_MPS, Scenario


@dataclass(frozen=True)
class Sortie:
    """One flight from the pad. `distance_m` is over the ground, and `landing_charge` a share of the whole battery.

    One that did not end on the pad has neither `land_s` nor `landing_charge`.
    """

    uav: int
    take_off_s: float
    land_s: float | None
    distance_m: float
    energy_wh: float
    landing_charge: float | None
    battery: int


class BasedUav(Uav):
    """It rests only on its own pad. Told to rest anywhere else, it flies its command, and `off_pad_m` says how far off.

    `wants_ground` is the command's on_ground. `early_s` is set in a slot in which it took off before its swap was done,
    to the time for which it had been on the ground.
    """

    def __init__(
        self, env: Clock, scenario: Scenario, index: int, trace: Trace, journal: Journal, depot: Depot
    ) -> None:
        super().__init__(scenario, index, trace, mounted=False)
        self.flying = False
        self._status[:] = Status.ON_GROUND
        self.wants_ground = False
        self.off_pad_m: float | None = None
        self.early_s: float | None = None
        self.sorties: list[Sortie] = []
        self._env = env
        self._trace = trace
        self._journal = journal
        self._depot = depot
        self._pad_m = complex(*scenario.pads_m[index, :2])
        self._pad_altitude_m = float(scenario.pads_m[index, 2])
        self._reserve_j = depot.capacity_j - self.budget_j
        self._battery = Battery(index, depot.capacity_j)
        self._battery_is_out = False
        self._turnaround: simpy.Process | None = None
        self._sortie: Sortie | None = None
        self._sortie_from_j = 0.0

    @property
    def ready(self) -> bool:
        return self.working and (self._turnaround is None or not self._turnaround.is_alive)

    def go_down(self, slot: int, status: Status) -> None:
        self._call_off_swap(keep_battery=False)
        if self.flying:
            self._close_sortie(slot, landed=False)
        super().go_down(slot, status)

    def finish(self) -> None:
        """The mission is over. A UAV that has just come down on its pad has landed."""
        if self.flying:
            self._close_sortie(self._time.slots, landed=self._from_pad_m(0j, self.altitude_m) <= POSITION_TOLERANCE_M)

    def _act(self, slot: int) -> bool:
        self.off_pad_m = self.early_s = None
        if self.working and self.wants_ground:
            next_velocity, power_w, station, next_altitude_m = self.command
            next_altitude_m = self.altitude_m if next_altitude_m is None else next_altitude_m
            self.command = next_velocity, power_w, station, next_altitude_m
            if (off_m := self._from_pad_m(next_velocity, next_altitude_m)) <= POSITION_TOLERANCE_M:
                self._rest(slot, next_altitude_m)
                return False
            self.off_pad_m = off_m
        if self.working and not self.flying:
            self._take_off(slot)
        return super()._act(slot)

    def _from_pad_m(self, next_velocity: complex, next_altitude_m: float) -> float:
        """How far it is from resting on its pad, at either end of the slot. Any speed counts as a second's travel."""
        speed_mps = max(abs(self.velocity_mps), abs(next_velocity))
        up_m = max(abs(self.altitude_m - self._pad_altitude_m), abs(next_altitude_m - self._pad_altitude_m))
        return max(abs(self.position_m - self._pad_m), up_m, speed_mps * POSITION_TOLERANCE_M / VELOCITY_TOLERANCE_MPS)

    def _rest(self, slot: int, altitude_m: float) -> None:
        self.velocity_mps = 0j
        self.altitude_m = altitude_m
        if self.flying:
            self.flying = False
            self._status[slot:] = Status.ON_GROUND
            self._close_sortie(slot, landed=True)
            self._turnaround = self._env.process(self._get_battery())

    def _take_off(self, slot: int) -> None:
        if not self.ready:
            self.early_s = slot * self._time.slot_s - (self.sorties[-1].land_s or 0.0)
            self._call_off_swap(keep_battery=True)
        self.flying = True
        self._status[slot:] = Status.FLYING
        self._sortie = Sortie(self.index, slot * self._time.slot_s, None, 0.0, 0.0, None, self._battery.index)
        self._sortie_from_j = self.used_j
        self._depot.note("take-off", self._battery, uav=self.index)

    def _close_sortie(self, slot: int, landed: bool) -> None:
        assert self._sortie is not None
        slot_s = self._time.slot_s
        self._battery.charge_j = self.budget_j - self.used_j + self._reserve_j
        velocities = self._trace.velocity_mps[self.index, round(self._sortie.take_off_s / slot_s) : slot + 1].view(
            complex
        )
        fractions, weights = gauss_panels(2)
        distance_m = float((abs(velocities[:-1] + np.diff(velocities, axis=0) * fractions) @ weights).sum()) * slot_s
        sortie = replace(
            self._sortie, distance_m=distance_m, energy_wh=(self.used_j - self._sortie_from_j) / JOULES_PER_WH
        )
        if landed:
            if self.overdrawn:  # by a loss of charge at the very moment of landing
                self._journal.broken("energy", self.index, slot, self.used_j, self.budget_j)
            charge = self._battery.charge_j / self._depot.capacity_j
            sortie = replace(sortie, land_s=slot * slot_s, landing_charge=charge)
            self._journal.note(slot, "landing", uav=self.index, battery=self._battery.index, charge=round(charge, 6))
        self.sorties.append(sortie)

    def _get_battery(self) -> Process:
        """The crew takes the old battery out as it begins, and puts the fullest free one in as it ends."""
        depot = self._depot
        with suppress(simpy.Interrupt), depot.crews.request() as crew:
            yield crew
            depot.note("swap-start", self._battery, uav=self.index)
            depot.hand_in(self._battery)
            self._battery_is_out = True
            yield self._env.after(depot.base.swap_s)
            self._fit(depot.fullest())
            depot.note("swap-end", self._battery, uav=self.index)

    def _call_off_swap(self, keep_battery: bool) -> None:
        if self._turnaround is not None and self._turnaround.is_alive:
            self._turnaround.interrupt()
            self._turnaround = None
            if self._battery_is_out and keep_battery:
                self._fit(self._depot.take_back(self._battery))

    def _fit(self, battery: Battery) -> None:
        self._battery = battery
        self._battery_is_out = False
        self._earlier_j += self.used_j
        self.used_j = self.margin_j = 0.0
        self.budget_j = battery.charge_j - self._reserve_j
        self.drain()
