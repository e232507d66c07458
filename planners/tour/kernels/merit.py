"""The merit of the stations' scores, which stands in for the objective, and its derivatives, which are the prices."""

import math

from ..compiling import compiled
from .data import PRICE, SCORE, VALUE, Array, Scores


@compiled
def on_curve(curves: Array, k: int, score: float) -> tuple[float, float]:
    """The value and the price of a score for station k."""
    last = curves.shape[1] - 1
    i = 0
    while i < last and curves[k, i + 1, SCORE] <= score:
        i += 1
    past = score - curves[k, i, SCORE]
    price = curves[k, i, PRICE]
    if past > 0.0 and i < last:
        price += (curves[k, i + 1, PRICE] - price) * past / (curves[k, i + 1, SCORE] - curves[k, i, SCORE])
    return curves[k, i, VALUE] + 0.5 * past * (curves[k, i, PRICE] + price), price


@compiled
def top_exponent(scores: Scores) -> float:
    """The greatest of the soft minimum's exponents. Taking it off all of them keeps their powers finite."""
    top = -math.inf
    for k in range(scores.score.size):
        top = max(top, scores.bias[k] - scores.beta * scores.score[k])
    return top


@compiled
def merit(scores: Scores) -> float:
    """Also writes the prices."""
    total = 0.0
    if scores.curves.size:
        for k in range(scores.score.size):
            value, scores.price[k] = on_curve(scores.curves, k, scores.score[k])
            total += value
        return total
    top = top_exponent(scores)
    for k in range(scores.score.size):
        scores.price[k] = math.exp(scores.bias[k] - scores.beta * scores.score[k] - top)
        total += scores.price[k]
    for k in range(scores.score.size):
        scores.price[k] /= total
    return -(top + math.log(total)) / scores.beta
