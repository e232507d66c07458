"""A run arranged for drawing: where things were, and when. Figures, the page and the animation all start here."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.physics import Zone, advance, least_speed_mps, position_within
from swarmsim.report.wording import RATE_UNIT
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario

_LEAST_SPAN_M = 100.0
_STRAY = 1e-3  # how far a drawn track may lie from the flown curve, as a share of the flight's span
_FAR_LIMIT = 3  # a greatest height that is this many times any that was flown is left off an axis
_MOST_POINTS = 20_000  # of a UAV's height above the terrain


@dataclass(frozen=True)
class Stay:
    """A station at one place, from slot `first` up to but not including `end`."""

    station: int
    xy_m: tuple[float, float]
    first: int
    end: int


def stays(run: Run) -> list[Stay]:
    """Every place of every station, by station and then by time. One that has a motion is where it ends its stay."""
    scenario = run.scenario
    slots = scenario.time.slots
    places = [[Stay(k, (x, y), 0, slots)] for k, (x, y) in enumerate(scenario.all_stations.xy_m.tolist())]
    for entry in run.events:
        if entry["kind"].startswith("station-"):
            history = places[entry["station"]]
            slot = entry["slot"]
            if entry["kind"] == "station-join":
                history[-1] = replace(history[-1], first=slot)
            else:
                history[-1] = replace(history[-1], end=slot)
            if entry["kind"] == "station-move":
                history.append(Stay(entry["station"], tuple(entry["xy_m"]), slot, slots))
    found = [stay for history in places for stay in history if stay.first < stay.end]
    if (tracks_m := run.station_tracks_m) is None:
        return found
    return [replace(stay, xy_m=tuple(tracks_m[stay.end, stay.station].tolist())) for stay in found]


def walks_m(run: Run) -> list[Array]:
    """The path [point, 2] of each stay of a station that has a motion."""
    if (tracks_m := run.station_tracks_m) is None:
        return []
    return [tracks_m[stay.first : stay.end + 1, stay.station] for stay in stays(run)]


def bends_m(run: Run) -> Array:
    """[UAV, slot, 2]: the middle control point of the quadratic Bézier curve that is exactly a slot's flight."""
    start_m = run.trace.position_m[:, :-1]
    velocity_mps = run.trace.velocity_mps[:, :-1]
    ahead_m = advance(start_m, velocity_mps, velocity_mps, run.scenario.time.slot_s / 2)
    return np.where((run.trace.status == Status.FLYING)[..., None], ahead_m, start_m)


def tracks_m(run: Run, steps: int) -> Array:
    """[UAV, slots·steps + 1, 2]: points on each flown curve, `steps` to a slot."""
    trace = run.trace
    return curves_m(
        trace.position_m, trace.velocity_mps, trace.status == Status.FLYING, run.scenario.time.slot_s, steps
    )


def curves_m(position_m: Array, velocity_mps: Array, flying: Array, slot_s: float, steps: int) -> Array:
    """`tracks_m` from states [UAV, boundary, 2], and from whether a UAV flew in each slot."""
    first_mps, last_mps = (
        ends[:, :, None] * flying[..., None, None] for ends in (velocity_mps[:, :-1], velocity_mps[:, 1:])
    )
    inside = position_within(position_m[:, :-1, None], first_mps, last_mps, slot_s, np.arange(steps) / steps)
    return np.concatenate([inside.reshape(len(position_m), -1, 2), position_m[:, -1:]], axis=1)


def smooth_steps(run: Run) -> int:
    """Enough steps to a slot for a track to look like a curve. A chord's gap from it falls with their square."""
    position_m = run.trace.position_m
    sag_m = np.linalg.norm(bends_m(run) - (position_m[:, :-1] + position_m[:, 1:]) / 2, axis=-1).max() / 2
    span_m = max(np.ptp(position_m, axis=(0, 1)).max(), _LEAST_SPAN_M)
    return min(16, math.ceil(max(1000 / run.scenario.time.slots, math.sqrt(sag_m / span_m / _STRAY))))


def air_speeds_mps(run: Run, steps: int) -> Array:
    """[UAV, slots·steps + 1]: speed through the air, or NaN out of it.

    With several steps, a slot's slowest stands for its slowest instant, so that no stall falls between two of them.
    """
    air_mps = run.trace.velocity_mps - run.scenario.wind.velocity_mps
    fractions = np.arange(steps) / steps
    inside = np.linalg.norm(air_mps[:, :-1, None] + np.diff(air_mps, axis=1)[:, :, None] * fractions[:, None], axis=-1)
    last = np.linalg.norm(air_mps[:, -1:], axis=-1)
    if steps > 1:
        least = least_speed_mps(air_mps[:, :-1], air_mps[:, 1:])
        ends = np.hstack([inside[..., 0], last])
        uavs, slots = np.nonzero(least < np.minimum(ends[:, :-1], ends[:, 1:]) - 1e-9)
        inside[uavs, slots, 1 + inside[uavs, slots, 1:].argmin(axis=-1)] = least[uavs, slots]
    return only_while(run.trace.status == Status.FLYING, np.hstack([inside.reshape(len(last), -1), last]))


def speed_limits_mps(scenario: Scenario) -> list[float]:
    return [limit for limit in (scenario.fleet.min_speed_mps, scenario.fleet.max_speed_mps) if limit > 0]


def height_limits_m(scenario: Scenario, runs: Iterable[Run]) -> list[float]:
    """The least height above the ground, and the greatest unless it would flatten the curves of these runs."""
    fleet = scenario.fleet
    highest_m = max(np.nanmax(heights_m(run, 1), initial=0.0) for run in runs)
    return [fleet.min_altitude_m] + [fleet.max_altitude_m] * bool(fleet.max_altitude_m < _FAR_LIMIT * highest_m)


def has_heights(run: Run) -> bool:
    """Whether there is more to say of a run's heights than that they are `fleet.altitude_m`."""
    return run.scenario.terrain is not None or bool((run.trace.altitude_m != run.scenario.fleet.altitude_m).any())


def heights_m(run: Run, steps: int) -> Array:
    """[UAV, slots·steps + 1]: height above the ground, or NaN out of the air."""
    slots = np.arange(run.scenario.time.slots * steps + 1) / steps
    altitudes_m = np.array([np.interp(slots, np.arange(len(row)), row) for row in run.trace.altitude_m])
    return only_while(working(run), altitudes_m - run.scenario.ground_m(tracks_m(run, steps)))


def ground_steps(run: Run) -> int:
    """Enough steps to a slot to look at every cell of the terrain under it several times."""
    terrain = run.scenario.terrain
    time = run.scenario.time
    if terrain is None:
        return 1
    cells = np.linalg.norm(run.trace.velocity_mps, axis=-1).max() * time.slot_s / terrain.cell_m
    return max(min(math.ceil(4 * cells), _MOST_POINTS // time.slots), 1)


def only_while(holds: Array, values: Array) -> Array:
    """Values [UAV, slots·steps + 1], with NaN outside the slots for which something [UAV, slot] holds."""
    steps = (values.shape[1] - 1) // holds.shape[1]
    within = np.pad(holds.repeat(steps, axis=1), ((0, 0), (1, 1)))
    return np.where(within[:, :-1] | within[:, 1:], values, np.nan)


def planned_tracks_m(run: Run) -> list[Array]:
    """Each UAV's planned path [point, 2], if the run carries the account of a flight that was scored from its logs."""
    logged = Outcome.of(run).logged
    return [] if logged is None else list(tracks_m(logged.planned, smooth_steps(logged.planned)))


def extent_m(runs: Sequence[Run]) -> Array:
    """The `frame_m` of all tracks and stations."""
    tracks = [track for run in runs for track in (*tracks_m(run, 4), *planned_tracks_m(run))]
    return frame_m(runs[0].scenario, np.vstack([*tracks, *walks_m(runs[0]), *(stay.xy_m for stay in stays(runs[0]))]))


def frame_m(scenario: Scenario, points_m: Array) -> Array:
    """[[west, south], [east, north]] around points [point, 2] and the edges of the zones among them, with a margin."""
    low = points_m.min(axis=0)
    high = points_m.max(axis=0)
    span = max(float((high - low).max()), _LEAST_SPAN_M)
    near = np.array([low - span / 3, high + span / 3])  # a vast or distant zone must not shrink the mission to a dot
    for zone in scenario.no_fly:
        if (corners := _edge_within(zone, near)) is not None:
            low = np.minimum(low, corners[0])
            high = np.maximum(high, corners[1])
    half = np.maximum(high - low, span / 2) / 2 + 0.08 * span
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def _edge_within(zone: Zone, box: Array) -> Array | None:
    """The corners around that part of a zone's edge which lies in a box, if any does."""
    import shapely

    edge = shapely.clip_by_rect(zone.shape.boundary, *box.ravel())
    return None if edge.is_empty else np.reshape(edge.bounds, (2, 2))


def working(run: Run) -> Array:
    """[UAV, slot]: neither failed nor out of energy."""
    return run.trace.status <= Status.MOUNTED


def delivered(run: Run) -> tuple[Array, str]:
    """The data of each of the run's deliveries, in a unit that suits the run, and that unit."""
    deliveries = run.deliveries
    bits = deliveries.rate_bps_hz * run.scenario.time.slot_s * run.scenario.radio.bandwidth_hz
    most = np.bincount(deliveries.station, bits).max(initial=0.0)
    thousands = int(np.clip(math.log10(max(most, 1.0) / 5) // 3, 0, 4))
    if run.scenario.stations.data_mbit is not None or run.scenario.service is not None:  # the unit of the need
        thousands = 2
    return bits / 1000**thousands, ("bit", "kbit", "Mbit", "Gbit", "Tbit")[thousands]


def running_totals(run: Run) -> Array:
    """After each delivery, what its station has had, in the unit of `delivered`. None gives more than it holds."""
    stations = run.deliveries.station
    amounts = delivered(run)[0]
    totals = np.zeros(len(amounts))
    order = np.argsort(stations, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(stations[order])) + 1):
        totals[own] = np.cumsum(amounts[own])
    held_mbit = run.scenario.all_stations.data_mbit
    return totals if held_mbit is None else np.minimum(totals, held_mbit[stations])


def bar_end(run: Run) -> float:
    """Where the bars of data end, in the unit of `delivered`."""
    held_mbit = run.scenario.all_stations.data_mbit
    return float(running_totals(run).max(initial=0.0) if held_mbit is None else held_mbit.max()) or 1.0


@dataclass(frozen=True, eq=False)
class LinkQuality:
    """What colours the link of each delivery, and the ends of the colour scale."""

    name: str
    unit: str
    values: Array
    ends: tuple[float, float]


def link_quality(run: Run) -> LinkQuality:
    """A run keeps one SINR for each UAV and slot, so links that share a slot are told apart by their rates."""
    deliveries = run.deliveries
    if (deliveries.share < 1).any():
        rates_bps_hz = deliveries.rate_bps_hz / deliveries.share
        return LinkQuality("Link rate", RATE_UNIT, rates_bps_hz, (0, math.ceil(rates_bps_hz.max())))
    sinr = np.maximum(run.trace.sinr[deliveries.uav, deliveries.slot], 1e-30)
    return LinkQuality("Link SINR", "dB", 10 * np.log10(sinr), sinr_range_db(run))


def sinr_range_db(run: Run) -> tuple[int, int]:
    """The ends of the colour scale for links: multiples of 10 dB around all but the rarest and the useless values."""
    heard = run.trace.sinr[run.trace.sinr > 0]
    low, high = np.log10(np.quantile(heard, [0.02, 0.98])) if heard.size else (0, 3)
    return 10 * min(max(math.floor(low), -1), math.ceil(high) - 2), 10 * math.ceil(high)
