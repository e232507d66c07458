"""From a policy's numbers to actions that the airframe can fly."""

import numpy as np
from numpy.typing import ArrayLike

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.engine.actions import Actions
from swarmsim.engine.observation import Observation
from swarmsim.envs.landing import Phase, approach_mps, phase_of
from swarmsim.physics import advance, steered_mps
from swarmsim.plan.types import IDLE

CONTROLS = 4  # east, north, climb and power, which a preference for each station follows
_CLIMB = 2
_NO_SHARE = 1e-9  # what rounding may leave of a slot


def to_actions(action: ArrayLike, observation: Observation) -> Actions:
    """The actions that an environment takes for a policy's output, which has a row for each UAV or is flat.

    Speed, acceleration, climb and power are kept within their limits. Each UAV in turn takes the station that it
    prefers among those that are there and still free, or with shared slots, divides its slot among them.
    """
    scenario = observation.scenario
    rows = _rows(action, len(observation.status), len(observation.present))
    controls = rows[:, :CONTROLS].tolist()  # a fleet is small, so plain numbers are quicker than arrays
    phases = [Phase.FREE] * len(rows)
    if scenario.base is not None:
        phases = [phase_of(observation, uav, climb) for uav, (_, _, climb, _) in enumerate(controls)]
    velocity_mps = _velocities_mps(observation, controls, phases)
    altitude_m = None
    if scenario.fleet.height_range_m is not None or scenario.base is not None:
        altitude_m = _heights_m(observation, velocity_mps, rows[:, _CLIMB], phases)
    power_w = np.array([(power + 1) / 2 * scenario.radio.max_power_w for *_, power in controls])
    on_ground = None
    if scenario.base is not None:
        on_ground = np.array([phase is Phase.GROUND for phase in phases])
        power_w[on_ground] = 0.0
    senders = [uav for uav, works in enumerate(observation.working.tolist()) if works and power_w[uav] > 0]
    if scenario.radio.shared:
        shares = _shares(rows[:, CONTROLS:], senders, observation.present)
        return Actions(velocity_mps, power_w, altitude_m=altitude_m, shares=shares, on_ground=on_ground)
    serves = _serves(rows[:, CONTROLS:], senders, observation.present)
    return Actions(velocity_mps, power_w, serves, altitude_m, on_ground=on_ground)


def _velocities_mps(now: Observation, controls: list[list[float]], phases: list[Phase]) -> Array:
    """The ground velocities [UAV, 2] at the slot's end."""
    fleet = now.scenario.fleet
    wind_mps = now.scenario.energy.wind_mps
    limits = fleet.min_speed_mps, fleet.max_speed_mps, fleet.max_accel_mps2 * now.scenario.time.slot_s
    velocities_mps = []
    for uav, ground_mps in enumerate(now.velocity_mps.tolist()):
        next_mps = 0j
        if phases[uav] is Phase.FREE:
            wanted_mps = complex(*controls[uav][:2]) * fleet.max_speed_mps
            next_mps = wind_mps + steered_mps(complex(*ground_mps) - wind_mps, wanted_mps, *limits)
        elif phases[uav] is Phase.APPROACH:
            wanted_mps = approach_mps(now, uav) - wind_mps
            next_mps = wind_mps + steered_mps(complex(*ground_mps) - wind_mps, wanted_mps, *limits)
        velocities_mps.append((next_mps.real, next_mps.imag))
    return np.array(velocities_mps)


def _heights_m(now: Observation, velocity_mps: Array, climbs: Array, phases: list[Phase]) -> Array:
    """Heights that are within the range above the ground at the slot's end, as far as the rate of climb allows."""
    fleet = now.scenario.fleet
    slot_s = now.scenario.time.slot_s
    ground_m = now.scenario.ground_m(advance(now.position_m, now.velocity_mps, velocity_mps, slot_s))
    least_m = [0.0 if phase in (Phase.VERTICAL, Phase.GROUND) else fleet.min_altitude_m for phase in phases]
    greatest_m = [0.0 if phase is Phase.GROUND else fleet.max_altitude_m for phase in phases]
    step_m = fleet.max_climb_mps * slot_s
    allowed_m = np.clip(now.altitude_m + climbs * step_m, ground_m + least_m, ground_m + greatest_m)
    return np.clip(allowed_m, now.altitude_m - step_m, now.altitude_m + step_m)


def _serves(preferences: Array, senders: list[int], present: Array) -> Array:
    """The station [UAV] that each sender prefers among those that the UAVs before it have left."""
    free = present.nonzero()[0].tolist()
    rows = preferences.tolist()
    serves = [IDLE] * len(rows)
    for uav in senders[: len(free)]:
        serves[uav] = max(free, key=rows[uav].__getitem__)
        free.remove(serves[uav])
    return np.array(serves)


def _shares(preferences: Array, senders: list[int], present: Array) -> Array:
    """Shares [UAV, station] in proportion to the preferences above 0, or else all for the favourite.

    No share is more than what the UAVs before have left of that station's slot.
    """
    shares = np.zeros(preferences.shape)
    left = present.astype(float)
    for uav in senders:
        offered = np.where(left > _NO_SHARE, preferences[uav], -np.inf)
        wanted = np.maximum(offered, 0.0)
        if (total := wanted.sum()) > 0:
            shares[uav] = np.minimum(wanted / total, left)
        elif left[favourite := offered.argmax()] > _NO_SHARE:
            shares[uav, favourite] = left[favourite]
        left -= shares[uav]
    return shares


def shaped(action: ArrayLike, shape: tuple[int, ...] | None, who: str) -> Array:
    """An action as an array of numbers, of a given shape or of any."""
    try:
        numbers = np.asarray(action, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{who} is {shown(action)}. Give an array of numbers from -1 to 1.") from None
    if shape not in (None, numbers.shape):
        raise InputError(f"{who} has shape {numbers.shape}. Give {shape}, as in the action space.")
    return numbers


def _rows(action: ArrayLike, uavs: int, stations: int) -> Array:
    """[UAV, control], within ±1. Preferences for stations that have not appeared are dropped."""
    numbers = shaped(action, None, "The action")
    if numbers.size % uavs or numbers.size < uavs * (CONTROLS + stations):
        raise InputError(
            f"The action has {numbers.size} numbers. Give {CONTROLS + stations} for each of the {uavs} UAVs: "
            "east, north, climb, power, and a preference for each station."
        )
    rows = numbers.reshape(uavs, -1)
    if not np.isfinite(rows).all():
        uav, column = np.argwhere(~np.isfinite(rows))[0]
        raise InputError(f"Entry {column} of UAV {uav}'s action is {rows[uav, column]}. Give numbers from -1 to 1.")
    return np.minimum(np.maximum(rows[:, : CONTROLS + stations], -1.0), 1.0)
