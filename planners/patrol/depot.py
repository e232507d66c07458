"""The base as the simulator will run it, which says when each aircraft is ready and what battery it has by then."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from swarmsim import Scenario

_HAIR = 1e-9  # of a slot, by which a swap or a charge ends early, as in the simulator


class Ready(NamedTuple):
    """From which slot an aircraft may take off, and the energy that it may then use."""

    slot: int
    energy_j: float
    battery: int


@dataclass(eq=False)
class _Battery:
    """`energy_j` leaves out the reserve. On a charger, it is the energy at `since`."""

    index: int
    energy_j: float
    since: float | None = None


class Depot:
    """Times are in slots. `ready` holds the aircraft that have a battery, and `flown` the batteries that have flown."""

    def __init__(self, scenario: Scenario) -> None:
        base = scenario.base
        assert base is not None
        count = scenario.fleet.count
        self._full_j = float(scenario.fleet.energy_j[0])
        self.ready = {uav: Ready(0, self._full_j, uav) for uav in range(count)}
        self.flown: set[int] = set()
        self._unpacked = count
        self.now = 0.0
        self._most_batteries = base.batteries or math.inf
        self._swap_slots = base.swap_s / scenario.time.slot_s
        self._charge_j = base.charge_w * scenario.time.slot_s * (base.chargers != 0)
        self._idle_crews = base.crews or count
        self._idle_chargers = base.chargers or math.inf
        self._for_a_crew: deque[tuple[int, _Battery]] = deque()
        self._for_a_charger: deque[_Battery] = deque()
        self._landed: dict[int, int] = {}
        self._free: list[_Battery] = []
        self._events: list[tuple[float, int, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def fly(self, uav: int, landing_slot: int, energy_j: float, left_j: float | None = None) -> None:
        """Send off an aircraft that is ready, on a sortie that takes `energy_j`, or is known to leave it `left_j`."""
        ready = self.ready.pop(uav)
        self.flown.add(ready.battery)
        battery = _Battery(ready.battery, ready.energy_j - energy_j if left_j is None else left_j)
        self._at(landing_slot, partial(self._land, uav, battery), uav)

    def run_to(self, slot: float) -> None:
        while self._events and self._events[0][0] <= slot:
            self.step()

    def step(self) -> bool:
        """Let the next thing happen, and say whether there was one."""
        if not self._events:
            return False
        self.now, _, _, happen = heapq.heappop(self._events)
        happen()
        return True

    def _at(self, slot: float, happen: Callable[[], None], rank: int = -1) -> None:
        heapq.heappush(self._events, (max(slot, self.now), rank, next(self._order), happen))

    def _land(self, uav: int, battery: _Battery) -> None:
        self._landed[uav] = round(self.now)
        self._for_a_crew.append((uav, battery))
        self._start_swap()

    def _start_swap(self) -> None:
        if not (self._idle_crews and self._for_a_crew):
            return
        self._idle_crews -= 1
        uav, battery = self._for_a_crew.popleft()
        self._free.append(battery)
        if self._charge_j:
            self._for_a_charger.append(battery)
            self._start_charge()
        self._at(self.now + self._swap_slots - _HAIR, partial(self._end_swap, uav))

    def _end_swap(self, uav: int) -> None:
        battery = max(self._free, key=self._energy_j)
        if self._energy_j(battery) < self._full_j * (1 - 1e-9) and self._unpacked < self._most_batteries:
            battery = _Battery(self._unpacked, self._full_j)
            self._unpacked += 1
        else:
            self._free.remove(battery)
            if battery in self._for_a_charger:
                self._for_a_charger.remove(battery)
            self._unplug(battery)
        slot = max(math.ceil(self.now), self._landed[uav] + 1)  # a landing shows only by a slot on the ground
        self.ready[uav] = Ready(slot, battery.energy_j, battery.index)
        self._idle_crews += 1
        self._start_swap()

    def _start_charge(self) -> None:
        if self._idle_chargers and self._for_a_charger:
            self._idle_chargers -= 1
            battery = self._for_a_charger.popleft()
            battery.since = self.now
            slots = (self._full_j - battery.energy_j) / self._charge_j
            self._at(self.now + slots - _HAIR, partial(self._unplug, battery))

    def _unplug(self, battery: _Battery) -> None:
        if battery.since is not None:
            battery.energy_j = self._energy_j(battery)
            battery.since = None
            self._idle_chargers += 1
            self._start_charge()

    def _energy_j(self, battery: _Battery) -> float:
        if battery.since is None:
            return battery.energy_j
        return min(battery.energy_j + self._charge_j * (self.now - battery.since + 2 * _HAIR), self._full_j)
