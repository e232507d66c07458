"""The parts of a scenario, in SI units and linear scale. The reader holds the file's defaults and the checks."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array, freeze_fields
from swarmsim.physics.channels import Channel, channels
from swarmsim.physics.radio import Real, rate_bps_hz

SCORINGS = ("slot-start", "continuous")
JOULES_PER_WH = 3600

_RAYLEIGH_DB = 5.57  # the standard deviation of a Rayleigh-faded power


@dataclass(frozen=True)
class Time:
    """The mission's slots, and whether they are scored at their starts or throughout.

    A logged flight is flown on a finer grid than its plan. `parts` of its slots then make one of the plan's, and share
    that slot's fading and its start. No file holds this number.
    """

    slots: int
    slot_s: float
    scoring: str = SCORINGS[0]
    parts: int = 1

    @property
    def duration_s(self) -> float:
        return self.slots * self.slot_s

    def slot_at(self, at_s: float) -> int:
        """The first slot that starts at or after a time."""
        return math.ceil(at_s / self.slot_s - 1e-9)


@dataclass(frozen=True)
class Radio:
    """The radio that each UAV carries. `bandwidth_hz` and `noise_w` are those of one channel.

    `rate_table` has rows of SINR in dB and Mbit/s. With it, `max_rate_bps_hz` is its top. `shared` says whether a UAV
    may divide a slot among stations. `unseen_db` tells a planner the deviation of the fading and shadowing that it is
    not shown, so that it can leave a margin. No file holds it.
    """

    max_power_w: float
    gain_at_1m: float
    noise_w: float
    bandwidth_hz: float
    environment: str
    rician_k: float | None
    frequency_hz: float | None = None
    channels: int = 1
    snr_gap: float = 1.0
    max_rate_bps_hz: float = math.inf
    shared: bool = False
    extra_loss: float = 1.0
    min_sinr: float = 0.0
    rate_table: tuple[tuple[float, float], ...] | None = None
    shadowing_db: float = 0.0
    shadowing_m: float = 50.0
    unseen_db: float = 0.0

    def as_foreseen(self) -> "Radio":
        """The radio without fading and shadowing. The fading's deviation in dB is exact for Rayleigh's."""
        k = self.rician_k
        fading_db = 0.0 if k is None else _RAYLEIGH_DB * math.sqrt(1 + 2 * k) / (1 + k)
        unseen_db = math.hypot(self.unseen_db, self.shadowing_db, fading_db)
        return replace(self, rician_k=None, shadowing_db=0.0, unseen_db=unseen_db)

    @property
    def channel(self) -> Channel:
        """The channel that `environment` names."""
        return channels()[self.environment]

    @cached_property
    def least_sinr(self) -> float:
        """The linear SINR below which nothing arrives."""
        return self.min_sinr if self.rate_table is None else max(self.min_sinr, 10 ** (self.rate_table[0][0] / 10))

    def rate_bps_hz(self, ratio: Real) -> Real:
        """The rate at a linear SINR: the table's, or else min(log2(1 + SINR/gap), cap)."""
        if self.rate_table is None:
            rate: Any = rate_bps_hz(ratio / self.snr_gap)
        else:
            rate = np.interp(10 * np.log10(np.maximum(ratio, 1e-300)), *self._table_columns)
        if self.max_rate_bps_hz < math.inf:
            rate = np.minimum(rate, self.max_rate_bps_hz)
        return rate * (ratio >= self.least_sinr) if self.least_sinr else rate

    @cached_property
    def _table_columns(self) -> tuple[Array, Array]:
        sinr_db, mbit_s = np.array(self.rate_table).T
        return sinr_db, mbit_s * 1e6 / self.bandwidth_hz


@dataclass(frozen=True, eq=False)
class Fleet:
    """The UAVs and their limits. Points and velocities are [UAV, 2] and the other arrays [UAV], or None where free.

    `energy_j` is what the mission may use, with the reserve taken off. A depot has been turned into starts and ends.
    `start_altitude_m` and `end_altitude_m` are measured as a plan's heights are, and the other heights from the ground.
    `channel` is set in the remainder of a mission, whose UAVs keep the channels that they had.
    """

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
    height_range_m: tuple[float, float] | None = None  # without one, the fleet keeps to `altitude_m`
    max_climb_mps: float = 4.0
    start_altitude_m: Array | None = None
    end_altitude_m: Array | None = None
    reserve: float = 0.0
    depot_m: tuple[float, float] | None = None
    channel: Array | None = None
    max_ground_speed_mps: float = math.inf
    energy_key: str = "energy_j"  # or "energy_wh", as the file spelt it

    def __post_init__(self) -> None:
        freeze_fields(self, "energy_j", "start_m", "end_m", "start_velocity_mps", "end_velocity_mps")
        freeze_fields(self, "start_altitude_m", "end_altitude_m")
        freeze_fields(self, "channel", dtype=int)

    @property
    def min_altitude_m(self) -> float:
        return self.altitude_m if self.height_range_m is None else self.height_range_m[0]

    @property
    def max_altitude_m(self) -> float:
        return self.altitude_m if self.height_range_m is None else self.height_range_m[1]

    @property
    def capacity_j(self) -> Array:
        """Each full battery, with its reserve."""
        return self.energy_j / (1 - self.reserve)

    def energy_setting(self, usable_j: float) -> str:
        """The key, as the file spelt it, with a battery of which `usable_j` may be used. It is rounded up."""
        size = max(usable_j, 1e-9) / (1 - self.reserve) / (JOULES_PER_WH if self.energy_key == "energy_wh" else 1)
        step = 10.0 ** (math.floor(math.log10(size)) - 2)
        return f"fleet.{self.energy_key} = {math.ceil(size / step - 1e-9) * step:.10g}"


@dataclass(frozen=True, eq=False)
class Stations:
    """The ground stations. `xy_m` is [station, 2], and the other arrays are [station].

    `weights` are as the user gave them, or equal to `data_mbit`. In the remainder of a mission, `elapsed_s` is how long
    each station has been there and `received_bits_per_hz` what it has had; otherwise both are zero.
    """

    xy_m: Array
    names: tuple[str, ...]
    weights: Array
    received_bits_per_hz: Array
    elapsed_s: Array
    origin_deg: tuple[float, float] | None
    height_m: float = 0.0
    data_mbit: Array | None = None

    def __post_init__(self) -> None:
        freeze_fields(self, "xy_m", "weights", "received_bits_per_hz", "elapsed_s", "data_mbit")

    @property
    def count(self) -> int:
        return len(self.xy_m)

    @property
    def shares(self) -> Array:
        """The weights, scaled to mean 1."""
        return self.weights / self.weights.mean()


@dataclass(frozen=True)
class Wind:
    """A constant wind. `from_deg` is where it blows from, clockwise from north.

    The limits must also hold in every constant wind within `spread_mps` of it.
    """

    speed_mps: float = 0.0
    from_deg: float = 0.0
    spread_mps: float = 0.0

    @property
    def velocity_mps(self) -> Array:
        """Where the air goes, as (east, north)."""
        bearing = math.radians(self.from_deg)
        return 0.0 - self.speed_mps * np.array([math.sin(bearing), math.cos(bearing)])


@dataclass(frozen=True)
class Base:
    """The crews, batteries and chargers at the fleet's depot. None is no limit, and `batteries` counts all of them."""

    swap_s: float = 120.0
    crews: int | None = None
    batteries: int | None = None
    chargers: int | None = None
    charge_w: float = 0.0


@dataclass(frozen=True)
class Service:
    """Every station must get `mbit` in every stretch of `every_s` that starts at or after `from_s`."""

    every_s: float
    mbit: float
    from_s: float = 0.0
