"""Keeping Ctrl-C clean where it lands in a finaliser or in a compiler's callback, from which nothing can be raised."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_RETRY_S = 0.02


@contextmanager
def interruptible() -> Iterator[None]:
    """Repeat a Ctrl-C that Python would print and drop."""
    usual = sys.unraisablehook
    retries: list[threading.Timer] = []

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        if issubclass(lost.exc_type, KeyboardInterrupt):
            retries.append(threading.Timer(_RETRY_S, _thread.interrupt_main))
            retries[-1].start()
        else:
            usual(lost)

    sys.unraisablehook = hook
    try:
        yield
        if retries:  # the work ended before the repeat came
            raise KeyboardInterrupt
    finally:
        for retry in retries:
            retry.cancel()
        sys.unraisablehook = usual
