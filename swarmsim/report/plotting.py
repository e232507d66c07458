"""Figures for a notebook or a window. They belong to pyplot, and need no display until they are shown."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swarmsim.ceiling import Ceiling
from swarmsim.engine.run import Run
from swarmsim.report import maps
from swarmsim.report.columns import counted_if_valid
from swarmsim.report.measures import axis_label, is_max_min, objective_measure, score_text
from swarmsim.report.panels import add_legend, run_label, set_title, uav_keys
from swarmsim.report.scene import extent_m
from swarmsim.report.style import INK, PAGE_WIDTH_IN, plain, planner_colour, styled
from swarmsim.runs.outcome import Outcome

_MAP_IN = 4.6  # the longer side of one run's map
_BAR_IN = 0.22
_NAMES_IN = 1.9  # the room to the left of the bars
_AXIS_IN = 0.55  # under them
_TITLE_IN = 0.3  # over them


class _ShownOnce(Figure):
    """A notebook shows a cell's value, and then each figure that pyplot still holds. This is not shown by both."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        if "inline" in pyplot.get_backend():
            pyplot.close(self)


def _new_figure() -> Figure:
    """Call outside `styled`, which would undo the settings that a backend makes as it starts."""
    return pyplot.figure(FigureClass=_ShownOnce, dpi=120, layout="constrained")


def plot_run(run: Run, title: str = "", ax: Axes | None = None) -> Figure:
    """A run's map, in a new figure or in the given axes."""
    extent = extent_m([run])
    size_m = extent[1] - extent[0]
    figure = _new_figure() if ax is None else ax.figure.figure
    with styled():
        if ax is None:
            map_in = size_m * _MAP_IN / size_m.max()
            figure.set_size_inches(max(map_in[0] + 0.8, 4.5), map_in[1] + 1.4)
        axes = figure.add_subplot() if ax is None else ax
        in_per_m = (np.array(axes.bbox.size) / figure.dpi / size_m).min()
        keys = uav_keys(run.scenario, len(run.trace.status)) | maps.draw_run(axes, run, extent, 72 * in_per_m)
        label = run_label(title or run.scenario.name, run, 30)
        set_title(axes, label if run.violations else f"{label}\n{plain(score_text(run), 60)}", run)
        if ax is None:
            add_legend(figure, keys)
    return figure


def plot_comparison(outcomes: Sequence[Outcome], ceiling: Ceiling) -> Figure:
    """Each planner's objective as a bar against the ceiling, over the maps of those that have a run."""
    runs = {outcome.planner: outcome.run for outcome in outcomes if outcome.run}
    bars_in = _BAR_IN * len(outcomes)
    head_in = _TITLE_IN + bars_in + _AXIS_IN
    figure = _new_figure()
    with styled():
        figure.set_size_inches(PAGE_WIDTH_IN, head_in)
        if runs:
            maps.trajectories(runs, figure, head_in)
        else:
            figure.set_layout_engine("none")
        width_in, height_in = figure.get_size_inches()
        left = _NAMES_IN / width_in
        bottom = 1 - (_TITLE_IN + bars_in) / height_in
        axes = figure.add_axes((left, bottom, 0.97 - left, bars_in / height_in), in_layout=False)
        _draw_objectives(axes, outcomes, ceiling.bps_hz)
    return figure


def _draw_objectives(axes: Axes, outcomes: Sequence[Outcome], ceiling_bps_hz: float | None) -> None:
    """The bar of a run that broke a limit is hollow."""
    scenario = outcomes[0].scenario
    measure = objective_measure(scenario)
    ends = [0.0]
    labels = []
    for row, outcome in enumerate(outcomes):
        run = outcome.run
        labels.append(run_label(outcome.planner, run, 18) if run else plain(outcome.planner, 18))
        end = measure.scale * run.objective_value if run and math.isfinite(run.objective_value) else 0.0
        ends.append(end)
        if run:
            axes.barh(row, end, 0.7, color=planner_colour(row), edgecolor=planner_colour(row), fill=not run.violations)
        text = counted_if_valid(run.objective_value, measure.text, run) if run else outcome.status
        box = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        axes.annotate(text, (max(end, 0), row), (3, 0), textcoords="offset points", va="center", bbox=box)
    bound = ceiling_bps_hz if is_max_min(scenario) else outcomes[0].objective_bound
    if bound is not None:
        ends.append(measure.scale * bound)
        axes.axvline(ends[-1], color=INK, linestyle="--", linewidth=0.8)
        look: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom"}
        axes.text(ends[-1], 1.02, f"{'ceiling' if is_max_min(scenario) else 'bound'} {measure.text(bound)}", **look)
    axes.set_xlim(min(ends), max(ends) + 0.15 * np.ptp(ends) or 1)
    axes.set(ylim=(len(outcomes) - 0.5, -0.5), xlabel=plain(axis_label(scenario), 80))
    axes.set_yticks(range(len(outcomes)), labels)
    axes.grid(False, axis="y")
