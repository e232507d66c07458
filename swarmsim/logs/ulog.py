"""PX4's onboard logs (.ulg)."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.logs.fixes import GOOD_FIX, Fixes, Recording, library, show_share

_RECEIVERS = "vehicle_gps_position", "vehicle_gnss", "sensor_gps", "sensor_gnss"
_TOPICS = ["vehicle_global_position", *_RECEIVERS, "home_position", "mission_result", "battery_status"]

Topic = dict[str, Array]


def is_ulog(head: bytes) -> bool:
    return head.startswith(b"ULog\x01\x12\x35")


class _Watched(io.FileIO):
    """A file that reports how much of it has been read, since pyulog does not."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._size = path.stat().st_size

    def readinto(self, buffer: Any) -> int | None:
        show_share(self.tell(), self._size)
        return super().readinto(buffer)


def read_ulog(path: Path) -> Fixes:
    """The autopilot's estimate while there is a fix, or in a log without one the receiver's positions."""
    parse = library("pyulog").ULog
    with io.BufferedReader(_Watched(path), 500_000) as file:
        topics = {topic.name: topic.data for topic in parse(file, _TOPICS).data_list if topic.multi_id == 0}
    receiver = next((topics[name] for name in _RECEIVERS if name in topics), None)
    if receiver is not None:  # vehicle_gnss nests the fields of sensor_gnss, beside a timestamp of its own
        receiver = {name.removeprefix("receiver."): values for name, values in receiver.items()} | receiver
    recording = Recording()
    if source := topics.get("vehicle_global_position", receiver):
        stamps = source["timestamp"]
        lat_deg, lon_deg, above_sea_m = _place(source)
        home_m = _latest(topics.get("home_position"), "alt", stamps, np.nan)
        good = _latest(receiver, "fix_type", stamps, GOOD_FIX) >= GOOD_FIX
        for row in np.column_stack([stamps / 1e6, lat_deg, lon_deg, above_sea_m, above_sea_m - home_m])[good]:
            recording.add(*row.tolist())
    if result := topics.get("mission_result"):
        for row in np.flatnonzero(np.diff(result["seq_reached"].astype(int), prepend=-1) > 0):
            recording.reach(int(result["seq_reached"][row]), result["timestamp"][row] / 1e6)
    if battery := topics.get("battery_status"):
        powers_w = battery["voltage_v"] * battery["current_a"]
        for row in np.flatnonzero(powers_w >= 0):  # an unknown current is -1
            recording.draw(float(powers_w[row]), battery["timestamp"][row] / 1e6)
    return recording.fixes(has_home_item=False)


def _place(topic: Topic) -> tuple[Array, Array, Array]:
    """A receiver's fields were renamed twice, and were whole numbers at first. The estimate has the first names."""
    if "latitude" in topic:
        return topic["latitude"], topic["longitude"], topic["altitude_msl"]
    if "latitude_deg" in topic:
        return topic["latitude_deg"], topic["longitude_deg"], topic["altitude_msl_m"]
    if topic["lat"].dtype.kind == "i":
        return topic["lat"] / 1e7, topic["lon"] / 1e7, topic["alt"] / 1e3
    return topic["lat"], topic["lon"], topic["alt"]


def _latest(topic: Topic | None, field: str, stamps: Array, otherwise: float) -> Array:
    """A field's last value before each time."""
    if topic is None:
        return np.full(len(stamps), otherwise)
    return topic[field][np.maximum(np.searchsorted(topic["timestamp"], stamps, "right") - 1, 0)]
