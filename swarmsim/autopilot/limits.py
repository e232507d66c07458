"""The parameters with which a vehicle limits its own flight. They are read, and never set."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from swarmsim.autopilot.course import Course, Stage
from swarmsim.autopilot.link import OUR_SYSTEM
from swarmsim.autopilot.vehicle import Vehicle
from swarmsim.base.arrays import Array
from swarmsim.export.parameters import RENAMED

_GRAVITY_MPS2 = 9.80665
_GROUND_STATION = 255  # the default of SYSID_MYGCS
# Bits of FENCE_TYPE
_TOP = 1
_CIRCLE = 2
_POLYGONS = 4
_FLOOR = 8
_FENCE_BOUNDS = {_TOP: "FENCE_ALT_MAX", _CIRCLE: "FENCE_RADIUS", _FLOOR: "FENCE_ALT_MIN"}
_UNSTABILISED = 0b11_0000  # the bits of GUID_OPTIONS that switch off the control of position and of velocity
# A firmware may lack any of these, so a vehicle that says nothing of one is taken not to have it.
_OPTIONAL = (
    *("FENCE_ENABLE", "FENCE_AUTOENABLE", "FENCE_TYPE", "FENCE_TOTAL", *_FENCE_BOUNDS.values()),
    *("PSC_ANGLE_MAX", "GUID_OPTIONS", "SYSID_ENFORCE", "SYSID_MYGCS"),
)
ENFORCED_ID = (
    f"With SYSID_ENFORCE = 1 (from ArduCopter 4.7, in MAV_OPTIONS) a vehicle ignores swarmsim, which is system "
    f"{OUR_SYSTEM}."
)


@dataclass(frozen=True)
class _Limit:
    """A parameter that bounds GUIDED flight, by its name before ArduCopter 4.7."""

    name: str
    quantity: str
    unit: str
    needed: Callable[[Stage], Array]  # [vehicle, ...]

    @property
    def names(self) -> tuple[str, str]:
        return self.name, RENAMED[self.name].name

    def in_force(self, parameters: dict[str, float]) -> tuple[str, float]:
        """The name of the parameter that sets this limit, and how many of its units make one of ours."""
        if self.name == "ANGLE_MAX" and parameters.get("PSC_ANGLE_MAX", 0) > 0:
            return "PSC_ANGLE_MAX", 1
        if self.name in parameters:
            return self.name, RENAMED[self.name].old_units
        return RENAMED[self.name].name, 1


_LIMITS = (
    _Limit("WPNAV_SPEED", "speed", "m/s", lambda stage: np.linalg.norm(stage.velocity_mps, axis=-1)),
    _Limit("WPNAV_ACCEL", "acceleration", "m/s²", lambda stage: stage.accel_mps2),
    _Limit("WPNAV_SPEED_UP", "climb", "m/s", lambda stage: stage.climb_mps),
    _Limit("WPNAV_SPEED_DN", "descent", "m/s", lambda stage: -stage.climb_mps),
    _Limit("ANGLE_MAX", "lean", "degrees", lambda stage: np.degrees(np.arctan(stage.accel_mps2 / _GRAVITY_MPS2))),
)


def ask_for_limits(vehicle: Vehicle) -> None:
    names = [name for limit in _unread(vehicle) for name in limit.names]
    for name in (*_OPTIONAL, *names):
        if name not in vehicle.parameters:
            vehicle.ask_for_parameter(name)


def unread_limit(vehicle: Vehicle, with_optional: bool) -> str | None:
    """A parameter without which the vehicle cannot be judged."""
    names = [limit.name for limit in _unread(vehicle)]
    if _is_fenced(vehicle):
        names += ["FENCE_TYPE", *(name for bit, name in _FENCE_BOUNDS.items() if _fence_has(vehicle, bit))]
        names += ["HOME_POSITION"] * ("HOME_POSITION" not in vehicle.latest)
    if with_optional:
        names += _OPTIONAL
    return next((name for name in names if name not in vehicle.parameters), None)


def _unread(vehicle: Vehicle) -> list[_Limit]:
    return [limit for limit in _LIMITS if not set(limit.names) & set(vehicle.parameters)]


def limit_faults(vehicle: Vehicle, index: int, course: Course) -> Iterator[str]:
    parameters = vehicle.parameters
    for limit in _LIMITS:
        name, per_unit = limit.in_force(parameters)
        needed = max(float(limit.needed(stage)[index].max()) for stage in course.stages)
        if not parameters[name] / per_unit >= needed * (1 - 1e-4):
            yield (
                f"has {name} = {parameters[name]:g}, below the plan's {limit.quantity} of {needed:.2f} {limit.unit}. "
                f"Set it to {math.ceil(needed * 100 - 1e-3) * per_unit / 100:g} or more if the aircraft can do that, "
                "or plan for less."
            )
    if (options := int(parameters.get("GUID_OPTIONS", 0))) & _UNSTABILISED:
        yield (
            f"has GUID_OPTIONS = {options}, with which it does not correct its position or its velocity. "
            f"Set it to {options & ~_UNSTABILISED}."
        )
    obeyed = parameters.get("SYSID_MYGCS", _GROUND_STATION), vehicle.systems[0]
    if parameters.get("SYSID_ENFORCE") and OUR_SYSTEM not in obeyed:
        yield f"would drop every setpoint. {ENFORCED_ID}"


def fence_faults(vehicle: Vehicle, index: int, course: Course) -> Iterator[str]:
    """A vehicle drops a setpoint beyond its fence without a word, and flies on at its last velocity."""
    if not _is_fenced(vehicle):
        return
    if unread := unread_limit(vehicle, with_optional=False):
        yield f"has a fence, and has not sent its {unread}."
        return
    offsets_m = np.vstack([stage.position_m[index] for stage in course.stages]) - vehicle.home_m
    for bit, sign, reached_m, where in (
        (_TOP, 1, offsets_m[:, 2].max(), "goes {:,.0f} m above"),
        (_CIRCLE, 1, np.linalg.norm(offsets_m[:, :2], axis=1).max(), "goes {:,.0f} m from"),
        (_FLOOR, -1, offsets_m[:, 2].min(), "comes down to {:,.0f} m above"),
    ):
        name = _FENCE_BOUNDS[bit]
        if _fence_has(vehicle, bit) and sign * reached_m >= sign * (value := vehicle.parameters[name]):
            yield f"has {name} = {value:g}, and the plan {where.format(reached_m)} its home. Plan within that."


def has_drawn_fence(vehicle: Vehicle) -> bool:
    """Whether polygons or circles that were uploaded to it are in force. Those are not read."""
    return _is_fenced(vehicle) and _fence_has(vehicle, _POLYGONS) and vehicle.parameters.get("FENCE_TOTAL", 0) > 0


def _is_fenced(vehicle: Vehicle) -> bool:
    """From ArduCopter 4.6, arming, a take-off, a switch or a command may enable a fence whose FENCE_ENABLE is 0."""
    status = vehicle.latest.get("SYS_STATUS")
    switched_on = status and status.onboard_control_sensors_enabled & vehicle.mavlink.MAV_SYS_STATUS_GEOFENCE
    return bool(switched_on or vehicle.parameters.get("FENCE_ENABLE") or vehicle.parameters.get("FENCE_AUTOENABLE"))


def _fence_has(vehicle: Vehicle, bit: int) -> bool:
    return bool(int(vehicle.parameters.get("FENCE_TYPE", 0)) & bit)
