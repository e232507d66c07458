"""Shapefiles and GeoPackages, through pyogrio: as sites, or as GeoJSON features for other readers."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from swarmsim.base.errors import InputError, shown
from swarmsim.base.reading import read_bytes
from swarmsim.sites.choosing import choose
from swarmsim.sites.extra import extra_module
from swarmsim.sites.maps import read_geojson
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.table import Table
from swarmsim.sites.zips import damage_reported, member_names, unpacked

MAX_FEATURES = 100_000

_SHAPEFILE = b"\x00\x00\x27\x0a"
_SQLITE = b"SQLite format 3"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class _Layer:
    name: str
    file: Path
    name_in_file: str
    geometry_type: str


def is_gis(data: bytes) -> bool:
    """Whether a file's content is a shapefile or a GeoPackage, zipped or not."""
    zipped = (name.lower().endswith((".shp", ".gpkg")) for name in member_names(data))
    return data.startswith((_SHAPEFILE, _SQLITE)) or any(zipped)


def read_gis(path: Path, options: SiteOptions, notes: list[str]) -> Table:
    """The points of the one layer that has any."""
    with _layers(path) as layers:
        fits = [2 * ("Point" in layer.geometry_type) + (layer.geometry_type == "Unknown") for layer in layers]
        layer = layers[choose("layer", [layer.name for layer in layers], fits.__getitem__, options, notes)]
        shapes, properties, crs = _read(layer)
    return replace(read_geojson(_features(shapes, properties), notes), crs=crs)


def read_features(path: Path, notes: list[str]) -> list[dict[str, Any]]:
    """The features of every layer as GeoJSON, in WGS84 longitude and latitude."""
    features = []
    with _layers(path) as layers:
        for layer in layers:
            shapes, properties, crs = _read(layer)
            if crs is None:
                raise InputError(
                    f"the layer {shown(layer.name)} names no coordinate system. Put a shapefile's .prj file beside it, "
                    "or save the layer again with one."
                )
            features += _features(_in_degrees(shapes, crs), properties)
            notes.append(f"Read the layer {shown(layer.name)}: {len(shapes)} feature{'s' * (len(shapes) != 1)}")
    return features


def _datasets(path: Path) -> dict[str, dict[str, bytes]]:
    """Each shapefile or GeoPackage by its name, with the contents of its files by their endings."""
    data = read_bytes(path)
    if data.startswith(_SQLITE):
        log = path.with_name(f"{path.name}-wal")  # holds the latest edits while a GIS has the file open
        return {path.stem: {".gpkg": data} | ({".gpkg-wal": read_bytes(log)} if log.is_file() else {})}
    if data.startswith(_SHAPEFILE):
        beside = (path.with_suffix(ending) for part in _SHAPEFILE_PARTS for ending in (part.upper(), part))
        return {path.stem: {".shp": data} | {f.suffix.lower(): read_bytes(f) for f in beside if f.is_file()}}
    names = [name for name in member_names(data) if name.lower().endswith((*_SHAPEFILE_PARTS, ".gpkg"))]
    datasets: dict[str, dict[str, bytes]] = {}
    for name, content in unpacked(data, names).items():
        stem, _, ending = name.rpartition(".")
        datasets.setdefault(stem, {})[f".{ending.lower()}"] = content
    return {name: files for name, files in datasets.items() if ".shp" in files or ".gpkg" in files}


@contextmanager
def _layers(path: Path) -> Iterator[list[_Layer]]:
    """The layers that have shapes. GDAL sees only checked copies, so that it opens no other format, file or address."""
    pyogrio = extra_module("pyogrio", "is a shapefile or a GeoPackage")
    with tempfile.TemporaryDirectory() as folder, damage_reported(), warnings.catch_warnings(action="ignore"):
        layers = []
        for index, (name, files) in enumerate(_datasets(path).items()):
            main = ".shp" if ".shp" in files else ".gpkg"
            if not files[main].startswith(_SHAPEFILE if main == ".shp" else _SQLITE):
                raise InputError(f"{shown(name + main)} is not what its name says. Save it again.")
            if main == ".shp" and ".shx" not in files:
                raise InputError(
                    f"{shown(name + '.shx')} is missing. A shapefile is several files: keep its .shp, .shx, .dbf and "
                    ".prj together."
                )
            for ending, content in files.items():
                Path(folder, f"{index}{ending}").write_bytes(content)
            file = Path(folder, f"{index}{main}")
            layers += [
                _Layer(PurePosixPath(name).name if main == ".shp" else layer, file, layer, geometry_type)
                for layer, geometry_type in pyogrio.list_layers(file)
                if geometry_type
            ]
        if not layers:
            raise InputError("has no layer with shapes. Save a layer of features, and not a table or a raster.")
        yield layers


def _read(layer: _Layer) -> tuple[Any, list[dict[str, Any]], str | None]:
    """The layer's shapes, each one's properties, and their coordinate system."""
    import pyogrio.raw
    import shapely

    meta, _, shapes, columns = pyogrio.raw.read(
        layer.file, layer=layer.name_in_file, force_2d=True, max_features=MAX_FEATURES + 1, datetime_as_string=True
    )
    if len(shapes) > MAX_FEATURES:
        raise InputError(
            f"the layer {shown(layer.name)} is past the limit of {MAX_FEATURES:,} features. Keep one area."
        )
    # An empty number comes as NaN, the one value that differs from itself.
    filled = [[value if value == value else None for value in column.tolist()] for column in columns]
    properties = [dict(zip(meta["fields"], (c[i] for c in filled), strict=True)) for i in range(len(shapes))]
    crs = meta["crs"] if meta["crs"] and "undefined" not in meta["crs"].lower() else None
    return shapely.from_wkb(shapes, on_invalid="ignore"), properties, crs


def _in_degrees(shapes: Any, crs: str) -> Any:
    import numpy as np
    import shapely
    from pyproj import Transformer

    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    moved = shapely.transform(shapes, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist())))
    if not np.isfinite(shapely.get_coordinates(moved)).all():
        raise InputError("has shapes outside its own coordinate system. Check that system, and save it again.")
    return moved


def _features(shapes: Any, properties: list[dict[str, Any]]) -> list[dict[str, Any]]:
    import shapely

    return [
        {"type": "Feature", "properties": values, "geometry": text and json.loads(text)}
        for text, values in zip(shapely.to_geojson(shapes), properties, strict=True)
    ]
