"""What figures with a panel for each run have in common: titles, labels and the legend."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator
from rich.cells import cell_len

from swarmsim.engine.run import Run
from swarmsim.report.breaches import is_unflyable
from swarmsim.report.labels import distinct_labels
from swarmsim.report.style import ALARM, COLOURS, INK, colour, drawable, line_style, plain
from swarmsim.report.wording import has_clock, station_names, time_cell
from swarmsim.scenario.types import Scenario

Runs = Mapping[str, Run]  # by planner; never empty, and all of one scenario


def scenario_of(runs: Runs) -> Scenario:
    return next(iter(runs.values())).scenario


def uav_count(runs: Runs) -> int:
    return max(len(run.trace.status) for run in runs.values())


def run_label(name: str, run: Run, longest: int = 80) -> str:
    """A planner's name, with whatever makes its figures unlike the others'."""
    caveats = {
        "broke a limit": run.violations,
        "not flyable": is_unflyable(run),
        "mounted": run.plan.mounted.any(),
    }
    return plain(name, longest) + next((f" ({caveat})" for caveat, holds in caveats.items() if holds), "")


def set_title(axes: Axes, title: str, run: Run, size_pt: float | None = None) -> None:
    axes.set_title(title, color=ALARM if run.violations else INK, fontsize=size_pt)


def set_time_axis(axes: Axes, scenario: Scenario) -> None:
    """The data are in seconds. A long mission's ticks are written as h:mm."""
    duration_s = scenario.time.duration_s
    axes.set(xlim=(0, duration_s), xlabel="Time (h:mm)" if has_clock(scenario) else "Time (s)")
    if has_clock(scenario):
        hours = math.ceil(duration_s / 3600 / 12)
        step_s = next((step_s for step_s in (600, 1800) if duration_s <= 12 * step_s), 3600 * hours)
        axes.xaxis.set_major_locator(MultipleLocator(step_s))
        axes.xaxis.set_major_formatter(lambda time_s, _: time_cell(time_s, scenario)[:-3])


def station_labels(scenario: Scenario, longest: int) -> list[str]:
    """Names for a figure. One that no installed font can draw gives way to the station's index."""
    labels = distinct_labels(station_names(scenario), longest)
    return [plain(label, 2 * longest) if drawable(label) else str(station) for station, label in enumerate(labels)]


def uav_keys(scenario: Scenario, count: int, dashed: bool = False) -> dict[str, Artist]:
    """Legend entries for the first UAVs, or none if they are so many that colours repeat."""
    keys: dict[str, Artist] = {}
    for uav in range(count if count <= len(COLOURS) else 0):
        channel = f", channel {scenario.uav_channels[uav]}" if "channels" in scenario.features else ""
        style: dict[str, Any] = line_style(uav) if dashed else {"color": colour(uav), "linewidth": 2}
        keys[f"UAV {uav}{channel}"] = Line2D([], [], **style)
    return keys


def legend_columns(keys: Mapping[str, Artist], width_in: float) -> int:
    """As many as fit."""
    widths_in = 0.42 + 0.055 * np.array([cell_len(label) for label in keys])
    columns = len(keys)
    while columns > 1 and sum(map(max, np.array_split(widths_in, columns))) > width_in - 0.2:
        columns -= 1
    return columns


def add_legend(figure: Figure, keys: Mapping[str, Artist]) -> None:
    """One legend under the whole figure."""
    if keys:
        look: dict[str, Any] = {"loc": "outside lower center", "columnspacing": 1.2, "handletextpad": 0.5}
        figure.legend(list(keys.values()), list(keys), ncols=legend_columns(keys, figure.get_figwidth()), **look)
