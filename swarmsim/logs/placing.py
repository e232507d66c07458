"""From a log's fixes to points in the scenario's plane, with heights as its plans give them."""

from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.engine.run import Run
from swarmsim.logs.fixes import Fixes
from swarmsim.runs.tracks import HEIGHT_ALLOWANCE_M
from swarmsim.scenario.types import Scenario
from swarmsim.sites import to_metres

_ELSEWHERE_M = 1000.0  # a log that keeps this far from the box around the plan and its stations is of another place
_OTHER_DATUM_M = 50.0
_LEAST_HEIGHT_M = 0.1  # on flat ground; a landed vehicle's barometer may read below zero


@dataclass(frozen=True, eq=False)
class PlacedLog:
    """Points [fix, 3] at times [fix] on the log's clock. `has_heights` is false where they are only a stand-by."""

    time_s: Array
    points_m: Array
    has_heights: bool

    def at(self, time_s: Array) -> Array:
        return np.stack([np.interp(time_s, self.time_s, axis) for axis in self.points_m.T], axis=-1)

    def distances_m(self, offsets_m: Array) -> Array:
        offsets_m = offsets_m if self.has_heights else offsets_m[..., :2]
        return np.sqrt(np.einsum("...i,...i", offsets_m, offsets_m))


def place(fixes: Fixes, run: Run, uav: int, warnings: list[str]) -> PlacedLog:
    """Raises `InputError` for a log from another place."""
    xy_m = _near_mission(fixes, run)
    heights_m: Array | None
    if run.scenario.base and "home" in fixes.heights_m:  # home is the pad, and a barometer is surer than a receiver
        heights_m = fixes.heights_m["home"] + run.scenario.pads_m[uav, 2]
    else:
        heights_m = _heights_m(fixes, xy_m, run.scenario, run.trace.altitude_m[uav], warnings)
    if heights_m is None:
        return PlacedLog(fixes.time_s, np.column_stack([xy_m, np.zeros(len(xy_m))]), False)
    planned_m = run.trace.altitude_m[uav]
    if (off_m := max(heights_m.min() - planned_m.max(), planned_m.min() - heights_m.max())) > _OTHER_DATUM_M:
        warnings.append(f"All heights are {off_m:.0f} m or more from the planned ones. Check what they are above.")
    if run.scenario.terrain is None and run.scenario.base is None:
        heights_m = np.maximum(heights_m, _LEAST_HEIGHT_M)
    return PlacedLog(fixes.time_s, np.column_stack([xy_m, heights_m]), True)


def in_plane(place: Array, in_degrees: bool, scenario: Scenario) -> Array:
    """A log's places [fix, 2] in the scenario's metres."""
    if not in_degrees:
        return place
    if (origin_deg := scenario.stations.origin_deg) is None:
        raise InputError(
            f"has latitudes and longitudes, but {scenario.source} does not say where on Earth it is. Set "
            "stations.origin_deg, the place of the point (0, 0). `swarmsim score` takes --origin LATITUDE LONGITUDE."
        )
    pieces = np.array_split(place, len(place) // 100_000 + 1)  # the projection goes through Python lists
    return np.vstack([to_metres(piece[:, 0], piece[:, 1], origin_deg) for piece in pieces])


def _near_mission(fixes: Fixes, run: Run) -> Array:
    scenario = run.scenario
    xy_m = in_plane(fixes.place, fixes.in_degrees, scenario)
    mission_m = np.vstack([run.trace.position_m.reshape(-1, 2), scenario.stations.xy_m])
    away_m = np.linalg.norm(xy_m - np.clip(xy_m, mission_m.min(axis=0), mission_m.max(axis=0)), axis=1)
    if away_m.min() > _ELSEWHERE_M:
        first, second = fixes.place[away_m.argmin()]
        where = (
            f"latitude {first:.5f}, longitude {second:.5f}"
            if fixes.in_degrees
            else f"x {first:.0f} m, y {second:.0f} m"
        )
        raise InputError(
            f"is a log from another place. Its {len(xy_m):,} fixes over {np.ptp(fixes.time_s):.0f} s are all "
            f"{away_m.min() / 1000:,.1f} km or more from the mission, the nearest at {where}. Give a log of this run."
        )
    return xy_m


def _heights_m(fixes: Fixes, xy_m: Array, scenario: Scenario, planned_m: Array, warnings: list[str]) -> Array | None:
    """Plans are above sea level with terrain, and otherwise above the ground, for which home stands."""
    heights_m = fixes.heights_m
    terrain = scenario.terrain
    ground_m = scenario.ground_m(xy_m)
    if terrain is None and "home" in heights_m:
        return heights_m["home"]
    if terrain is not None and "sea" in heights_m:
        grounded = "home" in heights_m and abs(heights_m["home"][0]) < 1 and terrain.known(xy_m[0])
        if grounded and abs(above_m := heights_m["sea"][0] - ground_m[0]) > HEIGHT_ALLOWANCE_M:
            warnings.append(
                f"Before take-off, the height above sea level is {above_m:+.0f} m from the terrain's. "
                "Heights above the ground may be wrong by as much."
            )
        return heights_m["sea"]
    if "ground" in heights_m:
        return heights_m["ground"] + ground_m
    # What is left needs a guess, which must at least bring the flight near to its planned height.
    as_planned = "" if terrain is None else "The heights name no datum, and were taken to be above sea level."
    guesses = {as_planned: heights_m["unstated"]} if "unstated" in heights_m else {}
    if rising_m := [values - values[0] for values in heights_m.values()]:
        guesses["Heights were measured from the first fix, which was taken to be on the ground."] = (
            rising_m[0] + ground_m[0]
        )
    slack_m = scenario.fleet.altitude_m / 2
    for guess, values in guesses.items():
        if planned_m.min() - slack_m < values.max() < planned_m.max() + slack_m:
            warnings += [guess] if guess else []
            return values
    fault = "The heights have no datum that fits the plan" if heights_m else "The log has no heights"
    warnings.append(f"{fault}, so the planned ones were used. In a CSV log, name them altitude_agl_m.")
    return None
