"""TSPLIB and VRPLIB instances, through vrplib."""

import re

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.sites.table import MOST_ROWS, Row, Table, as_cell, check_count

_SECTION = re.compile(r"(?m)^[ \t]*(\w+)_SECTION[ \t:]*$")
_SPECIFICATION = re.compile(r"(?m)^[ \t]*(?!\w+_SECTION)([A-Z_]{4,})\b[ \t]*:?[ \t]*(.*)$")


def is_instance(text: str) -> bool:
    return bool(re.search(r"(?mi)^[ \t]*(?:NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:)", text[:10_000]))


def _sections(text: str) -> dict[str, Array]:
    """The sections that are tables of numbers. Each is parsed alone, since vrplib rejects many variants' own ones."""
    from vrplib.parse import parse_vrplib

    _, *parts = _SECTION.split(_SPECIFICATION.sub("", text))
    found = {}
    for name, body in zip(parts[::2], parts[1::2], strict=True):
        if name.startswith("EDGE_"):  # these can be huge, and hold no positions
            continue
        check_count(body.count("\n"), MOST_ROWS)
        try:
            found[name.lower()] = np.array(parse_vrplib(f"{name}_SECTION{body}", False)[name.lower()], dtype=float)
        except (ValueError, RuntimeError, IndexError, TypeError):
            if name in ("NODE_COORD", "DISPLAY_DATA"):
                found[name.lower()] = np.empty(0)
    return found


def read_instance(text: str, notes: list[str]) -> Table:
    """The nodes, with each section that has a number for each as a column."""
    stated = {key: value.strip(' \t"') for key, value in _SPECIFICATION.findall(text[:10_000].upper())}
    if size := re.match(r"\d{1,9}", stated.get("DIMENSION", "")):
        check_count(int(size[0]))
    sections = _sections(text.upper())
    section = next((name for name in ("node_coord", "display_data") if name in sections), None)
    if section and sections[section].ndim != 2:
        raise InputError("is not a valid TSPLIB or VRPLIB instance. Give each node a line with its number, x and y.")
    points = sections[section][:, :2] if section else None
    if points is None:
        raise InputError("is a TSPLIB or VRPLIB instance without positions. Choose one with a NODE_COORD_SECTION.")
    if size and int(size[0]) != len(points):
        raise InputError(f"has {len(points)} nodes, but DIMENSION is {size[0]}. Is the file complete?")
    header = ["x (m)", "y (m)"]
    said = "taken as metres unless units (--units) is set"
    if section == "display_data":
        notes.append("Warning: the instance has no positions, so those that it gives for drawing were used")
    elif (kind := stated.get("EDGE_WEIGHT_TYPE")) in ("GEO", "GEOM"):
        header = ["latitude", "longitude"]
        said = "in degrees"
        if kind == "GEO":  # degrees, then minutes as if they were hundredths, which may reach 99
            points = np.trunc(points) + (points - np.trunc(points)) * 100 / 60
            said = "in degrees and minutes"
    notes.append(f"A TSPLIB or VRPLIB instance, {said}")
    if depots := [f"{node + 1:g}" for node in sections.get("depot", np.empty(0)).ravel() if 0 <= node < len(points)]:
        notes.append(f"Depots are sites like the others; leave them out with --skip-rows {','.join(depots[:10])}")
    columns = {name: a.tolist() for name, a in sections.items() if name != "depot" and a.shape == (len(points),)}
    nodes = zip(*points.T.tolist(), *columns.values(), strict=True)
    rows = tuple(Row(number, tuple(map(as_cell, node))) for number, node in enumerate(nodes, 1))
    remarks = tuple(Row(0, (f"{key}: {value}",)) for key, value in stated.items() if key != "NAME")
    return Table((*header, *columns), rows, "node", remarks=remarks)
