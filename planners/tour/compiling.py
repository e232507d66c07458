"""Compiling the inner loops with Numba.

Compiled code runs without the interpreter's lock, so that threads can share the work. It keeps to IEEE arithmetic, so
that code which was just compiled and code from the cache give the same plan.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function wherever a kernel calls it. Called from Python, it runs as it is written."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile a function as part of its one caller. Each further level of calls would optimise all below it again."""
    return cast(Function, numba.njit(function, error_model="numpy", inline="always"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk. It may call only within its own folder.

    Where the cache cannot be written or read, each process compiles for itself.
    """
    function.__qualname__ += f"_{_cache_key(function)}"
    uncached = numba.njit(function, nogil=True, error_model="numpy")
    try:
        cached = numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # no folder can be written
        return cast(Function, uncached)

    def call(*arguments: Any) -> Any:
        try:
            return cached(*arguments)
        except OSError:  # the function has not run yet; if only the saving failed, its code is in memory
            return (cached if cached.signatures else uncached)(*arguments)

    return cast(Function, call)


def _cache_key(function: Callable[..., Any]) -> str:
    """Numba's cache watches only a function's name and its own file.

    So the name has to carry the sources that it may call, and the module's name, under which cached code looks up its
    types: this package is loaded under a second name where a user's planners.py hides the first.
    """
    paths = [Path(__file__), *sorted(Path(inspect.getfile(function)).parent.glob("*.py"))]
    return hashlib.sha256(b"".join([function.__module__.encode(), *map(Path.read_bytes, paths)])).hexdigest()[:12]
