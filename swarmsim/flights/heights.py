"""Heights along a fixed ground track that keep the clearance, the greatest height, the climb and the zones."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from swarmsim.base.arrays import Array
from swarmsim.flights.checks import HEIGHT_SLACK_M, entering, level_points_m
from swarmsim.flights.corridor import Corridor, at_boundaries, climbable, past_zones
from swarmsim.flights.envelope import envelope, taut
from swarmsim.flights.types import slot_paths
from swarmsim.physics.airspace import Paths
from swarmsim.scenario.types import Scenario

LEEWAY_M = 15.0  # how far a gentle profile may stray from the usual height, to fly level over uneven ground

_SAMPLE_M = 1.0  # between the points at which the programme looks at the ground
_MOST_SAMPLES = 300_000
_MOST_ROUNDS = 30
_EXTRA_M = 2e-3  # added to a margin that was too small, so that the next round clears it


def gentle_heights(
    scenario: Scenario,
    position_m: Array,
    velocity_mps: Array,
    first_m: float | None = None,
    last_m: float | None = None,
    closed: bool = False,
    above_m: float | None = None,
    leeway_m: float | None = None,
) -> Array | None:
    """Heights [slots + 1] with the least climbing within `leeway_m` of `above_m` over the ground, or None.

    `above_m` is `fleet.altitude_m` by default. This needs no solver, but may find nothing where `fit_heights` does.
    A given first or last height, and the only height of a fleet, are taken on trust, so the caller checks the result.
    """
    if scenario.fleet.height_range_m is None:
        return np.full(len(position_m), scenario.fleet.altitude_m)
    if (corridor := at_boundaries(scenario, position_m, velocity_mps)) is None:
        return None
    corridor = climbable(scenario, corridor, first_m, last_m, closed)
    if corridor.shut.any():
        return None
    if leeway_m is None:
        leeway_m = 0.0 if scenario.terrain is None else LEEWAY_M
    reach_m = scenario.fleet.max_climb_mps * scenario.time.slot_s
    usual_m = scenario.ground_m(position_m) + (scenario.fleet.altitude_m if above_m is None else above_m)
    usual_m = (envelope(usual_m, reach_m, closed) - envelope(-usual_m, reach_m, closed)) / 2
    low_m = np.clip(usual_m - leeway_m, *corridor)
    high_m = np.clip(usual_m + leeway_m, *corridor)
    low_m[[0, -1]] = high_m[[0, -1]] = np.clip(usual_m, *corridor)[[0, -1]]
    return taut(np.arange(len(usual_m), dtype=float), low_m, high_m)


def fit_heights(
    scenario: Scenario,
    position_m: Array,
    velocity_mps: Array,
    wanted_m: Array | None = None,
    first_m: float | None = None,
    last_m: float | None = None,
    closed: bool = False,
    most_climb_m: float = math.inf,
    calm: float = 4.0,
) -> Array | None:
    """The valid heights [slots + 1] nearest to `wanted_m`, by a linear programme. None if the track has none.

    `wanted_m` is `fleet.altitude_m` above the ground by default. A metre of climb or descent costs as much as being a
    metre off for `calm` seconds. `most_climb_m` bounds the sum of all climbs.
    """
    slot_s = scenario.time.slot_s
    if wanted_m is None:
        wanted_m = scenario.ground_m(position_m) + scenario.fleet.altitude_m
    reach_m = scenario.fleet.max_climb_mps * slot_s
    programme = _Programme(wanted_m, reach_m, calm / slot_s, (first_m, last_m), closed, most_climb_m)
    return _fitted(scenario, slot_paths(position_m, velocity_mps, wanted_m, slot_s), programme, 0.0)


def fit_leg_heights(
    scenario: Scenario, corners_m: Array, reach_m: Any = math.inf, margin_m: float = 0.0
) -> Array | None:
    """The heights [corner] nearest to those of `corners_m` [corner, 3] with which the straight legs are valid, or None.

    A leg climbs or sinks by at most `reach_m`, one or [leg], and keeps `margin_m` from both ends of the fleet's range.
    """
    steps_m = np.diff(corners_m, axis=0)
    programme = _Programme(corners_m[:, 2], reach_m, 0.0, (None, None), False, math.inf)
    return _fitted(scenario, Paths(corners_m[:-1], steps_m, steps_m, 1.0), programme, margin_m)


def _fitted(scenario: Scenario, paths: Paths, programme: "_Programme", margin_m: float) -> Array | None:
    """Solve, and bound each path where it is furthest outside the corridor, until the exact check passes.

    The corridor is known at closely spaced points. What a path still misses between them becomes its margin.
    """
    fleet = scenario.fleet
    count = len(paths.position_m)
    uneven = scenario.terrain is not None or any(zone.has_heights for zone in scenario.no_fly)
    parts = min(math.ceil(paths.reach_m.max() / _SAMPLE_M), _MOST_SAMPLES // count) if uneven else 1
    fractions = np.linspace(0, 1, max(parts, 1) + 1)
    ground_m = scenario.ground_m(level_points_m(paths, fractions))
    allowed = past_zones(scenario, paths, ground_m, ground_m, _between(programme.wanted_m, fractions), sampled=True)
    margins_m = np.full((2, count, 1), margin_m)
    bounded = np.zeros(ground_m.shape, bool)
    for _ in range(_MOST_ROUNDS):
        corridor = Corridor(allowed.low_m + margins_m[0], allowed.high_m - margins_m[1])
        if (heights_m := programme.solve(corridor, fractions, bounded)) is None:
            return None
        if fleet.height_range_m is None:
            heights_m[:] = fleet.altitude_m
        flown_m = _between(heights_m, fractions)
        outside_m = np.maximum(corridor.low_m - flown_m, flown_m - corridor.high_m)
        outside_m[:, [0, -1]] = 0.0
        if (missed := np.flatnonzero(outside_m.max(axis=1) > HEIGHT_SLACK_M)).size:
            bounded[missed, outside_m[missed].argmax(axis=1)] = True
            continue
        flown = _at_heights(paths, heights_m)
        least_m, greatest_m, known = scenario.airspace.heights_m(flown)
        if not known.all():
            return None
        misses_m = np.stack([fleet.min_altitude_m - least_m, greatest_m - fleet.max_altitude_m])
        if misses_m.max() <= HEIGHT_SLACK_M:
            in_zone = any(entering(scenario, zone, flown).any() for zone in scenario.no_fly if zone.has_heights)
            return None if in_zone else heights_m
        room_m = np.stack([(flown_m - corridor.low_m).min(axis=1), (corridor.high_m - flown_m).min(axis=1)])
        margins_m[..., 0] += np.where(misses_m > HEIGHT_SLACK_M, misses_m + np.maximum(room_m, 0) + _EXTRA_M, 0.0)
    return None


def _between(heights_m: Array, fractions: Array) -> Array:
    """The heights [path, fraction] within each path."""
    return heights_m[:-1, None] + np.diff(heights_m)[:, None] * fractions


def _at_heights(paths: Paths, heights_m: Array) -> Paths:
    position_m, velocity_mps, next_velocity_mps = (vectors.copy() for vectors in paths[:3])
    position_m[:, 2] = heights_m[:-1]
    velocity_mps[:, 2] = next_velocity_mps[:, 2] = np.diff(heights_m) / paths.slot_s
    return Paths(position_m, velocity_mps, next_velocity_mps, paths.slot_s)


class _Programme:
    """The linear programme. Its variables are each height's lift and drop, then each path's climb and descent."""

    def __init__(
        self,
        wanted_m: Array,
        reach_m: Any,
        climb_cost: float,
        ends_m: tuple[float | None, float | None],
        closed: bool,
        most_climb_m: float,
    ) -> None:
        self.wanted_m = wanted_m
        self._ends_m = ends_m
        self._most_climb_m = most_climb_m
        count = len(wanted_m) - 1
        self._reach_m = np.broadcast_to(reach_m, count)
        self._costs = np.repeat([1.0, climb_cost + 1e-3], [2 * count + 2, 2 * count])
        points = sparse.eye_array(count + 1, format="csr")
        steps = sparse.eye_array(count, format="csr")
        self._moves = sparse.hstack([points, -points, sparse.csr_array((count + 1, 2 * count))], format="csr")
        self._climbs = sparse.hstack([sparse.csr_array((count, 2 * count + 2)), steps, 0 * steps], format="csr")
        changes = sparse.hstack([sparse.csr_array((count, 2 * count + 2)), steps, -steps], format="csr")
        self._equations = self._moves[1:] - self._moves[:-1] - changes
        self._equal_to = -np.diff(wanted_m)
        if closed:
            self._equations = sparse.vstack([self._equations, self._moves[[0]] - self._moves[[count]]])
            self._equal_to = np.append(self._equal_to, wanted_m[-1] - wanted_m[0])

    def solve(self, corridor: Corridor, fractions: Array, bounded: Array) -> Array | None:
        """The heights that are in the corridor [path, fraction] at each path's ends, and wherever `bounded` says."""
        low_m, high_m = corridor.at_ends().pinned(*self._ends_m)
        if Corridor(low_m, high_m).shut.any():
            return None
        least_m = low_m - self.wanted_m
        most_m = np.maximum(high_m, low_m) - self.wanted_m
        lower = np.maximum(np.concatenate([least_m, -most_m, np.zeros(2 * len(self._reach_m))]), 0.0)
        upper = np.maximum(np.concatenate([most_m, -least_m, self._reach_m, self._reach_m]), 0.0)

        path, point = np.nonzero(bounded)
        share = fractions[point]
        within = sparse.diags_array(1 - share) @ self._moves[path] + sparse.diags_array(share) @ self._moves[path + 1]
        wanted_m = _between(self.wanted_m, fractions)[bounded]
        rows = [within, -within]
        at_most = [corridor.high_m[bounded] - wanted_m, wanted_m - corridor.low_m[bounded]]
        if self._most_climb_m < math.inf:
            rows.append(sparse.csr_array(self._climbs.sum(axis=0)[None]))
            at_most.append(np.array([self._most_climb_m]))
        bounds = np.column_stack([lower, upper])
        found = linprog(
            self._costs, sparse.vstack(rows), np.concatenate(at_most), self._equations, self._equal_to, bounds
        )
        return np.clip(self.wanted_m + self._moves @ found.x, low_m, high_m) if found.success else None
