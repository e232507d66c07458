"""The whole cost of a flight with a fixed schedule, and its descent among the flights that have the right ends."""

from typing import NamedTuple

import numpy as np

from ..compiling import compiled, kernel
from .airspace import airspace_forces
from .data import BACKOFF, EAST, NORTH, UP, Array, Effort, Metric, Penalties, Scores, World
from .lbfgs import History, add, dot, minimiser
from .motion import motion_cost
from .rates import rate_cost


class Preconditioner(NamedTuple):
    """The inverse of a model of the Hessian. It is a multiple, `backoff`, of the identity for the powers."""

    horizontal: Metric
    vertical: Metric
    backoff: float


class Problem(NamedTuple):
    """One descent. `serves` is the schedule."""

    world: World
    serves: Array
    scores: Scores
    effort: Effort
    penalties: Penalties
    preconditioner: Preconditioner


@compiled
def evaluate(x: Array, by_x: Array, problem: Problem) -> float:
    """The cost of a flattened state: minus the scores' merit, plus the price of effort, plus the penalties."""
    world = problem.world
    penalties = problem.penalties
    uavs, slots = world.airspace.floor.shape
    for i in range(by_x.size):
        by_x[i] = 0.0
    state = x.reshape((4, uavs, slots + 2))
    gradient = by_x.reshape((4, uavs, slots + 2))
    cost = rate_cost(state, gradient, problem.serves, world.radio, world.channel, world.ground, problem.scores)
    cost += motion_cost(state, gradient, world.motion, world.battery, penalties, problem.effort)
    airspace_forces(state, gradient, world.airspace, world.polygons, world.ground, penalties)
    for row in range(penalties.stiffness.size):
        force = penalties.force[row].reshape(-1)
        cost += 0.5 * dot(force, force) / penalties.stiffness[row]
    return cost


@compiled
def _solve(layer: Array, metric: Metric) -> None:
    """Solve LDLᵀx = layer[m] in place for each UAV m, and take out of x whatever would disturb a pin."""
    inverse = metric.inverse
    first = metric.first
    second = metric.second
    for m in range(layer.shape[0]):
        x = layer[m]
        due = due_next = 0.0  # what the values so far take from the next two
        for n in range(x.size):
            value = x[n] - due
            x[n] = value * inverse[n]
            due = due_next + first[n] * value
            due_next = second[n] * value
        last = before_last = 0.0
        for n in range(x.size - 1, -1, -1):
            value = x[n] - second[n] * before_last - first[n] * last
            before_last = last
            x[n] = last = value
        for pin in range(metric.pins.shape[0]):
            add(x, -dot(metric.pins[pin], x), metric.responses[pin])


@compiled
def _precondition(x: Array, problem: Problem) -> None:
    uavs, slots = problem.world.airspace.floor.shape
    horizontal, vertical, backoff = problem.preconditioner
    layers = x.reshape((4, uavs, slots + 2))
    _solve(layers[EAST], horizontal)
    _solve(layers[NORTH], horizontal)
    climbs = problem.world.airspace.heights_free
    if climbs:
        _solve(layers[UP], vertical)
    for m in range(uavs):
        for n in range(slots + 2):
            layers[UP, m, n] *= climbs
            layers[BACKOFF, m, n] *= backoff


_minimise = minimiser(evaluate, _precondition)


@kernel
def descend(x: Array, problem: Problem, history: History, evaluations: int, margins: Array) -> float:
    """Improve a flattened state, and then move each multiplier to its next estimate, which is its force.

    Returns how far the worst limit is exceeded, in units of its row's margin: up to 1, the true limit holds.
    """
    _minimise(x, problem, history, evaluations)
    stiffness, multiplier, force = problem.penalties
    worst = 0.0
    for row in range(stiffness.size):
        old = multiplier[row].reshape(-1)
        new = force[row].reshape(-1)
        growth = -np.inf
        for i in range(old.size):
            growth = max(growth, new[i] - old[i])
            old[i] = new[i]
        worst = max(worst, growth / stiffness[row] / margins[row])
    return worst
