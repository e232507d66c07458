"""Flights as the baseline planners hold them, and what they give. Axes are UAV, slot, then station or (east, north)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmsim import IDLE, Declined, Plan, Scenario, Shares, simulate
from swarmsim.physics import Zone, advance, closest_approach_m, gauss_rule, position_within

Array = NDArray[Any]

LEVEL_FEATURES = frozenset(
    {"height", "wind", "polygons", "zone-heights", "station-height", "channels", "snr-gap", "rate-cap"}
)
ALL_FEATURES = LEVEL_FEATURES | {"continuous", "terrain"}

MAX_LINKS = 50_000_000  # UAVs × slots × stations, at eight bytes each
_CHUNK = 1_000_000  # links worked out at once, which bounds the temporary arrays


@dataclass(frozen=True, eq=False)
class Flight:
    """Positions and velocities, each [UAV, slots + 1, 2], and heights [UAV, slots + 1] if not the usual one."""

    position_m: Array
    velocity_mps: Array
    altitude_m: Array | None = None

    @classmethod
    def launched(cls, start_m: Array, velocity_mps: Array, slot_s: float) -> "Flight":
        """The flight that follows from start points [UAV, 2] and velocities."""
        steps = advance(np.zeros(2), velocity_mps[:, :-1], velocity_mps[:, 1:], slot_s)
        return cls(np.concatenate([start_m[:, None], steps], axis=1).cumsum(axis=1), velocity_mps)

    def within(self, slot_s: float, fraction: float) -> tuple[Array, Array | None]:
        """The positions [UAV, slot, 2] and heights after a fraction of each slot."""
        motion = self.position_m[:, :-1], self.velocity_mps[:, :-1], self.velocity_mps[:, 1:]
        altitude_m = None if self.altitude_m is None else self.altitude_m[:, :-1] + fraction * np.diff(self.altitude_m)
        return position_within(*motion, slot_s, fraction), altitude_m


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


def circles_of(zones: Sequence[Zone]) -> tuple[Array, Array]:
    """The zones' centres [zone, 2] and radii [zone]."""
    centres_m = np.array([zone.center_m for zone in zones], dtype=float).reshape(-1, 2)
    return centres_m, np.array([zone.radius_m for zone in zones], dtype=float)


def rate_nodes(scenario: Scenario, most: int = 16) -> tuple[Array, Array]:
    """Where in a slot the planners take its rate, and the weights.

    A rate changes over a distance of about the UAV's height, so there is a node for each such distance. The simulator
    takes many more, which a choice between plans does not need.
    """
    if not scenario.continuous:
        return np.zeros(1), np.ones(1)
    fleet = scenario.fleet
    step_m = (fleet.max_speed_mps + scenario.wind.speed_mps) * scenario.time.slot_s
    return gauss_rule(min(math.ceil(step_m / fleet.altitude_m + 0.25), most))


def check_size(scenario: Scenario, uavs: int, planner: str) -> None:
    """Raise `Declined` if the scores of every link would not fit in memory."""
    per_slot = uavs * scenario.stations.count
    if (links := per_slot * scenario.time.slots) > MAX_LINKS:
        raise Declined(
            f"UAVs × slots × stations is {links:,}, and {planner} takes up to {MAX_LINKS:,}. "
            f"Set time.slots = {MAX_LINKS // per_slot}, with longer slots."
        )


def link_scores(scenario: Scenario, flight: Flight, power_w: Array) -> Array:
    """What each link [UAV, slot, station] would add to its station's score, with every UAV sending at `power_w`."""
    uavs, slots = power_w.shape
    slot_s = scenario.time.slot_s
    worth = scenario.score_terms()[1]
    scores = np.zeros((uavs, slots, scenario.stations.count))
    width = max(_CHUNK // (uavs * scenario.stations.count), 1)
    for fraction, weight in zip(*rate_nodes(scenario), strict=True):
        position_m, altitude_m = flight.within(slot_s, fraction)
        times_s = (np.arange(slots) + fraction) * slot_s
        for part in (slice(first, first + width) for first in range(0, slots, width)):
            gain = scenario.gain(
                position_m[:, part], None if altitude_m is None else altitude_m[:, part], times_s[part]
            )
            sinr = scenario.link_sinr(power_w[:, part, None] * gain)
            scores[:, part] += weight * worth * scenario.radio.rate_bps_hz(sinr)
    return scores


def station_scores(scores: Array, earned: Array, schedule: Array | Shares) -> Array:
    """Each station's score under a binary schedule [UAV, slot], or under shares."""
    if isinstance(schedule, Shares):
        gained = schedule.share * scores[schedule.uav, schedule.slot, schedule.station]
        return earned + np.bincount(schedule.station, gained, len(earned))
    uav, slot = np.nonzero(schedule != IDLE)
    station = schedule[uav, slot]
    return earned + np.bincount(station, scores[uav, slot, station], len(earned))


def scored_plan(
    scenario: Scenario,
    flight: Flight,
    power_w: Array,
    schedule: Array | Shares,
    notes: tuple[str, ...] = (),
    mounted: bool = False,
) -> Plan:
    """The plan in which idle UAVs are silent, claiming the least rate that it gives."""
    shares = schedule if isinstance(schedule, Shares) else None
    serves = schedule.largest() if isinstance(schedule, Shares) else schedule
    power_w = np.where(serves == IDLE, 0.0, power_w)
    motion = flight.position_m, flight.velocity_mps
    plan = Plan(*motion, power_w, serves, mounted, notes=notes, altitude_m=flight.altitude_m, shares=shares)
    if scenario.continuous:  # `rate_nodes` are too few for a claim
        return replace(plan, claimed_rate_bps_hz=simulate(scenario.as_foreseen(), plan).objective_bps_hz)
    totals = station_scores(link_scores(scenario, flight, power_w), scenario.score_terms()[0], schedule)
    return replace(plan, claimed_rate_bps_hz=totals.min())
