"""The crews, batteries and chargers of a base, as SimPy resources."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import simpy

from swarmsim.engine.clock import Clock, Process
from swarmsim.engine.record import Journal
from swarmsim.scenario.types import Scenario


@dataclass(eq=False)
class Battery:
    """`charge_j` includes the reserve. On a charger, it is the charge at `charging_since_s`."""

    index: int
    charge_j: float
    charging: simpy.Process | None = None
    charging_since_s: float | None = None


class Depot:
    """Spare batteries wait in a store, and those that are not full queue for a charger meanwhile.

    The first batteries are in the aircraft. A further one is unpacked only when no free one is full, so that their
    number says how many the mission needs.
    """

    def __init__(self, env: Clock, scenario: Scenario, journal: Journal) -> None:
        assert scenario.base is not None
        self.base = base = scenario.base
        self.capacity_j = float(scenario.fleet.capacity_j[0])
        self.crews = simpy.Resource(env, base.crews or scenario.fleet.count)
        self._chargers = simpy.Resource(env, base.chargers or 10**9)
        self._free = simpy.FilterStore(env)
        self._unpacked = scenario.fleet.count
        self._env = env
        self._journal = journal

    def hand_in(self, battery: Battery) -> None:
        self._free.put(battery)
        if battery.charge_j < self.capacity_j and self.base.charge_w > 0 and self.base.chargers != 0:
            battery.charging = self._env.process(self._charge(battery))

    def fullest(self) -> Battery:
        """Take the fullest battery that is free. Whoever asks has handed one in, so there is one."""
        battery = max(self._free.items, key=self.charge_j)
        spare = self.base.batteries is None or self._unpacked < self.base.batteries
        if spare and self.charge_j(battery) < self.capacity_j * (1 - 1e-9):
            self._unpacked += 1
            return Battery(self._unpacked - 1, self.capacity_j)
        return self._take(battery)

    def take_back(self, battery: Battery) -> Battery:
        """Take a battery that was handed in, or the emptiest if another aircraft has it by now."""
        return self._take(battery if battery in self._free.items else min(self._free.items, key=self.charge_j))

    def charge_j(self, battery: Battery) -> float:
        if battery.charging_since_s is None:
            return battery.charge_j
        gained_j = self.base.charge_w * (self._env.now_s - battery.charging_since_s)
        return min(battery.charge_j + gained_j, self.capacity_j)

    def note(self, kind: str, battery: Battery, **details: Any) -> None:
        """Log an event at its exact time, with the battery's charge as a share of the whole."""
        time_s = round(self._env.now_s, 3)
        charge = round(self.charge_j(battery) / self.capacity_j, 6)
        slot = math.floor(self._env.now + 1e-6)
        self._journal.note(slot, kind, time_s=time_s, **details, battery=battery.index, charge=charge)

    def _take(self, battery: Battery) -> Battery:
        self._free.get(lambda free: free is battery)
        self._unplug(battery)
        if battery.charging is not None and battery.charging.is_alive:
            battery.charging.interrupt()
        return battery

    def _charge(self, battery: Battery) -> Process:
        with suppress(simpy.Interrupt), self._chargers.request() as charger:
            yield charger
            battery.charging_since_s = self._env.now_s
            self.note("charge-start", battery)
            yield self._env.after((self.capacity_j - battery.charge_j) / self.base.charge_w)
            battery.charge_j = self.capacity_j
            self._unplug(battery)

    def _unplug(self, battery: Battery) -> None:
        if battery.charging_since_s is not None:
            battery.charge_j = self.charge_j(battery)
            battery.charging_since_s = None
            self.note("charge-end", battery)
