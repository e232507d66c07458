"""ArduPilot's parameters that exports and `fly` share, and the names that 4.7 gives to those of 4.5 and 4.6."""

from typing import NamedTuple

SLOW_LANDING_M = 10.0  # ArduCopter's default LAND_ALT_LOW


class Renamed(NamedTuple):
    """A parameter's new name, and how many of its old units make a new one."""

    name: str
    old_units: float


RENAMED = {
    "WPNAV_SPEED": Renamed("WP_SPD", 100),
    "WPNAV_SPEED_UP": Renamed("WP_SPD_UP", 100),
    "WPNAV_SPEED_DN": Renamed("WP_SPD_DN", 100),
    "WPNAV_ACCEL": Renamed("WP_ACC", 100),
    "WPNAV_ACCEL_C": Renamed("WP_ACC_CNR", 100),
    "WPNAV_ACCEL_Z": Renamed("WP_ACC_Z", 100),
    "WPNAV_RADIUS": Renamed("WP_RADIUS_M", 100),
    "WPNAV_JERK": Renamed("WP_JERK", 1),
    "ANGLE_MAX": Renamed("ATC_ANGLE_MAX", 100),
    "GLIDE_SLOPE_MIN": Renamed("ALT_SLOPE_MIN", 1),
}


def renamed(parameters: dict[str, float]) -> dict[str, float]:
    """The same settings in the names and units of 4.7."""
    found = {}
    for name, value in parameters.items():
        new = RENAMED.get(name, Renamed(name, 1))
        found[new.name] = value / new.old_units
    return found
