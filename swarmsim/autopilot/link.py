"""A MAVLink connection to one vehicle, and the telemetry log of all that passes over it.

pymavlink's own connections are not used, since they take any text for an address, and even run it as a program.
"""

import re
import socket
import time
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from swarmsim.autopilot import clock
from swarmsim.base.errors import InputError
from swarmsim.logs.fixes import library
from swarmsim.logs.telemetry import DIALECT

OUR_SYSTEM = 254  # a ground station is 255, and the vehicle's failsafe must go on watching that one

_NETWORK = re.compile(r"(tcp|udpin|udpout|udp):([\w.-]+):(\d{1,5})")
_SERIAL = re.compile(r"(/dev/[^,]+|COM\d+),(\d{3,7})")
_CONNECT_S = 5.0
_MOST_READS = 200  # at one time, so that a flood on one link cannot starve the others


def check_address(address: str) -> None:
    network = _NETWORK.fullmatch(address)
    if not (_SERIAL.fullmatch(address) or (network and 0 < int(network[3]) < 65536)):
        raise InputError(
            f"--connect {address}: not an address. Give tcp:HOST:PORT, udpin:HOST:PORT to listen, udpout:HOST:PORT, "
            "or a serial port and its speed, such as /dev/ttyUSB0,57600."
        )


class _Socket:
    """A socket that reads and writes as a serial port does. One that listens keeps to the first peer that it hears."""

    def __init__(self, kind: str, place: tuple[str, int]) -> None:
        self._listening = kind in ("udpin", "udp")
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM)
        try:
            self._socket.settimeout(_CONNECT_S)
            (self._socket.bind if self._listening else self._socket.connect)(place)
            if kind == "tcp":
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError:
            self._socket.close()
            raise
        self._socket.setblocking(False)

    def read(self, size: int) -> bytes:
        data, peer = self._socket.recvfrom(size)
        if self._listening:
            self._socket.connect(peer)
            self._listening = False
        return data

    def write(self, data: bytes) -> None:
        self._socket.send(data)

    def close(self) -> None:
        self._socket.close()


class Link:
    """Never blocks and never raises once it is open: a link that breaks falls silent, which the guards notice."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.calls_first = address.startswith("udpout:")
        self._log: BinaryIO = BytesIO()
        self._epoch_s = time.time() - clock.now_s()
        try:
            self.mavlink = library(DIALECT)
            self._port = _open(address)
        except InputError as error:
            raise InputError(f"--connect {address}: {error}") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"--connect {address}: cannot connect ({reason}). Check the address.") from None
        self.codec = self.mavlink.MAVLink(self, OUR_SYSTEM, self.mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self.codec.robust_parsing = True

    def receive(self) -> list[Any]:
        messages = []
        with suppress(OSError):
            for _ in range(_MOST_READS):
                if not (data := self._port.read(65_535)):
                    break
                messages += [one for one in self.codec.parse_buffer(data) or () if one.get_type() != "BAD_DATA"]
        for message in messages:
            self.record(message.get_msgbuf())
        return messages

    def write(self, frame: bytes) -> None:
        """The codec's `…_send` methods end here."""
        with suppress(OSError):
            self._port.write(frame)
        self.record(frame)

    def record(self, frame: bytes) -> None:
        """A full disk must not end a flight."""
        with suppress(OSError):
            self._log.write(round((self._epoch_s + clock.now_s()) * 1e6).to_bytes(8, "big") + frame)

    def keep_log(self, path: Path) -> None:
        """Move the log from memory to a new file. It is unbuffered, so that a crash loses nothing."""
        earlier = self._log
        self._log = path.open("xb", buffering=0)
        earlier.seek(0)
        self._log.write(earlier.read())

    def close(self) -> None:
        self._port.close()
        self._log.close()


def _open(address: str) -> Any:
    if network := _NETWORK.fullmatch(address):
        return _Socket(network[1], (network[2], int(network[3])))
    device, _, baud = address.partition(",")
    return library("serial").Serial(device, int(baud), timeout=0, write_timeout=0.05)
