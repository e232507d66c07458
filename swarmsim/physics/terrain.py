"""The ground: a piece of an elevation model in its own cells, bilinear between their centres."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array, freeze_fields
from swarmsim.physics.motion import position_within

STRAY_M = 1e-4  # how far the chords along which a slot is checked may lie from its curve
_MOST_CHORDS = 10_000


def chords_needed(sag_m: Array, stray_m: float) -> Array:
    """How many equal chords keep within `stray_m` of a parabola whose middle is `sag_m` from that of its one chord."""
    return np.fmin(np.sqrt(sag_m / stray_m) + 1, _MOST_CHORDS).astype(int)


def powers(scaled: Array, degree: int) -> Array:
    """[..., term]: each product of powers of the two coordinates [..., 2], up to a total degree."""
    east = scaled[..., 0]
    north = scaled[..., 1]
    terms = [np.ones_like(east)]
    for order in range(1, degree + 1):
        terms += [*(term * east for term in terms[-order:]), terms[-1] * north]
    return np.stack(terms, axis=-1)


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights above sea level, and where they lie in the scenario's plane.

    `heights_m` is [row, column], with NaN for no data. All of it lies within `bounds_m`: west, south, east, north.
    `to_cells` [term, 2] holds the polynomial from a place, scaled to ±1 across those bounds, to its (column, row),
    which are whole numbers at a cell's centre. `cell_m` is a cell's shorter side. `crs` and `transform` place the
    piece on the Earth, as in a GeoTIFF, and `origin_deg` places the plane. `rim` is how many cells the known ground
    goes on, level, before the first column and row and after the last: a half where the model itself ends.
    """

    heights_m: Array
    to_cells: Array
    bounds_m: tuple[float, float, float, float]
    cell_m: float
    crs: str
    transform: tuple[float, ...]
    origin_deg: tuple[float, float] | None
    rim: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        freeze_fields(self, "heights_m", "to_cells")

    @classmethod
    def on_grid(cls, heights_m: ArrayLike, west_m: float, south_m: float, cell_m: float) -> "Terrain":
        """Square cells in the plane itself. Rows run northwards, and the first cell's centre is at (west, south)."""
        heights = np.asarray(heights_m, dtype=float)
        half = (np.array(heights.shape[::-1]) - 1) / 2
        east_m, north_m = (np.array([west_m, south_m]) + 2 * half * cell_m).tolist()
        bounds_m = west_m, south_m, east_m, north_m
        transform = cell_m, 0.0, west_m - cell_m / 2, 0.0, cell_m, south_m - cell_m / 2
        return cls(heights, np.vstack([half, np.diag(half)]), bounds_m, cell_m, "", transform, None)

    @cached_property
    def filled_m(self) -> Array:
        """The heights, with the nearest known one in each cell that has no data."""
        missing = np.isnan(self.heights_m)
        if not missing.any():
            return self.heights_m
        from scipy.ndimage import distance_transform_edt

        filled = self.heights_m[tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))]
        filled.flags.writeable = False
        return filled

    @cached_property
    def _known_squares(self) -> Array:
        """Whether each square between four centres has all four, with a border that continues the edge."""
        has = ~np.isnan(self.heights_m)
        return np.pad(has[:-1, :-1] & has[1:, :-1] & has[:-1, 1:] & has[1:, 1:], 1, mode="edge")

    @cached_property
    def _limits(self) -> Array:
        """The least and the greatest (column, row) of known ground."""
        return np.array([np.negative(self.rim[:2]), np.add(self.heights_m.shape[::-1], self.rim[2:]) - 1], dtype=float)

    def cells(self, xy_m: ArrayLike) -> Array:
        """(column, row) [..., 2]. Places far beyond the piece are drawn in, to where the polynomial still holds."""
        west, south, east, north = self.bounds_m
        scaled = (2 * np.asarray(xy_m, dtype=float) - (west + east, south + north)) / (east - west, north - south)
        degree = int((2 * len(self.to_cells)) ** 0.5) - 1
        return powers(np.fmin(np.fmax(scaled, -4.0), 4.0), degree) @ self.to_cells

    def height_m(self, xy_m: ArrayLike) -> Array:
        """The ground's height [...] at places [..., 2]. Beyond the piece it is that of the edge."""
        ground = self.filled_m
        last = np.array(ground.shape[::-1]) - 1
        cells = np.minimum(np.maximum(self.cells(xy_m), 0.0), last)
        corner = np.minimum(cells.astype(int), last - 1)
        column = corner[..., 0]
        row = corner[..., 1]
        p = cells[..., 0] - column
        q = cells[..., 1] - row
        top = ground[row, column] + (ground[row, column + 1] - ground[row, column]) * p
        bottom = ground[row + 1, column] + (ground[row + 1, column + 1] - ground[row + 1, column]) * p
        return top + (bottom - top) * q

    def known(self, xy_m: ArrayLike) -> Array:
        """Whether each place [..., 2] lies on the piece, and the cells around it have data."""
        cells = self.cells(xy_m)
        square = np.clip(np.floor(cells) + 1, 0, self.heights_m.shape[::-1]).astype(int)
        within = ((self._limits[0] <= cells) & (cells <= self._limits[1])).all(axis=-1)
        return within & self._known_squares[square[..., 1], square[..., 0]]

    def paths(self, start_m: Array, middle_m: Array, end_m: Array, stray_m: float) -> tuple[Array, Array]:
        """The parabolas through three places [..., 2] in cells, as [path, 3, 2], and the chords that each needs."""
        paths = self.cells(np.stack([start_m, middle_m, end_m], axis=-2).reshape(-1, 2)).reshape(-1, 3, 2)
        sag_m = np.hypot(*(paths[:, 1] - (paths[:, 0] + paths[:, 2]) / 2).T) * self.cell_m
        return paths, chords_needed(sag_m, stray_m)

    def clearance_m(
        self, position_m: Array, next_altitude_m: Array, velocity_mps: Array, next_velocity_mps: Array, slot_s: float
    ) -> tuple[Array, Array, Array]:
        """The least and the greatest height above the ground at any instant of a slot, and whether that is all known.

        `position_m` is [..., 3] at the slot's start, the velocities are [..., 2], and the results are [...].
        """
        from swarmsim.physics import profiles

        shape = position_m.shape[:-1]
        start = position_m[..., :2]
        middle, end = (position_within(start, velocity_mps, next_velocity_mps, slot_s, part) for part in (0.5, 1.0))
        paths, chords = self.paths(start, middle, end, STRAY_M)
        heights = np.column_stack([np.ravel(position_m[..., 2]), np.ravel(next_altitude_m)]).astype(float)
        found = np.empty((len(paths), 3))
        room = profiles.room_for_profile(self.filled_m, chords)
        profiles.clearances(self.filled_m, self._known_squares, self._limits, paths, chords, heights, room, found)
        return found[:, 0].reshape(shape), found[:, 1].reshape(shape), found[:, 2].reshape(shape) > 0
