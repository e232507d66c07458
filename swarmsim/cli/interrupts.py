"""Keeping Ctrl-C clean where it lands in a finaliser or in a compiler's callback, from which nothing can be raised."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_RETRY_S = 0.02


@contextmanager
def interruptible() -> Iterator[None]:
    """Repeat a Ctrl-C that Python would drop. After one, objects that it left half-built are finalised in silence."""
    usual = sys.unraisablehook

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt):
            threading.Timer(_RETRY_S, _thread.interrupt_main).start()
        else:
            usual(lost)

    sys.unraisablehook = hook
    try:
        yield
    except KeyboardInterrupt:
        usual = _ignore
        raise
    finally:
        sys.unraisablehook = usual


def _ignore(lost: "sys.UnraisableHookArgs") -> None:
    """The program is ending, and the user knows why."""
