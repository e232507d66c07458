"""A flight for a path that is given as points alone, as papers give it.

No flight with constant acceleration in each slot follows a polyline round a corner, and velocities that pass through
every point swing to and fro for ever after. So the velocity at each point is the mean of the two legs that meet there.
That is the polyline's quadratic B-spline: it is never faster, and cuts a corner by a quarter of the change in a slot's
step. Within this file, level vectors are east + north·j, and velocities are through the air.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array

_ROUNDING = 1e-12  # of a speed
_SPREAD_GROWTH = 4


def fit_waypoints(
    position_m: Array,
    slot_s: float,
    *,
    start_velocity_mps: Array | None = None,
    end_velocity_mps: Array | None = None,
    closed_loop: bool = False,
    wind_mps: ArrayLike = (0.0, 0.0),
    max_accel_mps2: float = math.inf,
) -> tuple[Array, Array, float]:
    """Positions and velocities [UAV, slots + 1, 2] near the given points, and the furthest that a point was moved.

    Each flight keeps its first and last points. It is no faster through the air than its fastest leg, or than a
    velocity [UAV, 2] that it must start or end with. With `closed_loop`, it ends at the velocity that it starts with.
    These velocities are given up only if no such flight exists. The distance that they cost is made up gently enough
    for `max_accel_mps2` where that helps, but a corner that is too sharp for it stays so.
    """
    points_m = _as_complex(position_m)
    wind = complex(_as_complex(wind_mps))
    legs_mps = np.diff(points_m) / slot_s - wind
    air_mps = np.empty_like(points_m)
    for uav, own_legs_mps in enumerate(legs_mps):
        first_mps = None if start_velocity_mps is None else complex(_as_complex(start_velocity_mps[uav])) - wind
        last_mps = None if end_velocity_mps is None else complex(_as_complex(end_velocity_mps[uav])) - wind
        if closed_loop:
            choices_mps = (first_mps, last_mps, (own_legs_mps[0] + own_legs_mps[-1]) / 2)
            first_mps = last_mps = next(choice for choice in choices_mps if choice is not None)
        air_mps[uav] = _velocities_mps(own_legs_mps, first_mps, last_mps, max_accel_mps2 * slot_s)
    stray_m = np.zeros_like(points_m)
    stray_m[:, 1:] = np.cumsum((air_mps[:, :-1] + air_mps[:, 1:]) / 2 - legs_mps, axis=1) * slot_s
    stray_m[:, -1] = 0.0  # it is only rounding
    return _as_pairs(points_m + stray_m), _as_pairs(air_mps + wind), float(np.abs(stray_m).max())


def _velocities_mps(legs_mps: Array, first_mps: complex | None, last_mps: complex | None, change_mps: float) -> Array:
    """One UAV's velocities. `change_mps` is the most that they should change in a slot."""
    spline_mps = np.concatenate([legs_mps[:1], (legs_mps[:-1] + legs_mps[1:]) / 2, legs_mps[-1:]])
    held_mps = spline_mps.copy()
    held_mps[0] = spline_mps[0] if first_mps is None else first_mps
    held_mps[-1] = spline_mps[-1] if last_mps is None else last_mps
    top_mps = float(max(np.abs(legs_mps).max(), np.abs(held_mps).max()))
    owed_mps = (spline_mps - held_mps)[[0, -1]] / 2  # what the inner velocities must add up to, at each end
    if not owed_mps.any():
        return held_mps
    closest_mps = None
    spread = 2
    while spread <= 2 * _SPREAD_GROWTH * len(legs_mps):
        fitted_mps = held_mps.copy()
        left_mps = _make_up(fitted_mps, owed_mps[0], top_mps, spread, change_mps)
        left_mps += _make_up(fitted_mps[::-1], owed_mps[1], top_mps, spread, change_mps)
        if not _straighten(fitted_mps[1:-1], left_mps, top_mps):
            return spline_mps
        if np.abs(np.diff(fitted_mps)).max() <= change_mps * (1 + _ROUNDING):
            return fitted_mps
        closest_mps = fitted_mps if closest_mps is None else closest_mps
        spread *= _SPREAD_GROWTH
    return spline_mps if closest_mps is None else closest_mps


def _make_up(velocity_mps: Array, owed_mps: complex, top_mps: float, spread: int, change_mps: float) -> complex:
    """Add what is owed to the earliest inner velocities with room, over `spread` or more. Returns what is left."""
    inner_mps = velocity_mps[1:-1]
    if not owed_mps or not inner_mps.size:
        return owed_mps
    direction = owed_mps / abs(owed_mps)
    step_mps = abs(owed_mps) / spread
    turned_mps = inner_mps / direction
    room_mps = np.sqrt(np.maximum(top_mps**2 - turned_mps.imag**2, 0.0)) - turned_mps.real
    can_begin = np.abs(np.diff(velocity_mps[:-1]) + step_mps * direction) <= change_mps
    room_mps[: can_begin.argmax()] = 0.0
    added_mps = np.minimum(np.cumsum(np.clip(room_mps, 0.0, step_mps)), abs(owed_mps))
    inner_mps += np.diff(added_mps, prepend=0.0) * direction
    return complex(owed_mps - added_mps[-1] * direction)


def _straighten(inner_mps: Array, owed_mps: complex, top_mps: float) -> bool:
    """Add what is owed by drawing all velocities towards one, as little as will do. False if none is slow enough."""
    if abs(owed_mps) <= top_mps * _ROUNDING:
        return True
    if not inner_mps.size:
        return False
    direction = owed_mps / abs(owed_mps)
    mean_mps = inner_mps.mean() / direction
    room_mps = math.sqrt(max(top_mps**2 - mean_mps.imag**2, 0.0)) - mean_mps.real
    needed_mps = abs(owed_mps) / len(inner_mps)
    if room_mps < needed_mps * (1 - _ROUNDING):
        return False
    inner_mps += ((mean_mps + room_mps) * direction - inner_mps) * (needed_mps / room_mps)
    return True


def _as_complex(pairs: ArrayLike) -> Array:
    return np.asarray(pairs, dtype=float) @ np.array([1, 1j])


def _as_pairs(vectors: Array) -> Array:
    return np.stack([vectors.real, vectors.imag], axis=-1)
