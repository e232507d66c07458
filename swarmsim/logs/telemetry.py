"""MAVLink telemetry logs (.tlog): each frame follows eight bytes of the ground station's time."""

import math
import mmap
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from swarmsim.logs.fixes import GOOD_FIX, Fixes, Recording, library, one_vehicle, show_share

DIALECT = "pymavlink.dialects.v20.common"
START_MARK = "swarmsim"  # the name of the NAMED_VALUE_INT in which `fly` logs the mission's start

_STAMP_BYTES = 8
_MARKERS = re.compile(rb"[\xfd\xfe]")  # the first byte of a frame in MAVLink 2 and 1
_WANTED = (
    *("GLOBAL_POSITION_INT", "GPS_RAW_INT", "GPS2_RAW", "MISSION_ITEM_REACHED", "STATUSTEXT", "NAMED_VALUE_INT"),
    *("HEARTBEAT", "SYS_STATUS"),
)
_PX4 = 12  # MAV_AUTOPILOT_PX4
_UNKNOWN_MV = 65535


def is_telemetry(head: bytes) -> bool:
    return head[:1] == b"\0" and bool(_MARKERS.match(head, _STAMP_BYTES))


class _Vehicle:
    """The autopilot's estimate is preferred to the receiver's own positions, and counts only while there is a fix."""

    def __init__(self) -> None:
        self.estimated = Recording()
        self.received = Recording()
        self.has_home_item = True
        self._fix_types: dict[str, int] = {}

    def take(self, message: Any) -> None:
        match kind := message.get_type():
            case "GLOBAL_POSITION_INT" if max(self._fix_types.values(), default=GOOD_FIX) >= GOOD_FIX:
                place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, message.relative_alt / 1e3
                self.estimated.add(message.time_boot_ms / 1e3, *place)
            case "GPS_RAW_INT" | "GPS2_RAW":
                self._fix_types[kind] = message.fix_type
                if kind == "GPS_RAW_INT" and message.fix_type >= GOOD_FIX:
                    place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, math.nan
                    self.received.add(message.time_usec / 1e6, *place)
            case "MISSION_ITEM_REACHED":
                self.estimated.reach(message.seq)
                self.has_home_item &= message.seq > 0  # home is never reached
            case "HEARTBEAT" if message.autopilot == _PX4:
                self.has_home_item = False
            case "SYS_STATUS" if message.current_battery != -1 and message.voltage_battery != _UNKNOWN_MV:
                self.estimated.draw(message.voltage_battery / 1e3 * message.current_battery / 1e2)
            case "STATUSTEXT":
                self.estimated.hear(message.text)

    @property
    def recording(self) -> Recording:
        return self.estimated if len(self.estimated) > 1 else self.received


def read_telemetry(path: Path, vehicle: str | None) -> Fixes:
    """`vehicle` is a MAVLink system id, for a log that holds several."""
    vehicles: dict[str, _Vehicle] = defaultdict(_Vehicle)
    start_s = None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for message in _messages(data):
            if message.get_type() != "NAMED_VALUE_INT":
                vehicles[str(message.get_srcSystem())].take(message)
            elif message.name == START_MARK:
                start_s = message.time_boot_ms / 1e3
    placed = [name for name, one in vehicles.items() if len(one.recording)]
    chosen = vehicles[one_vehicle(placed, vehicle, "system id")] if placed else _Vehicle()
    return replace(chosen.recording.fixes(chosen.has_home_item), start_s=start_s)


def _messages(data: mmap.mmap) -> Iterator[Any]:
    """Decoding takes most of the time, so other frames are stepped over. Damage is stepped over a byte at a time."""
    mavlink = library(DIALECT)
    decoder = mavlink.MAVLink(None)
    wanted = {getattr(mavlink, f"MAVLINK_MSG_ID_{name}") for name in _WANTED}
    at = shown = 0
    while (marker := _MARKERS.search(data, at + _STAMP_BYTES)) and (first := marker.start()) + 10 <= len(data):
        if first > shown:
            show_share(first, len(data))
            shown += 500_000
        head = data[first : first + 10]
        if head[0] == mavlink.PROTOCOL_MARKER_V1:
            kind = head[5]
            end = first + head[1] + 8
        else:
            signature = mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * (head[2] & mavlink.MAVLINK_IFLAG_SIGNED)
            kind = int.from_bytes(head[7:], "little")
            end = first + head[1] + 12 + signature
        try:
            if kind in wanted:
                yield decoder.decode(bytearray(data[first:end]))
            whole = kind in wanted or _MARKERS.match(data, end + _STAMP_BYTES) is not None
        except mavlink.MAVError:
            whole = False
        at = end if whole else first + 1 - _STAMP_BYTES
