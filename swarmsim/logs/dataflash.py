"""ArduPilot's onboard logs: binary (.bin), and converted to text (.log)."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from swarmsim.base.reading import marked_encoding
from swarmsim.logs.fixes import GOOD_FIX, Fixes, Recording, library, show_share

_WANTED = ["POS", "GPS", "MSG", "BAT", "CURR"]
_CLOCKS_S = {"TimeUS": 1e-6, "T": 1e-3, "TimeMS": 1e-3}  # in an old GPS message, TimeMS is the time of the week

Message = tuple[str, dict[str, Any]]


def is_dataflash(head: bytes) -> bool:
    return head.startswith(b"\xa3\x95")


def is_dataflash_text(head: bytes) -> bool:
    """Old ground stations put a few lines before the first format."""
    return bool(re.search(rb"(?m)^\W{0,3}FMT, ?\d+, ?\d+,", head.replace(b"\0", b"")))


def read_dataflash(path: Path) -> Fixes:
    return _fixes(_binary_messages(path))


def read_dataflash_text(path: Path) -> Fixes:
    return _fixes(_text_messages(path))


def _binary_messages(path: Path) -> Iterator[Message]:
    with closing(library("pymavlink.DFReader").DFReader_binary(str(path))) as log:
        for count, message in enumerate(iter(lambda: log.recv_match(type=_WANTED), None)):
            if count % 5000 == 0:
                show_share(log.offset, log.data_len)
            yield message.get_type(), message.to_dict()


def _text_messages(path: Path) -> Iterator[Message]:
    """A line that is cut off or damaged is passed over. pymavlink's reader stops at a byte that is not UTF-8."""
    with path.open("rb") as file:
        encoding = marked_encoding(file.read(400)) or "utf-8"
    size = path.stat().st_size
    read = 0
    fields: dict[str, list[str]] = {}
    with path.open(encoding=encoding, errors="replace") as lines:
        for count, line in enumerate(lines):
            read += len(line)
            if count % 20_000 == 0:
                show_share(read, size)
            kind, _, rest = line.partition(",")
            if kind != "FMT" and kind not in fields:
                continue
            cells = [cell.strip() for cell in rest.split(",")]
            if kind == "FMT":
                if len(cells) > 4 and cells[2] in _WANTED:
                    fields[cells[2]] = cells[4:]
            elif len(cells) >= len(fields[kind]) and line.endswith("\n"):
                values = dict(zip(fields[kind], map(_number, cells), strict=False))
                if not any(isinstance(value, str) for name, value in values.items() if name != "Message"):
                    yield kind, values


def _number(cell: str) -> float | str:
    try:
        return int(cell) if cell.lstrip("-").isdigit() else float(cell)
    except ValueError:
        return cell


def _fixes(messages: Iterable[Message]) -> Fixes:
    """The autopilot's estimate (POS) while there is a fix, or in a log without one the first receiver's positions."""
    estimated = Recording()
    received = Recording()
    fix_types: dict[int, int] = {}
    for kind, fields in messages:
        match kind:
            case "POS" if max(fix_types.values(), default=GOOD_FIX) >= GOOD_FIX:
                estimated.add(*_fix(fields))
            case "GPS":
                receiver = fields.get("I", 0)
                fix_types[receiver] = fields["Status"]
                if receiver == 0 and fields["Status"] >= GOOD_FIX:
                    received.add(*_fix(fields))
            case "MSG":
                for recording in (estimated, received):
                    recording.hear(str(fields["Message"]), _time_s(fields))
            case "BAT" | "CURR" if fields.get("Inst", fields.get("Instance", 0)) == 0:
                for recording in (estimated, received):
                    recording.draw(_power_w(fields), _time_s(fields))
    return (estimated if len(estimated) > 1 else received).fixes()


def _time_s(fields: dict[str, Any]) -> float | None:
    return next((fields[name] * unit_s for name, unit_s in _CLOCKS_S.items() if name in fields), None)


def _fix(fields: dict[str, Any]) -> tuple[Any, ...]:
    above_home_m = next((fields[name] for name in ("RelHomeAlt", "RelAlt", "RAlt") if name in fields), math.nan)
    return _time_s(fields), fields["Lat"], fields["Lng"], fields["Alt"], above_home_m


def _power_w(fields: dict[str, Any]) -> float:
    """The old message CURR had whole hundredths of a volt and of an ampere."""
    power = fields.get("Volt", math.nan) * fields.get("Curr", math.nan)
    return float(power / 1e4 if "Vcc" in fields and isinstance(power, int) else power)
