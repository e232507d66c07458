"""A scenario: its parts, and the world that they describe."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array, frozen
from swarmsim.base.errors import Declined, InputError
from swarmsim.models.choice import Choice
from swarmsim.models.motion import Recorded, draw_tracks
from swarmsim.models.objective import Objective
from swarmsim.models.propagation import Propagation
from swarmsim.models.setting import Setting
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.airspace import Airspace
from swarmsim.physics.energy import Energy
from swarmsim.physics.quadrature import MOST_PANELS, SLOT_START, gauss_panels
from swarmsim.physics.radio import link_sinr
from swarmsim.physics.terrain import Terrain
from swarmsim.physics.zones import Zone
from swarmsim.scenario.events import Event, StationJoin
from swarmsim.scenario.parts import Base, Fleet, Radio, Service, Stations, Time, Wind

RELATIVE_TOLERANCE = 1e-6
POSITION_TOLERANCE_M = 1e-3
VELOCITY_TOLERANCE_MPS = 1e-3

# Each feature beyond the paper's model, with the setting that does without it.
FEATURES = {
    "continuous": 'time.scoring = "slot-start"',
    "height": "fleet.min_altitude_m = fleet.max_altitude_m",
    "terrain": "no [terrain]",
    "wind": "wind.speed_mps = 0",
    "polygons": "circles in [[no_fly]]",
    "zone-heights": "no heights in [[no_fly]]",
    "station-height": "stations.height_m = 0",
    "channels": "radio.channels = 1",
    "snr-gap": "radio.snr_gap_db = 0",
    "rate-cap": "no radio.max_rate_bps_hz",
    "ground-speed": "no fleet.max_ground_speed_mps",
    "base": "no [base]",
    "service": "no [service]",
}


def _default_choices() -> dict[str, Choice]:
    return {table: Choice.default(table) for table in ("objective", "propagation", "motion")}


@dataclass(frozen=True, eq=False)
class Scenario:
    """One mission. Make it with `load_scenario`. `source` names its file in messages.

    Heights of UAVs are above sea level where there is terrain, and otherwise above the ground. `choices` has the
    kinds and arguments from which `objective`, `propagation` and `motion` are made.
    """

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
    wind: Wind = field(default_factory=Wind)
    terrain: Terrain | None = None
    choices: Mapping[str, Choice] = field(default_factory=_default_choices)
    motion_foreseen: bool = True
    base: Base | None = None
    service: Service | None = None

    def __repr__(self) -> str:
        uses = "".join(f", {name}" for name in FEATURES if name in self.features)
        uses += "".join(f", {choice.kind}" for choice in self.choices.values() if not choice.is_default)
        fleet = f"{self.fleet.count} × {self.airframe.kind}"
        time = f"{self.time.slots} slots of {self.time.slot_s:g} s"
        return f"<Scenario {self.name!r}: {fleet}, {self.stations.count} stations, {time}{uses}>"

    @property
    def continuous(self) -> bool:
        return self.time.scoring == "continuous"

    @cached_property
    def features(self) -> frozenset[str]:
        """What the scenario uses beyond the paper's model."""
        used = {
            "continuous": self.continuous,
            "height": self.fleet.min_altitude_m < self.fleet.max_altitude_m,
            "terrain": self.terrain is not None,
            "wind": self.wind.speed_mps > 0,
            "polygons": any(zone.is_polygon for zone in self.no_fly),
            "zone-heights": any(zone.has_heights for zone in self.no_fly),
            "station-height": self.stations.height_m > 0,
            "channels": len(set(self.uav_channels.tolist())) > 1,
            "snr-gap": self.radio.snr_gap != 1,
            "rate-cap": self.radio.max_rate_bps_hz < math.inf,
            "ground-speed": self.fleet.max_ground_speed_mps < math.inf,
            "base": self.base is not None,
            "service": self.service is not None,
        }
        return frozenset(name for name in FEATURES if used[name])

    def decline_unless(self, features: Iterable[str], who: str) -> None:
        """Raise `Declined` if the scenario uses a feature that is not among these."""
        unhandled = self.features - set(features)
        if names := [name for name in FEATURES if name in unhandled]:
            count = f"{len(names)} feature{'s' * (len(names) > 1)}"
            raise Declined(
                f"{who} does not handle {count} of this scenario: {', '.join(names)}. "
                f"Choose another planner, or use {' and '.join(FEATURES[name] for name in names)}."
            )

    def setting(self, stations: Stations, span_s: Array | None = None) -> Setting:
        """What a model is told of the scenario, for stations that are each there for `span_s`, or else throughout."""
        span_s = stations.elapsed_s + self.time.duration_s if span_s is None else span_s
        return Setting(
            names=stations.names,
            weights=stations.shares,
            data_mbit=stations.data_mbit,
            mbit_per_rate=span_s * self.radio.bandwidth_hz / 1e6,
            origin_deg=stations.origin_deg,
            environment=self.radio.environment,
            terrain=self.terrain,
            has_service=self.service is not None,
        )

    def check_models(self) -> None:
        """Raise `InputError` if a model does not fit this scenario."""
        for table in self.choices:
            getattr(self, table)

    @cached_property
    def objective(self) -> Objective:
        return Objective(self.choices["objective"], self.setting(self.stations), self.source)

    def objective_over(self, span_s: Array) -> Objective:
        """The objective of a run, in which each of `all_stations` was there for `span_s`. It omits those with none."""
        whole = self.setting(self.all_stations, span_s)
        counted = span_s > 0
        weights = whole.weights[counted]
        if not self.choices["objective"].is_default:  # the least rate keeps the scale of `objective_bps_hz`
            weights = weights / weights.mean()
        setting = replace(
            whole,
            names=tuple(name for name, there in zip(whole.names, counted, strict=True) if there),
            weights=weights,
            data_mbit=None if whole.data_mbit is None else whole.data_mbit[counted],
            mbit_per_rate=whole.mbit_per_rate[counted],
        )
        return Objective(self.choices["objective"], setting, self.source)

    @property
    def update_bps_hz(self) -> float:
        """The least rate at which one of a plan's slots brings a station an update. It is above zero."""
        bits_per_hz = self.objective.update_mbit * 1e6 / self.radio.bandwidth_hz
        return max(bits_per_hz / (self.time.slot_s * self.time.parts) * (1 - 1e-9), 1e-300)

    @cached_property
    def propagation(self) -> Propagation:
        choice = self.choices["propagation"].adapted(self.setting(self.stations), self.source)
        return Propagation(choice, self.radio.gain_at_1m, self.radio.extra_loss, self.terrain, self.radio.frequency_hz)

    @cached_property
    def motion(self) -> Choice:
        return self.choices["motion"].adapted(self.setting(self.all_stations), self.source)

    @property
    def moves(self) -> bool:
        """Whether the stations have a motion. Events may move them without one."""
        return not self.choices["motion"].is_default

    @cached_property
    def station_tracks_m(self) -> Array | None:
        """Where the motion has the stations, and those that will join, [boundary, station, 2]. None if it is still."""
        if not self.moves:
            return None
        time = self.time
        step_s = time.slot_s * time.parts
        times_s = np.arange(time.slots // time.parts + 1) * step_s
        tracks_m = self._drawn_m(self.motion, self.all_stations, times_s)
        given = isinstance(self.motion.model, Recorded) or hasattr(self.motion.model, "saved")
        if self.all_stations.count > self.stations.count and not given:  # those who join change nobody else's walk
            alone = self.choices["motion"].adapted(self.setting(self.stations), self.source)
            tracks_m = np.hstack([self._drawn_m(alone, self.stations, times_s), tracks_m[:, self.stations.count :]])
        return tracks_m if time.parts == 1 else Recorded(tracks_m, step_s).at(np.arange(time.slots + 1) * time.slot_s)

    def _drawn_m(self, motion: Choice, stations: Stations, times_s: Array) -> Array:
        try:
            return draw_tracks(motion, stations.xy_m, times_s, self.seed)
        except InputError as error:
            raise type(error)(f"{self.source}: {error}") from error.__cause__

    def with_tracks(self, tracks_m: Array) -> "Scenario":
        """The scenario with stations that follow these tracks [boundary, station, 2], whatever the seed."""
        model = self.motion.model
        recorded = Recorded(tracks_m, self.time.slot_s, model.original if isinstance(model, Recorded) else model)
        return self.choosing(replace(self.choices["motion"], model=recorded))

    def as_max_min(self) -> "Scenario":
        """The scenario with the least weighted rate as its objective."""
        return self.choosing(Choice.default("objective"))

    def choosing(self, choice: Choice) -> "Scenario":
        """The scenario with another objective, propagation or motion."""
        return replace(self, choices={**self.choices, choice.table: choice})

    @cached_property
    def airspace(self) -> Airspace:
        return Airspace(self.no_fly, self.terrain)

    @cached_property
    def energy(self) -> Energy:
        return Energy(self.airframe, self.time.slot_s, self.continuous, complex(*self.wind.velocity_mps))

    def ground_m(self, xy_m: Array) -> Array:
        """The height of the ground [...] at points [..., 2]. It is zero without terrain."""
        return self.airspace.ground_m(xy_m)

    def antennas_m(self, xy_m: Array) -> Array:
        """The antennas [..., 3] of stations that stand at `xy_m` [..., 2]."""
        return np.concatenate([xy_m, (self.ground_m(xy_m) + self.stations.height_m)[..., None]], axis=-1)

    @cached_property
    def station_points_m(self) -> Array:
        """The stations' antennas [station, 3]."""
        return frozen(self.antennas_m(self.stations.xy_m))

    def stations_at(self, time_s: float | Array) -> Array:
        """The stations' antennas [..., station, 3] at times [...]."""
        if self.station_tracks_m is None:
            return np.broadcast_to(self.station_points_m, (*np.shape(time_s), self.stations.count, 3))
        return self.antennas_m(Recorded(self.station_tracks_m[:, : self.stations.count], self.time.slot_s).at(time_s))

    @cached_property
    def pads_m(self) -> Array:
        """The point [UAV, 3] on the ground where each UAV of a base lands."""
        xy_m = self.fleet.start_m if self.fleet.end_m is None else self.fleet.end_m
        assert xy_m is not None
        return frozen(np.column_stack([xy_m, self.ground_m(xy_m)]))

    @cached_property
    def uav_channels(self) -> Array:
        """The channel [UAV] that each UAV keeps."""
        given = self.fleet.channel
        return frozen(np.arange(self.fleet.count) % self.radio.channels, int) if given is None else given

    def gain(
        self, position_m: Array, altitude_m: float | Array | None = None, time_s: float | Array | None = None
    ) -> Array:
        """The mean power gain [..., station] from UAVs to the stations.

        Args:
            position_m: The UAVs' places [..., 2].
            altitude_m: Their heights [...]. By default they are at `fleet.altitude_m` above the ground.
            time_s: The times [...] at which to take stations that move. By default it is the mission's start.
        """
        up_m = self.ground_m(position_m) + self.fleet.altitude_m if altitude_m is None else altitude_m
        points_m = np.stack(np.broadcast_arrays(position_m[..., 0], position_m[..., 1], up_m), axis=-1)
        station_m = self.stations_at(0.0 if time_s is None else time_s) if self.moves else self.station_points_m
        return self.propagation.gain(points_m[..., None, :], station_m)

    def gain_at(self, ground_m2: Array, height_m: float | Array | None = None) -> Array:
        """The mean power gain over open ground, at squared ground distances and heights above the station."""
        height_m = self.fleet.altitude_m - self.stations.height_m if height_m is None else height_m
        return self.propagation.over_open_ground(ground_m2, height_m, self.station_points_m[0])

    def link_sinr(self, received_w: Array) -> Array:
        """The SINR of every link, from the power received of the fleet's first UAVs. Both are [UAV, ..., station]."""
        channels = self.uav_channels[: len(received_w)]
        if "channels" not in self.features:
            return link_sinr(received_w, self.radio.noise_w)
        ratios = np.empty(received_w.shape)
        for channel in np.unique(channels):
            ratios[channels == channel] = link_sinr(received_w[channels == channel], self.radio.noise_w)
        return ratios

    def slot_samples(self, speed_mps: float) -> tuple[Array, Array]:
        """The fractions of a slot at which rates are taken, for motion up to a speed, and their weights of sum 1."""
        if not self.continuous:
            return SLOT_START
        height_m = max(self.fleet.min_altitude_m - self.stations.height_m, 1.0)
        panels = math.ceil(speed_mps * self.time.slot_s / height_m * self._panels_per_height)
        return gauss_panels(min(max(panels, 1), MOST_PANELS))

    @cached_property
    def _panels_per_height(self) -> int:
        """How finely a path must be sampled to keep the mean rate within about 0.1%.

        Under a power law, a rate is smooth over a distance of the height. A cap and a ridge's shadow put kinks in it.
        Other channels have a cusp above the station or any shape at all, and a link that is lost has a step.
        """
        channel = self.propagation.channel
        if channel is None or not channel.smooth or self.radio.least_sinr:
            return 10
        return 4 if self.terrain is not None or "rate-cap" in self.features else 1

    def rate_terms(self) -> tuple[Array, Array]:
        """`(earned, worth)`, each [station]. The mean rates are earned + worth·(rates summed over slots)."""
        span_s = self.stations.elapsed_s + self.time.duration_s
        return self.stations.received_bits_per_hz / span_s, self.time.slot_s / span_s

    def score_terms(self) -> tuple[Array, Array]:
        """`(earned, worth)`, each [station]. They are `rate_terms` divided by the weights, for the least rate."""
        span_s = (self.stations.elapsed_s + self.time.duration_s) * self.stations.shares
        return self.stations.received_bits_per_hz / span_s, self.time.slot_s / span_s

    def as_foreseen(self) -> "Scenario":
        """What a planner may know: the scenario without events, fading, shadowing, and motion that is not foreseen."""
        foreseen = replace(self, events=(), radio=self.radio.as_foreseen())
        if self.station_tracks_m is None:
            return foreseen
        tracks_m = self.station_tracks_m[:, : self.stations.count]
        foreseen = replace(foreseen, stations=replace(self.stations, xy_m=tracks_m[0]))
        return foreseen.with_tracks(tracks_m) if self.motion_foreseen else foreseen.choosing(Choice.default("motion"))

    @cached_property
    def all_stations(self) -> Stations:
        """The stations at the start, followed by those that join, where they first appear."""
        joins = [event for event in self.events if isinstance(event, StationJoin)]
        first = self.stations
        more = 0, len(joins)
        weights = [join.weight for join in joins]
        return replace(
            first,
            xy_m=np.vstack([first.xy_m, *(join.xy_m for join in joins)]),
            names=first.names + tuple(join.name for join in joins),
            weights=np.append(first.weights, weights),
            received_bits_per_hz=np.pad(first.received_bits_per_hz, more),
            elapsed_s=np.pad(first.elapsed_s, more),
            data_mbit=None if first.data_mbit is None else np.append(first.data_mbit, weights),
        )
