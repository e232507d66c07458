"""What an autopilot is told to fly, and what each kind of autopilot offers to the export."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from swarmsim.base.arrays import Array
from swarmsim.export.thinning import Waypoint
from swarmsim.export.tracks import Trajectory


class Leg(NamedTuple):
    """Fly straight to a place [3] at a speed, and hold there. A fixed wing's speed is its true air speed."""

    end_m: Array
    speed_mps: float
    hold_s: int = 0


class PacedCourse(NamedTuple):
    """The lead-in runs from the top of the take-off to the plan's start. `flight` is the forecast from then on."""

    take_off_m: Array
    lead_in: list[Leg]
    legs: list[Leg]
    flight: Trajectory


class Autopilot(Protocol):
    """A model of an autopilot, with the settings that a scenario needs of it."""

    @property
    def name(self) -> str: ...

    def parameters(self, speeds_mps: Sequence[float]) -> dict[str, float]:
        """The settings for missions that command these speeds, in the autopilot's own names and units."""
        ...

    def needs(self, speeds_mps: Sequence[float]) -> dict[str, float]:
        """What the aircraft must be able to do. The limits that protect it are its owner's to set."""
        ...

    def leg_speed_mps(self, step_m: Array, speed_mps: float) -> float:
        """The speed nearest to this one that keeps the fleet's limits along a step [3]."""
        ...

    def least_leg_s(self, speed_mps: float) -> float:
        """How long a leg must last for the autopilot to hold a speed on it."""
        ...

    def pace(self, waypoints: list[Waypoint], planned: Trajectory, velocity_mps: Array) -> PacedCourse:
        """The speeds and holds that keep to the planned times, with a lead-in to the first velocity [2]."""
        ...
