"""What commands show: results on standard output, notes and progress on standard error."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from swarmsim.base.progress import listening
from swarmsim.base.writing import staying_in_folder


def _harmless(text: str) -> str:
    """Names from users' files may hold control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def show(text: str) -> None:
    print(_harmless(text))


def show_json(value: Any) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


def note(text: str) -> None:
    print(_harmless(text), file=sys.stderr)


@contextmanager
def progress() -> Iterator[None]:
    """Encloses long work and planners' code. Standard output is kept for the result, which is shown afterwards."""
    with _progress_line(), _output_diverted(), staying_in_folder():
        yield


@contextmanager
def _output_diverted() -> Iterator[None]:
    """Whatever is printed goes to standard error, even from compiled code or another program."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def _progress_line() -> Iterator[None]:
    """Show progress messages on one line with a running clock, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as line:
        task = line.add_task("", total=None)
        with listening(lambda message: line.update(task, description=_harmless(message))):
            yield
