"""A fixed wing's launch. ArduPlane ignores the place of the take-off item, and keeps its heading up to the height."""

import numpy as np

from swarmsim.export.clearance import heights_m, zones_entered
from swarmsim.export.mission import Mission
from swarmsim.export.plane import Plane

HEADING_STEP_DEG = 10

_HAND_M = 2.0  # the height of a launch


def climb_out_m(mission: Mission) -> float:
    assert isinstance(mission.autopilot, Plane)
    course = mission.course
    return mission.autopilot.climb_out_m(course.take_off_m[2] - mission.home_m[2], course.lead_in[0].speed_mps)


def blocked_headings_deg(mission: Mission) -> list[int]:
    """The headings on which the climb, or the leg from its top to the first waypoint, meets a zone or the ground.

    A real climb may be steeper than the fleet's, so one of half the length is checked too.
    """
    scenario = mission.scenario
    course = mission.course
    least_m = 0.0, min(scenario.fleet.min_altitude_m, course.take_off_m[2] - mission.home_m[2]) / 2
    blocked = []
    for heading_deg in range(0, 360, HEADING_STEP_DEG):
        ahead = np.array([np.sin(np.radians(heading_deg)), np.cos(np.radians(heading_deg))])
        for length_m in climb_out_m(mission) * np.array([1.0, 0.5]):
            top_m = np.append(mission.home_m[:2] + ahead * length_m, course.take_off_m[2])
            line_m = np.array([np.add(mission.home_m, (0, 0, _HAND_M)), top_m, course.lead_in[0].end_m])
            if zones_entered(line_m, scenario) or (heights_m(line_m, scenario)[0] < least_m).any():
                blocked.append(heading_deg)
                break
    return blocked


def sectors_text(headings_deg: list[int]) -> str:
    """Such as "350° to 20°, 90°", for some of the headings that are checked."""
    given = set(headings_deg)
    sectors = []
    for first in headings_deg:
        if (first - HEADING_STEP_DEG) % 360 in given:
            continue
        last = first
        while (last + HEADING_STEP_DEG) % 360 in given:
            last = (last + HEADING_STEP_DEG) % 360
        sectors.append(f"{first}°" if first == last else f"{first}° to {last}°")
    return ", ".join(sectors)
