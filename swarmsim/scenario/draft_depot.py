"""The depot that `swarmsim new --depot` names, and the slips that put it out of reach."""

from collections.abc import Sequence

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.scenario.draft_aircraft import Aircraft, aircraft_for
from swarmsim.sites import Sites, to_metres
from swarmsim.sites.cells import read_cell

_BESIDE_M = 50


def central_depot_m(xy_m: Array) -> Array:
    """Beside the site from which the farthest is about nearest. The middle itself could be in a lake."""
    middle_m = (xy_m.min(axis=0) + xy_m.max(axis=0)) / 2
    return np.round(xy_m[np.linalg.norm(xy_m - middle_m, axis=1).argmin()] + (0, _BESIDE_M))


def read_depot(typed: Sequence[str], sites: Sites, aircraft: Aircraft) -> tuple[float, float]:
    """The (lat, lon) of a depot from which the aircraft can reach a site and come back."""
    flag = f"--depot {' '.join(typed)}"
    if (origin_deg := sites.origin_deg) is None:
        raise InputError(
            f"{flag}: the sites are in metres, with no place on Earth. Name their coordinate system with --crs, or "
            "leave out --depot and write depot_m = [east, north] under [fleet]."
        )
    first, second = (read_cell(text.rstrip(",;")) for text in typed)
    if not first or not second or not {first.unit, second.unit} <= {None, "degrees"}:
        raise InputError(f"{flag}: give the latitude and the longitude in degrees, as in --depot 46.2095 6.1372.")
    lat, lon = (second.value, first.value) if first.axis == "lon" else (first.value, second.value)

    def nearest_m(lat: float, lon: float) -> float:
        if abs(lat) > 90 or abs(lon) > 360:
            return np.inf
        return float(np.linalg.norm(sites.xy_m - to_metres(lat, lon, origin_deg), axis=1).min())

    distance_m = nearest_m(lat, lon)
    reach_m = aircraft.reach_m
    kind = aircraft.airframe.kind
    if distance_m <= reach_m:
        return lat, lon - 360 * round(lon / 360)
    problem = "is no place on Earth"
    if np.isfinite(distance_m):
        problem = (
            f"is out of reach: it is {distance_m / 1000:,.0f} km from the nearest site, and a small {kind} UAV can fly "
            f"about {reach_m / 1000:.0f} km and back"
        )
    slips = [("Latitude and longitude look swapped; latitude comes first", (lon, lat))]
    for signed in ((-lat, lon), (lat, -lon), (-lat, -lon)):
        slips.append(("A sign looks wrong; south and west are negative", signed))
    slip, meant = min(slips, key=lambda slip: nearest_m(*slip[1]))
    remedy = f"The sites lie around latitude {origin_deg[0]:.4f}, longitude {origin_deg[1]:.4f}. Give a depot near them"
    if nearest_m(*meant) <= reach_m:
        remedy = f"{slip}. Try --depot {meant[0]:.10g} {meant[1]:.10g}"
    elif distance_m <= aircraft_for("fixed-wing").reach_m:
        remedy += ", or --airframe fixed-wing"
    raise InputError(f"{flag} {problem}. {remedy}.")
