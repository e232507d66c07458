"""The stations' scores for a fixed schedule, and the gradient of their merit by flight and power.

A station that UAV m serves hears the signal S of m and the noise I, which is 1 plus the signals of the other UAVs on
m's channel. Its rate is a function of S/I, whose derivatives are 1/I by S and −S/I² by I.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import compiled, inlined
from .data import ABOVE, BACKOFF, Array, Channel, Ground, LinkModel, Scores
from .lbfgs import add
from .links import link_rate, link_snrs, power_of
from .merit import merit
from .points import add_to_state, sample


class Listeners(NamedTuple):
    """For each row of the schedule and each point: the station that is `served`, and its site.

    `places` is [layer, row, point], with 0 in the layer ABOVE.
    """

    served: Array
    sites: Array
    places: Array


class Heard(NamedTuple):
    """Room for what one row's listeners hear of one UAV. `snr` is [point], and the others are [layer, point]."""

    offsets: Array
    snr: Array
    slopes: Array


@inlined
def _listeners(serves: Array, radio: LinkModel) -> Listeners:
    rows, slots = serves.shape
    fractions = radio.samples.fractions
    served = np.empty((rows, fractions.size * slots), np.int64)
    sites = np.empty_like(served)
    places = np.zeros((4, rows, fractions.size * slots))
    stations = radio.stations
    station_sites = radio.sites
    last = stations.shape[0] - 1
    for row in range(rows):
        for s in range(fractions.size):
            t = fractions[s]
            for n in range(slots):
                i = s * slots + n
                k = served[row, i] = serves[row, n]
                start = min(n, last)
                end = min(n + 1, last)
                sites[row, i] = station_sites[start, k] if k >= 0 else -1
                for axis in range(ABOVE):
                    places[axis, row, i] = (1.0 - t) * stations[start, axis, k] + t * stations[end, axis, k]
    return Listeners(served, sites, places)


@inlined
def _powers(state: Array, serves: Array, samples: int) -> Array:
    """[UAV, point]."""
    slots = serves.shape[1]
    power = np.empty((state.shape[1], samples * slots))
    for m in range(state.shape[1]):
        for s in range(samples):
            for n in range(slots):
                power[m, s * slots + n] = power_of(state[BACKOFF, m, n]) if serves[m, n] >= 0 else 0.0
    return power


@compiled
def _listen(heard: Heard, listeners: Listeners, row: int, points: Array, j: int, channel: Channel) -> None:
    """What a row's listeners hear of UAV j at full power."""
    offsets = heard.offsets
    places = listeners.places
    for axis in range(offsets.shape[0]):
        for i in range(offsets.shape[1]):
            offsets[axis, i] = points[axis, j, i] - places[axis, row, i]
    link_snrs(channel, offsets, listeners.sites[row], heard.snr, heard.slopes)


@compiled
def rate_cost(
    state: Array, gradient: Array, serves: Array, radio: LinkModel, channel: Channel, ground: Ground, scores: Scores
) -> float:
    """Write the scores and prices. Return −scale·merit, and add its gradient to `gradient`."""
    uavs = state.shape[1]
    rows, slots = serves.shape
    fractions, weights = radio.samples
    size = fractions.size * slots
    points = sample(state, fractions, ground)
    listeners = _listeners(serves, radio)
    served = listeners.served
    power = _powers(state, serves, fractions.size)
    heard = Heard(np.empty((4, size)), np.empty(size), np.empty((4, size)))
    _, snr, slopes = heard
    modem = radio.modem

    # Forwards: each link's rate, and its score's derivatives by the signal and by the noise.
    by_signal = np.zeros((rows, size))
    by_noise = np.zeros((rows, size))
    for k in range(scores.score.size):
        scores.score[k] = radio.earned[k]
    for row in range(rows):
        signal = np.zeros(size)
        interference = np.zeros(size)
        for j in range(uavs):
            if radio.bands[j] == radio.bands[row % uavs]:
                _listen(heard, listeners, row, points, j, channel)
                total = signal if j == row % uavs else interference
                for i in range(size):
                    total[i] += power[j, i] * snr[i]
        for s in range(fractions.size):
            for i in range(s * slots, (s + 1) * slots):
                k = served[row, i]
                if k >= 0:
                    per_noise = 1.0 / (1.0 + interference[i])
                    sinr = signal[i] * per_noise
                    rate, slope = link_rate(sinr, modem)
                    worth = radio.worth[k] * weights[s]
                    scores.score[k] += worth * rate
                    by_signal[row, i] = worth * slope * per_noise
                    by_noise[row, i] = -by_signal[row, i] * sinr
    cost = -scores.scale * merit(scores)

    # Backwards: from the prices to each UAV's points and power.
    by_points = np.zeros(points.shape)
    by_log_power = np.zeros((uavs, size))
    by_score = np.empty(size)
    by_log_heard = np.empty(size)
    for row in range(rows):
        for i in range(size):
            by_score[i] = -scores.scale * scores.price[served[row, i]]
        for j in range(uavs):
            if radio.bands[j] == radio.bands[row % uavs]:
                _listen(heard, listeners, row, points, j, channel)
                by_heard = by_signal[row] if j == row % uavs else by_noise[row]
                for i in range(size):
                    by_log_heard[i] = by_score[i] * by_heard[i] * power[j, i] * snr[i]
                add(by_log_power[j], 1.0, by_log_heard)
                for axis in range(slopes.shape[0]):
                    for i in range(size):
                        by_points[axis, j, i] += by_log_heard[i] * slopes[axis, i]

    add_to_state(gradient, by_points, points, fractions, ground)
    for m in range(uavs):
        for s in range(fractions.size):
            for n in range(slots):
                backoff = state[BACKOFF, m, n]
                gradient[BACKOFF, m, n] -= 4.0 * backoff / (1.0 + backoff * backoff) * by_log_power[m, s * slots + n]
    return cost
