"""Reading a site file: tell its format by its content, then take the same steps for every format."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array, freeze_fields
from swarmsim.base.errors import InputError
from swarmsim.base.reading import parse_json, read_bytes
from swarmsim.sites.archives import read_archive
from swarmsim.sites.columns import Axes, find_axes, find_names, given_column, join_angle_parts
from swarmsim.sites.decoding import decode
from swarmsim.sites.delimited import read_delimited
from swarmsim.sites.maps import read_json, read_xml
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.placing import Placer
from swarmsim.sites.table import Table, as_text
from swarmsim.sites.values import read_coordinates, read_weights, site_rows

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"SQLite format": "a GeoPackage or database",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


@dataclass(frozen=True)
class Sites:
    """The sites of a file, in its order."""

    xy_m: Array  # [station, (east, north)]
    names: tuple[str, ...] | None
    weights: Array | None  # positive; only when a weight column is given
    origin_deg: tuple[float, float] | None  # (lat, lon) of xy_m = (0, 0)
    notes: tuple[str, ...]  # lines to print: what was chosen, and anything that was not a site

    def __post_init__(self) -> None:
        freeze_fields(self, "xy_m", "weights")


def read_sites(path: Path, options: SiteOptions) -> Sites:
    """The sites in a CSV, TSV, XLSX, GeoJSON, KML, KMZ or GPX file. What is ambiguous raises `InputError`."""
    notes: list[str] = []
    try:
        table = _read_table(path, options, notes)
        axes = find_axes(table, options)
        if axes.kind == "lat-lon":
            table = join_angle_parts(join_angle_parts(table, axes.east), axes.north)
        table = site_rows(table, axes, options, notes)
        xy_m, origin_deg = Placer(table, axes, options, notes).place(read_coordinates(table, axes, options, notes))
        names = _names(table, axes, options, notes)
        weights = None
        if (column := given_column(table, options, "weight_column")) is not None:
            weights = read_weights(table, column, axes, options)
            notes.append(f"Weights from {table.label(column)}: {weights.min():g} to {weights.max():g}")
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    _note_repeats(table, xy_m, notes)
    headline = f"{as_text(path.name)}: {_extent(xy_m, origin_deg)}"
    return Sites(xy_m, names, weights, origin_deg, (headline, *(f"  {note}." for note in notes)))


def _read_table(path: Path, options: SiteOptions, notes: list[str]) -> Table:
    data = read_bytes(path)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"is {kind}. Save the sites as CSV, XLSX, GeoJSON, KML or GPX.")
    if data.startswith(b"PK\x03\x04"):
        return read_archive(data, options, notes)
    if options.sheet is not None:
        raise InputError("sheet is set, but the file is not a workbook. Remove sheet.")
    text = decode(data, options.encoding, notes)
    start, suffix = text.lstrip()[:1], path.suffix.lower()
    if not start:
        raise InputError("is empty. Save the sites again.")
    if start == "<" or suffix in (".kml", ".gpx"):
        return read_xml(text, notes)
    if start == "{" or suffix in (".json", ".geojson"):
        return read_json(parse_json(text, path), notes)
    return read_delimited(text, options, notes)


def _names(table: Table, axes: Axes, options: SiteOptions, notes: list[str]) -> tuple[str, ...] | None:
    if (column := find_names(table, axes, options)) is None:
        return None
    names = [as_text(row.cell(column)) for row in table.rows]
    nameless = [row.number for row, name in zip(table.rows, names, strict=True) if not name]
    notes.append(f"Names from {table.label(column)}" + (f"; none in {table.listed(nameless)}" if nameless else ""))
    return tuple(name or f"{table.noun} {row.number}" for row, name in zip(table.rows, names, strict=True))


def _note_repeats(table: Table, xy_m: Array, notes: list[str]) -> None:
    _, firsts = np.unique(xy_m.round(3), axis=0, return_index=True)
    if repeats := [table.rows[index].number for index in np.setdiff1d(np.arange(len(xy_m)), firsts)]:
        notes.append(
            f"{len(firsts)} distinct point{'s' * (len(firsts) > 1)}; at the same place as an earlier one, "
            f"and kept as stations of their own: {table.listed(repeats)}"
        )


def _extent(xy_m: Array, origin_deg: tuple[float, float] | None) -> str:
    east, north = np.ptp(xy_m, axis=0)
    size = f"{east / 1000:.1f} × {north / 1000:.1f} km" if max(east, north) >= 1000 else f"{east:.0f} × {north:.0f} m"
    place = f", around latitude {origin_deg[0]:.4f}, longitude {origin_deg[1]:.4f}" if origin_deg else ""
    return f"{len(xy_m)} site{'s' * (len(xy_m) > 1)} over {size} (east-west by north-south){place}"
