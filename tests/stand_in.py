"""A stand-in for an ArduCopter on loopback. It speaks just enough MAVLink, and has no flight dynamics.

It shows that `swarmsim fly` keeps to the protocol and that its guards act. It says nothing of the rate that a real
autopilot keeps.
"""

import select
import socket
import weakref
from contextlib import suppress

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from swarmsim.sites import to_degrees, to_metres

ORIGIN = (46.0, 7.0)
_SOCKETS = weakref.WeakSet()
GUIDED, LOITER, LAND = 4, 5, 9
LIMITS = {"WPNAV_SPEED": 1000, "WPNAV_ACCEL": 250, "WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 150, "ANGLE_MAX": 3000}
PARAMETERS = LIMITS | {"FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_ALT_MAX": 100, "FENCE_RADIUS": 150}
PARAMETERS |= {"FENCE_AUTOENABLE": 0, "FENCE_ALT_MIN": -10, "FENCE_TOTAL": 0, "PSC_ANGLE_MAX": 0, "GUID_OPTIONS": 0}
PARAMETERS |= {"SYSID_ENFORCE": 0, "SYSID_MYGCS": 255}
FENCED = PARAMETERS | {"FENCE_ENABLE": 1}


class Prompt(socket.socket):
    """A socket whose `send` returns once the other end, if it is in this process too, has something to read."""

    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        _SOCKETS.add(self)

    def send(self, data):
        sent = super().send(data)
        for other in list(_SOCKETS):
            with suppress(OSError):
                if other.getsockname() == self.getpeername() and other.getpeername() == self.getsockname():
                    select.select([other], [], [], 30)
        return sent


class StandIn:
    """It hovers in GUIDED at `point_m`, east, north and up from home, unless it is at height 0 or `state` differs."""

    def __init__(self, point_m, system=1, over="tcp", **state):
        self.point_m, self.velocity_mps = np.array(point_m, float), np.zeros(3)
        self.armed = bool(point_m[2] > 0)
        self.mode = GUIDED if self.armed else LOITER
        self.kind, self.autopilot = mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        self.fix_type, self.satellites, self.hdop, self.home_m, self.parameters = 3, 12, 0.8, 500.0, dict(PARAMETERS)
        self.ready = self.arms = self.climbs = self.follows = True
        self.silent = self.failsafe = self.second_system = False
        self.push_m = np.zeros(3)  # how far from each setpoint it ends up
        self.boot_s = 100.0 * system
        self.twin = None  # how far ahead the clock is of a second vehicle with this id, and how far east it stands
        self.carried_m = 0.0  # how far above its home it stands, until arming moves the home
        self.home_locked = self.fence_switch = self.deaf = False
        vars(self).update(state)
        self.heard = []  # (boot clock, message)
        self._pad_m, self._top_m, self._streams, self._due_s = self.point_m[:2].copy(), None, False, {}
        self._codec, self._outbox, self._peer = mavlink.MAVLink(self, system, 1), b"", None
        self._socket = Prompt(socket.AF_INET, socket.SOCK_STREAM if over == "tcp" else socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.address = f"{over}:127.0.0.1:{self._socket.getsockname()[1]}"
        if over == "tcp":
            self._socket.listen()
        elif over == "udpin":  # the command listens, on a port that was free a moment ago
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free:
                free.bind(("127.0.0.1", 0))
                self._socket.connect(free.getsockname())
                self.address, self._peer = f"udpin:127.0.0.1:{free.getsockname()[1]}", self._socket
        self._socket.setblocking(False)

    def got(self, kind):
        return [message for _, message in self.heard if message.get_type() == kind]

    @property
    def connected(self):
        return self._peer is not None

    @property
    def setpoints(self):
        return self.got("SET_POSITION_TARGET_GLOBAL_INT")

    @property
    def commands(self):
        """Those that are more than a request for telemetry."""
        numbers = (message.command for message in self.got("COMMAND_LONG"))
        return [number for number in numbers if number != mavlink.MAV_CMD_SET_MESSAGE_INTERVAL]

    @property
    def holds(self):
        """Whether the last setpoint asks for no velocity, and has no position."""
        last = self.setpoints[-1]
        return last.type_mask & 0b111111 == 0b000111 and last.vx == last.vy == last.vz == 0

    def write(self, frame):
        self._outbox += frame

    def close(self):
        self._socket.close()
        if self._peer:
            self._peer.close()

    def step(self, seconds):
        self.boot_s += seconds
        self.point_m = self.point_m + self.velocity_mps * seconds
        if self._top_m is not None and self.point_m[2] >= self._top_m:
            self.point_m[2], self.velocity_mps, self._top_m = self._top_m, np.zeros(3), None
        if self.mode == LAND and self.point_m[2] <= 0:
            self.point_m[2], self.velocity_mps, self.armed = 0, np.zeros(3), False
        with suppress(OSError):
            self._peer = self._peer or self._accept()
            while data := self._peer.recv(65535):
                for message in self._codec.parse_buffer(data) or ():
                    self.heard.append((self.boot_s, message))
                    if not self.deaf:
                        self._obey(message)
        if self._peer:
            self._report()
            if self._outbox and not self.silent:
                with suppress(OSError):
                    self._peer.send(self._outbox)
        self._outbox = b""

    def _accept(self):
        select.select([self._socket], [], [], 0.05)
        if self._socket.type == socket.SOCK_DGRAM:
            self._socket.connect(self._socket.recvfrom(1, socket.MSG_PEEK)[1])
            return self._socket
        peer = Prompt(fileno=self._socket.accept()[0].detach())
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return peer

    def _obey(self, message):
        match message.get_type():
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                self._codec.param_value_send(message.param_id.encode(), self.parameters[message.param_id], 9, 1, 0)
            case "COMMAND_LONG":
                self._codec.command_ack_send(message.command, 0 if self._carry_out(message) else 4)
            case "SET_POSITION_TARGET_GLOBAL_INT" if self.mode == GUIDED and self.follows and self.point_m[2] > 0:
                self.velocity_mps, self._top_m = np.array([message.vy, message.vx, -message.vz]), None
                if not message.type_mask & 0b111:
                    datum_m = self.home_m if message.coordinate_frame == mavlink.MAV_FRAME_GLOBAL_INT else 0
                    xy_m = to_metres(message.lat_int / 1e7, message.lon_int / 1e7, ORIGIN)
                    self.point_m = np.append(xy_m, message.alt - datum_m) + self.push_m

    def _carry_out(self, message):
        match message.command:
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                self._streams = True
            case mavlink.MAV_CMD_DO_SET_MODE:
                self.mode = int(message.param2)
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if self.ready and self.arms:
                self.armed = True
                if not self.home_locked:
                    self.home_m, self.carried_m = self.home_m + self.carried_m, 0.0
            case mavlink.MAV_CMD_NAV_TAKEOFF if self.armed and self.mode == GUIDED and self.climbs:
                self.velocity_mps, self._top_m = np.array([0, 0, 10.0]), message.param7
            case mavlink.MAV_CMD_NAV_LAND:
                self.mode, self.velocity_mps = LAND, np.array([0, 0, -2.0])
            case _:
                self._codec.statustext_send(2, b"Arm: the stand-in refuses")
                return False
        return True

    def _is_due(self, name, every_s):
        if due := self.boot_s >= self._due_s.get(name, 0) - 1e-6:
            self._due_s[name] = self.boot_s + every_s
        return due

    def _report(self):
        codec, status = self._codec, 5 if self.failsafe else 4 if self.point_m[2] > 0 else 3
        beat = self.kind, self.autopilot, 1 + 128 * self.armed, self.mode, status
        if self._is_due("heartbeat", 1) or beat != self._due_s.get("beat"):
            self._due_s["beat"] = beat
            codec.heartbeat_send(*beat)
            if self.second_system:
                mavlink.MAVLink(self, 99, 1).heartbeat_send(*beat)
        if self._streams and self._is_due("position", 0.1):
            (east, north, up), up_mm = (round(100 * value) for value in self.velocity_mps), round(self.point_m[2] * 1e3)
            up_mm += round(self.carried_m * 1e3)
            for ahead_s, east_m in [(0, 0), *[self.twin] * bool(self.twin)]:
                place = *_e7(np.add(self.point_m[:2], (east_m, 0))), up_mm + round(self.home_m * 1e3), up_mm
                codec.global_position_int_send(round((self.boot_s + ahead_s) * 1e3), *place, north, east, -up, 0)
        if self._streams and self._is_due("state", 0.5):
            codec.gps_raw_int_send(0, self.fix_type, 0, 0, 0, round(self.hdop * 100), 0, 0, 0, self.satellites)
            check = mavlink.MAV_SYS_STATUS_PREARM_CHECK
            enabled = check | mavlink.MAV_SYS_STATUS_GEOFENCE * self.fence_switch
            codec.sys_status_send(enabled, enabled, check * self.ready, *[0] * 10)
            codec.home_position_send(*_e7(self._pad_m), round(self.home_m * 1e3), 0, 0, 0, [0] * 4, 0, 0, 0)


def _e7(xy_m):
    return [round(angle * 1e7) for angle in to_degrees(xy_m, ORIGIN).tolist()]
