"""Whom `greedy`'s UAVs serve in a slot, at full power."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmsim import IDLE, Observation

from ..flight import Array
from .needs import Needs

_MOST_PARTS = 64  # of a slot that is shared
_TURNS = 16  # parts that each station gets over the mission, on average


def whole_slot(now: Observation, needs: Needs, prices: Array) -> Array:
    """Switch on links one by one, best first, for as long as their priced sum grows."""
    scenario = now.scenario
    slot_s = scenario.time.slot_s
    received_w = now.gain * scenario.radio.max_power_w

    def priced(sinr: Array) -> Array:
        return prices * needs.worth(scenario.radio.rate_bps_hz(sinr), now.received_bits_per_hz, slot_s, slot_s)

    serves = np.full(len(now.working), IDLE)
    total = 0.0
    alone = priced(received_w / scenario.radio.noise_w) * now.working[:, None]
    while alone.max() > 0:
        uav, station = np.unravel_index(alone.argmax(), alone.shape)
        serves[uav] = station
        alone[uav] = 0.0
        on = serves != IDLE
        links = priced(scenario.link_sinr(received_w * on[:, None]))[on, serves[on]]
        if links.sum() > total and links.all():
            total = links.sum()
            alone[:, station] = 0.0
        else:
            serves[uav] = IDLE
    return serves


def shares_of_slot(now: Observation, needs: Needs, serves: Array) -> Array:
    """Shares [UAV, station] for the UAVs that would serve in a whole slot. Each part of it is priced anew."""
    scenario = now.scenario
    uavs, stations = now.gain.shape
    on = serves != IDLE
    rates_bps_hz = scenario.radio.rate_bps_hz(scenario.link_sinr(now.gain * scenario.radio.max_power_w * on[:, None]))
    turns = scenario.time.slots if needs.by_age else _TURNS
    parts = min(math.ceil(turns * stations / (max(on.sum(), 1) * scenario.time.slots)), _MOST_PARTS)
    part_s = scenario.time.slot_s / parts
    received = now.received_bits_per_hz.copy()
    shares = np.zeros((uavs, stations))
    for left in range(parts, 0, -1):
        links = needs.prices(received, part_s) * needs.worth(rates_bps_hz, received, part_s, left * part_s)
        uav, station = linear_sum_assignment(links, maximize=True)
        useful = links[uav, station] > 0
        shares[uav[useful], station[useful]] += 1 / parts
        received[station[useful]] += rates_bps_hz[uav[useful], station[useful]] * part_s
    return shares
