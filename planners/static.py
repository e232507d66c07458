"""The baseline without flight."""

import heapq
from dataclasses import replace
from typing import Annotated

import numpy as np

from swarmsim import IDLE, Plan, Scenario
from swarmsim.flights.types import as_points

from .circular.clusters import clusters
from .flight import ALL_FEATURES, Array, Flight, check_size, link_scores, scored_plan
from .schedule import best_schedule, check_floor


class Static:
    """Mounted transmitters at full power: one over the stations' centroid, or one for each UAV."""

    supported_features = ALL_FEATURES | {"base"}
    objectives = ("concave",)

    def __init__(
        self, per_uav: Annotated[bool, "one transmitter for each UAV, at the stations' K-means centres"] = False
    ) -> None:
        self._per_uav = per_uav

    def plan(self, scenario: Scenario) -> Plan:
        points_m = self._points_m(scenario)
        shape = len(points_m), scenario.time.slots + 1, 2
        standing = Flight(np.broadcast_to(points_m[:, None], shape), np.zeros(shape))
        power_w = np.full((len(points_m), scenario.time.slots), scenario.radio.max_power_w)
        if len(points_m) == 1 and scenario.objective.is_least_rate and not (scenario.moves or scenario.radio.shared):
            serves, least = _in_turn(scenario, points_m[0])
            power_w *= serves != IDLE
            return Plan(standing.position_m, standing.velocity_mps, power_w, serves, True, claimed_rate_bps_hz=least)
        check_size(scenario, len(points_m), "static")
        scores = link_scores(scenario, standing, power_w)
        schedule = best_schedule(scenario, scores)
        check_floor(scenario, scores, schedule, "static")
        return scored_plan(scenario, standing, power_w, schedule, mounted=True)

    def _points_m(self, scenario: Scenario) -> Array:
        fleet = scenario.fleet
        if fleet.start_m is not None and scenario.stations.elapsed_s.any():  # under way, and so already mounted
            return fleet.start_m if self._per_uav else fleet.start_m[:1]
        if not self._per_uav:
            return scenario.stations.xy_m.mean(axis=0, keepdims=True)
        unbound = replace(fleet, start_m=None, end_m=None, start_velocity_mps=None)
        return as_points([cluster.centre_m for cluster in clusters(replace(scenario, fleet=unbound))])


def _in_turn(scenario: Scenario, point_m: Array) -> tuple[Array, float]:
    """One transmitter's schedule [1, slot] for the least rate, and that rate.

    Every slot is alike, so giving each to the station in reach that is furthest behind is exactly optimal.
    """
    radio = scenario.radio
    earned, worth = scenario.score_terms()
    step = worth * radio.rate_bps_hz(radio.max_power_w * scenario.gain(point_m) / radio.noise_w)
    queue = sorted((float(earned[station]), station) for station in np.flatnonzero(step).tolist())
    serves = np.full((1, scenario.time.slots), IDLE)
    for slot in range(scenario.time.slots if queue else 0):
        total, station = queue[0]
        serves[0, slot] = station
        heapq.heapreplace(queue, (total + float(step[station]), station))
    return serves, min([*earned[step == 0], *(total for total, _ in queue)])
