"""Taking off, streaming the course, and holding."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from swarmsim.autopilot import clock
from swarmsim.autopilot.course import Course
from swarmsim.autopilot.guards import Guards
from swarmsim.autopilot.limits import fence_faults, has_drawn_fence
from swarmsim.autopilot.preflight import await_all
from swarmsim.autopilot.vehicle import GUIDED, Vehicle
from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress

_SETPOINT_S = 0.1
_LISTEN_S = 0.02  # messages are timed as they are read, so they are read more often than setpoints are sent
_ANSWER_S = 5.0
_RECHECK_S = 2.5  # after a change of mode, for a vehicle to have judged again whether it can arm
_ARRIVED_M = 1.0
_STILL_MPS = 0.5
_STALLED_S = 20.0  # a take-off that gains no metre in this time has failed
_PAUSE_S = 2.0  # after so long without a setpoint, the vehicles are about to stop by themselves
_DRIFT_S = 0.5
_LANDING_S = 90.0
_HOME_SLACK_M = 3.0  # for the drift of a barometer between the checks and the arming
_HOLD_S = 1.0, 15.0  # the order to hold is repeated for at least and at most this long


class _Stop(Exception):
    """Why all vehicles must hold."""


@dataclass
class Streamer:
    """Flies a course once. `stopped` says why it ended early, and `events` what else the operator must know."""

    vehicles: Sequence[Vehicle]
    course: Course
    guards: Guards
    tell: Callable[[str], None]
    interrupted: bool = False  # set by a signal's handler
    stopped: str | None = None
    events: list[str] = field(default_factory=list)
    starts_s: list[float] = field(default_factory=list)  # the plan's time 0, on each vehicle's clock
    _commanded: list[Vehicle] = field(default_factory=list)
    _boot_offsets_s: list[float] = field(default_factory=list)  # as they were at the mission's start
    _awake: tuple[float, Array] | None = None  # when it last looked, and the boot offsets then

    @property
    def started(self) -> bool:
        return bool(self._boot_offsets_s)

    def fly(self, wait_s: float) -> None:
        """However this ends, the vehicles are left holding or landing. Those on the ground take off first."""
        landed = [vehicle for vehicle in self.vehicles if not vehicle.flying]
        self._commanded = list(self.vehicles)
        for vehicle in self.vehicles:
            vehicle.engaged = vehicle.flying
            if has_drawn_fence(vehicle):
                self.tell(f"{vehicle.name} has fences that were not checked. It ignores any setpoint beyond them.")
        try:
            self._listen(clock.now_s())  # the checks took time, in which a pilot may have taken over
            self._check_takeovers()
            if landed:
                self._arm(landed, wait_s)
                self._climb(landed)
            self._stream()
        except (_Stop, InputError) as reason:
            self.stopped = str(reason)
        finally:
            self._hold()
        self.events += self._drifts()

    def _drifts(self) -> Iterator[str]:
        """A log is scored on its vehicle's clock, which must therefore have kept pace with the setpoints."""
        for vehicle, offset_s in zip(self.vehicles, self._boot_offsets_s, strict=False):
            if abs(drift_s := vehicle.boot_offset_s - offset_s) > _DRIFT_S:
                yield (
                    f"The clock of {vehicle.name} {'gained' if drift_s > 0 else 'lost'} {abs(drift_s):.1f} s on this "
                    "computer's, so its score is unreliable. A simulator must run in real time, and a link keep up."
                )

    def _arm(self, landed: list[Vehicle], wait_s: float) -> None:
        """None is armed until all could be, and a refusal is neither forced nor tried again."""
        mavlink = landed[0].mavlink
        homes_m = {vehicle: vehicle.home_above_sea_m for vehicle in landed}

        def await_landed(lacks: Callable[[Vehicle, bool], str | None], most_s: float) -> None:
            def watched(vehicle: Vehicle, ask: bool) -> str | None:
                self._check_takeovers()
                return lacks(vehicle, ask) if vehicle in landed else None

            await_all(self.vehicles, watched, most_s)

        def not_guided(vehicle: Vehicle, ask: bool) -> str | None:
            vehicle.engaged = vehicle.engaged or vehicle.guided
            if ask and not vehicle.engaged:
                vehicle.command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, GUIDED)
            return None if vehicle.engaged else f"has not changed to GUIDED.{vehicle.last_words}"

        def not_ready(vehicle: Vehicle, _: bool) -> str | None:
            status = vehicle.latest.get("SYS_STATUS")
            check = mavlink.MAV_SYS_STATUS_PREARM_CHECK
            failing = status and check & status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health
            unsure = clock.now_s() < guided_s + _RECHECK_S
            return f"is not ready to arm.{vehicle.last_words}" if failing or unsure else None

        def not_armed(vehicle: Vehicle, ask: bool) -> str | None:
            if ask and not vehicle.armed and mavlink.MAV_CMD_COMPONENT_ARM_DISARM not in vehicle.results:
                vehicle.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            return None if vehicle.armed else f"has not armed.{vehicle.last_words}"

        self.tell("Keep clear: the vehicles arm and take off as soon as they are ready.")
        await_landed(not_guided, _ANSWER_S)
        guided_s = clock.now_s()
        await_landed(not_ready, wait_s + _RECHECK_S)
        await_landed(not_armed, _ANSWER_S)
        fixes = {vehicle: vehicle.fixes for vehicle in landed}
        await_landed(lambda vehicle, _: None if vehicle.fixes > fixes[vehicle] else "sends no position.", _ANSWER_S)
        for vehicle, checked_m in homes_m.items():
            if abs(moved_m := vehicle.home_above_sea_m - checked_m) > _HOME_SLACK_M:
                raise _Stop(
                    f"After arming, the home of {vehicle.name} is {abs(moved_m):.0f} m "
                    f"{'above' if moved_m > 0 else 'below'} the place that was checked. Leave the vehicle where it "
                    "stands, and restart it if a ground station has set its home."
                )

    def _climb(self, landed: list[Vehicle]) -> None:
        hover_m = self.course.approach.position_m[:, 0]
        began_s = gained_s = asked_s = clock.now_s()
        least_m = np.inf

        def wanted_m(index: int) -> Array:
            """Anywhere up to its place."""
            return np.append(hover_m[index, :2], min(self.vehicles[index].point_m[2], hover_m[index, 2]))

        while True:
            self._check_takeovers()
            self._guard(wanted_m)
            left_m = np.abs([vehicle.point_m[2] for vehicle in self.vehicles] - hover_m[:, 2])
            if left_m.max() < _ARRIVED_M and all(vehicle.speed_mps < _STILL_MPS for vehicle in landed):
                return
            if left_m.sum() < least_m - 1:
                least_m = left_m.sum()
                gained_s = clock.now_s()
            elif clock.now_s() - gained_s > _STALLED_S:
                slowest = self.vehicles[left_m.argmax()]
                raise _Stop(f"{slowest.name} stays {left_m.max():.0f} m from its height.{slowest.last_words}")
            if asked_s <= clock.now_s() < began_s + _ANSWER_S:
                asked_s += 1
                for vehicle, point_m in zip(self.vehicles, hover_m, strict=True):
                    if vehicle in landed and vehicle.mavlink.MAV_CMD_NAV_TAKEOFF not in vehicle.results:
                        vehicle.take_off(point_m[2])
            report_progress(f"taking off: {left_m.max():.0f} m to go")
            self._listen(clock.now_s() + _SETPOINT_S)

    def _stream(self) -> None:
        course = self.course
        vehicles = self.vehicles
        zero_s = clock.now_s() - course.begin_s

        def wanted_m(index: int) -> Array:
            """Where it should have been when its latest fix came."""
            return course.state(clock.now_s() - zero_s - vehicles[index].age_s("GLOBAL_POSITION_INT"))[0][index]

        while not self._is_over(time_s := clock.now_s() - zero_s):
            if time_s >= 0 and not self.started:
                self._boot_offsets_s = [vehicle.boot_offset_s for vehicle in vehicles]
                self.starts_s = [vehicle.mark_start(zero_s - course.first_s) for vehicle in vehicles]
            for vehicle in [vehicle for vehicle in self._commanded if vehicle.released]:
                self._commanded.remove(vehicle)
                if not vehicle.landing:
                    self.events.append(f"{vehicle.name} left GUIDED at {time_s:.1f} s, and was sent nothing more.")
                    self.tell(self.events[-1])
            if not (self._commanded or any(vehicle.landing for vehicle in vehicles)):
                raise _Stop("Every vehicle has left GUIDED.")
            self._guard(wanted_m)
            for vehicle, *state in zip(vehicles, *course.state(clock.now_s() - zero_s), strict=True):
                vehicle.steer(*state)
            for vehicle, land_s in zip(vehicles, course.land_s, strict=True):
                if time_s >= land_s and vehicle in self._commanded:
                    vehicle.land()
            report_progress(f"flying: {time_s:.0f} of {course.mission.duration_s:g} s")
            self._listen(zero_s + time_s + _SETPOINT_S)
            self._check_pause()

    def _is_over(self, time_s: float) -> bool:
        """The logs go on until the vehicles that are landing have disarmed."""
        if any(vehicle.landing and vehicle.armed for vehicle in self.vehicles):
            return time_s > self.course.end_s + _LANDING_S
        return time_s >= self.course.end_s or (self.started and not self._commanded)

    def _check_takeovers(self) -> None:
        """Before the course begins, one pilot's change of mode calls the whole flight off."""
        self._check_interrupt()
        self._check_pause()
        for vehicle in self.vehicles:
            if vehicle.company:
                raise _Stop(f"{vehicle.name} {vehicle.company}")
            if vehicle.released:
                raise _Stop(f"{vehicle.name} left GUIDED before the start, and was sent nothing more.")

    def _check_interrupt(self) -> None:
        if self.interrupted:
            raise _Stop("The flight was interrupted.")

    def _check_pause(self) -> None:
        """The vehicles' clocks show a pause that this computer's own has missed, as that of a virtual machine may."""
        offsets_s = np.array([vehicle.boot_offset_s for vehicle in self.vehicles])
        looked_s, before_s = self._awake or (clock.now_s(), offsets_s)
        self._awake = clock.now_s(), offsets_s
        if (paused_s := max(clock.now_s() - looked_s, (offsets_s - before_s).max())) > _PAUSE_S:
            raise _Stop(f"This computer was too busy, or asleep, and sent no setpoint for {paused_s:.1f} s.")

    def _guard(self, wanted_m: Callable[[int], Array]) -> None:
        self._check_interrupt()
        for fault in self.guards.faults(self.vehicles, wanted_m):
            raise _Stop(fault)
        for index, vehicle in enumerate(self.vehicles):
            if not vehicle.released:
                for fault in fence_faults(vehicle, index, self.course):
                    raise _Stop(f"{vehicle.name} now {fault}")

    def _listen(self, until_s: float) -> None:
        while True:
            clock.pause(min(max(until_s - clock.now_s(), 0.0), _LISTEN_S))
            for vehicle in self.vehicles:
                vehicle.listen()
            if clock.now_s() >= until_s - 1e-6:
                return

    def _hold(self) -> None:
        """The order goes out over a silent link too, which may still work in this direction."""
        began_s = clock.now_s()
        told = not self.stopped
        while True:
            holding = [
                vehicle for vehicle in self.vehicles if vehicle.engaged and vehicle.armed and not vehicle.released
            ]
            for vehicle in holding:
                vehicle.hold()
            if not told:
                told = True
                self.tell(f"{self.stopped}{' All vehicles are told to hold.' if holding else ''}")
            held_s = clock.now_s() - began_s
            if held_s > _HOLD_S[1] or (held_s > _HOLD_S[0] and all(one.speed_mps < _STILL_MPS for one in holding)):
                return
            self._listen(clock.now_s() + _SETPOINT_S)
