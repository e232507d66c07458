"""What can happen during a mission without the planner knowing beforehand."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class UavFailure:
    """The UAV leaves the air and the band for good."""

    kind: ClassVar[str] = "uav-failure"
    at_s: float
    uav: int


@dataclass(frozen=True)
class BatteryLoss:
    """The UAV loses a fraction of the charge that it has left."""

    kind: ClassVar[str] = "battery-loss"
    at_s: float
    uav: int
    fraction: float


@dataclass(frozen=True)
class StationJoin:
    """A station appears, and takes the next free index."""

    kind: ClassVar[str] = "station-join"
    at_s: float
    xy_m: tuple[float, float]
    name: str
    weight: float


@dataclass(frozen=True)
class StationLeave:
    """The station stops listening for good."""

    kind: ClassVar[str] = "station-leave"
    at_s: float
    station: int


@dataclass(frozen=True)
class StationMove:
    """The station is at another place from now on."""

    kind: ClassVar[str] = "station-move"
    at_s: float
    station: int
    xy_m: tuple[float, float]


Event = UavFailure | BatteryLoss | StationJoin | StationLeave | StationMove
