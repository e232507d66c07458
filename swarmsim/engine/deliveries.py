"""Who received what, in which slot and from whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array, freeze_fields


@dataclass(frozen=True, eq=False)
class Deliveries:
    """An entry for each link that carried data, in order of slot. `rate_bps_hz` is the share times the link's rate."""

    slot: Array
    uav: Array
    station: Array
    share: Array
    rate_bps_hz: Array

    def __post_init__(self) -> None:
        freeze_fields(self, "slot", "uav", "station", dtype=int)
        freeze_fields(self, "share", "rate_bps_hz")

    def to(self, station: int, parts: int = 1) -> tuple[Array, Array]:
        """The slots in which a station received something, in order, and its rates in them.

        With `parts`, that many slots are taken as one.
        """
        first, last = np.searchsorted(self._sorted_stations, (station, station + 1))
        entries = self._order[first:last]
        slots, places = np.unique(self.slot[entries] // parts, return_inverse=True)
        return slots, np.bincount(places, self.rate_bps_hz[entries], len(slots)) / parts

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self.station, kind="stable")

    @cached_property
    def _sorted_stations(self) -> Array:
        return self.station[self._order]
