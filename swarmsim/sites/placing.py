"""From a file's numbers to metres east and north: which unit, which order, and which coordinate system."""

from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.sites.cells import read_cell
from swarmsim.sites.columns import Axes
from swarmsim.sites.doubts import Doubts
from swarmsim.sites.grids import check_no_squares, check_one_zone
from swarmsim.sites.headings import rank, runs_along, words
from swarmsim.sites.hemispheres import Hemispheres
from swarmsim.sites.options import METRES_PER_UNIT, SiteOptions, setting
from swarmsim.sites.projection import middle_deg, to_metres, wrapped
from swarmsim.sites.strays import Strays, zeros
from swarmsim.sites.table import Table
from swarmsim.sites.values import Coordinates

_LOCAL_M = 50_000  # coordinates nearer than this to their origin are the user's own frame, and are kept


def looks_like_degrees(values: Array) -> bool:
    """Whether most points are angles with fine decimals, so close together that metres would make no sense."""
    points = values[values.any(axis=1)]
    if len(points) == 0:
        return False
    middle = np.quantile(points, 0.5, axis=0, method="lower")
    near = points[(abs(points) <= 360).all(axis=1) & (abs(wrapped(points - middle)) <= 2).all(axis=1)]
    if 2 * len(near) <= len(points) or not 3 < abs(middle).max() <= 180 or abs(middle).min() > 90:
        return False
    decimals = 1 if len(near) > 1 and np.ptp(near, axis=0).max() < 0.5 else 2
    return bool((near.round(decimals) != near).any())


@dataclass(frozen=True)
class Placer:
    """Places one table's coordinates, and words what it chose or could not decide."""

    table: Table
    axes: Axes
    options: SiteOptions
    notes: list[str]

    def place(self, read: Coordinates) -> tuple[Array, tuple[float, float] | None]:
        """Positions [site, (east, north)] in metres, and the (lat, lon) of their origin if it is known."""
        if abs(read.values).max() > MAX_COORDINATE_M:
            bad = abs(read.values).max(axis=1) > MAX_COORDINATE_M
            remedy = "If they are scaled, or lost their decimal marks, write them like 43.6130." * bool(bad.all())
            raise self._strays.refusal(bad, read.values, "is nowhere on Earth", remedy)
        crs = self.options.crs or (None if self.options.units or self.axes.kind != "geometry" else self.table.crs)
        unit = (read.unit or "degrees") if crs else self._unit(read)
        is_signed = bool((read.values < 0).any() or read.has_letter.any())
        Doubts(self.table, self.axes, unit, is_signed, self.options, self.notes).check()
        if crs:
            lon, lat = self._transformed(read, crs).T
        elif unit == "degrees":
            lon, lat = self._angles(read).T
        else:
            return self._local(self._distances(read, unit) * METRES_PER_UNIT[unit]), None
        self._strays.check_angles(lat, lon)
        origin_deg = middle_deg(lat, lon)
        return to_metres(lat, lon, origin_deg), origin_deg

    @property
    def _source(self) -> str:
        if self.axes.kind == "geometry":
            return "the points"
        return " and ".join(map(self.table.label, dict.fromkeys((self.axes.east, self.axes.north))))

    @property
    def _strays(self) -> Strays:
        return Strays(self.table, self.options, self.notes)

    def _swap_setting(self, east: str, north: str) -> str:
        if self.axes.kind in ("geometry", "unnamed"):
            return setting(axis_order="lon-lat" if self.options.choice("axis_order") == "lat-lon" else "lat-lon")
        return setting(**{f"{north}_column": self.axes.east + 1, f"{east}_column": self.axes.north + 1})

    def _unit(self, read: Coordinates) -> str:
        angular = looks_like_degrees(read.values)
        if read.unit and (self.options.units or not (read.unit == "m" and angular and len(read.values) > 1)):
            return read.unit
        if not read.unit:
            fit = (abs(read.values).max(axis=1) <= 180) & (abs(read.values).min(axis=1) <= 90)
            if self.axes.kind == "lat-lon" or (self.axes.kind == "geometry" and (angular or fit.all())):
                return "degrees"
            if angular:
                is_typical = len(fit) > 1 and np.ptp(wrapped(read.values - read.values[0]), axis=0).max() < 0.5
                if self.axes.kind == "x-y" and not is_typical and (read.values.round(3) == read.values).all():
                    self.notes.append(f"Warning: {self._source} could be metres too. Then set {setting(units='m')}")
                return "degrees"
            coarse = (read.values.round(2) == read.values).all()
            if not fit.all() or (coarse and (np.ptp(read.values, axis=0).max() >= 10 or len(fit) == 1)):
                return "m"
        raise InputError(
            f"{self._source} could be in degrees or in metres. Say which with {setting(units='degrees')} or "
            f"{setting(units='m')}; km, ft and mi are known too."
        )

    def _east_first(self, read: Coordinates, unit: str) -> slice:
        """What puts a site's values in the order (east, north), with a note on how they were taken."""
        given = self.options.choice("axis_order")
        if given and self.axes.kind in ("lat-lon", "x-y"):
            raise InputError(
                f"axis_order is for coordinates without headings of their own. To swap {self._source}, set "
                f"{self._swap_setting(*(('lon', 'lat') if unit == 'degrees' else ('x', 'y')))} in its place."
            )
        order = given or read.order
        caveat = ""
        if order not in ("lat-lon", "lon-lat"):
            beyond_poles = np.median(abs(read.values), axis=0) > 90
            if unit == "degrees" and beyond_poles.any():
                order = "lon-lat" if beyond_poles[0] else "lat-lon"
            elif unit == "degrees" and order is None:
                raise InputError(
                    f"nothing in {self._source} tells latitude from longitude. Say which comes first with "
                    f"{setting(axis_order='lat-lon')} or {setting(axis_order='lon-lat')}."
                )
            else:
                order, other = ("lat-lon", "lon-lat") if unit == "degrees" else ("lon-lat", "lat-lon")
                caveat = f"; if they are the other way round, set {setting(axis_order=other)}"
        names = ["longitude", "latitude"] if unit == "degrees" else ["east", "north"]
        step = 1 if order == "lon-lat" else -1
        self.notes.append(f"Read {self._source} as {' and '.join(names[::step])}, in {unit}{caveat}")
        return slice(None, None, step)

    def _distances(self, read: Coordinates, unit: str) -> Array:
        """[site, (east, north)], in the file's unit."""
        if self.options.hemisphere:
            raise InputError(f"hemisphere is for degrees, but {self._source} were read in {unit}. Remove hemisphere.")
        if not self.options.units:
            check_no_squares(self.table, self.axes, self.notes)
        xy = read.values[:, self._east_first(read, unit)]
        columns = {"x": self.axes.east, "y": self.axes.north}
        backward = [runs_along(self.table.heading(column), axis) < 0 for axis, column in columns.items()]
        if any(backward):
            self.notes.append("Distances south and west, as the headings have them, count as negative")
        return np.where(backward, -xy, xy)

    def _angles(self, read: Coordinates) -> Array:
        """[site, (lon, lat)], each within its range."""
        order = self._east_first(read, "degrees")
        points = read.values[:, order].copy()
        self._check_whole_degrees(points)
        columns = dict(zip(("lon", "lat"), [self.axes.east, self.axes.north][order], strict=True))
        hemispheres = Hemispheres(self.table, columns, bool((points < 0).any()), self.options, self.notes)
        for axis, values, has_letter in zip(columns, points.T, read.has_letter[:, order].T, strict=True):
            if not has_letter.all():
                values[:] = np.where(has_letter, values, hemispheres.signed(values, axis))
        if not read.unit and self.axes.kind != "geometry" and (abs(points) <= (np.pi, np.pi / 2)).all():
            self.notes.append(f"Warning: as degrees, the sites lie at sea. For radians, set {setting(units='radians')}")
        bad = (abs(points[:, 0]) > 360) | (abs(points[:, 1]) > 90)
        if not bad.any():
            return points
        remedy = ""
        if 2 * bad.sum() > len(bad) and (abs(points[bad]) <= (90, 360)).all():
            remedy = f"The axes look swapped: set {self._swap_setting('lon', 'lat')}."
        elif 2 * bad.sum() > len(bad):
            remedy = (
                f"If these are metres, set {setting(units='m')}, or name their coordinate system with crs (--crs). "
                f"If they are packed angles, set {setting(units='ddmmss')} for 433647, or ddmm for 4336.78. "
                "If they lost their decimal marks, write them like 43.6130."
            )
        raise self._strays.refusal(bad, points, "is not a longitude and a latitude in degrees", remedy)

    def _check_whole_degrees(self, points: Array) -> None:
        """Between commas, 46,214,6,131 is four whole numbers, of which two would pass for a position."""
        if self.options.units or self.axes.kind == "geometry" or (points != points.round()).any():
            return
        first, last = sorted((self.axes.east, self.axes.north))
        following = (last + 1, last + 2 if last == first + 1 else first + 1)
        coincide = len(points) > 1 and not np.ptp(points, axis=0).any()
        if coincide or all(read_cell(row.cell(column)) for row in self.table.rows for column in following):
            raise InputError(
                f"{self._source} hold whole degrees, as if decimal commas had split the numbers, or minutes stood in "
                "other columns. Save the file with semicolons or decimal points, or head the minutes like "
                f"lat_min. If whole degrees are meant, set {setting(units='degrees')}."
            )

    def _local(self, xy_m: Array) -> Array:
        """The positions as they are, or moved by whole kilometres if their origin is far away."""
        check_one_zone(self.table, xy_m)
        self._strays.check(xy_m, xy_m, {} if self.options.units else zeros(xy_m))
        middle = (xy_m.min(axis=0) + xy_m.max(axis=0)) / 2
        if abs(middle).max() <= max(_LOCAL_M, np.ptp(xy_m, axis=0).max()):
            return xy_m
        offset = middle.round(-3)
        self.notes.append(
            f"Positions count from {offset[0]:.0f} m east, {offset[1]:.0f} m north in the file. To place them on a "
            "map, name the file's coordinate system with crs (--crs EPSG:CODE)"
        )
        return xy_m - offset

    def _transformed(self, read: Coordinates, name: str) -> Array:
        """[site, (lon, lat)] on WGS84, from coordinates in the named system."""
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            crs = CRS.from_user_input(name)
            transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except (ProjError, ValueError):
            crs = None
        if crs is None or not (crs.is_geographic or crs.is_projected):
            raise InputError(
                f"crs {shown(name)} is not a known map system. Give a code, as in {setting(crs='EPSG:2154')}."
            )
        if name != "EPSG:4326":
            self.notes.append(f"Coordinate system {shown(crs.name)}")
        if crs.is_geographic:
            return np.column_stack(transformer.transform(*self._angles(read).T.tolist()))

        unit = read.unit
        if unit == "degrees" or (not self.options.units and looks_like_degrees(read.values)):
            raise InputError(f"{self._source} hold degrees, but crs {shown(name)} is a projection. Remove crs.")
        east = self.table.heading(self.axes.east)
        north = self.table.heading(self.axes.north)
        by_letter = self.axes.kind == "x-y" and not self.options.x_column and "x" in words(east) and rank(north, "y")
        if by_letter and crs.axis_info[0].abbrev == "X" and crs.axis_info[0].direction == "north":
            raise InputError(
                f"in {shown(crs.name)}, X points north, but many files use X for east. If this one has X north, set "
                f"{self._swap_setting('x', 'y')}; if east, {setting(x_column=self.axes.east + 1)}."
            )
        xy = read.values[:, self._east_first(read, unit or crs.axis_info[0].unit_name)]
        if unit and unit != "ft":  # "ft" is left alone, since the system knows which foot it means
            xy = xy * METRES_PER_UNIT[unit] / crs.axis_info[0].unit_conversion_factor
        check_one_zone(self.table, xy)
        self._strays.check(xy, xy, zeros(xy), warn=False)
        points, swapped = (np.column_stack(transformer.transform(*v.T.tolist())) for v in (xy, xy[:, ::-1]))
        bounds = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
        if not _within(points, bounds) and _within(swapped, bounds):
            raise InputError(
                f"the sites lie in the area of {shown(crs.name)} only with east and north swapped. "
                f"Check crs, or set {self._swap_setting('x', 'y')}."
            )
        if not np.isfinite(points).all():
            raise self._strays.refusal(
                ~np.isfinite(points).all(axis=1), xy, f"is outside {shown(crs.name)}", "Check crs."
            )
        if not _within(points, bounds):
            self.notes.append(f"Warning: the sites lie outside the area that {shown(crs.name)} is meant for; check crs")
        return points


def _within(points: Array, bounds: tuple[float, float, float, float]) -> bool:
    """Whether most points [site, (lon, lat)] are within 2° of a box (west, south, east, north)."""
    west, south, east, north = bounds
    lon, lat = np.nan_to_num(points, posinf=999, neginf=999).T
    width = (east - west) % 360 or 360
    return bool((((lon - west + 2) % 360 <= width + 4) & (south - 2 <= lat) & (lat <= north + 2)).mean() > 0.5)
