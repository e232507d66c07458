"""What stands still on a map: its frame, the relief, the zones, the depot and the wind."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from swarmsim.base.arrays import Array
from swarmsim.report.ground import TINTS, outlines, relief
from swarmsim.report.style import ALARM, INK, MUTED
from swarmsim.scenario.types import Scenario

LABEL_PT = 6.5
LABEL_BOX = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.7}

_LABELLED_ZONES = 6  # with more in sight that have heights, the map does not spell those out
_ZONE: dict[str, Any] = {"facecolor": (ALARM, 0.09), "edgecolor": "#d0817b", "linewidth": 0.7}


def draw_ground(axes: Axes, scenario: Scenario, extent: Array) -> dict[str, Artist]:
    """All of the backdrop. Returns legend entries, as the other `draw` functions do."""
    keys = _draw_relief(axes, scenario, extent) | _draw_zones(axes, scenario, extent)
    if scenario.fleet.depot_m is not None:
        look: dict[str, Any] = {"color": "white", "markeredgecolor": INK, "markersize": 9, "zorder": 1.9}
        (keys["depot" if scenario.base is None else "base"],) = axes.plot(*scenario.fleet.depot_m, "p", **look)
    if "wind" in scenario.features:
        _draw_wind(axes, scenario, extent)
    unit, unit_m = ("km", 1000) if np.ptp(extent, axis=0).max() > 3000 else ("m", 1)
    axes.set(xlim=extent[:, 0], ylim=extent[:, 1], aspect="equal", xlabel=f"East ({unit})", ylabel=f"North ({unit})")
    axes.spines[:].set_visible(True)
    axes.locator_params(nbins="auto", steps=[1, 2, 5, 10])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda metres, _: f"{metres / unit_m:.8g}".replace("-", "−"))
    return keys


def _draw_relief(axes: Axes, scenario: Scenario, extent: Array) -> dict[str, Artist]:
    if (ground := relief(scenario.terrain, extent)) is None:
        return {}
    axes.imshow(ground.pixels, extent=tuple(ground.extent_m.T.ravel()), interpolation="bilinear")
    axes.grid(False)
    return {ground.label: Patch(facecolor=TINTS[2], edgecolor=MUTED, linewidth=0.4)}


def _draw_zones(axes: Axes, scenario: Scenario, extent: Array) -> dict[str, Artist]:
    """A zone that can be passed over or under has a dashed edge and no hatching."""
    keys: dict[str, Artist] = {}
    shown = outlines(scenario, extent)
    layers = [outline for outline in shown if outline.heights]
    for outline in shown:
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in outline.rings_m))
        look: dict[str, Any] = {"linestyle": (0, (4, 2))} if outline.heights else {"hatch": "////"}
        label = "no-fly at some heights" if outline.heights else "no-fly zone"
        keys[label] = axes.add_artist(PathPatch(path, **_ZONE, **look, in_layout=False))
    for outline in layers if len(layers) <= _LABELLED_ZONES else []:
        text = outline.heights.replace(", ", ",\n").replace(" above", "\nabove")
        place: dict[str, Any] = {"ha": "center", "va": "center", "clip_on": True, "in_layout": False, "zorder": 1.5}
        axes.text(*outline.inside_m, text, color=ALARM, fontsize=LABEL_PT - 1, bbox=LABEL_BOX, **place)
    return keys


def _draw_wind(axes: Axes, scenario: Scenario, extent: Array) -> None:
    """An arrow that points where the air goes, in the corner that is farthest from any station."""
    places = (scenario.all_stations.xy_m - extent[0]) / (extent[1] - extent[0])
    right, top = max(((1, 1), (0, 1), (0, 0), (1, 0)), key=lambda corner: np.hypot(*(places - corner).T).min())
    wind = scenario.wind
    arrow = {"boxstyle": "rarrow,pad=0.2", "facecolor": "white", "edgecolor": MUTED, "linewidth": 0.6, "alpha": 0.9}
    angle_deg = (270 - wind.from_deg) % 360
    if 90 < angle_deg <= 270:  # the text is kept upright
        angle_deg = angle_deg - 180
        arrow["boxstyle"] = "larrow,pad=0.2"
    radians = np.radians(angle_deg)
    axes.annotate(
        f"wind {wind.speed_mps:.3g} m/s",
        (right, top),
        ((1 - 2 * right) * (9 + 22 * abs(np.cos(radians))), (1 - 2 * top) * (9 + 22 * abs(np.sin(radians)))),
        xycoords="axes fraction",
        textcoords="offset points",
        bbox=arrow,
        rotation=angle_deg,
        fontsize=LABEL_PT - 1,
        ha="center",
        va="center",
        zorder=3,
        in_layout=False,
    )
