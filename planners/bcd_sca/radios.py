"""Concave lower bounds on the stations' scores: with one power for each UAV, and with the paper's one for each link.

Received powers are in units of the noise. A rate is log(all received + 1) − log(interference + 1), and the second
logarithm is replaced by its tangent. Only UAVs on the link's channel count, and its own signal is divided by the
SNR gap. Under continuous scoring, each link has such a term at each of several instants of its slot.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import cvxpy as cp
import numpy as np

from swarmsim import Scenario
from swarmsim.flights.types import as_points

from ..flight import Array, Flight, link_scores
from .motion import FlightVariables
from .solving import Expression, squares_within, summing

_STEEPEST = 4.0  # half the greatest exponent of path loss that a step believes; a shadow's edge would stop it
_TABLE_SPAN = 1.3  # a rate table's slope is taken from an SINR over this factor to one times it
_DEATH = 10.0  # the price of a link's fall below the least SINR, for each neper
_HEARD = 1.01  # times the least SINR, where that price begins


class Bound(NamedTuple):
    """By how much each station's score rises at least, the cones behind that, and the radio's new setting."""

    rise: Expression
    constraints: list[Expression]
    setting: Expression


class Transmitters(Protocol):
    """How the transmitters enter the problem. `setting` is the radio's own array of variables."""

    def scores(self, flight: Flight, setting: Array) -> Array:
        """What each link [UAV, slot, station] would add to its station's score."""
        ...

    def bound(self, motion: FlightVariables, setting: Array, shares: Array) -> Bound:
        """The bound that is exact at the old flight and setting, for the schedule `shares`."""
        ...

    def within_limits(self, flight: Flight, setting: Array) -> Array:
        """The nearest setting that the greatest power allows."""
        ...


def _full_snr(scenario: Scenario, ground_m2: Array) -> Array:
    return scenario.gain_at(ground_m2) * (scenario.radio.max_power_w / scenario.radio.noise_w)


def _geometry(motion: FlightVariables, position_m: Array, antenna_m: Array) -> tuple[Array, Array, Array]:
    """For each link: its offset in altitudes, its SNR at full power, and its fade.

    The fade is −d log(gain) / d|offset|². In free space, and to first order in any radial channel, the gain is then the
    old one over 1 + fade·(the change in |offset|²). Any other gain is sampled on the line from the station outwards.
    """
    scenario = motion.scenario
    offset = (position_m - antenna_m[..., :2]) / motion.unit_m
    square = (offset**2).sum(axis=-1)
    radial = scenario.propagation.channel is not None
    step = (1e-5 if radial else 0.05) * (1 + square)

    def snr_at(squared: Array) -> Array:
        if radial:
            return np.maximum(_full_snr(scenario, squared * motion.unit_m**2), 1e-300)
        bearing = np.exp(1j * np.angle(offset @ np.array([1, 1j])))
        xy_m = antenna_m[..., :2] + as_points(bearing * np.sqrt(squared) * motion.unit_m)
        uav_m = np.concatenate([xy_m, np.full((*square.shape, 1), scenario.fleet.altitude_m)], axis=-1)
        gain = scenario.propagation.gain(uav_m, antenna_m)
        return np.maximum(gain * (scenario.radio.max_power_w / scenario.radio.noise_w), 1e-300)

    snr = snr_at(square)
    fade = np.maximum(snr / snr_at(square + step) - 1, 0) / step
    return offset, snr, fade if radial else np.minimum(fade, _STEEPEST / (1 + square))


class _Links(NamedTuple):
    """The links that have a share, once for each node of their slot. `weight` is the share times the node's weight.

    `interferes` and `counts` are [UAV, link]: who else is on the channel, and the factor on each UAV's received power.
    """

    node: Array
    slot: Array
    station: Array
    weight: Array
    interferes: Array
    counts: Array

    @classmethod
    def of(cls, motion: FlightVariables, shares: Array) -> "_Links":
        weights = motion.spots.weights[:, None, None, None] * shares
        node, server, slot, station = np.nonzero(weights)
        channels = motion.scenario.uav_channels[: len(shares)]
        own = np.arange(len(shares))[:, None] == server
        interferes = (channels[:, None] == channels[server]) & ~own
        return cls(
            node, slot, station, weights[weights > 0], interferes, interferes + own / motion.scenario.radio.snr_gap
        )

    def by_station(self, scenario: Scenario, nepers: Expression, received: Array) -> Expression:
        """From the rise in each link's rate before the cap to the rise in each station's score.

        `received` [UAV, link] holds the old powers, times `counts`.
        """
        if scenario.radio.least_sinr:
            nepers = _true_rise(scenario, nepers, received, self.interferes)
        elif (cap := scenario.radio.max_rate_bps_hz * np.log(2)) < np.inf:
            spare = cap - np.log((received.sum(axis=0) + 1) / ((received * self.interferes).sum(axis=0) + 1))
            nepers = cp.minimum(nepers, spare) - np.minimum(spare, 0)
        weights = self.weight * scenario.score_terms()[1][self.station] / np.log(2)
        return summing(self.station, np.arange(weights.size), weights, (scenario.stations.count, weights.size)) @ nepers


def _true_rise(scenario: Scenario, nepers: Expression, received: Array, interferes: Array) -> Expression:
    """From the rise in Shannon's rate to that in a rate which follows a table, or ends at a least SINR."""
    radio = scenario.radio
    ratio = (received * ~interferes).sum(axis=0) / ((received * interferes).sum(axis=0) + 1)
    least = radio.least_sinr / radio.snr_gap * _HEARD
    rate = radio.rate_bps_hz(ratio * radio.snr_gap) * np.log(2)
    top = radio.max_rate_bps_hz * np.log(2)
    slope = np.ones(ratio.size)
    full = np.expm1(min(top, 200))  # the ratio at which the rate reaches its top
    if radio.rate_table is not None:
        full = max(10 ** (radio.rate_table[-1][0] / 10), least)
        high = np.clip(ratio * _TABLE_SPAN, least * _TABLE_SPAN, max(full, least * _TABLE_SPAN))
        low = np.maximum(high / _TABLE_SPAN**2, least)
        slope = (radio.rate_bps_hz(high) - radio.rate_bps_hz(low)) * np.log(2) / (np.log1p(high) - np.log1p(low))
    if top < np.inf:
        spare = np.log1p(full) - np.log1p(ratio)
        capped = cp.minimum(nepers, spare) - np.minimum(spare, 0)
    else:
        capped = nepers
    fall = cp.pos(np.minimum(np.log1p(least) - np.log1p(ratio), 0) - nepers)
    return cp.multiply(slope * (rate > 0), capped) - cp.multiply(_DEATH * rate, fall)


@dataclass(frozen=True)
class OnePower:
    """Each UAV has one power in a slot, which every station hears. The setting is u = √(p / Pmax), [UAV, slot].

    The received power u²/D is convex in u and the path loss D together. Its tangent bounds the total from below. For
    the interference, the tangent of D in position leaves a rotated cone.
    """

    scenario: Scenario
    adjustable: bool

    def power_w(self, setting: Array) -> Array:
        return setting**2 * self.scenario.radio.max_power_w

    def scores(self, flight: Flight, setting: Array) -> Array:
        return link_scores(self.scenario, flight, self.power_w(setting))

    def within_limits(self, flight: Flight, setting: Array) -> Array:
        return np.clip(setting, 0.0, 1.0)

    def bound(self, motion: FlightVariables, setting: Array, shares: Array) -> Bound:
        uavs, slots = setting.shape
        amplitude = cp.Variable(setting.size) if self.adjustable else cp.Constant(setting.ravel())
        constraints = [amplitude >= 0, amplitude <= 1] if self.adjustable else []
        served = _Links.of(motion, shares)
        spots = motion.spots
        sender = np.arange(uavs)[:, None]
        links = served.slot.size
        spot = (served.node, sender, served.slot)
        link = np.arange(links)
        row = spots.rows[spot]  # [UAV, link]
        sent = sender * slots + served.slot
        offset, snr, fade = _geometry(
            motion, spots.position_m[spot], spots.antennas_m[served.node, served.slot, served.station]
        )
        snr = snr * served.counts
        old = setting[sender, served.slot]
        received = snr * old**2
        total = received.sum(axis=0) + 1

        loss = received * fade / total
        growth = (  # of the total, as a factor
            (2 - total) / total
            + summing(link, sent, 2 * snr * old / total, (links, setting.size)) @ amplitude
            - motion.along(spots.shift, link, row, 2 * loss[..., None] * offset, links)
            - summing(link, row, loss, (links, motion.shift_squared.size)) @ motion.shift_squared
        )
        shrinkage = cp.Variable(links)  # log x ≥ 1 − 1/x spares the solver its exponential cones
        constraints.append(squares_within([np.ones(links)], shrinkage, growth))
        nepers = 1 - shrinkage
        if (others := served.interferes).any():
            heard_by = np.nonzero(others)[1]
            terms = np.arange(others.sum())
            floor = (received * others).sum(axis=0) + 1
            heard = cp.Variable(terms.size)  # as shares of the old interference and noise
            path_loss = 1 + motion.along(
                spots.shift, terms, row[others], (2 * fade[..., None] * offset)[others], terms.size
            )
            strength = cp.multiply(np.sqrt(snr / floor)[others], amplitude[sent[others]])
            constraints.append(squares_within([strength], heard, path_loss))
            nepers += 1 - 1 / floor - summing(heard_by, terms, 1, (links, terms.size)) @ heard
        return Bound(served.by_station(self.scenario, nepers, received), constraints, amplitude)


@dataclass(frozen=True)
class PowerPerLink:
    """(P4) as printed. The setting is the received power B [UAV, slot, station], each free up to its limit (15).

    No transmitter can do this: it lets a UAV be loud at one station and silent at the next.
    """

    scenario: Scenario

    def loudest(self, flight: Flight) -> Array:
        radio = self.scenario.radio
        time = self.scenario.time
        gain = self.scenario.gain(flight.position_m[:, :-1], time_s=np.arange(time.slots) * time.slot_s)
        return gain * (radio.max_power_w / radio.noise_w)

    def scores(self, flight: Flight, setting: Array) -> Array:
        scenario = self.scenario
        radio = replace(self.scenario.radio, noise_w=1.0)
        return scenario.score_terms()[1] * radio.rate_bps_hz(replace(scenario, radio=radio).link_sinr(setting))

    def within_limits(self, flight: Flight, setting: Array) -> Array:
        return np.clip(setting, 0.0, self.loudest(flight))

    def bound(self, motion: FlightVariables, setting: Array, shares: Array) -> Bound:
        uav, slot, station = np.indices(setting.shape).reshape(3, -1)
        offset, snr, fade = _geometry(
            motion, motion.flight.position_m[uav, slot], motion.spots.antennas_m[0, slot, station]
        )
        row = motion.rows[uav, slot]
        every = np.arange(setting.size)
        level = cp.Variable(setting.size, nonneg=True)  # B over its old limit
        # Appendix D's parabola, which has everywhere the curvature that the gain has overhead.
        curvature = _full_snr(self.scenario, np.zeros(1)) / snr
        tangent = 1 - motion.along(motion.shift, every, row, 2 * fade[:, None] * offset, every.size)
        limit = level <= tangent - cp.multiply(curvature, motion.shift_squared[row])

        served = _Links.of(motion, shares)
        link = np.arange(served.slot.size)
        sent = every.reshape(setting.shape)[:, served.slot, served.station]
        growths = []
        for counted in (served.counts, served.interferes):
            old = (setting.ravel()[sent] * counted).sum(axis=0) + 1
            growths.append(1 / old + summing(link, sent, snr[sent] * counted / old, (link.size, every.size)) @ level)
        nepers = cp.log(growths[0]) - (growths[1] - 1)
        rise = served.by_station(self.scenario, nepers, setting.ravel()[sent] * served.counts)
        return Bound(rise, [limit], cp.multiply(snr, level))
