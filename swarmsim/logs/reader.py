"""From a log's file to its fixes. The kind is told by the content, and not by the name."""

from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.reading import MAX_FILE_BYTES
from swarmsim.logs.dataflash import is_dataflash, is_dataflash_text, read_dataflash, read_dataflash_text
from swarmsim.logs.fixes import Fixes
from swarmsim.logs.gpx import is_xml, read_gpx
from swarmsim.logs.home import above_first_home
from swarmsim.logs.table import read_table
from swarmsim.logs.telemetry import is_telemetry, read_telemetry
from swarmsim.logs.ulog import is_ulog, read_ulog

MAX_LOG_BYTES = 500_000_000
MAX_TABLE_BYTES = 150_000_000  # text is held whole while it is read

_KINDS = "Give an ArduPilot .bin, .log or .tlog, a PX4 .ulg, a GPX track, or a CSV file of time and position."
_ONBOARD = (is_dataflash, read_dataflash), (is_ulog, read_ulog), (is_dataflash_text, read_dataflash_text)


def read_log(path: Path, vehicle: str | None = None, on_earth: bool = True) -> Fixes:
    """`vehicle` picks one from a log that holds several. `on_earth` is whether the scenario can place degrees.

    The message of an `InputError` is worded to follow the file's name.
    """
    head = checked_head(path)
    if is_telemetry(head):
        return above_first_home(read_telemetry(path, vehicle))
    for recognises, read in _ONBOARD:
        if recognises(head):
            try:
                return above_first_home(read(path))
            except (InputError, OSError):
                raise
            except Exception as error:  # the libraries raise whatever the damage happens to cause
                fault = f"the log is cut off or damaged, and cannot be read ({error})"
                raise InputError(f"{fault}. Copy it again.") from None
    if is_xml(head):
        return read_gpx(path.read_bytes())
    return above_first_home(read_table(path.read_bytes(), vehicle, on_earth))


def is_autopilots(head: bytes) -> bool:
    return is_telemetry(head) or any(recognises(head) for recognises, _ in _ONBOARD)


def checked_head(path: Path) -> bytes:
    """The first bytes of a file that could be a log."""
    if not path.is_file():
        raise InputError(f"{'not a file' if path.exists() else 'no such file'}. {_KINDS}")
    with path.open("rb") as file:
        head = file.read(1000)
    if not head:
        raise InputError("the file is empty. Copy the log again.")
    streamed = is_autopilots(head)
    limit = MAX_LOG_BYTES if streamed else MAX_FILE_BYTES if is_xml(head) else MAX_TABLE_BYTES
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"{size / 1e6:.0f} MB is past the limit of {limit / 1e6:.0f} MB for this kind of log. "
            "Cut it down to the flight."
        )
    if not streamed and path.suffix.lower() in (".bin", ".tlog", ".ulg"):
        raise InputError(f"does not begin as a {path.suffix} log does, so it is damaged or of another kind. {_KINDS}")
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("is a workbook or an archive. Save it as CSV, or unpack it.")
    return head
