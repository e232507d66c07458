"""All that is checked before a vehicle is told to do anything. Each refusal is an `InputError`."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from swarmsim.autopilot import clock
from swarmsim.autopilot.course import Course, Stage, first_take_off_s, move
from swarmsim.autopilot.guards import Guards
from swarmsim.autopilot.limits import ENFORCED_ID, ask_for_limits, fence_faults, limit_faults, unread_limit
from swarmsim.autopilot.vehicle import Vehicle
from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.report.wording import violation_text
from swarmsim.scenario.types import Scenario
from swarmsim.sites import to_degrees

_COPTERS = "QUADROTOR", "COAXIAL", "HELICOPTER", "HEXAROTOR", "OCTOROTOR", "TRICOPTER", "DODECAROTOR", "DECAROTOR"
_LEAST_SATELLITES = 6
_MOST_HDOP = 2.0
_UNKNOWN_HDOP = 655.35
_HOVER_MPS = 2.0
_MOST_WAIT_S = 30.0  # for which a vehicle may hover over its pad, on energy that the plan has not counted
_OPTIONAL_ANSWER_S = 3.0
_LEAST_FIXES = 8  # enough to show two vehicles that share an id


def check_run(run: Run, source: object) -> None:
    """What can be refused before connecting."""
    scenario = run.scenario
    if violations := run.violations or (run.continuous or run).violations:
        raise InputError(
            f"{source} breaks a limit{'' if run.violations else ' under continuous scoring'}, so it is not flown: "
            f'{violation_text(violations[0], scenario)} Plan it again with --set time.scoring="continuous".'
        )
    if not scenario.airframe.hovers:
        raise InputError(
            f"{source} was planned for a {scenario.airframe.kind} airframe, and only copters are flown. "
            "Plan it again for an airframe that hovers, or use `swarmsim export`."
        )
    if (run.trace.status == Status.FAILED).any():
        raise InputError(f"{source}: a UAV fails and leaves the air in this run. Plan it again without that event.")
    if scenario.stations.origin_deg is None:
        raise InputError(
            f"{source} does not say where on Earth it is. "
            "Add --origin LATITUDE LONGITUDE, the place of the point (0, 0)."
        )


def check_sorties(run: Run, source: object) -> None:
    """All vehicles take off together, and once."""
    if not run.scenario.base:
        return
    remedy = "Use `swarmsim export --format qgc`, which writes a mission for each sortie."
    if not run.sorties:
        raise InputError(f"{source}: no UAV takes off in this run. Give a run with a flight.")
    uav, count = Counter(sortie.uav for sortie in run.sorties).most_common(1)[0]
    if count > 1:
        raise InputError(f"{source} has {count} sorties of UAV {uav}, and `fly` flies one for each UAV. {remedy}")
    last = max(run.sorties, key=lambda sortie: sortie.take_off_s)
    if (wait_s := last.take_off_s - first_take_off_s(run)) > _MOST_WAIT_S:
        raise InputError(
            f"{source} has sorties that take off at different times: that of UAV {last.uav} is {wait_s:g} s after the "
            f"first, and `fly` takes all off together. {remedy}"
        )


def await_all(vehicles: Sequence[Vehicle], lacks: Callable[[Vehicle, bool], str | None], wait_s: float) -> None:
    """Listen until no vehicle lacks anything. The flag is set once a second, when it is time to ask again."""
    began_s = asked_s = clock.now_s()
    while True:
        for vehicle in vehicles:
            vehicle.listen()
        if ask := clock.now_s() >= asked_s:
            asked_s = clock.now_s() + 1
        if not (faults := [f"{one.name} {fault}" for one in vehicles if (fault := lacks(one, ask))]):
            return
        if clock.now_s() - began_s > wait_s:
            raise InputError(f"After a wait of {wait_s:g} s, {faults[0]}")
        report_progress(f"waiting: {faults[0]}")
        clock.pause(0.05)


def check_vehicles(run: Run, vehicles: Sequence[Vehicle], guards: Guards, takeoff: bool, wait_s: float) -> Course:
    """Only requests for telemetry and for parameters' values are sent, and only to an ArduCopter."""
    await_all(vehicles, _lacks_heartbeat, wait_s)
    due_s = clock.now_s() + min(_OPTIONAL_ANSWER_S, wait_s)
    await_all(vehicles, lambda one, ask: _lacks_state(one, ask, run.scenario, clock.now_s() < due_s), wait_s)
    uavs = [vehicle.uav for vehicle in vehicles]
    points_m = np.array([vehicle.point_m for vehicle in vehicles])
    course = Course.of(run, uavs, points_m, np.array([not vehicle.flying for vehicle in vehicles]))
    hover_m = course.approach.position_m[:, 0]
    faults = list(guards.too_near(vehicles))
    for index, vehicle in enumerate(vehicles):
        starts_m = np.array([course.mission.position_m[index, 0], course.lead_in.position_m[index, 0]])
        found = [
            *_state_faults(vehicle, takeoff),
            *_datum_faults(vehicle, run.scenario),
            *limit_faults(vehicle, index, course),
            *fence_faults(vehicle, index, course),
        ]
        if (away_m := np.linalg.norm(starts_m - hover_m[index], axis=1)).min() > guards.max_error_m:
            lat, lon = to_degrees(starts_m[0, :2], run.scenario.stations.origin_deg or (0, 0))
            found.append(
                f"is {away_m[0]:,.0f} m from its start, at latitude {lat:.6f}, longitude {lon:.6f}, "
                f"{starts_m[0, 2]:.0f} m above {datum(run.scenario)}. "
                f"Bring it within {guards.max_error_m:g} m, or check the order of --connect."
            )
        faults += [f"{vehicle.name} {fault}" for fault in found]
    climb = move("take-off", points_m, hover_m)
    if faults := faults or [*_obstacles(run.scenario, uavs, climb, course), *_encounters(vehicles, course, guards)]:
        raise InputError("\n".join(["Nothing was flown.", *faults]))
    return course


def datum(scenario: Scenario) -> str:
    return "each vehicle's home" if scenario.terrain is None else "sea level"


def _lacks_heartbeat(vehicle: Vehicle, ask: bool) -> str | None:
    if vehicle.systems:
        _check_kind(vehicle)
        return None
    if ask and vehicle.link.calls_first:
        vehicle.call()
    return "has sent no heartbeat. Check the address, and that the vehicle is on."


def _check_kind(vehicle: Vehicle) -> None:
    mavlink = vehicle.mavlink
    beat = vehicle.latest["HEARTBEAT"]
    if vehicle.company:
        raise InputError(f"{vehicle.name} {vehicle.company}")
    is_copter = beat.type in (getattr(mavlink, f"MAV_TYPE_{name}") for name in _COPTERS)
    if not is_copter or beat.autopilot != mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
        raise InputError(
            f"{vehicle.name} is not a copter that runs ArduPilot: its heartbeat has MAV_TYPE {beat.type} and "
            f"MAV_AUTOPILOT {beat.autopilot}. For other vehicles, use `swarmsim export`."
        )


def _lacks_state(vehicle: Vehicle, ask: bool, scenario: Scenario, with_optional: bool) -> str | None:
    """`with_optional` is set for as long as parameters that a firmware may lack are waited for."""
    _check_kind(vehicle)
    if ask:
        vehicle.ask_for_telemetry()
        ask_for_limits(vehicle)
    if not (vehicle.results or vehicle.parameters):
        return f"answers no request. Check that the link carries messages both ways. {ENFORCED_ID}"
    if max(vehicle.age_s("GLOBAL_POSITION_INT"), vehicle.age_s("GPS_RAW_INT")) > 1 or vehicle.fixes < _LEAST_FIXES:
        return "sends too few positions. Check the link's speed."
    receiver = vehicle.latest["GPS_RAW_INT"]
    hdop = receiver.eph / 100
    if not vehicle.has_fix or receiver.satellites_visible < _LEAST_SATELLITES or _MOST_HDOP < hdop < _UNKNOWN_HDOP:
        return (
            f"has no good GPS fix: fix type {receiver.fix_type}, {receiver.satellites_visible} satellites, "
            f"HDOP {hdop:g}. It needs a position from a 3D fix, with {_LEAST_SATELLITES} satellites "
            f"and an HDOP of {_MOST_HDOP:g} or less."
        )
    if scenario.terrain is not None and "HOME_POSITION" not in vehicle.latest:
        return "has not said where its home is, so its heights cannot be checked against the terrain."
    if unread := unread_limit(vehicle, with_optional):
        return f"has not sent its {unread}, so its limits are not known."
    return None


def _state_faults(vehicle: Vehicle, takeoff: bool) -> Iterator[str]:
    if vehicle.in_failsafe:
        yield f"is in a failsafe. Clear that first.{vehicle.last_words}"
    elif not vehicle.flying:
        if not takeoff:
            yield "is on the ground. Fly it to its start and switch to GUIDED, or add --takeoff to arm and launch it."
    elif not vehicle.guided:
        yield "is flying in another mode than GUIDED, and is not taken from its pilot. Switch it to GUIDED."
    elif vehicle.speed_mps > _HOVER_MPS:
        yield f"is moving at {vehicle.speed_mps:.1f} m/s. Let it hover."


def _datum_faults(vehicle: Vehicle, scenario: Scenario) -> Iterator[str]:
    """Heights above sea level are safe only if the vehicle and the terrain agree on the one height that both know."""
    if scenario.terrain is None:
        return
    home_m = vehicle.home_m
    most_m = scenario.fleet.min_altitude_m / 2
    if not scenario.terrain.known(home_m[:2]):
        yield "has its home outside the run's terrain, so its heights cannot be checked. Take off nearer to the start."
    elif abs(home_m[2] - (ground_m := float(scenario.ground_m(home_m[:2])))) > most_m:
        yield (
            f"has its home {home_m[2]:.0f} m above sea level, where the terrain has {ground_m:.0f} m. "
            f"They may differ by {most_m:g} m, half of fleet.min_altitude_m. Check the datum of the elevation model."
        )


def _obstacles(scenario: Scenario, uavs: list[int], climb: Stage, course: Course) -> Iterator[str]:
    """The run was checked from its first state to its last. What comes before and after is checked here."""
    roomy = replace(scenario, fleet=replace(scenario.fleet, min_separation_m=0.9 * scenario.fleet.min_separation_m))
    for stage in (climb, course.approach, course.lead_in, course.run_out):
        for breach in stage.breaches(roomy):
            if breach.uav is not None and (
                breach.limit not in ("clearance", "altitude") or not (stage is climb or scenario.base)
            ):
                yield (
                    f"UAV {uavs[breach.uav]} would break the limit {breach.limit} on the {stage.name}. "
                    "Move the vehicle, or plan from a depot in the open, where a copter starts and ends at rest."
                )
                break


def _encounters(vehicles: Sequence[Vehicle], course: Course, guards: Guards) -> Iterator[str]:
    """A plan on flat ground takes all homes to be level, and a scenario may allow less separation than is safe."""
    for (first, one), (second, other) in combinations(enumerate(vehicles), 2):
        step_m = one.datum_m - other.datum_m
        apart_m = min(stage.separation_m(first, second, up_m) for stage in course.stages for up_m in (0.0, step_m))
        if apart_m < guards.least_separation_m:
            homes = f", whose homes differ in height by {abs(step_m):.0f} m," if abs(step_m) >= 1 else ""
            yield (
                f"{one.name} and {other.name}{homes} would pass within {apart_m:.1f} m, "
                f"under {guards.least_separation_m:g} m. Plan again with a larger fleet.min_separation_m."
            )
