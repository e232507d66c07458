"""Whether one more sortie gets along with those that are already in the air."""

from dataclasses import replace

import numpy as np

from swarmsim import IDLE, Plan, Scenario
from swarmsim.flights.checks import conflicts
from swarmsim.flights.types import Trip

from ..flight import Array
from .contacts import widened
from .links import Links
from .situation import Launch

_ALIVE_MBIT = 1e-9


def too_near(scenario: Scenario, launch: Launch, others: list[Launch]) -> bool:
    """The slots' boundaries are looked at first, which is far quicker and finds most conflicts."""
    if any(_nearest_m(launch, other) < 0.999 * scenario.fleet.min_separation_m for other in others):
        return True
    return any(conflicts(scenario, launch.trip, other.trip, other.slot - launch.slot).size for other in others)


def _nearest_m(launch: Launch, other: Launch) -> float:
    first = max(launch.slot, other.slot)
    last = min(launch.landing, other.landing)
    own, theirs = (slice(first - one.slot, last + 1 - one.slot) for one in (launch, other))
    level_m = np.hypot(*(launch.trip.position_m[own] - other.trip.position_m[theirs]).T)
    return float(np.hypot(level_m, launch.trip.altitude_m[own] - other.trip.altitude_m[theirs]).min(initial=np.inf))


def doubled(launch: Launch, others: list[Launch]) -> Array:
    """The slots of a sortie in which another one serves the same station."""
    slots = np.flatnonzero(launch.serves != IDLE)
    same = np.zeros(len(slots), bool)
    for other in others:
        same |= _served(other, slots + launch.slot) == launch.serves[slots]
    return slots[same]


def silenced(launch: Launch, slots: Array) -> Launch:
    serves = launch.serves.copy()
    serves[slots] = IDLE
    return replace(launch, serves=serves)


def meeting(launch: Launch, launches: list[Launch]) -> list[Launch]:
    """Those that are in the air at the same time."""
    return [other for other in launches if other.slot < launch.landing and other.landing > launch.slot]


def disturbed(scenario: Scenario, links: Links, launch: Launch, others: list[Launch]) -> Array:
    """The slots of a sortie in which it, or another on its channel, would get less than is counted on."""
    channels = scenario.uav_channels
    slots = launch.slot + np.flatnonzero(launch.serves != IDLE)
    senders = [
        other
        for other in others
        if channels[other.uav] == channels[launch.uav] and (_served(other, slots) != IDLE).any()
    ]
    if not senders:
        return np.zeros(0, int)
    slots = slots[np.any([_served(other, slots) != IDLE for other in senders], axis=0)]
    senders.append(launch)
    sending = [_served(sender, slots) != IDLE for sender in senders]
    points_m = [links.points_m(one.trip, np.clip(slots - one.slot, 0, one.trip.slots - 1)) for one in senders]
    short = np.zeros(len(slots), bool)
    for index, sender in enumerate(senders):
        own = slots[sending[index]] - sender.slot
        stations = sender.serves[own, None]
        interference_w = sum(
            links.interference_w(points_m[other][sending[index]], stations) * sending[other][sending[index], None]
            for other in range(len(senders))
            if other != index
        )
        mbit = links.disturbed_mbit(points_m[index][sending[index]], stations, np.asarray(interference_w))
        short[sending[index]] |= mbit < sender.mbit[own] * (1 - 1e-9)
    return slots[short] - launch.slot


def with_wide_windows(scenario: Scenario, links: Links, launches: list[Launch], earlier: list[Launch]) -> list[Launch]:
    """Each sortie serves for longer wherever that leaves every link alive, and every other one its data."""
    found = list(launches)
    takeoffs = np.array([launch.slot for launch in launches])
    landings = np.array([launch.landing for launch in launches])
    for index, launch in enumerate(launches):
        assert launch.wide is not None
        aloft = np.flatnonzero((takeoffs < launch.landing) & (landings > launch.slot))
        others = [found[other] for other in aloft if other != index] + meeting(launch, earlier)
        wide = replace(launch, serves=launch.wide, mbit=np.maximum(launch.mbit, _ALIVE_MBIT))
        wide = silenced(wide, doubled(wide, others))
        free = silenced(wide, disturbed(scenario, links, wide, others)).serves
        found[index] = replace(wide, serves=_joined_to(launch.serves, free))
    return found


def _joined_to(serves: Array, wider: Array) -> Array:
    """Those slots of a wider schedule that continue a window without a break."""
    return widened(serves, lambda station, slot: wider[slot] == station, len(serves))


def as_plan(scenario: Scenario, launches: list[Launch], notes: tuple[str, ...] = ()) -> Plan:
    """The whole fleet's plan. Between its sorties, an aircraft stands on its pad."""
    slots = scenario.time.slots
    points_m = scenario.pads_m[:, None].repeat(slots + 1, axis=1)
    velocity_mps = np.zeros((*points_m.shape[:2], 2))
    serves = np.full((len(points_m), slots), IDLE)
    power_w = np.full(serves.shape, scenario.radio.max_power_w)
    on_ground = np.ones(serves.shape, bool)
    for launch in launches:
        boundaries = launch.uav, slice(launch.slot, launch.landing + 1)
        aloft = launch.uav, slice(launch.slot, launch.landing)
        points_m[boundaries] = np.column_stack([launch.trip.position_m, launch.trip.altitude_m])
        velocity_mps[boundaries] = launch.trip.velocity_mps
        serves[aloft] = launch.serves
        on_ground[aloft] = False
        if launch.power_w is not None:
            power_w[aloft] = launch.power_w
    power_w[serves == IDLE] = 0.0
    return Plan(
        points_m[..., :2], velocity_mps, power_w, serves, notes=notes, altitude_m=points_m[..., 2], on_ground=on_ground
    )


def launches_of(scenario: Scenario, plan: Plan) -> list[Launch]:
    """The sorties of a plan, in the order of their take-offs. They count on no data."""
    assert plan.altitude_m is not None and plan.on_ground is not None
    found = []
    for uav, on_ground in enumerate(plan.on_ground):
        for first, last in np.flatnonzero(np.diff(on_ground, prepend=True, append=True)).reshape(-1, 2).tolist():
            boundaries = uav, slice(first, last + 1)
            trip = Trip(plan.position_m[boundaries], plan.velocity_mps[boundaries], plan.altitude_m[boundaries])
            serves = plan.serves[uav, first:last]
            power_w = plan.power_w[uav, first:last]
            found.append(Launch(uav, first, trip, serves, np.zeros(trip.slots), trip.energy_j(scenario), power_w))
    return sorted(found, key=lambda launch: launch.slot)


def _served(launch: Launch, slots: Array) -> Array:
    """The station that a sortie serves in each of some slots of the mission."""
    own = slots - launch.slot
    return np.where((own >= 0) & (own < launch.trip.slots), launch.serves.take(own, mode="clip"), IDLE)
