"""Mean curves with their confidence intervals."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from swarmsim.base.arrays import Array
from swarmsim.base.table import is_number
from swarmsim.experiments.sweep.axes import Axis, value_text
from swarmsim.experiments.sweep.statistics import Sample, Setting, Statistics
from swarmsim.experiments.sweep.tables import score_name
from swarmsim.report.panels import add_legend
from swarmsim.report.style import (
    COLUMN_WIDTH_IN,
    INK,
    MUTED,
    PAGE_WIDTH_IN,
    line_style,
    new_figure,
    plain,
    planner_colour,
    save_figure,
    styled,
)
from swarmsim.report.wording import RATE_UNIT

_MARKERS = "os^DvP"
_MOST_PANELS = 12
_MOST_MARKS = 20  # along one axis
_STRIP = 0.065  # of a panel's height, for each planner that has cells left out


def write_curves(statistics: Statistics, folder: Path) -> None:
    """The numeric key with the most values runs along each panel, and the other keys make the panels."""
    along = max(statistics.axes, key=lambda axis: (_curved(axis), len(axis.values)), default=Axis("", ("",)))
    panels: dict[str, list[Setting]] = {}
    for setting in statistics.settings:
        others = (plain(f"{key} = {value_text(v)}", 42) for key, v in setting.values.items() if key != along.key)
        panels.setdefault("\n".join(others), []).append(setting)
    titles = list(panels)[:_MOST_PANELS]
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    with styled():
        figure = new_figure(0.8 + 2.1 * rows, COLUMN_WIDTH_IN if columns == 1 else PAGE_WIDTH_IN)
        keys: dict[str, Artist] = {}
        for index, title in enumerate(titles):
            axes = figure.add_subplot(rows, columns, index + 1, sharey=figure.axes[0] if index else None)
            axes.set_title(title)
            keys |= _draw_panel(axes, along, panels[title], statistics)
            if index % columns == 0:
                axes.set_ylabel(f"{score_name(statistics)} ({RATE_UNIT})")
        if statistics.examples:
            _mark_gaps(figure.axes, along, [panels[title] for title in titles], statistics)
            keys["cells left out"] = Line2D([], [], color=MUTED, marker="x", linestyle="")
        caption = f"Means of {statistics.seeds:,} seeds, with 95% intervals" if statistics.seeds > 1 else "Single runs"
        shown = f". The first {len(titles)} of {len(panels):,} panels" if len(panels) > len(titles) else ""
        figure.suptitle(caption + shown, fontsize=7, color=MUTED)
        add_legend(figure, keys)
        save_figure(figure, folder, "curves")


def _curved(along: Axis) -> bool:
    return len(along.values) > 1 and all(map(is_number, along.values))


def _places(along: Axis, planner: int = 0, planners: int = 1) -> Array:
    """Where each value is drawn. Where values are no numbers, the planners stand side by side."""
    if _curved(along):
        return np.array(along.values, dtype=float)
    return np.arange(len(along.values)) + 0.6 * ((planner + 0.5) / planners - 0.5)


def _draw_panel(axes: Axes, along: Axis, settings: Sequence[Setting], statistics: Statistics) -> dict[str, Artist]:
    """`settings` has one for each value `along`. Returns the legend's entries."""
    curved, x = _curved(along), _places(along)
    _label_axis(axes, along, x, curved)
    keys: dict[str, Artist] = {}
    for index, planner in enumerate(statistics.planners):
        samples = [setting.scores[planner].objective for setting in settings]
        style = line_style(index) | {"color": planner_colour(index), "marker": _MARKERS[index % len(_MARKERS)]}
        label = plain(planner, 24) + (" (mounted)" if planner in statistics.mounted else "")
        keys[label] = _draw_series(axes, _places(along, index, len(statistics.planners)), samples, style, curved)
    if any(setting.ceiling.count for setting in settings):
        style = {"color": INK, "linestyle": "--", "linewidth": 0.8, "marker": "_"}
        keys["ceiling"] = _draw_series(axes, x, [setting.ceiling for setting in settings], style, curved)
    return keys


def _label_axis(axes: Axes, along: Axis, x: Array, curved: bool) -> None:
    axes.set_xlabel(plain(along.key, 50))
    if not curved:
        ticks = range(0, len(x) if along.key else 0, math.ceil(len(x) / _MOST_MARKS))
        labels = [plain(value_text(along.values[tick]), 20) for tick in ticks]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 32 else {}
        axes.set_xticks(ticks, labels, **slanted)
        axes.set_xlim(-0.5, len(x) - 0.5)
        axes.update_datalim([(0, 0)], updatex=False)
        return
    if x.min() > 0 and x.max() >= 50 * x.min() and np.median(x) < x.max() / 4:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=bool((x == x.round()).all())))
    axes.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)


def _draw_series(axes: Axes, x: Array, samples: Sequence[Sample], style: dict[str, Any], curved: bool) -> Artist:
    """A point without a mean breaks the line."""
    order = np.argsort(x)
    estimates = np.array([(sample.mean, *(sample.interval or (None, None))) for sample in samples], dtype=float)
    x, (mean, low, high) = x[order], estimates[order].T
    if len(x) <= _MOST_MARKS:
        axes.vlines(x, low, high, color=style["color"], linewidth=0.8)
    if curved:
        axes.fill_between(x, low, high, color=style["color"], alpha=0.2, linewidth=0)
        return axes.plot(x, mean, **style, markevery=math.ceil(len(x) / _MOST_MARKS))[0]
    return axes.plot(x, mean, linestyle="", color=style["color"], marker=style["marker"])[0]


def _mark_gaps(panels: Sequence[Axes], along: Axis, settings: Sequence[list[Setting]], statistics: Statistics) -> None:
    """In a strip below the data, a cross and a count wherever cells are missing from a mean."""
    names = {planner for planner, _ in statistics.examples}
    troubled = [index for index, name in enumerate(statistics.planners) if name in names]
    row_height = min(_STRIP, 0.4 / len(troubled))
    height, (low, high) = row_height * len(troubled), panels[0].get_ylim()
    panels[0].set_yticks([tick for tick in panels[0].get_yticks() if low <= tick <= high])
    panels[0].set_ylim(low - (high - low) * height / (1 - height), high)
    beside: dict[str, Any] = {"xytext": (3, 0), "textcoords": "offset points", "va": "center", "fontsize": 6}
    for axes, own in zip(panels, settings, strict=True):
        axes.add_artist(
            Rectangle((0, 0), 1, height, transform=axes.transAxes, facecolor="white", edgecolor=MUTED, lw=0.6)
        )
        for row, index in enumerate(troubled):
            missing = np.array([statistics.seeds - s.scores[statistics.planners[index]].objective.count for s in own])
            x, y = _places(along, index, len(statistics.planners))[missing > 0], row_height * (row + 0.5)
            place, colour = axes.get_xaxis_transform(), planner_colour(index)
            axes.plot(x, np.full(len(x), y), "x", color=colour, markeredgewidth=1.5, transform=place)
            for at, count in zip(x, missing[missing > 0], strict=True) if len(x) <= _MOST_MARKS else ():
                axes.annotate(str(count), (at, y), xycoords=place, **beside)
