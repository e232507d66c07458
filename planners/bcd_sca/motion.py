"""The flights near a given one, as the variables and convex constraints of one step."""

from functools import cached_property
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from swarmsim import Scenario
from swarmsim.physics import acceleration, advance, gauss_rule

from ..flight import Array, Flight, rate_nodes
from .solving import Expression, squares_within, summing

MARGIN = 2e-7  # of a limit, left for the solver's own error
_POWER_NODES = 2  # in a slot, under continuous scoring; the true model then checks the step
_MOST_RATE_NODES = 2


class Speeds(NamedTuple):
    """Air speeds: the old ones, and bounds on the new ones that are exact at the old."""

    old: Array
    above: Expression
    below: Expression

    @classmethod
    def of(cls, old_velocity: Array, velocity: list[Expression]) -> "Speeds":
        """`above` still needs its cone. `below` is the velocity along the old heading, which is the speed's tangent."""
        angle = np.arctan2(old_velocity[:, 1], old_velocity[:, 0])
        below = cp.multiply(np.cos(angle), velocity[0]) + cp.multiply(np.sin(angle), velocity[1])
        return cls(np.linalg.norm(old_velocity, axis=1), cp.Variable(len(angle)), below)


class Spots(NamedTuple):
    """Where rates are taken: the old positions [node, UAV, slot, 2], their rows in `shift`, and each node's weight.

    `antennas_m` [node, slot, station, 3] is where the stations then are.
    """

    position_m: Array
    antennas_m: Array
    rows: Array
    shift: list[Expression]
    weights: Array


class FlightVariables:
    """Changes to a flight. Vectors are pairs (east, north) of flat arrays, with a row for each UAV and boundary.

    Lengths are in altitudes, and velocities are through the air and in `unit_mps`: solvers fail on raw SI units.
    """

    def __init__(self, scenario: Scenario, flight: Flight) -> None:
        fleet = scenario.fleet
        self.scenario = scenario
        self.flight = flight
        self.unit_m = fleet.altitude_m
        self.unit_mps = min(fleet.max_speed_mps, 50.0)
        self.rows = np.arange(flight.position_m[..., 0].size).reshape(flight.position_m.shape[:2])
        self.before = self.rows[:, :-1].ravel()
        self.after = self.rows[:, 1:].ravel()
        self.shift = [cp.Variable(self.rows.size) for _ in range(2)]
        self.push = [cp.Variable(self.rows.size) for _ in range(2)]
        self.spots = self._spots()
        self.shift_squared = cp.Variable(self.spots.shift[0].size)  # an upper bound, at the spots
        self.old_velocity = (flight.velocity_mps - scenario.wind.velocity_mps).reshape(-1, 2) / self.unit_mps
        self.velocity = [self.old_velocity[:, axis] + self.push[axis] for axis in range(2)]
        self.speeds = Speeds.of(self.old_velocity, self.velocity)
        self.change = [acceleration(part[self.before], part[self.after], 1.0) for part in self.velocity]  # per slot

    def _spots(self) -> Spots:
        scenario = self.scenario
        fractions, weights = rate_nodes(self.scenario, _MOST_RATE_NODES)
        position_m = np.stack([self.flight.within(scenario.time.slot_s, fraction)[0] for fraction in fractions])
        times_s = (np.arange(scenario.time.slots) + fractions[:, None]) * scenario.time.slot_s
        antennas_m = scenario.stations_at(times_s)
        if not scenario.continuous:
            return Spots(position_m, antennas_m, self.rows[None, :, :-1], self.shift, weights)
        step = scenario.time.slot_s * self.unit_mps / self.unit_m
        moved = self._blend(step * (fractions - fractions**2 / 2), step * fractions**2 / 2)
        start = self._blend(1 + 0 * fractions, 0 * fractions)
        shift = [start @ shift + moved @ push for shift, push in zip(self.shift, self.push, strict=True)]
        return Spots(position_m, antennas_m, np.arange(shift[0].size).reshape(position_m.shape[:-1]), shift, weights)

    def _blend(self, early: Array, late: Array) -> Expression:
        """The matrix that gives early·x[before] + late·x[after], with a row for each node, UAV and slot."""
        rows = np.arange(len(early) * self.before.size).reshape(len(early), -1)
        columns = np.stack([self.before, self.after])[:, None]
        weights = np.stack([early, late])[..., None]
        return summing(rows, columns, weights, (rows.size, self.rows.size))

    @cached_property
    def powered(self) -> tuple[Speeds, Array, list[Expression]]:
        """The speeds at which propulsion power is taken, by node, UAV and slot; each node's weight; and their cones."""
        if not self.scenario.continuous:
            return Speeds(*(part[self.before] for part in self.speeds)), np.ones(1), []
        fractions, weights = gauss_rule(_POWER_NODES)
        blend = self._blend(1 - fractions, fractions)
        velocity = [blend @ part for part in self.velocity]
        speeds = Speeds.of(blend @ self.old_velocity, velocity)
        return speeds, weights, [cp.SOC(speeds.above, cp.vstack(velocity), axis=0)]

    def along(self, variables: list[Expression], rows: Array, columns: Array, vectors: Array, count: int) -> Expression:
        """For each of `count` rows, the sum of vector·variable[column]."""
        east, north = (summing(rows, columns, vectors[..., axis], (count, variables[0].size)) for axis in range(2))
        return east @ variables[0] + north @ variables[1]

    def roughness(self) -> Expression:
        """The mean square of a slot's change in velocity, as a share of a hard one."""
        hard = min(self.scenario.fleet.max_accel_mps2 * self.scenario.time.slot_s / self.unit_mps, 1.0)
        return cp.sum_squares(cp.hstack(self.change)) / (self.before.size * hard**2)

    def constraints(self, accel_excess: Expression = 0.0) -> list[Expression]:
        """The limits that are convex already: (4) to (7), and the ends. `accel_excess` is a share of the limit."""
        fleet = self.scenario.fleet
        slot_s = self.scenario.time.slot_s
        most_change = fleet.max_accel_mps2 * slot_s / self.unit_mps * (1 - MARGIN + accel_excess)
        constraints = [
            squares_within(self.spots.shift, self.shift_squared),
            cp.SOC(self.speeds.above, cp.vstack(self.velocity), axis=0),
            self.speeds.above <= np.maximum(fleet.max_speed_mps / self.unit_mps, self._given_speed()),
            cp.SOC(most_change * np.ones(self.before.size), cp.vstack(self.change), axis=0),
        ]
        step = slot_s * self.unit_mps / self.unit_m
        wind_mps = self.scenario.wind.velocity_mps
        first = self.rows[:, 0]
        last = self.rows[:, -1]
        uavs = len(self.rows)
        for axis, (shift, push, velocity) in enumerate(zip(self.shift, self.push, self.velocity, strict=True)):
            constraints.append(
                shift[self.after] == advance(shift[self.before], push[self.before], push[self.after], step)
            )
            old_m = self.flight.position_m[..., axis].ravel()
            for rows, point_m, given_mps in (
                (first, fleet.start_m, fleet.start_velocity_mps),
                (last, fleet.end_m, fleet.end_velocity_mps),
            ):
                if point_m is not None:
                    constraints.append(shift[rows] == (point_m[:uavs, axis] - old_m[rows]) / self.unit_m)
                if given_mps is not None:
                    constraints.append(velocity[rows] == (given_mps - wind_mps)[:uavs, axis] / self.unit_mps)
            if fleet.closed_loop:
                constraints.append(shift[last] - shift[first] == (old_m[first] - old_m[last]) / self.unit_m)
                constraints.append(velocity[last] == velocity[first])
        return constraints

    def _given_speed(self) -> Array:
        """A little over the speed at boundaries where the scenario sets it, since it may be right at the limit."""
        fleet = self.scenario.fleet
        speed = np.zeros(self.rows.shape)
        for boundary, given_mps in ((0, fleet.start_velocity_mps), (-1, fleet.end_velocity_mps)):
            if given_mps is not None:
                air_mps = given_mps[: len(speed)] - self.scenario.wind.velocity_mps
                speed[:, boundary] = np.linalg.norm(air_mps, axis=1) / self.unit_mps * 1.001
        return speed.ravel()

    def solved(self, share: float = 1.0) -> Flight:
        """The flight at a share of the way to the solution, with the solver's error taken out of its ends."""
        fleet = self.scenario.fleet
        slot_s = self.scenario.time.slot_s
        uavs = len(self.rows)
        shift, push = (np.stack([part.value[self.rows] for part in pair], axis=-1) for pair in (self.shift, self.push))
        start_m = self.flight.position_m[:, 0] + share * self.unit_m * shift[:, 0]
        velocity_mps = self.flight.velocity_mps + share * self.unit_mps * push
        if fleet.start_m is not None:
            start_m = fleet.start_m[:uavs]
        if fleet.start_velocity_mps is not None:
            velocity_mps[:, 0] = fleet.start_velocity_mps[:uavs]
        end_m = start_m if fleet.closed_loop else fleet.end_m
        if end_m is not None and (inner := self.scenario.time.slots - 1):
            miss_m = end_m[:uavs] - Flight.launched(start_m, velocity_mps, slot_s).position_m[:, -1]
            velocity_mps[:, 1:-1] += miss_m[:, None] / (inner * slot_s)
        return Flight.launched(start_m, velocity_mps, slot_s)
