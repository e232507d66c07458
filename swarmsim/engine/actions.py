"""What the engine is told: how the UAVs start, and what they do in each slot. Both are checked here, and only here."""

from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.plan.shares import IDLE, ROUNDING
from swarmsim.plan.types import MOST_POWER_W, ROUNDING_W
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True, eq=False)
class Launch:
    """The state in which the fleet's first UAVs start: `position_m` and `velocity_mps` [UAV, 2], `altitude_m` [UAV].

    Without heights, they start at `fleet.altitude_m` above the ground. `mounted` is as in a plan.
    """

    position_m: ArrayLike
    velocity_mps: ArrayLike
    altitude_m: ArrayLike | None = None
    mounted: ArrayLike = False


@dataclass(frozen=True, eq=False)
class Actions:
    """What each UAV does in one slot.

    Attributes:
        velocity_mps: [UAV, 2], the ground velocity that it reaches by the slot's end.
        power_w: [UAV], the power at which it sends.
        serves: [UAV], the station that it sends to, or `IDLE`.
        altitude_m: [UAV], its height at the slot's end. By default that is `fleet.altitude_m` above the ground.
        shares: [UAV, station], the share of the slot that it gives each station, in place of `serves`.
        on_ground: [UAV], whether it stands on its pad throughout the slot. It needs a [base].
    """

    velocity_mps: ArrayLike
    power_w: ArrayLike
    serves: ArrayLike | None = None
    altitude_m: ArrayLike | None = None
    shares: ArrayLike | None = None
    on_ground: ArrayLike | None = None


Command = tuple[complex, float, int, float | None]  # one UAV's velocity, power, station and height


class Start(NamedTuple):
    """A checked launch."""

    position_m: Array
    velocity_mps: Array
    altitude_m: Array
    mounted: Array


class Orders(NamedTuple):
    """Checked actions. `shares` [UAV, station] is there exactly when the radio shares its slots."""

    commands: list[Command]
    shares: Array | None
    on_ground: list[bool] | None


def checked_launch(launch: Launch, scenario: Scenario) -> Start:
    """Position, velocity, height and mounting as arrays. Raises `InputError` for what is no state of this fleet."""
    where = "The launch's"
    if not isinstance(launch, Launch):
        raise InputError(f"The launch is {shown(launch)}. Give a swarmsim.Launch.")
    uavs = len(np.atleast_1d(_numbers(where, "position_m", launch.position_m)))
    if not 1 <= uavs <= scenario.fleet.count:
        raise InputError(f"{where} position_m has {uavs} UAVs. Give 1 to fleet.count = {scenario.fleet.count}.")
    position_m = _finite(where, "position_m", launch.position_m, (uavs, 2))
    velocity_mps = _finite(where, "velocity_mps", launch.velocity_mps, (uavs, 2))
    altitude_m = launch.altitude_m
    if altitude_m is None:
        on_pads = scenario.base is not None and not np.any(launch.mounted)
        altitude_m = scenario.ground_m(position_m) + (0.0 if on_pads else scenario.fleet.altitude_m)
    mounted = _shaped(where, "mounted", launch.mounted, (uavs,) * np.ndim(launch.mounted))
    altitude_m = _finite(where, "altitude_m", altitude_m, (uavs,))
    return Start(position_m, velocity_mps, altitude_m, np.broadcast_to(mounted != 0, uavs))


def checked_orders(actions: Actions, slot: int, uavs: int, scenario: Scenario) -> Orders:
    """Raises `InputError` for what cannot be flown at all; a broken limit is no error."""
    where = f"Slot {slot}: the actions'"
    if not isinstance(actions, Actions):
        raise InputError(f"Slot {slot}: the actions are {shown(actions)}. Give a swarmsim.Actions.")
    stations = scenario.all_stations.count
    shares = None if actions.shares is None else _shares(where, actions.shares, uavs, scenario)
    serves = actions.serves if shares is None else np.where(shares.any(axis=1), shares.argmax(axis=1), IDLE)
    commands = _commands(where, actions, serves, uavs, stations)
    if shares is None and scenario.radio.shared:
        shares = (np.asarray(serves)[:, None] == np.arange(stations)).astype(float)
    on_ground = None
    if actions.on_ground is not None:
        on_ground = (_shaped(where, "on_ground", actions.on_ground, (uavs,)) != 0).tolist()
        if scenario.base is None and any(on_ground):
            raise InputError(f"{where} on_ground has a UAV land, but the scenario has no [base]. Add one.")
    return Orders(commands, shares if scenario.radio.shared else None, on_ground)


def _shares(where: str, values: ArrayLike, uavs: int, scenario: Scenario) -> Array:
    """[UAV, station]. Columns may be left out at the end, as for the stations that have yet to join."""
    shares = _numbers(where, "shares", values)
    stations = scenario.all_stations.count
    if shares.ndim != 2 or len(shares) != uavs or not shares.size or shares[:, stations:].any():
        raise InputError(f"{where} shares has shape {shares.shape}. Give [UAV, station], which is {(uavs, stations)}.")
    if not (good := (shares >= -ROUNDING) & (shares <= 1 + ROUNDING)).all():
        index = np.argwhere(~good)[0].tolist()
        _refuse(where, f"shares{index}", shares[tuple(index)], "a share from 0 to 1")
    shares = shares.astype(float).clip(0.0, 1.0)
    if not scenario.radio.shared:
        whole = (np.count_nonzero(shares, axis=1) == 1) & (shares.max(axis=1) >= 1 - ROUNDING)
        for uav in np.flatnonzero(shares.any(axis=1) & ~whole)[:1]:
            raise InputError(
                f"{where} shares[{uav}] divides the slot, but in this scenario a UAV serves one station at a time. "
                'Set radio.access = "shared".'
            )
    return shares


def _commands(where: str, actions: Actions, stations_served: Any, uavs: int, stations: int) -> list[Command]:
    velocities = _shaped(where, "velocity_mps", actions.velocity_mps, (uavs, 2)).tolist()
    powers = _shaped(where, "power_w", actions.power_w, (uavs,)).tolist()
    serves = _shaped(where, "serves", stations_served, (uavs,)).tolist()
    heights: list[Any] = [None] * uavs
    if actions.altitude_m is not None:
        heights = _finite(where, "altitude_m", actions.altitude_m, (uavs,)).tolist()
    commands = []
    for uav, ((east, north), power_w, station) in enumerate(zip(velocities, powers, serves, strict=True)):
        if not abs(velocity := complex(east, north)) <= 2 * MAX_COORDINATE_M:
            _finite(where, "velocity_mps", velocities, (uavs, 2))
        if not -ROUNDING_W <= power_w <= MOST_POWER_W:
            _refuse(where, f"power_w[{uav}]", power_w, "a finite power of 0 W or more")
        if not (IDLE <= station < stations and station % 1 == 0):
            _refuse(where, f"serves[{uav}]", station, "a station's index, counted from 0, or IDLE (-1)")
        commands.append((velocity, power_w if power_w > 0 else 0.0, int(station), heights[uav]))
    return commands


def _refuse(where: str, field: str, value: float, wanted: str) -> NoReturn:
    raise InputError(f"{where} {field} = {value:g}. Give {wanted}.")


def _numbers(where: str, name: str, values: ArrayLike) -> Array:
    try:
        if (array := np.asarray(values)).dtype.kind in "biuf":
            return array
    except ValueError:  # rows of different lengths
        pass
    raise InputError(f"{where} {name} = {shown(values)}. Give a regular array of real numbers.")


def _shaped(where: str, name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    if (array := _numbers(where, name, values)).shape != shape:
        raise InputError(f"{where} {name} has shape {array.shape}. With {shape[0]} UAVs, give {shape}.")
    return array


def _finite(where: str, name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = _shaped(where, name, values, shape).astype(float)
    if not abs(array).max() <= MAX_COORDINATE_M:
        index = np.argwhere(~(abs(array) <= MAX_COORDINATE_M))[0].tolist()
        _refuse(where, f"{name}{index}", array[tuple(index)], "a finite number within ±1e8")
    return array
