"""One vehicle: what it last said, and the few things that it is ever told."""

import math
from collections import deque
from typing import Any

import numpy as np

from swarmsim.autopilot import clock
from swarmsim.autopilot.link import Link
from swarmsim.autopilot.twins import TwinWatch
from swarmsim.base.arrays import Array
from swarmsim.logs.fixes import GOOD_FIX
from swarmsim.logs.telemetry import START_MARK
from swarmsim.scenario.types import Scenario
from swarmsim.sites import to_degrees, to_metres

GUIDED = 4  # ArduCopter's number for the mode

_RATES_HZ = {"GLOBAL_POSITION_INT": 10, "HEARTBEAT": 4, "GPS_RAW_INT": 2, "SYS_STATUS": 2, "HOME_POSITION": 0.5}
# A set bit tells the vehicle to ignore a field of a setpoint.
_WITHOUT_YAW = 0b1100_0000_0000
_VELOCITY_ALONE = 0b1101_1100_0111


class Vehicle:
    """Once `engaged`, it is `released` by any mode but GUIDED, and nothing is ever sent to it again."""

    def __init__(self, uav: int, link: Link, scenario: Scenario) -> None:
        assert scenario.stations.origin_deg is not None
        self.uav = uav
        self.link = link
        self.mavlink = link.mavlink
        self.name = f"UAV {uav} ({link.address})"
        self.engaged = self.released = False
        self.landing = False  # whether it has been told to land
        self.systems: list[int] = []  # every autopilot that was heard on the link; the first is this vehicle
        self.latest: dict[str, Any] = {}
        self.fixes = 0  # how many positions it has sent
        self.parameters: dict[str, float] = {}
        self.results: dict[int, int] = {}  # for each command, how it was answered
        self._heard_s: dict[str, float] = {}
        self._target = 0, 0
        self._origin_deg = scenario.stations.origin_deg
        self._above_sea = scenario.terrain is not None
        self._twins = TwinWatch()
        self._boot_offsets_s: deque[float] = deque(maxlen=30)

    def listen(self) -> None:
        for message in self.link.receive():
            kind = message.get_type()
            sender = message.get_srcSystem(), message.get_srcComponent()
            is_autopilot = kind == "HEARTBEAT" and message.autopilot != self.mavlink.MAV_AUTOPILOT_INVALID
            if is_autopilot and sender[0] not in self.systems:
                self._target = self._target if self.systems else sender
                self.systems.append(sender[0])
            if self.systems and sender == self._target:
                self._take(kind, message)

    def _take(self, kind: str, message: Any) -> None:
        self.latest[kind] = message
        self._heard_s[kind] = clock.now_s()
        match kind:
            case "HEARTBEAT" if self.engaged and not self.guided:
                self.released = True
            case "GLOBAL_POSITION_INT":
                self._boot_offsets_s.append(message.time_boot_ms / 1e3 - clock.now_s())
                self._twins.add(message)
                self.fixes += 1
            case "PARAM_VALUE":
                self.parameters[message.param_id] = message.param_value
            case "COMMAND_ACK":
                self.results[message.command] = message.result

    def age_s(self, kind: str) -> float:
        """How long ago a kind of message last came."""
        return clock.now_s() - self._heard_s.get(kind, -math.inf)

    @property
    def company(self) -> str | None:
        """What shows that a second vehicle is on this link, with the remedy."""
        if len(self.systems) > 1:
            return f"carries the system ids {self.systems}. Give each vehicle an address of its own."
        if self._twins.sees_twins:
            return (
                f"carries two vehicles that share the system id {self.systems[0]}, since its clock or its place jumps "
                "back and forth. Give each vehicle an address and a SYSID_THISMAV of its own."
            )
        return None

    @property
    def guided(self) -> bool:
        return bool(self.latest["HEARTBEAT"].custom_mode == GUIDED)

    @property
    def armed(self) -> bool:
        return bool(self.latest["HEARTBEAT"].base_mode & self.mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def flying(self) -> bool:
        """ArduCopter calls itself active when it is off the ground and in no failsafe."""
        return self.armed and self.latest["HEARTBEAT"].system_status == self.mavlink.MAV_STATE_ACTIVE

    @property
    def in_failsafe(self) -> bool:
        return bool(self.latest["HEARTBEAT"].system_status > self.mavlink.MAV_STATE_ACTIVE)

    @property
    def has_fix(self) -> bool:
        position = self.latest.get("GLOBAL_POSITION_INT")
        receiver = self.latest.get("GPS_RAW_INT")
        return bool(position and receiver and (position.lat or position.lon) and receiver.fix_type >= GOOD_FIX)

    @property
    def point_m(self) -> Array:
        """[3]: east, north, and the height above sea level with terrain, or else above home."""
        position = self.latest["GLOBAL_POSITION_INT"]
        up_mm = position.alt if self._above_sea else self._above_home_mm
        return np.append(self._in_plane_m(position.lat, position.lon), up_mm / 1e3)

    @property
    def datum_m(self) -> float:
        """How far above sea level the zero of its heights is."""
        return 0.0 if self._above_sea else self.home_above_sea_m

    @property
    def home_above_sea_m(self) -> float:
        return float(self.latest["GLOBAL_POSITION_INT"].alt - self._above_home_mm) / 1e3

    @property
    def _above_home_mm(self) -> float:
        """Arming moves home to where the vehicle stands, so the home that it reports before then does not count."""
        return self.latest["GLOBAL_POSITION_INT"].relative_alt if self.armed else 0.0

    @property
    def home_m(self) -> Array:
        """[3]: the home that it has in flight, in the terms of `point_m`."""
        if not self.armed:
            return self.point_m
        home = self.latest["HOME_POSITION"]
        return np.append(self._in_plane_m(home.latitude, home.longitude), home.altitude / 1e3 * self._above_sea)

    def _in_plane_m(self, lat_e7: int, lon_e7: int) -> Array:
        return to_metres(lat_e7 / 1e7, lon_e7 / 1e7, self._origin_deg)

    @property
    def speed_mps(self) -> float:
        position = self.latest["GLOBAL_POSITION_INT"]
        return math.hypot(position.vx, position.vy, position.vz) / 100

    @property
    def last_words(self) -> str:
        """The vehicle's latest message to its operator, as a sentence to add to one of ours."""
        return f' It said: "{self.latest["STATUSTEXT"].text}".' if self.age_s("STATUSTEXT") < 40 else ""

    def _send(self, kind: str, *fields: Any) -> None:
        if not self.released:
            getattr(self.link.codec, f"{kind}_send")(*fields)

    def call(self) -> None:
        """Say that we are there, to a peer that cannot otherwise know where to send."""
        self._send("heartbeat", self.mavlink.MAV_TYPE_GCS, self.mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)

    def ask_for_telemetry(self) -> None:
        """Intervals last until the next boot, whereas a request for streams may be saved as parameters."""
        for name, rate_hz in _RATES_HZ.items():
            kind = getattr(self.mavlink, f"MAVLINK_MSG_ID_{name}")
            self.command(self.mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, kind, 1e6 / rate_hz)

    def ask_for_parameter(self, name: str) -> None:
        self._send("param_request_read", *self._target, name.encode(), -1)

    def command(self, command: int, *parameters: float) -> None:
        self._send("command_long", *self._target, command, 0, *parameters, *[0] * (7 - len(parameters)))

    def take_off(self, altitude_m: float) -> None:
        """The command takes a height above home, whatever the plan's datum is."""
        above_home_m = altitude_m - self.point_m[2] + self.latest["GLOBAL_POSITION_INT"].relative_alt / 1e3
        self.command(self.mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, above_home_m)

    def land(self) -> None:
        """It descends where it is, in a mode of its own, and disarms on the ground."""
        self.landing = True
        self.command(self.mavlink.MAV_CMD_NAV_LAND)

    def steer(self, point_m: Array, velocity_mps: Array, accel_mps2: Array) -> None:
        """Each is east, north and up."""
        lat_e7, lon_e7 = (round(angle * 1e7) for angle in to_degrees(point_m[:2], self._origin_deg).tolist())
        north_east_down = (value for east, north, up in (velocity_mps, accel_mps2) for value in (north, east, -up))
        self._set_target(_WITHOUT_YAW, lat_e7, lon_e7, point_m[2], *north_east_down)

    def hold(self) -> None:
        """Brake and hover. This needs no change of mode, and no position that could be out of date."""
        self._set_target(_VELOCITY_ALONE, *[0] * 9)

    def _set_target(self, ignored: int, *values: float) -> None:
        mavlink = self.mavlink
        frame = mavlink.MAV_FRAME_GLOBAL_INT if self._above_sea else mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT
        self._send("set_position_target_global_int", 0, *self._target, frame, ignored, *values, 0, 0)

    @property
    def boot_offset_s(self) -> float:
        """How far its clock is ahead of ours. The quickest of the latest fixes tells best."""
        return max(self._boot_offsets_s)

    def mark_start(self, start_s: float) -> float:
        """When the mission started on the vehicle's clock. That is logged, and not sent, unless it was before boot."""
        boot_ms = round((start_s + self.boot_offset_s) * 1e3)
        codec = self.link.codec
        if boot_ms >= 0:
            self.link.record(codec.named_value_int_encode(boot_ms, START_MARK.encode(), self.uav).pack(codec))
        return boot_ms / 1e3
