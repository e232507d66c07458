"""The equations that the engine and the planners share. Units are SI and scales are linear."""

from swarmsim.physics.airframes import Airframe
from swarmsim.physics.airspace import Paths
from swarmsim.physics.motion import (
    acceleration,
    advance,
    closest_approach_m,
    least_speed_mps,
    position_within,
    steered_mps,
)
from swarmsim.physics.quadrature import gauss_rule
from swarmsim.physics.radio import link_sinr, rate_bps_hz, sinr
from swarmsim.physics.zones import Zone

__all__ = [
    "Airframe",
    "Paths",
    "Zone",
    "acceleration",
    "advance",
    "closest_approach_m",
    "gauss_rule",
    "least_speed_mps",
    "link_sinr",
    "position_within",
    "rate_bps_hz",
    "sinr",
    "steered_mps",
]
