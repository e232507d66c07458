"""How near to each station a UAV can be at each time, given where it starts and must end. Rates are in nats."""

from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.periods import Period
from swarmsim.ceiling.signal import Signal
from swarmsim.scenario.events import UavFailure
from swarmsim.scenario.types import POSITION_TOLERANCE_M, RELATIVE_TOLERANCE, VELOCITY_TOLERANCE_MPS, Scenario

_MOST_SPANS = 400  # in the whole mission
_LEAST_SPANS = 8
_ENTRIES = 100_000  # spans × UAVs × stations, unless that leaves too few spans
_MOST_PAIRS = 500_000  # of a UAV and a station; travel is left out beyond


class Reach(NamedTuple):
    """A period cut into spans of `slots` [span], and the best rate of each link in each, [span, UAV, station]."""

    slots: Array
    rates: Array

    def slot_bounds(self, prices: Array) -> Array:
        """The most of Σ price·rate in a slot of each span, without interference."""
        return (self.rates * prices).max(axis=2).sum(axis=1)


def counts_travel(scenario: Scenario) -> bool:
    fleet = scenario.fleet
    anchored = fleet.start_m is not None or fleet.end_m is not None
    return anchored and not scenario.moves and fleet.count * scenario.all_stations.count <= _MOST_PAIRS


def reach_in(scenario: Scenario, period: Period) -> Reach:
    fleet = scenario.fleet
    time = scenario.time
    uavs = period.uavs
    spans = np.clip(_ENTRIES // (fleet.count * scenario.all_stations.count), _LEAST_SPANS, _MOST_SPANS)
    edges = np.unique(np.linspace(0, period.slots, 2 + spans * period.slots // time.slots).round()) + period.first_slot
    # Under slot-start scoring, a span's last rate is taken a slot before its end.
    first_s = edges[:-1] * time.slot_s
    last_s = (edges[1:] - (not scenario.continuous)) * time.slot_s
    distance_m = np.zeros((len(first_s), len(uavs), len(period.stations)))
    if fleet.start_m is not None:
        distance_m = _beyond_m(scenario, period, (fleet.start_m, fleet.start_velocity_mps), first_s, last_s)
    end = (fleet.start_m, fleet.start_velocity_mps) if fleet.closed_loop else (fleet.end_m, fleet.end_velocity_mps)
    if end[0] is not None:
        returning = ~np.isin(uavs, [event.uav for event in scenario.events if isinstance(event, UavFailure)])
        from_end_m = _beyond_m(scenario, period, end, first_s - time.duration_s, last_s - time.duration_s)
        distance_m = np.maximum(distance_m, from_end_m * returning[:, None])
    return Reach(np.diff(edges), Signal(scenario).rate(distance_m))


def _beyond_m(
    scenario: Scenario, period: Period, state: tuple[Array | None, Array | None], first_s: Array, last_s: Array
) -> Array:
    """The least ground distance [span, UAV, station], from `first_s` to `last_s` after the UAVs are in a state.

    The times are negative for a state that is still to come. A UAV stays in a disc that drifts with the wind, and grows
    at an air speed that rises from the given one to the greatest.
    """
    fleet = scenario.fleet
    wind = scenario.wind
    points_m, velocities_mps = state
    assert points_m is not None
    most_mps, most_mps2 = (limit * (1 + RELATIVE_TOLERANCE) for limit in (fleet.max_speed_mps, fleet.max_accel_mps2))
    longest_s = np.maximum(np.abs(first_s), np.abs(last_s))[:, None]
    radius_m = most_mps * longest_s + 2 * POSITION_TOLERANCE_M + wind.speed_mps * (last_s - first_s)[:, None] / 2
    if velocities_mps is not None:
        air_mps = np.linalg.norm(velocities_mps[period.uavs] - wind.velocity_mps, axis=1) + 2 * VELOCITY_TOLERANCE_MPS
        lacking_mps = np.maximum(most_mps - air_mps, 0)
        speeding_s = np.minimum(lacking_mps / most_mps2, longest_s)
        radius_m = radius_m - speeding_s * (lacking_mps - most_mps2 * speeding_s / 2)
    centres_m = points_m[period.uavs] + ((first_s + last_s) / 2)[:, None, None] * wind.velocity_mps
    return np.maximum(np.linalg.norm(centres_m[:, :, None] - period.xy_m, axis=-1) - radius_m[..., None], 0)
