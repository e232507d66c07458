"""The limits on speed, acceleration, climb and energy, and the price of effort.

Each function writes its limit's `force`, and adds the cost's gradient by one UAV's air velocities [axis, N+1] or
heights [N+1].
"""

import math

import numpy as np

from ..compiling import compiled
from .data import (
    ACCELERATION,
    CLIMB,
    ENERGY,
    FAST,
    OVER_GROUND,
    SLOW,
    UP,
    Array,
    Battery,
    Effort,
    MotionLimits,
    Penalties,
)
from .points import cell

_TINY = 1e-30  # under a root, so that a length can be divided by
_FREE_TURN = 0.3  # c, minus the cosine of the widest turn within a slot that costs nothing: 107°
_LEVEL_OFF = 1e-3  # the height over which the corner of max(0, climb) is rounded


@compiled
def _greatest_speed(
    velocity: Array, by_velocity: Array, drift: complex, limit: float, penalties: Penalties, row: int, m: int
) -> None:
    """Limit the size of velocity + drift. It is linear within a slot, and so is greatest at a boundary."""
    stiffness = penalties.stiffness[row]
    multiplier = penalties.multiplier[row, m]
    force = penalties.force[row, m]
    for n in range(velocity.shape[1]):
        x = velocity[0, n] + drift.real
        y = velocity[1, n] + drift.imag
        speed = math.sqrt(x * x + y * y + _TINY)
        force[n] = max(0.0, multiplier[n] + stiffness * (speed - limit))
        by_velocity[0, n] += force[n] * x / speed
        by_velocity[1, n] += force[n] * y / speed


@compiled
def _least_speed(velocity: Array, by_velocity: Array, motion: MotionLimits, penalties: Penalties, m: int) -> None:
    """Within a slot, the speed is least where the segment between its two velocities is nearest to 0."""
    stiffness = penalties.stiffness[SLOW]
    multiplier = penalties.multiplier[SLOW, m]
    force = penalties.force[SLOW, m]
    last = velocity.shape[1] - 1
    for n in range(last + 1):
        x = velocity[0, n]
        y = velocity[1, n]
        following = min(n + 1, last)
        t = 0.0
        if motion.continuous:
            dx = velocity[0, following] - x
            dy = velocity[1, following] - y
            t = max(0.0, min(-(x * dx + y * dy) / (dx * dx + dy * dy + _TINY), 1.0))
            x += t * dx
            y += t * dy
        speed = math.sqrt(x * x + y * y + _TINY)
        force[n] = max(0.0, multiplier[n] + stiffness * (motion.min_speed - speed))
        if force[n] > 0.0:
            for end, share in ((n, 1.0 - t), (following, t)):
                by_velocity[0, end] -= share * force[n] * x / speed
                by_velocity[1, end] -= share * force[n] * y / speed


@compiled
def _acceleration_limit(
    velocity: Array, by_velocity: Array, motion: MotionLimits, penalties: Penalties, m: int, price: float
) -> float:
    """Also returns Σ|a|², and adds `price` times its gradient."""
    stiffness = penalties.stiffness[ACCELERATION]
    multiplier = penalties.multiplier[ACCELERATION, m]
    force = penalties.force[ACCELERATION, m]
    roughness = 0.0
    for n in range(velocity.shape[1] - 1):
        x = velocity[0, n + 1] - velocity[0, n]
        y = velocity[1, n + 1] - velocity[1, n]
        size = math.sqrt(x * x + y * y + _TINY)
        force[n] = max(0.0, multiplier[n] + stiffness * (size - motion.max_acceleration))
        roughness += size * size
        pull = force[n] / size + 2.0 * price
        by_velocity[0, n] -= pull * x
        by_velocity[1, n] -= pull * y
        by_velocity[0, n + 1] += pull * x
        by_velocity[1, n + 1] += pull * y
    return roughness


@compiled
def _reversal_cost(velocity: Array, by_velocity: Array, motion: MotionLimits) -> float:
    """The price of turning back over the ground within a slot, which a rotor would do to save power or a moment.

    With ground velocities u and v at its ends, a slot costs price·b²/(|u|² + |v|²), where b = −u·v − c·|u||v| if
    positive.
    """
    wind = motion.wind
    cost = 0.0
    for n in range(velocity.shape[1] - 1):
        u = complex(velocity[0, n], velocity[1, n]) + wind
        v = complex(velocity[0, n + 1], velocity[1, n + 1]) + wind
        along = u.real * v.real + u.imag * v.imag
        if along < 0.0:
            back = max(0.0, -along - _FREE_TURN * abs(u) * abs(v))
            size2 = abs(u) ** 2 + abs(v) ** 2 + _TINY
            cost += motion.reversal_price * back * back / size2
            for end, own, other in ((n, u, v), (n + 1, v, u)):
                pull = other + own * (_FREE_TURN * abs(other) / abs(own) + back / size2)
                by_velocity[0, end] -= 2.0 * motion.reversal_price * back / size2 * pull.real
                by_velocity[1, end] -= 2.0 * motion.reversal_price * back / size2 * pull.imag
    return cost


@compiled
def _climb_limit(heights: Array, by_height: Array, motion: MotionLimits, penalties: Penalties, m: int) -> None:
    stiffness = penalties.stiffness[CLIMB]
    multiplier = penalties.multiplier[CLIMB, m]
    force = penalties.force[CLIMB, m]
    for n in range(force.size - 1):
        rise = heights[n + 1] - heights[n]
        force[n] = max(0.0, multiplier[n] + stiffness * (abs(rise) - motion.max_climb))
        by_height[n + 1] += math.copysign(force[n], rise)
        by_height[n] -= math.copysign(force[n], rise)


@compiled
def _propulsion(velocity: Array, battery: Battery) -> tuple[Array, Array]:
    """Each slot's energy of level flight, and its gradient [(start, end), axis, slot] by the slot's two velocities."""
    slots = velocity.shape[1] - 1
    level = battery.level
    manoeuvre = battery.manoeuvre
    energy = np.zeros(slots)
    by_ends = np.zeros((2, 2, slots))
    for s in range(battery.samples.fractions.size):
        t = battery.samples.fractions[s]
        weight = battery.samples.weights[s]
        for n in range(slots):
            ax = velocity[0, n + 1] - velocity[0, n]
            ay = velocity[1, n + 1] - velocity[1, n]
            x = velocity[0, n] + t * ax
            y = velocity[1, n] + t * ay
            turn2 = ax * ax + ay * ay
            speed2 = x * x + y * y + _TINY
            place = math.sqrt(math.sqrt(speed2) / battery.top_speed) * (level.size - 1)
            i = cell(place, level.size)[0]  # past the top speed, the last interval goes on
            rise = level[i + 1] - level[i] + (manoeuvre[i + 1] - manoeuvre[i]) * turn2
            energy[n] += weight * (level[i] + manoeuvre[i] * turn2 + rise * (place - i))
            along = weight * rise * 0.5 * place / speed2
            turning = weight * 2.0 * (manoeuvre[i] + (manoeuvre[i + 1] - manoeuvre[i]) * (place - i))
            by_ends[0, 0, n] += (1.0 - t) * along * x - turning * ax
            by_ends[0, 1, n] += (1.0 - t) * along * y - turning * ay
            by_ends[1, 0, n] += t * along * x + turning * ax
            by_ends[1, 1, n] += t * along * y + turning * ay
    return energy, by_ends


@compiled
def _energy_limit(
    velocity: Array,
    by_velocity: Array,
    heights: Array,
    by_height: Array,
    battery: Battery,
    penalties: Penalties,
    m: int,
    price: float,
) -> float:
    """The battery must hold after every slot, since a wing gets its kinetic energy back.

    Also returns the energy used, without the kinetic term, and adds `price` times its gradient.
    """
    stiffness = penalties.stiffness[ENERGY]
    multiplier = penalties.multiplier[ENERGY, m]
    force = penalties.force[ENERGY, m]
    energy, by_ends = _propulsion(velocity, battery)
    used = 0.0
    allowed = battery.budget[m] + battery.inertia * (velocity[0, 0] ** 2 + velocity[1, 0] ** 2)
    for n in range(energy.size):
        used += energy[n]
        if battery.weight > 0.0:
            rise = heights[n + 1] - heights[n]
            used += 0.5 * battery.weight * (rise + math.sqrt(rise * rise + _LEVEL_OFF**2))
        kinetic = battery.inertia * (velocity[0, n + 1] ** 2 + velocity[1, n + 1] ** 2)
        force[n] = max(0.0, multiplier[n] + stiffness * (used + kinetic - allowed))
    later = 0.0  # a slot's energy counts in the limits of all later slots
    for n in range(energy.size - 1, -1, -1):
        later += force[n]
        for axis in range(2):
            by_velocity[axis, n] += (later + price) * by_ends[0, axis, n]
            by_velocity[axis, n + 1] += (later + price) * by_ends[1, axis, n]
            by_velocity[axis, n + 1] += 2.0 * battery.inertia * force[n] * velocity[axis, n + 1]
        if battery.weight > 0.0:
            rise = heights[n + 1] - heights[n]
            by_rise = (later + price) * 0.5 * battery.weight * (1.0 + rise / math.sqrt(rise * rise + _LEVEL_OFF**2))
            by_height[n + 1] += by_rise
            by_height[n] -= by_rise
    for axis in range(2):
        by_velocity[axis, 0] -= 2.0 * battery.inertia * later * velocity[axis, 0]
    return used


@compiled
def motion_cost(
    state: Array, gradient: Array, motion: MotionLimits, battery: Battery, penalties: Penalties, effort: Effort
) -> float:
    """Return the price of the fleet's effort. Add its gradient, and that of the limits on motion, to `gradient`."""
    boundaries = state.shape[2] - 1
    cost = 0.0
    velocity = np.empty((2, boundaries))
    for m in range(state.shape[1]):
        by_velocity = np.zeros((2, boundaries))
        heights = state[UP, m]
        by_height = gradient[UP, m]
        for axis in range(2):
            carried = motion.wind.imag if axis else motion.wind.real
            for n in range(boundaries):
                velocity[axis, n] = state[axis, m, n + 1] - state[axis, m, n] - carried
        for row, drift, limit in ((FAST, 0j, motion.max_speed), (OVER_GROUND, motion.wind, motion.max_ground_speed)):
            if limit < math.inf:
                _greatest_speed(velocity, by_velocity, drift, limit, penalties, row, m)
        if motion.min_speed > 0.0:
            _least_speed(velocity, by_velocity, motion, penalties, m)
        if motion.continuous:
            cost += _reversal_cost(velocity, by_velocity, motion)
        if motion.max_climb < math.inf:
            _climb_limit(heights, by_height, motion, penalties, m)
        roughness = _acceleration_limit(velocity, by_velocity, motion, penalties, m, effort.price * effort.smoothing)
        energy = _energy_limit(velocity, by_velocity, heights, by_height, battery, penalties, m, effort.price)
        effort.spent[m] = energy + effort.smoothing * roughness
        cost += effort.price * effort.spent[m]
        for axis in range(2):
            for n in range(boundaries):
                gradient[axis, m, n + 1] += by_velocity[axis, n]
            for n in range(boundaries):
                gradient[axis, m, n] -= by_velocity[axis, n]
    return cost
