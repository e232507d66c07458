"""Stations grouped into sorties that a battery allows. PyVRP works on estimates, and built sorties correct them."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxIterations

from swarmsim.flights.base import landing, take_off
from swarmsim.flights.types import as_points
from swarmsim.flights.wind import forecast_mps, ground_speed_mps

from ..flight import Array
from .places import Places
from .sorties import Pilot, Route, Sortie

_ROUNDS = 3
_ITERATIONS = 250
_SPEEDS = 4
_UNITS = 20_000  # of PyVRP's whole numbers, in a battery and in the time that it lasts
_PASSING = 0.35  # what a second of serving counts for, where most of it is done in passing
_CROWDED = 5.0  # and where sorties disturb each other, so that they send briefly and from near by
_PROFILE_POINTS = 12


@dataclass(frozen=True)
class Style:
    """What is asked of a set of sorties beyond the battery: that one part of each takes at most `most_slots`.

    The part is the whole sortie, its `lead` up to the last station's data, its `tail` from the first station's data
    on, or the `span` between the two. With `fewest`, a sortie fewer is worth any time.
    """

    part: Literal["whole", "lead", "tail", "span"] = "whole"
    most_slots: float = math.inf
    fewest: bool = False

    def slots(self, sortie: Sortie) -> float:
        first = sortie.tails.min() if self.part in ("tail", "span") else 0
        last = sortie.heads.max() if self.part in ("lead", "span") else sortie.slots
        return float(last - first)


class Router:
    """`budget_j` is what a sortie from the depot may take, which leaves a little for the way to any pad.

    `crowded` says that sorties get in each other's way.
    """

    def __init__(self, pilot: Pilot, stations: list[int], effort: float, crowded: bool) -> None:
        self._weights = (_CROWDED,) if crowded else (_PASSING, 1.0)
        self._pilot = pilot
        self._scenario = scenario = pilot.scenario
        self._iterations = math.ceil(_ITERATIONS * effort)
        self.speeds_mps = self._speeds_mps()
        self._hover_w = float(scenario.airframe.level_power_w(scenario.wind.speed_mps))
        top_w = float(scenario.airframe.level_power_w(self.speeds_mps[0]))
        to_pads_s = scenario.time.slot_s / 2 + 3 * pilot.spacing_m / self.speeds_mps[0]
        self.budget_j = float(scenario.fleet.energy_j[0]) - min(top_w * to_pads_s, 0.03 * scenario.fleet.energy_j[0])
        self._vertical = take_off(scenario, 0), landing(scenario, 0)
        self._endurance_s = self.budget_j / self._hover_w
        longest_s = min(0.99 * pilot.need.slots * scenario.time.slot_s, 0.8 * self._endurance_s)
        self.places = Places(pilot, stations, longest_s, crowded)
        self._fitted: dict[tuple[tuple[int, ...], Style], Sortie | None] = {}
        self._covers: dict[tuple[tuple[int, ...], Style], list[Sortie]] = {}
        self._rows = {station: row for row, station in enumerate(stations, 1)}
        self._detours_s = np.zeros(0)

    def alone(self, station: int) -> Sortie | None:
        """The quickest sortie to one station that the battery allows, or else its most frugal one."""
        if not self.places.choices[station].places_m.size:
            return None
        return self._fit((station,), Style()) or min(
            self._built((station,), self.speeds_mps[-1]), key=lambda sortie: sortie.energy_j, default=None
        )

    def fits(self, sortie: Sortie) -> bool:
        return sortie.energy_j <= self.budget_j and sortie.slots <= self._scenario.time.slots

    def cover(self, stations: list[int], style: Style) -> list[Sortie]:
        """Sorties that serve all these stations. One that cannot keep the style even alone is served alone."""
        key = tuple(stations), style
        if key not in self._covers:
            apart = [station for station in stations if self._fit((station,), style) is None]
            others = [station for station in stations if station not in apart]
            alone = [sortie for station in apart if (sortie := self._fit((station,), Style()))]
            self._covers[key] = alone + (self._routed(others, style) if others else [])
        return self._covers[key]

    def slowed(self, sortie: Sortie, style: Style) -> Sortie:
        """The same route at the most frugal speed that keeps a style."""
        for speed_mps in self.speeds_mps[self.speeds_mps < sortie.route.speed_mps][::-1].tolist():
            slower = self._pilot.sortie(replace(sortie.route, speed_mps=speed_mps))
            if slower and self.fits(slower) and style.slots(slower) <= style.most_slots:
                return slower if slower.energy_j < sortie.energy_j else sortie
        return sortie

    def _routed(self, stations: list[int], style: Style) -> list[Sortie]:
        """Each round starts from the places and the stays of the one before, and from its error in the energy."""
        sorties = [sortie for station in stations if (sortie := self._fit((station,), style))]
        best = sorties
        caution = 1.0
        count = 0
        for _ in range(_ROUNDS if len(stations) > 1 else 0):
            groups = self._solve(stations, sorties, style, caution)
            sorties = [sortie for group in groups for sortie in self._split_to_fit(group, style)]
            caution *= 1.02 if len(sorties) > len(groups) else 0.99
            best = min(best, sorties, key=lambda found: self._cost(found, style))
            if len(sorties) == 1 or len(sorties) == len(groups) == count:
                break
            count = len(sorties)
        return best

    def _cost(self, sorties: list[Sortie], style: Style) -> tuple[int, float]:
        assert self._scenario.base is not None
        swap_slots = self._scenario.base.swap_s / self._scenario.time.slot_s
        return len(sorties) * style.fewest, sum(sortie.slots + swap_slots for sortie in sorties)

    def _split_to_fit(self, stations: tuple[int, ...], style: Style) -> list[Sortie]:
        """The longest beginning that can be flown, and then the rest in the same way."""
        found = []
        while stations:
            count = len(stations)
            while (sortie := self._fit(stations[:count], style)) is None:
                count = min(count - 1, count * 7 // 8)
            found.append(sortie)
            stations = stations[count:]
        return found

    def _fit(self, stations: tuple[int, ...], style: Style) -> Sortie | None:
        """The quickest sortie past some stations in turn that keeps the battery and the style."""
        if (stations, style) not in self._fitted:
            sortie = self._quickest(stations)
            self._fitted[stations, style] = sortie if sortie and style.slots(sortie) <= style.most_slots else None
        return self._fitted[stations, style]

    def _quickest(self, stations: tuple[int, ...]) -> Sortie | None:
        if (stations, Style()) in self._fitted:
            return self._fitted[stations, Style()]
        fast = self._built(stations, self.speeds_mps[0])
        found = [sortie for sortie in map(self._within_battery, fast) if sortie]
        self._fitted[stations, Style()] = min(found, key=lambda sortie: sortie.slots, default=None)
        return self._fitted[stations, Style()]

    def _built(self, stations: tuple[int, ...], speed_mps: float) -> list[Sortie]:
        """Through places that count on serving in passing, and if the UAV then has to wait, through nearer ones."""
        found = []
        for weight in self._weights:
            places_m = self.places.along(list(stations), self.speeds_mps[0], weight)
            route = Route(stations, places_m, (0.0,) * len(stations), float(speed_mps))
            sortie = self._pilot.sortie(route)
            if sortie and len(stations) == 1 and self._misses_an_end(sortie):
                sortie = self._pilot.sortie(replace(route, wait_s=self._scenario.time.slot_s)) or sortie
            if sortie:
                found.append(sortie)
                if sum(sortie.route.dwells_s) <= 0.03 * sortie.slots * self._scenario.time.slot_s:
                    break
        return found

    def _misses_an_end(self, sortie: Sortie) -> bool:
        """Whether it hardly serves the first or the last stretch. As a post, it serves on the way out and home too."""
        need = self._pilot.need
        return max(Style("tail").slots(sortie), Style("lead").slots(sortie) - need.from_slot) > 0.8 * need.slots

    def _within_battery(self, sortie: Sortie) -> Sortie | None:
        """Slowed as little as the battery demands. The energy of a metre at each speed says how much that is."""
        speeds_mps = np.linspace(self.speeds_mps[0], self.speeds_mps[-1], 25)
        for _ in range(4):
            if sortie.energy_j <= self.budget_j or sortie.route.speed_mps <= speeds_mps[-1]:
                break
            estimates_j = np.array([self._flying_j(sortie.route, speed_mps) for speed_mps in speeds_mps])
            energies_j = sortie.energy_j + estimates_j - self._flying_j(sortie.route, sortie.route.speed_mps)
            enough = (energies_j <= self.budget_j) & (speeds_mps < sortie.route.speed_mps)
            if energies_j.min() > 1.05 * self.budget_j:
                return None
            speed_mps = speeds_mps[enough.argmax() if enough.any() else -1]
            if (slower := self._pilot.sortie(replace(sortie.route, speed_mps=float(speed_mps)))) is None:
                return None
            sortie = slower
        return sortie if self.fits(sortie) else None

    def _flying_j(self, route: Route, speed_mps: float) -> float:
        steps_m = np.diff([self.places.depot_m, *route.places_m, self.places.depot_m])
        return float(self._straight_s(steps_m, speed_mps).sum() * self._scenario.airframe.level_power_w(speed_mps))

    def _straight_s(self, steps_m: Array, speed_mps: float) -> Array:
        speeds_mps = ground_speed_mps(np.exp(1j * np.angle(steps_m)), speed_mps, forecast_mps(self._scenario))
        return np.abs(steps_m) / np.maximum(speeds_mps, speed_mps / 100)

    def _speeds_mps(self) -> Array:
        """From the greatest air speed down to the one that carries a UAV furthest into the wind and back."""
        scenario = self._scenario
        wind_mps = scenario.wind.speed_mps
        speeds_mps = np.linspace(wind_mps, scenario.fleet.max_speed_mps, 201)[1:]
        per_metre_j = scenario.airframe.level_power_w(speeds_mps) * speeds_mps / (speeds_mps**2 - wind_mps**2)
        return np.unique(np.linspace(speeds_mps[per_metre_j.argmin()], speeds_mps[-1], _SPEEDS))[::-1]

    def _solve(self, stations: list[int], known: list[Sortie], style: Style, caution: float) -> list[tuple[int, ...]]:
        """PyVRP's distance is the energy, and its duration the style's part. Each speed is a type of vehicle."""
        scenario = self._scenario
        slot_s = scenario.time.slot_s
        stops = {
            station: (place_m, dwell_s)
            for sortie in known
            for station, place_m, dwell_s in zip(
                sortie.route.stations, sortie.route.places_m, sortie.route.dwells_s, strict=True
            )
        }
        places_m = np.array([self.places.depot_m, *(stops[station][0] for station in stations)])
        serving_s = [self.places.serving_s(np.array([stops[station][0]]), station)[0] for station in stations]
        dwells_s = np.array([stops[station][1] for station in stations])
        dwells_s = np.append(0.0, np.maximum(dwells_s, _PASSING * np.minimum(serving_s, self._endurance_s)))
        steps_m = places_m - places_m[:, None]
        detours = self._detours(stations)
        climbs_j = scenario.airframe.weight_n * self._climbs_m(places_m)
        out_s, home_s = (trip.slots * slot_s + slot_s for trip in self._vertical)
        spent_j = sum(trip.energy_j(scenario) for trip in self._vertical) + 2 * slot_s * self._hover_w
        energies_j = []
        times_s = []
        for speed_mps in self.speeds_mps:
            flying_s = self._straight_s(steps_m, speed_mps) + detours * self.speeds_mps[0] / speed_mps
            energies_j.append(
                flying_s * scenario.airframe.level_power_w(speed_mps) + climbs_j + dwells_s * self._hover_w
            )
            energies_j[-1][0] += spent_j
            times_s.append(flying_s + dwells_s)
            times_s[-1][0] += out_s
            times_s[-1][:, 0] += home_s
        return [
            tuple(stations[client] for client in clients)
            for clients in self._search(places_m, np.array(energies_j) * caution, np.array(times_s), style, caution)
        ]

    def _search(
        self, places_m: Array, energies_j: Array, times_s: Array, style: Style, caution: float
    ) -> list[list[int]]:
        """Both tables are [speed, from, to]. Where the style limits only a part, the cost is the energy."""
        scenario = self._scenario
        assert scenario.base is not None
        count = len(places_m) - 1
        if style.part in ("tail", "span"):
            times_s[:, 0] = 0.0
        if style.part in ("lead", "span"):
            times_s[:, :, 0] = 0.0
        unit_s = self._endurance_s / _UNITS
        most_s = min(style.most_slots, scenario.time.slots) * scenario.time.slot_s / caution
        energies = _feasible_alone(energies_j * _UNITS / self.budget_j, _UNITS)
        times = _feasible_alone(times_s / unit_s, most_s / unit_s)
        fixed = _UNITS if style.fewest else round(scenario.base.swap_s / unit_s)
        whole = style.part == "whole"
        kinds = [
            pyvrp.VehicleType(
                num_available=count,
                fixed_cost=fixed,
                shift_duration=math.ceil(most_s / unit_s),
                max_distance=_UNITS,
                unit_distance_cost=int(not whole),
                unit_duration_cost=int(whole),
                profile=profile,
            )
            for profile in range(len(energies))
        ]
        data = pyvrp.ProblemData(
            [pyvrp.Location(place_m.real, place_m.imag) for place_m in places_m],
            [pyvrp.Client(location) for location in range(1, count + 1)],
            [pyvrp.Depot(0)],
            kinds,
            list(energies),
            list(times),
        )
        stop = MaxIterations(min(self._iterations, count * count * 2))
        params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(solutions_between_updates=10, max_penalty=100.0))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)
            best = pyvrp.solve(data, stop, scenario.seed % 2**31, collect_stats=False, params=params).best
        return [[visit.idx for visit in route if visit.is_client()] for route in best.routes()]

    def _detours(self, stations: list[int]) -> Array:
        """The seconds [from, to] that zones and ridges add to the straight line, at the greatest speed."""
        if not self._detours_s.size:
            places_m = np.full(len(self._rows) + 1, self.places.depot_m)
            for station, row in self._rows.items():
                if sortie := self._fit((station,), Style()):
                    places_m[row] = sortie.route.places_m[0]
            straight_s = self._straight_s(places_m - places_m[:, None], self.speeds_mps[0])
            detours_s = self._pilot.builder.ways.times_s(as_points(places_m)) - straight_s
            self._detours_s = np.clip(detours_s, 0.0, 10 * self._endurance_s)
        rows = [0, *(self._rows[station] for station in stations)]
        return self._detours_s[np.ix_(rows, rows)]

    def _climbs_m(self, places_m: Array) -> Array:
        """What a UAV climbs [from, to] if it follows the ground along the straight line."""
        if self._scenario.terrain is None:
            return np.zeros((len(places_m), len(places_m)))
        shares = np.linspace(0, 1, _PROFILE_POINTS)[:, None, None]
        ground_m = self._scenario.ground_m(as_points(places_m[:, None] * (1 - shares) + places_m * shares))
        return np.nan_to_num(np.diff(ground_m, axis=0)).clip(0).sum(axis=0)


def _feasible_alone(table: Array, most: float) -> Array:
    """A table [speed, from, to] in whole numbers. Every station can be served alone, whatever the estimate says."""
    there_and_back = (table[:, 0] + table[:, :, 0]).min(axis=0)
    shrink = np.minimum(0.995 * most / np.maximum(there_and_back, 1e-9), 1.0)
    table = table.copy()
    table[:, 0] *= shrink
    table[:, :, 0] *= shrink
    table[:, np.arange(len(shrink)), np.arange(len(shrink))] = 0
    return np.minimum(table, 100 * _UNITS).astype(np.int64)
