"""The figure of a calibration: a row for each fit."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from swarmsim.calibration.fit import Fit
from swarmsim.report.style import INK, colour, new_figure, styled

_AXES = {
    "power": ("Battery power", "W", "Speed over the ground (m/s)"),
    "signal": ("SNR", "dB", "Distance from the station (m)"),
    "rate": ("Throughput", "Mbit/s", "Distance from the station (m)"),
}
_MOST_DOTS = 3000


def figure_png(fits: Sequence[Fit]) -> bytes:
    """Measured and predicted values along the speed or the distance, and against each other."""
    with styled():
        figure = new_figure(2.8 * len(fits))
        for fit, (left, right) in zip(fits, figure.subplots(len(fits), 2, squeeze=False), strict=True):
            _draw(fit, left, right)
        image = io.BytesIO()
        figure.savefig(image, format="png")
    return image.getvalue()


def _draw(fit: Fit, left: Axes, right: Axes) -> None:
    name, unit, along = _AXES[fit.subject]
    shown = slice(None, None, len(fit.measured) // _MOST_DOTS + 1)
    measured = fit.measured[shown]
    size = float(np.clip(3000 / len(measured), 2, 12))
    left.scatter(fit.along[shown], measured, size, INK, alpha=0.4, linewidths=0, label="Measured")
    for label, predicted, error, tint in (
        ("Before", fit.before, fit.error_before, colour(1)),
        ("After", fit.after, fit.error_after, colour(0)),
    ):
        left.scatter(fit.along[shown], predicted[shown], size, tint, linewidths=0, label=label)
        legend = f"{label}: {error:.3g} {fit.error_unit} RMS"
        right.scatter(measured, predicted[shown], size, tint, alpha=0.6, linewidths=0, label=legend)
    right.axline((measured[0], measured[0]), slope=1, color=INK, linewidth=0.6)
    left.set(xlabel=along, ylabel=f"{name} ({unit})", title=name)
    right.set(xlabel=f"Measured ({unit})", ylabel=f"Predicted ({unit})", title=f"On {fit.left_out} left out of the fit")
    for axes in (left, right):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3, markerscale=(20 / size) ** 0.5)
