"""Estimates, from a run's motion alone, of the wind and the battery that it bears. Vectors are east + north·j."""

import cmath
import math
from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.physics.energy import Energy

_DIRECTIONS = 12
_RINGS = 4  # a rotor needs most power both at rest in the air and at speed, so a stronger wind is not always worse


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
        self._used_j = self._energy_j(run.scenario.energy)

    def spare_share(self, energy: Energy) -> float:
        """The least share of a full battery that a stretch leaves unused, if it pays as `energy` says."""
        return float(((self._left_j + self._used_j - self._energy_j(energy)) / self._full_j).min())

    def least_harmful_change_mps(self) -> complex:
        """The least change to the wind at which a limit on speed or a battery gives way."""
        size_mps, angle = self._limit_of_speed()
        size_mps = max(size_mps, 1e-6)
        from scipy.optimize import brentq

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
        from scipy.optimize import minimize_scalar

        spacing = 2 * math.pi / _DIRECTIONS
        nearest = min(spacing * np.arange(_DIRECTIONS), key=lambda angle: self._spare(size_mps, angle))
        bounds = nearest - spacing, nearest + spacing
        found = minimize_scalar(lambda angle: self._spare(size_mps, angle), bounds=bounds, options={"xatol": 0.03})
        return float(found.x)

    def _spare(self, size_mps: float, angle: float) -> float:
        return self.spare_share(replace(self._scenario.energy, wind_mps=self._wind_mps + cmath.rect(size_mps, angle)))

    def _energy_j(self, energy: Energy) -> Array:
        """What each stretch takes. Climbs are left out, since they cost the same in any wind."""
        slots_j = energy.slot_j(self._first_mps, self._last_mps)
        return np.bincount(self._stretch, slots_j[self._which.ravel()])
