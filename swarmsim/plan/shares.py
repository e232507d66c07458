"""Shares of slots, stored as the entries that are not zero."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array, frozen
from swarmsim.base.errors import InputError

IDLE = -1
ROUNDING = 1e-6  # a solver's share may be this far outside 0 to 1


class Shares(NDArrayOperatorsMixin):
    """The share [UAV, slot, station] of each slot that each UAV gives to each station.

    The entries above zero are kept as the arrays `uav`, `slot`, `station` and `share`, in order of slot.
    Indexing, arithmetic and NumPy's functions see the full array, which they build each time.

    Args:
        shape: The numbers of UAVs, slots and stations.
        uav, slot, station: Each entry's indices.
        share: Each entry's share, from 0 to 1. Entries at the same indices add up.
    """

    ndim = 3

    def __init__(
        self, shape: tuple[int, ...], uav: ArrayLike, slot: ArrayLike, station: ArrayLike, share: ArrayLike
    ) -> None:
        self.shape = uavs, slots, stations = tuple(map(int, shape))
        try:
            indices = tuple(np.asarray(index, int) for index in (slot, uav, station))
            places = np.ravel_multi_index(indices, (slots, uavs, stations))
            values = np.broadcast_to(np.asarray(share, float), places.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Shares of shape {self.shape} need indices within it, one set per share: {error}"
            ) from None
        for entry in np.flatnonzero(~((values >= -ROUNDING) & (values <= 1 + ROUNDING)))[:1]:
            index = [int(indices[axis][entry]) for axis in (1, 0, 2)]
            raise InputError(f"A plan's shares{index} = {values[entry]}. Give a share from 0 to 1.")
        places, entries = np.unique(places[values > 0], return_inverse=True)
        self.share = frozen(np.minimum(np.bincount(entries, values[values > 0], len(places)), 1.0))
        self.slot, self.uav, self.station = (
            frozen(index, int) for index in np.unravel_index(places, (slots, uavs, stations))
        )

    @classmethod
    def of(cls, given: Any) -> "Shares":
        """Shares as they are, or from a full array."""
        if isinstance(given, cls):
            return given
        try:
            full = np.asarray(given, float)
        except (TypeError, ValueError) as error:
            raise InputError(f"A plan's shares are a regular array of numbers: {error}") from None
        if full.ndim != 3 or not full.size:
            raise InputError(f"A plan's shares has shape {full.shape}. Give [UAV, slot, station].")
        uav, slot, station = np.nonzero(full)
        return cls(full.shape, uav, slot, station, full[uav, slot, station])

    @classmethod
    def whole(cls, serves: Array, stations: int) -> "Shares":
        """The shares of a schedule [UAV, slot] that gives whole slots."""
        uav, slot = np.nonzero(serves != IDLE)
        return cls((*serves.shape, stations), uav, slot, serves[uav, slot], 1.0)

    def largest(self) -> Array:
        """The station [UAV, slot] with the largest share, or `IDLE`. Of equals, it is the first."""
        cells = self.uav * self.shape[1] + self.slot
        order = np.lexsort((-self.share, cells))
        used, firsts = np.unique(cells[order], return_index=True)
        serves = np.full(self.shape[:2], IDLE)
        serves.flat[used] = self.station[order[firsts]]
        return serves

    def divided(self) -> Array:
        """The entries that do not have their UAV's slot wholly and alone."""
        second = np.diff(self.slot * self.shape[0] + self.uav, prepend=-1) == 0
        return np.flatnonzero(second | (self.share < 1 - ROUNDING))

    def in_slot(self, slot: int) -> Array:
        """One slot's full array [UAV, station]."""
        entries = slice(self._starts[slot], self._starts[slot + 1])
        full = np.zeros((self.shape[0], self.shape[2]))
        full[self.uav[entries], self.station[entries]] = self.share[entries]
        return full

    @cached_property
    def _starts(self) -> list[int]:
        return np.searchsorted(self.slot, np.arange(self.shape[1] + 1)).tolist()

    def __repr__(self) -> str:
        return f"<Shares of shape {self.shape}, {len(self.share):,} above zero>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        full = np.zeros(self.shape, dtype or float)
        full[self.uav, self.slot, self.station] = self.share
        return full

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        arrays = [np.asarray(item) if isinstance(item, Shares) else item for item in inputs]
        return getattr(ufunc, method)(*arrays, **options)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple) and len(index) > 1 and type(index[1]) is int and isinstance(index[0], int | slice):
            return self.in_slot(range(self.shape[1])[index[1]])[index[:1] + index[2:]]
        return np.asarray(self)[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"Shares has no attribute {name!r}")
        return getattr(np.asarray(self), name)
