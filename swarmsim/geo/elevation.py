"""Cutting the piece that a mission needs out of an elevation model, and saving it."""

import json
import math
import warnings
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.geo import rasters
from swarmsim.geo.areas import naming
from swarmsim.physics.terrain import Terrain, powers
from swarmsim.sites.projection import to_degrees, to_metres

_TAG = "SWARMSIM_PIECE"
_LEAST_MARGIN_M = 100.0
_UNIT_SQUARE = np.stack(np.meshgrid(*[np.linspace(0, 1, 15)] * 2), axis=-1).reshape(-1, 2)


@dataclass(frozen=True)
class _Grid:
    """The exact map between the scenario's plane and a raster's (column, row), which are whole at a cell's centre."""

    projection: Any  # a pyproj Transformer from WGS84
    transform: Any  # an Affine from (column, row) of the cells' corners
    origin_deg: tuple[float, float]
    turn: float  # the length of a turn round the Earth in the raster's x, if that is a longitude
    middle_x: float

    @classmethod
    def of(cls, dataset: Any, crs: Any, origin_deg: tuple[float, float]) -> "_Grid":
        import pyproj

        try:
            projection = pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(f"its projection, {crs.name}, is not one of the Earth. Give one that is.") from None
        turn = 2 * math.pi / crs.axis_info[0].unit_conversion_factor if crs.is_geographic else 0.0
        middle_x = _applied(dataset.transform, np.array([dataset.width, dataset.height]) / 2)[0]
        return cls(projection, dataset.transform, origin_deg, turn, middle_x)

    def cells(self, xy_m: Array) -> Array:
        lat, lon = to_degrees(np.vstack([(0, 0), xy_m]), self.origin_deg).T
        x, y = self.projection.transform(lon, lat)
        if self.turn:  # longitudes may run from 0 to 360, or across the antimeridian
            x[0] -= self.turn * np.round((x[0] - self.middle_x) / self.turn)
            x -= self.turn * np.round((x - x[0]) / self.turn)
        with np.errstate(invalid="ignore"):  # a place beyond the projection is infinite
            return _applied(~self.transform, np.column_stack([x, y])[1:]) - 0.5

    def starting_at(self, cell: Array) -> "_Grid":
        """The same cells, counted from another (column, row)."""
        a, b, _, d, e, _ = self.transform[:6]
        x, y = _applied(self.transform, cell).tolist()
        return replace(self, transform=type(self.transform)(a, b, x, d, e, y))

    def degrees(self, cells: Array) -> tuple[Array, Array]:
        lon, lat = self.projection.transform(*_applied(self.transform, cells + 0.5).T, direction="INVERSE")
        return lat, lon

    def metres(self, cells: Array) -> Array:
        return to_metres(*self.degrees(cells), self.origin_deg)


def _applied(transform: Any, points: Array) -> Array:
    matrix = np.reshape(transform[:6], (2, 3))
    return points @ matrix[:, :2].T + matrix[:, 2]


@dataclass(frozen=True)
class ElevationFiles:
    """An elevation model in one file or in tiles, with the unit and the projection that the user gave for them."""

    paths: tuple[Path, ...]
    unit_m: float | None = None
    epsg: int | None = None


@dataclass(frozen=True)
class _Tile:
    path: Path
    dataset: Any
    crs: Any
    grid: _Grid

    @property
    def size(self) -> Array:
        """Columns and rows."""
        return np.array(self.dataset.shape[::-1])


def read_piece(
    files: ElevationFiles, origin_deg: tuple[float, float] | None, points_m: Array, margin_m: float, warn: list[str]
) -> Terrain:
    """The ground around some points, as far as the files have it. A piece that `terrain_file` wrote is read whole."""
    with ExitStack() as stack:
        tiles = []
        for path in files.paths:
            with _naming(path, files):
                dataset = stack.enter_context(rasters.opened(path))
                if len(files.paths) == 1 and (saved := _saved_piece(dataset, origin_deg)):
                    return saved
                crs = rasters.coordinate_system(dataset, files.epsg, origin_deg, warn)
                if origin_deg is None:
                    raise InputError(
                        "cannot be laid under stations that have no place on Earth. "
                        "Give the sites in degrees, or set stations.origin_deg = [latitude, longitude]."
                    )
                tiles.append(_Tile(path, dataset, crs, _Grid.of(dataset, crs, origin_deg)))
        tiles.sort(key=lambda tile: (float(f"{_cell_m(tile.grid, tile.size / 2):.1g}"), tile.grid.transform[:6]))
        whole, whole_size = _joined(tiles)
        _check_inside(whole, whole_size, points_m)
        first, size = _window(whole, whole_size, points_m, margin_m, warn)
        piece = whole.starting_at(first)
        heights = np.full(size[::-1], np.nan)
        for tile in tiles:
            with _naming(tile.path, files):
                np.copyto(
                    heights, _laid_on(piece, size, tiles[0].crs, tile, files.unit_m, warn), where=np.isnan(heights)
                )
        at_edge = *np.equal(first, 0), *(first + size == whole_size)
        return _fitted(piece, heights, tiles[0].crs.to_2d().to_wkt(), tuple(0.5 * bool(edge) for edge in at_edge))


def _naming(path: Path, files: ElevationFiles) -> AbstractContextManager[None]:
    return naming(path.name) if len(files.paths) > 1 else nullcontext()


def _cell_m(grid: _Grid, cell: Array) -> float:
    """The shorter side of a cell."""
    sides = np.diff(grid.metres(cell + np.array([(0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5)])), axis=0)[::2]
    return float(np.linalg.norm(sides, axis=1).min())


def _joined(tiles: list[_Tile]) -> tuple[_Grid, Array]:
    """The first tile's grid, widened to hold them all, and its columns and rows."""
    grid = tiles[0].grid
    outlines = [grid.cells(tile.grid.metres(_UNIT_SQUARE * tile.size - 0.5)) + 0.5 for tile in tiles[1:]]
    corners = np.vstack([(0, 0), tiles[0].size, *outlines])
    corners = np.round(corners[np.isfinite(corners).all(axis=1)]).astype(int)
    return grid.starting_at(corners.min(axis=0)), np.ptp(corners, axis=0)


def _laid_on(piece: _Grid, size: Array, crs: Any, tile: _Tile, unit_m: float | None, warn: list[str]) -> Array:
    """A tile's heights [row, column] in the cells of the piece. Those of another grid are interpolated."""
    from rasterio.warp import Resampling, reproject
    from rasterio.windows import Window

    laid = np.full(size[::-1], np.nan)
    wanted = _UNIT_SQUARE * (size - 1)
    cells = tile.grid.cells(piece.metres(wanted))
    shift = np.round(cells[0])
    aligned = np.abs(cells - wanted - shift).max() < 0.01
    low = shift if aligned else np.floor(cells.min(axis=0)) - 2
    high = shift + size if aligned else np.ceil(cells.max(axis=0)) + 3
    first = np.clip(low, 0, tile.size).astype(int)
    count = np.clip(high, 0, tile.size).astype(int) - first
    if not count.all():
        return laid
    dataset = tile.dataset
    heights = rasters.heights_m(
        dataset, Window(*first, *count), unit_m or rasters.height_unit_m(dataset, tile.crs, warn)
    )
    if unit_m is None:
        rasters.check_not_grey_picture(dataset, heights, warn)
    if unread := rasters.unread_companions(tile.path):
        warn.append(f"{' and '.join(unread)} beside it was not read. To apply it: gdal_translate FILE ground.tif")
    if aligned:
        column, row = (first - shift).astype(int)
        laid[row : row + count[1], column : column + count[0]] = heights
    else:
        source = {"src_transform": tile.grid.starting_at(first).transform, "src_crs": tile.crs.to_2d().to_wkt()}
        target = {"dst_transform": piece.transform, "dst_crs": crs.to_2d().to_wkt()}
        reproject(
            heights, laid, src_nodata=np.nan, dst_nodata=np.nan, resampling=Resampling.bilinear, **source, **target
        )
    return laid


def _check_inside(grid: _Grid, size: Array, points_m: Array) -> None:
    last = size - 1
    cells = grid.cells(points_m)
    outside = ~((cells >= -0.5) & (cells <= last + 0.5)).all(axis=1)
    if outside.any():
        lat, lon = grid.degrees(_UNIT_SQUARE * (last + 1) - 0.5)
        first = to_degrees(points_m[outside][0], grid.origin_deg)
        raise InputError(
            f"{outside.sum():,} of the mission's {len(outside):,} sites and other places lie outside the file, such as "
            f"{first[0]:.5f}, {first[1]:.5f}. It covers latitudes {lat.min():.4f} to {lat.max():.4f} and longitudes "
            f"{lon.min():.4f} to {lon.max():.4f}. Give a file that covers them all, or a list of tiles that do."
        )


def _window(grid: _Grid, whole: Array, points_m: Array, margin_m: float, warn: list[str]) -> tuple[Array, Array]:
    """The first (column, row) to read, and how many of each. The margin shrinks if the cells are too many."""
    last = whole - 1
    taken_m = margin_m
    while True:
        low = points_m.min(axis=0) - taken_m
        high = points_m.max(axis=0) + taken_m
        cells = grid.cells(np.vstack([points_m, low + _UNIT_SQUARE * (high - low)]))
        cells = cells[np.isfinite(cells).all(axis=1)]
        first = np.clip(np.floor(cells.min(axis=0)) - 1, 0, last)
        size = np.clip(np.ceil(cells.max(axis=0)) + 1, 0, last) - first + 1
        if size.prod() <= rasters.MAX_CELLS:
            break
        if taken_m <= _LEAST_MARGIN_M:
            width = int(whole[0] * math.sqrt(rasters.MAX_CELLS / size.prod()) / 2)
            raise InputError(
                f"the mission needs a window of {size[0]:,.0f} × {size[1]:,.0f} cells, too large for memory: the limit "
                f"is {rasters.MAX_CELLS:,}. Make coarser cells with: gdalwarp -r max -ts {width} 0 FILE ground.tif"
            )
        taken_m = max(taken_m * 0.8, _LEAST_MARGIN_M)
    if taken_m < margin_m:
        warn.append(f"only {taken_m:,.0f} m around the mission fit in memory. Coarser cells would give more room.")
    return first.astype(int), size.astype(int)


def _fitted(grid: _Grid, heights: Array, crs: str, rim: tuple[float, ...]) -> Terrain:
    """The terrain, with a polynomial in place of the projection, which is too slow to call for every link."""
    last = np.array(heights.shape[::-1]) - 1
    cell_m = _cell_m(grid, last / 2)
    covered = grid.metres(_UNIT_SQUARE * (last + rim[:2] + rim[2:]) - rim[:2])
    pad_m = 0.01 * cell_m + 1e-4 * np.ptp(covered, axis=0)  # an edge may bulge between the points
    low = covered.min(axis=0) - pad_m
    high = covered.max(axis=0) + pad_m
    cells = grid.cells(low + _UNIT_SQUARE * (high - low))
    if np.isfinite(cells).all():
        for degree, allowed_m in ((3, 0.01), (5, max(5.0, cell_m / 100))):
            terms = powers(2 * _UNIT_SQUARE - 1, degree)
            to_cells = np.linalg.lstsq(terms, cells)[0]
            if np.abs(terms @ to_cells - cells).max() * cell_m <= allowed_m:
                bounds_m = float(low[0]), float(low[1]), float(high[0]), float(high[1])
                transform = tuple(grid.transform[:6])
                return Terrain(heights, to_cells, bounds_m, cell_m, crs, transform, grid.origin_deg, rim)
    raise InputError(
        "its grid is too bent under the mission, as near a pole. "
        "Convert it to a local projection with: gdalwarp -t_srs EPSG:CODE FILE ground.tif"
    )


def _place(shape: tuple[int, ...], transform: tuple[float, ...], origin_deg: tuple[float, float] | None) -> list[float]:
    """What must be unchanged for a saved polynomial to hold."""
    return [*shape, *transform[:6], *(origin_deg or ())]


def terrain_file(terrain: Terrain) -> bytes:
    """The piece as a GeoTIFF in metres. It keeps its polynomial, so that no other version of PROJ can move it."""
    import rasterio

    heights = terrain.heights_m
    if np.array_equal(single := heights.astype(np.float32), heights, equal_nan=True):
        heights = single
    saved = {
        "place": _place(heights.shape, terrain.transform, terrain.origin_deg),
        "to_cells": terrain.to_cells.tolist(),
        "bounds_m": terrain.bounds_m,
        "cell_m": terrain.cell_m,
        "rim": terrain.rim,
    }
    layout = {"driver": "GTiff", "compress": "deflate", "predictor": 3, "nodata": math.nan, "dtype": heights.dtype}
    place = {"crs": terrain.crs or None, "transform": rasterio.Affine(*terrain.transform)}
    with warnings.catch_warnings(action="ignore"), rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as file:
        with file.open(width=heights.shape[1], height=heights.shape[0], count=1, **layout, **place) as dataset:
            dataset.write(heights, 1)
            dataset.units = ("metre",)
            dataset.update_tags(**{_TAG: json.dumps(saved)})
        return bytes(file.read())


def _saved_piece(dataset: Any, origin_deg: tuple[float, float] | None) -> Terrain | None:
    """The terrain in a file from `terrain_file`, unless it has been cut or moved since, or the origin is another."""
    try:
        saved = json.loads(dataset.tags()[_TAG])
        to_cells = np.array(saved["to_cells"], dtype=float)
        cell_m = float(saved["cell_m"])
        west, south, east, north = bounds_m = tuple(map(float, saved["bounds_m"]))
        rim = tuple(map(float, saved["rim"]))
        if (
            saved["place"] != _place(dataset.shape, dataset.transform, origin_deg)
            or dataset.width * dataset.height > rasters.MAX_CELLS
            or to_cells.shape not in ((3, 2), (10, 2), (21, 2))
            or not np.abs([*to_cells.flat, *bounds_m, cell_m]).max() < 1e9
            or len(rim) != 4
            or not set(rim) <= {0.0, 0.5}
            or min(east - west, north - south, cell_m) <= 0
        ):
            return None
    except (KeyError, TypeError, ValueError, RecursionError, OverflowError):
        return None
    heights = rasters.heights_m(dataset, None, 1.0)
    crs = dataset.crs.to_wkt() if dataset.crs else ""
    return Terrain(heights, to_cells, (west, south, east, north), cell_m, crs, dataset.transform[:6], origin_deg, rim)
