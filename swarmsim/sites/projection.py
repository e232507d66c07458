"""Between WGS84 degrees and the scenario's plane.

The plane is the azimuthal equidistant projection about the origin: a point at geodesic distance d and azimuth α
lies at d·(sin α, cos α). Within 50 km of the origin, lengths are true to about one part in 100,000.
"""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array

if TYPE_CHECKING:
    from pyproj import Geod


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def to_metres(lat_deg: ArrayLike, lon_deg: ArrayLike, origin_deg: tuple[float, float]) -> Array:
    """Positions [..., (east, north)] in metres from `origin_deg` = (lat, lon)."""
    lat, lon, lat0, lon0 = np.broadcast_arrays(lat_deg, lon_deg, *origin_deg)
    azimuth_deg, _, distance_m = _earth().inv(*(values.ravel().tolist() for values in (lon0, lat0, lon, lat)))
    azimuth = np.radians(azimuth_deg)
    return (np.stack([np.sin(azimuth), np.cos(azimuth)]) * distance_m).T.reshape(*lat.shape, 2)


def to_degrees(xy_m: ArrayLike, origin_deg: tuple[float, float]) -> Array:
    """Positions [..., (lat, lon)] of points [..., (east, north)]; longitudes lie within ±180°."""
    xy = np.asarray(xy_m, dtype=float)
    east, north, lat0, lon0 = np.broadcast_arrays(*xy.reshape(-1, 2).T, *origin_deg)
    polar = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    lon, lat, _ = _earth().fwd(*(values.tolist() for values in (lon0, lat0, *polar)))
    return np.stack([lat, lon], axis=-1).reshape(xy.shape)


def wrapped(lon_deg: Array) -> Array:
    """The same longitudes, from −180° up to 180°."""
    return (lon_deg + 180) % 360 - 180


def middle_deg(lat_deg: Array, lon_deg: Array) -> tuple[float, float]:
    """The middle (lat, lon) of the points' bounding box, which may span the antimeridian."""
    turn = wrapped(lon_deg - lon_deg[0])
    lon = wrapped(lon_deg[0] + (turn.min() + turn.max()) / 2)
    return round(float(lat_deg.min() + lat_deg.max()) / 2, 6), round(float(lon), 6)
