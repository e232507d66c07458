"""Who transmits in each slot, and to whom: best responses that raise the scores' merit, silence included.

A link's *benefit* is what it adds to its station's curve, or takes off its term of the soft minimum's sum. A station's
*need* is in proportion to its price. Each UAV in turn takes the station and power that give its slot the greatest
total benefit. In a shared slot, the first part settles the powers, and the other parts only choose stations.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..compiling import compiled, inlined, kernel
from .data import ABOVE, BACKOFF, EAST, NORTH, UP, Array, Channel, Ground, LinkModel, Scores
from .links import link_rate, link_snrs, power_of
from .merit import on_curve, top_exponent
from .points import sample

_CHOICES = 4  # for each UAV: the station that it serves, the nearest, and two that are needy and near
_PRESENT: Any = np.int64(0)  # the first of them; a plain 0 would have Numba compile its callee a second time
_LEAST_BACKOFF = 0.05  # exactly full power is a stationary point, which the descent could not leave
_GREATEST_EXPONENT = 100.0  # of a need, which keeps its fourth power finite


class Pass(NamedTuple):
    """Slots are chosen anew in the given `order`: the first `whole` of them, and then only those beside a handover.

    `low_power` is the one weak power to try. With `solos`, responses also start from each UAV transmitting alone.
    """

    order: Array
    whole: int
    low_power: float
    solos: bool


class Slot(NamedTuple):
    """One slot's options. `choices` [choice, UAV] are stations. `snr` [choice, UAV, other] is what they hear.

    `need` is [station].
    """

    choices: Array
    snr: Array
    need: Array


class Links(NamedTuple):
    """Each UAV's index into its choices, and its power."""

    pick: Array
    power: Array


class Standing(NamedTuple):
    """How station `k` stands."""

    k: int
    score: float
    worth: float
    need: float


class Room(NamedTuple):
    """Arrays that each slot uses again, for the links between all UAVs and one choice of each."""

    offsets: Array
    sites: Array
    snr: Array
    slopes: Array


@compiled
def _listen(slot: Slot, choice: int, points: Array, n: int, radio: LinkModel, channel: Channel, room: Room) -> None:
    """Set the `snr` of one choice of each UAV in slot n, as a geometric mean. Other channels are unheard."""
    uavs = radio.bands.size
    fractions, weights = radio.samples
    offsets, sites, snr, slopes = room
    stations = radio.stations
    start = min(n, stations.shape[0] - 1)
    end = min(n + 1, stations.shape[0] - 1)
    for s in range(weights.size):
        i = s * (points.shape[2] // weights.size) + n
        for m in range(uavs):
            k = slot.choices[choice, m]
            site = radio.sites[start, k] if k >= 0 else -1
            for j in range(uavs):
                sites[m * uavs + j] = site if radio.bands[j] == radio.bands[m] else -1
                offsets[ABOVE, m * uavs + j] = points[ABOVE, j, i]
            for axis in range(ABOVE):
                place = (1.0 - fractions[s]) * stations[start, axis, k] + fractions[s] * stations[end, axis, k]
                for j in range(uavs):
                    offsets[axis, m * uavs + j] = points[axis, j, i] - place
        link_snrs(channel, offsets, sites, snr, slopes)
        for m in range(uavs):
            for j in range(uavs):
                heard = snr[m * uavs + j] if sites[m * uavs + j] >= 0 else 0.0
                if weights.size > 1:
                    heard = heard ** weights[s]
                slot.snr[choice, m, j] = slot.snr[choice, m, j] * heard if s else heard


@inlined
def _shortlist(slot: Slot, choice: int, points: Array, n: int, radio: LinkModel, appeal: Array, rank: Array) -> None:
    """Give each UAV a further choice in slot n: the station with the most (need·worth)^p / distance².

    The power p is 0, 2 and 4 for the second, third and fourth choices. `appeal` and `rank` are room, by station.
    """
    samples = radio.samples.weights.size
    i = samples // 2 * (points.shape[2] // samples) + n
    stations = radio.stations[min(n, radio.stations.shape[0] - 1)]
    for k in range(appeal.size):
        square = (slot.need[k] * radio.worth[k]) ** 2
        appeal[k] = 1.0 if choice == 1 else square if choice == 2 else square * square
    for m in range(slot.choices.shape[1]):
        east = points[EAST, m, i]
        north = points[NORTH, m, i]
        up = points[UP, m, i]
        for k in range(rank.size):
            spread = (east - stations[EAST, k]) ** 2 + (north - stations[NORTH, k]) ** 2 + (up - stations[UP, k]) ** 2
            rank[k] = appeal[k] / (spread + 1e-9)
        for earlier in range(choice):
            if slot.choices[earlier, m] >= 0:
                rank[slot.choices[earlier, m]] = -1.0
        best = 0
        most = rank[0]
        for k in range(rank.size):
            if rank[k] > most:
                best = k
                most = rank[k]
        slot.choices[choice, m] = best


@compiled
def _noise(snr: Array, choice: int, m: int, power: Array) -> float:
    total = 1.0
    for j in range(power.size):
        total += power[j] * snr[choice, m, j] if j != m else 0.0
    return total


@compiled
def _need(curves: Array, k: int, score: float, exponent: float) -> float:
    if curves.size:
        return on_curve(curves, k, score)[1]
    return math.exp(max(-_GREATEST_EXPONENT, min(_GREATEST_EXPONENT, exponent)))


@compiled
def _benefit(curves: Array, beta: float, station: Standing, rate: float) -> float:
    """Of giving a station a link of some rate."""
    k, score, worth, need = station
    if curves.size:
        return on_curve(curves, k, score + worth * rate)[0] - on_curve(curves, k, score)[0]
    return -need * math.expm1(-beta * worth * rate)


@inlined
def _respond(
    slot: Slot, links: Links, m: int, radio: LinkModel, scores: Scores, low_power: float, settled: bool
) -> float:
    """Give UAV m the pick, and unless it is `settled` the power, that are best for everyone.

    Returns the slot's benefit. A pick of −1 is no station.
    """
    choices, snr, need = slot
    pick, power = links
    modem = radio.modem
    curves = scores.curves
    beta = scores.beta
    weak = power[m] if 0.0 < power[m] < 0.99 else low_power
    levels = (power[m], 0.0) if settled else (1.0, weak)
    power[m] = 0.0
    pick[m] = -1
    undisturbed = loud_harm = weak_harm = 0.0  # the others' benefit, and what UAV m would take from it at each level
    for j in range(pick.size):
        if pick[j] >= 0 and not settled:
            k = choices[pick[j], j]
            station = Standing(k, scores.score[k], radio.worth[k], need[k])
            signal = power[j] * snr[pick[j], j, j]
            noise = _noise(snr, pick[j], j, power)
            heard = snr[pick[j], j, m]
            alone = _benefit(curves, beta, station, link_rate(signal / noise, modem)[0])
            undisturbed += alone
            if heard > 0.0:
                loud_rate = link_rate(signal / (noise + heard), modem)[0]
                weak_rate = link_rate(signal / (noise + weak * heard), modem)[0]
                loud_harm += alone - _benefit(curves, beta, station, loud_rate)
                weak_harm += alone - _benefit(curves, beta, station, weak_rate)

    best_gain = -1e-300  # a link that harms nobody is better than silence, however little it is needed
    best_level = levels[0] if settled else 0.0
    for choice in range(_CHOICES):
        k = choices[choice, m]
        free = k >= 0
        for j in range(pick.size):
            if j != m and pick[j] >= 0 and choices[pick[j], j] == k:
                free = False
        if free:
            station = Standing(k, scores.score[k], radio.worth[k], need[k])
            sinr = snr[choice, m, m] / _noise(snr, choice, m, power)
            for level, harm in ((levels[0], loud_harm), (levels[1], weak_harm)):
                if level > 0.0:
                    gain = _benefit(curves, beta, station, link_rate(level * sinr, modem)[0]) - harm
                    if gain > best_gain:
                        best_gain = gain
                        best_level = level
                        pick[m] = choice
    power[m] = best_level
    return undisturbed + best_gain


@compiled
def _choose(
    slot: Slot, best: Links, trial: Links, first: int, radio: LinkModel, scores: Scores, how: Pass, part: int
) -> None:
    """Improve the `best` links by a round of responses that begins with UAV `first`."""
    uavs = best.pick.size
    settled = part > 0
    most = -1.0
    for solo in range(-1, uavs if how.solos and not settled else 0):
        for m in range(uavs):
            trial.pick[m] = best.pick[m] if solo < 0 else -1
            trial.power[m] = best.power[m] if solo < 0 else 0.0
        benefit = 0.0
        for turn in range(uavs):
            m = (turn + (first if solo < 0 else solo)) % uavs
            benefit = _respond(slot, trial, m, radio, scores, how.low_power, settled)
        if benefit > most * (1.0 + 1e-9):
            most = benefit
            for m in range(uavs):
                best.pick[m] = trial.pick[m]
                best.power[m] = trial.power[m]


@compiled
def _credit(slot: Slot, links: Links, sign: float, radio: LinkModel, scores: Scores, top: float) -> None:
    """Add the links' rates to the scores, or take them out, and update the needs."""
    modem = radio.modem
    curves = scores.curves
    for m in range(links.pick.size):
        choice = links.pick[m]
        if choice >= 0:
            k = slot.choices[choice, m]
            sinr = links.power[m] * slot.snr[choice, m, m] / _noise(slot.snr, choice, m, links.power)
            scores.score[k] += sign * radio.worth[k] * link_rate(sinr, modem)[0]
            exponent = scores.bias[k] - scores.beta * scores.score[k] - top
            slot.need[k] = _need(curves, k, scores.score[k], exponent)


@compiled
def _take_up(slot: Slot, links: Links, serves: Array, part: int, n: int) -> None:
    """Make what the schedule holds for a part of slot n each UAV's first choice and its pick."""
    uavs = links.pick.size
    for m in range(uavs):
        k = slot.choices[0, m] = serves[part * uavs + m, n]
        links.pick[m] = 0 if k >= 0 and links.power[m] > 0.0 else -1


@inlined
def _beside_handover(serves: Array, n: int) -> bool:
    following = (n + 1) % serves.shape[1]
    changes = False
    for row in range(serves.shape[0]):
        changes |= serves[row, n] != serves[row, n - 1] or serves[row, n] != serves[row, following]
    return changes


@kernel
def reschedule(
    state: Array, serves: Array, radio: LinkModel, channel: Channel, ground: Ground, scores: Scores, how: Pass
) -> None:
    """Choose links anew, in `serves` and in the state's powers. The scores must be up to date, and are kept so."""
    uavs = state.shape[1]
    parts = serves.shape[0] // uavs
    stations = scores.score.size
    pairs = uavs * uavs
    points = sample(state, radio.samples.fractions, ground)
    slot = Slot(np.empty((_CHOICES, uavs), np.int64), np.empty((_CHOICES, uavs, uavs)), np.empty(stations))
    links = Links(np.empty(uavs, np.int64), np.empty(uavs))
    trial = Links(np.empty(uavs, np.int64), np.empty(uavs))
    room = Room(np.empty((4, pairs)), np.empty(pairs, np.int64), np.empty(pairs), np.empty((4, pairs)))
    appeal = np.empty(stations)
    rank = np.empty(stations)
    top = top_exponent(scores)
    for k in range(stations):
        slot.need[k] = _need(scores.curves, k, scores.score[k], scores.bias[k] - scores.beta * scores.score[k] - top)

    for turn in range(how.order.size):
        n = how.order[turn]
        if turn >= how.whole and not _beside_handover(serves, n):
            continue
        for m in range(uavs):
            links.power[m] = power_of(state[BACKOFF, m, n]) if serves[m, n] >= 0 else 0.0
        for part in range(parts):
            _take_up(slot, links, serves, part, n)
            _listen(slot, _PRESENT, points, n, radio, channel, room)
            _credit(slot, links, -1.0, radio, scores, top)
        for part in range(parts):
            _take_up(slot, links, serves, part, n)
            for choice in range(0 if parts > 1 else 1, _CHOICES):
                if choice:
                    _shortlist(slot, choice, points, n, radio, appeal, rank)
                _listen(slot, choice, points, n, radio, channel, room)
            _choose(slot, links, trial, n, radio, scores, how, part)
            _credit(slot, links, 1.0, radio, scores, top)
            for m in range(uavs):
                serves[part * uavs + m, n] = slot.choices[links.pick[m], m] if links.pick[m] >= 0 else -1
        for m in range(uavs):
            if links.power[m] > 0.0:
                state[BACKOFF, m, n] = math.sqrt(max(1.0 / math.sqrt(links.power[m]) - 1.0, _LEAST_BACKOFF**2))
