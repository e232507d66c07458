"""Giving heights to the cells of an elevation model that have none."""

import numpy as np

from swarmsim.base.arrays import Array

_SHORE_M = 30.0  # the lowest ground beside water is at most this far above it, or half a cell's width


def filled_m(heights_m: Array, water_m: float, cell_m: float, warn: list[str]) -> Array:
    """A patch without data is water at `water_m` if its shore comes down to that. Else it is a hole in the survey."""
    from rasterio.fill import fillnodata
    from scipy import ndimage

    missing = np.isnan(heights_m)
    filled = np.where(missing, water_m, heights_m)
    if missing.all() or not missing.any():
        return filled
    patches, count = ndimage.label(missing, np.ones((3, 3)))
    beside_m = ndimage.minimum_filter(np.where(missing, np.inf, heights_m), 3)
    shore_m = np.full(count + 1, np.inf)
    np.minimum.at(shore_m, patches[missing], beside_m[missing])
    inland = missing & (shore_m[patches] > water_m + max(_SHORE_M, cell_m / 2))
    if inland.any():
        filled[inland] = fillnodata(filled.copy(), ~inland, max_search_distance=sum(filled.shape))[inland]
        warn.append(
            f"{inland.sum():,} cells without data lie amid ground of {shore_m[patches[inland]].min():,.0f} m or more, "
            f"so they are not water at {water_m:g} m. They were filled from their edges, and may hide a peak."
        )
    return filled
