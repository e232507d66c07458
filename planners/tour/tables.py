"""The ground, the modem and the airframe as tables. They are sampled from the simulator's own equations."""

import math

import numpy as np

from swarmsim import Scenario
from swarmsim.physics import gauss_rule

from .kernels.data import Array, Battery, Ground, Modem, Quadrature
from .units import Units

_TABLE = 4096  # entries of a table of one variable, which keeps it within 0.01% of a smooth function
_GROUND_NODES = 1000  # the most along one side
_NODES_PER_CELL = 6  # the grid is not the raster's, so it must be finer to follow the raster's ridges
_NATS_STEP = 0.005  # of the modem's table
_MOST_NATS = 40.0
_ROUNDING = 4  # entries on each side of a corner over which it is rounded, for the descent's sake
_RAMP = 0.1  # the logarithm of the SINRs over which a link comes alive, which is 0.4 dB
_TAIL = 0.02  # the share of the least rate that a link seems to have when it has only just died


def quadrature(continuous: bool, nodes: float) -> Quadrature:
    """The slot's start, or under continuous scoring Gauss's rule with at least so many nodes."""
    if not continuous:
        return Quadrature(np.zeros(1), np.ones(1))
    fractions, weights = gauss_rule(max(1, math.ceil(nodes)))
    return Quadrature(fractions.copy(), weights.copy())  # writable, as read-only arrays are another type to Numba


def grid_nodes(ground: Ground) -> Array:
    """The places [east, north, 2] of the ground's nodes."""
    return np.moveaxis(np.indices(ground.heights.shape), 0, -1) * ground.spacing + (ground.west, ground.south)


def ground_table(units: Units) -> Ground:
    if (terrain := units.scenario.terrain) is None:
        return Ground(np.zeros((0, 0)), 0.0, 0.0, 1.0)
    low, high = units.scaled(np.reshape(terrain.bounds_m, (2, 2)))
    spacing = float(max(terrain.cell_m / units.length_m / _NODES_PER_CELL, (high - low).max() / _GROUND_NODES))
    ground = Ground(np.zeros(((high - low) / spacing).astype(int) + 2), float(low[0]), float(low[1]), spacing)
    ground.heights[:] = units.ground(grid_nodes(ground))
    return ground


def modem_table(scenario: Scenario) -> Modem:
    """The radio's rate, with its corners rounded. Where a link dies, the table has a steep ramp and then a faint tail.

    The tail leads a UAV towards a station that it cannot hear yet.
    """
    radio = scenario.radio
    least = radio.least_sinr
    if not least and radio.max_rate_bps_hz == math.inf:
        return Modem(float(radio.snr_gap), np.zeros(0), 1.0)
    gap = float(least or radio.snr_gap)
    nats = np.arange(0, _MOST_NATS, _NATS_STEP)
    sinr = gap * np.expm1(nats)
    rates = radio.rate_bps_hz(sinr) * math.log(2)
    if least:
        clear = np.log(np.maximum(sinr / least, 1.0)) - 2 * _ROUNDING * _NATS_STEP
        tail = _TAIL * rates[sinr > least * math.exp(_RAMP)][0] * np.minimum(nats / math.log(2), 1.0)
        rates = np.maximum(rates * np.clip(clear / _RAMP, 0, 1), tail)
    width = 2 * _ROUNDING + 1
    padded = np.pad(rates, _ROUNDING, mode="reflect", reflect_type="odd")
    rounded = np.convolve(padded, np.full(width, 1 / width), mode="valid")
    rounded[0] = 0.0
    return Modem(gap, np.maximum.accumulate(rounded), 1 / _NATS_STEP)


def frugal_energy_j(units: Units) -> float:
    """The unit of energy: what the mission takes at the speed of least power."""
    fleet = units.scenario.fleet
    airframe = units.scenario.airframe
    frugal_mps = airframe.endurance_speed_mps(fleet.min_speed_mps, fleet.max_speed_mps)
    return float(airframe.level_power_w(frugal_mps)) * units.scenario.time.duration_s


def battery_table(units: Units, samples: Quadrature) -> Battery:
    fleet = units.scenario.fleet
    airframe = units.scenario.airframe
    unit_j = frugal_energy_j(units)
    speeds_mps = fleet.max_speed_mps * np.linspace(0, 1, _TABLE) ** 2
    per_watt = units.scenario.time.slot_s / unit_j
    if not airframe.hovers:  # a finite slope at standstill leads a stalled first guess back to flying speed
        stalled = speeds_mps < fleet.min_speed_mps
        speeds_mps = np.hypot(speeds_mps, np.maximum(0.01 * fleet.max_speed_mps - speeds_mps, 0) * stalled)
    return Battery(
        budget=fleet.energy_j / unit_j,
        level=airframe.level_power_w(speeds_mps) * per_watt,
        manoeuvre=airframe.manoeuvre_power_w(speeds_mps) * units.acceleration_mps2**2 * per_watt,
        top_speed=fleet.max_speed_mps / units.speed_mps,
        inertia=airframe.inertia_kg * units.speed_mps**2 / 2 / unit_j,
        weight=airframe.weight_n * units.length_m / unit_j if units.heights_free else 0.0,
        samples=samples,
    )
