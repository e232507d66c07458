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
from swarmsim.experiments.sweep.labels import key_label, key_words
from swarmsim.experiments.sweep.scores import LEAST_RATE
from swarmsim.experiments.sweep.statistics import Sample, Setting, Statistics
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
    alike = len(statistics.measures) == 1  # otherwise each objective needs panels, and a scale, of its own
    candidates = [axis for axis in statistics.axes if alike or axis.key not in ("objective", "objective.kind")]
    along = max(candidates, key=lambda axis: (_curved(axis), len(axis.values)), default=Axis("", ("",)))
    panels: dict[tuple[tuple[str, str], ...], list[Setting]] = {}
    for setting in statistics.settings:
        others = tuple((key, value_text(value)) for key, value in setting.values.items() if key != along.key)
        panels.setdefault(others, []).append(setting)
    titles = list(panels)[:_MOST_PANELS]
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    with styled():
        figure = new_figure(0.8 + 2.1 * rows, COLUMN_WIDTH_IN if columns == 1 else PAGE_WIDTH_IN)
        keys: dict[str, Artist] = {}
        for index, title in enumerate(titles):
            axes = figure.add_subplot(rows, columns, index + 1, sharey=figure.axes[0] if index and alike else None)
            axes.set_title("\n".join(_setting_text(key, value) for key, value in title))
            keys |= _draw_panel(axes, along, panels[title], statistics)
            if index % columns == 0 or not alike:
                axes.set_ylabel(_score_label(statistics, panels[title][0]))
        if gaps := _planners_with_gaps(statistics):
            for index, (axes, title) in enumerate(zip(figure.axes, titles, strict=True)):
                if index == 0 or not alike:
                    _make_room(axes, len(gaps))
                _mark_gaps(axes, along, panels[title], statistics, gaps)
            keys["cells left out"] = Line2D([], [], color=MUTED, marker="x", linestyle="")
        caption = f"Means of {statistics.seeds:,} seeds, with 95% intervals" if statistics.seeds > 1 else "Single runs"
        shown = f". The first {len(titles)} of {len(panels):,} panels" if len(panels) > len(titles) else ""
        figure.suptitle(caption + shown, fontsize=7, color=MUTED)
        add_legend(figure, keys)
        save_figure(figure, folder, "curves")


def _score_label(statistics: Statistics, setting: Setting) -> str:
    name, unit, _ = statistics.measure(setting)
    if unit == RATE_UNIT and statistics.wording.most_channels > 1:
        return f"{plain(name, 42)}\n({unit} of one channel)"
    return plain(f"{name} ({unit})" if unit else name, 42)


def _setting_text(key: str, value: str) -> str:
    name, unit = key_words(key)
    return plain(f"{name}: {value} {unit}".rstrip().replace(" °", "°"), 42)


def _curved(along: Axis) -> bool:
    return len(along.values) > 1 and all(map(is_number, along.values))


def _places(along: Axis, planner: int = 0, planners: int = 1) -> Array:
    """Where each value is drawn. Where values are no numbers, the planners stand side by side."""
    if _curved(along):
        return np.array(along.values, dtype=float)
    return np.arange(len(along.values)) + 0.6 * ((planner + 0.5) / planners - 0.5)


def _draw_panel(axes: Axes, along: Axis, settings: Sequence[Setting], statistics: Statistics) -> dict[str, Artist]:
    """`settings` has one for each value `along`. Returns the legend's entries."""
    curved = _curved(along)
    x = _places(along)
    _label_axis(axes, along, x, curved)
    keys: dict[str, Artist] = {}
    for index, planner in enumerate(statistics.planners):
        samples = [setting.tallies[planner].score for setting in settings]
        style = line_style(index) | {"color": planner_colour(index), "marker": _MARKERS[index % len(_MARKERS)]}
        label = plain(planner, 24) + (" (mounted)" if planner in statistics.mounted else "")
        keys[label] = _draw_series(axes, _places(along, index, len(statistics.planners)), samples, style, curved)
    if any(setting.bound.count for setting in settings):
        style = {"color": INK, "linestyle": "--", "linewidth": 0.8, "marker": "_"}
        name = "ceiling" if statistics.score == LEAST_RATE else "bound"
        keys[name] = _draw_series(axes, x, [setting.bound for setting in settings], style, curved)
    return keys


def _label_axis(axes: Axes, along: Axis, x: Array, curved: bool) -> None:
    axes.set_xlabel(plain(key_label(along.key), 50))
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
    x = x[order]
    mean, low, high = estimates[order].T
    if len(x) <= _MOST_MARKS:
        axes.vlines(x, low, high, color=style["color"], linewidth=0.8)
    if curved:
        axes.fill_between(x, low, high, color=style["color"], alpha=0.2, linewidth=0)
        return axes.plot(x, mean, **style, markevery=math.ceil(len(x) / _MOST_MARKS))[0]
    return axes.plot(x, mean, linestyle="", color=style["color"], marker=style["marker"])[0]


def _planners_with_gaps(statistics: Statistics) -> list[int]:
    return [
        index
        for index, name in enumerate(statistics.planners)
        if any(setting.tallies[name].score.count < statistics.seeds for setting in statistics.settings)
    ]


def _row_height(rows: int) -> float:
    return min(_STRIP, 0.4 / rows)


def _make_room(axes: Axes, rows: int) -> None:
    """Leave a strip free below the data, in this panel and in those that share its scale."""
    height = _row_height(rows) * rows
    low, high = axes.get_ylim()
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    axes.set_ylim(low - (high - low) * height / (1 - height), high)


def _mark_gaps(axes: Axes, along: Axis, settings: Sequence[Setting], statistics: Statistics, gaps: list[int]) -> None:
    """In the strip, a cross and a count wherever cells are missing from a mean. `gaps` has the planners' indices."""
    row_height = _row_height(len(gaps))
    frame: dict[str, Any] = {"transform": axes.transAxes, "facecolor": "white", "edgecolor": MUTED, "lw": 0.6}
    axes.add_artist(Rectangle((0, 0), 1, row_height * len(gaps), **frame))
    beside: dict[str, Any] = {"xytext": (3, 0), "textcoords": "offset points", "va": "center", "fontsize": 6}
    place = axes.get_xaxis_transform()
    for row, index in enumerate(gaps):
        planner = statistics.planners[index]
        missing = np.array([statistics.seeds - setting.tallies[planner].score.count for setting in settings])
        x = _places(along, index, len(statistics.planners))[missing > 0]
        y = row_height * (row + 0.5)
        axes.plot(x, np.full(len(x), y), "x", color=planner_colour(index), markeredgewidth=1.5, transform=place)
        for at, count in zip(x, missing[missing > 0], strict=True) if len(x) <= _MOST_MARKS else ():
            axes.annotate(str(count), (at, y), xycoords=place, **beside)
