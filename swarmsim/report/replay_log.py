"""The numbers that the replay page shows. The page only looks them up, and computes no physics."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.plan.types import IDLE
from swarmsim.report import scene
from swarmsim.report.batteries import charges_percent, charges_wh
from swarmsim.report.ground import outlines
from swarmsim.report.labels import distinct_labels
from swarmsim.report.moments import moments
from swarmsim.report.setting import service_text
from swarmsim.report.shortfalls import overdue_slots, short_stations
from swarmsim.report.style import COLOUR_MAP, colour
from swarmsim.report.timetable import activities
from swarmsim.report.wording import mbit_per_s, station_names, time_text, zone_name
from swarmsim.runs.logged import Logged
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario

BEYOND = 0.5  # the backdrop goes on by this share of the mission's span, since a window may have any shape

_CHART_POINTS = 2000  # of a UAV's height, unless it has more slots
_WALK_POINTS = 150_000  # of all moving stations together, unless that leaves each fewer than `_LEAST_WALK_STEPS`
_LEAST_WALK_STEPS = 50
_ACTIVITIES = {
    "sortie": "UAV {uav} flies on battery {battery}",
    "wait": "UAV {uav} waits for a crew",
    "swap": "UAV {uav} has its battery swapped",
    "charge": "Battery {battery} charges",
}
_LABEL_WIDTH = 28  # in Latin letters


def replay_log(outcome: Outcome, extent: Array) -> dict[str, Any]:
    """For an outcome that has a run. `pages/log.js` reads this."""
    run = outcome.described_run
    scenario = run.scenario
    greatest_power_w = max(scenario.radio.max_power_w, float(run.trace.power_w.max()))
    decimals = _decimals(run, greatest_power_w)
    return {
        "slots": scenario.time.slots,
        "slotSeconds": scenario.time.slot_s,
        "extent": extent.tolist(),
        "zones": list(_zones(scenario, extent)),
        "depot": scenario.fleet.depot_m,
        "wind": [scenario.wind.speed_mps, scenario.wind.from_deg] if "wind" in scenario.features else None,
        "greatestPower": greatest_power_w,
        "limits": _limits(outcome.planned.scenario, run),
        "linkColours": [to_hex(rgba) for rgba in colormaps[COLOUR_MAP](np.linspace(0, 1, 32))],
        "decimals": decimals,
        "uavs": list(_uavs(run, outcome.logged, decimals)),
        "stations": list(_stations(run)),
        "stays": [[stay.station, *stay.xy_m, stay.first, stay.end] for stay in scene.stays(run)],
        "walks": _walks(run),
        "serviceNeed": scenario.service and f"It needs {service_text(scenario.service)}.",
        "timetable": list(_timetable(run)),
        **_data(run),
        "moments": moments(run),
    }


def _decimals(run: Run, greatest_power_w: float) -> dict[str, int]:
    """For each column of the table of UAVs."""
    greatest_rate = float(run.trace.rate_bps_hz.max())
    return {
        "sinr_db": 1,
        "rate_bps_hz": _decimals_for(greatest_rate),
        "rate_mbit_s": _decimals_for(mbit_per_s(greatest_rate, run.scenario)),
        "power_w": _decimals_for(greatest_power_w),
        "speed_mps": 1,
        "battery_percent": 0,
        "battery_wh": _decimals_for(float(charges_wh(run).max())),
        "height_m": 1,
        "error_m": 1,
        "x_m": 0,
        "y_m": 0,
    }


def _decimals_for(greatest: float, digits: int = 3) -> int:
    """Enough for some significant digits of the greatest value."""
    return int(np.clip(digits - 1 - math.floor(math.log10(greatest or 1.0) + 1e-9), 0, 12))


def _rounded(values: Array, decimals: int) -> list[float | None]:
    """As JSON takes them. Whole numbers are written without a point."""
    rounded = np.round(values, decimals).tolist()
    return [None if math.isnan(value) else int(value) if value.is_integer() else value for value in rounded]


def _limits(planned: Scenario, run: Run) -> dict[str, list[float]]:
    """The dashed lines of each chart."""
    reserve = planned.fleet.reserve
    limits = {"battery": [100 * reserve] if reserve else [], "speed": scene.speed_limits_mps(planned)}
    if scene.has_heights(run):
        limits["height"] = scene.height_limits_m(planned, [run])
    return limits


def _zones(scenario: Scenario, extent: Array) -> Iterator[dict[str, Any]]:
    for outline in outlines(scenario, extent, 4 * BEYOND):
        yield {
            "rings": [ring.round(2).tolist() for ring in outline.rings_m],
            "heights": outline.heights,
            "text": f"No-fly {zone_name(scenario, outline.index)}, {outline.heights or 'at every height'}",
        }


def _uavs(run: Run, logged: Logged | None, decimals: dict[str, int]) -> Iterator[dict[str, Any]]:
    columns = _columns(run, logged)
    curves = _curves(run)
    paths = _paths(run.trace.position_m, scene.bends_m(run))
    plans = [] if logged is None else _paths(logged.planned_m[..., :2], _planned_bends_m(logged))
    for uav, statuses in enumerate(run.trace.status):
        changes = [0, *(np.flatnonzero(np.diff(statuses)) + 1).tolist()]
        yield {
            **{name: _rounded(values[uav], decimals[name]) for name, values in columns.items()},
            **paths[uav],
            "planned": plans[uav] if plans else None,
            "curves": {name: _rounded(values[uav], 1) for name, values in curves.items()},
            "station": [None if station == IDLE else station for station in run.trace.serves[uav].tolist()],
            "colour": colour(uav),
            "statuses": [[Status(statuses[slot]).name.lower().replace("_", " "), slot] for slot in changes],
        }


def _columns(run: Run, logged: Logged | None) -> dict[str, Array]:
    """The table of UAVs [UAV, slot + 1]: the rows of slots.csv, and one for the mission's end, when nothing is sent."""
    trace = run.trace
    radio = {
        "sinr_db": 10 * np.log10(np.where(trace.sinr > 0, trace.sinr, np.nan)),
        "rate_bps_hz": trace.rate_bps_hz,
        "rate_mbit_s": trace.rate_bps_hz * mbit_per_s(1.0, run.scenario),
        "power_w": trace.power_w,
    }
    charges = {"battery_percent": charges_percent(run), "battery_wh": charges_wh(run)}
    return {
        **{name: np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan) for name, values in radio.items()},
        **{name: np.pad(values[:, 1:], ((0, 0), (0, 1)), "edge") for name, values in charges.items()},
        "speed_mps": np.linalg.norm(trace.velocity_mps, axis=-1),
        **({"height_m": scene.heights_m(run, 1)} if scene.has_heights(run) else {}),
        **({} if logged is None else {"error_m": logged.errors_m}),
    }


def _curves(run: Run) -> dict[str, Array]:
    """What the charts show, evenly from start to end. Speed and height go between the boundaries too."""
    on_battery = scene.working(run) & (run.trace.status != Status.MOUNTED)
    curves = {"battery": scene.only_while(on_battery, charges_percent(run)), "speed": scene.air_speeds_mps(run, 2)}
    if scene.has_heights(run):
        steps = min(scene.ground_steps(run), max(_CHART_POINTS // run.scenario.time.slots, 1))
        curves["height"] = scene.heights_m(run, steps)
    return curves


def _paths(position_m: Array, bends_m: Array) -> list[dict[str, Any]]:
    axes = {"x_m": position_m[..., 0], "y_m": position_m[..., 1], "bendX": bends_m[..., 0], "bendY": bends_m[..., 1]}
    return [{name: _rounded(values[uav], 2) for name, values in axes.items()} for uav in range(len(position_m))]


def _planned_bends_m(logged: Logged) -> Array:
    """`bends_m` of the planned flight, on the finer slots of the one that was flown."""
    halves_m = scene.tracks_m(logged.planned, 2 * logged.run.scenario.time.parts)
    return 2 * halves_m[:, 1::2] - (halves_m[:, :-1:2] + halves_m[:, 2::2]) / 2


def _stations(run: Run) -> Iterator[dict[str, Any]]:
    names = station_names(run.scenario)
    labels = distinct_labels(names, _LABEL_WIDTH)
    needs_mbit = run.scenario.all_stations.data_mbit
    short = set(short_stations(run).tolist())
    done_s = _rounded(run.completed_s, 1)
    done_slots = _rounded(np.maximum(np.ceil(run.completed_s / run.scenario.time.slot_s - 1e-9) - 1, 0), 0)
    waits_s = _rounded(run.longest_wait_s, 2)
    overdue = overdue_slots(run)
    for station, name in enumerate(names):
        yield {
            "name": name,
            "label": labels[station],
            "need": None if needs_mbit is None else float(needs_mbit[station]),
            "short": station in short,
            "done": done_s[station],
            "doneSlot": done_slots[station],
            "wait": waits_s[station],
            "overdue": overdue[station],
        }


def _walks(run: Run) -> dict[str, Any] | None:
    """Where moving stations are [station, step], at every boundary or, if that is too much, at evenly spaced ones."""
    if (tracks_m := run.station_tracks_m) is None:
        return None
    slots = run.scenario.time.slots
    steps = min(slots, max(_WALK_POINTS // tracks_m.shape[1], _LEAST_WALK_STEPS))
    boundaries = np.linspace(0, slots, steps + 1).round().astype(int)
    east_m, north_m = tracks_m[boundaries].T
    return {
        "slots": boundaries.tolist(),
        "x": [_rounded(track_m, 1) for track_m in east_m],
        "y": [_rounded(track_m, 1) for track_m in north_m],
    }


def _timetable(run: Run) -> Iterator[dict[str, Any]]:
    scenario = run.scenario
    for activity in activities(run):
        what = _ACTIVITIES[activity.kind].format(uav=activity.uav, battery=activity.battery)
        yield {
            "kind": activity.kind,
            "uav": activity.uav,
            "battery": activity.battery,
            "first": round(activity.start_s / scenario.time.slot_s, 2),
            "end": round(activity.end_s / scenario.time.slot_s, 2),
            "text": f"{what} from {time_text(activity.start_s, scenario)} to {time_text(activity.end_s, scenario)}.",
        }


def _data(run: Run) -> dict[str, Any]:
    """Each link that carried data, with its station's total after it, and how links and amounts of data are shown."""
    deliveries = run.deliveries
    quality = scene.link_quality(run)
    bar_end = scene.bar_end(run)
    needs_mbit = run.scenario.all_stations.data_mbit
    decimals = _decimals_for(bar_end if needs_mbit is None else float(needs_mbit.min()), 4)
    return {
        "links": {
            "slot": deliveries.slot.tolist(),
            "uav": deliveries.uav.tolist(),
            "station": deliveries.station.tolist(),
            "quality": _rounded(100 * np.interp(quality.values, quality.ends, [0, 1]), 0),
            "share": None if (deliveries.share == 1).all() else _rounded(deliveries.share, 5),
            "total": _rounded(scene.running_totals(run), decimals + 3),
        },
        "linkScale": {"name": quality.name, "unit": quality.unit, "ends": quality.ends},
        "barEnd": bar_end,
        "dataUnit": scene.delivered(run)[1],
        "dataDecimals": decimals,
    }
