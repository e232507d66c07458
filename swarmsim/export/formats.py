"""The files of each format, and what their user must be told."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.plurals import counted
from swarmsim.engine.run import Run
from swarmsim.export import advice
from swarmsim.export.briefing import briefing
from swarmsim.export.contacts import Contacts, contact_rows, contact_table, contacts
from swarmsim.export.forecast import best_forecast
from swarmsim.export.geojson import geojson
from swarmsim.export.ground_station import qgc_plan, waypoint_list
from swarmsim.export.kml import START, kml
from swarmsim.export.matlab import mat
from swarmsim.export.parameters import renamed
from swarmsim.export.table import timed_track
from swarmsim.export.tracks import STEM, UavTrack, channel, datum, datum_note, on_earth, sorties, tracks
from swarmsim.scenario.types import Scenario

FOR_THE_FIELD = "qgc", "wpl", "contacts", "briefing"  # these say what to fly, and the others what was flown

_SUFFIXES = {"qgc": "plan", "wpl": "waypoints"}
_SEA_BED_M = -10.0  # little dry land is lower


@dataclass(frozen=True)
class Export:
    """Files by name. `family` is a regular expression for every name that the format could write.

    `figures` are what the notes say, as keys for JSON.
    """

    files: dict[str, str | bytes]
    family: str
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)


def export(run: Run, form: str, tolerance_m: float | None = None, margins: Callable[[], list[str]] = list) -> Export:
    """A run in one format. Missions are thinned to `tolerance_m`, if given, and the briefing asks for `margins`."""
    warnings = list(_run_warnings(run))
    if form in _SUFFIXES:
        made = _missions(run, form, tolerance_m)
    elif form == "contacts":
        made = _contacts(run)
    elif form == "briefing":
        made = _briefing(run, margins, warnings)
    else:
        made = _flights(run, form)
    notes = made.notes
    figures = made.figures
    if channels := [number for track in tracks(run) for number in channel(track, run.scenario).values()]:
        notes = [*notes, f"Channels: {', '.join(f'UAV {uav} on {number}' for uav, number in enumerate(channels))}."]
        figures = figures | {"channels": channels}
    return replace(made, notes=notes, warnings=warnings + made.warnings, figures=figures)


def _run_warnings(run: Run) -> Iterator[str]:
    for track in tracks(run):
        if track.ending:
            yield f"{track.label} {track.ending} at {track.time_s[-1]:g} s, and its flight stops there."
        if run.scenario.terrain is not None and track.flew:
            yield from _sea_bed_warning(track, run.scenario)
    if run.violations:
        first = run.violations[0]
        who = "" if first.uav is None else f" by UAV {first.uav}"
        yield (
            f"This run broke limits {counted(run.violation_count, 'time')}, first {first.limit}{who} in slot "
            f"{first.slot} ({first.value:.6g}, where {first.allowed:.6g} is allowed). Do not fly it as it is."
        )


def _sea_bed_warning(track: UavTrack, scenario: Scenario) -> Iterator[str]:
    """A pad may stand a little below sea level, so a take-off from it does not count."""
    ground_m = scenario.ground_m(track.position_m)
    lowest_m = track.altitude_m[track.altitude_m - ground_m > scenario.fleet.min_altitude_m / 2].min(initial=0.0)
    remedy = "set terrain.water_m = 0 and plan again."
    if lowest_m < 0:
        yield (
            f"{track.label} flies as low as {-lowest_m:.0f} m below sea level. If the terrain shows a sea bed, that is "
            f"under water: {remedy}"
        )
    elif ground_m.min() < _SEA_BED_M:
        yield (
            f"{track.label} flies over ground that is {-ground_m.min():.0f} m below sea level. If that is a sea bed, "
            f"it is lower over the water than planned: {remedy}"
        )


def _flights(run: Run, form: str) -> Export:
    """The flights as the simulator flew them."""
    notes = [datum_note(run.scenario)]
    figures = {"datum": datum(run.scenario)}
    if form == "csv":
        files: dict[str, str | bytes] = {f"{track.stem}.csv": timed_track(track, run) for track in sorties(run)}
        return Export(files, rf"{STEM}\.csv", notes, figures=figures)
    if form == "kml":
        notes.append(f"On the time slider, the mission starts at {START:%Y-%m-%d %H:%M} UTC.")
    content = kml(run) if form == "kml" else geojson(run) if form == "geojson" else mat(run)
    return Export({f"run.{form}": content}, rf"run\.{form}", notes, figures=figures)


def _contacts(run: Run) -> Export:
    made = contacts(run)
    rows = {f"{track.stem}-contacts.csv": contact_rows(made, index) for index, track in enumerate(made.sorties)}
    files: dict[str, str | bytes] = {name: contact_table(own) for name, own in rows.items()}
    notes = [
        f"{name}: {counted(len(own), 'window')}, with {counted(len({row['station'] for row in own}), 'station')}."
        for name, own in rows.items()
    ]
    flown = made.flown
    if (wanted_mbit := run.scenario.all_stations.data_mbit) is not None:
        collected_mbit = flown.collected_mbit.sum()
        notes.append(
            f"The windows bring {collected_mbit:,.0f} of the {wanted_mbit.sum():,.0f} Mbit that the stations need."
        )
    elif not _fades(run):
        kept = np.nanmin(flown.delivered_mbit / np.where(run.delivered_mbit > 0, run.delivered_mbit, np.nan), initial=1)
        notes.append(f"The windows bring each station at least {kept:.1%} of the data that the plan brings it.")
    if run.scenario.service and not any(one.limit == "service" for one in flown.violations):
        notes.append("They keep [service] at every station.")
    notes += ["Times are from the mission's start.", datum_note(run.scenario)]
    figures = {
        "datum": datum(run.scenario),
        "contacts": [row for own in rows.values() for row in own],
        "expected_delivered_mbit": flown.delivered_mbit.tolist(),
    }
    return Export(files, rf"{STEM}-contacts\.csv", notes, list(_contact_warnings(made)), figures)


def _contact_warnings(made: Contacts) -> Iterator[str]:
    if missed := made.missed:
        yield f"The windows miss {counted(len(missed), 'need')} that the plan meets, first {missed[0]}. Plan a margin."
    if _fades(made.planned):
        yield "The windows' rates are without fading and shadowing, so a station may need longer than its window."


def _fades(run: Run) -> bool:
    return run.scenario.radio.rician_k is not None or run.scenario.radio.shadowing_db > 0


def _briefing(run: Run, margins: Callable[[], list[str]], warnings: list[str]) -> Export:
    _check_flights(run, "has no sortie to brief")
    made = contacts(run)
    own = list(_contact_warnings(made))
    page = briefing(made, margins(), [*warnings, *own])
    notes = ["Open briefing.html in a browser, and print it from there."]
    return Export({"briefing.html": page}, r"briefing\.html", notes, own, {"datum": "ground"})


def _check_flights(run: Run, lack: str) -> None:
    """Before the long work."""
    scenario = run.scenario
    if not any(track.flew for track in sorties(run)):
        cause = "a UAV that stays on its pad" if scenario.base else "a mounted access point"
        raise InputError(
            f"{scenario.source}: no UAV flew in this run, and {cause} {lack}. "
            "Export a flying planner's run, or choose --format contacts, csv, kml, geojson or mat."
        )
    on_earth(scenario.stations.xy_m, scenario)


def _missions(run: Run, form: str, tolerance_m: float | None) -> Export:
    scenario = run.scenario
    _check_flights(run, "has no mission")
    forecast = best_forecast(run, tolerance_m)
    files: dict[str, str | bytes] = {}
    flying = {mission.track.uav for mission in forecast.missions}
    notes = [f"{track.label} does not fly, so it has no mission." for track in tracks(run) if track.uav not in flying]
    warnings: list[str] = []
    for mission in forecast.missions:
        name = f"{mission.track.stem}.{_SUFFIXES[form]}"
        files[name] = qgc_plan(mission) if form == "qgc" else waypoint_list(mission)
        notes.append(advice.mission_note(name, mission))
        warnings += advice.mission_warnings(name, mission)
        warnings += advice.fence_warnings(name, mission) if form == "qgc" else []
    notes += advice.fleet_notes(forecast)
    if form == "wpl":
        warnings.append("QGroundControl loses the take-off of a .waypoints file. For it, use --format qgc.")
    if form == "wpl" and scenario.no_fly:
        warnings.append("This format has no fences. Enter the no-fly zones in the ground station, or use --format qgc.")
    warnings += advice.fleet_warnings(forecast)
    figures = {
        "datum": "home",
        "tolerance_m": forecast.tolerance_m,
        "planned_objective_bps_hz": run.objective_bps_hz,
        "expected_objective_bps_hz": forecast.expected.objective_bps_hz,
        "forecast_holds": forecast.holds,
        "parameters": advice.parameters(forecast),
        "parameters_from_4_7": renamed(advice.parameters(forecast)),
        "needs": advice.needs(forecast),
        "start_items": [mission.start_item for mission in forecast.missions],
    }
    if scenario.stations.data_mbit is not None:
        figures["expected_delivered_mbit"] = forecast.expected.delivered_mbit.tolist()
    return Export(files, rf"{STEM}\.{_SUFFIXES[form]}", notes, warnings, figures)
