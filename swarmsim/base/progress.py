"""Progress messages from long work to whoever is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("progress", default=None)


def report_progress(message: str) -> None:
    """Show one line on how far the work has come. Does nothing unless a terminal is watching."""
    if listener := _listener.get():
        listener(message)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Send progress messages to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(label: str) -> Iterator[None]:
    """Show `label`, and put it before every message from the work inside."""
    outer = _listener.get()
    report_progress(label)
    with listening(lambda message: outer(f"{label}: {message}") if outer else None):
        yield
