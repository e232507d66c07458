"""A run as an animated GIF: the map, and the data that each station has had so far."""

import io
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke
from PIL import Image

from swarmsim.base.arrays import Array
from swarmsim.base.progress import report_progress
from swarmsim.engine.run import Run
from swarmsim.report.backdrop import draw_ground
from swarmsim.report.maps import draw_planned, label_stations, station_size_pt
from swarmsim.report.measures import score_text
from swarmsim.report.moments import events
from swarmsim.report.panels import run_label, station_labels
from swarmsim.report.scene import (
    bar_end,
    delivered,
    extent_m,
    link_quality,
    running_totals,
    smooth_steps,
    stays,
    tracks_m,
    working,
)
from swarmsim.report.shortfalls import short_stations
from swarmsim.report.style import ALARM, COLOUR_MAP, COLOURS, INK, MUTED, colour, new_figure, plain, styled
from swarmsim.report.wording import time_text
from swarmsim.runs.outcome import MOUNTED_NOTE, Outcome

_FRAMES = 120
_FRAME_MS = 80
_LAST_FRAME_MS = 1500
_TRAIL_SLOTS = 60
_CASING = withStroke(linewidth=2.6, foreground=INK)
_NAMED_BARS = 24
_MAP_IN = np.array([3.75, 3.05])


def replay_gif(outcome: Outcome) -> bytes:
    """At most `_FRAMES` evenly spaced slots, from the first to the last, for an outcome that has a run."""
    with styled():
        frames = list(_frames(outcome.planner, outcome.described_run))
    palette = _palette(frames)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    content = io.BytesIO()
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(content, "GIF", save_all=True, append_images=rest, duration=durations if rest else durations[0], loop=0)
    return content.getvalue()


def _palette(frames: list[Image.Image]) -> Image.Image:
    """One palette for all frames, so that what stands still is stored once and does not flicker."""
    samples = np.vstack([np.asarray(frame) for frame in frames[:: 1 + len(frames) // 4]]).reshape(-1, 3)
    inked = Image.fromarray(samples[None, samples.min(axis=1) < 250]).quantize(200, Image.Quantize.FASTOCTREE)
    exact = b"".join(bytes.fromhex(code[1:]) for code in ("#ffffff", INK, ALARM, *COLOURS))
    palette = Image.new("P", (1, 1))
    palette.putpalette(exact + bytes(inked.getpalette() or []))
    return palette


def _frames(name: str, run: Run) -> Iterator[Image.Image]:
    """What never changes is drawn once, and each frame adds the rest to a copy of it."""
    scenario = run.scenario
    figure = new_figure(4.0, 6.8, dpi=120)
    figure.set_layout_engine(None)
    score = "" if run.violations else f": {plain(score_text(run))}"
    title = f"{plain(scenario.name, 24)}, {run_label(name, run, 20)}{score}"
    figure.text(0.015, 0.95, title, fontsize=9.5, weight="bold", color=ALARM if run.violations else INK)
    if run.plan.mounted.any():
        figure.text(0.015, 0.008, MOUNTED_NOTE, fontsize=6, color=MUTED)
    caption = figure.text(0.015, 0.905, "", animated=True)
    width, height = _MAP_IN / figure.get_size_inches()
    sky = _Map(figure.add_axes((0.085, 0.125, width, height)), run)
    scale = figure.add_axes((0.79, 0.125, 0.19, 0.022))
    figure.colorbar(sky.links, scale, orientation="horizontal", label=f"{sky.quality.name} ({sky.quality.unit})")
    bars = _Bars(figure.add_axes((0.79, 0.28, 0.19, 0.607)), run)
    canvas = cast(FigureCanvasAgg, figure.canvas)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    slots = scenario.time.slots
    linger = min(slots / 8, 15 + 3 * slots / _FRAMES)
    happenings = list(events(run))
    for slot in np.linspace(0, slots - 1, min(slots, _FRAMES)).round().astype(int).tolist():
        report_progress(f"drawing slot {slot:,} of {slots:,}")
        news = [event["brief"] for event in happenings if 0 <= slot - event["slot"] <= linger]
        now = time_text(slot * scenario.time.slot_s, scenario)
        caption.set_text(f"{now}    {plain(' '.join(news), 90)}")
        canvas.restore_region(background)
        for artist in (caption, *sky.at(slot), *bars.at(slot)):
            figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


class _Map:
    """Trails, links, stations and UAVs. A ring on a served station shows the link of a UAV that is right above it."""

    def __init__(self, axes: Axes, run: Run) -> None:
        self._run = run
        self._steps = smooth_steps(run)
        self._stays = stays(run)
        self._working = working(run)
        self.quality = link_quality(run)
        self._tracks_m = tracks_m(run, self._steps)
        extent = extent_m([run])
        in_per_m = (_MAP_IN / np.ptp(extent, axis=0)).min()
        draw_ground(axes, run.scenario, extent.mean(axis=0) + np.outer([-0.5, 0.5], _MAP_IN / in_per_m))
        if keys := draw_planned(axes, run):
            axes.legend(list(keys.values()), list(keys), loc="lower right")
        self._labels = label_stations(axes, run, self._stays, 72 * in_per_m, gap_pt=8.5)
        colours = [colour(uav) for uav in range(len(self._tracks_m))]
        self._past = LineCollection([], colors=colours, linewidths=0.9, alpha=0.45)
        self._trails = LineCollection([], colors=colours, linewidths=1.8)
        self.links = LineCollection([], cmap=COLOUR_MAP, norm=Normalize(*self.quality.ends))
        for lines in (self._past, self._trails, self.links):
            axes.add_collection(lines, autolim=False)
        self._rings = axes.scatter([], [], 170 if len(colours) <= 4 else 100, "none", lw=1.8, path_effects=[_CASING])
        self._stations = axes.scatter([], [], station_size_pt(run.scenario) ** 2, INK, marker="s", linewidths=0)
        east, north = self._tracks_m[:, 0].T
        self._uavs = axes.scatter(east, north, 70 if len(colours) <= 4 else 36, colours, edgecolors="white")
        self._lost = axes.scatter([], [], 70, ALARM, marker="X", edgecolors="white", linewidths=0.6)
        for label in self._labels.values():
            label.set_animated(True)
        self._uavs.set_animated(True)

    def at(self, slot: int) -> list[Artist]:
        present = [stay for stay in self._stays if stay.first <= slot < stay.end]
        walks_m = self._run.station_tracks_m
        places: dict[int, Any] = {
            stay.station: stay.xy_m if walks_m is None else tuple(walks_m[slot, stay.station]) for stay in present
        }
        now = slot * self._steps + 1
        self._past.set_segments(list(self._tracks_m[:, :now]))
        trail = min(self._tracks_m.shape[1] // 12, _TRAIL_SLOTS * self._steps)
        self._trails.set_segments(list(self._tracks_m[:, max(0, now - trail) : now]))
        self._show_links(slot, places)
        self._stations.set_offsets(np.reshape(list(places.values()), (-1, 2)))
        position_m = self._run.trace.position_m[:, slot]
        alive = self._working[:, slot]
        self._uavs.set_offsets(np.where(alive[:, None], position_m, np.nan))
        self._lost.set_offsets(position_m[~alive])
        labels = {stay.station: self._labels[stay] for stay in present if stay in self._labels}
        for station, label in labels.items():
            label.xy = places[station]
        marks = [self._stations, self._uavs, self._lost]
        return [self._past, self._trails, self.links, self._rings, *labels.values(), *marks]

    def _show_links(self, slot: int, places: dict[int, Any]) -> None:
        """A smaller share of the slot is a thinner line, and one under a fifth has no ring."""
        deliveries = self._run.deliveries
        now = slice(*np.searchsorted(deliveries.slot, [slot, slot + 1]))
        served_m = np.reshape([places[station] for station in deliveries.station[now]], (-1, 2))
        serving_m = self._run.trace.position_m[deliveries.uav[now], slot]
        shares = deliveries.share[now]
        self.links.set_segments(list(np.stack([serving_m, served_m], axis=1)))
        self.links.set_array(self.quality.values[now])
        self.links.set_linewidth(np.maximum(1.8 * np.sqrt(shares), 0.4).tolist() or 0)
        self.links.set_path_effects([_CASING] if (shares == 1).all() else [])
        ringed = shares >= 0.2
        self._rings.set(offsets=served_m[ringed], edgecolor=self.links.to_rgba(self.quality.values[now][ringed]))


class _Bars:
    """Each station's data so far, over a pale bar for all that it will get, and a mark at what it needs."""

    def __init__(self, axes: Axes, run: Run) -> None:
        self._deliveries = run.deliveries
        self._count = run.scenario.all_stations.count
        self._running_totals = running_totals(run)
        _, unit = delivered(run)
        final = self._totals(run.scenario.time.slots - 1)
        thickness = 0.7 if self._count <= _NAMED_BARS else 1.0
        self._edges = (np.arange(self._count)[:, None] + [-thickness / 2, thickness / 2]).ravel()
        look: dict[str, Any] = {"orientation": "horizontal", "fill": True, "linewidth": 0}
        axes.stairs(final, self._edges, color="#dfe5ec", **look)
        self._bars = axes.stairs(final, self._edges, color="#44546a", animated=True, **look)
        self._needs: list[Artist] = []
        if (owed := run.scenario.all_stations.data_mbit) is not None:
            colours = np.where(np.isin(np.arange(self._count), short_stations(run)), ALARM, INK).tolist()
            self._needs = [axes.vlines(owed, self._edges[::2], self._edges[1::2], colours, linewidth=1.2)]
        label = "Data received" if owed is None else "Data and need"
        axes.set(ylim=(self._count - 0.4, -0.6), xlim=(0, 1.02 * bar_end(run)), xlabel=f"{label} ({unit})")
        axes.grid(False)
        if self._count <= _NAMED_BARS:
            axes.set_yticks(range(self._count), station_labels(run.scenario, 12))
        else:
            axes.set_ylabel("Station")

    def _totals(self, slot: int) -> Array:
        """By the end of a slot, with a zero for the gap between each two bars."""
        so_far = self._deliveries.slot <= slot
        totals = np.zeros(2 * self._count - 1)
        np.maximum.at(totals, 2 * self._deliveries.station[so_far], self._running_totals[so_far])
        return totals

    def at(self, slot: int) -> list[Artist]:
        self._bars.set_data(self._totals(slot))
        return [self._bars, *self._needs]
