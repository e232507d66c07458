"""How near a slot's paths come to what they must avoid: each other, the zones and the ground."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.physics.motion import closest_approach_m
from swarmsim.physics.terrain import Terrain
from swarmsim.physics.zones import Zone


class Paths(NamedTuple):
    """The curves of one slot. Each array is [path, (east, north, up)], and the rate of climb is the same in both."""

    position_m: Array
    velocity_mps: Array
    next_velocity_mps: Array
    slot_s: float

    @property
    def next_altitude_m(self) -> Array:
        return self.position_m[:, 2] + self.velocity_mps[:, 2] * self.slot_s

    @property
    def reach_m(self) -> Array:
        """No path gets further over the ground from its start than this."""
        speeds_mps = (np.hypot(velocity[:, 0], velocity[:, 1]) for velocity in self[1:3])
        return np.maximum(*speeds_mps) * self.slot_s


@dataclass(frozen=True, eq=False)
class Airspace:
    """The zones and the ground. Distances are exact where they matter, and lower bounds where there is room."""

    zones: tuple[Zone, ...] = ()
    terrain: Terrain | None = None

    def ground_m(self, xy_m: Array) -> Array:
        """The height of the ground [...] at points [..., 2]."""
        return np.zeros(np.shape(xy_m)[:-1]) if self.terrain is None else self.terrain.height_m(xy_m)

    def heights_m(self, paths: Paths) -> tuple[Array, Array, Array]:
        """Each path's least and greatest height above the ground, and whether the ground under it is known."""
        first_m = paths.position_m[:, 2]
        last_m = paths.next_altitude_m
        if self.terrain is None:
            return np.minimum(first_m, last_m), np.maximum(first_m, last_m), np.ones(len(first_m), bool)
        level_mps = paths.velocity_mps[:, :2], paths.next_velocity_mps[:, :2]
        return self.terrain.clearance_m(paths.position_m, last_m, *level_mps, paths.slot_s)

    def separations_m(self, paths: Paths, pairs: tuple[Array, Array], enough_m: float) -> Array:
        """The least distance [pair] between two paths. A figure of `enough_m` or more may be a lower bound."""
        first, second = pairs
        position_m, velocity_mps, next_velocity_mps = (vectors[first] - vectors[second] for vectors in paths[:3])
        relative = Paths(position_m, velocity_mps, next_velocity_mps, paths.slot_s)
        distances_m = np.hypot(position_m[:, 0], position_m[:, 1]) - relative.reach_m
        if (near := distances_m < enough_m).any():
            motion = position_m[near], velocity_mps[near], next_velocity_mps[near]
            distances_m[near] = closest_approach_m(*motion, paths.slot_s)
        return distances_m

    def zone_distances_m(self, paths: Paths) -> Array:
        """The least distance [path, zone] to a zone's edge, negative inside. One above zero may be a lower bound."""
        centres_m, radii_m, plain = self._circles
        offset_m = paths.position_m[:, None, :2] - centres_m
        distances_m = np.linalg.norm(offset_m, axis=-1) - radii_m - paths.reach_m[:, None]
        near = distances_m < 0
        if (exact := near & plain).any():
            flown, zones = np.nonzero(exact)
            level_mps = paths.velocity_mps[flown, :2], paths.next_velocity_mps[flown, :2]
            distances_m[exact] = closest_approach_m(offset_m[exact], *level_mps, paths.slot_s) - radii_m[zones]
        for zone in np.flatnonzero((near & ~plain).any(axis=0)).tolist():
            distances_m[:, zone] = self._distances_m(paths, self.zones[zone])
        return distances_m

    def _distances_m(self, paths: Paths, zone: Zone) -> Array:
        distances_m = zone.distance_m(paths.position_m[:, :2]) - paths.reach_m
        for path in np.flatnonzero(distances_m < 0).tolist():
            position_m, velocity_mps, next_velocity_mps = (vectors[path] for vectors in paths[:3])
            motion = position_m, paths.next_altitude_m[path], velocity_mps[:2], next_velocity_mps[:2], paths.slot_s
            # A path that passes over or under a zone has no room to spare, since it may change its height.
            distances_m[path] = min(zone.least_distance_m(*motion, self.ground_m), 0.0)
        return distances_m

    @cached_property
    def _circles(self) -> tuple[Array, Array, Array]:
        """The circle round each zone, and whether that circle is the whole of the zone."""
        centres_m = np.array([zone.center_m for zone in self.zones]).reshape(-1, 2)
        plain = np.array([not zone.is_polygon and not zone.has_heights for zone in self.zones], bool)
        return centres_m, np.array([zone.radius_m for zone in self.zones]), plain
