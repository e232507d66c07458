"""Flying a run's schedule and powers along other tracks than its own, such as those of flight logs.

The engine moves a UAV at constant acceleration within a slot. To follow a track closely, each slot is cut into parts
of at most half a second, and the motion is the quadratic B-spline that fits the track on that finer grid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array, freeze_fields
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.engine.stepping import simulate
from swarmsim.physics import position_within
from swarmsim.plan.shares import Shares
from swarmsim.plan.types import Plan
from swarmsim.scenario.events import BatteryLoss, UavFailure
from swarmsim.scenario.parts import Base
from swarmsim.scenario.types import Scenario

HEIGHT_ALLOWANCE_M = 5.0  # for the error of a barometer, a receiver and an elevation model
PAD_ALLOWANCE_M = 15.0  # for the error of a receiver, and of the crew that lays out the pads

_LANDED_M = 0.4
_PART_S = 0.5
_MOST_UAV_PARTS = 40_000  # a longer mission gets longer parts, so that scoring stays quick


@dataclass(frozen=True, eq=False)
class FlownPaths:
    """What the fleet did, on the finer grid.

    `control_m` is [UAV, parts + 2, 2], the spline's control points, and `altitude_m` is [UAV, parts + 1]. `known`
    is [UAV]: for how many parts each track lasts.
    """

    control_m: Array
    altitude_m: Array
    known: Array

    def __post_init__(self) -> None:
        freeze_fields(self, "control_m", "altitude_m")
        freeze_fields(self, "known", dtype=int)


def points_m(run: Run, uav: int, time_s: Array) -> Array:
    """[..., 3]: where a run has a UAV at any times. Before and after the mission, that is its first and last point."""
    time = run.scenario.time
    trace = run.trace
    slots = np.clip(time_s / time.slot_s, 0, time.slots)
    slot = np.minimum(slots.astype(int), time.slots - 1)
    flying = (trace.status[uav, slot] == Status.FLYING)[..., None]
    velocity_mps, next_velocity_mps = (trace.velocity_mps[uav, n] * flying for n in (slot, slot + 1))
    xy_m = position_within(trace.position_m[uav, slot], velocity_mps, next_velocity_mps, time.slot_s, slots - slot)
    return np.append(xy_m, np.interp(slots, np.arange(time.slots + 1), trace.altitude_m[uav])[..., None], axis=-1)


def working_s(run: Run) -> Array:
    """[UAV]: for how long each neither failed nor ran out of energy."""
    return (run.trace.status <= Status.MOUNTED).sum(axis=1) * run.scenario.time.slot_s


def fit_motion(run: Run, tracks: Sequence[tuple[Array, Array] | None], part_s: float = _PART_S) -> FlownPaths:
    """A track is times [fix] from the mission's start, and points [fix, 3]. None stands for the UAV's own flight.

    Slots are cut into parts of at most `part_s`, unless that makes too many.
    """
    from scipy.interpolate import PchipInterpolator

    time = run.scenario.time
    affordable = _MOST_UAV_PARTS // (time.slots * len(tracks))
    parts = time.slots * max(min(math.ceil(time.slot_s / part_s - 1e-9), affordable), 1)
    part_s = time.duration_s / parts
    halves_s = np.arange(2 * parts + 1) * part_s / 2  # each part's start and middle
    control_m = []
    altitude_m = []
    known = []
    for uav, track in enumerate(tracks):
        if track is None:
            sampled_m = points_m(run, uav, halves_s)
            last_s = time.duration_s
        else:
            sampled_m = PchipInterpolator(*track)(np.clip(halves_s, track[0][0], track[0][-1]))
            last_s = track[0][-1]
        count = int(np.clip(last_s / part_s + 0.5, 1, parts))
        known.append(count)
        ends_m = sampled_m[: 2 * count + 1 : 2, :2]
        middles_m = sampled_m[1 : 2 * count : 2, :2]
        inner_m = 2 * middles_m - (ends_m[:-1] + ends_m[1:]) / 2  # exact for a part flown at constant acceleration
        points = np.vstack([2 * ends_m[0] - inner_m[0], inner_m, 2 * ends_m[-1] - inner_m[-1]])
        control_m.append(np.pad(points, ((0, parts - count), (0, 0)), "edge"))
        altitude_m.append(np.pad(sampled_m[: 2 * count + 1 : 2, 2], (0, parts - count), "edge"))
    return FlownPaths(np.round(control_m, 4), np.round(altitude_m, 4), np.array(known))


def fly_motion(run: Run, motion: FlownPaths) -> Run:
    """What `run` radiated in each slot, radiated along the motion, under the same scoring, events and fading.

    A UAV whose track has ended is out of the air and silent.
    """
    scenario = run.scenario
    parts = (motion.control_m.shape[1] - 2) // scenario.time.slots
    time = replace(scenario.time, slots=scenario.time.slots * parts, slot_s=scenario.time.slot_s / parts, parts=parts)
    control_m = motion.control_m
    altitude_m = motion.altitude_m
    on_ground = None
    if scenario.base is not None:
        control_m, altitude_m, on_ground = _onto_pads(scenario, motion)
    plan = Plan(
        position_m=(control_m[:, :-1] + control_m[:, 1:]) / 2,
        velocity_mps=np.diff(control_m, axis=1) / time.slot_s,
        power_w=run.trace.power_w.repeat(parts, axis=1),
        serves=run.trace.serves.repeat(parts, axis=1),
        mounted=run.plan.mounted,
        altitude_m=altitude_m,
        shares=None if run.shares is None else _in_parts(run.shares, parts),
        on_ground=on_ground,
    )
    lasts = np.minimum(motion.known, np.round(working_s(run) / time.slot_s)).tolist()
    events = [UavFailure(last * time.slot_s, uav) for uav, last in enumerate(lasts) if last < time.slots] + [
        replace(event, at_s=scenario.time.slot_at(event.at_s) * scenario.time.slot_s)
        for event in scenario.events
        if not isinstance(event, UavFailure | BatteryLoss)
    ]
    return simulate(admitting(replace(scenario, time=time, events=tuple(events)), plan), plan)


def _in_parts(shares: Shares, parts: int) -> Shares:
    uavs, slots, stations = shares.shape
    slot = (shares.slot[:, None] * parts + np.arange(parts)).ravel()
    uav, station, share = (entries.repeat(parts) for entries in (shares.uav, shares.station, shares.share))
    return Shares((uavs, slots * parts, stations), uav, slot, station, share)


def _onto_pads(scenario: Scenario, motion: FlownPaths) -> tuple[Array, Array, Array]:
    """The control points, the heights and on_ground, with what is low and near a pad put exactly over it."""
    pads_m = scenario.pads_m[: len(motion.known), None]
    xy_m = (motion.control_m[:, :-1] + motion.control_m[:, 1:]) / 2
    is_near = np.linalg.norm(xy_m - pads_m[..., :2], axis=-1) <= PAD_ALLOWANCE_M
    ground_m = np.where(is_near, pads_m[..., 2], scenario.ground_m(xy_m))
    is_down = motion.altitude_m < ground_m + _LANDED_M
    is_low = is_down.copy()
    if scenario.fleet.height_range_m is not None:
        ground_below_m = np.maximum(ground_m, scenario.ground_m(xy_m))
        is_low |= motion.altitude_m < ground_below_m + scenario.fleet.min_altitude_m - HEIGHT_ALLOWANCE_M / 2
    in_column = is_near & is_low
    in_column[:, 0] |= is_near[:, 0]
    # A boundary ends one part and begins another, and these two depend on four control points.
    moved = np.any([np.pad(in_column, ((0, 0), (shift, 3 - shift))) for shift in range(4)], axis=0)[:, 1:-1]
    control_m = np.where(moved[..., None], pads_m[..., :2], motion.control_m)
    return control_m, np.where(is_down, ground_m, motion.altitude_m), is_down[:, :-1] & is_down[:, 1:]


def fly_tracks(run: Run, tracks: Sequence[tuple[Array, Array] | None], part_s: float = _PART_S) -> Run:
    """Score a run's schedule and powers along timed points, as `fit_motion` takes them."""
    return fly_motion(run, fit_motion(run, tracks, part_s))


def admitting(scenario: Scenario, plan: Plan) -> Scenario:
    """The scenario with its airspace and its stations' needs alone left to break.

    What a real vehicle did, its airframe, its battery, its crew and the wind of the day allowed.
    """
    fleet = scenario.fleet
    altitude_m = plan.altitude_m
    assert altitude_m is not None
    used_j = _most_used_j(scenario, plan)
    air_mps = np.linalg.norm(plan.velocity_mps - scenario.wind.velocity_mps, axis=-1)
    heights_m = float(altitude_m.min()), float(altitude_m.max())
    if fleet.height_range_m is not None:
        heights_m = max(fleet.min_altitude_m - HEIGHT_ALLOWANCE_M, 0.0), fleet.max_altitude_m + HEIGHT_ALLOWANCE_M
    fleet = replace(
        fleet,
        min_speed_mps=0.0,
        max_speed_mps=max(fleet.max_speed_mps, float(air_mps.max())),
        max_ground_speed_mps=math.inf,
        max_accel_mps2=math.inf,
        max_climb_mps=math.inf,
        height_range_m=heights_m,
        energy_j=np.maximum(fleet.energy_j, np.pad(used_j, (0, fleet.count - len(used_j)))),
        start_m=None,
        end_m=None,
        start_velocity_mps=None,
        end_velocity_mps=None,
        start_altitude_m=None,
        end_altitude_m=None,
        closed_loop=False,
    )
    base = None
    if scenario.base is not None:
        base = Base(swap_s=0.0, charge_w=scenario.base.charge_w)
        fleet = replace(fleet, start_m=scenario.pads_m[:, :2], energy_j=np.full(fleet.count, fleet.energy_j.max()))
    return replace(scenario, fleet=fleet, base=base, wind=replace(scenario.wind, spread_mps=0.0))


def _most_used_j(scenario: Scenario, plan: Plan) -> Array:
    """[UAV]: the most that a battery has to give, under either scoring."""
    on_ground = np.zeros(plan.serves.shape, dtype=bool) if plan.on_ground is None else plan.on_ground
    most_j = []
    for continuous in (False, True):
        used_j = replace(scenario.energy, continuous=continuous).used_j(plan.velocity_mps, plan.altitude_m)
        at_take_off_j = np.maximum.accumulate(np.where(on_ground, used_j, 0.0), axis=1)
        most_j.append((used_j - at_take_off_j).max(axis=1))
    return np.max(most_j, axis=0)
