"""Points that a scenario gives either in metres or in degrees."""

from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.table import Range, Table, is_number
from swarmsim.sites.projection import to_metres

_NEAR_M = 30_000.0  # degrees that fall this near to a station were meant for this mission
_FARTHEST_M = 2_000_000.0  # beyond this, the scenario's plane is no picture of the Earth
_DEGREES = Range(-360, 360)


class Places:
    """Reads keys such as center_m and center_deg into metres, and gathers warnings in `notes`."""

    def __init__(self, stations_xy_m: Array, origin_deg: tuple[float, float] | None) -> None:
        self.stations_xy_m = stations_xy_m
        self.origin_deg = origin_deg
        self.notes: list[str] = []

    def key(self, table: Table, stem: str) -> str | None:
        """Which of STEM_m and STEM_deg the table has, if either."""
        return table.spelling(f"{stem}_m", f"{stem}_deg")

    def point(self, table: Table, stem: str) -> tuple[float, float]:
        """The one point of a key that must be there."""
        if (key := self.key(table, stem)) is None:
            raise InputError(f"{table.source}: {table.field(stem)}_m is missing. Add it, or {stem}_deg.")
        east, north = self._metres(table, key, {key: table.get(key)})[0].tolist()
        return east, north

    def points(self, table: Table, stem: str, value: list[Any]) -> Array:
        """[point, 2] from a list of pairs, which is the key's value or a part of it."""
        key = self.key(table, stem)
        assert key is not None
        return self._metres(table, key, {f"{key}[{index}]": pair for index, pair in enumerate(value)})

    def _metres(self, table: Table, key: str, pairs: dict[str, Any]) -> Array:
        if key.endswith("_m"):
            xy_m = np.array([table.as_point(field, pair) for field, pair in pairs.items()]).reshape(-1, 2)
            self._warn_of_degrees(table, key, xy_m)
            return xy_m
        if self.origin_deg is None:
            advice = f"the stations have no place on Earth. Set stations.origin_deg, or give {key[:-4]}_m in metres."
            table.refuse(key, table.get(key), advice)
        degrees = np.array([self._degrees(table, field, pair) for field, pair in pairs.items()]).reshape(-1, 2)
        away_m = self._away_m(degrees)
        if away_m > _NEAR_M and self._away_m(degrees[:, ::-1]) < min(away_m / 10, 10 * _NEAR_M):
            advice = f"latitude and longitude look swapped. Give the latitude first, as in {degrees[0, ::-1].tolist()}."
            table.refuse(key, table.get(key), advice)
        if not (np.abs(degrees[:, 0]) <= 90).all():
            table.refuse(key, table.get(key), "a latitude lies within ±90. Give [latitude, longitude], in degrees.")
        if away_m > _FARTHEST_M and degrees.size:
            advice = f"{away_m / 1000:,.0f} km from the stations, which are around {list(self.origin_deg)}."
            table.refuse(key, table.get(key), f"{advice} Check the signs: south and west are negative.")
        return to_metres(degrees[:, 0], degrees[:, 1], self.origin_deg)

    def _degrees(self, table: Table, field: str, pair: Any) -> list[float]:
        if not isinstance(pair, list) or len(pair) != 2 or not all(map(is_number, pair)):
            table.refuse(field, pair, "not a pair of numbers. Write it as [latitude, longitude], in decimal degrees.")
        return [table.as_number(f"{field}[{axis}]", value, _DEGREES) for axis, value in enumerate(pair)]

    def _away_m(self, degrees: Array) -> float:
        """How far the first of some (latitude, longitude) is from the nearest station."""
        assert self.origin_deg is not None
        if not degrees.size or np.abs(degrees[:, 0]).max() > 90 or np.abs(degrees[:, 1]).max() > 360:
            return np.inf
        xy_m = to_metres(degrees[0, 0], degrees[0, 1], self.origin_deg)
        return float(np.linalg.norm(self.stations_xy_m - xy_m, axis=1).min())

    def _warn_of_degrees(self, table: Table, key: str, xy_m: Array) -> None:
        if self.origin_deg is None or (xy_m == xy_m.round()).all():
            return
        for degrees in (xy_m, xy_m[:, ::-1]):
            if self._away_m(degrees) < _NEAR_M:
                self.notes.append(
                    f"Warning: {table.source}: {table.field(key)} has {xy_m[0].tolist()}, which looks like degrees but "
                    f"is read as metres east and north. For degrees, write {key[:-2]}_deg, with the latitude first."
                )
                return
