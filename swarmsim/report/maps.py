"""Missions seen from above."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox
from rich.cells import cell_len

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.report.backdrop import LABEL_BOX, LABEL_PT, draw_ground
from swarmsim.report.measures import score_text
from swarmsim.report.panels import (
    Runs,
    add_legend,
    legend_columns,
    run_label,
    scenario_of,
    set_title,
    station_labels,
    uav_count,
    uav_keys,
)
from swarmsim.report.scene import Stay, extent_m, planned_tracks_m, smooth_steps, stays, tracks_m, walks_m, working
from swarmsim.report.shortfalls import overdue_stations, short_stations, unserved_stations
from swarmsim.report.style import ALARM, INK, MUTED, PAGE_WIDTH_IN, colour, new_figure, plain
from swarmsim.scenario.types import Scenario

_NAMED = 12  # the most stations that a map labels by name
_NUMBERED = 40  # and by index
_WALK = "#a9b1bc"
_LEGEND_ROW_IN = 0.16
_LABEL_WIDTH = 20  # in Latin letters
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))  # in order of preference


def trajectories(runs: Runs, figure: Figure | None = None, head_in: float = 0.0) -> Figure:
    """Each run's paths in a panel of its own, all at one scale. `head_in` is left free at the figure's top."""
    extent = extent_m(list(runs.values()))
    scenario = scenario_of(runs)
    width_m, height_m = extent[1] - extent[0]
    roomy = scenario.all_stations.count > _NAMED or max(map(cell_len, station_labels(scenario, _LABEL_WIDTH))) > 3
    abreast = 4 if height_m > (1.4 if roomy else 0.9) * width_m else 3
    rows = math.ceil(len(runs) / abreast)
    columns = math.ceil(len(runs) / rows)
    panel_in = min((PAGE_WIDTH_IN - 0.7) / columns - 0.1, (4.5 if rows == 1 else 3.2) * width_m / height_m)
    figure = new_figure(1.0) if figure is None else figure
    keys = uav_keys(scenario, uav_count(runs))
    for index, (name, run) in enumerate(runs.items()):
        axes = figure.add_subplot(rows, columns, index + 1)
        keys |= draw_run(axes, run, extent, 72 * panel_in / width_m)
        if run.violations:
            title = f"{plain(name, 22)}\nbroke a limit"
        else:
            title = f"{run_label(name, run, 22)}\n{plain(score_text(run), 36)}"
        set_title(axes, title, run, 7 if columns == 4 else None)
        bottom = index + columns >= len(runs)
        left = index % columns == 0
        axes.tick_params(labelbottom=bottom, labelleft=left)
        axes.xaxis.label.set_visible(bottom)
        axes.yaxis.label.set_visible(left)
    add_legend(figure, keys)
    # A compressed layout overlooks all rows of the legend but the first.
    foot_in = _LEGEND_ROW_IN * (math.ceil(len(keys) / legend_columns(keys, PAGE_WIDTH_IN)) - 1)
    maps_in = rows * (panel_in * height_m / width_m + 0.45) + 0.8
    figure.set_figheight(height_in := foot_in + maps_in + head_in)
    figure.set_layout_engine("compressed", rect=(0, foot_in / height_in, 1, maps_in / height_in))
    return figure


def draw_run(axes: Axes, run: Run, extent: Array, pt_per_m: float) -> dict[str, Artist]:
    """One run's whole map. Returns the legend's entries."""
    keys = draw_ground(axes, run.scenario, extent) | draw_planned(axes, run)
    keys |= _draw_stations(axes, run) | _draw_flights(axes, run)
    last_places = {stay.station: stay for stay in stays(run)}
    label_stations(axes, run, list(last_places.values()), pt_per_m, gap_pt=4.5)
    return keys


def draw_planned(axes: Axes, run: Run) -> dict[str, Artist]:
    """The paths that a logged flight was meant to follow."""
    look: dict[str, Any] = {"linewidth": 0.7, "linestyle": (0, (4, 2.5))}
    tracks = planned_tracks_m(run)
    for uav, track in enumerate(tracks):
        axes.plot(*track.T, color=colour(uav), **look)
    return {"as planned": Line2D([], [], color=MUTED, **look)} if tracks else {}


def station_size_pt(scenario: Scenario) -> float:
    return float(np.clip(22 / math.sqrt(scenario.all_stations.count), 1.5, 4.5))


def label_stations(
    axes: Axes, run: Run, places: Sequence[Stay], pt_per_m: float, gap_pt: float
) -> dict[Stay, Annotation]:
    """Put each label beside its station, clear of the others and on the fewest paths. With no room, leave it out."""
    count = run.scenario.all_stations.count
    if count > _NUMBERED:
        return {}
    names = station_labels(run.scenario, _LABEL_WIDTH) if count <= _NAMED else list(map(str, range(count)))
    frame = Bbox(axes.viewLim.get_points() * pt_per_m)
    flown = tracks_m(run, smooth_steps(run)).reshape(-1, 2) * pt_per_m
    centres = [np.array(stay.xy_m) * pt_per_m for stay in places]
    taken = [Bbox([centre - 2, centre + 2]) for centre in centres]
    if (depot_m := run.scenario.fleet.depot_m) is not None:
        taken.append(Bbox(np.multiply(depot_m, pt_per_m) + np.array([[-5], [5]])))
    labels = {}
    for stay, centre in zip(places, centres, strict=True):
        half = np.array([0.3 * cell_len(names[stay.station]), 0.5]) * LABEL_PT
        gaps = {side: gap_pt * np.array(side) / math.hypot(*side) for side in _SIDES}
        boxes = {side: Bbox(centre + gaps[side] + half * side + [-half, half]) for side in _SIDES}
        inside = [side for side, box in boxes.items() if frame.count_contains(box.get_points()) == 2]
        clear = [side for side in inside if not boxes[side].count_overlaps(taken)]
        if free := [side for side in clear if _is_nearest(centre, boxes[side], centres)]:
            side = free[np.argmin([boxes[side].padded(2).count_contains(flown) for side in free])]
            taken.append(boxes[side])
            labels[stay] = axes.annotate(
                names[stay.station],
                stay.xy_m,
                tuple(gaps[side]),
                textcoords="offset points",
                bbox=LABEL_BOX,
                fontsize=LABEL_PT,
                ha=("center", "left", "right")[side[0]],
                va=("center", "bottom", "top")[side[1]],
                zorder=3,  # over the paths, and under the marks
                in_layout=False,
            )
    return labels


def _is_nearest(own: Array, box: Bbox, centres: Sequence[Array]) -> bool:
    """Whether no station is nearer to the middle of a label than its own."""
    middle = box.get_points().mean(axis=0)
    return bool(np.linalg.norm(middle - own) <= np.linalg.norm(middle - centres, axis=1).min() + 1e-9)


def _mark(axes: Axes, label: str, points: Any, marker: str, size: float, **look: Any) -> dict[str, Artist]:
    if not len(points):
        return {}
    (line,) = axes.plot(*np.transpose(points), linestyle="", marker=marker, markersize=size, zorder=4, **look)
    return {label: line}


def _draw_stations(axes: Axes, run: Run) -> dict[str, Artist]:
    places = stays(run)
    size = station_size_pt(run.scenario)
    for before, after in pairwise(places):
        if before.station == after.station:
            axes.plot(*np.transpose([before.xy_m, after.xy_m]), color=MUTED, linestyle=":", linewidth=0.8)
    there = [stay.xy_m for stay in places if stay.end == run.scenario.time.slots]
    gone = [stay.xy_m for stay in places if stay.end < run.scenario.time.slots]
    label = "station, at the end" if run.scenario.moves else "station"
    keys = _mark(axes, label, there, "s", size, color=INK, markeredgecolor="white", markeredgewidth=0.4)
    if walks := walks_m(run):
        paths = LineCollection(walks, colors=_WALK, linewidths=0.5, zorder=1.8, rasterized=len(walks) > 200)
        keys["station's path"] = axes.add_collection(paths, autolim=False)
    last_places = {stay.station: stay.xy_m for stay in places}
    ring: dict[str, Any] = {"color": "none", "markeredgecolor": ALARM, "markeredgewidth": 0.8}
    has_needs = run.scenario.stations.data_mbit is not None
    lacking = [last_places[station] for station in (short_stations if has_needs else unserved_stations)(run)]
    keys |= _mark(axes, "left short" if has_needs else "unserved", lacking, "s", size + 3.5, **ring)
    keys |= _mark(axes, "overdue", [last_places[station] for station in overdue_stations(run)], "o", size + 5, **ring)
    return keys | _mark(axes, "left or moved", gone, "s", size, color="white", markeredgecolor=MUTED)


def _draw_flights(axes: Axes, run: Run) -> dict[str, Artist]:
    position_m = run.trace.position_m
    mounted = run.plan.mounted
    tracks = tracks_m(run, smooth_steps(run))
    few = len(position_m) <= 4
    for uav, track in enumerate(tracks):
        axes.plot(*track.T, color=colour(uav), linewidth=1.1 if few else 0.7)
        if few:
            _draw_arrows(axes, track, colour(uav))
    ring: dict[str, Any] = {"markeredgecolor": INK, "markeredgewidth": 0.8}
    broken = [position_m[violation.uav, violation.slot] for violation in run.violations if violation.uav is not None]
    return {
        **_mark(axes, "start", position_m[~mounted, 0], "o", 7 if few else 4, color="none", **ring),
        **_mark(axes, "mounted: does not fly", position_m[mounted, 0], "*", 10, color=colour(0), **ring),
        **_mark(axes, "broken limit", broken, "+", 5, color=ALARM, rasterized=len(broken) > 1000),
        **_mark(axes, "UAV lost", position_m[~working(run)[:, -1], -1], "X", 8, color=ALARM, **ring),
    }


def _draw_arrows(axes: Axes, track: Array, fill: str) -> None:
    """Show the direction of flight at a few places, evenly spaced along the path."""
    steps = np.diff(track, axis=0)
    flown_m = np.linalg.norm(steps, axis=1).cumsum()
    if flown_m[-1] > 0.2 * axes.viewLim.width:
        for index in np.searchsorted(flown_m, flown_m[-1] * np.array([0.2, 0.5, 0.8])):
            heading = complex(*steps[index]) / abs(complex(*steps[index]))
            dart = np.array([1, -0.8 + 0.7j, -0.35, -0.8 - 0.7j, 1]) * heading
            marker: Any = np.column_stack([dart.real, dart.imag])
            axes.plot(*track[index], marker=marker, markersize=6, markeredgewidth=0, color=fill)
