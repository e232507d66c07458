"""The least and greatest height of exported missions above an elevation model, found without any code of swarmsim's.

Run `python benchmarks/legs_above_ground.py RASTER MISSION...` on .plan or .waypoints files. Every leg, from the top of
the take-off to the level return above home, is sampled each metre along its geodesic, and the raster is interpolated
bilinearly. It exits with 1 if a leg is not above the ground, or if the raster has no height under one.
"""

import argparse
import json
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

ABOVE_HOME = 3  # MAV_FRAME_GLOBAL_RELATIVE_ALT
LAND = 21  # the vertical end of a sortie, which is no leg
STEP_M = 1.0


def corners(path: Path) -> np.ndarray:
    """[corner, (latitude, longitude, metres above home)], ending above home."""
    if path.suffix == ".plan":
        mission = json.loads(path.read_text(encoding="utf-8"))["mission"]
        home = mission["plannedHomePosition"]
        items = [item for item in mission["items"] if item["command"] != LAND]
        places = [item["params"][4:] for item in items if item["frame"] == ABOVE_HOME]
    else:
        rows = np.loadtxt(path, skiprows=1)
        home = rows[0, 8:11]
        places = list(rows[(rows[:, 2] == ABOVE_HOME) & (rows[:, 3] != LAND), 8:11])
    return np.array([*places, (*home[:2], places[-1][2])])


def samples(line: np.ndarray) -> np.ndarray:
    """Points like the corners, all along the legs between them."""
    earth = Geod(ellps="WGS84")
    legs = []
    for start, end in pairwise(line):
        azimuth_deg, _, length_m = earth.inv(start[1], start[0], end[1], end[0])
        shares = np.linspace(0, 1, int(length_m / STEP_M) + 2)
        lon, lat, azimuths_deg = np.tile((start[1], start[0], azimuth_deg), (len(shares), 1)).T
        lon, lat, _ = earth.fwd(lon, lat, azimuths_deg, shares * length_m)
        legs.append(np.column_stack([lat, lon, start[2] + shares * (end[2] - start[2])]))
    return np.vstack(legs)


def ground_m(raster: Path, points: np.ndarray) -> np.ndarray:
    with rasterio.open(raster) as file:
        cells_m = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
        x, y = Transformer.from_crs(4326, file.crs.to_wkt(), always_xy=True).transform(points[:, 1], points[:, 0])
        column, row = ~file.transform * (x, y)
    inside = (row >= 0) & (row <= cells_m.shape[0]) & (column >= 0) & (column <= cells_m.shape[1])
    return np.where(inside, map_coordinates(cells_m, [row - 0.5, column - 0.5], order=1, mode="nearest"), np.nan)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("raster", type=Path, help="the elevation model, in metres")
    parser.add_argument("missions", type=Path, nargs="+", help=".plan or .waypoints files")
    args = parser.parse_args()
    clear = True
    for path in args.missions:
        line = corners(path)
        points = samples(line)
        below_m = ground_m(args.raster, points)
        heights_m = below_m[-1] + points[:, 2] - below_m  # a vehicle measures from the real ground at home
        print(f"{path}: {len(line) - 1} legs, {heights_m.min():.1f} to {heights_m.max():.1f} m above the ground")
        clear &= bool((heights_m > 0).all())
    return int(not clear)


if __name__ == "__main__":
    sys.exit(main())
