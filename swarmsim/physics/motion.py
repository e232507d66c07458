"""Flight with constant acceleration within a slot. A vector is an array [..., 2 or 3] or a complex number."""

from typing import Any, TypeVar

import numpy as np

from swarmsim.base.arrays import Array

Vector = TypeVar("Vector", complex, Array)


def acceleration(velocity_mps: Vector, next_velocity_mps: Vector, slot_s: float) -> Vector:
    """a[n] = (v[n+1] − v[n]) / δt."""
    return (next_velocity_mps - velocity_mps) / slot_s


def advance(position_m: Vector, velocity_mps: Vector, next_velocity_mps: Vector, slot_s: float) -> Vector:
    """q[n+1] = q[n] + (v[n] + v[n+1])·δt/2."""
    return position_m + (velocity_mps + next_velocity_mps) * (slot_s / 2)


def position_within(
    position_m: Array, velocity_mps: Array, next_velocity_mps: Array, slot_s: float, fraction: Any
) -> Array:
    """Where a UAV is after a fraction of a slot. `fraction` is broadcast against the vectors' leading axes."""
    fraction = np.asarray(fraction)[..., None]
    return position_m + (velocity_mps + (next_velocity_mps - velocity_mps) * fraction / 2) * fraction * slot_s


def least_speed_mps(velocity_mps: Array, next_velocity_mps: Array) -> Array:
    """The least speed at any instant of a slot: the distance from zero to the segment between the velocities."""
    change_mps = next_velocity_mps - velocity_mps
    slowest = -(velocity_mps * change_mps).sum(axis=-1) / np.maximum((change_mps**2).sum(axis=-1), 1e-200)
    return np.linalg.norm(velocity_mps + np.clip(slowest, 0.0, 1.0)[..., None] * change_mps, axis=-1)


def steered_mps(
    air_mps: complex, wanted_mps: complex, slowest_mps: float, fastest_mps: float, change_mps: float
) -> complex:
    """One slot's step from an air velocity towards a wanted one, both as east + north·j.

    It changes by `change_mps` at most, and its speed is in range at every instant. For the least speed, the part along
    the present heading is kept above it, which holds for the whole slot if it holds at both ends.
    """
    step_mps = wanted_mps * (fastest_mps / max(abs(wanted_mps), fastest_mps)) - air_mps
    next_mps = air_mps + step_mps * (change_mps / max(abs(step_mps), change_mps))
    heading = air_mps / abs(air_mps) if air_mps else 1.0
    turned_mps = next_mps / heading
    if not slowest_mps or turned_mps.real >= slowest_mps:
        return next_mps
    widest_mps = (fastest_mps**2 - slowest_mps**2) ** 0.5
    return complex(slowest_mps, min(max(turned_mps.imag, -widest_mps), widest_mps)) * heading


def closest_approach_m(offset_m: Array, velocity_mps: Array, next_velocity_mps: Array, slot_s: float) -> Array:
    """The least distance from the origin at any instant of a slot, for arguments [..., 2 or 3].

    Give the differences between two UAVs for their separation, or the offset from a point for the distance to it.

    The squared distance is a quartic in time, with at most one minimum in each of its two convex stretches. Newton's
    method converges on these monotonically from the slot's start and from its end.
    """
    linear = velocity_mps * slot_s
    square = (next_velocity_mps - velocity_mps) * (slot_s / 2)
    t = np.zeros((2, *np.broadcast_shapes(offset_m.shape, square.shape)[:-1], 1))
    t[1] = 1.0
    for _ in range(40):
        point = offset_m + (linear + square * t) * t
        tangent = linear + 2 * square * t
        slope = (point * tangent).sum(axis=-1, keepdims=True)
        curvature = (tangent * tangent + 2 * point * square).sum(axis=-1, keepdims=True)
        moved = np.clip(t - slope / np.where(curvature > 1e-200, curvature, np.inf), 0.0, 1.0)
        # Each search may only move inwards, so one that has no minimum to find cannot cycle.
        moved[0], moved[1] = np.maximum(moved[0], t[0]), np.minimum(moved[1], t[1])
        if np.abs(moved - t).max(initial=0.0) < 1e-12:
            break
        t = moved
    inside = np.linalg.norm(point, axis=-1).min(axis=0)
    ends = np.minimum(np.linalg.norm(offset_m, axis=-1), np.linalg.norm(offset_m + linear + square, axis=-1))
    return np.minimum(inside, ends)
