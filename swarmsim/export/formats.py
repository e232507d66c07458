"""The files of each format, and what their user must be told."""

from dataclasses import dataclass

from swarmsim.base.errors import InputError
from swarmsim.engine.run import Run
from swarmsim.export.geojson import geojson
from swarmsim.export.ground_station import qgc_plan, waypoint_list
from swarmsim.export.kml import START, kml
from swarmsim.export.matlab import mat
from swarmsim.export.mission import Command, Mission, build_mission
from swarmsim.export.thinning import bulge_m, clearance_m
from swarmsim.export.tracks import Track, tracks
from swarmsim.scenario.types import Scenario

MOST_ITEMS = 500  # what PX4 holds by default

_SUFFIXES = {"qgc": "plan", "wpl": "waypoints"}
_FENCE_MARGIN_M = 20


@dataclass(frozen=True)
class Export:
    """Files by name. `family` is a regular expression for every name that the format could write."""

    files: dict[str, str | bytes]
    family: str
    notes: list[str]
    warnings: list[str]


def export(run: Run, form: str, tolerance_m: float) -> Export:
    """A run as "qgc", "wpl", "kml", "geojson" or "mat". The first two are thinned to `tolerance_m`."""
    warnings = [
        f"{track.label} {track.ending} at {track.time_s[-1]:g} s, and its flight stops there."
        for track in tracks(run)
        if track.ending
    ]
    if run.violations:
        first = run.violations[0]
        warnings.append(
            f"This run broke limits {run.violation_count:,} time(s), first {first.limit} by UAV {first.uav} in slot "
            f"{first.slot} ({first.value:.6g}, where {first.allowed:.6g} is allowed). Do not fly it as it is."
        )
    if form in _SUFFIXES:
        return _missions(run, form, tolerance_m, warnings)
    content = kml(run) if form == "kml" else geojson(run) if form == "geojson" else mat(run)
    notes = [f"On the time slider, the mission starts at {START:%Y-%m-%d %H:%M} UTC."] if form == "kml" else []
    return Export({f"run.{form}": content}, rf"run\.{form}", notes, warnings)


def _missions(run: Run, form: str, tolerance_m: float, warnings: list[str]) -> Export:
    scenario, flights = run.scenario, [track for track in tracks(run) if track.flew]
    if not flights:
        raise InputError(
            f"{scenario.source}: no UAV flew in this run, and a mounted access point has no mission. "
            "Export a flying planner's run, or choose --format kml, geojson or mat."
        )
    files: dict[str, str | bytes] = {}
    notes = [f"{track.label} does not fly, so it has no mission." for track in tracks(run) if not track.flew]
    for track in flights:
        mission, name = build_mission(track, scenario, tolerance_m), f"uav-{track.uav}.{_SUFFIXES[form]}"
        files[name] = qgc_plan(mission, scenario) if form == "qgc" else waypoint_list(mission)
        commands = [item.command for item in mission.items]
        notes.append(
            f"{name}: {len(commands)} items; waypoints {commands.count(Command.WAYPOINT)}, "
            f"speed changes {commands.count(Command.SPEED)}, loiters {commands.count(Command.LOITER)}"
        )
        warnings += _mission_warnings(name, mission, track, scenario)

    notes.append(f"Waypoints are thinned to a tolerance of {tolerance_m:g} m from the logged positions.")
    if (bulge := max(map(bulge_m, flights))) > tolerance_m:
        notes.append(f"Between slot boundaries, the flown curve is up to {bulge:.0f} m from a straight line.")
    notes.append(f"Home is below each UAV's start, and the altitude is {scenario.fleet.altitude_m:g} m above home.")
    if scenario.no_fly and form == "wpl":
        warnings.append("This format has no fences. Enter the no-fly zones in the ground station, or use --format qgc.")
    warnings.append(
        "Waypoints carry no times, and aircraft cut corners. A mission keeps the path roughly, and guarantees neither "
        "the timing nor the separation between UAVs. Take-off, the way home and terrain were not simulated."
    )
    if not scenario.airframe.hovers:
        warnings.append("PX4 by default wants a landing in a fixed-wing mission. Add one in the ground station.")
    return Export(files, rf"uav-\d+\.{_SUFFIXES[form]}", notes, warnings)


def _mission_warnings(name: str, mission: Mission, track: Track, scenario: Scenario) -> list[str]:
    warnings = []
    if len(mission.items) > MOST_ITEMS:
        warnings.append(
            f"{name} has {len(mission.items):,} items, and PX4 holds {MOST_ITEMS} by default. Raise --tolerance."
        )
    if mission.clearance_m < _FENCE_MARGIN_M:
        warnings.append(
            f"{name} passes within {max(mission.clearance_m, 0):.0f} m of a no-fly zone, so a cut corner may enter it. "
            "Plan with a larger radius_m for a margin."
        )
    if clearance_m(track.position_m[-1:], track.position_m[:1], scenario.no_fly)[0] < 0:
        warnings.append(
            f"{name}: the straight way home crosses a no-fly zone. Add waypoints round it before the return."
        )
    return warnings
