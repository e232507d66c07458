"""A page for the crew to print: the timetable, the margins, and a sheet for each sortie."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from swarmsim.base.arrays import Array
from swarmsim.base.plurals import counted
from swarmsim.engine.run import Run
from swarmsim.export.contacts import Contact, Contacts
from swarmsim.export.sight import VISIBLE_M, behind_ground, stretches, too_far
from swarmsim.export.sketch import Sketch
from swarmsim.export.tracks import Trajectory, UavTrack, channel, clock_text, on_earth
from swarmsim.physics.airspace import Paths
from swarmsim.scenario.types import Scenario

_TICKS_S = 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400
_MOST_TICKS = 12
_GLIMPSE_SAMPLES = 5  # a shorter sight of the aircraft does not end a stretch in which it is hidden
_MOST_LABELS = 60  # a map with more sites shows them as dots


class _Bar(NamedTuple):
    """A stretch of the timetable."""

    kind: str
    start_s: float
    end_s: float
    label: str = ""


def briefing(made: Contacts, margins: Sequence[str], warnings: Sequence[str]) -> str:
    run = made.planned
    scenario = run.scenario
    flights = [(track, own) for track, own in zip(made.sorties, made.windows, strict=True) if track.flew]
    flights.sort(key=lambda flight: (flight[0].time_s[0], flight[0].uav))
    sheets = [_sheet(run, number, *flight) for number, flight in enumerate(flights, 1)]
    duration_s = scenario.time.duration_s
    tick_s = next((step for step in _TICKS_S if duration_s / step <= _MOST_TICKS), duration_s / _MOST_TICKS)
    environment = Environment(
        loader=PackageLoader("swarmsim.export", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["clock"] = clock_text
    page = environment.get_template("briefing.html").render(
        scenario=scenario,
        facts=dict(_facts(run, sheets)),
        margins=margins,
        warnings=[*warnings, *_shortfalls(run)],
        rows=_timetable(run, sheets),
        ticks_s=np.arange(0, duration_s + 1e-6, tick_s).tolist(),
        sheets=sheets,
        visible_m=VISIBLE_M,
    )
    return page.encode(errors="replace").decode()  # a name may hold half a surrogate pair


def _facts(run: Run, sheets: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    scenario = run.scenario
    fleet = scenario.fleet
    wind = scenario.wind
    yield "Duration", f"{clock_text(scenario.time.duration_s)}, with {counted(len(sheets), 'sortie')}"
    yield "Aircraft", f"{len({sheet['uav'] for sheet in sheets})} × {scenario.airframe.kind}"
    sizes_wh = sorted({round(float(usable_j) / (1 - fleet.reserve) / 3600, 1) for usable_j in fleet.energy_j})
    count = f"{run.batteries_used} × " if scenario.base else ""
    yield "Batteries", f"{count}{', '.join(f'{size:g}' for size in sizes_wh)} Wh, with a reserve of {fleet.reserve:.0%}"
    if base := scenario.base:
        crews = "" if base.crews is None else f", by {counted(base.crews, 'crew')}"
        chargers = "as many chargers as needed" if base.chargers is None else counted(base.chargers, "charger")
        charging = f"{chargers} of {base.charge_w:g} W" if base.charge_w else "no charging"
        yield "Turnaround", f"{base.swap_s:g} s for a swap{crews}; {charging}"
    if fleet.depot_m is not None:
        yield "Base", _degrees(np.array(fleet.depot_m), scenario)
    spread = f", give or take {wind.spread_mps:g} m/s" if wind.spread_mps else ""
    yield "Wind", (f"{wind.speed_mps:g} m/s from {wind.from_deg:g}°" if wind.speed_mps else "Calm") + spread
    task = f"{scenario.all_stations.count}"
    if service := scenario.service:
        task += f", each to get {service.mbit:g} Mbit in every {service.every_s / 60:g} min"
    yield "Sites", task


def _shortfalls(run: Run) -> Iterator[str]:
    stations = run.scenario.all_stations
    needs_data = stations.data_mbit is not None
    short = np.flatnonzero(np.isnan(run.completed_s) if needs_data else run.delivered_mbit == 0)
    if short.size:
        names = ", ".join(stations.names[station] for station in short[:12]) + (", and more" if short.size > 12 else "")
        lack = "short of data" if needs_data else "unserved"
        yield f"This plan leaves {counted(short.size, 'site')} {lack}: {names}."


def _sheet(run: Run, number: int, track: UavTrack, windows: list[Contact]) -> dict[str, Any]:
    scenario = run.scenario
    flight = track.trajectory(scenario)
    home_m = np.append(track.position_m[0], scenario.ground_m(track.position_m[0]))
    hidden = behind_ground(flight.point_m, home_m, scenario)
    first_visits: dict[int, Array] = {}
    for window in windows:
        first_visits.setdefault(window.station, window.station_m)
    marks = {station: mark for mark, station in enumerate(first_visits, 1)}
    sites_m = np.reshape(list(first_visits.values()), (-1, 2))
    sketch = Sketch.around(scenario, np.vstack([flight.point_m[:, :2], sites_m]))
    labelled_m = sites_m[: 0 if len(sites_m) > _MOST_LABELS else None]
    others_m = np.vstack([np.delete(scenario.all_stations.xy_m, list(marks), axis=0), sites_m[len(labelled_m) :]])
    return {
        "number": number,
        "uav": track.uav,
        "stem": track.stem,
        "channel": channel(track, scenario).get("channel"),
        "start_s": track.time_s[0],
        "end_s": track.time_s[-1],
        "ending": track.ending,
        "home": _degrees(home_m, scenario),
        "furthest_m": np.hypot(*(flight.point_m - home_m).T[:2]).max(),
        "height_m": _greatest_height_m(track, scenario),
        "above_home_m": track.altitude_m.max() - home_m[2],
        **_battery_and_distance(run, track),
        "windows": [
            (marks[one.station], scenario.all_stations.names[one.station], _degrees(one.station_m, scenario), one)
            for one in windows
        ],
        "far": _spans(flight, too_far(flight.point_m, home_m), scenario),
        "hidden": _spans(flight, hidden, scenario),
        "map": sketch.shapes(flight.point_m[:, :2], hidden, labelled_m, others_m),
    }


def _battery_and_distance(run: Run, track: UavTrack) -> dict[str, Any]:
    fleet = run.scenario.fleet
    for sortie in run.sorties or ():
        if sortie.uav == track.uav and abs(sortie.take_off_s - track.time_s[0]) < 1e-6:
            return {"battery": sortie.battery, "charge": sortie.landing_charge, "distance_m": sortie.distance_m}
    left = run.trace.battery_j[track.uav, track.slots[-1]] / fleet.energy_j[track.uav]
    steps_m = np.diff(track.trajectory(run.scenario).point_m[:, :2], axis=0)
    return {
        "battery": None,
        "charge": fleet.reserve + (1 - fleet.reserve) * left,
        "distance_m": np.linalg.norm(steps_m, axis=1).sum(),
    }


def _greatest_height_m(track: UavTrack, scenario: Scenario) -> float:
    """Above the ground, at any instant."""
    slot_s = scenario.time.slot_s
    climb_mps = np.diff(track.altitude_m) / slot_s
    first_mps, last_mps = (
        np.column_stack([ends, climb_mps]) for ends in (track.velocity_mps[:-1], track.velocity_mps[1:])
    )
    return float(scenario.airspace.heights_m(Paths(track.point_m[:-1], first_mps, last_mps, slot_s))[1].max())


def _spans(flight: Trajectory, marked: Array, scenario: Scenario) -> list[tuple[float, float, str, str]]:
    """When each marked stretch begins and ends, and where."""
    spans = []
    for first, last in stretches(marked, _GLIMPSE_SAMPLES):
        first_place = _degrees(flight.point_m[first], scenario)
        last_place = _degrees(flight.point_m[last], scenario)
        spans.append((flight.time_s[first], flight.time_s[last], first_place, last_place))
    return spans


def _timetable(run: Run, sheets: list[dict[str, Any]]) -> dict[str, list[_Bar]]:
    """A row for each aircraft, and then one for each battery."""
    rows: dict[tuple[str, int], list[_Bar]] = defaultdict(list)
    for sheet in sheets:
        flying = _Bar("flying", sheet["start_s"], sheet["end_s"], str(sheet["number"]))
        rows["UAV", sheet["uav"]].append(flying)
        if sheet["battery"] is not None:
            rows["Battery", sheet["battery"]].append(flying)
    for kind, owner, key in (("swap", "UAV", "uav"), ("charge", "Battery", "battery")):
        for event in run.events:
            if event["kind"] == f"{kind}-start":
                rows[owner, event[key]].append(_Bar(kind, event["time_s"], run.scenario.time.duration_s))
            elif event["kind"] == f"{kind}-end":
                rows[owner, event[key]][-1] = rows[owner, event[key]][-1]._replace(end_s=event["time_s"])
    order = sorted(rows, key=lambda row: (row[0] != "UAV", row[1]))
    return {f"{owner} {index}": rows[owner, index] for owner, index in order}


def _degrees(point_m: Array, scenario: Scenario) -> str:
    return "{:.5f}, {:.5f}".format(*on_earth(point_m[:2], scenario))
