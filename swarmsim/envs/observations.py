"""From an observation to a policy's numbers, each scaled to about ±1. docs/reference/learning.md has the layout."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.engine.observation import Observation
from swarmsim.planning.control import usual_launch

BOUND = 10.0  # every entry is clipped to ± this
MISSION_COLUMNS, UAV_COLUMNS, STATION_COLUMNS = 3, 10, 5
_LEAD_SLOTS = 5  # a lead of this many of the best slots reads 0.5


def to_vector(observation: Observation, *, uav: int | None = None, stations: int | None = None) -> Array:
    """What `gym_env` would give its agent, or what `parallel_env` would give the agent of a `uav`.

    `stations` leaves room for that many, as the environments do for those that will join.
    """
    uavs, known = len(observation.status), len(observation.present)
    if stations is not None and not (isinstance(stations, int | np.integer) and stations >= known):
        raise InputError(
            f"stations = {shown(stations)}, and {known} have appeared. Give a whole number, {known} or more."
        )
    if uav is not None and not (isinstance(uav, int | np.integer) and 0 <= uav < uavs):
        raise InputError(f"uav = {shown(uav)}: give a whole number from 0 to {uavs - 1}.")
    encoder = Encoder(observation, known if stations is None else stations)
    return encoder.for_fleet(observation) if uav is None else encoder.for_uavs(observation)[uav]


def vector_size(uavs: int, stations: int, linked_uavs: int) -> int:
    """The length of a vector that has the links of some of the UAVs."""
    return MISSION_COLUMNS + UAV_COLUMNS * uavs + (STATION_COLUMNS + linked_uavs) * stations


def score_divisors_s(now: Observation) -> Array:
    """A station's bits per hertz over this are its rate / weight if it gets no more. It is 0 for one that never counts.

    It changes only with an event.
    """
    span_s = now.elapsed_s + now.present * (now.scenario.time.duration_s - now.time_s)
    return span_s * now.weights / now.weights.mean()


class Encoder:
    """Encodes the observations from `first` until the next event, with room for some number of stations.

    What only an event can change is worked out once. The blocks are views of one vector, which each call fills in.
    """

    def __init__(self, first: Observation, room: int) -> None:
        self._scenario = scenario = first.scenario
        fleet, radio, xy_m = scenario.fleet, scenario.radio, scenario.stations.xy_m
        uavs, known = len(first.status), len(first.present)
        self._centre_m = xy_m.mean(axis=0)
        self._length_m = max(float(abs(xy_m - self._centre_m).max()), fleet.altitude_m)
        self._speed_mps = fleet.max_speed_mps + scenario.wind.speed_mps
        self._end_m = np.asarray(usual_launch(scenario).position_m) if fleet.closed_loop else fleet.end_m
        self._snr_per_gain = radio.max_power_w / radio.noise_w
        best_rate = float(radio.rate_bps_hz(scenario.gain_at(np.zeros(1)) * self._snr_per_gain)[0])
        fair_score = best_rate * min(uavs / len(xy_m), 1.0)
        self._half_lead = _LEAD_SLOTS * best_rate / (scenario.time.slots * fair_score)
        self._link_scale = first.present / best_rate
        divisors_s = score_divisors_s(first)
        self._scored = np.flatnonzero(first.present & (divisors_s > 0))
        self._score_scale = 1 / (divisors_s[self._scored] * fair_score)

        self._vector = np.zeros(vector_size(uavs, room, uavs))
        places = np.split(
            np.arange(len(self._vector)), np.cumsum([MISSION_COLUMNS, UAV_COLUMNS * uavs, STATION_COLUMNS * room])
        )
        mission, own, stations, links = (self._vector[place[0] : place[-1] + 1] for place in places)
        self._uavs, self._links = own.reshape(uavs, -1), links.reshape(uavs, room)[:, :known]
        self._stations = stations.reshape(room, -1)[:known]
        mission[1:] = scenario.wind.velocity_mps / self._speed_mps
        self._stations[:, :2] = (first.station_points_m[:, :2] - self._centre_m) / self._length_m
        self._stations[:, 2] = first.weights / first.weights.mean()
        self._stations[~first.present] = 0.0
        self._own_places = _own_places(uavs, *places)

    def for_fleet(self, now: Observation) -> Array:
        working, vector = now.working, self._vector
        vector[0] = 1 - now.slot / self._scenario.time.slots
        self._fill_uavs(now, working)
        if self._scored.size:
            score = now.received_bits_per_hz[self._scored] * self._score_scale
            lead = score - score.min()
            self._stations[self._scored, 3], self._stations[self._scored, 4] = score, lead / (lead + self._half_lead)
        rates = self._scenario.radio.rate_bps_hz(now.gain * self._snr_per_gain)
        self._links[:] = rates * self._link_scale * working[:, None]
        return np.minimum(np.maximum(vector, -BOUND), BOUND, dtype=np.float32)

    def for_uavs(self, now: Observation) -> Array:
        """A row for each UAV, which has that UAV first among the UAVs, and its links alone."""
        return self.for_fleet(now)[self._own_places]

    def _fill_uavs(self, now: Observation, working: Array) -> None:
        scenario, fleet, rows = self._scenario, self._scenario.fleet, self._uavs
        rows[:, :2] = (now.position_m - self._centre_m) / self._length_m
        rows[:, 2:4] = now.velocity_mps / self._speed_mps
        if fleet.height_range_m is not None:
            rows[:, 4] = (now.altitude_m - scenario.ground_m(now.position_m)) / fleet.altitude_m - 1
        rows[:, 5], rows[:, 6] = now.battery_j / fleet.energy_j[: len(rows)], working
        if self._end_m is not None:
            rows[:, 7:9] = (self._end_m[: len(rows)] - now.position_m) / self._length_m
        if scenario.no_fly:
            rows[:, 9] = np.min([zone.distance_m(now.position_m) for zone in scenario.no_fly], axis=0) / self._length_m


def _own_places(uavs: int, mission: Array, fleet: Array, stations: Array, links: Array) -> Array:
    """Where the entries [UAV, entry] of each UAV's vector stand in the fleet's, from the places of its four blocks."""
    return np.array(
        [
            np.concatenate([mission, np.roll(fleet, -uav * UAV_COLUMNS), stations, own_links])
            for uav, own_links in enumerate(links.reshape(uavs, -1))
        ]
    )
