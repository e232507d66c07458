"""What figures with a panel for each run have in common: titles, labels and the legend."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from rich.cells import cell_len

from swarmsim.engine.run import Run
from swarmsim.report.style import ALARM, COLOURS, INK, colour, drawable, line_style, plain
from swarmsim.report.wording import station_names
from swarmsim.scenario.types import Scenario

Runs = Mapping[str, Run]  # by planner; never empty, and all of one scenario


def scenario_of(runs: Runs) -> Scenario:
    return next(iter(runs.values())).scenario


def uav_count(runs: Runs) -> int:
    return max(len(run.trace.status) for run in runs.values())


def run_label(name: str, run: Run, longest: int = 80) -> str:
    """A planner's name, with whatever makes its figures unlike the others'."""
    caveat = " (broke a limit)" if run.violations else " (mounted)" if run.plan.mounted.any() else ""
    return plain(name, longest) + caveat


def set_title(axes: Axes, title: str, run: Run, size_pt: float | None = None) -> None:
    axes.set_title(title, color=ALARM if run.violations else INK, fontsize=size_pt)


def station_labels(scenario: Scenario, longest: int) -> list[str]:
    """Names for a figure. One that no installed font can draw gives way to the station's index."""
    return [plain(name, longest) if drawable(name) else str(k) for k, name in enumerate(station_names(scenario))]


def uav_keys(count: int, dashed: bool = False) -> dict[str, Artist]:
    """Legend entries for the UAVs, or none if they are so many that colours repeat."""
    styles = [line_style(uav) if dashed else {"color": colour(uav), "linewidth": 2} for uav in range(count)]
    return {} if count > len(COLOURS) else {f"UAV {uav}": Line2D([], [], **style) for uav, style in enumerate(styles)}


def add_legend(figure: Figure, keys: Mapping[str, Artist]) -> None:
    """One legend under the whole figure, in as many columns as fit."""
    if keys:
        labels, handles = list(keys), list(keys.values())
        widths_in = 0.42 + 0.055 * np.array([cell_len(label) for label in labels])
        columns = len(labels)
        while columns > 1 and sum(map(max, np.array_split(widths_in, columns))) > figure.get_figwidth() - 0.2:
            columns -= 1
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2, handletextpad=0.5)
