"""What the engine writes down while it runs."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.airspace import Paths
from swarmsim.plan.shares import IDLE

LISTED_PER_LIMIT = 10_000  # further breaches of a limit are counted, and not listed

Breach = tuple[int, dict[str, Any]]  # a violation's place in the journal's list, and its entry


class Status(IntEnum):
    """What a UAV is doing during a slot. Those up to `MOUNTED` are of a UAV that works."""

    FLYING = 0
    MOUNTED = 1
    FAILED = 2
    EMPTY = 3
    ON_GROUND = -1


@dataclass(frozen=True)
class Violation:
    """A broken limit. `other` is the second UAV, the no-fly zone or the station, where the limit has one.

    `uav` is None for the limits that concern a station alone, which are `floor` and `service`.
    """

    limit: str
    uav: int | None
    slot: int
    value: float
    allowed: float
    other: int | None = None

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None or key == "uav"}


@dataclass(frozen=True, eq=False)
class Trace:
    """What was flown. Position and velocity are [UAV, slots + 1, 2], height [UAV, slots + 1], the rest [UAV, slot].

    `power_w` is what was radiated, and `sinr` is linear, or 0 where no station listened. Under continuous scoring, it
    and the rate are means over the slot. `energy_j` has been used, and `battery_j` is left, by the slot's end. Where
    slots are shared, `serves` and `sinr` are those of a UAV's largest share, and the rate is its total.
    """

    position_m: Array
    velocity_mps: Array
    status: Array
    power_w: Array
    serves: Array
    sinr: Array
    rate_bps_hz: Array
    energy_j: Array
    battery_j: Array
    altitude_m: Array

    @classmethod
    def blank(cls, uavs: int, slots: int) -> "Trace":
        arrays = {field.name: np.zeros((uavs, slots)) for field in fields(cls)}
        arrays |= {name: np.zeros((uavs, slots + 1, 2)) for name in ("position_m", "velocity_mps")}
        arrays |= {"altitude_m": np.zeros((uavs, slots + 1))}
        return cls(**arrays | {"status": np.zeros((uavs, slots), np.int8), "serves": np.full((uavs, slots), IDLE)})

    def points_m(self, boundary: int) -> Array:
        """Where the UAVs are [UAV, (east, north, up)]."""
        return np.concatenate([self.position_m[:, boundary], self.altitude_m[:, boundary, None]], axis=1)

    def paths(self, slot: int, slot_s: float) -> Paths:
        """The curves that the UAVs flew in a slot."""
        velocities_mps = np.empty((2, len(self.status), 3))
        velocities_mps[..., :2] = self.velocity_mps[:, slot : slot + 2].swapaxes(0, 1)
        velocities_mps[..., 2] = (self.altitude_m[:, slot + 1] - self.altitude_m[:, slot]) / slot_s
        return Paths(self.points_m(slot), velocities_mps[0], velocities_mps[1], slot_s)

    def seal(self) -> None:
        for array in vars(self).values():
            array.flags.writeable = False


class Journal:
    """Events and broken limits, in the order in which they happen."""

    def __init__(self, slot_s: float) -> None:
        self.entries: list[dict[str, Any]] = []
        self.violations: list[Violation] = []
        self.breaches: Counter[str] = Counter()
        self._slot_s = slot_s

    def note(self, slot: int, kind: str, **details: Any) -> None:
        self.entries.append({"slot": slot, "time_s": slot * self._slot_s, "kind": kind, **details})

    def broken(
        self, limit: str, uav: int | None, slot: int, value: float, allowed: float, other: int | None = None
    ) -> Breach | None:
        """Count a breach, and list it unless there are too many."""
        self.breaches[limit] += 1
        if self.breaches[limit] > LISTED_PER_LIMIT:
            return None
        violation = Violation(limit, uav, slot, float(value), float(allowed), other)
        self.violations.append(violation)
        self.note(kind="violation", **violation.as_json())
        return len(self.violations) - 1, self.entries[-1]

    def lower(self, breach: Breach, value: float) -> None:
        """Give a breach that goes on the least of its values."""
        index, entry = breach
        if value < entry["value"]:
            entry["value"] = value
            self.violations[index] = replace(self.violations[index], value=value)
