"""Bullington's diffraction loss, as in ITU-R P.526 (section 4.5.1) and P.1812 (section 4.3.1).

On a path of length D between the heights t and u, ground of height z at the distance x stands
c = z + x(D − x)/2a − (t + (u − t)·x/D) above the ray, where a is the Earth's effective radius.

    ν = max of c·√(2D/(λ·x·(D − x)))                if every c < 0
    ν = √((2D/λ)·max(c/x)·max(c/(D − x)))           otherwise

The loss is that of one knife edge with this ν, and a correction for the path's length.
"""

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array
from swarmsim.physics.radio import LIGHT_SPEED_MPS
from swarmsim.physics.terrain import Terrain

EFFECTIVE_EARTH_RADIUS_M = 6_371_000 * 4 / 3
_LINKS_AT_ONCE = 8192
_STRAY_M = 0.01  # how far a link's profile may be taken from the link


def knife_edge_db(nu: ArrayLike) -> Array:
    """J(ν) = 6.9 + 20·log10(√((ν − 0.1)² + 1) + ν − 0.1) for ν > −0.78, and otherwise 0."""
    nu = np.asarray(nu, dtype=float)
    return np.where(nu > -0.78 + 1e-12, 6.9 + 20 / np.log(10) * np.arcsinh(nu - 0.1), 0.0)


def _loss_db(nu: ArrayLike, length_m: ArrayLike) -> Array:
    edge_db = knife_edge_db(nu)
    return edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * np.asarray(length_m) / 1000)


def bullington_db(
    distance_m: ArrayLike,
    ground_m: ArrayLike,
    from_height_m: float,
    to_height_m: float,
    frequency_hz: float,
    earth_radius_m: float = EFFECTIVE_EARTH_RADIUS_M,
) -> float:
    """The loss over a profile of single points, from distance 0 to the last. All heights are above sea level."""
    from swarmsim.physics import profiles

    distances = np.asarray(distance_m, dtype=float)
    length_m = float(distances[-1])
    points = np.zeros((len(distances), 7))
    points[:, :2] = distances[:, None] / length_m
    points[:, 2] = ground_m
    heights = float(from_height_m), float(to_height_m)
    nu = profiles.profile_nu(points, length_m, *heights, LIGHT_SPEED_MPS / frequency_hz, float(earth_radius_m))
    return float(_loss_db(nu, length_m))


def diffraction_db(terrain: Terrain, from_m: ArrayLike, to_m: ArrayLike, frequency_hz: float) -> Array:
    """The loss [...] between points [..., 3], which broadcast, over every part of the ground between them."""
    from swarmsim.physics import profiles

    firsts, lasts = np.broadcast_arrays(np.asarray(from_m, dtype=float), np.asarray(to_m, dtype=float))
    shape = firsts.shape[:-1]
    firsts = np.atleast_2d(firsts)
    lasts = np.atleast_2d(lasts)
    loss_db = np.empty(firsts.size // 3)
    for start in range(0, loss_db.size, _LINKS_AT_ONCE):
        batch = np.unravel_index(np.arange(start, min(start + _LINKS_AT_ONCE, loss_db.size)), firsts.shape[:-1])
        first = firsts[batch]
        last = lasts[batch]
        paths, chords = terrain.paths(first[:, :2], (first[:, :2] + last[:, :2]) / 2, last[:, :2], _STRAY_M)
        length_m = np.hypot(*(last - first)[:, :2].T)
        links = np.column_stack([length_m, first[:, 2], last[:, 2]])
        nu = np.empty(len(first))
        ground = terrain.filled_m
        wavelength_m = LIGHT_SPEED_MPS / frequency_hz
        room = profiles.room_for_profile(ground, chords)
        profiles.link_nus(ground, paths, chords, links, wavelength_m, EFFECTIVE_EARTH_RADIUS_M, room, nu)
        loss_db[start : start + len(nu)] = _loss_db(nu, length_m)
    return loss_db.reshape(shape)
