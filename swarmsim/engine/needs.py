"""Check: what the stations must get. These are the limits `service` and `floor`."""

import math

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.limits import LOW
from swarmsim.engine.record import Breach, Journal
from swarmsim.engine.stations import Ground
from swarmsim.scenario.types import Scenario


def check_floor(scenario: Scenario, ground: Ground, journal: Journal) -> None:
    """Log the stations whose mean rate over the finished mission is below the objective's floor."""
    if floor_bps_hz := scenario.objective.floor_bps_hz:
        rates_bps_hz = ground.mean_rates_bps_hz()
        for station in np.flatnonzero(rates_bps_hz < floor_bps_hz * LOW).tolist():
            journal.broken("floor", None, scenario.time.slots, rates_bps_hz[station], floor_bps_hz, station)


class ServiceWatch:
    """Holds every stretch of `every_s` against `mbit`, whether or not it starts with a slot.

    Data arrive evenly within a slot, so a stretch holds least where one of its ends is on a slot boundary, or where it
    is the first. Breaches that follow each other are logged as one, with the least that any of their stretches held.
    """

    def __init__(self, scenario: Scenario, ground: Ground, journal: Journal) -> None:
        assert scenario.service is not None
        self.overdue_s = 0.0  # summed over the stations
        self._service = scenario.service
        self._slot_s = scenario.time.slot_s
        self._mbit_per_bit_hz = scenario.radio.bandwidth_hz / 1e6
        self._length = round(self._service.every_s / self._slot_s, 9)  # in slots, like the other times here
        self._first_end = round(self._service.from_s / self._slot_s + self._length, 9)
        self._ground = ground
        self._journal = journal
        kept = min(math.ceil(self._length), scenario.time.slots) + 3
        self._received = np.tile(ground.received_bits_per_hz, (kept, 1))  # by the latest boundaries, in a ring
        self._open: dict[int, Breach | None] = {}

    def check(self, slot: int) -> None:
        """Check the stretches that end within a slot that has been flown."""
        ground = self._ground
        self._received[(slot + 1) % len(self._received)] = ground.received_bits_per_hz
        least_mbit = np.full(len(ground.present), np.inf)
        for end in {slot + 1, slot + self._length % 1, self._first_end}:
            if slot < end <= slot + 1 and end >= self._first_end:
                start = end - self._length
                mbit = (self._by(end) - self._by(start)) * self._mbit_per_bit_hz
                due = ground.present & (ground.arrived_s <= start * self._slot_s + 1e-9)
                np.minimum(least_mbit, mbit, out=least_mbit, where=due)
        short = np.flatnonzero(least_mbit < self._service.mbit * LOW).tolist()
        self.overdue_s += len(short) * self._slot_s
        self._open = {station: self._log(slot, station, float(least_mbit[station])) for station in short}

    def _by(self, time: float) -> Array:
        """What each station had received by a time."""
        before = math.floor(time)
        first, second = (self._received[boundary % len(self._received)] for boundary in (before, before + 1))
        return first + (time - before) * (second - first)

    def _log(self, slot: int, station: int, mbit: float) -> Breach | None:
        mbit = max(round(mbit, 6), 0.0)
        if station not in self._open:
            return self._journal.broken("service", None, slot, mbit, self._service.mbit, station)
        if (breach := self._open[station]) is not None:
            self._journal.lower(breach, mbit)
        return breach
