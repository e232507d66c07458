"""What every geographic format takes from a run: the part of each flight that was flown, and the map's origin."""

from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.scenario.types import Scenario, Zone
from swarmsim.sites import to_degrees

DEGREE_DECIMALS = 8  # about a millimetre

_ENDINGS = {Status.FAILED: "failed", Status.EMPTY: "ran out of battery"}


@dataclass(frozen=True)
class Track:
    """One UAV's states at the slot boundaries, for as long as it worked. `ending` says why it stopped early."""

    uav: int
    mounted: bool
    time_s: Array  # [boundary]
    position_m: Array  # [boundary, (east, north)]
    velocity_mps: Array
    ending: str | None

    @property
    def flew(self) -> bool:
        return not self.mounted and len(self.time_s) > 1

    @property
    def label(self) -> str:
        return f"{'Access point' if self.mounted else 'UAV'} {self.uav}"


def tracks(run: Run) -> list[Track]:
    found = []
    for uav, status in enumerate(run.trace.status):
        stops = np.flatnonzero(status > Status.MOUNTED)
        kept = slice(stops[0] + 1 if len(stops) else None)
        time_s = np.arange(len(status) + 1)[kept] * run.scenario.time.slot_s
        ending = _ENDINGS[Status(status[stops[0]])] if len(stops) else None
        states = run.trace.position_m[uav, kept], run.trace.velocity_mps[uav, kept]
        found.append(Track(uav, bool(run.plan.mounted[uav]), time_s, *states, ending))
    return found


def on_earth(xy_m: Array, scenario: Scenario) -> Array:
    """The [..., (lat, lon)] of positions in a scenario, which must have an origin."""
    if scenario.stations.origin_deg is None:
        raise InputError(
            f"{scenario.source} does not say where on Earth it is, and this format needs that. Add "
            "--origin LATITUDE LONGITUDE, the place of the point (0, 0), or put origin_deg = [latitude, longitude] "
            "under [stations] and run the scenario again. --format mat needs no origin."
        )
    return to_degrees(xy_m, scenario.stations.origin_deg).round(DEGREE_DECIMALS)


def outline_m(zone: Zone) -> Array:
    """A closed, anticlockwise ring [corner, 2] on the zone's edge."""
    angles = np.radians(np.arange(0, 361, 5) % 360)
    return np.add(zone.center_m, zone.radius_m * np.column_stack([np.cos(angles), np.sin(angles)]))
