"""What paper.py draws that a comparison does not."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.cluster.vq import kmeans2

from planners.circular.clusters import clusters
from swarmsim import Scenario
from swarmsim.base.arrays import Array
from swarmsim.flights.types import as_points
from swarmsim.report.maps import draw_ground
from swarmsim.report.panels import add_legend
from swarmsim.report.style import COLUMN_WIDTH_IN, INK, colour, new_figure, save_figure

ITERATIONS = (1, 3)  # of K-means, in Figures 5 and 6
_GUESSES = 100
_MARGIN_M = 60
_PALETTE = 64


def first_guess_m(scenario: Scenario) -> Array:
    """Random centroids from which K-means ends at the planners' clusters, and takes more than one iteration."""
    xy_m = scenario.stations.xy_m
    rng = np.random.default_rng(scenario.seed)
    wanted_m = as_points(np.array([cluster.centre_m for cluster in clusters(scenario)]))

    def misses_m(guess_m: Array) -> tuple[float, bool]:
        early_m, late_m = (np.abs(_kmeans(xy_m, guess_m, count)[0] - wanted_m).max() for count in ITERATIONS)
        return round(late_m, 3), early_m == late_m

    return min(rng.uniform(xy_m.min(axis=0), xy_m.max(axis=0), (_GUESSES, *wanted_m.shape)), key=misses_m)


def _kmeans(xy_m: Array, guess_m: Array, iterations: int) -> tuple[Array, Array]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        return kmeans2(xy_m, guess_m.copy(), iter=iterations, minit="matrix")


def clustering(scenario: Scenario, guess_m: Array, iteration: int) -> Figure:
    """The clusters after an iteration of K-means."""
    xy_m = scenario.stations.xy_m
    low_m = xy_m.min(axis=0)
    high_m = xy_m.max(axis=0)
    centres_m, labels = _kmeans(xy_m, guess_m, iteration)
    figure = new_figure(COLUMN_WIDTH_IN, COLUMN_WIDTH_IN)
    axes = figure.subplots()
    draw_ground(axes, scenario, np.array([low_m - _MARGIN_M, high_m + _MARGIN_M]))
    axes.set_title(f"K-means, iteration {iteration}")
    for station_m, cluster in zip(xy_m, labels, strict=True):
        axes.plot(*np.transpose([station_m, centres_m[cluster]]), color=colour(cluster), linewidth=0.6)
        axes.plot(*station_m, "s", color=colour(cluster), markersize=5)
    (drawn,) = axes.plot(*guess_m.T, "o", color="none", markeredgecolor=INK, markersize=6)
    (centres,) = axes.plot(*centres_m.T, "+", color=INK, markeredgewidth=1, markersize=9)
    (stations,) = axes.plot([], [], "s", color=colour(0), markersize=5)
    add_legend(figure, {"station": stations, "first guess": drawn, "centroid": centres})
    return figure


def save_small(figure: Figure, folder: Path, name: str) -> None:
    """Write NAME.pdf, and a NAME.png with few enough colours to keep in the docs."""
    save_figure(figure, folder, name)
    with Image.open(path := folder / f"{name}.png") as image:
        small = image.convert("RGB").quantize(_PALETTE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
