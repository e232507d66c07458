"""Check: separation, zones and heights, at every instant of each slot that has been flown."""

import math

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.limits import LOW, Limits
from swarmsim.engine.record import Journal, Status, Trace
from swarmsim.physics.airspace import Paths
from swarmsim.scenario.types import POSITION_TOLERANCE_M, VELOCITY_TOLERANCE_MPS, Scenario


class AirspaceWatch:
    """Holds the flown paths against the scenario's airspace, and writes each breach into the journal."""

    def __init__(self, scenario: Scenario, trace: Trace, journal: Journal, limits: Limits) -> None:
        self._scenario = scenario
        self._trace = trace
        self._limits = limits
        self._broken = journal.broken
        self._pairs = np.triu_indices(len(trace.status) if scenario.fleet.min_separation_m > 0 else 0, 1)
        self._margin_m = 0.0  # no UAV is nearer than this to breaking separation or entering a zone
        self._heights_matter = (
            scenario.terrain is not None or (trace.altitude_m[:, 0] != scenario.fleet.altitude_m).any()
        )

    def check(self, slot: int) -> None:
        """A gap closes at twice the highest speed at most. While the margin outlasts that, none needs measuring."""
        scenario = self._scenario
        fastest_mps = self._limits.fastest_mps + scenario.wind.speed_mps + self._limits.steepest_mps
        self._margin_m -= 2 * fastest_mps * scenario.time.slot_s
        status = self._trace.status[:, slot]
        if scenario.base is not None and (status != self._trace.status[:, slot - 1]).any():
            self._margin_m = 0.0  # it did not count the UAVs that were on the ground
        heights_matter = self._heights_matter or self._limits.steepest_mps > 0
        if self._margin_m > 0 and not heights_matter:
            return
        paths = self._trace.paths(slot, scenario.time.slot_s)
        flying = status == Status.FLYING.value
        if self._margin_m <= 0:
            self._margin_m = min(self._separation(slot, paths, flying), self._zones(slot, paths, flying))
        if heights_matter:  # a mounted transmitter stays in place, so once is enough for it
            self._heights(slot, paths, flying if slot else flying | (status == Status.MOUNTED.value))

    def _separation(self, slot: int, paths: Paths, flying: Array) -> float:
        """Log the pairs that come too near, and return the room that the nearest has to spare."""
        first, second = self._pairs
        if not flying.all():
            live = flying[first] & flying[second]
            first = first[live]
            second = second[live]
        if not first.size:
            return math.inf
        least_m = self._scenario.fleet.min_separation_m
        distances_m = self._scenario.airspace.separations_m(paths, (first, second), least_m)
        if (nearest_m := float(distances_m.min())) >= least_m:
            return nearest_m - least_m
        for pair in np.flatnonzero(distances_m < least_m * LOW).tolist():
            self._broken("separation", int(first[pair]), slot, distances_m[pair], least_m, int(second[pair]))
        return 0.0

    def _zones(self, slot: int, paths: Paths, flying: Array) -> float:
        """Log the zones that are entered, and return the room that the nearest UAV has to spare."""
        zones = self._scenario.no_fly
        if not zones:
            return math.inf
        distances_m = np.where(flying[:, None], self._scenario.airspace.zone_distances_m(paths), math.inf)
        for uav, index in np.argwhere(distances_m < 0).tolist():
            zone = zones[index]
            distance_m = distances_m[uav, index]
            if zone.is_polygon:
                if distance_m < -POSITION_TOLERANCE_M:
                    self._broken("no_fly", uav, slot, distance_m, 0.0, index)
            elif zone.radius_m + distance_m < zone.radius_m * LOW:
                self._broken("no_fly", uav, slot, zone.radius_m + distance_m, zone.radius_m, index)
        return float(distances_m.min())

    def _heights(self, slot: int, paths: Paths, checked: Array) -> None:
        """Ground that the scenario does not know could be at any height, so a path over it has no clearance."""
        fleet = self._scenario.fleet
        # A fleet of one height gets no slack, since the ceiling is proved for that very height.
        slack_m = 1e-10 * fleet.altitude_m if fleet.height_range_m is None else POSITION_TOLERANCE_M
        least_m, greatest_m, known = self._scenario.airspace.heights_m(paths)
        for uav in np.flatnonzero(checked).tolist():
            if not known[uav] or least_m[uav] < fleet.min_altitude_m - slack_m:
                self._too_low(slot, uav, paths, least_m[uav] if known[uav] else 0.0)
            if known[uav] and greatest_m[uav] > fleet.max_altitude_m + slack_m:
                self._broken("altitude", uav, slot, greatest_m[uav], fleet.max_altitude_m)

    def _too_low(self, slot: int, uav: int, paths: Paths, height_m: float) -> None:
        """With a base, a UAV may be low while it moves only vertically above its own pad."""
        scenario = self._scenario
        if scenario.base is not None and self._trace.status[uav, slot] == Status.FLYING.value:
            speed_mps = max(math.hypot(*velocity_mps[uav, :2]) for velocity_mps in paths[1:3])
            off_pad_m = math.dist(paths.position_m[uav, :2], scenario.pads_m[uav, :2])
            if speed_mps <= VELOCITY_TOLERANCE_MPS and off_pad_m <= POSITION_TOLERANCE_M:
                if height_m >= -POSITION_TOLERANCE_M:
                    return
            elif height_m <= POSITION_TOLERANCE_M:
                self._broken("pad", uav, slot, max(off_pad_m, speed_mps * paths.slot_s), POSITION_TOLERANCE_M)
        self._broken("clearance", uav, slot, height_m, scenario.fleet.min_altitude_m)
