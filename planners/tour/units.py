"""The optimiser's units, in which one setting suits every size of slot, speed and field."""

from dataclasses import dataclass

import numpy as np

from swarmsim import IDLE, Plan, Scenario, Shares

from .kernels.data import BACKOFF, UP, Array


@dataclass(frozen=True, eq=False)
class Units:
    """Lengths are in units of fleet.altitude_m from the stations' centroid, and time is in slots."""

    scenario: Scenario
    length_m: float
    speed_mps: float
    acceleration_mps2: float
    centre_m: Array

    @classmethod
    def of(cls, scenario: Scenario) -> "Units":
        length_m = float(scenario.fleet.altitude_m)
        slot_s = scenario.time.slot_s
        return cls(scenario, length_m, length_m / slot_s, length_m / slot_s**2, scenario.stations.xy_m.mean(axis=0))

    def scaled(self, xy_m: Array) -> Array:
        return (xy_m - self.centre_m) / self.length_m

    def metres(self, xy: Array) -> Array:
        return xy * self.length_m + self.centre_m

    def ground(self, xy: Array) -> Array:
        return np.broadcast_to(self.scenario.ground_m(self.metres(xy)), xy.shape[:-1]) / self.length_m

    @property
    def heights_free(self) -> bool:
        return not self.scenario.features.isdisjoint({"height", "terrain"})

    def state(self, plan: Plan) -> Array:
        """A plan's flight as a state at full power."""
        position = self.scaled(plan.position_m)
        half_step = plan.velocity_mps / self.speed_mps / 2
        points = np.concatenate([position[:, :1] - half_step[:, :1], position + half_step], axis=1)
        state = np.zeros((4, *points.shape[:2]))
        state[:UP] = np.moveaxis(points, -1, 0)
        state[UP, :, :-1] = self.ground(position) + 1 if plan.altitude_m is None else plan.altitude_m / self.length_m
        return state

    def plan(self, state: Array, serves: Array) -> Plan:
        """The plan of a state and its schedule."""
        points = np.moveaxis(state[:UP], 0, -1)
        by_part = serves.reshape(-1, len(points), serves.shape[1])
        power = np.where(by_part[0] == IDLE, 0.0, (1 + state[BACKOFF, :, :-2] ** 2) ** -2)
        flight = (
            self.metres((points[:, :-1] + points[:, 1:]) / 2),
            np.diff(points, axis=1) * self.speed_mps,
            power * self.scenario.radio.max_power_w,
        )
        altitude_m = state[UP, :, :-1] * self.length_m if self.heights_free else None
        if len(by_part) == 1:
            return Plan(*flight, serves, altitude_m=altitude_m)
        return Plan(*flight, altitude_m=altitude_m, shares=self._shares(by_part))

    def _shares(self, by_part: Array) -> Shares:
        part, uav, slot = np.nonzero(by_part != IDLE)
        shape = (*by_part.shape[1:], self.scenario.stations.count)
        return Shares(shape, uav, slot, by_part[part, uav, slot], 1 / len(by_part))
