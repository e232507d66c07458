"""Landing and take-off from the climb control. No policy could halt within a millimetre of its pad unaided."""

import math
from enum import Enum, auto

from swarmsim.engine.observation import Observation
from swarmsim.scenario.types import POSITION_TOLERANCE_M, VELOCITY_TOLERANCE_MPS

LAND_BELOW = -0.5  # a climb control below this, near the pad, asks to land
NEAR_M = 50.0  # or two slots at the greatest speed, if that is further
_BRAKING = 0.8  # the share of the greatest acceleration that an approach counts on
_EXACT = 0.01  # of the simulator's tolerances


class Phase(Enum):
    FREE = auto()  # the policy steers
    APPROACH = auto()  # towards a halt over the pad
    VERTICAL = auto()  # up or down over the pad
    GROUND = auto()


def phase_of(now: Observation, uav: int, climb: float) -> Phase:
    """What a UAV of a base does in this slot, given its climb control."""
    scenario = now.scenario
    fleet = scenario.fleet
    distance_m = abs(_way_to_pad_m(now, uav))
    is_still = math.hypot(*now.velocity_mps[uav]) <= VELOCITY_TOLERANCE_MPS * _EXACT
    if not is_still or distance_m > POSITION_TOLERANCE_M * _EXACT:
        is_near = distance_m <= max(NEAR_M, 2 * fleet.max_speed_mps * scenario.time.slot_s)
        return Phase.APPROACH if is_near and climb < LAND_BELOW else Phase.FREE
    height_m = now.altitude_m[uav] - scenario.pads_m[uav, 2]
    if height_m <= POSITION_TOLERANCE_M and not (climb > 0 and now.ready[uav]):
        return Phase.GROUND
    is_low = height_m < fleet.min_altitude_m - POSITION_TOLERANCE_M * _EXACT
    return Phase.VERTICAL if is_low or climb < LAND_BELOW else Phase.FREE


def approach_mps(now: Observation, uav: int) -> complex:
    """The ground velocity to reach by the slot's end, so as to halt exactly over the pad."""
    slot_s = now.scenario.time.slot_s
    owed_mps = _way_to_pad_m(now, uav) / slot_s - complex(*now.velocity_mps[uav]) / 2  # the sum of those to come
    change_mps = _BRAKING * now.scenario.fleet.max_accel_mps2 * slot_s
    if abs(owed_mps) <= change_mps:
        return owed_mps
    stoppable_mps = math.sqrt(change_mps**2 / 4 + 2 * change_mps * abs(owed_mps)) - change_mps / 2
    return owed_mps * stoppable_mps / abs(owed_mps)


def _way_to_pad_m(now: Observation, uav: int) -> complex:
    return complex(*now.scenario.pads_m[uav, :2]) - complex(*now.position_m[uav])
