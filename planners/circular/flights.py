"""The choice between the two kinds of flight: steady turns, and trips to a circle and back."""

from collections.abc import Sequence

from swarmsim import Declined, Scenario

from ..flight import Flight
from .placing import steady_turns
from .trips import trips

_NOT_FOR_STEADY_TURNS = {"wind", "terrain", "polygons", "zone-heights", "ground-speed"}


def circles(scenario: Scenario, speeds_mps: Sequence[float] = ()) -> Flight:
    """A flight that keeps every limit. `speeds_mps`, if any, are dealt to the UAVs in turn. Raises `Declined`."""
    fleet = scenario.fleet
    heights_m = (given for given in (fleet.start_altitude_m, fleet.end_altitude_m) if given is not None)
    if scenario.features & _NOT_FOR_STEADY_TURNS or any((given != fleet.altitude_m).any() for given in heights_m):
        return trips(scenario, speeds_mps)
    homeward = fleet.depot_m is not None or (fleet.end_velocity_mps is not None and not fleet.end_velocity_mps.any())
    if not scenario.continuous and not homeward:  # the paper's model has the paper's baseline
        return steady_turns(scenario, speeds_mps)
    free = fleet.start_m is None and fleet.end_m is None
    first = steady_turns if free else trips
    second = trips if free else steady_turns
    try:
        return first(scenario, speeds_mps)
    except Declined as reason:
        if speeds_mps and first is steady_turns:  # a trip would not keep to the speeds asked for
            raise
        try:
            return second(scenario, speeds_mps)
        except Declined:
            raise reason from None
