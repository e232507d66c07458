"""The steady turns that one UAV could fly, nearest to its cluster's circle first. Vectors are east + north·j.

A velocity that turns by φ in each slot puts the slot boundaries exactly on a circle of radius V·δt / (2·tan(φ/2)).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from swarmsim import Declined, Scenario
from swarmsim.physics import acceleration, advance

from ..flight import Array
from .clusters import Cluster

_MOST_TURN_RAD = 2 * np.pi / 3 + 1e-9  # in one slot; any more is no circle
_BEARINGS = np.exp(2j * np.pi * np.arange(12) / 12)
_SLACK = 1 + 1e-9
_ADVICE = "Or use bcd-sca or tour, which are not bound to circles"


@dataclass(frozen=True, eq=False)
class Arcs:
    """Candidate flights, each [arc]: where and how it starts, and how far it turns left in a slot."""

    start_m: Array
    velocity_mps: Array
    turn_rad: Array

    def __getitem__(self, index: Array | slice) -> "Arcs":
        return Arcs(self.start_m[index], self.velocity_mps[index], self.turn_rad[index])

    def states(self, slots: int, slot_s: float) -> tuple[Array, Array]:
        """Positions and velocities [arc, slots + 1]."""
        velocity = self.velocity_mps[:, None] * np.exp(1j * self.turn_rad[:, None] * np.arange(slots + 1))
        steps = advance(np.zeros(1), velocity[:, :-1], velocity[:, 1:], slot_s)
        return np.hstack([self.start_m[:, None], steps]).cumsum(axis=1), velocity


class Turns:
    """The arcs that keep one UAV's own limits: speed, acceleration, battery, start and end."""

    def __init__(self, scenario: Scenario, uav: int, cluster: Cluster, speed_mps: float | None) -> None:
        fleet = scenario.fleet
        self._scenario = scenario
        self._uav = uav
        self._cluster = cluster
        self._speed_mps = speed_mps
        self._slots = scenario.time.slots
        self._slot_s = scenario.time.slot_s
        self._start_m, self._end_m, self._start_mps, self._end_mps = (
            None if given is None else complex(*given[uav])
            for given in (fleet.start_m, fleet.end_m, fleet.start_velocity_mps, fleet.end_velocity_mps)
        )
        self._closed = fleet.closed_loop or (self._start_m is not None and self._start_m == self._end_m)

    def batches(self) -> Iterator[Arcs]:
        """Ever less welcome candidates. Raises `Declined` if there is none at all."""
        if self._start_m is not None and self._end_m is not None and not self._closed:
            yield self._ranked(*self._between(self._end_m - self._start_m))
            return
        speed, turn = self._shapes()
        if self._start_m is not None or self._end_m is not None:
            yield self._ranked(*self._headed(speed, turn))
            return
        misfit_m = np.abs(self._radius_m(speed, turn) - self._cluster.radius_m)
        spread = np.argsort(misfit_m, kind="stable")[[0, 1, 2, 4, 7, 11][: 1 + len(speed) // 3]]
        velocity, turn = self._headed(speed[spread], turn[spread])
        velocity, turn = self._ending_well(velocity, turn)
        circles = Arcs(self._cluster.centre_m - self._to_centre_m(velocity, turn), velocity, turn)
        yield circles
        for shift_m in 10 * 1.3 ** np.arange(45):
            starts_m = circles.start_m[:, None] + shift_m * _BEARINGS
            yield Arcs(starts_m.ravel(), velocity.repeat(len(_BEARINGS)), turn.repeat(len(_BEARINGS)))

    def _speeds(self) -> Array:
        """The speeds to try, unless one is set."""
        fleet = self._scenario.fleet
        for velocity in (self._start_mps, self._end_mps, self._speed_mps):
            if velocity is not None:
                return np.array([abs(velocity)])
        turn_rad_s = 2 * np.pi / self._scenario.time.duration_s if self._closed else 0.0
        frugal = self._scenario.airframe.endurance_speed_mps(fleet.min_speed_mps, fleet.max_speed_mps, turn_rad_s)
        return np.append(np.linspace(fleet.min_speed_mps, fleet.max_speed_mps, 60), frugal)

    def _shapes(self) -> tuple[Array, Array]:
        """Speeds and turns: for each radius that can be flown, the pair that comes nearest to one lap."""
        wanted_m = self._cluster.radius_m
        speeds = self._speeds()
        lap_rad = 2 * np.pi / self._slots
        if self._closed:
            turn = np.minimum(lap_rad * np.arange(1, 2 + min(self._slots // 3, 40)), np.pi)[:, None]
            exact = 2 * wanted_m * np.tan(turn / 2) / self._slot_s
        else:
            radius_m = np.append(wanted_m, max(wanted_m, 1.0) * 1.12 ** np.r_[-30:0, 1:130])[:, None]
            exact = 2 * radius_m * np.tan(min(lap_rad, _MOST_TURN_RAD) / 2) / self._slot_s
        speed = np.broadcast_to(speeds, (len(exact), len(speeds)))
        if len(speeds) > 1:
            speed = np.hstack([exact, speed])
        if not self._closed:
            turn = 2 * np.arctan2(speed * self._slot_s, 2 * radius_m)
        turn = np.where(speed > 0, turn, min(lap_rad, 1.0)).ravel()
        speed = speed.ravel()
        good = self._flyable(speed, turn)
        speed = speed[good]
        turn = turn[good]
        radius_m = self._radius_m(speed, turn)
        laps = np.where(speed > 0, turn / lap_rad, 1.0)
        # Radii within a few per cent count as one, of which the wanted radius is a kind of its own.
        kind = np.where(np.abs(radius_m - wanted_m) < 1e-6, -1, np.round(np.log1p(radius_m) * 20))
        order = np.lexsort((np.abs(np.log(laps)), kind))
        first = order[np.unique(kind[order], return_index=True)[1]]
        return speed[first], turn[first]

    def _flyable(self, speed: Array, turn: Array) -> Array:
        """Which steady turns keep the limits of speed, acceleration and energy. Raises `Declined` if none does."""
        fleet = self._scenario.fleet
        time = self._scenario.time
        accel = np.abs(acceleration(speed + 0j, speed * np.exp(1j * turn), self._slot_s))
        energy_j = self._scenario.energy.slot_j(speed + 0j, speed * np.exp(1j * turn)) * time.slots
        least = speed * np.cos(turn / 2) if self._scenario.continuous else speed  # halfway through a slot
        good = np.abs(turn) <= _MOST_TURN_RAD
        if not good.any():
            raise Declined(
                f"A closed circle takes at least 3 slots, and time.slots = {self._slots}. Raise it. {_ADVICE}."
            )
        for key, needed, allowed, sign in (
            ("max_speed_mps", speed, fleet.max_speed_mps, 1),
            ("min_speed_mps", least, fleet.min_speed_mps, -1),
            ("max_accel_mps2", accel, fleet.max_accel_mps2, 1),
            ("energy_j", energy_j / (1 - fleet.reserve), fleet.capacity_j[self._uav], 1),
        ):
            nearest = sign * (sign * needed[good]).min()
            good = good & (sign * needed <= sign * allowed * _SLACK**sign)
            if not good.any():
                raise Declined(
                    f"UAV {self._uav} has no circle within fleet.{key} = {allowed:g}. "
                    f"Set fleet.{key} = {nearest * 1.001**sign:.6g}. {_ADVICE}."
                )
        return good

    def _headed(self, speed: Array, turn: Array) -> tuple[Array, Array]:
        """Start velocities and turns: each shape in both senses, on every heading that is allowed."""
        speed = np.repeat(speed, 2)[:, None]
        turn = np.outer(turn, [1, -1]).reshape(-1, 1)
        if self._start_mps is not None:
            velocity = np.full(turn.shape, self._start_mps)
        elif self._end_mps is not None:
            velocity = self._end_mps * np.exp(-1j * turn * self._slots)
        else:
            anchor_m = self._end_m if self._start_m is None else self._start_m
            inward = 0.0 if anchor_m is None else np.angle(anchor_m - self._cluster.centre_m)
            unwound = turn * self._slots if self._start_m is None and self._end_m is not None else 0.0
            velocity = 1j * np.sign(turn) * speed * _BEARINGS * np.exp(1j * (inward - unwound))
        return velocity.ravel(), np.broadcast_to(turn, velocity.shape).ravel()

    def _between(self, chord_m: complex) -> tuple[Array, Array]:
        """Start velocities and turns of the arcs from the start point to the end point."""
        turn = np.linspace(-6 * np.pi, 6 * np.pi, 1000) / self._slots
        turn = np.append(turn, 1e-9 / self._slots)
        if self._start_mps:  # an arc meets its chord at half of the angle through which it turns
            turn = (2 * np.angle(chord_m / self._start_mps) + 1e-12 + 2 * np.pi * np.arange(-3, 4)) / self._slots
        velocity = chord_m / self._travel_m(np.ones(1), turn)
        good = self._flyable(np.abs(velocity), turn)
        return velocity[good], turn[good]

    def _ending_well(self, velocity: Array, turn: Array) -> tuple[Array, Array]:
        """Those that have the velocities asked for. Raises `Declined` if none has."""
        for key, wanted, flown in (
            ("start_velocity_mps", self._start_mps, velocity),
            ("end_velocity_mps", self._end_mps, velocity * np.exp(1j * turn * self._slots)),
        ):
            if wanted is not None:
                miss = np.abs(flown - wanted)
                if miss.min() > 5e-4:
                    nearest = flown[miss.argmin()]
                    raise Declined(
                        f"No circle gives UAV {self._uav} its fleet.{key} along with its other ends. "
                        f"Set it to [{nearest.real:.4f}, {nearest.imag:.4f}]. {_ADVICE}."
                    )
                if key == "end_velocity_mps" or self._end_mps is None:
                    return velocity[miss <= 5e-4], turn[miss <= 5e-4]
        return velocity, turn

    def _ranked(self, velocity: Array, turn: Array) -> Arcs:
        """Arcs through the given start or end point, by how far their centres and radii are from the cluster's."""
        velocity, turn = self._ending_well(velocity, turn)
        if self._start_m is not None:
            start_m = np.full(len(turn), self._start_m)
        else:
            start_m = self._end_m - self._travel_m(velocity, turn)
        off_centre_m = np.abs(start_m + self._to_centre_m(velocity, turn) - self._cluster.centre_m)
        misfit_m = np.hypot(off_centre_m, self._radius_m(np.abs(velocity), turn) - self._cluster.radius_m)
        return Arcs(start_m, velocity, turn)[np.argsort(misfit_m, kind="stable")]

    def _to_centre_m(self, velocity: Array, turn: Array) -> Array:
        return 1j * velocity * self._slot_s / (2 * np.tan(turn / 2))

    def _radius_m(self, speed: Array, turn: Array) -> Array:
        return np.abs(self._to_centre_m(speed, turn))

    def _travel_m(self, velocity: Array, turn: Array) -> Array:
        """From an arc's start to its end."""
        return -self._to_centre_m(velocity, turn) * np.expm1(1j * turn * self._slots)
