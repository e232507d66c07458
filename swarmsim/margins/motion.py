"""Estimates, from a run's motion alone, of the wind and the battery that it bears. Vectors are east + north·j."""

import cmath
import math
from dataclasses import replace
from functools import partial

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.margins.batteries import left_at_landing_j
from swarmsim.physics.energy import Energy
from swarmsim.scenario.margins import with_margins
from swarmsim.scenario.parts import JOULES_PER_WH
from swarmsim.scenario.types import Scenario

_MOST_SHARE = 0.999
_DIRECTIONS = 12
_RINGS = 4  # a rotor needs most power both at rest in the air and at speed, so a stronger wind is not always worse


def with_smaller_batteries(scenario: Scenario, share: float) -> Scenario:
    return replace(scenario, fleet=replace(scenario.fleet, energy_j=scenario.fleet.energy_j * (1 - share)))


class FlownMotion:
    """The slots in which UAVs flew, grouped by stretch: a time in the air on one battery."""

    def __init__(self, run: Run) -> None:
        self._scenario = run.scenario
        flying = run.trace.status == Status.FLYING
        velocity_mps = run.trace.velocity_mps[..., 0] + 1j * run.trace.velocity_mps[..., 1]
        padded = np.pad(flying, ((0, 0), (1, 1)))
        is_last = flying & ~padded[:, 2:]
        self._stretch = np.cumsum((flying & ~padded[:, :-2])[flying]) - 1
        self._left_j = run.trace.battery_j[is_last]
        self._full_j = run.scenario.fleet.energy_j[np.nonzero(is_last)[0]]
        ends_mps = np.stack([velocity_mps[:, :-1][flying], velocity_mps[:, 1:][flying]], axis=1)
        distinct_mps, self._which = np.unique(ends_mps.round(6), axis=0, return_inverse=True)  # cruises repeat
        self._first_mps, self._last_mps = distinct_mps.T
        self._wind_mps = complex(*run.scenario.wind.velocity_mps)
        self._used_j = {
            continuous: self._energy_j(replace(run.scenario.energy, continuous=continuous))
            for continuous in {False, run.scenario.continuous}
        }
        self._uavs = len(flying)
        base = run.scenario.base
        runs_short = base is not None and base.batteries is not None  # otherwise every sortie gets a full battery
        sorties = sorted(run.sorties or (), key=lambda sortie: sortie.uav)
        self._sorties = sorties if runs_short and len(sorties) == len(self._left_j) else []

    def spare_battery_share(self) -> float:
        """The share by which the batteries could be smaller, in the worst wind of the scenario's spread."""
        from scipy.optimize import brentq

        more_j = self._more_j(with_margins(self._scenario).energy)
        if self._spare_share(more_j) <= 0 or self._spare_share(more_j, _MOST_SHARE) >= 0:
            return self._spare_share(more_j)
        return float(brentq(lambda share: self._spare_share(more_j, share), 0, _MOST_SHARE, xtol=1e-6))

    def least_harmful_change_mps(self) -> complex:
        """The least change to the wind at which a limit on speed or a battery gives way."""
        from scipy.optimize import brentq

        size_mps, angle = self._limit_of_speed()
        size_mps = max(size_mps, 1e-6)
        inner_mps = 0.0
        for outer_mps in np.linspace(0, size_mps, _RINGS + 1)[1:]:
            worst = self._costliest_angle(outer_mps)
            if self._spare(outer_mps, worst) >= 0:
                inner_mps = outer_mps
                continue
            for _ in range(2):  # the costliest direction turns a little with the wind's strength
                angle = worst
                if self._spare(inner_mps, angle) <= 0:
                    return cmath.rect(max(inner_mps, 1e-6), angle)
                outer_mps = brentq(self._spare, inner_mps, outer_mps, args=(angle,), xtol=1e-3)
                worst = self._costliest_angle(outer_mps)
                if self._spare(outer_mps, worst) >= 0:
                    break
            return cmath.rect(max(outer_mps, 1e-6), angle)
        return cmath.rect(size_mps, angle)

    def _limit_of_speed(self) -> tuple[float, float]:
        """The size and the angle of the least change that takes an air speed past a limit."""
        fleet = self._scenario.fleet
        air_mps = np.concatenate([self._first_mps, self._last_mps]) - self._wind_mps
        fastest_mps = air_mps[abs(air_mps).argmax()]
        changes = [(fleet.max_speed_mps - abs(fastest_mps), cmath.phase(-fastest_mps))]
        if fleet.min_speed_mps > 0:
            air_mps = self._slowest_within_slots_mps() if self._scenario.continuous else air_mps
            slowest_mps = air_mps[abs(air_mps).argmin()]
            changes.append((abs(slowest_mps) - fleet.min_speed_mps, cmath.phase(slowest_mps)))
        return min(changes)

    def _slowest_within_slots_mps(self) -> Array:
        first_mps = self._first_mps - self._wind_mps
        change_mps = self._last_mps - self._first_mps
        fraction = -(first_mps * change_mps.conj()).real / np.maximum(abs(change_mps) ** 2, 1e-18)
        return first_mps + fraction.clip(0, 1) * change_mps

    def _costliest_angle(self, size_mps: float) -> float:
        """Energies at the slots' starts are enough to choose a direction, and far quicker."""
        from scipy.optimize import minimize_scalar

        spare = partial(self._spare, size_mps, roughly=True)
        spacing = 2 * math.pi / _DIRECTIONS
        nearest = min(spacing * np.arange(_DIRECTIONS), key=spare)
        return float(minimize_scalar(spare, bounds=(nearest - spacing, nearest + spacing), options={"xatol": 0.03}).x)

    def _spare(self, size_mps: float, angle: float, roughly: bool = False) -> float:
        wind_mps = self._wind_mps + cmath.rect(size_mps, angle)
        continuous = self._scenario.continuous and not roughly
        return self._spare_share(self._more_j(replace(self._scenario.energy, wind_mps=wind_mps, continuous=continuous)))

    def _spare_share(self, more_j: Array, smaller_by: float = 0.0) -> float:
        """The least share of a full battery that a stretch leaves unused, if each takes `more_j` than it did."""
        if not self._sorties:
            return float(((self._left_j - more_j) / self._full_j).min()) - smaller_by
        energies_j = np.array([sortie.energy_wh for sortie in self._sorties]) * JOULES_PER_WH + more_j
        scenario = with_smaller_batteries(self._scenario, smaller_by)
        return float((left_at_landing_j(scenario, self._sorties, energies_j, self._uavs) / self._full_j).min())

    def _more_j(self, energy: Energy) -> Array:
        return self._energy_j(energy) - self._used_j[energy.continuous]

    def _energy_j(self, energy: Energy) -> Array:
        """What each stretch takes. Climbs are left out, since they cost the same in any wind."""
        slots_j = energy.slot_j(self._first_mps, self._last_mps)
        return np.bincount(self._stretch, slots_j[self._which.ravel()])
