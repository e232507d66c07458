"""A scenario as the kernels' `World`, with every limit drawn in by a margin and given a stiffness."""

import copy
import math
from functools import cached_property

import numpy as np

from swarmsim import Run, Scenario

from .channel import channel_table, open_snr, shadow_sites
from .goals import Goal, LeastRate
from .kernels.data import Airspace, Array, LinkModel, MotionLimits, World
from .obstacles import obstacles, polygon_table
from .parameters import FlightParameters
from .preconditioning import Ends
from .tables import battery_table, ground_table, modem_table, quadrature
from .units import Units

_TOLERANCE = 5e-7  # the share by which a limit may be passed: half of what the simulator allows
_HEIGHTS_PER_SAMPLE = 1.0  # the flight between two samples of the rate, over which it is nearly a parabola
_MOST_SAMPLES = 12  # of the rate or the energy in one slot, and of the checks on polygons and heights
_CHECKS_PER_CELL = 4  # of the terrain, between which the ground strays by a metre or two
_POLYGON_MARGIN = 0.005  # and as much again for how far the curve strays from a chord
_POLYGON_STIFFNESS = 10  # times that of a circle, as a path must not sink past the middle of a thin wall
_TERRAIN_MARGIN = 0.02
_PARTS_PER_STATION = 8  # of shared slots, so that the schedule is no puzzle
_VANTAGE_REACH = 5.0  # up to which the typical rate may be better than overhead
_VANTAGE_GAIN = 2.0  # times the SNR overhead, for which a station is served from elsewhere
_MOST_PARTS = 64  # of one slot


class Model:
    """The problem that the search works on.

    For each row of `Penalties`, `stiffness` is its ρ, and `margins` is how far it may be passed before the true limit
    is. `parts` is the number into which each slot is cut.
    """

    def __init__(self, scenario: Scenario, parameters: FlightParameters) -> None:
        self.scenario = scenario
        self.parameters = parameters
        self.units = Units.of(scenario)
        fleet = scenario.fleet
        units = self.units
        self.uavs = fleet.count
        self.slots = scenario.time.slots
        self.stations = scenario.stations.count
        self.lowest = fleet.min_altitude_m / units.length_m
        self.highest = fleet.max_altitude_m / units.length_m
        self.parts = _parts(scenario)
        self._rows: list[tuple[float, float]] = []
        ground = ground_table(units)
        self.obstacles = obstacles(units, ground)
        motion = self._motion()
        battery = battery_table(units, quadrature(scenario.continuous, self._energy_samples(motion)))
        budget = max(float(battery.budget.min()), 1e-3)
        drawn_in = self._add_rows(1, max(budget, 1.0) / self.slots**0.5, parameters.margin * budget, budget)
        battery = battery._replace(budget=battery.budget - drawn_in)
        airspace, polygon_margin = self._airspace(motion)
        polygons = polygon_table(self.obstacles, polygon_margin)
        self.stations_m = tracks_m = _station_tracks_m(scenario)
        sites, sites_m = shadow_sites(scenario, tracks_m)
        channel = channel_table(units, ground, sites_m)
        radio = self._radio(motion, tracks_m, sites)
        self.world = World(radio, channel, ground, motion, battery, airspace, polygons)
        self.goal: Goal = LeastRate(scenario, parameters)
        self.stiffness, self.margins = np.array(self._rows).T.copy()
        self.ends = Ends(units, self.stiffness)

    def aiming_at(self, scenario: Scenario, goal: Goal) -> "Model":
        """The same problem under another objective."""
        model = copy.copy(self)
        model.scenario = scenario
        model.goal = goal
        return model

    def value(self, run: Run) -> float:
        """The goal's value of a run."""
        return self.goal.value(run.station_rates_bps_hz / self.scenario.stations.shares)

    def typical_rate(self, reach: Array, interference: float) -> Array:
        """The mean rate at full power and horizontal distances from a station, with some interference over the noise.

        It is that at the least height, with the shadows of the height that is best for each place. A UAV that
        would do better further out is taken to be there.
        """
        scenario = self.scenario
        shadows = self.world.channel.shadows
        height = max(scenario.fleet.min_altitude_m - scenario.stations.height_m, 1.0) / self.units.length_m
        ranges = np.linspace(0, np.log1p(max(reach.max(), _VANTAGE_REACH) / shadows.near), 128)
        grid = shadows.near * np.expm1(ranges)
        snr = open_snr(self.world.channel, grid, height)[None]
        if shadows.table.size:
            nearest = np.minimum(np.rint(shadows.range_scale * ranges).astype(int), shadows.table.shape[2] - 1)
            snr = snr * np.exp(self._shadow_quantiles[:, nearest])
        gap, table, scale = self.world.radio.modem
        nats = np.log1p(snr / (1 + interference) / gap)
        rates = np.interp(nats * scale, np.arange(table.size), table) if table.size else nats
        return np.interp(reach, grid, np.maximum.accumulate(rates.mean(axis=0)[::-1])[::-1])

    def vantages(self) -> Array:
        """[station]: the offset east + north·j from which each is best served. It is 0 unless shadows lie overhead."""
        shadows = self.world.channel.shadows
        if not shadows.table.size or self.scenario.moves:
            return np.zeros(self.stations)
        _, azimuths, ranges, _ = shadows.table.shape
        reach = shadows.near * np.expm1(np.arange(ranges) / shadows.range_scale)
        offsets = np.exp(1j * np.linspace(-np.pi, np.pi, azimuths))[:, None] * reach
        snr = open_snr(self.world.channel, reach, self.lowest) * np.exp(shadows.table.max(axis=-1))
        snr[..., 0] *= _VANTAGE_GAIN
        return offsets.ravel()[snr.reshape(self.stations, -1).argmax(axis=1)]

    @cached_property
    def _shadow_quantiles(self) -> Array:
        """[quantile, range], over all sites and azimuths."""
        return np.quantile(self.world.channel.shadows.table.max(axis=-1), (np.arange(16) + 0.5) / 16, axis=(0, 1))

    def _add_rows(self, count: int, scale: float, margin: float, limit: float) -> float:
        """Add rows for a limit that matters on some scale, and return its margin."""
        self._rows += [(self.parameters.stiffness / scale**2, margin + _TOLERANCE * limit + 1e-12)] * count
        return margin

    def _motion(self) -> MotionLimits:
        """Adds the rows FAST, SLOW, OVER_GROUND, ACCELERATION and CLIMB."""
        fleet = self.scenario.fleet
        units = self.units
        share = self.parameters.margin
        slowest = fleet.min_speed_mps / units.speed_mps
        fastest = fleet.max_speed_mps / units.speed_mps
        acceleration = fleet.max_accel_mps2 / units.acceleration_mps2
        climb = fleet.max_climb_mps / units.speed_mps
        self.acceleration_scale = min(acceleration, 2 * fastest, 1.0)
        speed_scale = min(fastest, self.acceleration_scale**0.5)
        climb_scale = min(max(climb, 1e-3), 1.0)
        speed_margin = min(share * speed_scale, (fastest - slowest) / 4)
        fastest -= self._add_rows(1, speed_scale, speed_margin, fastest)
        slowest += self._add_rows(1, speed_scale, speed_margin, slowest) * (slowest > 0)
        over_ground = fleet.max_ground_speed_mps / units.speed_mps
        over_ground -= self._add_rows(1, speed_scale, share * min(speed_scale, over_ground), min(over_ground, fastest))
        acceleration -= self._add_rows(1, self.acceleration_scale, share * self.acceleration_scale, acceleration)
        climb -= self._add_rows(1, climb_scale, share * min(climb, 1.0), min(climb, 1.0))
        wind = complex(*self.scenario.wind.velocity_mps) / units.speed_mps
        climb = climb if units.heights_free else math.inf
        reversal_price = self.parameters.reversal_price / self.acceleration_scale**2
        return MotionLimits(
            slowest, fastest, over_ground, acceleration, climb, wind, self.scenario.continuous, reversal_price
        )

    def _energy_samples(self, motion: MotionLimits) -> float:
        """Power changes on the scale of a wing's least speed, or of a fifth of a rotor's greatest."""
        change = min(motion.max_acceleration, 2 * motion.max_speed)
        scale = motion.max_speed / 5 if self.scenario.airframe.hovers else max(motion.min_speed, motion.max_speed / 50)
        return min(1 + change / scale, _MOST_SAMPLES)

    def _radio(self, motion: MotionLimits, tracks_m: Array, sites: Array) -> LinkModel:
        scenario = self.scenario
        earned, worth = scenario.score_terms()
        step = motion.max_speed + abs(motion.wind)
        samples = min(step / max(self.lowest, 0.1) / _HEIGHTS_PER_SAMPLE, _MOST_SAMPLES)
        stations = np.concatenate([self.units.scaled(tracks_m[..., :2]), tracks_m[..., 2:] / self.units.length_m], -1)
        return LinkModel(
            stations=np.swapaxes(stations, 1, 2).copy(),
            sites=sites,
            earned=np.array(earned),
            worth=worth / math.log(2) / self.parts,
            bands=np.array(scenario.uav_channels, int),
            modem=modem_table(scenario),
            samples=quadrature(scenario.continuous, samples),
        )

    def _airspace(self, motion: MotionLimits) -> tuple[Airspace, float]:
        """Adds the remaining rows. Also returns the margin from polygons."""
        scenario = self.scenario
        units = self.units
        margin = 2 * self.parameters.margin
        scale = 0.5**0.5
        circles = np.array([one.circle for one in self.obstacles if one.circle], float).reshape(-1, 3)
        has_polygons = len(circles) < len(self.obstacles)
        stray = min(motion.max_acceleration, 2 * motion.max_speed) / 8  # of a slot's curve from its one chord
        chords = max(math.sqrt(stray / _POLYGON_MARGIN) if has_polygons else 0.0, float(units.heights_free))
        height_margin = margin
        band = self.highest - self.lowest
        if scenario.terrain is not None:
            step_m = (scenario.fleet.max_speed_mps + scenario.wind.speed_mps) * scenario.time.slot_s
            chords = max(chords, _CHECKS_PER_CELL * step_m / scenario.terrain.cell_m)
            height_margin = _TERRAIN_MARGIN
        chords = min(math.ceil(chords), _MOST_SAMPLES)
        height_margin = min(height_margin, band / 4)
        checks = np.linspace(0, 1, chords + (chords > 0))
        separation = scenario.fleet.min_separation_m / units.length_m

        rows = [len(self._rows)]
        for count, row_scale, row_margin, limit in (
            (self.uavs - 1, scale, margin, separation),
            (len(circles), scale, margin, circles[:, 2].min(initial=1.0)),
            (chords * has_polygons, scale * (chords / _POLYGON_STIFFNESS) ** 0.5, _POLYGON_MARGIN, 0.0),
            *[(len(checks) * units.heights_free, scale * len(checks) ** 0.5, height_margin, self.lowest)] * 2,
        ):
            self._add_rows(count, row_scale or 1.0, row_margin, limit)
            rows.append(len(self._rows))
        circles[:, 2] += margin
        bounds = self.lowest + height_margin, self.highest - height_margin
        floor, ceiling = (np.full((self.uavs, self.slots), bound) for bound in bounds)
        separation += margin * (separation > 0)
        airspace = Airspace(separation, circles, checks, floor, ceiling, units.heights_free, *rows[:-1])
        return airspace, _POLYGON_MARGIN + stray / max(chords, 1) ** 2


def _parts(scenario: Scenario) -> int:
    if not scenario.radio.shared:
        return 1
    stations_per_link = scenario.stations.count / (scenario.fleet.count * scenario.time.slots)
    return min(math.ceil(_PARTS_PER_STATION * stations_per_link), max(_MOST_PARTS, math.ceil(2 * stations_per_link)))


def _station_tracks_m(scenario: Scenario) -> Array:
    """The antennas [boundary, station, 3], or only the first boundary's if they stand still."""
    if not scenario.moves:
        return scenario.station_points_m[None]
    return scenario.stations_at(np.arange(scenario.time.slots + 1) * scenario.time.slot_s)
