"""A mission in progress as a picture, for an environment's `render`."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection

from swarmsim.base.arrays import Array
from swarmsim.engine.observation import Observation
from swarmsim.engine.record import Status
from swarmsim.report.backdrop import draw_ground
from swarmsim.report.maps import station_size_pt
from swarmsim.report.scene import curves_m, frame_m
from swarmsim.report.style import ALARM, INK, MUTED, colour, new_figure, plain, styled

_SIDE_IN = 4.0
_DPI = 120  # 480 pixels, which video encoders take as they are
_STEPS = 8  # to a slot
_GROWTH = 1.5  # of the view, whenever something leaves it


def picture(observations: Sequence[Observation]) -> Array:
    """Bytes [480, 480, RGB], from a mission's observations so far: the paths, and the links of the last slot."""
    now = observations[-1]
    scenario = observations[0].scenario
    position_m = np.stack([seen.position_m for seen in observations], axis=1)
    velocity_mps = np.stack([seen.velocity_mps for seen in observations], axis=1)
    flew = (position_m[:, 1:] != position_m[:, :-1]).any(axis=-1) | (now.status == Status.FLYING)[:, None]
    tracks_m = curves_m(position_m, velocity_mps, flew, scenario.time.slot_s, _STEPS)
    stations_m = now.station_points_m[:, :2]
    heard = now.rate_bps_hz > 0
    colours = np.array([colour(uav) for uav in range(len(position_m))])
    with styled():
        figure = new_figure(_SIDE_IN, _SIDE_IN, _DPI)
        figure.set_layout_engine(None)
        axes = figure.add_axes((0.15, 0.11, 0.82, 0.82))
        draw_ground(axes, scenario, _view_m(observations[0], np.vstack([*tracks_m, stations_m])))
        links_m = np.stack([now.position_m[heard], stations_m[now.serves[heard]]], axis=1)
        axes.add_collection(LineCollection(list(tracks_m), colors=list(colours), linewidths=1.2), autolim=False)
        axes.add_collection(LineCollection(list(links_m), colors=MUTED, linewidths=1), autolim=False)
        _scatter(axes, links_m[:, 1], s=150, c="none", edgecolors=colours[heard])
        _scatter(axes, stations_m[now.present], s=station_size_pt(scenario) ** 2, c=INK, marker="s", lw=0)
        _scatter(axes, now.position_m[now.working], s=55, c=colours[now.working], edgecolors="white")
        _scatter(axes, now.position_m[~now.working], s=55, c=ALARM, marker="X", lw=0)
        axes.set_title(f"{plain(scenario.name, 28)}: {now.time_s:g} of {scenario.time.duration_s:g} s")
        canvas = cast(FigureCanvasAgg, figure.canvas)
        canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()


def _scatter(axes: Axes, points_m: Array, **look: Any) -> None:
    axes.scatter(points_m[:, 0], points_m[:, 1], zorder=3, **look)


def _view_m(first: Observation, points_m: Array) -> Array:
    """A square about the mission's start. It grows in large steps, so that most frames of a video share one view."""
    frame = frame_m(first.scenario, np.vstack([first.position_m, first.station_points_m[:, :2]]))
    centre_m = frame.mean(axis=0)
    half_m = np.ptp(frame, axis=0).max() / 2
    growths = np.ceil(np.log(max(np.abs(points_m - centre_m).max() / half_m, 1.0)) / np.log(_GROWTH))
    return centre_m + half_m * _GROWTH**growths * np.array([[-1.0], [1.0]])
