"""What lies under the paths on a map: the relief and the zones, cut to the part that is shown."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import LightSource, LinearSegmentedColormap

from swarmsim.base.arrays import Array
from swarmsim.physics import Zone
from swarmsim.physics.terrain import Terrain
from swarmsim.report.wording import zone_heights_text
from swarmsim.scenario.types import Scenario

TINTS = ("#d5e5cc", "#efebd3", "#e6d5bd", "#fbf9f6")  # from low ground to high; pale, so that paths stand out

_DARKEST = 0.57  # the brightness of a slope that the light does not reach
_STEEP = 0.6  # gentle ground is exaggerated towards this slope, by `_MOST_EXAGGERATION` at most
_MOST_EXAGGERATION = 3.0
_DETAIL = 1e-5  # of the part that is shown; outlines are simplified to this, which no zoom reveals


@dataclass(frozen=True, eq=False)
class Relief:
    """A shaded picture of the ground, in bytes [row, column, RGB] with north up, and white where it is not known."""

    pixels: Array
    extent_m: Array  # [[west, south], [east, north]]
    lowest_m: float
    highest_m: float

    @property
    def label(self) -> str:
        return f"ground, {self.lowest_m:,.0f} to {self.highest_m:,.0f} m"


def relief(terrain: Terrain | None, extent_m: Array, most_pixels: int = 600) -> Relief | None:
    """The ground within an extent, lit from the north-west, `most_pixels` long. None if none of it is known."""
    if terrain is None:
        return None
    extent_m = np.clip(extent_m, *np.reshape(terrain.bounds_m, (2, 2)))
    size_m = extent_m[1] - extent_m[0]
    if not (size_m > 0).all():
        return None
    counts = np.clip(np.ceil(size_m / size_m.max() * most_pixels), 2, None).astype(int)
    east, north = (
        low + (np.arange(n) + 0.5) * size / n for low, size, n in zip(extent_m[0], size_m, counts, strict=True)
    )
    places_m = np.stack(np.meshgrid(east, north[::-1]), axis=-1)
    known = terrain.known(places_m)
    if not known.any():
        return None
    heights_m = terrain.height_m(places_m)
    lowest_m = float(heights_m[known].min())
    highest_m = float(heights_m[known].max())
    tints = LinearSegmentedColormap.from_list("ground", TINTS)((heights_m - lowest_m) / max(highest_m - lowest_m, 1.0))
    lit = tints[..., :3] * _brightness(heights_m, size_m / counts, terrain.cell_m)[..., None]
    return Relief(np.where(known[..., None], 255 * lit.clip(0, 1), 255).astype(np.uint8), extent_m, lowest_m, highest_m)


def _brightness(heights_m: Array, pixel_m: Array, cell_m: float) -> Array:
    """1 on level ground. Bilinear ground has a crease along each side of a cell, which is smoothed away."""
    from scipy.ndimage import gaussian_filter

    smooth_m = gaussian_filter(heights_m, min(0.4 * cell_m / pixel_m.max(), max(heights_m.shape) / 20), mode="nearest")
    southward, eastward = np.gradient(smooth_m, pixel_m[1], pixel_m[0])
    steep = max(float(np.quantile(np.hypot(southward, eastward), 0.98)), 1e-9)
    scale = np.clip(_STEEP / steep, 1.0, _MOST_EXAGGERATION)
    normals = np.stack([-scale * eastward, scale * southward, np.ones_like(smooth_m)], axis=-1)
    sun = LightSource(azdeg=315, altdeg=45).direction
    light = (normals @ sun / np.linalg.norm(normals, axis=-1)).clip(0) / sun[2]
    return _DARKEST + (1 - _DARKEST) * np.minimum(light, 1.1)


@dataclass(frozen=True, eq=False)
class Outline:
    """The part of a zone that is shown. Its outer rings run anticlockwise and its holes clockwise, each [corner, 2]."""

    index: int
    zone: Zone
    rings_m: list[Array]
    inside_m: tuple[float, float]  # a place for its label
    heights: str  # empty for a zone that no height clears


def outlines(scenario: Scenario, extent_m: Array, margin: float = 0.05) -> list[Outline]:
    """The zones that reach into an extent, cut off at `margin` times its longer side beyond it."""
    if not scenario.no_fly:
        return []
    import shapely

    span_m = float(np.ptp(extent_m, axis=0).max())
    frame = shapely.box(*extent_m.ravel())
    shown = []
    wider = frame.buffer(margin * span_m, join_style="mitre")
    for index, zone in enumerate(scenario.no_fly):
        part = _shape(zone, _DETAIL * span_m).intersection(wider).simplify(_DETAIL * span_m)
        pieces = [shapely.geometry.polygon.orient(piece) for piece in shapely.get_parts(part) if piece.area > 0]
        if pieces:
            rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(pieces)]
            inside = (part.intersection(frame) if part.intersects(frame) else part).point_on_surface()
            shown.append(Outline(index, zone, rings, (inside.x, inside.y), zone_heights_text(zone)))
    return shown


def _shape(zone: Zone, stray_m: float) -> Any:
    """A vast circle needs more corners than `Zone.shape` has, to look right from close by."""
    import shapely

    if zone.is_polygon:
        return zone.shape
    corners = int(np.clip(np.pi / 4 * np.sqrt(zone.radius_m / (2 * stray_m)), 8, 4000))
    return shapely.Point(zone.center_m).buffer(zone.radius_m, quad_segs=corners)
