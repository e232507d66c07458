"""The [[no_fly]] tables: zones that are typed in, and files of them."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.reading import read_bytes
from swarmsim.base.sizes import MAX_ZONES
from swarmsim.base.table import REQUIRED, Range, Table
from swarmsim.geo.areas import HEIGHT_KEYS, Area, Contents
from swarmsim.geo.attributes import is_empty
from swarmsim.geo.placing import ReachableRegion, zones_near
from swarmsim.physics.terrain import Terrain
from swarmsim.physics.zones import Zone
from swarmsim.scenario.places import Places

MAX_CORNERS = 100_000  # of all zones together

_SHAPES = ("center_m", "center_deg", "polygon_m", "polygon_deg", "file")
_HEIGHT = Range(-1e4, 1e7)
_NO_SEA_LEVEL = (
    "a height is above sea level, which is unknown without [terrain], so the zone goes on without that limit"
)


def read_zones(
    root: Table,
    folder: Path,
    places: Places,
    points_m: Array,
    heights_m: tuple[float, float],
    terrain: Terrain | None,
    reach_m: float,
) -> tuple[tuple[Zone, ...], tuple[str, ...]]:
    """The zones, and notes on them.

    A file's zones are kept if they are within `reach_m` of the mission's places `points_m`, and within `heights_m`
    above the ground. Those that are typed in are all kept.
    """
    zones: list[Zone] = []
    notes: list[str] = []
    for table in root.tables("no_fly", MAX_ZONES):
        table.allow((*_SHAPES, "radius_m", "name", *HEIGHT_KEYS))
        if len(shapes := [key for key in _SHAPES if key in table]) > 1:
            table.refuse(shapes[1], table.get(shapes[1]), f"this zone has {shapes[0]}. Give each its own [[no_fly]].")
        if "radius_m" in table and shapes and not shapes[0].startswith("center"):
            table.refuse("radius_m", table.get("radius_m"), f"only a circle has one. Remove it, or {shapes[0]}.")
        if "file" not in table:
            zones.append(_typed(table, places, terrain, notes))
        elif places.origin_deg is None:
            table.refuse("file", table.get("file"), "the stations have no place on Earth. Set stations.origin_deg.")
        else:
            zones += _from_file(
                table, folder, ReachableRegion(places.origin_deg, points_m, reach_m, heights_m, terrain), notes
            )
        corners = sum(len(ring) for zone in zones for ring in zone.rings_m)
        if len(zones) > MAX_ZONES or corners > MAX_CORNERS:
            raise InputError(
                f"{table.source}: {table.path} brings the mission to {len(zones):,} zones with {corners:,} corners. "
                f"The limits are {MAX_ZONES:,} and {MAX_CORNERS:,}. Keep those near the sites, or simplify them."
            )
    return tuple(zones), tuple(notes)


def zone_table(zone: Zone) -> dict[str, Any]:
    """The [[no_fly]] table that reads back as this zone."""
    rings = [ring.tolist() for ring in zone.rings_m]
    shape: dict[str, Any] = {"center_m": list(zone.center_m), "radius_m": zone.radius_m}
    if rings:
        shape = {"polygon_m": rings if len(rings) > 1 else rings[0]}
    heights = {key: getattr(zone, key) for key in HEIGHT_KEYS if math.isfinite(getattr(zone, key))}
    return ({"name": zone.name} if zone.name else {}) | heights | shape


def _heights(table: Table) -> dict[str, float]:
    heights = {key: table.number(key, REQUIRED, _HEIGHT) for key in HEIGHT_KEYS if key in table}
    if is_empty(heights):
        key = "upper_m" if is_empty({k: v for k, v in heights.items() if "amsl" not in k}) else "upper_amsl_m"
        table.refuse(key, table.get(key), "the zone would be empty. Give a top above its floor and above the ground.")
    return heights


def _typed(table: Table, places: Places, terrain: Terrain | None, notes: list[str]) -> Zone:
    heights = _heights(table)
    if terrain is None and any("amsl" in key for key in heights):
        notes.append(f"Warning: {table.source}: {table.path}: {_NO_SEA_LEVEL}.")
        heights = {key: height for key, height in heights.items() if "amsl" not in key}
    rest: dict[str, Any] = {"name": table.text("name", ""), **heights}
    if heights.get("lower_m", 1) <= 0:
        del rest["lower_m"]
    if key := places.key(table, "polygon"):
        return Zone.polygon(_rings(table, key, places), **rest)
    return Zone(places.point(table, "center"), table.number("radius_m", REQUIRED, Range(1e-3, 1e8)), **rest)


def _rings(table: Table, key: str, places: Places) -> list[Array]:
    import shapely

    match value := table.get(key):
        case [[[*_], *_], *_] if all(isinstance(ring, list) for ring in value):
            lists = value
        case [*_]:
            lists = [value]
        case _:
            table.refuse(key, value, "not a list. Give the corners, as in [[0, 0], [100, 0], [0, 100]].")
    if sum(map(len, lists)) > MAX_CORNERS:
        table.refuse(key, value, f"too many corners. Give at most {MAX_CORNERS:,}.")
    rings = [places.points(table, "polygon", ring) for ring in lists if len(ring) > 2]
    rings = [ring[:-1] if (ring[0] == ring[-1]).all() else ring for ring in rings]
    if len(rings) < len(lists) or min(map(len, rings)) < 3:
        table.refuse(key, value, "too few corners. Give at least three, in order along the edge.")
    if not (shape := shapely.Polygon(rings[0], rings[1:])).is_valid:
        fault, _, where = shapely.is_valid_reason(shape).partition("[")
        east, north = (float(number) for number in where.rstrip("]").split())
        advice = "Give the corners in order along the edge, and after the outline only holes that lie within it."
        table.refuse(key, value, f"not a polygon ({fault.lower()} at [{east:.0f}, {north:.0f}] m). {advice}")
    return rings


def _from_file(table: Table, folder: Path, reach: ReachableRegion, notes: list[str]) -> list[Zone]:
    from swarmsim.geo.zone_files import read_areas

    name = table.text("file")
    default_heights = _heights(table)
    where = f"{table.source}: {table.field('file')}"
    try:
        data = read_bytes(folder / name)
        where += f" = {name!r}"
        contents = read_areas(folder / name, data)
        if not contents.areas and not contents.unrestricted:
            others = f", only {_kinds(contents.others)}" if contents.others else ""
            raise InputError(f"holds no zones{others}. Draw each zone as a polygon.")
        near = zones_near(contents.areas, reach)
        if not near and zones_near(list(_swapped(contents.areas)), reach):
            raise InputError("its longitudes and latitudes look swapped. Save it again in its format's own order.")
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    kept: list[Zone] = []
    left_out = Counter({"beyond the UAVs' reach": len(contents.areas) - len(near)})
    caveats: Counter[str] = Counter()
    for area, zones in near:
        heights = area.heights or default_heights
        binding: dict[str, Any] | None = reach.binding(heights)
        if binding is None:
            left_out["above or below the heights flown"] += 1
            continue
        kept += [replace(zone, **binding) for zone in zones]
        caveats.update(area.caveats)
        caveats[_NO_SEA_LEVEL] += reach.terrain is None and any("amsl" in key for key in heights)
    notes += _described(name, contents, left_out, +caveats)
    return kept


def _swapped(areas: list[Area]) -> Iterator[Area]:
    for area in areas:
        if not area.keep_in and np.abs(np.vstack(area.rings)).max() <= 90:
            yield replace(area, rings=tuple(ring[:, ::-1] for ring in area.rings))


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _kinds(counts: Counter[str]) -> str:
    return ", ".join(f"{kind} ({count:,})" for kind, count in counts.items())


def _described(name: str, contents: Contents, left_out: Counter[str], caveats: Counter[str]) -> Iterator[str]:
    left_out["with no restriction"] = contents.unrestricted
    total = len(contents.areas) + contents.unrestricted
    rest = f" Left out: {_listed(left_out)}." if left_out.total() else ""
    yield f"Zones from {name}: kept {total - left_out.total():,} of {total:,}.{rest}"
    for caveat, count in caveats.items():
        yield f"{name}: in {count:,} of the zones kept, {caveat}."
    if contents.others:
        yield f"Warning: {name}: these enclose no area, and are not zones: {_kinds(contents.others)}."
