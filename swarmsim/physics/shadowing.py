"""Log-normal shadowing, as a field over the places of a link's two ends."""

import numpy as np

from swarmsim.base.arrays import Array

# Saved runs replay on this stream, so it, the number of waves and the order of the draws are frozen.
_STREAM = 0x5AD0
_WAVES = 64


class Shadowing:
    """Each station has a field of its own, whose correlation is exp(−d/length) when either end moves by d.

    A field is a sum of plane waves. Wave vectors from a Cauchy distribution give it that correlation, since the
    exponential is that distribution's characteristic function. Every plan therefore meets the same shadows.
    """

    def __init__(self, deviation_db: float, length_m: float, stations: int, seed: int) -> None:
        normal = np.random.RandomState([_STREAM, *divmod(seed, 2**32)]).standard_normal((stations, _WAVES, 8))
        self._vectors = normal[..., :5] / (abs(normal[..., 5:6]) * length_m)  # three for the UAV, two for the station
        self._phases = np.arctan2(normal[..., 6], normal[..., 7])
        self._amplitude_db = deviation_db * np.sqrt(2 / _WAVES)

    def gain(self, uav_m: Array, stations: Array, station_m: Array) -> Array:
        """The power gain [UAV, link, instant], of median 1.

        `uav_m` is [UAV, instant, 3]. `stations` [link] gives the indices of those at `station_m` [link, instant, 3].
        """
        vectors = self._vectors[stations].swapaxes(1, 2)
        of_stations = station_m[..., :2] @ vectors[:, 3:] + self._phases[stations, None]
        sums = [np.cos(points_m @ vectors[:, :3] + of_stations).sum(axis=-1) for points_m in uav_m]
        return 10 ** (self._amplitude_db / 10 * np.array(sums))
