"""MATLAB's .mat files, through SciPy."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.reading import MAX_FILE_BYTES
from swarmsim.sites.choosing import choose
from swarmsim.sites.columns import names_coordinates
from swarmsim.sites.headings import AXES, order_in, rank, unit_in
from swarmsim.sites.options import METRES_PER_UNIT, SiteOptions, setting
from swarmsim.sites.table import MOST_ROWS, Row, Table, check_count, numbered
from swarmsim.sites.zips import damage_reported

_HEADER_BYTES = 128
_COMPRESSED = 15
_X_TO_Y = str.maketrans("xX", "yY")


def read_matlab(data: bytes, options: SiteOptions, notes: list[str]) -> Table:
    """The sites in vectors named as coordinates, in a matrix with two or three rows or columns, or as x + iy."""
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("is a MATLAB file of version 7.3, which is not read. Save it again with save(..., '-v7').")
    with damage_reported(), warnings.catch_warnings(action="ignore"):
        _check_unpacked_size(data)
        content = loadmat(io.BytesIO(data), simplify_cells=True)
        variables = dict(_arrays(content, ""))
    texts = [f"{name}: {text}" for name, text in content.items() if isinstance(text, str) and name[:2] != "__"]
    table = _chosen(variables, options, notes)
    return replace(table, remarks=(*table.remarks, *(Row(0, (text,)) for text in texts)))


def _chosen(variables: dict[str, Any], options: SiteOptions, notes: list[str]) -> Table:
    parts: dict[str, Any] = {name: a for name, a in variables.items() if _is_points(a)}
    vectors = {name: array for name, array in variables.items() if array.ndim == 1 and array.dtype.kind != "c"}
    for length in sorted({len(array) for array in vectors.values()}):
        columns = {name: array for name, array in vectors.items() if len(array) == length}
        if names_coordinates(_table(tuple(columns), [array[:10] for array in columns.values()]), options):
            parts[" and ".join(name for name in columns if any(rank(name, axis) for axis in AXES))] = columns
            continue
        for name in columns:  # xu and yu, or UEx and UEy
            for twin in {name.translate(_X_TO_Y)} & set(columns) - {name}:
                parts[f"{name} and {twin}"] = {"x": columns[name], "y": columns[twin]}
    if not parts:
        found = ", ".join(f"{name} ({' × '.join(map(str, a.shape))})" for name, a in list(variables.items())[:20])
        raise InputError(
            "is a MATLAB file without coordinates. Save a matrix with two rows or two columns, or vectors named x and "
            f"y, or lat and lon. Its arrays of numbers are: {found or 'none'}."
        )
    name = list(parts)[choose("MATLAB variable", list(parts), lambda _: 1, options, notes)]
    if isinstance(part := parts[name], dict):
        return _table(tuple(part), list(part.values()))
    if part.dtype.kind == "c":
        return _table((f"{name} x", f"{name} y"), [part.real, part.imag])
    each_site = options.choice("each_site")
    if part.shape[0] == part.shape[1] and not each_site:
        raise InputError(
            f"the MATLAB variable {name} is square. Say what each site is with {setting(each_site='row')} or "
            f"{setting(each_site='column')}."
        )
    by_column = each_site == "column" if each_site else part.shape[0] < part.shape[1]
    notes.append(f"Each {'column' if by_column else 'row'} of it is a site")
    coordinates = list((part if by_column else part.T)[:10])
    return _table(_headings(name) if len(coordinates) == 2 and not options.axis_order else (), coordinates, name)


def _headings(name: str) -> tuple[str, ...]:
    """The headings of two columns, if the matrix's name gives their order or their unit, as latlon and pos_km do."""
    order = order_in(name)
    unit = unit_in(name)
    if not order and unit not in METRES_PER_UNIT:
        return ()
    east, north = ("lon", "lat") if "lat" in name.lower() and unit not in METRES_PER_UNIT else ("x", "y")
    return tuple(
        f"{axis} ({unit})" if unit else axis for axis in ((north, east) if order == "lat-lon" else (east, north))
    )


def _check_unpacked_size(data: bytes) -> None:
    """After its header, a file of version 5 to 7 is a list of elements, each with its type and its length."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    start = _HEADER_BYTES
    left = MAX_FILE_BYTES
    while order and start + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, start)
        if kind == _COMPRESSED:
            left -= len(zlib.decompressobj().decompress(data[start + 8 : start + 8 + length], left + 1))
        if left < 0:
            raise InputError(f"unpacks past the limit of {MAX_FILE_BYTES / 1e6:.0f} MB a file. Save only the sites.")
        start += 8 + length


def _arrays(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Every array of numbers by its name, also within structs. An array of structs gives one for each field."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        check_count(len(value), MOST_ROWS)
        fields = {key: [item.get(key) for item in value] for key in value[0]}
        value = {key: np.array(items) for key, items in fields.items() if len(set(map(np.shape, items))) == 1}
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _arrays(inner, f"{name}.{key}" if name else key) if not key.startswith("__") else ()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size:
        yield name, value


def _is_points(array: Any) -> bool:
    return bool(array.ndim == 1 if array.dtype.kind == "c" else array.ndim == 2 and min(array.shape) in (2, 3))


def _table(header: tuple[str, ...], columns: list[Any], name: str = "") -> Table:
    """A matrix has no headings, but its `name` may state a unit."""
    check_count(len(columns[0]), MOST_ROWS)
    rows = numbered(zip(*(column.tolist() for column in columns), strict=True))
    return Table(header, tuple(rows), "site", remarks=(Row(0, (name,)),))
