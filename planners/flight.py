"""Flights as the baseline planners hold them, and what they give. Axes are UAV, slot, then station or (east, north)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmsim import IDLE, Plan, Scenario
from swarmsim.physics import advance, closest_approach_m, link_sinr, rate_bps_hz

Array = NDArray[Any]

_CHUNK = 1_000_000  # links worked out at once, which bounds the temporary arrays


@dataclass(frozen=True, eq=False)
class Flight:
    """Positions and velocities, each [UAV, slots + 1, 2]."""

    position_m: Array
    velocity_mps: Array

    @classmethod
    def launched(cls, start_m: Array, velocity_mps: Array, slot_s: float) -> "Flight":
        """The flight that follows from start points [UAV, 2] and velocities."""
        steps = advance(np.zeros(2), velocity_mps[:, :-1], velocity_mps[:, 1:], slot_s)
        return cls(np.concatenate([start_m[:, None], steps], axis=1).cumsum(axis=1), velocity_mps)


def points(numbers: Array) -> Array:
    """Complex numbers east + north·j as vectors [..., 2]."""
    return np.stack([numbers.real, numbers.imag], axis=-1)


def keeps_away(offset_m: Array, velocity_mps: Array, least_m: Any, slot_s: float) -> bool:
    """Whether relative motions [pair, slots + 1, 2] stay `least_m` (one value, or [pair, 1]) from zero at all times."""
    speed = np.linalg.norm(velocity_mps, axis=-1)
    reach_m = np.maximum(speed[:, :-1], speed[:, 1:]) * slot_s
    least_m = np.broadcast_to(least_m, reach_m.shape)
    near = np.linalg.norm(offset_m[:, :-1], axis=-1) - reach_m < least_m
    if not near.any():
        return True
    motion = offset_m[:, :-1][near], velocity_mps[:, :-1][near], velocity_mps[:, 1:][near]
    return bool((closest_approach_m(*motion, slot_s) >= least_m[near] * (1 - 1e-9)).all())


def zones(scenario: Scenario) -> tuple[Array, Array]:
    """The no-fly zones' centres [zone, 2] and radii [zone]."""
    centres_m = np.array([zone.center_m for zone in scenario.no_fly], dtype=float).reshape(-1, 2)
    return centres_m, np.array([zone.radius_m for zone in scenario.no_fly], dtype=float)


def link_scores(scenario: Scenario, position_m: Array, power_w: Array) -> Array:
    """What each link [UAV, slot, station] would add to its station's score, with every UAV sending at `power_w`."""
    (uavs, slots), stations = power_w.shape, scenario.stations.count
    worth = scenario.score_terms()[1]
    scores = np.empty((uavs, slots, stations))
    width = max(_CHUNK // (uavs * stations), 1)
    for first in range(0, slots, width):
        part = slice(first, min(first + width, slots))
        received_w = power_w[:, part, None] * scenario.gain(position_m[:, part])
        scores[:, part] = worth * rate_bps_hz(link_sinr(received_w, scenario.radio.noise_w))
    return scores


def station_scores(scores: Array, earned: Array, serves: Array) -> Array:
    """Each station's score under a binary schedule [UAV, slot]."""
    uav, slot = np.nonzero(serves != IDLE)
    station = serves[uav, slot]
    return earned + np.bincount(station, scores[uav, slot, station], len(earned))


def scored_plan(scenario: Scenario, flight: Flight, power_w: Array, serves: Array, notes: tuple[str, ...] = ()) -> Plan:
    """The plan in which idle UAVs are silent, claiming the objective that it gives."""
    power_w = np.where(serves == IDLE, 0.0, power_w)
    totals = station_scores(link_scores(scenario, flight.position_m, power_w), scenario.score_terms()[0], serves)
    return Plan(flight.position_m, flight.velocity_mps, power_w, serves, claimed_rate_bps_hz=totals.min(), notes=notes)
