"""What makes all vehicles hold."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from swarmsim.autopilot.vehicle import Vehicle
from swarmsim.base.arrays import Array
from swarmsim.scenario.parts import Fleet

MAX_ERROR_M = 20.0

_SEPARATION_SHARE = 0.75  # a plan may use all of its separation, and no vehicle tracks it perfectly
_LEAST_SEPARATION_M = 3.0  # whatever the scenario allows, since receivers err by as much
_LEAST_SINK_M = 2.0
_SILENCE_S = {"GLOBAL_POSITION_INT": 2.0, "HEARTBEAT": 4.0, "GPS_RAW_INT": 4.0}


@dataclass(frozen=True)
class Guards:
    """How far a vehicle may be from where it should be, how far below that, and how near to another."""

    max_error_m: float
    max_sink_m: float
    least_separation_m: float

    @classmethod
    def of(cls, fleet: Fleet, max_error_m: float) -> "Guards":
        """A low flight would reach the ground within `max_error_m`, so it may lose only half of its least height."""
        separation_m = max(_SEPARATION_SHARE * fleet.min_separation_m, _LEAST_SEPARATION_M)
        return cls(max_error_m, max(fleet.min_altitude_m / 2, _LEAST_SINK_M), separation_m)

    def faults(self, vehicles: Sequence[Vehicle], wanted_m: Callable[[int], Array]) -> Iterator[str]:
        """`wanted_m` gives the point for a vehicle's index. One that its pilot has taken over must still be avoided."""
        for index, vehicle in enumerate(vehicles):
            if silent_s := [vehicle.age_s(kind) for kind, most_s in _SILENCE_S.items() if vehicle.age_s(kind) > most_s]:
                yield f"The link to {vehicle.name} is lost: its telemetry is {max(silent_s):.1f} s old."
            elif vehicle.company:
                yield f"{vehicle.name} {vehicle.company}"
            elif not vehicle.has_fix:
                yield f"{vehicle.name} has lost its GPS fix."
            elif vehicle.in_failsafe:
                yield f"{vehicle.name} is in a failsafe.{vehicle.last_words}"
            elif not vehicle.released:
                yield from self._astray(vehicle, vehicle.point_m - wanted_m(index))
        yield from self.too_near(vehicles)

    def _astray(self, vehicle: Vehicle, offset_m: Array) -> Iterator[str]:
        if not vehicle.armed:
            yield f"{vehicle.name} has disarmed."
        elif (error_m := np.linalg.norm(offset_m)) > self.max_error_m:
            yield f"The tracking error of {vehicle.name} is {error_m:.1f} m, past {self.max_error_m:g} m."
        elif -offset_m[2] > self.max_sink_m:
            yield f"{vehicle.name} is {-offset_m[2]:.1f} m below its planned height, past {self.max_sink_m:g} m."

    def too_near(self, vehicles: Sequence[Vehicle]) -> Iterator[str]:
        """Homes may be at different heights, or only seem to be, so the nearer of the two readings counts."""
        for one, other in combinations(vehicles, 2):
            east_m, north_m, up_m = one.point_m - other.point_m
            apart_m = math.hypot(east_m, north_m, min(abs(up_m), abs(up_m + one.datum_m - other.datum_m)))
            if apart_m < self.least_separation_m:
                yield (
                    f"The separation of {one.name} and {other.name} is {apart_m:.1f} m, "
                    f"under {self.least_separation_m:g} m."
                )
