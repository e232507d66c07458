"""What a planner hands to the simulator."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array, freeze_fields, frozen
from swarmsim.base.errors import InputError
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.plan.shares import IDLE, Shares
from swarmsim.plan.waypoints import fit_waypoints
from swarmsim.plan.writing import save_plan
from swarmsim.scenario.types import POSITION_TOLERANCE_M, Scenario

MOST_POWER_W = 1e15
ROUNDING_W = 1e-7  # a solver's zero may be this far below zero


@dataclass(frozen=True, eq=False)
class Plan:
    """Flights, powers and a schedule for the fleet's first UAVs.

    Attributes:
        position_m: [UAV, slots + 1, 2], east and north.
        velocity_mps: [UAV, slots + 1, 2], over the ground.
        power_w: [UAV, slot].
        serves: [UAV, slot], a station's index or `IDLE`. With `shares`, it is set to each UAV's largest share.
        mounted: One flag, or one per UAV, for a transmitter that does not fly.
        claimed_rate_bps_hz: The least rate that the planner expects. It is never a score.
        history: That claim after each iteration.
        notes: Sentences for the user.
        altitude_m: [UAV, slots + 1], above sea level with terrain and otherwise above the ground. Without it, the UAVs
            are at `fleet.altitude_m` above the ground at every slot boundary, and so is one whose row is all NaN.
        shares: [UAV, slot, station], the share of each slot that each station gets, in place of `serves`. Give an array
            or a `Shares`. It is kept as a `Shares`, which stores only those above zero.
        on_ground: [UAV, slot], whether a UAV stands on its pad throughout a slot. It needs a [base].
        lacks_velocities: Set for a file without them. They are fitted, as by `from_waypoints`, when it is flown.
    """

    position_m: Array
    velocity_mps: Array
    power_w: Array
    serves: Array = None  # type: ignore[assignment]
    mounted: Any = False
    claimed_rate_bps_hz: float | None = None
    history: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    altitude_m: Array | None = None
    shares: Any = None
    on_ground: Array | None = None
    lacks_velocities: bool = False

    @classmethod
    def from_waypoints(
        cls,
        scenario: Scenario,
        position_m: ArrayLike,
        serves: ArrayLike | None = None,
        shares: ArrayLike | Shares | None = None,
        power_w: ArrayLike | None = None,
    ) -> "Plan":
        """A flight along timed points that is never faster than the straight legs. Its note says how far it strays.

        Args:
            scenario: The mission that it is for.
            position_m: [UAV, slots + 1, 2], or [..., 3] with heights. With a point for each slot only, the UAVs stay at
                their last, or in a closed loop return to their first. One UAV's points may stand alone.
            serves: [UAV, slot], as in a plan. Without it or `shares`, nobody is served.
            shares: [UAV, slot, station], as in a plan.
            power_w: [UAV, slot], or one number. By default it is `radio.max_power_w`.
        """
        points_m = _waypoints_m(scenario, position_m)
        shape = len(points_m), scenario.time.slots
        alone = np.ndim(position_m) == 2
        if alone and shares is not None and np.ndim(shares) == 2:
            shares = np.asarray(shares)[None]
        if serves is None and shares is None:
            serves = np.full(shape, IDLE)
        power_w = scenario.radio.max_power_w if power_w is None else power_w
        plan = cls(
            position_m=points_m[..., :2],
            velocity_mps=np.zeros((*points_m.shape[:2], 2)),
            power_w=np.full(shape, power_w) if np.ndim(power_w) == 0 else np.atleast_2d(power_w),
            serves=None if serves is None else np.atleast_2d(serves),  # type: ignore[arg-type]
            altitude_m=points_m[..., 2] if points_m.shape[-1] == 3 else None,
            shares=shares,
            lacks_velocities=True,
        )
        return ready_to_fly(plan, scenario)

    def __repr__(self) -> str:
        claim = "" if self.claimed_rate_bps_hz is None else f", claiming {self.claimed_rate_bps_hz:.4g} bit/s/Hz"
        heights = "" if self.altitude_m is None else ", with heights"
        uavs, slots = self.serves.shape
        return f"<Plan: {uavs} UAV{'s' * (uavs > 1)} × {slots} slot{'s' * (slots > 1)}{heights}{claim}>"

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the plan's JSON file, which `load_plan` reads. An earlier file is replaced only with `force`."""
        save_plan(self, path, force)

    def __post_init__(self) -> None:
        if self.shares is not None:
            object.__setattr__(self, "shares", Shares.of(self.shares))
            object.__setattr__(self, "serves", self.shares.largest())
        for name in ("position_m", "velocity_mps", "power_w", "serves"):
            if getattr(self, name) is None:
                raise InputError(f"A plan's {name} is None. Give an array.")
        try:
            freeze_fields(self, "position_m", "velocity_mps", "power_w", "serves", "altitude_m", "on_ground")
        except (TypeError, ValueError) as error:
            raise InputError(
                f"A plan holds regular arrays of numbers, with IDLE (-1) for no station: {error}"
            ) from None
        self._check_shapes()
        for name in ("position_m", "velocity_mps"):
            self._require(name, np.abs(getattr(self, name)) <= MAX_COORDINATE_M, "a finite number within ±1e8")
        if self.altitude_m is not None:
            unset = np.isnan(self.altitude_m).all(axis=1, keepdims=True)
            finite = (np.abs(self.altitude_m) <= MAX_COORDINATE_M) | (unset & ~unset.all())
            self._require("altitude_m", finite, "a finite number within ±1e8")
        self._require(
            "power_w", (self.power_w >= -ROUNDING_W) & (self.power_w <= MOST_POWER_W), "a finite power of 0 or more"
        )
        object.__setattr__(self, "power_w", frozen(np.maximum(self.power_w, 0.0)))
        whole = (self.serves == np.round(self.serves)) & (self.serves >= IDLE) & (self.serves < 2**31)
        self._require("serves", whole, "a station's index or IDLE (-1)")
        freeze_fields(self, "serves", dtype=int)
        if self.on_ground is not None:
            self._require("on_ground", np.isin(self.on_ground, (0, 1)), "true or false")
            freeze_fields(self, "on_ground", dtype=bool)
        claim = self.claimed_rate_bps_hz
        if not np.isfinite([0.0 if claim is None else claim, *self.history]).all():
            raise InputError("A plan's claimed_rate_bps_hz and history must be finite. Leave out what is not known.")
        object.__setattr__(self, "mounted", frozen(np.broadcast_to(self.mounted, len(self.serves)), bool))
        object.__setattr__(self, "claimed_rate_bps_hz", None if claim is None else float(claim))
        object.__setattr__(self, "history", tuple(float(value) for value in self.history))
        object.__setattr__(self, "notes", (self.notes,) if isinstance(self.notes, str) else tuple(map(str, self.notes)))

    def _check_shapes(self) -> None:
        if self.serves.ndim != 2 or not self.serves.size:
            raise InputError(
                f"A plan's serves has shape {self.serves.shape}. Give [UAV, slot], with at least one each."
            )
        uavs, slots = self.serves.shape
        shapes = {
            "position_m": (uavs, slots + 1, 2),
            "velocity_mps": (uavs, slots + 1, 2),
            "power_w": (uavs, slots),
            "altitude_m": (uavs, slots + 1),
            "on_ground": (uavs, slots),
        }
        for name, shape in shapes.items():
            if (values := getattr(self, name)) is not None and (found := values.shape) != shape:
                raise InputError(
                    f"A plan's {name} has shape {found}. With {uavs} UAVs and {slots} slots, give {shape}."
                )
        if np.shape(self.mounted) not in ((), (uavs,)):
            raise InputError(f"A plan's mounted has shape {np.shape(self.mounted)}. Give one flag, or one per UAV.")

    def _require(self, name: str, good: Array, wanted: str) -> None:
        if not good.all():
            index = np.argwhere(~good)[0].tolist()
            raise InputError(f"A plan's {name}{index} = {getattr(self, name)[tuple(index)]}. Give {wanted}.")


def altitudes_m(plan: Plan, scenario: Scenario) -> Array:
    """The plan's heights [UAV, slots + 1], or else those that follow the ground."""
    usual_m = scenario.ground_m(plan.position_m) + scenario.fleet.altitude_m
    return usual_m if plan.altitude_m is None else np.where(np.isnan(plan.altitude_m), usual_m, plan.altitude_m)


def check_fit(plan: Plan, scenario: Scenario, source: str = "the plan") -> None:
    """Raise `InputError` unless the plan has the scenario's slots, and only its UAVs and stations."""
    uavs, slots = plan.serves.shape
    stations = scenario.all_stations.count
    if slots != scenario.time.slots:
        raise InputError(
            f"{source}: uavs[0].serves has {slots} slots, but {scenario.source} has "
            f"time.slots = {scenario.time.slots}. Plan again for this scenario, or add --set time.slots={slots}."
        )
    if uavs > scenario.fleet.count:
        raise InputError(
            f"{source}: uavs has {uavs} entries, but {scenario.source} has fleet.count = {scenario.fleet.count}. "
            f"Plan again for this scenario, or add --set fleet.count={uavs}."
        )
    for uav, slot in np.argwhere(plan.serves >= stations)[:1]:
        raise InputError(
            f"{source}: uavs[{uav}].serves[{slot}] = {plan.serves[uav, slot]}, but {scenario.source} has "
            f"{stations} stations. Indices count from 0: give 0 to {stations - 1}, or null for idle."
        )
    if plan.on_ground is not None and plan.on_ground.any() and scenario.base is None:
        uav, slot = np.argwhere(plan.on_ground)[0]
        raise InputError(
            f"{source}: uavs[{uav}].on_ground[{slot}] is true, but {scenario.source} has no [base] to land at. Add one."
        )
    if (shares := plan.shares) is None:
        return
    for entry in np.flatnonzero(shares.station >= stations)[:1]:
        raise InputError(
            f"{source}: uavs[{shares.uav[entry]}].shares[{shares.slot[entry]}] names station {shares.station[entry]}, "
            f"but {scenario.source} has {stations} stations. Indices count from 0: give 0 to {stations - 1}."
        )
    if not scenario.radio.shared and (divided := shares.divided()).size:
        raise InputError(
            f"{source}: uavs[{shares.uav[divided[0]]}].shares[{shares.slot[divided[0]]}] divides a slot, but in "
            f'{scenario.source} a UAV serves one station at a time. Set radio.access = "shared".'
        )


def ready_to_fly(plan: Plan, scenario: Scenario) -> Plan:
    """The plan, checked against the scenario, and with velocities fitted if it lacks them."""
    check_fit(plan, scenario)
    if not plan.lacks_velocities:
        return plan
    fit = _fitted if scenario.base is None else _fitted_by_sortie
    plan, stray_m = fit(plan, scenario)
    note = f"The velocities were fitted to the waypoints. The flight strays up to {stray_m:.2f} m from them."
    return replace(plan, notes=(*plan.notes, note), lacks_velocities=False)


def _fitted(plan: Plan, scenario: Scenario) -> tuple[Plan, float]:
    fleet = scenario.fleet
    uavs = len(plan.serves)
    position_m, velocity_mps, stray_m = fit_waypoints(
        plan.position_m,
        scenario.time.slot_s,
        start_velocity_mps=None if fleet.start_velocity_mps is None else fleet.start_velocity_mps[:uavs],
        end_velocity_mps=None if fleet.end_velocity_mps is None else fleet.end_velocity_mps[:uavs],
        closed_loop=fleet.closed_loop,
        wind_mps=scenario.wind.velocity_mps,
        max_accel_mps2=fleet.max_accel_mps2,
    )
    return replace(plan, position_m=position_m, velocity_mps=velocity_mps), stray_m


def _fitted_by_sortie(plan: Plan, scenario: Scenario) -> tuple[Plan, float]:
    """A UAV is at rest wherever it is low over its pad, and on the ground wherever its heights say so."""
    position_m = plan.position_m.copy()
    velocity_mps = np.zeros(position_m.shape)
    height_m = altitudes_m(plan, scenario) - scenario.ground_m(position_m)
    off_pad_m = np.linalg.norm(position_m - scenario.pads_m[: len(position_m), None, :2], axis=-1)
    low = (off_pad_m <= POSITION_TOLERANCE_M) & (height_m < scenario.fleet.min_altitude_m - POSITION_TOLERANCE_M)
    stray_m = 0.0
    for uav, vertical in enumerate(low[:, :-1] | low[:, 1:]):
        for first, last in np.flatnonzero(np.diff(vertical, prepend=True, append=True)).reshape(-1, 2).tolist():
            stretch = np.s_[uav : uav + 1, first : last + 1]
            position_m[stretch], velocity_mps[stretch], strays_m = fit_waypoints(
                position_m[stretch],
                scenario.time.slot_s,
                start_velocity_mps=np.zeros((1, 2)),
                end_velocity_mps=np.zeros((1, 2)),
                wind_mps=scenario.wind.velocity_mps,
                max_accel_mps2=scenario.fleet.max_accel_mps2,
            )
            stray_m = max(stray_m, strays_m)
    down = low & (height_m <= POSITION_TOLERANCE_M)
    on_ground = down[:, :-1] & down[:, 1:] if plan.on_ground is None else plan.on_ground
    return replace(plan, position_m=position_m, velocity_mps=velocity_mps, on_ground=on_ground), stray_m


def _waypoints_m(scenario: Scenario, position_m: ArrayLike) -> Array:
    """[UAV, slots + 1, 2 or 3]."""
    slots = scenario.time.slots
    try:
        points_m = np.array(position_m, float, ndmin=3)
    except (TypeError, ValueError) as error:
        raise InputError(f"position_m is no regular array of numbers: {error}") from None
    if points_m.ndim != 3 or points_m.shape[1] not in (slots, slots + 1) or points_m.shape[2] not in (2, 3):
        raise InputError(
            f"position_m has shape {np.shape(position_m)}. With time.slots = {slots}, give [UAV, {slots + 1}, 2]."
        )
    if points_m.shape[1] == slots:
        last_m = points_m[:, :1] if scenario.fleet.closed_loop else points_m[:, -1:]
        return np.concatenate([points_m, last_m], axis=1)
    return points_m
