"""What a flight is built from, and what comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import Declined
from swarmsim.physics.airspace import Paths
from swarmsim.scenario.types import Scenario

Limit = Literal["time", "motion", "heights", "zones", "energy", "separation"]


class NoTrip(Declined):
    """No flight was found. `limit` is the one that stood in the way, and `uav` says for which UAV of a fleet.

    For the limits of time and energy, `needed` is the seconds or the joules of the nearest miss.
    """

    def __init__(self, message: str, limit: Limit = "motion", needed: float = 0.0, uav: int = 0) -> None:
        super().__init__(message)
        self.limit = limit
        self.needed = needed
        self.uav = uav


def as_points(numbers: Any) -> Array:
    """Complex numbers as vectors [..., 2]."""
    return np.stack([np.real(numbers), np.imag(numbers)], axis=-1).astype(float)


def as_complex(points: Any) -> Any:
    """Vectors [..., 2] as complex numbers."""
    return np.asarray(points, dtype=float) @ np.array([1, 1j])


def _store_pairs(record: object, *names: str) -> None:
    """Keep vectors as pairs of floats, so that the record can be compared and hashed."""
    for name in names:
        if (value := getattr(record, name)) is not None:
            object.__setattr__(record, name, (float(value[0]), float(value[1])))


@dataclass(frozen=True)
class Stop:
    """A place to visit, and how long to stay. Without a dwell, the UAV passes by.

    With `radius_m`, or if it cannot hover, it circles the place: at `speed_mps`, or else at a pace to suit the dwell.
    """

    xy_m: Any
    dwell_s: float = 0.0
    radius_m: float = 0.0
    speed_mps: float | None = None

    def __post_init__(self) -> None:
        _store_pairs(self, "xy_m")

    @property
    def point_m(self) -> complex:
        return complex(*self.xy_m)


@dataclass(frozen=True)
class End:
    """How a trip starts or ends. Each part is None where it is free."""

    xy_m: Any = None
    velocity_mps: Any = None
    altitude_m: float | None = None

    def __post_init__(self) -> None:
        _store_pairs(self, "xy_m", "velocity_mps")

    @classmethod
    def start_of(cls, scenario: Scenario, uav: int) -> "End":
        fleet = scenario.fleet
        return cls._of(uav, fleet.start_m, fleet.start_velocity_mps, fleet.start_altitude_m)

    @classmethod
    def end_of(cls, scenario: Scenario, uav: int) -> "End":
        fleet = scenario.fleet
        return cls._of(uav, fleet.end_m, fleet.end_velocity_mps, fleet.end_altitude_m)

    @classmethod
    def _of(cls, uav: int, *parts: Array | None) -> "End":
        return cls(*(None if part is None else part[uav] for part in parts))

    @property
    def point_m(self) -> complex | None:
        return None if self.xy_m is None else complex(*self.xy_m)

    @property
    def motion_mps(self) -> complex | None:
        return None if self.velocity_mps is None else complex(*self.velocity_mps)


@dataclass(frozen=True, eq=False)
class Trip:
    """One UAV's flight: positions and velocities [slots + 1, 2], and heights [slots + 1].

    `stays` holds, for each stop, the slot boundaries at which the UAV arrives and leaves.
    """

    position_m: Array
    velocity_mps: Array
    altitude_m: Array
    stays: tuple[tuple[int, int], ...] = ()

    @property
    def slots(self) -> int:
        return len(self.position_m) - 1

    def paths(self, slot_s: float) -> Paths:
        return slot_paths(self.position_m, self.velocity_mps, self.altitude_m, slot_s)

    def energy_j(self, scenario: Scenario) -> float:
        """The most that has been used by the end of any slot."""
        return float(scenario.energy.used_j(self.velocity_mps, self.altitude_m).max(initial=0.0))


def slot_paths(position_m: Array, velocity_mps: Array, altitude_m: Array, slot_s: float) -> Paths:
    """One UAV's flight as a path for each slot, which `scenario.airspace` can measure all at once."""
    climb_mps = np.diff(altitude_m) / slot_s
    return Paths(
        np.column_stack([position_m, altitude_m])[:-1],
        np.column_stack([velocity_mps[:-1], climb_mps]),
        np.column_stack([velocity_mps[1:], climb_mps]),
        slot_s,
    )


def steady(point_m: complex, velocity_mps: complex, slots: int, slot_s: float, altitude_m: float = 0.0) -> Trip:
    """Level flight at one velocity. At zero, it is a hover."""
    times_s = slot_s * np.arange(slots + 1)
    velocities_mps = np.full(slots + 1, velocity_mps)
    return Trip(as_points(point_m + velocity_mps * times_s), as_points(velocities_mps), np.full(slots + 1, altitude_m))


def joined(trips: Sequence[Trip]) -> Trip:
    """Trips flown one after another. Each must start as the one before it ends."""
    stays: list[tuple[int, int]] = []
    first_slot = 0
    for trip in trips:
        stays += [(first_slot + arrive, first_slot + leave) for arrive, leave in trip.stays]
        first_slot += trip.slots

    def chained(name: str) -> Array:
        return np.concatenate([getattr(trips[0], name), *(getattr(trip, name)[1:] for trip in trips[1:])])

    return Trip(chained("position_m"), chained("velocity_mps"), chained("altitude_m"), tuple(stays))
