"""A scenario and its parts, in SI units and linear scale. The reader holds the defaults and the checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array, freeze_fields
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.channels import Channel, channels
from swarmsim.scenario.events import Event, StationJoin

RELATIVE_TOLERANCE = 1e-6
POSITION_TOLERANCE_M = 1e-3
VELOCITY_TOLERANCE_MPS = 1e-3


@dataclass(frozen=True)
class Time:
    """The mission's slots."""

    slots: int
    slot_s: float

    @property
    def duration_s(self) -> float:
        return self.slots * self.slot_s

    def slot_at(self, at_s: float) -> int:
        """The first slot that starts at or after a time."""
        return math.ceil(at_s / self.slot_s - 1e-9)


@dataclass(frozen=True)
class Radio:
    """The one band that all UAVs share."""

    max_power_w: float
    gain_at_1m: float
    noise_w: float
    bandwidth_hz: float
    environment: str
    rician_k: float | None

    @property
    def channel(self) -> Channel:
        return channels()[self.environment]


@dataclass(frozen=True, eq=False)
class Fleet:
    """The UAVs and their limits. `energy_j` is [UAV]; points and velocities are [UAV, 2], or None where free."""

    count: int
    altitude_m: float
    min_speed_mps: float
    max_speed_mps: float
    max_accel_mps2: float
    min_separation_m: float
    energy_j: Array
    start_m: Array | None
    end_m: Array | None
    start_velocity_mps: Array | None
    end_velocity_mps: Array | None
    closed_loop: bool

    def __post_init__(self) -> None:
        freeze_fields(self, "energy_j", "start_m", "end_m", "start_velocity_mps", "end_velocity_mps")


@dataclass(frozen=True, eq=False)
class Stations:
    """The ground stations. `xy_m` is [station, 2], and the other arrays are [station].

    `weights` are as the user gave them. In the remainder of a mission, `elapsed_s` is how long each station has been
    there and `received_bits_per_hz` what it has had; otherwise both are zero.
    """

    xy_m: Array
    names: tuple[str, ...]
    weights: Array
    received_bits_per_hz: Array
    elapsed_s: Array
    origin_deg: tuple[float, float] | None

    def __post_init__(self) -> None:
        freeze_fields(self, "xy_m", "weights", "received_bits_per_hz", "elapsed_s")

    @property
    def count(self) -> int:
        return len(self.xy_m)

    @property
    def shares(self) -> Array:
        """The weights, scaled to mean 1."""
        return self.weights / self.weights.mean()


@dataclass(frozen=True)
class Zone:
    """A circle that no UAV may enter."""

    center_m: tuple[float, float]
    radius_m: float


@dataclass(frozen=True, eq=False)
class Scenario:
    """One mission. Make it with `load_scenario`. `source` names its file in messages."""

    name: str
    source: str
    description: str
    seed: int
    time: Time
    radio: Radio
    fleet: Fleet
    airframe: Airframe
    stations: Stations
    no_fly: tuple[Zone, ...]
    events: tuple[Event, ...]
    planners: Mapping[str, Mapping[str, Any]]

    def gain(self, position_m: Array) -> Array:
        """The mean power gain [..., station] from UAVs at `position_m` [..., 2]."""
        east = position_m[..., 0, None] - self.stations.xy_m[:, 0]
        north = position_m[..., 1, None] - self.stations.xy_m[:, 1]
        return self.gain_at(east**2 + north**2)

    def gain_at(self, ground_m2: Array) -> Array:
        """The mean power gain at squared ground distances."""
        return self.radio.gain_at_1m * self.radio.channel.gain(ground_m2, self.fleet.altitude_m)

    def score_terms(self) -> tuple[Array, Array]:
        """`(earned, worth)`, each [station]. The objective is the least of earned + worth·(rates summed over slots)."""
        span_s = (self.stations.elapsed_s + self.time.duration_s) * self.stations.shares
        return self.stations.received_bits_per_hz / span_s, self.time.slot_s / span_s

    def as_foreseen(self) -> "Scenario":
        """What a planner may know: the scenario without its events and its fading."""
        return replace(self, events=(), radio=replace(self.radio, rician_k=None))

    @cached_property
    def all_stations(self) -> Stations:
        """The stations at the start, followed by those that join, where they first appear."""
        joins = [event for event in self.events if isinstance(event, StationJoin)]
        first, more = self.stations, (0, len(joins))
        return replace(
            first,
            xy_m=np.vstack([first.xy_m, *(join.xy_m for join in joins)]),
            names=first.names + tuple(join.name for join in joins),
            weights=np.append(first.weights, [join.weight for join in joins]),
            received_bits_per_hz=np.pad(first.received_bits_per_hz, more),
            elapsed_s=np.pad(first.elapsed_s, more),
        )
