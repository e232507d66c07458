"""For each sortie, the windows in which its radio serves each station, as the simulator flew them."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from swarmsim.base.arrays import Array
from swarmsim.base.progress import report_progress
from swarmsim.base.writing import spreadsheet_text
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.engine.stepping import simulate
from swarmsim.export.links import LinkEstimates
from swarmsim.export.tracks import UavTrack, channel, datum, on_earth, sorties
from swarmsim.export.windows import StationTurns, Window, few_windows
from swarmsim.plan.shares import Shares
from swarmsim.plan.types import Plan
from swarmsim.runs.tracks import points_m

_LEAST_SHARE = 0.97  # of what the plan brings a station that has no amount of data to finish
_SPARE_DATA = 1.005  # for the difference between the estimated rates and the simulator's
_DRIFT_S = 10.0
_MOST_RESTARTS = 4
_NEEDS = "service", "floor"


class Contact(NamedTuple):
    """A window on the mission's clock, with the station's place [2] and the UAV's [3] at its middle."""

    station: int
    start_s: float
    end_s: float
    mbit: float
    station_m: Array
    uav_m: Array

    @property
    def mbit_s(self) -> float:
        return self.mbit / (self.end_s - self.start_s)


@dataclass(frozen=True, eq=False)
class Contacts:
    """`windows` has a list for each of `sorties`. `flown` is the run with them as its schedule, and without fading."""

    planned: Run
    flown: Run
    sorties: list[UavTrack]
    windows: list[list[Contact]]

    @property
    def missed(self) -> list[str]:
        """The needs that the plan meets and the windows do not."""
        broken = [{violation.limit for violation in run.violations} for run in (self.planned, self.flown)]
        found = [f"the limit {limit}" for limit in _NEEDS if limit in broken[1] - broken[0]]
        short = np.isnan(self.flown.completed_s) & ~np.isnan(self.planned.completed_s)
        return found + [f"the data of {self.planned.scenario.all_stations.names[k]}" for k in np.flatnonzero(short)]


class _SortieTurns(NamedTuple):
    """The plan's schedule in one sortie. `rates` [station, slot] is for its `stations`, which `rows` index."""

    stations: Array
    rates: Array
    rows: Array
    slots: Array
    starts: Array
    lengths: Array


def contacts(run: Run) -> Contacts:
    """Windows are as few as keep every need that the plan meets. To keep one, they may have to stay nearer the plan."""
    scenario = run.scenario
    flights = [track for track in sorties(run) if len(track.time_s) > 1]
    links = LinkEstimates(run, scenario.slot_samples(float(np.linalg.norm(run.trace.velocity_mps, axis=-1).max())))
    report_progress("choosing contact windows")
    turns = [_planned_turns(links, track) for track in flights]
    is_timed = scenario.service is not None or scenario.objective.kind == "age"
    has_data = scenario.all_stations.data_mbit is not None
    if has_data and not is_timed:
        turns = _up_to_the_data(turns, run)
    least_share = 1.0 if has_data or is_timed or scenario.objective.floor_bps_hz else _LEAST_SHARE
    windows = _windows(run, flights, turns, least_share, is_timed)
    found = None if windows is None else _flown(links, flights, windows)
    if found is not None and not found.missed:
        return found
    closer = _flown(links, flights, [_as_planned(_planned_turns(links, track)) for track in flights])
    return closer if found is None or len(closer.missed) < len(found.missed) else found


def _planned_turns(links: LinkEstimates, track: UavTrack) -> _SortieTurns:
    """The shares of one slot follow one another."""
    served = links.run.deliveries
    span = track.slots
    own = (served.uav == track.uav) & (served.slot >= span.start) & (served.slot < span.stop)
    stations, rows = np.unique(served.station[own], return_inverse=True)
    slots = served.slot[own] - span.start
    lengths = served.share[own]
    before = lengths.cumsum() - lengths
    starts = slots + before - before[slots.searchsorted(slots)]
    pairs = np.tile(span, len(stations)).astype(int), np.repeat(stations, len(span))
    rates = links.rates_bps_hz(partial(points_m, links.run), track.uav, *pairs).reshape(len(stations), len(span))
    return _SortieTurns(stations, rates, rows, slots, starts, lengths * (rates[rows, slots] > 0))


def _up_to_the_data(turns: list[_SortieTurns], run: Run) -> list[_SortieTurns]:
    """Only the turns that each station needs for its data: the best of the sorties that bring it most.

    A station that the plan leaves short loses only its weakest turns.
    """
    scenario = run.scenario
    stations = scenario.all_stations
    assert stations.data_mbit is not None
    owed = stations.data_mbit * 1e6 / scenario.radio.bandwidth_hz - stations.received_bits_per_hz
    owed = owed * _SPARE_DATA / scenario.time.slot_s
    served = run.deliveries
    brought = np.bincount(served.station, served.rate_bps_hz, stations.count)
    owed = np.where(np.isnan(run.completed_s), np.minimum(owed, _LEAST_SHARE * brought), owed)
    lengths = [np.zeros(len(one.lengths)) for one in turns]
    offers = [
        (total, index, row)
        for index, one in enumerate(turns)
        for row, total in enumerate(np.bincount(one.rows, one.rates[one.rows, one.slots] * one.lengths))
    ]
    for _, index, row in sorted(offers, key=lambda offer: -offer[0]):
        one = turns[index]
        own = np.flatnonzero((one.rows == row) & (one.lengths > 0))
        # Of turns at one rate, those are best that an aircraft which is early or late would still have.
        around = uniform_filter1d(one.rates[row], 1 + 2 * math.ceil(_DRIFT_S / scenario.time.slot_s), mode="constant")
        own = own[np.lexsort([-rates[one.slots[own]].round(9) for rates in (around, one.rates[row])])]
        amounts = one.rates[row, one.slots[own]] * one.lengths[own]
        left = owed[one.stations[row]] - (amounts.cumsum() - amounts)
        lengths[index][own] = one.lengths[own] * np.clip(left / amounts, 0, 1)
        owed[one.stations[row]] -= amounts.sum()
    return [one._replace(lengths=kept) for one, kept in zip(turns, lengths, strict=True)]


def _windows(
    run: Run, flights: list[UavTrack], turns: list[_SortieTurns], least_share: float, punctual: bool
) -> list[list[Window]] | None:
    """A station has one UAV at a time, so each sortie keeps out of the windows of those before it.

    A sortie that then finds no room has its planned turns kept free for it, and all begin again.
    """
    reserved: set[int] = set()
    while True:
        taken = np.zeros((run.scenario.all_stations.count, run.scenario.time.slots), np.int16)
        for index in reserved:
            one = turns[index]
            taken[one.stations[one.rows], one.slots + flights[index].slots.start] += one.lengths > 0
        found: list[list[Window]] = []
        for index, (track, one) in enumerate(zip(flights, turns, strict=True)):
            others = taken[:, track.slots.start : track.slots.stop]
            free = others[one.stations] == 0
            if index in reserved:
                others[one.stations[one.rows], one.slots] -= one.lengths > 0
                free[one.rows, one.slots] |= one.lengths > 0
            if (windows := _sortie_windows(one, free, least_share, punctual)) is None:
                break
            found.append(windows)
            for window in windows:
                others[window.station, _slots(window)] += 1
        else:
            return found
        if len(found) in reserved:
            return None
        reserved |= {len(found)} if len(reserved) < _MOST_RESTARTS else set(range(len(flights)))


def _sortie_windows(turns: _SortieTurns, free: Array, least_share: float, punctual: bool) -> list[Window] | None:
    """`free` [station, slot] marks where no other UAV has the station."""
    visits = []
    amounts = turns.rates[turns.rows, turns.slots] * turns.lengths
    for row, station in enumerate(turns.stations.tolist()):
        if (own := (turns.rows == row) & (turns.lengths > 1e-9)).any():
            rates = turns.rates[row] * free[row]
            visits.append(StationTurns(station, rates, turns.starts[own], turns.lengths[own], amounts[own]))
    if (windows := few_windows(visits, least_share, punctual)) is None:
        return None
    return [part for one in windows for part in _free_parts(one, free[turns.stations.searchsorted(one.station)])]


def _free_parts(window: Window, free: Array) -> Iterator[Window]:
    slots = _slots(window)
    edges = slots[0] + np.flatnonzero(np.diff(free[slots], prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        yield Window(window.station, max(window.start, first), min(window.end, stop))


def _slots(window: Window) -> Array:
    first = math.floor(window.start + 1e-6)
    return np.arange(first, max(math.ceil(window.end - 1e-6), first + 1))


def _as_planned(turns: _SortieTurns) -> list[Window]:
    found: list[Window] = []
    for station, start, length in zip(turns.stations[turns.rows].tolist(), turns.starts, turns.lengths, strict=True):
        if found and found[-1].station == station and start - found[-1].end < 1e-6:
            found[-1] = found[-1]._replace(end=start + length)
        elif length > 0:
            found.append(Window(station, start, start + length))
    return found


def _flown(links: LinkEstimates, flights: list[UavTrack], windows: list[list[Window]]) -> Contacts:
    """A window's ends fall within slots, so the simulator takes them as shares."""
    report_progress("flying the contact windows")
    run = links.run
    trace = run.trace
    shape = *trace.serves.shape, run.scenario.all_stations.count
    entries = [np.empty((4, 0))]
    for track, own in zip(flights, windows, strict=True):
        for window in own:
            slots = _slots(window) + track.slots.start
            entries.append(np.vstack(np.broadcast_arrays(track.uav, slots, window.station, _parts(window))))
    on_ground = trace.status == Status.ON_GROUND
    plan = Plan(
        trace.position_m,
        trace.velocity_mps,
        links.sent_w,
        mounted=run.plan.mounted,
        altitude_m=trace.altitude_m,
        shares=Shares(shape, *np.hstack(entries)),
        on_ground=on_ground if on_ground.any() else None,
    )
    radio = replace(run.scenario.radio, shared=True, rician_k=None, shadowing_db=0.0)
    flown = simulate(replace(run.scenario, radio=radio), plan)
    made = [list(_contacts(flown, links, track, own)) for track, own in zip(flights, windows, strict=True)]
    return Contacts(run, flown, flights, made)


def _parts(window: Window) -> Array:
    """The share of each of its slots that a window has."""
    slots = _slots(window)
    return np.clip(np.minimum(slots + 1, window.end) - np.maximum(slots, window.start), 0, 1)


def _contacts(flown: Run, links: LinkEstimates, track: UavTrack, windows: list[Window]) -> Iterator[Contact]:
    scenario = flown.scenario
    served = flown.deliveries
    slot_s = scenario.time.slot_s
    first = track.slots.start
    for window in windows:
        slots = _slots(window) + first
        near = slice(*served.slot.searchsorted([slots[0], slots[-1] + 1]))
        own = (served.uav[near] == track.uav) & (served.station[near] == window.station)
        link_rates = (served.rate_bps_hz[near] / served.share[near])[own]
        parts = _parts(window)[served.slot[near][own] - slots[0]]
        mbit = float(link_rates @ parts) * slot_s * scenario.radio.bandwidth_hz / 1e6
        start_s = (first + window.start) * slot_s
        end_s = (first + window.end) * slot_s
        if mbit > 0 and end_s > start_s:
            station_m = links.stations_m[slots[len(slots) // 2], window.station]
            uav_m = points_m(links.run, track.uav, np.array((start_s + end_s) / 2))
            yield Contact(window.station, start_s, end_s, mbit, station_m, uav_m)


def contact_rows(made: Contacts, index: int) -> list[dict[str, Any]]:
    """One sortie's windows, under the headings of its file."""
    scenario = made.planned.scenario
    track = made.sorties[index]
    rows = []
    for contact in made.windows[index]:
        row: dict[str, Any] = {"uav": track.uav, "start_s": round(contact.start_s, 3), "end_s": round(contact.end_s, 3)}
        row |= {"station": contact.station, "name": scenario.all_stations.names[contact.station]}
        for prefix, xy_m in (("", contact.station_m), ("uav_", contact.uav_m[:2])):
            if scenario.stations.origin_deg is None:
                row[f"{prefix}x_m"], row[f"{prefix}y_m"] = xy_m.round(1).tolist()
            else:
                row[f"{prefix}lat_deg"], row[f"{prefix}lon_deg"] = on_earth(xy_m, scenario).round(6).tolist()
        row |= {"uav_altitude_m": round(float(contact.uav_m[2]), 1), "datum": datum(scenario)}
        row |= {"mbit_s": float(f"{contact.mbit_s:.5g}"), "mbit": float(f"{contact.mbit:.6g}")}
        rows.append(row | channel(track, scenario))
    return rows


def contact_table(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    headings = list(rows[0]) if rows else ["uav", "start_s", "end_s", "station", "name"]
    writer = csv.DictWriter(text, headings, lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"name": spreadsheet_text(row["name"])} for row in rows)
    return text.getvalue()
