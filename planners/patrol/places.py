"""Where to serve each station from. A place further from it saves flight, and its lower rate costs time."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarmsim.flights.types import as_points

from ..flight import Array
from .sorties import Pilot

_RINGS = np.array([0.06, 0.14, 0.25, 0.4, 0.55, 0.7, 0.82, 0.92, 1.0])  # as shares of a station's range
_BEARINGS = np.exp(2j * np.pi * np.arange(20) / 20)
_RADII = 120  # at which the range is sought
_SPARES_DB = (0.5, 0.05, 0.0)  # keep places off the very edge of a link, by the first that leaves any
_PADS_SPACINGS = 4  # from the depot, which clears the pads of 16 aircraft


class _Caution(NamedTuple):
    spare_db: float
    off_depot_m: float


@dataclass(frozen=True)
class Choices:
    """The places from which one station can be served, and the time that its data take from each.

    `fastest_s` is the least such time, even if it is too long for any place to be a choice.
    """

    places_m: Array
    serving_s: Array
    fastest_s: float = 0.0


class Places:
    """The choices of every station. `longest_s` is the most that one station's data may take.

    Where it is `crowded`, no UAV serves from above the pads unless it must.
    """

    def __init__(self, pilot: Pilot, stations: list[int], longest_s: float, crowded: bool) -> None:
        self._pilot = pilot
        self.longest_s = longest_s
        self.depot_m = complex(*pilot.scenario.pads_m[0, :2])
        self._cautions = [_Caution(_SPARES_DB[0], _PADS_SPACINGS * pilot.spacing_m)] * crowded
        self._cautions += [_Caution(spare_db, 0.0) for spare_db in _SPARES_DB]
        self._caution: dict[int, _Caution] = {}
        self.choices = {station: self._choices(station) for station in stations}

    def serving_s(self, places_m: Array, station: int) -> Array:
        """Infinity where a UAV may not be, or has no link."""
        pilot = self._pilot
        xy_m = as_points(places_m)
        terrain = pilot.scenario.terrain
        allowed = np.ones(len(xy_m), bool) if terrain is None else terrain.known(xy_m)
        allowed &= np.abs(places_m - self.depot_m) >= self._caution[station].off_depot_m
        for wall in pilot.builder.ways.walls:
            allowed &= wall.distance_m(xy_m) >= 0.99 * pilot.builder.ways.berth_m
        mbit_s = np.zeros(len(xy_m))
        if allowed.any():
            mbit_s[allowed] = pilot.links.hovering_mbit_s(places_m[allowed], station, self._caution[station].spare_db)
        with np.errstate(divide="ignore"):
            return pilot.need.mbit / mbit_s

    def along(self, stations: list[int], speed_mps: float, weight: float) -> tuple[complex, ...]:
        """The places of the quickest tour of some stations in turn, where a second of serving counts as `weight`."""
        home = Choices(np.array([self.depot_m]), np.zeros(1))
        stages = [home, *(self.choices[station] for station in stations), home]
        costs_s = np.zeros(1)
        came_from = []
        for before, stage in pairwise(stages):
            totals_s = costs_s[:, None] + np.abs(before.places_m[:, None] - stage.places_m) / speed_mps
            came_from.append(totals_s.argmin(axis=0))
            costs_s = totals_s.min(axis=0) + weight * stage.serving_s
        chosen = [0]
        for best in reversed(came_from):
            chosen.append(int(best[chosen[-1]]))
        line_m = [stage.places_m[index] for stage, index in zip(stages, reversed(chosen), strict=True)]
        return self._straightened(line_m, stations, speed_mps, weight)

    def _straightened(
        self, line_m: list[complex], stations: list[int], speed_mps: float, weight: float
    ) -> tuple[complex, ...]:
        """A place moves on to the line between its neighbours where that costs nothing, so the UAV need not turn."""
        for _ in range(3):
            for index, station in enumerate(stations, 1):
                from_m = line_m[index - 1]
                step_m = line_m[index + 1] - from_m
                share = ((self._pilot.links.centres_m[station] - from_m) / step_m).real if step_m else 0.0
                both_m = np.array([from_m + step_m * np.clip(share, 0, 1), line_m[index]])
                flying_s = (np.abs(both_m - from_m) + np.abs(both_m - from_m - step_m)) / speed_mps
                serving_s = self.serving_s(both_m, station)
                costs_s = flying_s + weight * serving_s
                if costs_s[0] <= costs_s[1] and serving_s[0] <= self.longest_s:
                    line_m[index] = both_m[0]
        return tuple(complex(place_m) for place_m in line_m[1:-1])

    def _choices(self, station: int) -> Choices:
        for caution in self._cautions:
            self._caution[station] = caution
            if (found := self._in_range(station)).places_m.size:
                break
        return found

    def _in_range(self, station: int) -> Choices:
        centre_m = self._pilot.links.centres_m[station]
        homeward_m = self.depot_m - centre_m
        bearings = _BEARINGS * np.exp(1j * np.angle(homeward_m))
        radii_m = np.geomspace(5.0, max(abs(homeward_m), self._pilot.scenario.fleet.altitude_m), _RADII)
        probes_s = self.serving_s((centre_m + radii_m[:, None] * bearings[::5]).ravel(), station)
        range_m = radii_m[(probes_s <= self.longest_s).reshape(_RADII, -1).any(axis=1)].max(initial=radii_m[0])
        nearest_m = complex(*self._pilot.builder.ways.free_place(as_points(centre_m)))
        places_m = np.append(nearest_m, centre_m + range_m * _RINGS[:, None] * bearings)
        serving_s = self.serving_s(places_m, station)
        usable = serving_s <= self.longest_s
        return Choices(places_m[usable], serving_s[usable], float(min(serving_s.min(), probes_s.min())))
