"""The equations that the engine and the planners share. Units are SI and scales are linear."""

from swarmsim.physics.motion import acceleration, advance, closest_approach_m
from swarmsim.physics.radio import link_sinr, rate_bps_hz, sinr

__all__ = ["acceleration", "advance", "closest_approach_m", "link_sinr", "rate_bps_hz", "sinr"]
