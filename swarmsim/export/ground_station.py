"""Mission files for ground stations: QGroundControl's plan, and the QGC WPL 110 text that Mission Planner reads."""

import json
from typing import Any

import numpy as np

from swarmsim.export.fences import fences
from swarmsim.export.mission import Command, Item, Mission
from swarmsim.export.tracks import DEGREE_DECIMALS, on_earth

_GENERIC_FIRMWARE = 0
_FIXED_WING = 1
_QUADROTOR = 2
_RELATIVE_ALTITUDE = 1
_ABOVE_SEA = 0  # MAV_FRAME_GLOBAL, which home's row has by custom


def _plan_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": int(item.command),
        "frame": item.frame,
        "autoContinue": True,
        "params": [*item.params, *(item.place or (0, 0, 0))],
    }
    if item.place:
        entry |= {"Altitude": item.place[2], "AltitudeMode": _RELATIVE_ALTITUDE, "AMSLAltAboveTerrain": None}
    return entry


def qgc_plan(mission: Mission) -> str:
    """A .plan file, with the no-fly zones as fences."""
    scenario = mission.scenario
    made = fences(mission)
    circles = [
        {
            "version": 1,
            "inclusion": False,
            "circle": {"center": on_earth(np.array(zone.center_m), scenario).tolist(), "radius": zone.radius_m},
        }
        for zone in made.circles
    ]
    polygons = [
        {"version": 1, "inclusion": inclusion, "polygon": on_earth(ring_m, scenario).tolist()}
        for inclusion, rings_m in ((False, made.outside_m), (True, made.inside_m))
        for ring_m in rings_m
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "swarmsim",
        "geoFence": {"version": 2, "circles": circles, "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_FIRMWARE,
            "vehicleType": _QUADROTOR if scenario.airframe.hovers else _FIXED_WING,
            "cruiseSpeed": mission.cruise_mps,
            "hoverSpeed": mission.cruise_mps,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": mission.home,
            "items": [_plan_item(number, item) for number, item in enumerate(mission.items, 1)],
        },
    }
    return json.dumps(plan, indent=2, allow_nan=False) + "\n"


def waypoint_list(mission: Mission) -> str:
    """A .waypoints file. It has no comment and no blank line, since QGroundControl rejects both."""
    home = Item(Command.WAYPOINT, (0, 0, 0, 0), mission.home)
    lines = ["QGC WPL 110"]
    for index, item in enumerate((home, *mission.items)):
        lat, lon, altitude_m = item.place or (0, 0, 0)
        head = index, int(item is home), _ABOVE_SEA if item is home else item.frame, int(item.command)
        place = f"{lat:.{DEGREE_DECIMALS}f}", f"{lon:.{DEGREE_DECIMALS}f}", f"{altitude_m:.2f}"
        params = ("NaN" if value is None else f"{value:.2f}" for value in item.params)  # PX4 takes a yaw of 0 as north
        lines.append("\t".join([*map(str, head), *params, *place, "1"]))
    return "\n".join(lines) + "\n"
