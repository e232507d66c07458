"""Preconditioned L-BFGS for any cost (Nocedal and Wright, Numerical Optimization, algorithms 7.4 and 3.1).

A step is x ← x − t·H·∇f. H is the estimate of the inverse Hessian that the two-loop recursion makes from the last few
pairs s = Δx and y = Δ∇f, starting from γ·P, where P is the preconditioner. The length t starts at 1, and shrinks until
Armijo's condition f(x − t·d) ≤ f(x) − c·t·∇f·d holds.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..compiling import compiled, inlined
from .data import Array

_ARMIJO = 1e-4  # the textbook's c
_LEAST_CURVATURE = 1e-3  # of s·y over the decrease that was predicted; a flatter pair would make H enormous
_GROWTH = 1.1  # of γ after a full step. It never exceeds 1, as P is scaled to the problem


class History(NamedTuple):
    """What one call leaves for the next: a ring of pairs s and y, each [pair, size], and 1/(s·y), or 0 to ignore one.

    `newest` holds the index of the last pair, and `gamma` holds γ.
    """

    moves: Array
    changes: Array
    inverse_curvature: Array
    newest: Array
    gamma: Array

    @classmethod
    def empty(cls, pairs: int, size: int) -> "History":
        return cls(np.zeros((pairs, size)), np.zeros((pairs, size)), np.zeros(pairs), np.zeros(1, int), np.ones(1))


@compiled
def dot(a: Array, b: Array) -> float:
    """a·b, as four running sums, which the processor can work on at once."""
    s0 = s1 = s2 = s3 = 0.0
    for i in range(a.size // 4):
        s0 += a[4 * i] * b[4 * i]
        s1 += a[4 * i + 1] * b[4 * i + 1]
        s2 += a[4 * i + 2] * b[4 * i + 2]
        s3 += a[4 * i + 3] * b[4 * i + 3]
    for i in range(a.size // 4 * 4, a.size):
        s0 += a[i] * b[i]
    return s0 + s1 + s2 + s3


@compiled
def add(out: Array, factor: float, vector: Array) -> None:
    for i in range(out.size):
        out[i] += factor * vector[i]


@compiled
def _remember(history: History, x: Array, gradient: Array, trial: Array, trial_gradient: Array, fall: float) -> None:
    """Keep the pair of a step that was predicted to lower the cost by `fall`."""
    pair = history.newest[0] = (history.newest[0] + 1) % history.moves.shape[0]
    move = history.moves[pair]
    change = history.changes[pair]
    for i in range(x.size):
        move[i] = trial[i] - x[i]
        change[i] = trial_gradient[i] - gradient[i]
    curvature = dot(move, change)
    history.inverse_curvature[pair] = 1.0 / curvature if curvature > _LEAST_CURVATURE * fall + 1e-14 else 0.0


def minimiser(evaluate: Callable[..., float], precondition: Callable[..., None]) -> Callable[..., float]:
    """Make `minimise(x, problem, history, evaluations)`, which improves x in place and returns its cost.

    `evaluate(x, gradient, problem)` returns the cost and overwrites the gradient. The last call is at the x returned.
    `precondition(vector, problem)` multiplies by P in place. Where P is singular, x moves only within its range.
    """

    @compiled
    def find_direction(direction: Array, gradient: Array, problem: Any, history: History) -> None:
        pairs = history.moves.shape[0]
        weights = np.empty(history.moves.shape[0])
        for i in range(direction.size):
            direction[i] = gradient[i]
        for age in range(pairs):
            pair = (history.newest[0] - age) % pairs
            weights[pair] = history.inverse_curvature[pair] * dot(history.moves[pair], direction)
            add(direction, -weights[pair], history.changes[pair])
        precondition(direction, problem)
        gamma = history.gamma[0]
        for i in range(direction.size):
            direction[i] *= gamma
        for age in range(pairs - 1, -1, -1):
            pair = (history.newest[0] - age) % pairs
            correction = history.inverse_curvature[pair] * dot(history.changes[pair], direction)
            add(direction, weights[pair] - correction, history.moves[pair])

    @inlined
    def minimise(x: Array, problem: Any, history: History, evaluations: int) -> float:
        gradient = np.empty(x.size)
        direction = np.empty(x.size)
        trial = np.empty(x.size)
        trial_gradient = np.empty(x.size)
        cost = evaluate(x, gradient, problem)
        length = 1.0
        slope = 0.0
        accepted = True
        for _ in range(evaluations):
            if accepted:
                find_direction(direction, gradient, problem, history)
                length = 1.0
                slope = dot(direction, gradient)
            if not slope > 0.0:  # a stationary point
                break
            for i in range(x.size):
                trial[i] = x[i] - length * direction[i]
            value = evaluate(trial, trial_gradient, problem)
            accepted = value <= cost - _ARMIJO * length * slope
            if accepted:
                _remember(history, x, gradient, trial, trial_gradient, length * slope)
                history.gamma[0] = min(1.0, history.gamma[0] * (_GROWTH if length == 1.0 else max(length, 0.5)))
                for i in range(x.size):
                    x[i] = trial[i]
                    gradient[i] = trial_gradient[i]
                cost = value
            else:  # try the least point of the parabola through what is known, within a tenth to a half of the way
                length *= max(0.1, min(0.5, 0.5 * length * slope / (value - cost + length * slope)))
        if not accepted:
            history.gamma[0] *= max(length, 0.1)
            evaluate(x, gradient, problem)
        return cost

    return minimise
