"""The same base with another number of pads."""

from dataclasses import replace

import numpy as np

from swarmsim.scenario.read_base import on_pads
from swarmsim.scenario.read_fleet import pads_m
from swarmsim.scenario.types import Scenario


def with_fleet_of(scenario: Scenario, count: int) -> Scenario:
    """A scenario with a base, as it would be read with `fleet.count = count`. One UAV has its pad at the depot."""
    fleet = scenario.fleet
    assert fleet.depot_m is not None
    places_m = pads_m(fleet.depot_m, count, fleet.min_separation_m)
    rest_mps = np.zeros((count, 2))
    fleet = replace(
        fleet,
        count=count,
        energy_j=np.full(count, fleet.energy_j[0]),
        start_m=places_m,
        end_m=places_m,
        start_velocity_mps=rest_mps,
        end_velocity_mps=rest_mps,
    )
    return replace(scenario, fleet=on_pads(fleet, scenario.terrain))
