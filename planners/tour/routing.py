"""Annealing a timetable: all of it at first, and later a few lanes at a time, which finds far better ones."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from planners.tour.annealing import BALANCING_ROUNDS, Lanes, Visits, anneal, balanced_cost, lanes_of
from planners.tour.effort import Meter, move_seconds
from planners.tour.model import Array

_NEIGHBOURS = 24
_MOST_MOVABLE = 80
_COLD = 0.01  # heats are in units of one visit's share of the cost


@dataclass(frozen=True)
class Style:
    """How a timetable is drawn up.

    `lanes` UAVs transmit at once, while the others fly ahead to take over. A stop's need is cut into `parts` visits,
    which lets UAVs share it. `exponent` is how much unequal lanes cost, and `moves` how long the annealing runs.
    """

    lanes: int
    parts: int
    exponent: float
    moves: int


class Timetable(NamedTuple):
    """Visits in their lanes, when each is over as a share of the mission, their paces, and the `balanced_cost`."""

    style: Style
    visits: Visits
    order: list[Array]
    ends: list[Array]
    pace: Array
    cost: float

    def routes(self) -> list[tuple[int, ...]]:
        """The stops of each lane, in a form that is the same whichever UAV flies which and if time runs backwards."""
        lanes = [tuple(stop for stop, _ in groupby(self.visits.stop[order].tolist())) for order in self.order]
        return min(sorted(lanes), sorted(lane[::-1] for lane in lanes))


def neighbours(distance: Array, stop: Array, movable: Array) -> Array:
    """`Visits.neighbours` for the `movable` visits, from the distances between stops."""
    between = distance[np.ix_(stop[movable], stop[movable])] - np.eye(len(movable))
    return movable[np.argsort(between, axis=1, kind="stable")[:, :_NEIGHBOURS]]


def route(style: Style, visits: Visits, places: Array, meter: Meter, random: Generator) -> Timetable:
    """A new timetable, annealed from equal shares of a snake through the stops' `places` at a random angle."""
    turned = (places[visits.stop] @ [1, 1j]) * np.exp(2j * np.pi * random.random())
    strips = np.array_split(np.argsort(turned.real, kind="stable"), math.ceil(math.sqrt(style.lanes)))
    snake = [strip[np.argsort(turned.imag[strip] * (-1) ** i, kind="stable")] for i, strip in enumerate(strips)]
    order = np.array_split(np.concatenate(snake), style.lanes)
    first = Timetable(style, visits, order, [], np.ones(len(turned)), math.inf)
    return _annealed(first, visits, 0.13, style.moves, meter, random)


def reroute(timetable: Timetable, distance: Array, seconds: float, meter: Meter, random: Generator) -> Timetable:
    """The best timetable with other routes that comes of reworking parts of this one for a while."""
    until, routes, present, best = meter.seconds + seconds, timetable.routes(), timetable, None
    while True:
        other = _reworked(present, distance, meter, random)
        if other.cost < present.cost + 0.04 * random.exponential() / len(other.pace):
            present = other
        if (best is None or other.cost < best.cost) and other.routes() != routes:
            best = other
        if not meter.charge(3e-4) or meter.seconds >= until:
            return best or other


def _reworked(timetable: Timetable, distance: Array, meter: Meter, random: Generator) -> Timetable:
    """The timetable with the visits of two to four neighbouring lanes annealed anew, around the others."""
    visits, order = timetable.visits, timetable.order
    away = distance[random.choice(visits.stop), visits.stop]
    nearest = np.argsort([away[lane].min() for lane in order] * random.uniform(1, 2, len(order)))
    movable = np.concatenate([order[lane] for lane in nearest[: random.integers(2, 5)]])
    movable = movable[np.argsort(away[movable], kind="stable")[:_MOST_MOVABLE]]
    part = visits._replace(neighbours=neighbours(distance, visits.stop, movable))
    return _annealed(timetable, part, random.uniform(0.05, 0.28), 5 * len(movable) ** 2, meter, random)


def _annealed(
    timetable: Timetable, visits: Visits, heat: float, moves: int, meter: Meter, random: Generator
) -> Timetable:
    """Cool from `heat`, and return the best of the cooler stages.

    Unequal lanes cost little at first, so that visits can pass between them.
    """
    size, exponent = len(visits.stop), timetable.style.exponent
    lanes, scratch, best = lanes_of(timetable.order, timetable.pace), np.zeros(size), None
    stages = max(4, min(moves // 400, 40), moves // 20_000)
    for stage in range(stages):
        progress = stage / (stages - 1)
        visits = visits._replace(exponent=1 + (exponent - 1) * 0.22 ** max(0.0, 1 - progress / 0.9))
        draws = random.random((moves // stages + 1, 8))
        anneal(visits, lanes, heat * (_COLD / heat) ** progress / size, draws, scratch)
        lanes.pace[0] = lanes.pace[1]
        going = meter.charge((len(draws) + BALANCING_ROUNDS) * move_seconds(size))
        if progress > 0.6 or not going:
            cost = balanced_cost(visits, lanes, np.zeros((3, len(timetable.order))))
            if best is None or cost < best.cost:
                best = _copied(timetable, lanes, cost)
        if not going:
            break
    assert best is not None
    return best


def _copied(timetable: Timetable, lanes: Lanes, cost: float) -> Timetable:
    counts = list(enumerate(lanes.length[0].tolist()))
    order, ends = ([rows[0, lane, :count].copy() for lane, count in counts] for rows in (lanes.order, lanes.ends))
    return timetable._replace(order=order, ends=ends, pace=lanes.pace[0].copy(), cost=cost)
