"""From an observation to a policy's numbers, each scaled to about ±1. docs/reference/learning.md has the layout."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.engine.observation import Observation
from swarmsim.planning.control import usual_launch
from swarmsim.scenario.types import Scenario

BOUND = 10.0  # every entry is clipped to ± this
_MISSION_COLUMNS = 3
_UAV_COLUMNS = 10  # and one more with a base
_STATION_COLUMNS = 5  # and one more where the time since an update matters
_LEAD_SLOTS = 5  # a lead of this many of the best slots reads 0.5


def to_vector(observation: Observation, *, uav: int | None = None, stations: int | None = None) -> Array:
    """What `gym_env` would give its agent, or what `parallel_env` would give the agent of a `uav`.

    `stations` leaves room for that many, as the environments do for those that will join.
    """
    uavs = len(observation.status)
    known = len(observation.present)
    if stations is not None and not (isinstance(stations, int | np.integer) and stations >= known):
        raise InputError(
            f"stations = {shown(stations)}, and {known} have appeared. Give a whole number, {known} or more."
        )
    if uav is not None and not (isinstance(uav, int | np.integer) and 0 <= uav < uavs):
        raise InputError(f"uav = {shown(uav)}: give a whole number from 0 to {uavs - 1}.")
    encoder = Encoder(observation, known if stations is None else stations)
    return encoder.for_fleet(observation) if uav is None else encoder.for_uavs(observation)[uav]


def vector_size(scenario: Scenario, stations: int, linked_uavs: int) -> int:
    """The length of a vector that has the links of some of the UAVs."""
    return sum(_block_sizes(scenario, scenario.fleet.count, stations, linked_uavs))


def _block_sizes(scenario: Scenario, uavs: int, stations: int, linked_uavs: int) -> list[int]:
    uav_columns = _UAV_COLUMNS + (scenario.base is not None)
    station_columns = _STATION_COLUMNS + (_age_unit_s(scenario) is not None)
    return [_MISSION_COLUMNS, uav_columns * uavs, station_columns * stations, linked_uavs * stations]


def _age_unit_s(scenario: Scenario) -> float | None:
    """The unit in which ages are shown, or None if they are not."""
    if scenario.service is not None:
        return scenario.service.every_s
    return scenario.time.duration_s if scenario.choices["objective"].kind == "age" else None


def spans_s(now: Observation) -> Array:
    """The time [station] over which each mean rate will be taken, if no station leaves. Only an event changes it."""
    return now.elapsed_s + now.present * (now.scenario.time.duration_s - now.time_s)


def score_divisors_s(now: Observation) -> Array:
    """A station's bits per hertz over this are its rate / weight if it gets no more. It is 0 if it never counts."""
    return spans_s(now) * now.weights / now.weights.mean()


class Encoder:
    """Encodes the observations from `first` until the next event, with room for some number of stations.

    What only an event can change is worked out once. The blocks are views of one vector, which each call fills in.
    """

    def __init__(self, first: Observation, room: int) -> None:
        self._scenario = scenario = first.scenario
        fleet = scenario.fleet
        xy_m = scenario.stations.xy_m
        uavs = len(first.status)
        known = len(first.present)
        self._centre_m = xy_m.mean(axis=0)
        self._length_m = max(float(abs(xy_m - self._centre_m).max()), fleet.altitude_m)
        self._speed_mps = fleet.max_speed_mps + scenario.wind.speed_mps
        self._age_unit_s = _age_unit_s(scenario)
        self._end_m = np.asarray(usual_launch(scenario).position_m) if fleet.closed_loop else fleet.end_m
        self._snr_per_gain = scenario.radio.max_power_w / scenario.radio.noise_w
        overhead_snr = scenario.gain_at(np.zeros(1)) * self._snr_per_gain
        best_rate = float(scenario.radio.rate_bps_hz(overhead_snr)[0]) or 1.0  # the link may be dead at that height
        fair_score = best_rate * min(uavs / len(xy_m), 1.0)
        self._half_lead = _LEAD_SLOTS * best_rate / (scenario.time.slots * fair_score)
        self._link_scale = first.present / best_rate
        divisors_s = score_divisors_s(first)
        self._scored = np.flatnonzero(first.present & (divisors_s > 0))
        self._score_scale = 1 / (divisors_s[self._scored] * fair_score)

        sizes = _block_sizes(scenario, uavs, room, uavs)
        self._vector = np.zeros(sum(sizes))
        cuts = np.cumsum(sizes[:-1])
        mission, own, stations, links = np.split(self._vector, cuts)
        self._uavs = own.reshape(uavs, -1)
        self._links = links.reshape(uavs, room)[:, :known]
        self._stations = stations.reshape(room, -1)[:known]
        mission[1:] = scenario.wind.velocity_mps / self._speed_mps
        self._stations[:, 2] = first.present * first.weights / first.weights.mean()
        self._station_points_m: Array | None = None  # those that the vector has
        self._own_places = _own_places(uavs, *np.split(np.arange(len(self._vector)), cuts))

    def for_fleet(self, now: Observation) -> Array:
        working = now.working
        self._vector[0] = 1 - now.slot / self._scenario.time.slots
        self._fill_uavs(now, working)
        self._fill_stations(now)
        rates = self._scenario.radio.rate_bps_hz(now.gain * self._snr_per_gain)
        self._links[:] = rates * self._link_scale * working[:, None]
        return np.minimum(np.maximum(self._vector, -BOUND), BOUND, dtype=np.float32)

    def for_uavs(self, now: Observation) -> Array:
        """A row for each UAV, which has that UAV first among the UAVs, and its links alone."""
        return self.for_fleet(now)[self._own_places]

    def _fill_uavs(self, now: Observation, working: Array) -> None:
        scenario = self._scenario
        fleet = scenario.fleet
        rows = self._uavs
        rows[:, :2] = (now.position_m - self._centre_m) / self._length_m
        rows[:, 2:4] = now.velocity_mps / self._speed_mps
        if fleet.height_range_m is not None or scenario.base is not None:
            rows[:, 4] = (now.altitude_m - scenario.ground_m(now.position_m)) / fleet.altitude_m - 1
        rows[:, 5] = now.battery_j / fleet.energy_j[: len(rows)]
        rows[:, 6] = working
        if self._end_m is not None:
            rows[:, 7:9] = (self._end_m[: len(rows)] - now.position_m) / self._length_m
        if scenario.no_fly:
            rows[:, 9] = np.min([zone.distance_m(now.position_m) for zone in scenario.no_fly], axis=0) / self._length_m
        if scenario.base is not None:
            rows[:, 10] = now.ready

    def _fill_stations(self, now: Observation) -> None:
        rows = self._stations
        if now.station_points_m is not self._station_points_m:
            self._station_points_m = now.station_points_m
            rows[:, :2] = (now.station_points_m[:, :2] - self._centre_m) / self._length_m
            rows[~now.present, :2] = 0.0
        if self._scored.size:
            score = now.received_bits_per_hz[self._scored] * self._score_scale
            lead = score - score.min()
            rows[self._scored, 3] = score
            rows[self._scored, 4] = lead / (lead + self._half_lead)
        if self._age_unit_s is not None:
            rows[:, 5] = now.present * now.age_s / self._age_unit_s


def _own_places(uavs: int, mission: Array, fleet: Array, stations: Array, links: Array) -> Array:
    """Where the entries [UAV, entry] of each UAV's vector stand in the fleet's, from the places of its four blocks."""
    return np.array(
        [
            np.concatenate([mission, np.roll(fleet, -uav * len(fleet) // uavs), stations, own_links])
            for uav, own_links in enumerate(links.reshape(uavs, -1))
        ]
    )
