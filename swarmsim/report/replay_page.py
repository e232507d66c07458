"""The page that plays a run. All its numbers are worked out here, from the rows of slots.csv and the event log."""

import base64
import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image

from swarmsim.base.arrays import Array
from swarmsim.engine.record import Violation
from swarmsim.engine.run import Run
from swarmsim.report.ground import TINTS, outlines, relief
from swarmsim.report.remarks import caveats, is_unflyable
from swarmsim.report.scene import (
    air_speeds_mps,
    bar_end,
    bends_m,
    delivered,
    extent_m,
    ground_steps,
    has_heights,
    height_limits_m,
    heights_m,
    sinr_range_db,
    speed_limits_mps,
    stays,
    tracks_m,
)
from swarmsim.report.shortfalls import short_stations, shortfall_words
from swarmsim.report.style import COLOUR_MAP, colour
from swarmsim.report.table import columns
from swarmsim.report.templates import render
from swarmsim.report.wording import (
    conditions,
    counted,
    event_text,
    mbit_per_s,
    one_line,
    setting,
    speed_name,
    station_names,
    violation_text,
    zone_name,
)
from swarmsim.runs.logged import Logged
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.slots import COLUMNS, slot_rows
from swarmsim.scenario.types import Scenario

_DECIMALS = {"x_m": 2, "y_m": 2, "speed_mps": 2, "power_w": 6, "sinr_db": 2, "rate_bps_hz": 4, "battery_j": 0}
_DERIVED_DECIMALS = {"rate_mbit_s": 2, "height_m": 1, "error_m": 1}
_SPELLS_PER_LIMIT = 100  # on the timeline
_CHART_POINTS = 2000  # of a UAV's height, unless it has more slots
_RELIEF_PIXELS = 1000
_BEYOND = 0.5  # the backdrop goes on by this share of the mission's span, since a window may have any shape


def replay_html(outcome: Outcome) -> str:
    """One self-contained page, for an outcome that has a run."""
    run, planned = outcome.accounted_run, outcome.planned.scenario
    scenario, extent = run.scenario, extent_m([run])
    amounts, data_unit = delivered(run)
    names = station_names(scenario)
    log = {
        "slots": scenario.time.slots,
        "slotSeconds": scenario.time.slot_s,
        "extent": extent.tolist(),
        "zones": list(_zones(scenario, extent)),
        "depot": scenario.fleet.depot_m,
        "wind": [scenario.wind.speed_mps, scenario.wind.from_deg] if "wind" in scenario.features else None,
        "maxPower": scenario.radio.max_power_w,
        "limits": {"speed": speed_limits_mps(planned), "height": height_limits_m(planned, [run])},
        "sinrRange": sinr_range_db(run),
        "sinrColours": [to_hex(rgba) for rgba in colormaps[COLOUR_MAP](np.linspace(0, 1, 32))],
        "decimals": _DECIMALS | _DERIVED_DECIMALS,
        "uavs": list(_uavs(run, outcome.logged)),
        "stations": _stations(run, names, amounts.T.tolist()),
        "barEnd": bar_end(run),
        "stays": [[stay.station, *stay.xy_m, stay.first, stay.end] for stay in stays(run)],
        "dataUnit": data_unit,
        "moments": sorted([*_events(run, names), *_breaches(run)], key=lambda moment: moment["slot"]),
    }
    return render(
        "replay.html",
        outcome=outcome,
        unflyable=is_unflyable(run),
        shortfall=shortfall_words(run),
        setting=f"{setting(planned)}. {conditions(planned)}",
        figures=[column for column in columns([outcome], outcome.ceiling_bps_hz) if column.numeric],
        notes=caveats(outcome),
        speed_name=speed_name(scenario),
        relief=_relief(scenario, extent),
        log=log,
    )


def _relief(scenario: Scenario, extent: Array) -> dict[str, Any] | None:
    margin_m = _BEYOND * np.ptp(extent, axis=0).max()
    if (ground := relief(scenario.terrain, extent + np.array([[-margin_m], [margin_m]]), _RELIEF_PIXELS)) is None:
        return None
    file = io.BytesIO()
    Image.fromarray(ground.pixels).save(file, "JPEG", quality=85)
    jpeg = base64.b64encode(file.getvalue()).decode()
    return {"jpeg": jpeg, "extent": ground.extent_m.tolist(), "label": ground.label, "tints": ", ".join(TINTS)}


def _zones(scenario: Scenario, extent: Array) -> Iterator[dict[str, Any]]:
    for outline in outlines(scenario, extent, 4 * _BEYOND):
        yield {
            "rings": [ring.round(2).tolist() for ring in outline.rings_m],
            "heights": outline.heights,
            "text": f"No-fly {zone_name(scenario, outline.index)}, {outline.heights or 'at every height'}",
        }


def _uavs(run: Run, logged: Logged | None) -> Iterator[dict[str, Any]]:
    """Each UAV's columns of slots.csv and those that follow from them, as rounded for display, and its curves."""
    count, derived, curves = len(run.trace.status), _derived(run, logged), _curves(run)
    table = dict(zip(COLUMNS, zip(*slot_rows(run), strict=True), strict=True))
    paths = _paths(run.trace.position_m, bends_m(run))
    plans = [] if logged is None else _paths(logged.planned_m[..., :2], _planned_bends_m(logged))
    for uav in range(count):
        statuses = table["status"][uav::count]
        yield {
            **{name: _rounded(table[name][uav::count], decimals) for name, decimals in _DECIMALS.items()},
            **{name: _rounded(values[uav], _DERIVED_DECIMALS[name]) for name, values in derived.items()},
            **paths[uav],  # whose positions go on to the last boundary
            "planned": plans[uav] if plans else None,
            "curves": {name: _rounded(values[uav], 1) for name, values in curves.items()},
            "station": table["station"][uav::count],
            "colour": colour(uav),
            "statuses": [[status, statuses.index(status)] for status in dict.fromkeys(statuses)],
        }


def _rounded(values: Any, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else round(value, decimals) for value in np.array(values, float).tolist()]


def _paths(position_m: Array, bends_m: Array) -> list[dict[str, list[float]]]:
    return [
        dict(zip(("x_m", "y_m", "bendX", "bendY"), [*ends.T.tolist(), *bends.T.tolist()], strict=True))
        for ends, bends in zip(position_m.round(2), bends_m.round(2), strict=True)
    ]


def _planned_bends_m(logged: Logged) -> Array:
    """`bends_m` of the planned flight, on the finer slots of the one that was flown."""
    halves_m = tracks_m(logged.planned, 2 * logged.run.scenario.time.parts)
    return 2 * halves_m[:, 1::2] - (halves_m[:, :-1:2] + halves_m[:, 2::2]) / 2


def _derived(run: Run, logged: Logged | None) -> dict[str, Array]:
    """Further columns [UAV, slot] of the table of UAVs."""
    return {
        "rate_mbit_s": run.trace.rate_bps_hz * mbit_per_s(1.0, run.scenario),
        **({"height_m": heights_m(run, 1)[:, :-1]} if has_heights(run) else {}),
        **({} if logged is None else {"error_m": logged.errors_m[:, :-1]}),
    }


def _curves(run: Run) -> dict[str, Array]:
    """What the charts show, evenly from start to end. Speed and height go between the boundaries too."""
    steps = min(ground_steps(run), max(_CHART_POINTS // run.scenario.time.slots, 1))
    return {"speed": air_speeds_mps(run, 2), **({"height": heights_m(run, steps)} if has_heights(run) else {})}


def _stations(run: Run, names: list[str], amounts: list[list[float]]) -> list[dict[str, Any]]:
    """For each station, the slots in which it took data, and its total by the end of each. `amounts` is [slot][UAV]."""
    owed, short = run.scenario.all_stations.data_mbit, set(short_stations(run).tolist())
    needs = [None] * len(names) if owed is None else owed.tolist()
    facts = zip(names, needs, _rounded(run.completed_s, 1), _rounded(run.longest_wait_s, 2), strict=True)
    stations: list[dict[str, Any]] = [
        {"name": name, "need": need, "short": k in short, "done": done_s, "wait": wait_s, "slots": [], "totals": []}
        for k, (name, need, done_s, wait_s) in enumerate(facts)
    ]
    totals = [0.0] * len(names)
    for slot, (targets, row) in enumerate(zip(run.trace.serves.T.tolist(), amounts, strict=True)):
        for station, amount in zip(targets, row, strict=True):
            if amount > 0:
                totals[station] += amount
                stations[station]["slots"].append(slot)
                stations[station]["totals"].append(round(totals[station], 2))
    return stations


def _events(run: Run, names: list[str]) -> Iterator[dict[str, Any]]:
    for entry in run.events:
        if entry["kind"] not in ("handover", "violation"):
            kind = "replan" if entry["kind"] == "replan" else "event"
            brief = event_text(entry, names)
            text = one_line(f"{brief} {entry.get('reason', '')}")
            yield {"kind": kind, "slot": entry["slot"], "last": entry["slot"], "brief": brief, "text": text}


def _breaches(run: Run) -> Iterator[dict[str, Any]]:
    """One moment for each spell of consecutive slots in which a UAV breaks a limit."""
    spells: dict[str, list[list[Violation]]] = {}
    latest: dict[tuple[str, int, int | None], list[Violation]] = {}
    for violation in run.violations:
        key = violation.limit, violation.uav, violation.other
        if key not in latest or latest[key][-1].slot < violation.slot - 1:
            latest[key] = []
            spells.setdefault(violation.limit, []).append(latest[key])
        latest[key].append(violation)
    final = run.scenario.time.slots - 1  # a limit on the last boundary is logged one past this
    for found in spells.values():
        for number, spell in enumerate(found[:_SPELLS_PER_LIMIT], 1):
            first, last = spell[0], spell[-1]
            text = violation_text(first, run.scenario) + (
                f" It lasts to slot {last.slot}." if last is not first else ""
            )
            if number == _SPELLS_PER_LIMIT < len(found):
                text += f" For {counted(len(found) - number, 'later spell')}, see events.jsonl."
            slots = {"slot": min(first.slot, final), "last": min(last.slot, final)}
            brief = f"UAV {first.uav} breaks {first.limit}."
            yield {"kind": "violation", **slots, "brief": brief, "text": text, "uav": first.uav}
