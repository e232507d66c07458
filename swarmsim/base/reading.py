"""Reading users' files: the size limit, and the encodings that a file marks."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError, shown

MAX_FILE_BYTES = 50_000_000
MAX_OWN_FILE_BYTES = 1_000_000_000  # a plan, a scenario or a record as swarmsim writes it, at the largest sizes

_OWN_HEAD = re.compile(rb'[\s\[]*\{\s*"format":\s*"swarmsim-|version = \d+\r?\nname = ')

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, own: bool = False) -> bytes:
    """The file's content, unless it is missing, unreadable or past the size limit.

    The limit is higher for a file that begins as swarmsim's do, or that is known to be its `own`.
    """
    try:
        with path.open("rb") as file:
            limit = MAX_OWN_FILE_BYTES if own or _OWN_HEAD.match(file.peek(100)) else MAX_FILE_BYTES
            size = path.stat().st_size
            data = b"" if size > limit else file.read((size or limit) + 1)  # a pipe does not tell its size
            size = max(len(data), size)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Give the path of a readable file.") from None
    if size > limit:
        raise InputError(
            f"{path}: {size / 1e6:.1f} MB is past the limit of {limit / 1e6:,.0f} MB a file. Remove what is not needed."
        )
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[0:400:2].count(0)
    odd = data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def read_text(path: Path, own: bool = False) -> str:
    """The text of a Unicode file, with every line ending as a newline."""
    data = read_bytes(path, own)
    encoding = marked_encoding(data) or "utf-8"
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: byte 0x{data[error.start]:02x} is not {encoding.upper()} text. "
            "Save the file as UTF-8."
        ) from None


def parse_json(text: str, source: object) -> Any:
    """One JSON value; a key given twice is an error, since either reading could be the wrong one."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"{source}: the key {key!r} is given twice. Keep one.")
            table[key] = value
        return table

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        found = shown(text[error.pos : error.pos + 20]) if text[error.pos :] else "the end of the file"
        raise InputError(
            f"{source}: {where}: not valid JSON ({error.msg}, at {found}). Mend it or save it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON is nested too deeply or holds an absurd number. Save it again.") from None
