"""The least interference that serving one station causes at another, wherever the UAV is."""

import math
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.signal import Signal
from swarmsim.physics.channels.free_space import FreeSpace
from swarmsim.physics.channels.log_distance import LogDistance
from swarmsim.scenario.types import Scenario

_FAR = 1e6  # heights


class Coupling:
    """c(d) ≤ gain(r + d)/gain(r) at every ground distance r up to `reach_m`.

    A UAV at r from its own station is within r + d of one that stands d away, which therefore hears at least c(d) of
    what the UAV's own station hears. That is least at the least height. Signals are measured over the SNR gap, so the
    coupling between them is c times the gap.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._height_m = Signal(scenario).height_m
        self._channel = scenario.propagation.channel
        self.reach_m = math.inf if isinstance(self._channel, LogDistance) else _FAR * self._height_m

    def between(self, xy_m: Array) -> Array:
        """[station, station], symmetric, with zeros on the diagonal."""
        points = xy_m[:, 0] + 1j * xy_m[:, 1]
        distance_m = np.abs(points[:, None] - points)
        if isinstance(self._channel, FreeSpace | LogDistance):
            exponent = self._channel.exponent if isinstance(self._channel, LogDistance) else 2
            twice_m = 2 * self._height_m
            least = (twice_m / (distance_m + np.hypot(distance_m, twice_m))) ** exponent
        else:
            tabled_m, table = self._table
            least = np.append(table, 0.0)[np.searchsorted(tabled_m, distance_m)]
        np.fill_diagonal(least, 0.0)
        return least * Signal(self._scenario).curve.gap

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Rising distances and their c, for any channel whose gain does not rise with distance.

        For r between two edges of a grid, the ratio is at least gain(outer edge + d)/gain(inner edge).
        """
        near_m = self._height_m * np.sinh(np.linspace(0, 5, 1500))
        edges_m = np.append(near_m, np.geomspace(near_m[-1], self.reach_m, 200))
        distances_m = self._height_m * np.sinh(np.linspace(0, 8, 1000))
        own = self._scenario.gain_at(edges_m[:-1] ** 2, self._height_m)
        table = [(self._scenario.gain_at((edges_m[1:] + d) ** 2, self._height_m) / own).min() for d in distances_m]
        return distances_m, np.array(table)
