"""All that the vehicles are asked to fly: from where they hover to the plan's first state, the plan, and a stop."""

import math
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Violation
from swarmsim.engine.run import Run
from swarmsim.engine.stepping import simulate
from swarmsim.export.parameters import SLOW_LANDING_M
from swarmsim.models.choice import Choice
from swarmsim.physics import acceleration, closest_approach_m, position_within
from swarmsim.plan.types import IDLE, Plan
from swarmsim.runs.tracks import admitting
from swarmsim.scenario.parts import Time
from swarmsim.scenario.types import Scenario

_APPROACH_MPS = 4.0
_APPROACH_MPS2 = 1.0
_APPROACH_CLIMB_MPS = 1.0
_LEAST_LEG_S = 1.0


@dataclass(frozen=True, eq=False)
class Stage:
    """Slots of one length for all vehicles. `position_m` is [vehicle, boundary, 3], and `velocity_mps` is level."""

    name: str
    slot_s: float
    position_m: Array
    velocity_mps: Array

    @property
    def duration_s(self) -> float:
        return (self.position_m.shape[1] - 1) * self.slot_s

    @property
    def climb_mps(self) -> Array:
        """[vehicle, slot]."""
        return np.diff(self.position_m[..., 2]) / self.slot_s

    @property
    def accel_mps2(self) -> Array:
        """The size [vehicle, slot] of the level acceleration."""
        return np.linalg.norm(np.diff(self.velocity_mps, axis=1), axis=-1) / self.slot_s

    def state(self, time_s: float) -> tuple[Array, Array, Array]:
        """Position, velocity and acceleration, each [vehicle, 3]."""
        slot = min(int(time_s / self.slot_s), self.position_m.shape[1] - 2)
        fraction = time_s / self.slot_s - slot
        first_m = self.position_m[:, slot]
        climb_mps = (self.position_m[:, slot + 1, 2] - first_m[:, 2]) / self.slot_s
        first_mps, next_mps = (np.column_stack([self.velocity_mps[:, n], climb_mps]) for n in (slot, slot + 1))
        return (
            position_within(first_m, first_mps, next_mps, self.slot_s, fraction),
            first_mps + (next_mps - first_mps) * fraction,
            acceleration(first_mps, next_mps, self.slot_s),
        )

    def separation_m(self, first: int, second: int, up_m: float) -> float:
        """How near two vehicles come, if the first flies `up_m` higher than its heights say."""
        offset_m = self.position_m[first] - self.position_m[second] + np.array([0, 0, up_m])
        level_mps = self.velocity_mps[first] - self.velocity_mps[second]
        climb_mps = self.climb_mps[first] - self.climb_mps[second]
        first_mps, next_mps = (np.column_stack([ends, climb_mps]) for ends in (level_mps[:-1], level_mps[1:]))
        return float(closest_approach_m(offset_m[:-1], first_mps, next_mps, self.slot_s).min())

    def breaches(self, scenario: Scenario) -> tuple[Violation, ...]:
        """What the simulator finds in the way. A violation's UAVs are counted among the stage's vehicles."""
        idle = np.full(self.climb_mps.shape, IDLE)
        position_m = self.position_m[..., :2]
        altitude_m = self.position_m[..., 2]
        plan = Plan(position_m, self.velocity_mps, np.zeros(idle.shape), idle, altitude_m=altitude_m)
        time = Time(self.position_m.shape[1] - 1, self.slot_s)
        plain = {table: Choice.default(table) for table in scenario.choices}
        during = replace(scenario, time=time, events=(), choices=plain, base=None, service=None)
        return simulate(admitting(during, plan), plan).violations


@dataclass(frozen=True)
class Course:
    """The stages, which follow one another without a pause."""

    approach: Stage
    lead_in: Stage
    mission: Stage
    run_out: Stage
    land_s: Array  # [vehicle]: when each is told to land, if ever
    first_s: float  # the plan's time at which the mission's stage begins

    @classmethod
    def of(cls, run: Run, uavs: list[int], from_m: Array, landed: Array | None = None) -> "Course":
        """The course from where the vehicles are [vehicle, 3]. Those that are `landed` first climb to their starts.

        A plan may start and end at speed, and a vehicle starts and ends at rest.
        """
        scenario = run.scenario
        slot_s = scenario.time.slot_s
        trace = run.trace
        first = round(first_take_off_s(run) / slot_s)
        points_m = np.append(trace.position_m, trace.altitude_m[..., None], axis=-1)[uavs, first:]
        landed = np.zeros(len(uavs), bool) if landed is None else landed
        land_s = np.full(len(uavs), np.inf)
        if scenario.base:
            floors_m = _floors_m(scenario, uavs, np.where(landed, from_m[:, 2], -np.inf))[:, None]
            over_pad = np.linalg.norm(points_m[..., :2] - points_m[:, :1, :2], axis=-1) < 1e-3
            low = over_pad & (points_m[..., 2] <= floors_m)
            points_m[..., 2] = np.where(low, floors_m, points_m[..., 2])
            last_high = low.shape[1] - 1 - low[:, ::-1].argmin(axis=1)
            land_s = np.where(low[:, -1], (last_high + 1) * slot_s, np.inf)
        mission = Stage("mission", slot_s, points_m, trace.velocity_mps[uavs, first:])
        hover_m = from_m.copy()
        hover_m[landed, 2] = points_m[landed, 0, 2]
        lead_in = _ramp("lead-in to the plan's first state", mission, 0)
        approach = move("way to the start", hover_m, lead_in.position_m[:, 0])
        run_out = _ramp("stop after the plan's last state", mission, -1)
        return cls(approach, lead_in, mission, run_out, land_s, first * slot_s)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.approach, self.lead_in, self.mission, self.run_out

    @property
    def begin_s(self) -> float:
        """The mission starts at time zero."""
        return -self.approach.duration_s - self.lead_in.duration_s

    @property
    def end_s(self) -> float:
        return self.mission.duration_s + self.run_out.duration_s

    def state(self, time_s: float) -> tuple[Array, Array, Array]:
        time_s = max(time_s - self.begin_s, 0.0)
        for stage in self.stages[:-1]:
            if time_s < stage.duration_s:
                return stage.state(time_s)
            time_s -= stage.duration_s
        return self.run_out.state(min(time_s, self.run_out.duration_s))


def first_take_off_s(run: Run) -> float:
    """Where in the plan the mission's stage begins."""
    return min(sortie.take_off_s for sortie in run.sorties) if run.sorties else 0.0


def _floors_m(scenario: Scenario, uavs: list[int], homes_m: Array) -> Array:
    """The height [vehicle] above each pad below which no setpoint goes, since the ground's own is not exact."""
    ground_m = scenario.pads_m[uavs, 2]
    return np.minimum(np.maximum(ground_m, homes_m) + SLOW_LANDING_M, ground_m + scenario.fleet.min_altitude_m)


def _ramp(name: str, mission: Stage, end: int) -> Stage:
    """Straight and level between rest and the mission's first (0) or last (-1) state, no harder than the plan."""
    point_m = mission.position_m[:, end]
    velocity_mps = mission.velocity_mps[:, end]
    accel_mps2 = np.maximum(mission.accel_mps2.max(axis=1), _APPROACH_MPS2)
    slot_s = max(float((np.linalg.norm(velocity_mps, axis=-1) / accel_mps2).max()), _LEAST_LEG_S)
    way_m = np.pad(velocity_mps * slot_s / 2, ((0, 0), (0, 1)))
    rest_mps = np.zeros_like(velocity_mps)
    points = (point_m, point_m + way_m) if end else (point_m - way_m, point_m)
    velocities = (velocity_mps, rest_mps) if end else (rest_mps, velocity_mps)
    return Stage(name, slot_s, np.stack(points, axis=1), np.stack(velocities, axis=1))


def move(name: str, from_m: Array, to_m: Array) -> Stage:
    """Gently and in a straight line, from rest to rest: one slot to speed up, and one to slow down."""
    way_m = to_m - from_m
    level_m = float(np.linalg.norm(way_m[:, :2], axis=-1).max())
    up_m = float(np.abs(way_m[:, 2]).max())
    needed_s = level_m / _APPROACH_MPS, math.sqrt(level_m / _APPROACH_MPS2), up_m / 2 / _APPROACH_CLIMB_MPS
    slot_s = max(*needed_s, _LEAST_LEG_S)
    velocity_mps = way_m[:, None, :2] / slot_s * np.array([[0], [1], [0]])
    return Stage(name, slot_s, np.stack([from_m, from_m + way_m / 2, to_m], axis=1), velocity_mps)
