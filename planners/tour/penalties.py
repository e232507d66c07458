"""The limits as terms of an augmented Lagrangian, with their gradients.

A limit g ≤ 0 with stiffness ρ and multiplier μ costs (max(0, μ + ρg)² − μ²)/2ρ. The constant −μ²/2ρ is left out.
Each g includes a small margin, so that the true limit holds well before the multipliers have converged.
"""

import math

from planners.tour.kernel import inner
from planners.tour.model import EAST, NORTH, Array, Limits

FAST, SLOW, ACCEL, ENERGY, APART = range(5)  # the kinds of limit


@inner
def _force(excess: float, margin: float, stiffness: float, multiplier: float) -> float:
    return max(0.0, multiplier + stiffness * (excess + margin))


@inner
def flight_cost(
    state: Array, gradient: Array, limits: Limits, terms: Array, multipliers: Array, update: bool, work: Array
) -> float:
    """Return the cost of speed, acceleration and energy, and add its gradient to `gradient`.

    `terms` is [3, kind]: it gives the stiffnesses and the margins, and takes the worst excess over each true limit.
    `multipliers` is [4, UAV, N+1], and moves to its next estimate if `update` is set.
    """
    uavs, slots = state.shape[1], state.shape[2] - 2
    stiff, margin, worst = terms[0], terms[1], terms[2]
    speed, level_slope, manoeuvre, drain = work[0], work[1], work[2], work[3]
    last = limits.level.size - 1
    cost = 0.0
    worst_fast = worst_slow = worst_accel = worst_energy = -1e30
    for m in range(uavs):
        x, y = state[EAST, m], state[NORTH, m]
        for n in range(slots + 1):
            vx, vy = x[n + 1] - x[n], y[n + 1] - y[n]
            speed[n] = math.sqrt(vx * vx + vy * vy + 1e-30)

        used = -limits.inertia * speed[0] * speed[0]
        for n in range(slots):
            ax, ay = x[n + 2] - 2.0 * x[n + 1] + x[n], y[n + 2] - 2.0 * y[n + 1] + y[n]
            accel2 = ax * ax + ay * ay
            place = math.sqrt(speed[n] / limits.max_speed) * last
            i = min(int(place), last - 1)
            level_rise, manoeuvre_rise = limits.level[i + 1] - limits.level[i], limits.manoeuvre[i + 1] - limits.manoeuvre[i]
            manoeuvre[n] = limits.manoeuvre[i] + manoeuvre_rise * (place - i)
            level_slope[n] = (level_rise + manoeuvre_rise * accel2) * 0.5 * place / speed[n]
            used += limits.level[i] + level_rise * (place - i) + manoeuvre[n] * accel2
            excess = used + limits.inertia * speed[n + 1] * speed[n + 1] - limits.budget[m]
            drain[n] = _force(excess, margin[ENERGY], stiff[ENERGY], multipliers[ENERGY, m, n])
            cost += 0.5 * drain[n] * drain[n] / stiff[ENERGY]
            worst_energy = max(worst_energy, excess)

        later_drain = 0.0  # a slot's energy counts in the limits of all later slots
        for n in range(slots, -1, -1):
            fast = _force(speed[n] - limits.max_speed, margin[FAST], stiff[FAST], multipliers[FAST, m, n])
            slow = _force(limits.min_speed - speed[n], margin[SLOW], stiff[SLOW], multipliers[SLOW, m, n])
            cost += 0.5 * (fast * fast / stiff[FAST] + slow * slow / stiff[SLOW])
            worst_fast = max(worst_fast, speed[n] - limits.max_speed)
            worst_slow = max(worst_slow, limits.min_speed - speed[n])
            by_speed, pull_x, pull_y = fast - slow, 0.0, 0.0
            if n < slots:
                later_drain += drain[n]
                by_speed += later_drain * level_slope[n]
                ax, ay = x[n + 2] - 2.0 * x[n + 1] + x[n], y[n + 2] - 2.0 * y[n + 1] + y[n]
                accel = math.sqrt(ax * ax + ay * ay + 1e-30)
                hard = _force(accel - limits.max_accel, margin[ACCEL], stiff[ACCEL], multipliers[ACCEL, m, n])
                cost += 0.5 * hard * hard / stiff[ACCEL]
                worst_accel = max(worst_accel, accel - limits.max_accel)
                by_accel = hard / accel + 2.0 * later_drain * manoeuvre[n]
                pull_x, pull_y = by_accel * ax, by_accel * ay
                gradient[EAST, m, n + 2] += pull_x
                gradient[NORTH, m, n + 2] += pull_y
                if update:
                    multipliers[ACCEL, m, n], multipliers[ENERGY, m, n] = hard, drain[n]
            if update:
                multipliers[FAST, m, n], multipliers[SLOW, m, n] = fast, slow
            by_velocity = by_speed / speed[n] + 2.0 * limits.inertia * (drain[n - 1] if n else -later_drain)
            push_x, push_y = by_velocity * (x[n + 1] - x[n]), by_velocity * (y[n + 1] - y[n])
            gradient[EAST, m, n + 1] += push_x - 2.0 * pull_x
            gradient[NORTH, m, n + 1] += push_y - 2.0 * pull_y
            gradient[EAST, m, n] += pull_x - push_x
            gradient[NORTH, m, n] += pull_y - push_y
    worst[FAST], worst[SLOW], worst[ACCEL], worst[ENERGY] = worst_fast, worst_slow, worst_accel, worst_energy
    return cost


@inner
def _closest(x: Array, y: Array, n: int) -> tuple[float, float, float]:
    """The time in a slot at which the path with control points x, y is closest to the origin, and its place then."""
    x0, x1, x2 = 0.5 * (x[n] + x[n + 1]), x[n + 1] - x[n], 0.5 * (x[n + 2] - 2.0 * x[n + 1] + x[n])
    y0, y1, y2 = 0.5 * (y[n] + y[n + 1]), y[n + 1] - y[n], 0.5 * (y[n + 2] - 2.0 * y[n + 1] + y[n])
    best_t, best_x, best_y = 0.0, x0, y0
    for side in range(2):
        t = float(side)
        for _ in range(20):
            px, py, tx, ty = x0 + (x1 + x2 * t) * t, y0 + (y1 + y2 * t) * t, x1 + 2.0 * x2 * t, y1 + 2.0 * y2 * t
            if px * px + py * py < best_x * best_x + best_y * best_y:
                best_t, best_x, best_y = t, px, py
            curvature = tx * tx + ty * ty + 2.0 * (px * x2 + py * y2)
            step = -(px * tx + py * ty) / curvature if curvature > 1e-30 else 0.0
            t += step
            if step * (1 - 2 * side) < 1e-7 or not 0.0 < t < 1.0:
                break
    return best_t, best_x, best_y


@inner
def airspace_cost(
    state: Array, gradient: Array, limits: Limits, terms: Array, multipliers: Array, update: bool, work: Array
) -> float:
    """As `flight_cost`, for the least distance in each slot to every earlier UAV and every zone.

    `multipliers` is [UAV, zones + UAVs, N].
    """
    uavs, slots, zones = state.shape[1], state.shape[2] - 2, limits.zones.shape[0]
    stiffness, margin, x, y = terms[0, APART], terms[1, APART], work[0], work[1]
    cost, worst = 0.0, -1e30
    for m in range(uavs):
        for other in range(zones + (m if limits.separation > 0.0 else 0)):
            j = other - zones
            least = limits.separation if j >= 0 else limits.zones[other, 2]
            for n in range(slots + 2):
                x[n] = state[EAST, m, n] - (state[EAST, j, n] if j >= 0 else limits.zones[other, 0])
                y[n] = state[NORTH, m, n] - (state[NORTH, j, n] if j >= 0 else limits.zones[other, 1])
            for n in range(slots):
                # The slot's path stays within half of the longer step from its middle control point.
                multiplier, px, py = multipliers[m, other, n], x[n + 1], y[n + 1]
                step2 = max((px - x[n]) ** 2 + (py - y[n]) ** 2, (px - x[n + 2]) ** 2 + (py - y[n + 2]) ** 2)
                if multiplier == 0.0 and px * px + py * py > 2.0 * (least + margin) ** 2 + 0.5 * step2:
                    continue
                t, px, py = _closest(x, y, n)
                distance = math.sqrt(px * px + py * py + 1e-30)
                force = _force(least - distance, margin, stiffness, multiplier)
                cost += 0.5 * force * force / stiffness
                worst = max(worst, least - distance)
                if update:
                    multipliers[m, other, n] = force
                for i in range(3):
                    share = 0.5 * (1.0 - t) ** 2 if i == 0 else 0.5 * t * t if i == 2 else 0.5 + t * (1.0 - t)
                    share *= force / distance
                    gradient[EAST, m, n + i] -= share * px
                    gradient[NORTH, m, n + i] -= share * py
                    if j >= 0:
                        gradient[EAST, j, n + i] += share * px
                        gradient[NORTH, j, n + i] += share * py
    terms[2, APART] = worst
    return cost
