"""The columns that give each site a weight or an amount of data."""

import re

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.sites.cells import read_cell
from swarmsim.sites.columns import Axes, given_column
from swarmsim.sites.options import SiteOptions, setting
from swarmsim.sites.rows import how_to_skip
from swarmsim.sites.table import Cell, Table, as_text
from swarmsim.sites.values import decimal_mark

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_DATA_UNIT = re.compile(
    r"(?<![^\W\d_])(?P<prefix>kilo|m[eé]ga|giga|tera|[kmgt]i?|)-?(?P<base>bits?|bytes?|octets?|b|(?<=[kmgi])o)"
    r"(?P<rate>ps|[ _]?(?:/|per[ _]) ?[^\W\d_]+|_s)?(?![^\W\d_])",
    re.IGNORECASE,
)
_FOREIGN_UNITS = {
    r"\b[Кк](?=Б\b|бит|байт)": "k",
    r"\bМ(?=Б\b|бит|байт)": "M",
    r"\bГ(?=Б\b|бит|байт)": "G",
    r"(?<=[kMG])Б\b|байт": "B",
    "бит": "bit",
}


def read_weights(table: Table, axes: Axes, options: SiteOptions, notes: list[str]) -> Array | None:
    """The numbers in the column of weights, if one is named."""
    if (column := given_column(table, options, "weight_column")) is None:
        return None
    weights = _positive(table, column, [row.cell(column) for row in table.rows], "a weight", axes, options)
    notes.append(f"Weights from {table.label(column)}: {weights.min():g} to {weights.max():g}")
    return weights


def read_data_mbit(table: Table, axes: Axes, options: SiteOptions, notes: list[str]) -> Array | None:
    """The column of data, if one is named, in the unit of each cell, or else as given or as its heading says."""
    if (column := given_column(table, options, "data_column")) is None:
        if options.data_unit is not None:
            raise InputError("data_unit is set without data_column. Name the column too, or remove data_unit.")
        return None
    cells = []
    units = []
    usual = options.data_unit or _heading_unit(table, column)
    for row in table.rows:
        typed = re.fullmatch(r"(.*\d) ?(\D+)", as_text(row.cell(column))[:100])
        has_unit = typed and _DATA_UNIT.fullmatch(typed[2])
        cells.append(typed[1] if typed and has_unit else row.cell(column))
        units.append(typed[2] if typed and has_unit else usual)
    if None in units and any(units):
        raise InputError(
            f"{table.label(column)} has a unit in only some cells. Give that of the others, as in "
            f"{setting(data_unit='MB')}."
        )
    scales = {unit: _mbit_per(unit or "Mbit", table.label(column)) for unit in dict.fromkeys(units)}
    data_mbit = _positive(table, column, cells, "an amount of data", axes, options) * [scales[unit] for unit in units]
    notes.append(
        f"Data from {table.label(column)}, read as {' and '.join(unit or 'Mbit' for unit in scales)}: "
        f"{data_mbit.min():g} to {data_mbit.max():g} Mbit"
    )
    return data_mbit


def _heading_unit(table: Table, column: int) -> str | None:
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", table.heading(column)[:200])
    for foreign, english in _FOREIGN_UNITS.items():
        heading = re.sub(foreign, english, heading)
    bracketed = re.findall(r"[(\[]([^)\]]*)", heading)
    # A lone B is a byte only in brackets; elsewhere it is a label, as in "Plan B".
    units = [match[0] for match in _DATA_UNIT.finditer(heading) if len(match[0]) > 1 or match[0] in bracketed]
    scaled = re.search(r"(?<!\d)10+(?!\d)|10\^|\de\d", heading)
    if len(units) > 1 or (bracketed and not units) or (units and scaled):
        raise InputError(
            f"the unit in the heading of {table.label(column)} is not understood. Give it, as in "
            f"{setting(data_unit='Mbit')} or {setting(data_unit='MB')}."
        )
    return units[0] if units else None


def _mbit_per(unit: str, label: str) -> float:
    if not (match := _DATA_UNIT.fullmatch(unit.strip())):
        raise InputError(f"data_unit = {shown(unit)} is not known. Give one such as Mbit, Gbit, kB, MB, GB or MiB.")
    if match["rate"]:
        raise InputError(
            f"{label} is in {shown(unit)}, which is a rate and not an amount of data. To share the rates in these "
            f"proportions, name it as weight_column (--weight-column). If it is the whole amount, give its unit, as in "
            f"{setting(data_unit='MB')}."
        )
    prefix = match["prefix"]
    base = match["base"]
    if base == "b" and prefix != "M" and prefix != "G":  # people write kb and mb for bits and for bytes alike
        raise InputError(
            f"{label} is in {shown(unit)}, which could be bits or bytes. Say which with "
            f"{setting(data_unit=f'{prefix.upper()}bit')} or {setting(data_unit=f'{prefix.upper()}B')}."
        )
    bits = 1 if base == "b" or base.lower().startswith("bit") else 8
    return bits * _PREFIXES[prefix.lower()[: 1 if len(prefix) > 2 else 2]] / 1e6


def _positive(table: Table, column: int, cells: list[Cell], what: str, axes: Axes, options: SiteOptions) -> Array:
    decimal = decimal_mark(table, list(zip(table.rows, cells, strict=True)), options, table.filled(axes.east))
    readings = [read_cell(cell, decimal) for cell in cells]
    amounts = np.array([reading.value if reading and not reading.unit else 0.0 for reading in readings])
    if bad := [table.rows[index] for index in np.flatnonzero(amounts <= 0)]:
        numbers = [row.number for row in bad]
        raise InputError(
            f"{table.listed(numbers)}, {table.label(column)}: {what} must be a number above zero, "
            f"not {shown(as_text(bad[0].cell(column)))}. {how_to_skip(table, numbers, options)}"
        )
    return amounts
