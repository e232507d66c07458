"""Figures that set the runs' rates against each other and against the ceiling."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from rich.cells import cell_len

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.report.measures import is_max_min
from swarmsim.report.panels import Runs, add_legend, run_label, scenario_of, station_labels
from swarmsim.report.style import INK, new_figure, planner_colour
from swarmsim.report.wording import (
    RATE_UNIT,
    channel_count,
    has_surprises,
    is_weighted,
    mbit_per_s,
    rate_text,
    rate_unit,
)

_MARKERS = "os^DvPX"
_FAR = 1e100  # an axis overflows near the largest floats
_FAR_CEILING = 8  # a ceiling that is this many times all that is drawn would flatten it
_BARS = 40  # more stations than this are drawn as one sorted curve for each run


def rates(runs: Runs, ceiling_bps_hz: float | None) -> Figure:
    """Each station's mean rate and, if weights differ, its rate / weight, which is what the ceiling bounds."""
    scenario = scenario_of(runs)
    count = scenario.all_stations.count
    divisors = {"Rate": np.ones(count)} | (
        {"Rate / weight": scenario.all_stations.shares} if is_weighted(scenario) else {}
    )
    labels = station_labels(scenario, 20) if count <= _BARS else []
    if count > 12:  # a map with so many stations shows their indices
        labels = [label if label == str(k) else f"{label} ({k})" for k, label in enumerate(labels)]
    slanted = max(map(cell_len, labels), default=0) * count > 100
    figure = new_figure(0.8 + 1.8 * len(divisors) + 0.8 * slanted)
    panels = figure.subplots(len(divisors), sharex=True, squeeze=False)[:, 0]
    gap = "\n" if channel_count(scenario) > 1 else " "
    keys = {}
    for axes, (quantity, divisor) in zip(panels, divisors.items(), strict=True):
        for index, (name, run) in enumerate(runs.items()):
            values = run.station_rates_bps_hz / divisor
            drawn = _bars(axes, values, run, index, len(runs)) if labels else _sorted_curve(axes, values, run, index)
            keys[run_label(name, run)] = drawn
        axes.set_ylabel(f"{quantity}{gap}({rate_unit(scenario)})")
        axes.grid(False, axis="x")
        _add_mbit_scale(axes, mbit_per_s(1.0, scenario))
    if is_max_min(scenario):
        keys |= _ceiling(panels[-1], ceiling_bps_hz)
    if floor_bps_hz := scenario.objective.floor_bps_hz:
        keys["floor"] = _level(panels[0], floor_bps_hz, color=INK, linestyle=":", linewidth=0.8)
    for axes in panels:
        axes.set_ylim(bottom=0)
    if labels:
        slant = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        panels[-1].set_xticks(range(count), labels, **slant)
        panels[-1].set(xlim=(-0.6, count - 0.4), xlabel="Station")
    else:
        panels[-1].set(xlim=(1, count), xlabel="Stations, from worst served to best")
    add_legend(figure, keys)
    return figure


def convergence(runs: Runs, ceiling_bps_hz: float | None) -> Figure | None:
    """What each iterating planner reported as it went, and what its plan then gave. The others are levels."""
    if not any(run.plan.history for run in runs.values()):
        return None
    figure = new_figure(2.7)
    axes = figure.subplots()
    keys: dict[str, Artist] = {}
    for index, (name, run) in enumerate(runs.items()):
        if history := run.plan.history:
            (keys[run_label(name, run)],) = axes.plot(np.clip(history, -_FAR, _FAR), **_line(index, len(history)))
    scenario = scenario_of(runs)
    if is_max_min(scenario):  # under another objective, planners do not all report the same quantity
        keys |= _as_flown(axes, runs)
        if not has_surprises(scenario):  # the ceiling knows of events, and so does not bound a forecast
            keys |= _ceiling(axes, ceiling_bps_hz)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Iteration", ylabel="Planner's own objective" + f" ({RATE_UNIT})" * is_max_min(scenario))
    add_legend(figure, keys)
    return figure


def _as_flown(axes: Axes, runs: Runs) -> dict[str, Artist]:
    """A star at the end of each history, and a level for each planner that has none."""
    star: dict[str, Any] = {"marker": "*", "linestyle": "", "markeredgecolor": INK, "markeredgewidth": 0.5}
    levels: dict[str, Artist] = {}
    stars: dict[str, Artist] = {}
    for index, (name, run) in enumerate(runs.items()):
        if run.violations:
            continue
        if history := run.plan.history:
            axes.plot(len(history) - 1, run.objective_bps_hz, color=planner_colour(index), markersize=10, **star)
            stars["as flown"] = Line2D([], [], color="white", markersize=8, **star)
        else:
            levels[run_label(name, run)] = _level(axes, run.objective_bps_hz, color=planner_colour(index), zorder=1.8)
    return levels | stars


def _add_mbit_scale(axes: Axes, factor: float) -> None:
    there_and_back = partial(np.multiply, factor), partial(np.multiply, 1 / factor)
    axes.secondary_yaxis("right", functions=there_and_back).set_ylabel("Mbit/s")


def _line(index: int, points: int) -> dict[str, Any]:
    """Keywords for `plot` that tell one planner from the others, in grey print too."""
    marker = _MARKERS[index % len(_MARKERS)]
    return {"color": planner_colour(index), "linewidth": 1.5, "marker": marker, "markevery": 1 + points // 30}


def _bars(axes: Axes, values: Array, run: Run, index: int, group: int) -> Artist:
    """One artist for all of a run's bars. Those of a run that broke a limit are hollow."""
    width = 0.8 / group
    left = np.arange(len(values)) - 0.4 + index * width
    edges = np.column_stack([left, left + 0.9 * width]).ravel()
    heights = np.column_stack([values, np.full(len(values), np.nan)]).ravel()[:-1]
    if np.isnan(values).all():
        heights = np.zeros_like(heights)
    if run.violations:
        return axes.stairs(
            heights, edges, fill=True, facecolor="white", edgecolor=planner_colour(index), hatch="/////", lw=0.6
        )
    return axes.stairs(heights, edges, fill=True, color=planner_colour(index), linewidth=0)


def _sorted_curve(axes: Axes, values: Array, run: Run, index: int) -> Artist:
    return axes.plot(
        1 + np.arange(len(values)), np.sort(values), alpha=0.4 if run.violations else 1, **_line(index, len(values))
    )[0]


def _ceiling(axes: Axes, ceiling_bps_hz: float | None) -> dict[str, Artist]:
    if ceiling_bps_hz is None:
        return {}
    if ceiling_bps_hz > _FAR_CEILING * axes.dataLim.ymax > 0:
        return {f"the ceiling, {rate_text(ceiling_bps_hz)}, is off the scale": Line2D([], [], linestyle="")}
    return {"ceiling on the least rate": _level(axes, ceiling_bps_hz, color=INK, linestyle="--", linewidth=0.8)}


def _level(axes: Axes, value: float, **look: Any) -> Artist:
    axes.update_datalim([(0, value)], updatex=False)
    axes.autoscale(axis="y")
    return axes.axhline(value, **look)
