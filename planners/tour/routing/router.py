"""Drawing up timetables by simulated annealing, and improving them by annealing a few lanes again."""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from swarmsim.flights.types import as_points

from ..annealing.lanes import Array, Lanes, Visits, appraise
from ..annealing.stage import Moves, anneal
from ..model import Model
from ..parameters import RoutingParameters
from ..work import Meter, move_seconds
from .geography import Geography
from .handling import Handling

_CAPACITY = 0.85  # about the share of its time that a lane serves at the full rate
_FAR_QUANTILE = 0.4  # of the stops' SNRs at one stop: what a well-placed other lane is heard at
_END_LOSS = 1.3  # a leg from a start or to an end has a station at one end only, so it loses more than others
_MOVES_PER_STAGE = 400  # between two updates of the paces and prices
_JUDGED_FROM = 0.6  # the share of an annealing after which its stages may be kept
_NEAR_FOCUS = (
    3.0  # the most that a stop's appeal falls, as a logarithm, for each mission's length of flight from a focus
)
_APPEAL_SPREAD = 0.3  # the most by which its logarithm varies at random
_MOST_SELECTIONS = 60  # that one restart tries
_TOLERATED = 0.02  # the temperature at which a reroute goes on from a worse timetable


class Style(NamedTuple):
    """What makes one timetable differ from another. `evenness` is how much unequal lanes cost.

    Each leg's loss is scaled by a random factor with the spread `noise`, so that restarts also try the orders that the
    fly-and-hover model ranks second. The stations want a share `load` of the fleet's capacity, which a selective goal
    deals out by the `appeal` of each stop.
    """

    evenness: float
    noise: float
    load: float
    appeal: Array


class Stay(NamedTuple):
    """A UAV serves a stop between two times, in slots. They include half of each leg."""

    stop: int
    start: float
    end: float


class Timetable(NamedTuple):
    """Visits in their lanes, when each is over as a share of the mission, their paces, and what `appraise` gave.

    `wanted` [station] is the share of the visits' needs that is each station's.
    """

    style: Style
    wanted: Array
    visits: Visits
    order: list[Array]
    ends: list[Array]
    pace: Array
    cost: float

    def stays(self, slots: int) -> list[list[Stay]]:
        """Each lane's stays. Visits that follow one another at one stop are one stay."""
        lanes = []
        for order, ends in zip(self.order, self.ends, strict=True):
            stops = self.visits.stop[order]
            last = np.append(stops[1:] != stops[:-1], True)
            times = pairwise([0.0, *(ends[last] * slots).tolist()])
            lanes.append([Stay(stop, *time) for stop, time in zip(stops[last].tolist(), times, strict=True)])
        return lanes

    def routes(self) -> list[tuple[int, ...]]:
        """The stops of each lane, in a form that is the same whichever UAV flies which and if time runs backwards."""
        lanes = [tuple(stop for stop, _ in groupby(self.visits.stop[order].tolist())) for order in self.order]
        return min(sorted(lanes), sorted(lane[::-1] for lane in lanes))


class Router:
    """Makes the timetables of one mission in one geography. Lane i is on the channel of UAV i."""

    def __init__(self, model: Model, handling: Handling, geography: Geography, parameters: RoutingParameters) -> None:
        self._model = model
        self._handling = handling
        self.geography = geography
        self._parameters = parameters
        self.lanes = min(model.uavs, geography.stops)
        self._bands = model.world.radio.bands[: self.lanes]
        snr = self._snr_between_stops()
        self._signal = snr.diagonal().copy()
        self._snr = (snr + snr.T) / 2
        others = self.lanes / len(set(self._bands)) - 1
        self._interference = others * float(np.median(np.quantile(snr, _FAR_QUANTILE, axis=1)))
        self._best_rate = max(float(self._rate(0.0)), 1e-30)
        self._lane_nats = _CAPACITY * model.slots * self._best_rate
        self.level = model.goal.even_level(self.lanes * self._lane_nats)  # a generous estimate
        self._loss = self._leg_losses()
        self._gap, self._cap = _as_shannon(model)

    def _snr_between_stops(self) -> Array:
        """[stop, stop]: what the stations of the second hear from a UAV at the first."""
        scenario = self._model.scenario
        units = self._model.units
        geography = self.geography
        ends_m = []
        for places, height_m in (
            (geography.places[: geography.stops], scenario.fleet.min_altitude_m),
            (geography.centres, scenario.stations.height_m),
        ):
            xy = as_points(places)
            ends_m.append(np.column_stack([units.metres(xy), units.ground(xy) * units.length_m + height_m]))
        gain = scenario.propagation.gain(ends_m[0][:, None], ends_m[1])
        return gain * scenario.radio.max_power_w / scenario.radio.noise_w

    def _rate(self, reach: Array | float) -> Array:
        """At some distance from a typical stop, with the other lanes well away from it."""
        return self._model.typical_rate(np.asarray(reach), self._interference)

    def _leg_losses(self) -> Array:
        """[place, place]: the share of the mission that a leg costs, against hovering, while serving its nearer end."""
        distance = self.geography.distance
        grid = np.append(0, np.geomspace(0.01, distance.max() + 0.02, 128))
        first_half = (np.arange(32) + 0.5) / 64
        rate = self._rate(grid[:, None] * self._handling.progress(first_half, grid[:, None])).mean(axis=1)
        wasted = np.maximum(1 - rate / self._best_rate, 0.02)  # even under a cap, the shorter way is better
        return np.interp(distance, grid, self._handling.travel_slots(grid) * wasted / self._model.slots)

    def plain_style(self) -> Style:
        """The one to try if there is time for no more."""
        return Style(1.0, 0.0, 1.0, np.ones(self.geography.stops))

    def any_style(self, random: Generator) -> Style:
        stops = self.geography.stops
        style = Style(random.uniform(0.6, 1.6), self._parameters.noise / stops, 1.0, np.ones(stops))
        if not self._model.goal.selective:
            return style._replace(load=random.uniform(0.85, 1.1))
        starts = self.geography.start
        focus = random.integers(stops) if starts is None else random.choice(starts)
        away = self._handling.travel_slots(self.geography.distance[focus, :stops]) / self._model.slots
        pull = max(0.0, random.uniform(-_NEAR_FOCUS, _NEAR_FOCUS))
        chance = random.uniform(0, _APPEAL_SPREAD) * random.standard_normal(stops)
        return style._replace(
            load=min(random.uniform(0.4, 1.6), 1.0), appeal=np.exp(chance - pull * np.minimum(away, 9))
        )

    def _unordered(self, style: Style, random: Generator) -> Timetable:
        """Equal shares of a snake through the stops at a random angle. A stop that needs much gets several visits."""
        geography = self.geography
        nats = style.load * self.lanes * self._lane_nats
        wanted = self._model.goal.wanted(nats, self._lane_nats, style.appeal[geography.stop_of])
        wanted = wanted / wanted.sum() if wanted.any() else np.full(len(wanted), 1 / len(wanted))
        by_stop = np.bincount(geography.stop_of, wanted)
        cuts = np.ceil(by_stop * max(np.count_nonzero(by_stop) / 1.5, self.lanes) * (1 - 1e-6)).astype(int)
        stop = np.repeat(np.arange(geography.stops), cuts)
        visits = self._visits(stop, by_stop[stop] / cuts[stop], style.noise, random)

        turned = geography.places[stop] * np.exp(2j * np.pi * random.random())
        strips = np.array_split(np.argsort(turned.real, kind="stable"), math.ceil(math.sqrt(self.lanes)))
        snake = [strip[np.argsort(turned.imag[strip] * (-1) ** i, kind="stable")] for i, strip in enumerate(strips)]
        order = np.array_split(np.concatenate(snake), self.lanes)
        return Timetable(style, wanted, visits, order, [], np.ones(len(stop)), math.inf)

    def _visits(self, stop: Array, share: Array, noise: float, random: Generator) -> Visits:
        geography = self.geography
        factors = np.exp(noise * np.triu(random.standard_normal(self._loss.shape)))
        loss = self._loss * factors * factors.T
        opening, closing = (
            np.zeros((self.lanes, len(stop)))
            if places is None
            else _END_LOSS * legs[np.ix_(places[: self.lanes], stop)]
            for places, legs in ((geography.start, loss), (geography.end, loss.T))
        )
        return Visits(
            stop=stop,
            need=share * self.lanes * self._best_rate,
            signal=self._signal[stop],
            snr=self._snr[np.ix_(stop, stop)],
            loses=loss[np.ix_(stop, stop)],
            opening=opening,
            closing=np.ascontiguousarray(closing),
            bands=self._bands,
            cyclic=bool(self._model.scenario.fleet.closed_loop and geography.start is None),
            gap=self._gap,
            cap=self._cap,
        )

    def route(self, style: Style, seconds: float, meter: Meter, random: Generator) -> Timetable:
        """A new timetable."""
        if self._model.goal.selective:
            style = self._selected(style, seconds, meter, random)
        return self._ordered(style, seconds, meter, random)

    def _ordered(self, style: Style, seconds: float, meter: Meter, random: Generator) -> Timetable:
        first = self._unordered(style, random)
        return self._annealed(first, np.arange(len(first.pace)), self._parameters.hot, seconds, meter, random)

    def _selected(self, style: Style, seconds: float, meter: Meter, random: Generator) -> Style:
        """Choose which stops to visit: exchange the appeal of two at a time, and keep what the model values more."""
        goal = self._model.goal
        until = meter.seconds + seconds
        best = trial = style
        most = -math.inf
        for _ in range(_MOST_SELECTIONS):
            timetable = self._ordered(trial, seconds / 10, meter, random)
            nats = timetable.visits.need.sum() * self._model.slots / math.exp(timetable.cost)
            value = goal.value(goal.earned + goal.worth * timetable.wanted * nats)
            if value > most:
                best = trial
                most = value
                visited = np.unique(timetable.visits.stop)
            others = np.setdiff1d(np.arange(self.geography.stops), visited)
            if not others.size or not meter.charge(4e-4) or meter.seconds > until:
                break
            pair = np.array([random.choice(visited), random.choice(others)])
            appeal = best.appeal * np.exp(1e-3 * random.standard_normal(len(best.appeal)))  # which breaks ties
            appeal[visited] *= 1.01
            appeal[pair] = appeal[pair[::-1]]
            trial = best._replace(appeal=appeal)
        return best

    def reroute(self, timetable: Timetable, seconds: float, meter: Meter, random: Generator) -> Timetable:
        """The best timetable with other routes that a large neighbourhood search from this one finds in some time."""
        until = meter.seconds + seconds
        routes = timetable.routes()
        present = timetable
        best = None
        while True:
            heat = self._parameters.hot * random.uniform(0.7, 1.5) ** 2
            other = self._annealed(present, self._some_visits(present, random), heat, math.inf, meter, random)
            if other.cost < present.cost + _TOLERATED * random.exponential() / len(other.pace):
                present = other
            if (best is None or other.cost < best.cost) and other.routes() != routes:
                best = other
            if not meter.charge(3e-4) or meter.seconds >= until:
                return best or other

    def _some_visits(self, timetable: Timetable, random: Generator) -> Array:
        """The visits of a few lanes that pass near a random stop."""
        stop = timetable.visits.stop
        order = timetable.order
        away = self.geography.distance[random.choice(stop), stop]
        nearest = np.argsort([away[lane].min() for lane in order] * random.uniform(1, 2, len(order)))
        movable = np.concatenate(
            [order[lane] for lane in nearest[: random.integers(2, self._parameters.open_lanes + 1)]]
        )
        return movable[np.argsort(away[movable], kind="stable")[: self._parameters.open_visits]].astype(int)

    def _moves(self, stop: Array, movable: Array) -> Moves:
        parameters = self._parameters
        between = self.geography.distance[np.ix_(stop[movable], stop[movable])] - np.eye(len(movable))
        neighbours = movable[np.argsort(between, axis=1, kind="stable")[:, : parameters.neighbours]]
        odds = np.cumsum([parameters.relocate, parameters.swap, parameters.two_opt])
        return Moves(np.ascontiguousarray(neighbours), tuple((odds[:2] / odds[2]).tolist()), parameters.longest_segment)

    def _annealed(
        self, timetable: Timetable, movable: Array, heat: float, seconds: float, meter: Meter, random: Generator
    ) -> Timetable:
        """Move some visits while cooling from `heat`, within some time. Returns the best of the cooler stages."""
        parameters = self._parameters
        visits = timetable.visits
        size = len(timetable.pace)
        lanes = Lanes.of(timetable.order, timetable.pace)
        moves = self._moves(visits.stop, movable)
        each = move_seconds(size, len(timetable.order))
        count = int(min(parameters.moves_per_pair * len(movable) ** 2, seconds / each))
        stages = max(4, min(count // _MOVES_PER_STAGE, 40), count // (50 * _MOVES_PER_STAGE))
        best = None
        appraise(visits, lanes, 0)
        for progress in np.linspace(0, 1, stages).tolist():
            evenness = timetable.style.evenness * parameters.first_evenness ** max(0.0, 1 - progress / 0.9)
            temperature = heat * (parameters.cold / heat) ** progress / size
            anneal(visits, lanes, moves, count // stages, evenness, temperature, random)
            going = meter.charge(5e-5 + (size + count // stages) * each)
            judged = progress > _JUDGED_FROM or not going
            cost = appraise(visits, lanes, parameters.balancing_rounds * judged)
            if judged and (best is None or cost < best.cost):
                order, ends = (
                    [row[:n].copy() for row, n in zip(rows, lanes.length[:-2], strict=False)]
                    for rows in (lanes.order, lanes.ends)
                )
                best = timetable._replace(order=order, ends=ends, pace=lanes.pace.copy(), cost=cost)
            if not going:
                break
        assert best is not None
        return best


def _as_shannon(model: Model) -> tuple[float, float]:
    """The gap and cap with which Shannon's formula agrees with the modem at half the best rate, and at its top."""
    modem = model.world.radio.modem
    if not modem.table.size:
        return modem.gap, math.inf
    half = 0.5 * float(model.typical_rate(np.zeros(()), 0.0))
    entry = min(max(int(np.searchsorted(modem.table, half)), 1), modem.table.size - 1)
    return modem.gap * math.expm1(entry / modem.scale) / math.expm1(modem.table[entry]), float(modem.table[-1])
