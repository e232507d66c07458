"""Sorties that stay with their stations for several stretches, where that is cheaper than flying home each time."""

import math
from dataclasses import replace

import numpy as np

from .routing import Router
from .sorties import Pilot, Route, Sortie

_MOST_TRIES = 6
_NEAR_FULL = 0.995  # of the battery


class Lingerer:
    """Makes a sortie stay as long as its battery, the mission and a given limit allow."""

    def __init__(self, pilot: Pilot, router: Router) -> None:
        self._pilot = pilot
        self._router = router
        self._scenario = pilot.scenario
        self._slot_s = pilot.scenario.time.slot_s

    def longest(self, sortie: Sortie, most_slots: float) -> Sortie | None:
        """The route with the longest time from a station's first data to its last, up to about `most_slots`."""
        scenario = self._scenario
        power_w = scenario.airframe.level_power_w
        frugal_w = power_w(self._pilot.builder.frugal_mps)
        manners = [False, True] if frugal_w < 0.95 * power_w(scenario.wind.speed_mps) else [False]
        stretch = self._post if len(sortie.route.stations) == 1 else self._laps
        found = [stretch(self._drawn_in(sortie.route, circling), most_slots) for circling in manners]
        return max(filter(None, found), key=lambda one: min(one.extra_slots, 0.98 * most_slots), default=None)

    def shortened(self, sortie: Sortie, extra_slots: float) -> Sortie | None:
        """A lingering sortie that leaves as early as it can, and still stays for `extra_slots`."""
        route = sortie.route
        if route.is_post:
            wait_s = route.wait_s - math.floor(sortie.extra_slots - extra_slots) * self._slot_s
            return self._pilot.sortie(replace(route, wait_s=max(wait_s, self._slot_s)))
        laps = 1 + max(math.ceil((route.laps - 1) * extra_slots / sortie.extra_slots), 0)
        return self._pilot.sortie(replace(route, laps=laps))

    def _drawn_in(self, route: Route, circling: bool) -> Route:
        """With its places nearer to the stations, which leaves room for the circle and for the UAV that relieves it."""
        room_m = self._pilot.spacing_m + 2 * circling * self._pilot.circle_m
        places_m = np.array(route.places_m)
        inward_m = self._pilot.links.centres_m[list(route.stations)] - places_m
        places_m += inward_m * np.minimum(room_m / np.maximum(np.abs(inward_m), 1e-9), 1.0)
        return replace(route, places_m=tuple(places_m.tolist()), circling=circling)

    def _post(self, route: Route, most_slots: float) -> Sortie | None:
        scenario = self._scenario
        waiting_mps = self._pilot.builder.frugal_mps if route.circling else scenario.wind.speed_mps
        waiting_w = float(scenario.airframe.level_power_w(waiting_mps))
        best = None
        sortie = self._pilot.sortie(replace(route, wait_s=self._slot_s))
        for _ in range(_MOST_TRIES):
            if sortie is None:
                break
            if self._router.fits(sortie) and sortie.extra_slots <= most_slots + 2:
                best = max(best or sortie, sortie, key=lambda one: one.extra_slots)
            by_battery = (self._router.budget_j - sortie.energy_j) / waiting_w / self._slot_s
            by_time = min(scenario.time.slots - 2 - sortie.slots, most_slots + 1 - sortie.extra_slots)
            more = math.floor(min(by_battery, by_time))
            if not more or (wait_s := sortie.route.wait_s + more * self._slot_s) <= 0:
                break
            sortie = self._pilot.sortie(replace(sortie.route, wait_s=wait_s))
        return best

    def _laps(self, route: Route, most_slots: float) -> Sortie | None:
        """Two laps without a wait show what a lap takes. Waits then stretch each lap to nearly a whole stretch."""
        once = self._pilot.sortie(replace(route, circling=False))
        twice = self._pilot.sortie(replace(route, laps=2, circling=False))
        if once is None or twice is None or not self._router.fits(twice):
            return None
        scenario = self._scenario
        lap_slots = twice.slots - once.slots
        lap_j = twice.energy_j - once.energy_j
        waiting_mps = self._pilot.builder.frugal_mps if route.circling else scenario.wind.speed_mps
        waiting_j = float(scenario.airframe.level_power_w(waiting_mps)) * self._slot_s
        halting = route.speed_mps / scenario.fleet.max_accel_mps2 / self._slot_s + 2
        longest_wait = max(self._pilot.need.slots - lap_slots - halting, 0)
        spare_j = _NEAR_FULL * self._router.budget_j - once.energy_j
        most_slots = min(most_slots + 1, scenario.time.slots - 2 - once.slots)
        for _ in range(_MOST_TRIES):
            more = np.arange(1, max(most_slots // max(lap_slots, 1), 0) + 1)
            waits = np.minimum((spare_j / more - lap_j) / waiting_j, most_slots / more - lap_slots)
            waits = np.floor(np.minimum(waits, longest_wait))
            if not (waits >= 0).any():
                return None
            gains = np.where(waits >= 0, more * (lap_slots + waits), 0)
            best = int((gains >= 0.98 * gains.max()).argmax())
            wait_s = float(waits[best]) * self._slot_s
            circling = route.circling and wait_s > 0
            sortie = self._pilot.sortie(
                replace(twice.route, laps=int(more[best]) + 1, wait_s=wait_s, circling=circling)
            )
            if sortie is None:
                longest_wait = max(min(longest_wait, waits[best]) * 0.9 - 2, 0)
            elif self._router.fits(sortie):
                return sortie
            else:
                spare_j -= max(sortie.energy_j - _NEAR_FULL * self._router.budget_j, 0) + waiting_j * more[best] / 2
                most_slots -= max(sortie.slots + 2 - scenario.time.slots, 0)
        return None
