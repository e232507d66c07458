"""First guesses at which UAV is at which stop when."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from planners.tour.annealing import BALANCING_ROUNDS, Visits, anneal, balanced_cost, lanes_of
from planners.tour.effort import Meter, move_seconds
from planners.tour.geography import Geography
from planners.tour.model import Array, Model
from planners.tour.paths import Pilot, Stay
from planners.tour.tune import P

_NEIGHBOURS = 24
_MOST_MOVABLE = 80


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
    """Visits in their lanes, and when each is over, as a share of the mission."""

    style: Style
    visits: Visits
    order: list[Array]
    ends: list[Array]
    pace: Array
    cost: float

    def routes(self) -> tuple[tuple[int, ...], ...]:
        """The stops of each lane, in a form that is the same whichever UAV flies which and if time runs backwards."""
        lanes = [tuple(stop for stop, _ in groupby(self.visits.stop[order].tolist())) for order in self.order]
        return min(tuple(sorted(lanes)), tuple(sorted(lane[::-1] for lane in lanes)))


class Timetables:
    """Draws up timetables for one mission."""

    def __init__(self, model: Model, geography: Geography, pilot: Pilot) -> None:
        self._model, self._geography, self._pilot = model, geography, pilot
        stops = geography.places[: geography.stops]
        self._snr = model.snr(cdist(stops, stops))
        self._signal = model.snr(geography.miss)
        self._losses: dict[int, Array] = {}
        self._promise = np.array([self.level(lanes + 1) for lanes in range(min(model.uavs, geography.stops))])

    def _noise(self, lanes: int) -> float:
        """Noise and interference at a typical stop, with the other lanes well away from it."""
        return 1 + (lanes - 1) * float(np.median(np.quantile(self._snr, 0.4, axis=1)))

    def _rate(self, lanes: int, ground: Array) -> Array:
        return np.log1p(self._model.snr(ground) / self._noise(lanes))

    def level(self, lanes: int) -> float:
        """The score at which a generous estimate of the fleet's capacity is used up."""
        radio = self._model.radio
        capacity = 0.85 * lanes * self._model.slots * float(self._rate(lanes, np.zeros(1))[0])
        order = np.argsort(radio.earned)
        cost = 1 / radio.worth[order]
        return float(np.min((capacity + np.cumsum(radio.earned[order] * cost)) / np.cumsum(cost)))

    def _loss(self, lanes: int) -> Array:
        """[place, place]: the share of the mission that a leg costs, against hovering, while serving its nearer end."""
        if lanes not in self._losses:
            distance = self._geography.distance
            grid = np.linspace(0, 1, 64) ** 2 * (distance.max() + 1e-9)
            phase = (np.arange(32) + 0.5) / 64
            ground = grid[:, None] * self._pilot.progress(phase, grid[:, None])
            wasted = 1 - self._rate(lanes, ground).mean(axis=1) / self._rate(lanes, np.zeros(1))
            loss = self._pilot.travel_slots(grid) * (wasted * P["lf"] + P["len"]) / self._model.slots
            self._losses[lanes] = np.interp(distance, grid, loss)
        return self._losses[lanes]

    def _visits(self, style: Style, random: np.random.Generator) -> Visits:
        model, geography = self._model, self._geography
        wanted = np.maximum(self.level(style.lanes) * random.uniform(0.85, 1.1) - model.radio.earned, 0)
        wanted = np.bincount(geography.stop_of, (wanted if wanted.any() else wanted + 1) / model.radio.worth)
        wanted /= wanted.sum()
        parts = np.ceil(np.maximum(wanted * np.count_nonzero(wanted) * style.parts / 1.5, wanted * style.lanes) - 1e-9)
        parts = np.where(wanted > 0, np.maximum(parts, style.parts), 0).astype(int)
        stop = np.repeat(np.arange(geography.stops), parts)
        loss, stops = self._loss(style.lanes), slice(geography.stops)
        relayed = style.lanes < model.uavs
        ends = [
            np.zeros((style.lanes, geography.stops)) if places is None else 1.3 * loss[places[: style.lanes], stops]
            for places in (geography.start, geography.end)
        ]
        return Visits(
            stop=stop,
            need=wanted[stop] / parts[stop] * style.lanes * float(self._rate(style.lanes, np.zeros(1))[0]),
            neighbours=self._neighbours(stop, np.arange(len(stop))),
            signal=self._signal,
            snr=self._snr,
            loses=loss[stops, stops] * (random.uniform(0, 1) * style.lanes / model.uavs if relayed else random.uniform(P["lf0"], P["lf1"])),
            opening=ends[0],
            closing=ends[1],
            cyclic=model.scenario.fleet.closed_loop and geography.start is None,
            exponent=style.exponent,
        )

    def _neighbours(self, stop: Array, movable: Array) -> Array:
        distance = self._geography.distance[np.ix_(stop[movable], stop[movable])] - np.eye(len(movable))
        return movable[np.argsort(distance, axis=1, kind="stable")[:, : _NEIGHBOURS]]

    def first_styles(self, seconds: float) -> list[Style]:
        """The two to try if there is time for no more: every UAV on the air, and as many as promise the most."""
        counts = len(self._promise), int(self._promise.argmax()) + 1
        return [self._style(lanes, 1, 5.5, seconds) for lanes in counts]

    def any_style(self, seconds: float, random: np.random.Generator) -> Style:
        """One for a search that is `seconds` long."""
        most, odds = len(self._promise), (self._promise / self._promise.max()) ** P["pk"]
        lanes = most if random.random() < P["full"] else int(random.choice(most, p=odds / odds.sum())) + 1
        parts = int(random.choice([1, 1, 2, 3])) if self._geography.stops < 4 * most + 4 else 1
        return self._style(lanes, parts, random.uniform(P["x0"], P["x1"]), seconds)

    def _style(self, lanes: int, parts: int, exponent: float, seconds: float) -> Style:
        visits = self._geography.stops * parts
        return Style(lanes, parts, exponent, int(min(P["mv"] * visits**2, P["ms"] * seconds / move_seconds(visits))))

    def draw(self, style: Style, meter: Meter, random: np.random.Generator) -> Timetable:
        """A new timetable."""
        visits = self._visits(style, random)
        order = _strips(self._geography.places[visits.stop], style.lanes, random)
        return _annealed(Timetable(style, visits, order, [], np.ones(len(visits.stop)), math.inf), P["t0"], P["e0"], style.moves, meter, random)

    def vary(self, timetable: Timetable, seconds: float, meter: Meter, random: np.random.Generator) -> Timetable:
        """The best timetable with other routes that comes of reworking parts of this one for a while."""
        until, present, best = meter.seconds + seconds, timetable, None
        tolerance = P["acc"] / len(timetable.pace)
        while True:
            other = self._rework(present, meter, random)
            if other.cost < present.cost + tolerance * random.exponential():
                present = other
            if (best is None or other.cost < best.cost) and other.routes() != timetable.routes():
                best = other
            if meter.seconds >= until or not meter.charge(2e-4):
                return best or other

    def _rework(self, timetable: Timetable, meter: Meter, random: np.random.Generator) -> Timetable:
        """The timetable with some neighbouring visits annealed anew, around the others."""
        visits, order = timetable.visits, timetable.order
        distance = self._geography.distance[random.choice(visits.stop), visits.stop]
        nearness = [distance[lane].min() * random.uniform(1, 2) for lane in order]
        movable = np.concatenate([order[lane] for lane in np.argsort(nearness)[: random.integers(P["k0"], P["k1"] + 1)]])
        movable = movable[np.argsort(distance[movable], kind="stable")[:_MOST_MOVABLE]]
        part = timetable._replace(visits=visits._replace(neighbours=self._neighbours(visits.stop, movable)))
        heat = random.uniform(P["g0"], P["g1"])
        return _annealed(part, heat, P["ge"], int(P["gm"] * len(movable) ** 2), meter, random)._replace(visits=visits)

    def stays(self, timetable: Timetable, random: np.random.Generator) -> list[list[Stay]]:
        """Each UAV's stays. Where there are UAVs to spare, a stay goes to the one that can be there soonest."""
        lanes = [
            _joined(timetable.visits.stop[order], ends * self._model.slots)
            for order, ends in zip(timetable.order, timetable.ends, strict=True)
        ]
        uavs, geography = self._model.uavs, self._geography
        if len(lanes) == uavs:
            return lanes
        crews: list[list[Stay]] = [[] for _ in range(uavs)]
        for stay in sorted((stay for lane in lanes for stay in lane), key=lambda stay: stay.start):
            late = np.zeros(uavs)
            for uav, crew in enumerate(crews):
                origin = crew[-1].stop if crew else None if geography.start is None else geography.start[uav]
                travel = 0.0 if origin is None else self._pilot.travel_slots(geography.distance[origin, stay.stop])
                slack = stay.start - (crew[-1].end if crew else 0.0)
                late[uav] = max(travel - slack, 0) + 10 * max(-slack, 0) + 0.2 * travel * random.random()
            crews[int(late.argmin())].append(stay)
        return [crew or [Stay(int(random.integers(geography.stops)), 0, self._model.slots)] for crew in crews]


def _strips(points: Array, lanes: int, random: np.random.Generator) -> list[Array]:
    """Equal shares of a snake through the points, at a random angle."""
    turned = (points @ [1, 1j]) * np.exp(2j * np.pi * random.random())
    strips = np.array_split(np.argsort(turned.real, kind="stable"), math.ceil(math.sqrt(lanes)))
    snake = [strip[np.argsort(turned.imag[strip] * (-1) ** i, kind="stable")] for i, strip in enumerate(strips)]
    return np.array_split(np.concatenate(snake), lanes)


def _annealed(
    timetable: Timetable, heat: float, laxity: float, moves: int, meter: Meter, random: np.random.Generator
) -> Timetable:
    """Cool from `heat`. Unequal lanes cost only the share `laxity` at first, so that visits can pass between them."""
    size, exponent = len(timetable.visits.stop), timetable.style.exponent
    lanes, scratch = lanes_of(timetable.order, size), np.zeros(size)
    lanes.pace[:] = timetable.pace
    stages = max(4, min(moves // 300, 40), moves // 20_000)
    for progress in np.linspace(0, 1, stages).tolist():
        temperature = heat * (P["t1"] / heat) ** progress / size
        visits = timetable.visits._replace(exponent=1 + (exponent - 1) * laxity ** max(0.0, 1 - progress / 0.9))
        anneal(visits, lanes, temperature, random.random((moves // stages + 1, 8)), scratch)
        lanes.pace[0] = lanes.pace[1]
        if not meter.charge(moves // stages * move_seconds(size)):
            break
    order, ends = ([row[:count] for row, count in zip(a[0], lanes.count[0], strict=True)] for a in (lanes.order, lanes.ends))
    cost = balanced_cost(visits, lanes, np.zeros((3, len(order))))
    meter.charge(BALANCING_ROUNDS * move_seconds(size))
    return timetable._replace(order=order, ends=ends, pace=lanes.pace[0], cost=cost)


def _joined(stops: Array, ends: Array) -> list[Stay]:
    """A lane's visits, with those that follow one another at one stop joined."""
    last = np.append(stops[1:] != stops[:-1], True)
    times = [0.0, *ends[last].tolist()]
    return list(map(Stay, stops[last].tolist(), times, times[1:]))
