"""Sites that lie far from the others: refused if a usual slip explains them, and otherwise kept with a warning."""

from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.projection import to_metres, wrapped
from swarmsim.sites.rows import how_to_skip
from swarmsim.sites.table import Table

_FAR_M = 100_000  # a site this far from the rest, and twenty times their spread, is a stray


@dataclass(frozen=True)
class Strays:
    """Checks one table's points."""

    table: Table
    options: SiteOptions
    notes: list[str]

    def refusal(self, bad: Array, values: Array, problem: str, remedy: str = "") -> InputError:
        numbers = [self.table.rows[index].number for index in np.flatnonzero(bad)]
        first, second = values[bad][0]
        remedy = remedy or how_to_skip(self.table, numbers, self.options)
        return InputError(f"{self.table.listed(numbers)}: the point {first:.10g}, {second:.10g} {problem}. {remedy}")

    def check_angles(self, lat: Array, lon: Array) -> None:
        real = np.flatnonzero((lat != 0) | (lon != 0))
        if len(real) == 0:
            raise InputError("the sites hold only 0, 0, which stands for no position. Fill in the coordinates.")
        anchor = real[np.argsort(lat[real])[len(real) // 2]]
        xy_m = to_metres(lat, lon, (lat[anchor], lon[anchor]))
        usual_lat = np.median(lat[real])
        usual_lon = lon[anchor] + np.median(wrapped(lon[real] - lon[anchor]))

        def fits(north: Array, east: Array) -> Array:
            return (abs(north - usual_lat) < 0.5) & (abs(wrapped(east - usual_lon)) < 0.5)

        slips = {
            "is far from the other sites, and 0 probably stands for no position": (lat == 0) | (lon == 0),
            "is far from the other sites, but among them with latitude and longitude swapped": fits(lon, lat),
            "is far from the other sites, but among them with another sign": fits(-lat, lon) | fits(lat, -lon),
        }
        self.check(xy_m, np.column_stack([lat, lon]), slips)

    def check(self, xy_m: Array, values: Array, slips: dict[str, Array], warn: bool = True) -> None:
        """Refuse a far site that a usual slip explains, and warn of any other."""
        real = xy_m[values.any(axis=1)] if values.any() else xy_m
        distance_m = np.hypot(*(xy_m - np.quantile(real, 0.5, axis=0, method="lower")).T)
        far = distance_m > max(_FAR_M, 20 * np.quantile(distance_m, 0.5, method="lower"))
        if len(real) < len(xy_m):
            far |= ~values.any(axis=1) & (distance_m > max(_FAR_M, 20 * np.ptp(real, axis=0).max()))
        for problem, suspects in slips.items():
            if (far & suspects).any():
                raise self.refusal(far & suspects, values, problem)
        if warn and far.any():
            rows = self.table.listed([self.table.rows[index].number for index in np.flatnonzero(far)])
            self.notes.append(
                f"Warning: {rows}: up to {distance_m.max() / 1000:.0f} km from the other sites; "
                "check the coordinates, or use skip_rows (--skip-rows)"
            )


def zeros(xy: Array) -> dict[str, Array]:
    """The one slip that distances show."""
    return {"is far from the other sites, and 0 probably stands for no position": (xy[:, 0] == 0) | (xy[:, 1] == 0)}
