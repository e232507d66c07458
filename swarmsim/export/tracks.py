"""What every geographic format takes from a run: the part of each flight that was flown, and the map's origin."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.physics import position_within
from swarmsim.physics.zones import Zone
from swarmsim.scenario.types import Scenario
from swarmsim.sites import to_degrees

DEGREE_DECIMALS = 8  # about a millimetre
STEM = r"uav-\d+(-at-\d+h\d+m\d+s)?"  # every `UavTrack.stem`, as a regular expression
STEP_S = 2.0  # the most between two samples of a flight
ZONE_HEIGHTS = "lower_m", "upper_m", "lower_amsl_m", "upper_amsl_m"

_ENDINGS = {Status.FAILED: "failed", Status.EMPTY: "ran out of battery"}


class Trajectory(NamedTuple):
    """Places [sample, (east, north, up)] at rising times [sample]."""

    time_s: Array
    point_m: Array

    def between(self, first_s: float, last_s: float) -> "Trajectory":
        """The samples from one time to another, both included."""
        kept = slice(self.time_s.searchsorted(first_s), self.time_s.searchsorted(last_s, "right"))
        return Trajectory(self.time_s[kept], self.point_m[kept])

    def at(self, time_s: Array) -> Array:
        """The places [..., 3] at times [...], on straight lines between the samples."""
        return np.stack([np.interp(time_s, self.time_s, axis) for axis in self.point_m.T], axis=-1)


@dataclass(frozen=True)
class UavTrack:
    """One UAV's states at the slot boundaries, for as long as it worked. `ending` says why it stopped early.

    With `is_sortie`, it is one flight from a pad.
    """

    uav: int
    mounted: bool
    time_s: Array  # [boundary]
    position_m: Array  # [boundary, (east, north)]
    altitude_m: Array  # [boundary], in the scenario's datum
    velocity_mps: Array
    ending: str | None
    is_sortie: bool = False

    @property
    def flew(self) -> bool:
        return not self.mounted and len(self.time_s) > 1

    @property
    def label(self) -> str:
        return f"{'Access point' if self.mounted else 'UAV'} {self.uav}"

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix."""
        if not self.is_sortie:
            return f"uav-{self.uav}"
        return "uav-{}-at-{:02}h{:02}m{:02}s".format(self.uav, *hours_minutes_seconds(self.time_s[0]))

    @property
    def slots(self) -> range:
        first = round(self.time_s[0] / (self.time_s[1] - self.time_s[0])) if len(self.time_s) > 1 else 0
        return range(first, first + len(self.time_s) - 1)

    @property
    def point_m(self) -> Array:
        return np.column_stack([self.position_m, self.altitude_m])

    def trajectory(self, scenario: Scenario) -> Trajectory:
        """The flight, at least every two seconds. Slot-start scoring sees only the boundaries, so lines join those."""
        slot_s = scenario.time.slot_s
        slots = len(self.slots)
        pieces = math.ceil(slot_s / STEP_S)
        slot, piece = np.divmod(np.arange(slots * pieces + 1), pieces)
        time_s = self.time_s[slot] + piece / pieces * slot_s
        point_m = Trajectory(self.time_s, self.point_m).at(time_s)
        if scenario.continuous:
            motion = self.position_m[slot], self.velocity_mps[slot], self.velocity_mps[np.minimum(slot + 1, slots)]
            point_m[:, :2] = position_within(*motion, slot_s, piece / pieces)
        return Trajectory(time_s, point_m)


def tracks(run: Run) -> list[UavTrack]:
    found = []
    trace = run.trace
    for uav, status in enumerate(trace.status):
        stops = np.flatnonzero(status > Status.MOUNTED)
        kept = slice(stops[0] + 1 if len(stops) else None)
        time_s = np.arange(len(status) + 1)[kept] * run.scenario.time.slot_s
        ending = _ENDINGS[Status(status[stops[0]])] if len(stops) else None
        states = trace.position_m[uav, kept], trace.altitude_m[uav, kept], trace.velocity_mps[uav, kept]
        found.append(UavTrack(uav, bool(run.plan.mounted[uav]), time_s, *states, ending))
    return found


def sorties(run: Run) -> list[UavTrack]:
    """With a base, each flight from its take-off to its landing. Without one, each UAV's whole track."""
    whole = tracks(run)
    if run.sorties is None:
        return whole
    slot_s = run.scenario.time.slot_s
    found = []
    for sortie in run.sorties:
        track = whole[sortie.uav]
        end = None if sortie.land_s is None else round(sortie.land_s / slot_s) + 1
        kept = slice(round(sortie.take_off_s / slot_s), end)
        states = track.time_s[kept], track.position_m[kept], track.altitude_m[kept], track.velocity_mps[kept]
        ending = (track.ending or "is still in the air") if sortie.land_s is None else None
        found.append(UavTrack(track.uav, False, *states, ending, is_sortie=True))
    return found


def hours_minutes_seconds(time_s: float) -> tuple[int, int, int]:
    minutes, seconds = divmod(math.floor(time_s + 1e-6), 60)
    return *divmod(minutes, 60), seconds


def clock_text(time_s: float) -> str:
    """A time from the mission's start, such as 1:05:20."""
    return "{}:{:02}:{:02}".format(*hours_minutes_seconds(time_s))


def on_earth(xy_m: Array, scenario: Scenario) -> Array:
    """The [..., (lat, lon)] of positions in a scenario, which must have an origin."""
    if scenario.stations.origin_deg is None:
        raise InputError(
            f"{scenario.source} does not say where on Earth it is, and this format needs that. Add "
            "--origin LATITUDE LONGITUDE, the place of the point (0, 0), or put origin_deg = [latitude, longitude] "
            "under [stations] and run the scenario again. --format mat and csv need no origin."
        )
    return to_degrees(xy_m, scenario.stations.origin_deg).round(DEGREE_DECIMALS)


def datum(scenario: Scenario) -> str:
    """What the scenario's altitudes are measured from."""
    return "ground" if scenario.terrain is None else "sea level"


def datum_note(scenario: Scenario) -> str:
    if scenario.terrain is None:
        return "Altitudes are above the ground, which is taken as flat."
    return "Altitudes are above sea level, as the elevation model gives it."


def channel(track: UavTrack, scenario: Scenario) -> dict[str, int]:
    """The UAV's channel under that name, where the fleet has several."""
    return {"channel": int(scenario.uav_channels[track.uav])} if "channels" in scenario.features else {}


def keeps_one_height(run: Run) -> bool:
    return run.scenario.terrain is None and bool((run.trace.altitude_m == run.scenario.fleet.altitude_m).all())


def rings_m(zone: Zone) -> list[Array]:
    """A zone's closed rings, each [corner, 2]: its outline anticlockwise, and then its holes clockwise."""
    if zone.is_polygon:
        from shapely.geometry.polygon import orient

        shape = orient(zone.shape)
        return [np.array(ring.coords) for ring in (shape.exterior, *shape.interiors)]
    angles = np.radians(np.arange(0, 361, 5) % 360)
    return [np.add(zone.center_m, zone.radius_m * np.column_stack([np.cos(angles), np.sin(angles)]))]


def zone_name(zone: Zone, index: int) -> str:
    return zone.name or f"No-fly zone {index}"


def zone_heights_m(zone: Zone) -> dict[str, float]:
    """The limits that a zone has, by the names of its keys."""
    return {name: getattr(zone, name) for name in ZONE_HEIGHTS if math.isfinite(getattr(zone, name))}
