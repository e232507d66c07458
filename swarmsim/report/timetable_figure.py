"""The timetable of a base as a figure."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from swarmsim.engine.run import Run
from swarmsim.report.panels import Runs, add_legend, run_label, scenario_of, set_time_axis, set_title, uav_count
from swarmsim.report.style import INK, colour, new_figure
from swarmsim.report.timetable import Activity, activities

_ROW_IN = 0.13
_MOST_ROWS = 40  # with more, the batteries have no rows of their own
_LOOKS: dict[str, dict[str, Any]] = {
    "wait": {"label": "waiting for a crew", "facecolor": "#f0c9c6"},
    "swap": {"label": "swap", "facecolor": INK},
    "charge": {"label": "charging", "facecolor": "#c5ccd6"},
}


def timetable(runs: Runs) -> Figure | None:
    """A row for each aircraft and each battery. A sortie has its UAV's colour in both, and its battery's number."""
    flown = {name: run for name, run in runs.items() if run.sorties}
    if not flown:
        return None
    uavs = uav_count(flown)
    rows = [_row_names(run, uavs) for run in flown.values()]
    heights_in = [_ROW_IN * min(len(names), _MOST_ROWS) + 0.15 for names in rows]
    figure = new_figure(sum(heights_in) + 0.3 * len(flown) + 0.7)
    panels = figure.subplots(len(flown), sharex=True, squeeze=False, height_ratios=heights_in)[:, 0]
    keys: dict[str, Artist] = {"sortie, with its battery's number": Patch(facecolor=colour(0), alpha=0.6)}
    for axes, (name, run), names in zip(panels, flown.items(), rows, strict=True):
        for activity in activities(run):
            _draw(axes, activity, names, run.scenario.time.duration_s)
            if look := _LOOKS.get(activity.kind):
                keys[look["label"]] = Patch(**look)
        step = 1 + (len(names) - 1) // _MOST_ROWS
        axes.set_yticks(range(0, len(names), step), names[::step])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.grid(False, axis="y")
        set_title(axes, run_label(name, run), run)
    set_time_axis(panels[-1], scenario_of(runs))
    add_legend(figure, keys)
    return figure


def _row_names(run: Run, uavs: int) -> list[str]:
    batteries = sorted({sortie.battery for sortie in run.sorties or ()})
    shown = batteries if uavs + len(batteries) <= _MOST_ROWS else []
    return [*(f"UAV {uav}" for uav in range(uavs)), *(f"battery {battery}" for battery in shown)]


def _draw(axes: Axes, activity: Activity, names: list[str], duration_s: float) -> None:
    length_s = activity.end_s - activity.start_s
    look = _LOOKS.get(activity.kind) or {"facecolor": colour(activity.uav or 0), "alpha": 0.6}
    for name in {f"UAV {activity.uav}", f"battery {activity.battery}"}.intersection(names):
        axes.broken_barh([(activity.start_s, length_s)], (names.index(name) - 0.4, 0.8), linewidth=0, **look)
    if activity.kind == "sortie" and length_s > duration_s / 50:
        middle_s = activity.start_s + length_s / 2
        axes.text(middle_s, activity.uav or 0, str(activity.battery), ha="center", va="center_baseline", fontsize=6)
