"""Compiling the inner loops.

They are plain scalar loops that allocate nothing, because that is what keeps the first compilation short. Compiled code
is cached on disk, and runs without the interpreter's lock so that threads can share the work.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class _Unoptimised(JITCodeLibrary):
    """Code that is optimised once, in the kernel that inlines it, and not again at every level of calls below.

    That halves LLVM's work. Should Numba rename the method, compiling only takes longer.
    """

    def _optimize_final_module(self) -> None:
        pass


class _InnerCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def _digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"@inner" in source)).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache watches only the function's own file, so its name has to carry what it calls in others.
    function.__qualname__ += f"_{_digest()}"
    try:
        return cast(Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return cast(Function, numba.njit(function, **_OPTIONS))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call: mark it @inner."""
    # Unless it is inlined, a fresh kernel calls another copy of it than a cached one does, and they round differently.
    options = {"no_cpython_wrapper": True, "forceinline": True, "pipeline_class": _InnerCompiler}
    return cast(Function, numba.njit(function, **options, **_OPTIONS))


def is_loaded(function: Any) -> bool:
    return bool(function.signatures)


def awaits_caching(function: Any) -> bool:
    """Whether a kernel has a cache, and is not in it yet."""
    folder = function.stats.cache_path
    return folder is not None and not any(Path(folder).glob(f"*{function.py_func.__qualname__}*"))
