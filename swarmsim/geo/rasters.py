"""Opening an elevation model, and reading its numbers as metres. Messages leave the file's name to the caller.

GDAL can follow a raster to other files and to servers. So only formats that hold their own cells are opened, with
GDAL's search for companion files switched off.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.geo.units import metres_per

MAX_CELLS = 16_000_000
# No land lies beyond these, so other values stand for no data.
LOWEST_M = -500.0
HIGHEST_M = 9000.0

_DRIVERS = ("GTiff", "SRTMHGT", "DTED", "USGSDEM", "AAIGrid")
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"BM", b"RIFF", b"%PDF")
_CONVERT = "If you trust it, make one GeoTIFF of it with: gdal_translate FILE ground.tif"
_GET_HEIGHTS = "Give an elevation model, with one height in each cell, such as a GeoTIFF from SRTM or Copernicus."


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The rasterio dataset of a file on this computer, if it can be an elevation model."""
    import rasterio

    start = _first_bytes(path)
    with rasterio.Env(GDAL_CACHEMAX=64 << 20, GTIFF_REPORT_COMPD_CS="YES", **_ALONE), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        for driver in _DRIVERS:
            try:
                dataset = rasterio.open(path.absolute(), driver=driver)
                break
            except (rasterio.errors.RasterioError, ValueError):
                continue
        else:
            raise InputError(_why_unread(start))
        with dataset:
            _check(dataset)
            yield dataset


def _first_bytes(path: Path, count: int = 1024) -> bytes:
    try:
        if str(path.absolute()).startswith("/vsi") or (re.search(r"\w\w:/", path.as_posix()) and not path.exists()):
            raise InputError("is an address, and those are never followed. Download the file, and give its path.")
        if not path.is_file():
            raise InputError(f"{'not a' if path.exists() else 'no such'} file. Check the path.")
        with path.open("rb") as file:
            return file.read(count)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}). Give the path of a readable file.") from None


def _why_unread(start: bytes) -> str:
    if start.startswith(_PICTURES):
        return f"is a picture, not an elevation model. {_GET_HEIGHTS}"
    if start.startswith((b"II*", b"II+", b"MM\0")):
        return "is a damaged or incomplete TIFF file. Download or save it again."
    if start.startswith((b"PK", b"\x1f\x8b")):
        return "is an archive. Unpack it, and give the elevation model inside."
    if re.search(rb"<(VRT|GDAL|MRF|WCS|WMT|OGR)", start, re.IGNORECASE):
        return f"names other files or URLs, which are never followed. {_CONVERT}"
    return f"is not an elevation model in GeoTIFF, SRTM .hgt, DTED, USGS .dem or Esri .asc format. {_CONVERT}"


def _check(dataset: Any) -> None:
    # GDAL opens a file of overviews when it first looks for a mask, so this check comes before any other.
    if "OVERVIEW_FILE" in map(str.upper, dataset.tags(ns="OVERVIEWS")):
        raise InputError(f"names another file for its overviews, which is never followed. {_CONVERT}")
    bands = [colour.name for colour in dataset.colorinterp if colour.name != "alpha"]
    if set(bands) - {"gray", "undefined"} or (len(bands) == 3 and dataset.dtypes[0] == "uint8"):
        raise InputError(f"is a picture in colour, not an elevation model. {_GET_HEIGHTS}")
    if len(bands) != 1 or "complex" in dataset.dtypes[0]:
        raise InputError(
            f"has {len(bands)} bands of {dataset.dtypes[0]}, where an elevation model has one of heights. "
            "If one band holds them, take it out with: gdal_translate -b 1 FILE ground.tif"
        )
    if min(dataset.shape) < 2:
        raise InputError(f"has only {dataset.width} × {dataset.height} cells. Give a model of the whole area.")
    if (block := int(np.prod(dataset.block_shapes[0], dtype=float))) > 4 * MAX_CELLS:
        raise InputError(
            f"is stored in blocks of {block:,} cells, too large for memory. "
            "Store it in tiles with: gdal_translate -co TILED=YES FILE ground.tif"
        )


def coordinate_system(dataset: Any, code: int | None, origin_deg: tuple[float, float] | None, warn: list[str]) -> Any:
    """The raster's pyproj CRS, if it and the transform place the cells on the Earth. An EPSG `code` overrules it."""
    import pyproj

    wkt = dataset.crs.to_wkt() if dataset.crs else ""
    if re.search(r'grids=(?!@null[ "])|PROJ4_GRIDS|PARAMETERFILE|\+(init|file)=', wkt, re.IGNORECASE):
        raise InputError(
            "has a projection that names other files, which are never followed. "
            "If you trust it, convert it with: gdalwarp -t_srs EPSG:4326 FILE ground.tif"
        )
    try:
        crs = pyproj.CRS.from_epsg(code) if code else pyproj.CRS(wkt) if wkt else None
    except pyproj.exceptions.CRSError:
        raise InputError(f"has the projection EPSG:{code}, which is not known. Check terrain.epsg.") from None
    if crs is None and origin_deg and _is_near_in_degrees(dataset, origin_deg):
        warn.append("it names no projection, and was read as WGS84 degrees. To confirm that, set terrain.epsg = 4326.")
        crs = pyproj.CRS.from_epsg(4326)
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            "has no projection, so its place on the Earth is unknown. Look up its EPSG code where it was "
            "published, and set terrain.epsg to that number. An Esri .asc grid may have a .prj file beside it instead."
        )
    if dataset.transform.is_identity or not 0 < abs(dataset.transform.determinant) < np.inf:
        raise InputError(
            "does not say where its cells lie, and a world file beside it is not read. "
            "Write their place in with: gdalwarp FILE ground.tif"
        )
    return crs


def _is_near_in_degrees(dataset: Any, origin_deg: tuple[float, float]) -> bool:
    """Whether the raster's x and y, read as degrees, give fine cells that reach to within a degree of the sites."""
    west, south, east, north = dataset.bounds
    near_lat = min(south, north) - 1 < origin_deg[0] < max(south, north) + 1
    near_lon = (origin_deg[1] - west + 1) % 360 < east - west + 2
    return bool(max(dataset.res) < 0.1 and near_lat and near_lon)


def height_unit_m(dataset: Any, crs: Any, warn: list[str]) -> float:
    """The metres in one unit of height, as the band or the vertical axis says."""
    vertical = next((axis for axis in crs.axis_info if axis.direction in ("up", "down")), None)
    if vertical and "ellipsoid" in vertical.name.lower():
        warn.append("its heights are above the ellipsoid, so those of the plan and its exports are too.")
    sign = -1 if vertical and vertical.direction == "down" else 1
    if unit := (dataset.units[0] or "").strip():
        if (metres := metres_per(unit)) is None:
            raise InputError(f'its values are in {shown(unit)}. If they are heights, set terrain.unit = "m" or "ft".')
        return sign * metres
    if vertical:
        return sign * float(vertical.unit_conversion_factor)
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        across = crs.axis_info[0].unit_name
        warn.append(f'its grid is in the unit "{across}" but its heights have none, and are read as metres. '
                    'Set terrain.unit = "ft" or "m".')  # fmt: skip
    return 1.0


def heights_m(dataset: Any, window: Any, unit_m: float) -> Array:
    """[row, column] of a window, with NaN for no data."""
    import rasterio

    try:
        heights = dataset.read(1, window=window, out_dtype="float64")
        # Only a GeoTIFF can hold a mask. Asked for that of another format, GDAL would look for it in other files.
        missing = dataset.read_masks(1, window=window) == 0 if dataset.driver == "GTiff" else heights == dataset.nodata
    except rasterio.errors.RasterioError:
        raise InputError("is damaged or incomplete: its cells cannot be read. Download or save it again.") from None
    with np.errstate(all="ignore"):
        heights *= dataset.scales[0] * unit_m
        heights += dataset.offsets[0] * unit_m
    heights[missing | ~((heights >= LOWEST_M) & (heights <= HIGHEST_M))] = np.nan
    return heights


def check_not_grey_picture(dataset: Any, heights: Array, warn: list[str]) -> None:
    """Plain bytes may be heights or shades of grey. Shaded relief is told by being light, and rough for its range."""
    if dataset.dtypes[0] != "uint8" or dataset.units[0] or dataset.scales[0] != 1 or dataset.offsets[0] != 0:
        return
    steps = np.abs(np.diff(heights))
    if np.isnan(steps).all():
        return
    confirm = 'set terrain.unit = "m", or convert it with: gdal_translate -ot Int16 FILE ground.tif'
    if 120 < np.nanmedian(heights) < 220 and np.nanmean(steps) > max(2.0, 0.18 * np.nanstd(heights)):
        raise InputError(f"looks like a picture of shaded relief. {_GET_HEIGHTS} If it does hold heights, {confirm}")
    full = int((heights == 255).sum())
    cut_off = f" {full:,} cells hold 255, so higher ground may have been cut off." if full > 1 else ""
    warn.append(
        f"its cells are bytes, as in a grey picture, and are read as 0 to 255 m.{cut_off} "
        'If that is right, terrain.unit = "m" says so.'
    )


def unread_companions(path: Path) -> list[str]:
    """The names of files beside a raster that would have changed its meaning in a GIS."""
    extra = Path(f"{path}.aux.xml")
    mask = Path(f"{path}.msk")
    found = [mask.name] if mask.is_file() else []
    try:
        if re.search(rb"<(SRS|GeoTransform|NoDataValue|Scale|Offset|UnitType)\b", _first_bytes(extra, 1 << 20)):
            found.append(extra.name)
    except InputError:
        pass
    return found
