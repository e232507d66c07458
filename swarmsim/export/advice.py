"""What the user of a fleet's missions must be told: the forecast, the settings that it needs, and what is not safe."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.plurals import counted
from swarmsim.engine.run import Run
from swarmsim.export.clearance import (
    FENCE_MARGIN_M,
    HEIGHT_SLACK_M,
    TOUCH_M,
    heights_m,
    zone_distances_m,
    zones_entered,
)
from swarmsim.export.fences import fences
from swarmsim.export.forecast import Forecast
from swarmsim.export.launch import HEADING_STEP_DEG, blocked_headings_deg, climb_out_m, sectors_text
from swarmsim.export.mission import MOST_ITEMS, Command, Mission
from swarmsim.export.parameters import renamed
from swarmsim.export.plane import Plane
from swarmsim.export.thinning import bulge_m
from swarmsim.export.tracks import clock_text, zone_name
from swarmsim.export.way_home import straight_home_m
from swarmsim.scenario.types import Scenario

_LOW_SHARE = 0.85
_FORECAST_ERROR = 0.05  # to be allowed for, as a share of the planned rate
_MOST_FENCE_POINTS = {"PX4": 64, "a small ArduPilot board": 84}  # that has 672 bytes for fences, and a point takes 8
_ENERGY_SLACK = 1.02
_CLIMB_SLACK = 1.1
_SHARED_CIRCLE_M = 300.0  # wings whose homes are nearer than this may meet as they circle there
_BREACHES = {
    "no_fly": "enters a no-fly zone",
    "clearance": "is too near the ground",
    "altitude": "is outside the fleet's heights",
    "separation": "is too near another UAV",
}


def parameters(forecast: Forecast) -> dict[str, float]:
    return forecast.missions[0].autopilot.parameters(_speeds_mps(forecast))


def needs(forecast: Forecast) -> dict[str, float]:
    above_m, away_m = np.max([mission.reach_m for mission in forecast.missions], axis=0)
    reach = {"above_home_m": math.ceil(above_m - TOUCH_M), "from_home_m": math.ceil(away_m - TOUCH_M)}
    return forecast.missions[0].autopilot.needs(_speeds_mps(forecast)) | reach


def _speeds_mps(forecast: Forecast) -> list[float]:
    """A mission that only hovers commands no speed."""
    speeds_mps = [speed_mps for mission in forecast.missions for speed_mps in mission.speeds_mps]
    return speeds_mps or [forecast.missions[0].cruise_mps]


def mission_note(name: str, mission: Mission) -> str:
    commands = [item.command for item in mission.items]
    note = f"{name}: {len(commands)} items, with {counted(commands.count(Command.WAYPOINT), 'waypoint')}. "
    if mission.track.is_sortie:
        first_s, last_s = mission.flight.time_s[[0, -1]]
        note += f"Lift off at {clock_text(first_s)}."
        note += "" if mission.track.ending else f" It lands at about {clock_text(last_s)}."
    else:
        note += f"The schedule starts when item {mission.start_item} is reached."
    if mission.scenario.terrain:
        least_m, greatest_m, _ = heights_m(np.vstack(list(mission.lines_m.values())), mission.scenario)
        note += (
            f" Home is {mission.home[2]:.0f} m above sea level, and the legs are {least_m.min():.0f} to "
            f"{greatest_m.max():.0f} m above the ground."
        )
    return note


def fleet_notes(forecast: Forecast) -> Iterator[str]:
    scenario = forecast.planned.scenario
    yield f"Waypoints are thinned to a tolerance of {forecast.tolerance_m:g} m from the logged positions."
    bulge = max(bulge_m(mission.track) for mission in forecast.missions)
    if not scenario.continuous and bulge > forecast.tolerance_m:
        yield f"Between slot boundaries, the flown curve is up to {bulge:.0f} m from a straight line."
    home = "each UAV's pad" if scenario.base else "on the ground below each UAV's start"
    yield f"Altitudes are above home, which is {home}. Take off there."
    if forecast.holds:
        yield from _forecast_notes(forecast)
    yield from _setting_notes(forecast)


def _forecast_notes(forecast: Forecast) -> Iterator[str]:
    planned = forecast.planned
    expected = forecast.expected
    scenario = planned.scenario
    name = forecast.missions[0].autopilot.name
    if scenario.service is not None:
        kept = scenario.all_stations.count - len(_overdue(expected))
        yield f"Forecast for {name}: it keeps [service] at {kept} of {counted(scenario.all_stations.count, 'station')}."
    elif scenario.objective.is_least_rate:
        yield (
            f"Forecast for {name}: {expected.objective_bps_hz:.4g} bit/s/Hz, {forecast.share:.0%} of "
            f"the planned {planned.objective_bps_hz:.4g}."
        )
    else:
        yield (
            f"Forecast for {name}: {planned.objective_kind} is {expected.objective_value:.4g}, where "
            f"{planned.objective_value:.4g} {planned.objective_unit}".rstrip()
            + " was planned."
        )
    if (wanted_mbit := scenario.all_stations.data_mbit) is not None:
        collected_mbit = expected.collected_mbit.sum()
        yield f"It delivers {collected_mbit:,.0f} of the {wanted_mbit.sum():,.0f} Mbit that the stations need."


def _setting_notes(forecast: Forecast) -> Iterator[str]:
    needed = needs(forecast)
    settings = parameters(forecast)
    if forecast.planned.scenario.airframe.hovers:
        yield (
            f"The forecast needs these parameters, since a vehicle slows to its own limits without a word: "
            f"{_listed(settings)}. If the aircraft cannot do that, plan again with its own limits under [fleet]."
        )
    else:
        yield (
            f"The missions need indicated air speeds from {needed['least_air_speed_mps']:g} to "
            f"{needed['greatest_air_speed_mps']:g} m/s, a bank of {needed['bank_deg']:g}°, and an air speed sensor. "
            "ArduPlane ignores a speed outside the aircraft's limits. Leave those as they are, since they prevent "
            "a stall, and plan again with them as fleet.min_speed_mps and fleet.max_speed_mps."
        )
        yield f"Set these parameters, so that it follows the legs' turns and slopes: {_listed(settings)}."
    if changed := {name: value for name, value in renamed(settings).items() if name not in settings}:
        yield f"From ArduPilot 4.7 those that have new names are: {_listed(changed)}."
    yield f"Any fence must allow {needed['above_home_m']:,} m above home and {needed['from_home_m']:,} m from it."


def _listed(settings: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in settings.items())


def fleet_warnings(forecast: Forecast) -> Iterator[str]:
    scenario = forecast.planned.scenario
    autopilot = forecast.missions[0].autopilot
    if forecast.holds:
        yield from _forecast_warnings(forecast)
    elif isinstance(autopilot, Plane):
        yield (
            "The turns are too tight for ArduPlane to keep the plan's times, so it may deliver far less than planned. "
            f"To ease them, plan again with fleet.max_accel_mps2 = {autopilot.gentle_accel_mps2:g}."
        )
    for limit, breach in _BREACHES.items():
        if first := next((one for one in forecast.expected.violations if one.limit == limit), None):
            at_s = first.slot * forecast.expected.scenario.time.slot_s
            yield f"In the autopilot's model, UAV {first.uav} {breach} at {at_s:.0f} s. Plan with a wider margin."
    if scenario.no_fly:
        yield (
            "ArduPilot keeps no fence until FENCE_ENABLE is 1 and FENCE_TYPE includes 4. A copter's default FENCE_TYPE "
            "then also brings a top of 100 m (FENCE_ALT_MAX) and a circle of 300 m (FENCE_RADIUS), where it turns back."
        )
    together = "must lift off on time" if scenario.base else "must start their schedules together"
    unpaid = "" if scenario.base else " The take-off, the lead-in and the way home need energy beyond the plan's."
    yield (
        "Waypoints carry no times, and aircraft cut corners. A mission guarantees neither the timing nor the "
        f"separation between UAVs, which {together}.{unpaid}"
    )
    if not scenario.airframe.hovers:
        yield from _wing_warnings(forecast)


def _forecast_warnings(forecast: Forecast) -> Iterator[str]:
    planned = forecast.planned
    scenario = planned.scenario
    if forecast.share < _LOW_SHARE and scenario.service is None:
        yield f"The forecast is low: these waypoints keep {forecast.share:.0%} of the planned rate. {_remedy(scenario)}"
    yield from _data_warnings(forecast)
    if overdue := [name for name in _overdue(forecast.expected) if name not in _overdue(planned)]:
        yield (
            f"The forecast misses [service] at {counted(len(overdue), 'station')}, first {overdue[0]}. "
            "Plan with a larger service.mbit or a shorter service.every_s for a margin."
        )
    shares = [_energy_share(forecast, mission) for mission in forecast.missions]
    if over := [index for index, share in enumerate(shares) if share > _ENERGY_SLACK]:
        worst = max(over, key=lambda index: shares[index])
        others = f" In all, {len(over)} flights dip into the reserve." if len(over) > 1 else ""
        yield (
            f"In the forecast, {forecast.missions[worst].track.stem} uses {shares[worst]:.0%} of the energy that it "
            f"may use.{others} Plan with a larger fleet.reserve."
        )


def _overdue(run: Run) -> list[str]:
    stations = (one.other for one in run.violations if one.limit == "service")
    return [run.scenario.all_stations.names[station] for station in dict.fromkeys(stations) if station is not None]


def _energy_share(forecast: Forecast, mission: Mission) -> float:
    """What a flight uses in the forecast, as a share of what its battery had above the reserve."""
    track = mission.track
    used_j = forecast.expected.trace.energy_j[track.uav]
    ends_s = np.arange(len(used_j) + 1) * forecast.expected.scenario.time.slot_s
    flown_j = np.diff(np.interp(mission.flight.time_s[[0, -1]], ends_s, np.append(0.0, used_j)))[0]
    if track.is_sortie:  # its landing may outlast the mission, and so the simulator's forecast
        flown_j += max(mission.flight.time_s[-1] - ends_s[-1], 0.0) * mission.scenario.airframe.level_power_w(0.0)
    trace = forecast.planned.trace
    first = track.slots.start
    first_slot_j = trace.energy_j[track.uav, first] - (trace.energy_j[track.uav, first - 1] if first else 0.0)
    return float(flown_j / max(trace.battery_j[track.uav, first] + first_slot_j, 1e-9))


def _wing_warnings(forecast: Forecast) -> Iterator[str]:
    homes_m = [mission.home_m[:2] for mission in forecast.missions]
    crowded = any(math.dist(*pair) < _SHARED_CIRCLE_M for pair in combinations(homes_m, 2))
    apart = (
        f" These aircraft would share one circle: give them heights at least "
        f"{max(forecast.planned.scenario.fleet.min_separation_m, 20):g} m apart."
    )
    yield (
        "A fixed wing does not land. At the end, and in a failsafe, it circles home at RTL_ALTITUDE until its pilot "
        f"takes over, and that circle is not checked.{apart if crowded else ''}"
    )
    yield (
        "PX4 by default wants a landing in a fixed-wing mission, and rejects one that comes before a return. "
        "For PX4, replace the last item, the return, with a landing pattern."
    )


def _launch_warning(name: str, mission: Mission) -> str:
    blocked_deg = blocked_headings_deg(mission)
    climb = (
        f"{name}: ArduPlane keeps its launch heading for up to {climb_out_m(mission):,.0f} m, until it is "
        f"{mission.course.take_off_m[2] - mission.home_m[2]:.0f} m above home."
    )
    if not blocked_deg:
        return f"{climb} Check that line for trees, buildings and other aircraft."
    if len(blocked_deg) == 360 // HEADING_STEP_DEG:
        return f"{climb} On every heading that meets the ground or a no-fly zone. Plan from another start."
    return f"{climb} Do not launch towards {sectors_text(blocked_deg)}, where that meets the ground or a no-fly zone."


def _remedy(scenario: Scenario) -> str:
    scoring = "" if scenario.continuous else 'time.scoring = "continuous" and '
    easier = f"A plan with {scoring}a lower fleet.max_accel_mps2 is easier to follow."
    return f"`swarmsim fly` keeps the plan's times. {easier}"


def mission_warnings(name: str, mission: Mission) -> Iterator[str]:
    scenario = mission.scenario
    if len(mission.items) > MOST_ITEMS:
        yield f"{name} has {len(mission.items):,} items, and PX4 holds {MOST_ITEMS} by default. Raise --tolerance."
    for part, line_m in mission.lines_m.items():
        yield from (f"{name}: the {part} {fault}" for fault in _ground_faults(line_m, mission))
    column_m = np.array([mission.home_m, mission.course.take_off_m])
    if not scenario.airframe.hovers:
        yield _launch_warning(name, mission)
    vertical = {"take-off": column_m} if scenario.airframe.hovers else {}
    nearest_m = np.inf
    for part, line_m in (vertical | mission.lines_m).items():
        if (distance_m := zone_distances_m(line_m, scenario).min(initial=np.inf)) < -TOUCH_M:
            yield f"{name}: the {part} crosses a no-fly zone. Move its waypoints in the ground station."
        else:
            nearest_m = min(nearest_m, distance_m)
    if nearest_m < FENCE_MARGIN_M - 1:
        yield (
            f"{name} passes within {max(nearest_m, 0):.0f} m of a no-fly zone, so a cut corner may enter it. "
            "Plan with a larger zone for a margin."
        )
    straight_m = straight_home_m(mission.course.legs[-1].end_m, mission.home_m)
    obstacle = "a no-fly zone" if zones_entered(straight_m, scenario) else None
    if mission.way_home and (obstacle or heights_m(straight_m, scenario)[0][0] < 0):
        yield (
            f"{name}: the straight way home crosses {obstacle or 'higher ground'}. The mission has waypoints of its "
            "own for the way home, but a failsafe's return does not follow them."
        )


def fence_warnings(name: str, mission: Mission) -> Iterator[str]:
    made = fences(mission)
    if made.left_out:
        zones = ", ".join(zone_name(mission.scenario.no_fly[index], index) for index in made.left_out)
        yield f"{name} has no fence for {zones}: the mission passes over or under, and a fence has no heights."
    if full := [f"{holder} holds {most}" for holder, most in _MOST_FENCE_POINTS.items() if made.points > most]:
        yield f"{name} has {made.points:,} fence points, and {', and '.join(full)}. Simplify the zones' outlines."


def _data_warnings(forecast: Forecast) -> Iterator[str]:
    stations = forecast.planned.scenario.all_stations
    expected = forecast.expected
    short = np.flatnonzero(np.isnan(expected.completed_s))
    if stations.data_mbit is None or not short.size:
        return
    worst = short[(expected.delivered_mbit / stations.data_mbit)[short].argmin()]
    delivered_mbit = expected.delivered_mbit[worst]
    wanted_mbit = stations.data_mbit[worst]
    if np.isnan(forecast.planned.completed_s).any():
        remedy = "The plan itself falls short, and `swarmsim size` finds a mission that does not."
    elif delivered_mbit < wanted_mbit / 2:
        remedy = "Waypoints cannot follow this plan."
    else:
        margin = wanted_mbit / delivered_mbit - 1 + _FORECAST_ERROR
        remedy = f"For a margin, run `swarmsim size` with {margin:.0%} more data_mbit than the stations have."
    yield (
        f"The forecast leaves {counted(short.size, 'station')} short of data. {stations.names[worst]} gets "
        f"{delivered_mbit:.4g} of {wanted_mbit:.4g} Mbit. {remedy}"
    )


def _ground_faults(line_m: Array, mission: Mission) -> Iterator[str]:
    scenario = mission.scenario
    fleet = scenario.fleet
    if scenario.terrain is None:
        return
    least_m, greatest_m, known = heights_m(line_m, scenario)
    if not known.all():
        yield "leaves the known ground, so its height is not checked there. Raise terrain.margin_m, and run again."
    if least_m.min() < fleet.min_altitude_m - HEIGHT_SLACK_M:
        yield (
            f"does not clear the ground: its least height is {least_m.min():.1f} m, where {fleet.min_altitude_m:g} m "
            "is needed. Move its waypoints in the ground station."
        )
    if greatest_m.max() > fleet.max_altitude_m + HEIGHT_SLACK_M:
        yield (
            f"is up to {greatest_m.max():.1f} m above the ground, where {fleet.max_altitude_m:g} m is allowed. "
            "Move its waypoints in the ground station."
        )
    steps_m = np.diff(line_m, axis=0)
    durations_s = np.hypot(*steps_m.T[:2]) / max(fleet.min_speed_mps, 1e-9)
    if not scenario.airframe.hovers and (steps_m[:, 2] > _CLIMB_SLACK * fleet.max_climb_mps * durations_s + 1).any():
        yield "climbs more steeply than a fixed wing can at fleet.max_climb_mps, so it may not clear the ground."
