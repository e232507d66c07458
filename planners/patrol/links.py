"""The data on which a patrol counts: what the radio gives after its margins."""

import math

import numpy as np

from swarmsim import Run, Scenario
from swarmsim.flights.types import Trip, as_complex, as_points
from swarmsim.physics import position_within

from ..flight import Array

_MOST_PARTS = 16
_PARTS_PER_HEIGHT = 3
_BEARINGS = np.exp(2j * np.pi * np.arange(8) / 8)


class Links:
    """Rates with the signal `loss_db` weaker than its mean, and the noise `rise_db` higher to allow for other UAVs.

    A station that moves counts as being at the worst of its outermost places.
    """

    def __init__(self, scenario: Scenario, loss_db: float, rise_db: float) -> None:
        self._scenario = scenario
        self._radio = scenario.radio
        self._signal_w = scenario.radio.max_power_w * 10 ** (-loss_db / 10)
        self._noise_w = scenario.radio.noise_w * 10 ** (rise_db / 10)
        self._antennas_m = scenario.antennas_m(as_points(_outermost_m(scenario)))  # [station, place, 3]
        self.centres_m = as_complex(self._antennas_m[..., :2]).mean(axis=1)
        fleet = scenario.fleet
        step_m = (fleet.max_speed_mps + scenario.wind.speed_mps) * scenario.time.slot_s
        parts = min(math.ceil(_PARTS_PER_HEIGHT * step_m / fleet.altitude_m), _MOST_PARTS)
        self._fractions = np.linspace(0, 1, parts + 1) if scenario.continuous else np.zeros(2)

    def hovering_mbit_s(self, places_m: Array, station: int, spare_db: float = 0.0) -> Array:
        """The rate to a station from the usual height over each of some places."""
        xy_m = as_points(places_m)
        points_m = np.column_stack([xy_m, self._scenario.ground_m(xy_m) + self._scenario.fleet.altitude_m])
        gains = self._gains(points_m, np.array(station)).min(axis=-1)
        return self._mbit_s(gains * 10 ** (-spare_db / 10), self._noise_w)

    def points_m(self, trip: Trip, slots: Array | slice = slice(None)) -> Array:
        """The points [slot, instant, 3] of a trip at which rates are taken."""
        paths = trip.paths(self._scenario.time.slot_s)
        position_m, velocity_mps, next_velocity_mps = (vectors[slots, None] for vectors in paths[:3])
        return position_within(position_m, velocity_mps, next_velocity_mps, paths.slot_s, self._fractions)

    def mbit(self, points_m: Array, stations: Array) -> Array:
        """The data [slot] of the slots at `points_m` [slot, instant, 3], for one station or one [slot, 1] for each."""
        return self._in_slot(self._mbit_s(self._gains(points_m, stations).min(axis=-1), self._noise_w))

    def interference_w(self, points_m: Array, stations: Array) -> Array:
        """The power [slot, instant] that a sender at `points_m` brings to the stations [slot, 1]."""
        return self._radio.max_power_w * self._gains(points_m, stations).max(axis=-1)

    def disturbed_mbit(self, points_m: Array, stations: Array, interference_w: Array) -> Array:
        """As `mbit`, with the real interference in place of the allowance for it."""
        gains = self._gains(points_m, stations).min(axis=-1)
        return self._in_slot(self._mbit_s(gains, self._radio.noise_w + interference_w))

    def _gains(self, points_m: Array, stations: Array) -> Array:
        with np.errstate(divide="ignore"):
            gains = self._scenario.propagation.gain(points_m[..., None, :], self._antennas_m[stations])
        return np.minimum(gains, 1.0)

    def _mbit_s(self, gains: Array, noise_w: float | Array) -> Array:
        return self._radio.rate_bps_hz(self._signal_w * gains / noise_w) * self._radio.bandwidth_hz / 1e6

    def _in_slot(self, mbit_s: Array) -> Array:
        """Each part of a slot counts at the lower rate of its two ends, since the link may be lost within it."""
        return np.minimum(mbit_s[:, :-1], mbit_s[:, 1:]).mean(axis=1) * self._scenario.time.slot_s


def delivered_mbit(run: Run) -> Array:
    """The data [station, slot] of a run."""
    scenario = run.scenario
    mbit = np.zeros((scenario.all_stations.count, scenario.time.slots))
    np.add.at(mbit, (run.deliveries.station, run.deliveries.slot), run.deliveries.rate_bps_hz)
    return mbit * scenario.time.slot_s * scenario.radio.bandwidth_hz / 1e6


def _outermost_m(scenario: Scenario) -> Array:
    """Each station's furthest place [station, bearing] towards each bearing, or its one place if it is still."""
    if scenario.station_tracks_m is None:
        return as_complex(scenario.stations.xy_m)[:, None]
    tracks_m = as_complex(scenario.station_tracks_m[:, : scenario.stations.count])
    furthest = np.array([(tracks_m / bearing).real.argmax(axis=0) for bearing in _BEARINGS])
    return np.take_along_axis(tracks_m, furthest, axis=0).T
