"""The shapes of a sortie's map in the briefing, in the pixels of a square drawing with north up."""

import base64
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.sight import VISIBLE_M, stretches
from swarmsim.export.tracks import rings_m
from swarmsim.scenario.types import Scenario

SIDE = 400

_LEAST_SIDE_M = 300.0
_RELIEF_PIXELS = 200
_LABEL_APART = 17.0


@dataclass(frozen=True)
class Sketch:
    scenario: Scenario
    centre_m: Array
    side_m: float

    @classmethod
    def around(cls, scenario: Scenario, xy_m: Array) -> "Sketch":
        side_m = max(1.25 * float(np.ptp(xy_m, axis=0).max()), _LEAST_SIDE_M)
        return cls(scenario, (xy_m.min(axis=0) + xy_m.max(axis=0)) / 2, side_m)

    def shapes(self, path_m: Array, hidden: Array, sites_m: Array, others_m: Array) -> dict[str, Any]:
        """`hidden` marks the points of the path [sample, 2] that are behind the ground. `sites_m` get labels."""
        home = self._pixels(path_m[0])
        others = self._pixels(others_m)
        bar_m = _round_down(self.side_m / 3)
        return {
            "side": SIDE,
            "relief": self._relief(),
            "zones": [" ".join(f"M{self._line(ring_m)}Z" for ring_m in rings_m(zone)) for zone in self.scenario.no_fly],
            "path": self._line(path_m),
            "hidden": [self._line(path_m[first : last + 2]) for first, last in stretches(hidden)],
            "arrows": self._arrows(path_m),
            "home": home.tolist(),
            "sight": round(VISIBLE_M / self.side_m * SIDE, 1),
            "others": others[((others > 0) & (others < SIDE)).all(axis=1)].tolist(),
            "sites": list(zip(self._pixels(sites_m).tolist(), _labels(self._pixels(sites_m), home), strict=True)),
            "bar": round(bar_m / self.side_m * SIDE, 1),
            "bar_text": f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m",
        }

    def _pixels(self, xy_m: Array) -> Array:
        return ((xy_m - self.centre_m) * (1, -1) / self.side_m * SIDE + SIDE / 2).round(1)

    def _line(self, xy_m: Array) -> str:
        pixels = self._pixels(xy_m)
        moved = np.append(True, np.diff(pixels, axis=0).any(axis=1))
        return " ".join(f"{x:g},{y:g}" for x, y in pixels[moved].tolist())

    def _arrows(self, path_m: Array) -> list[tuple[float, float, int]]:
        """The place and the angle of a few heads along the path."""
        pixels = self._pixels(path_m)
        along = np.append(0.0, np.linalg.norm(np.diff(pixels, axis=0), axis=1).cumsum())
        found = []
        for at in np.linspace(0, along[-1], 2 + min(int(along[-1] / 130), 10))[1:-1]:
            x, y = (np.interp([at, at + 2], along, axis) for axis in pixels.T)
            found.append((round(x[0], 1), round(y[0], 1), round(math.degrees(math.atan2(y[1] - y[0], x[1] - x[0])))))
        return found

    def _relief(self) -> str | None:
        """The ground, pale and lit from the north-west, as a JPEG in base 64."""
        if self.scenario.terrain is None:
            return None
        from PIL import Image

        steps_m = ((np.arange(_RELIEF_PIXELS) + 0.5) / _RELIEF_PIXELS - 0.5) * self.side_m
        ground_m = self.scenario.ground_m(self.centre_m + np.stack(np.meshgrid(steps_m, -steps_m), axis=-1))
        southward, eastward = np.gradient(ground_m, self.side_m / _RELIEF_PIXELS)
        grey = 228 + 40 * np.tanh(southward + eastward)
        picture = io.BytesIO()
        Image.fromarray(grey.clip(0, 255).astype(np.uint8)).save(picture, "JPEG", quality=70)
        return base64.b64encode(picture.getvalue()).decode()


def _labels(sites: Array, home: Array) -> list[list[float]]:
    """Each label's centre: the nearest place beside its site that is clear of the others, or else the clearest."""
    angles = np.radians(np.arange(-45, 315, 45))
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.vstack([13 * ring, 26 * ring, 40 * ring])
    found = np.empty((0, 2))
    for site in sites:
        places = (site + offsets).clip(9, SIDE - 9)
        room = np.linalg.norm(places[:, None] - np.vstack([home, found]), axis=-1).min(axis=1)
        room = np.minimum(room, 5 + np.linalg.norm(places[:, None] - sites, axis=-1).min(axis=1))
        found = np.vstack([found, places[np.minimum(room, _LABEL_APART).argmax()]])
    return found.round(1).tolist()


def _round_down(length_m: float) -> float:
    power = 10.0 ** math.floor(math.log10(length_m))
    return max(step * power for step in (1, 2, 5) if step * power <= length_m * (1 + 1e-9))
