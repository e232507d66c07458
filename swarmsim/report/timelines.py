"""Figures over mission time, with a panel for each run."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.report.batteries import charges_percent
from swarmsim.report.panels import (
    Runs,
    add_legend,
    run_label,
    scenario_of,
    set_time_axis,
    set_title,
    station_labels,
    uav_count,
    uav_keys,
)
from swarmsim.report.scene import (
    air_speeds_mps,
    ground_steps,
    has_heights,
    height_limits_m,
    heights_m,
    only_while,
    smooth_steps,
    speed_limits_mps,
    working,
)
from swarmsim.report.shortfalls import overdue_slots
from swarmsim.report.style import ALARM, COLOUR_MAP, INK, MUTED, colour, line_style, new_figure
from swarmsim.report.wording import speed_name
from swarmsim.scenario.types import Scenario

Curves = Callable[[Run], Array]  # [UAV, instant], evenly from start to end, and NaN where there is nothing to show

_LINES = 4  # with more UAVs than this, lines hide each other, and each UAV gets a strip of colour
_PALEST = 0.15
_OVERDUE = "#f0b4b0"


def power(runs: Runs) -> Figure:
    """Radiated power, which is constant within a slot."""

    def radiated_mw(run: Run) -> Array:
        return _closed(np.where(working(run), 1e3 * run.trace.power_w, np.nan))

    return _by_uav(runs, radiated_mw, "Power (mW)", [1e3 * scenario_of(runs).radio.max_power_w], "steps-post")


def speed(runs: Runs) -> Figure | None:
    """Speed through the air, for the runs in which something flies. Slot-start scoring sees only the boundaries."""

    def throughout(run: Run) -> Array:
        return air_speeds_mps(run, max(smooth_steps(run), 2))

    scenario = scenario_of(runs)
    flights = _flights(runs)
    limits = speed_limits_mps(scenario)
    label = f"{speed_name(scenario)} (m/s)"
    if not flights:
        return None
    if scenario.continuous:
        return _by_uav(flights, throughout, label, limits)
    return _by_uav(flights, lambda run: air_speeds_mps(run, 1), label, limits, unscored=throughout)


def height(runs: Runs) -> Figure | None:
    """Height above the ground throughout each slot, unless it is one and the same in every flight."""
    flights = _flights(runs)
    if not any(map(has_heights, flights.values())):
        return None
    limits = height_limits_m(scenario_of(runs), flights.values())
    return _by_uav(flights, lambda run: heights_m(run, ground_steps(run)), "Above the\nground (m)", limits)


def battery(runs: Runs) -> Figure | None:
    """The charge of the battery in each aircraft, where there is a base or the batteries were given in Wh."""
    scenario = scenario_of(runs)
    flights = _flights(runs)
    if not flights or (scenario.base is None and scenario.fleet.energy_key != "energy_wh"):
        return None
    reserve = [100 * scenario.fleet.reserve]
    return _by_uav(flights, lambda run: only_while(working(run), charges_percent(run)), "Charge (%)", reserve)


def schedule(runs: Runs) -> Figure:
    """A bar for each unbroken spell in which one UAV serves one station. A smaller share of the slots is paler."""
    scenario = scenario_of(runs)
    count = scenario.all_stations.count
    height_in = float(np.clip(0.125 * count, 0.5, 3.8 if scenario.service else 1.7))
    figure, panels, keys = _stack(runs, height_in)
    look: dict[str, Any] = {"linewidths": np.clip(0.75 * 72 * height_in / count, 1.0, 8.0), "capstyle": "butt"}
    for axes, run in zip(panels, runs.values(), strict=True):
        overdue = [(station, *spell) for station, spells in enumerate(overdue_slots(run)) for spell in spells]
        if overdue:
            keys["overdue"] = Line2D([], [], color=_OVERDUE, linewidth=4)
            axes.add_collection(_bars(np.array(overdue), scenario, colors=_OVERDUE, **look), autolim=False)
        uavs, spells, shares = _spells(run)
        colours = to_rgba_array([colour(uav) for uav in range(len(run.trace.status))])[uavs]
        colours[:, 3] = _PALEST + (1 - _PALEST) * np.minimum(shares / shares.max(initial=1e-12), 1)
        axes.add_collection(_bars(spells, scenario, colors=colours, **look), autolim=False)
        if (shares < 1).any():
            keys["a smaller share of the slot"] = Line2D([], [], color=colour(0), alpha=0.3, linewidth=2)
        axes.set(ylim=(count - 0.4, -0.6), ylabel="Station")
        axes.grid(False, axis="x")
        if count <= height_in / 0.12:
            axes.set_yticks(range(count), station_labels(scenario, 16))
    add_legend(figure, uav_keys(scenario, uav_count(runs)) | keys)
    return figure


def _flights(runs: Runs) -> dict[str, Run]:
    return {name: run for name, run in runs.items() if not run.plan.mounted.all()}


def _spells(run: Run) -> tuple[Array, Array, Array]:
    """For each spell of one share: its UAV, its [station, first slot, slot after the last], and the share."""
    deliveries = run.deliveries
    order = np.lexsort((deliveries.slot, deliveries.station, deliveries.uav))
    rows = np.column_stack([deliveries.uav, deliveries.station, deliveries.slot])[order]
    shares = deliveries.share[order]
    opens = np.ones(len(rows) + 1, bool)
    opens[1:-1] = (np.diff(rows, axis=0) != (0, 0, 1)).any(axis=1) | ~np.isclose(shares[1:], shares[:-1], rtol=0.1)
    first = rows[opens[:-1]]
    last = rows[opens[1:]]
    return first[:, 0], np.column_stack([first[:, 1:], last[:, 2] + 1]), shares[opens[:-1]]


def _bars(spells: Array, scenario: Scenario, **look: Any) -> LineCollection:
    """A level line for each [station, first slot, slot after the last]."""
    ends = np.stack([spells[:, 1:] * scenario.time.slot_s, spells[:, [0, 0]]], axis=-1)
    return LineCollection(list(ends), rasterized=len(spells) > 5000, **look)


def _closed(by_slot: Array) -> Array:
    """Values [UAV, slot] with the last repeated, so that there is one for each boundary."""
    return np.column_stack([by_slot, by_slot[:, -1]])


def _stack(runs: Runs, height_in: float) -> tuple[Figure, list[Axes], dict[str, Artist]]:
    """Titled panels over one time axis with the events marked, and the legend entry for those marks."""
    scenario = scenario_of(runs)
    time = scenario.time
    figure = new_figure(len(runs) * (height_in + 0.3) + 0.6)
    panels = list(figure.subplots(len(runs), sharex=True, squeeze=False)[:, 0])
    moments_s = sorted({time.slot_at(event.at_s) * time.slot_s for event in scenario.events})
    keys: dict[str, Artist] = {}
    for axes, (name, run) in zip(panels, runs.items(), strict=True):
        set_title(axes, run_label(name, run), run)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        if moments_s:
            look: dict[str, Any] = {"colors": INK, "linestyles": ":", "linewidths": 0.7}
            keys["event"] = axes.vlines(moments_s, 0, 1, transform=axes.get_xaxis_transform(), **look)
    set_time_axis(panels[-1], scenario)
    return figure, panels, keys


def _by_uav(
    runs: Runs,
    measure: Curves,
    label: str,
    limits: list[float],
    drawstyle: str = "default",
    unscored: Curves | None = None,
) -> Figure:
    """A line for each UAV, over a faint one for what is `unscored`. With many UAVs, a strip of colour each."""
    scenario = scenario_of(runs)
    uavs = uav_count(runs)
    duration_s = scenario.time.duration_s
    measures = [measure(run) for run in runs.values()]
    top = max(*limits, *(np.nanmax(values, initial=0.0) for values in measures))
    bottom = min(np.nanmin(values, initial=0.0) for values in measures)
    figure, panels, keys = _stack(runs, float(np.clip(0.1 * uavs, 0.85, 1.5)))
    if uavs > _LINES:
        for axes, values in zip(panels, measures, strict=True):
            box = (0, duration_s, len(values) - 0.5, -0.5)
            image = axes.imshow(values[:, :-1], COLOUR_MAP, vmin=bottom, vmax=top, extent=box, interpolation="none")
            axes.set(aspect="auto", ylim=(uavs - 0.5, -0.5), ylabel="UAV")
            axes.grid(False)
        figure.colorbar(image, ax=panels, label=label, pad=0.015, aspect=12 * len(panels))
    else:
        for axes, values, run in zip(panels, measures, runs.values(), strict=True):
            for limit in limits:
                keys["limit"] = axes.axhline(limit, color=MUTED, linewidth=0.6)
            if bottom < 0:
                keys["under the ground"] = axes.axhspan(bottom - top, 0, color=ALARM, alpha=0.12, linewidth=0)
            for uav, row in enumerate(unscored(run) if unscored else ()):
                axes.plot(np.linspace(0, duration_s, len(row)), row, color=colour(uav), linewidth=0.5, alpha=0.45)
                keys["between slot boundaries"] = Line2D([], [], color=MUTED, linewidth=0.5, alpha=0.45)
            for uav, row in enumerate(values):
                axes.plot(np.linspace(0, duration_s, len(row)), row, drawstyle=drawstyle, **line_style(uav))
            axes.set(ylim=(bottom - 0.04 * (top - bottom), top + 0.08 * (top - bottom)), ylabel=label)
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        keys = uav_keys(scenario, uavs, dashed=True) | keys
    add_legend(figure, keys)
    return figure
