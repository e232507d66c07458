"""The [terrain] table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.table import REQUIRED, Range, Table
from swarmsim.geo.elevation import ElevationFiles, read_piece, terrain_file
from swarmsim.geo.rasters import HIGHEST_M, LOWEST_M
from swarmsim.geo.units import metres_per
from swarmsim.geo.voids import filled_m
from swarmsim.physics.terrain import Terrain
from swarmsim.sites.projection import to_degrees

__all__ = ["read_terrain", "terrain_file"]

_KEYS = ("file", "margin_m", "no_data_m", "water_m", "unit", "epsg")
_LEVEL = Range(LOWEST_M, HIGHEST_M)
_SEA_BED_M = -10.0  # polders and the noise of a survey lie above this
_MOST_TILES = 100
_TURNING_ROOM_M = 1500.0


def read_terrain(
    table: Table, folder: Path, origin_deg: tuple[float, float] | None, points_m: Array
) -> tuple[Terrain, tuple[str, ...]]:
    """The ground under and around the mission's places [place, 2], and notes on how it was read."""
    table.allow(_KEYS)
    names = _file_names(table)
    span_m = float(np.ptp(points_m, axis=0).max())
    margin_m = table.number("margin_m", min(_TURNING_ROOM_M + span_m / 4, 1e5), Range(0, 1e5))
    unit_m = metres_per(table.choice("unit", "m", ("m", "ft", "us-ft", "dm", "cm", "mm"))) if "unit" in table else None
    epsg = table.integer("epsg", REQUIRED, Range(1024, 32767)) if "epsg" in table else None
    no_data_m = table.number("no_data_m", 0, _LEVEL)
    water_m = table.number("water_m", LOWEST_M, _LEVEL)
    files = ElevationFiles(tuple(folder / name for name in names), unit_m, epsg)
    warn: list[str] = []
    try:
        terrain = read_piece(files, origin_deg, points_m, margin_m, warn)
        if "no_data_m" in table:
            terrain = replace(terrain, heights_m=filled_m(terrain.heights_m, no_data_m, terrain.cell_m, warn))
        if "water_m" in table:
            terrain = replace(terrain, heights_m=np.maximum(terrain.heights_m, water_m))
        _check_covered(terrain, points_m)
    except InputError as error:
        raise InputError(f"{table.source}: {table.field('file')} = {table.get('file')!r}: {error}") from None
    if "water_m" not in table and (lowest_m := np.nanmin(terrain.heights_m)) < _SEA_BED_M:
        warn.append(
            f"its ground goes down to {-lowest_m:,.0f} m below sea level. If that is a sea bed, UAVs could be planned "
            f"under the water: set terrain.water_m = 0. If it is dry land, set terrain.water_m = {LOWEST_M:.0f}."
        )
    name = ", ".join(names)
    return terrain, (_described(terrain, name), *(f"Warning: {name}: {warning}" for warning in dict.fromkeys(warn)))


def _file_names(table: Table) -> list[str]:
    if not isinstance(names := table.get("file"), list):
        return [table.text("file")]
    if not 0 < len(names) <= _MOST_TILES or not all(isinstance(name, str) for name in names):
        table.refuse("file", names, f"give one file's name in quotes, or a list of 1 to {_MOST_TILES} tiles.")
    return names


def _check_covered(terrain: Terrain, points_m: Array) -> None:
    """The ground must be known at the places and between them, where the UAVs fly and their links pass."""
    missing = np.isnan(terrain.heights_m)
    if missing.any():
        import rasterio.features
        import shapely

        between = shapely.multipoints(terrain.cells(points_m)).convex_hull.buffer(1.5)
        corners = rasterio.Affine.translation(-0.5, -0.5)
        voids = np.argwhere(missing & rasterio.features.geometry_mask([between], missing.shape, corners, invert=True))
        if len(voids):
            nearest = np.linalg.norm(terrain.cells(points_m) - voids[len(voids) // 2, ::-1], axis=1).argmin()
            raise InputError(
                f"{len(voids):,} no-data cells lie under the mission, near {_place(terrain, points_m[nearest])}. "
                f"(A height below {LOWEST_M:.0f} m or above {HIGHEST_M:,.0f} m counts as no data.) "
                "If they are the sea, set terrain.no_data_m = 0; holes in high ground are then filled too."
            )
    if len(outside := points_m[~terrain.known(points_m)]):
        raise InputError(
            f"{_place(terrain, outside[0])} lies outside this piece of terrain. Give the file that it was cut from."
        )


def _place(terrain: Terrain, xy_m: Array) -> str:
    if terrain.origin_deg is None:
        return f"{xy_m.round(1).tolist()} m"
    return "{:.5f}, {:.5f}".format(*to_degrees(xy_m, terrain.origin_deg))


def _described(terrain: Terrain, name: str) -> str:
    heights = terrain.heights_m
    voids = int(np.isnan(heights).sum())
    note = (
        f"Terrain from {name}: {heights.shape[1]:,} × {heights.shape[0]:,} cells of about {terrain.cell_m:.3g} m, "
        f"{np.nanmin(heights):,.0f} to {np.nanmax(heights):,.0f} m above sea level."
    )
    if voids:
        note += f" {voids:,} cells around the mission have no data, and no UAV may fly over them."
    return note
