"""Any propagation as tables: a profile for what depends on distance and elevation, and shadows for the rest."""

import math
from dataclasses import replace

import numpy as np

from swarmsim import Scenario

from .kernels.data import EAST, UP, Array, Channel, Ground, Profile, Shadows
from .kernels.links import link_snrs
from .units import Units

_PROFILE_SHAPE = 128, 1024  # distances and elevations
_LEVEL_PROFILE_SHAPE = 8192, 2  # where the fleet keeps to one height, the distance settles the elevation
_FARTHEST = 20.0  # how far beyond the stations' extent the tables reach
_FAINTEST = 1e-12  # the least share of the gain in free space that a table holds
_PROBES = 4000  # links on which a propagation is tried for a dependence on the place
_OVER_TERRAIN = 72, 36  # azimuths and ranges of a site's shadows
_OVER_FLAT_GROUND = 144, 72  # walls are sharper than hills
_HEIGHT_STEP = 0.3  # the logarithm of the ratio of two neighbouring heights in the shadows
_MOST_HEIGHTS = 9
_SHADOW_NODES = 500_000  # the most for all sites, since each may take a profile of the ground
_MOVING_SITES = 100  # or one for each station, if that is more
_NO_PROFILE = Profile(np.zeros((0, 0)), 1.0, 1.0)
_NO_SHADOWS = Shadows(np.zeros((0, 0, 0, 0)), 1.0, 1.0, 1.0, 1.0)


def shadow_sites(scenario: Scenario, tracks_m: Array) -> tuple[Array, Array]:
    """Each station's site [boundary, station], and the sites' antennas [site, 3].

    Stations that move share the shadows of the square that they are in.
    """
    if len(tracks_m) == 1:
        return np.arange(tracks_m.shape[1])[None], tracks_m[0]
    xy_m = tracks_m[..., :2].reshape(-1, 2)
    side_m = max(np.ptp(xy_m, axis=0).max() / _MOVING_SITES, 1.0)
    while True:
        _, sites = np.unique(np.floor(xy_m / side_m) @ [1, 1j], return_inverse=True)
        if sites.max() < max(_MOVING_SITES, tracks_m.shape[1]):
            break
        side_m *= 1.5
    centres_m = np.column_stack([np.bincount(sites, axis) / np.bincount(sites) for axis in xy_m.T])
    return sites.reshape(tracks_m.shape[:2]), scenario.antennas_m(centres_m)


def channel_table(units: Units, ground: Ground, sites_m: Array) -> Channel:
    scenario = units.scenario
    farthest = float(np.hypot(*np.ptp(sites_m[:, :2], axis=0))) / units.length_m + _FARTHEST
    flat = scenario if scenario.terrain is None else replace(scenario, terrain=None)
    radial = _is_radial(flat, sites_m[:, :2], farthest * units.length_m)
    gain_at_1, profile = _profile(units, 10 * farthest)
    if not radial:
        profile = _NO_PROFILE
    shadows = _NO_SHADOWS
    if scenario.terrain is not None or not radial:
        shadows = _shadows(units, ground, sites_m, farthest, None if radial else gain_at_1)
    return Channel(gain_at_1 * scenario.radio.max_power_w / scenario.radio.noise_w, profile, shadows)


def open_snr(channel: Channel, reach: Array, height: float) -> Array:
    """The SNR at full power without shadows, at horizontal distances from a station and one height above it."""
    offsets = np.zeros((4, len(reach)))
    offsets[EAST] = reach
    offsets[UP] = height
    snr = np.empty(len(reach))
    link_snrs(channel._replace(shadows=_NO_SHADOWS), offsets, np.zeros(len(reach), int), snr, np.empty_like(offsets))
    return snr


def _is_radial(flat: Scenario, sites_m: Array, farthest_m: float) -> bool:
    """Whether the gain over flat ground depends only on the distance and the height."""
    random = np.random.default_rng(0)
    station_m = flat.antennas_m(sites_m[np.arange(_PROBES) % len(sites_m)])
    reach_m = 2.0 + farthest_m * random.random(_PROBES) ** 2
    angle = random.uniform(0, 2 * np.pi, _PROBES)
    height_m = random.uniform(flat.fleet.min_altitude_m, flat.fleet.max_altitude_m, _PROBES) - flat.stations.height_m
    offset_m = np.column_stack([reach_m * np.cos(angle), reach_m * np.sin(angle), height_m])
    gain = flat.propagation.gain(station_m + offset_m, station_m)
    return bool(np.allclose(gain, flat.gain_at(reach_m**2, height_m), rtol=1e-6, atol=0))


def _profile(units: Units, farthest: float) -> tuple[float, Profile]:
    """The gain that free space would have at a distance of 1, and the profile over it.

    Over flat ground, the model is asked only about heights that the fleet comes near.
    """
    scenario = units.scenario
    lowest_m = scenario.fleet.min_altitude_m - scenario.stations.height_m
    highest_m = scenario.fleet.max_altitude_m - scenario.stations.height_m
    distances, elevations = _PROFILE_SHAPE if units.heights_free else _LEVEL_PROFILE_SHAPE
    if units.heights_free:
        lowest_m -= 0.3 * abs(lowest_m)
        highest_m += 0.3 * abs(highest_m)
    nearest_m = max(lowest_m, 1.0)
    distance_m = np.geomspace(nearest_m, farthest * units.length_m, distances)[:, None]
    height_m = distance_m * np.linspace(-1, 1, elevations)
    if scenario.terrain is None:
        height_m = np.clip(height_m, lowest_m, highest_m)
    ground_m2 = np.maximum(distance_m**2 - height_m**2, 0.0)
    at_1 = scenario.gain_at(ground_m2, height_m) * (ground_m2 + height_m**2) / units.length_m**2
    strongest = max(float(at_1.max()), 1e-300)
    if np.allclose(at_1, strongest, rtol=1e-9, atol=0):
        return strongest, _NO_PROFILE
    scale = (distances - 1) / (2 * math.log(distance_m[-1, 0] / nearest_m))
    table = np.log(np.maximum(at_1 / strongest, _FAINTEST))
    return strongest, Profile(table, (nearest_m / units.length_m) ** 2, scale)


def _shadows(units: Units, ground: Ground, sites_m: Array, farthest: float, gain_at_1: float | None) -> Shadows:
    """A polar grid round each site, which is finest near it, at heights from the least up to the ground's relief.

    It holds the gain over that of free space with `gain_at_1`, or without that over the gain of open ground.
    """
    scenario = units.scenario
    near = 2.0
    lowest = max(scenario.fleet.min_altitude_m / units.length_m, 0.05)
    highest = scenario.fleet.max_altitude_m / units.length_m
    if scenario.terrain is not None:
        highest = min(highest, 2 + np.ptp(ground.heights))
    highest = max(highest, 1.001 * lowest)
    heights = min(1 + math.ceil(math.log(highest / lowest) / _HEIGHT_STEP), _MOST_HEIGHTS)
    shape = np.array([*(_OVER_FLAT_GROUND if scenario.terrain is None else _OVER_TERRAIN), heights])
    thinning = min(1.0, _SHADOW_NODES / shape.prod() / len(sites_m)) ** (1 / 3)
    azimuths, ranges, heights = np.maximum(shape * thinning, [3, 3, 2]).astype(int).tolist()

    reach_m = (np.geomspace(near, near + farthest, ranges) - near) * units.length_m
    angle = np.linspace(-np.pi, np.pi, azimuths + 1)
    offset_m = reach_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])[:, None]
    ground_m2 = np.maximum(reach_m[:, None] ** 2, 1.0)
    table = np.empty((len(sites_m), azimuths + 1, ranges, heights))
    for site, site_m in enumerate(sites_m):
        uav_m = np.empty((*table.shape[1:], 3))
        uav_m[..., :2] = (site_m[:2] + offset_m)[:, :, None]
        uav_m[..., 2] = scenario.ground_m(uav_m[:, :, :1, :2]) + np.geomspace(lowest, highest, heights) * units.length_m
        height_m = uav_m[..., 2] - site_m[2]
        if gain_at_1 is None:
            clear = np.maximum(scenario.gain_at(ground_m2, height_m), 1e-300)
        else:
            clear = gain_at_1 * units.length_m**2 / (ground_m2 + height_m**2)
        table[site] = np.log(np.maximum(scenario.propagation.gain(uav_m, site_m) / clear, _FAINTEST))
    range_scale = (ranges - 1) / math.log1p(farthest / near)
    return Shadows(table, near, range_scale, lowest, (heights - 1) / math.log(highest / lowest))
