"""Compiling the inner loops.

They are plain scalar loops that allocate nothing, because that is what keeps the first compilation short. Compiled code
is cached on disk, and runs without the interpreter's lock so that threads can share the work.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    try:
        return cast(Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return cast(Function, numba.njit(function, **_OPTIONS))


def inner(function: Function) -> Function:
    """Compile a small function that only kernels call. Their cache does not notice a change to one in another file."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))
