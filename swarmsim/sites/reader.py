"""Reading a site file: the steps from its table to its sites, which are the same for every format."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array, freeze_fields
from swarmsim.base.errors import InputError
from swarmsim.sites.amounts import read_data_mbit, read_weights
from swarmsim.sites.angle_parts import join_angle_parts, with_lettered_angles
from swarmsim.sites.columns import find_axes, names_coordinates
from swarmsim.sites.formats import read_table
from swarmsim.sites.grids import with_grid_references
from swarmsim.sites.headings import unit_in
from swarmsim.sites.hemispheres import with_o_as_east_or_west
from swarmsim.sites.names import read_names
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.placing import Placer
from swarmsim.sites.rows import site_rows
from swarmsim.sites.table import Table, as_text
from swarmsim.sites.values import read_coordinates


@dataclass(frozen=True)
class Sites:
    """The sites of a file, in its order."""

    xy_m: Array  # [station, (east, north)]
    names: tuple[str, ...] | None
    weights: Array | None  # positive; only when a weight column is given
    origin_deg: tuple[float, float] | None  # (lat, lon) of xy_m = (0, 0)
    notes: tuple[str, ...]  # lines to print: what was chosen, and anything that was not a site
    data_mbit: Array | None = None  # positive; only when a data column is given

    def __post_init__(self) -> None:
        freeze_fields(self, "xy_m", "weights", "data_mbit")


def read_sites(path: Path, options: SiteOptions) -> Sites:
    """The sites in a file of any format that `formats.py` knows. What is ambiguous raises `InputError`."""
    notes: list[str] = []
    try:
        table = _with_whole_angles(read_table(path, options, notes), options, notes)
        axes = find_axes(table, options)
        table = site_rows(table, axes, options, notes)
        if axes.kind == "lat-lon" or (axes.kind == "x-y" and unit_in(table.heading(axes.east)) == "degrees"):
            table = join_angle_parts(table, axes.north, "lat", axes.east, notes)
            table = join_angle_parts(table, axes.east, "lon", axes.north, notes)
        xy_m, origin_deg = Placer(table, axes, options, notes).place(read_coordinates(table, axes, options, notes))
        names = read_names(table, axes, options, notes)
        weights = read_weights(table, axes, options, notes)
        data_mbit = read_data_mbit(table, axes, options, notes)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    _note_repeats(table, xy_m, notes)
    headline = f"{as_text(path.name)}: {_extent(xy_m, origin_deg)}"
    return Sites(xy_m, names, weights, origin_deg, (headline, *(f"  {note}." for note in notes)), data_mbit)


def _with_whole_angles(table: Table, options: SiteOptions, notes: list[str]) -> Table:
    """The table, with positions that no heading would find turned into latitudes and longitudes."""
    if table.has_geometry:
        return table
    table = with_o_as_east_or_west(with_grid_references(table, options, notes), options, notes)
    if options.coordinate_columns or options.units or options.hemisphere:
        return table
    return with_lettered_angles(table, names_coordinates(table, options), notes)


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
