"""Numba's compiler, without the work that plain scalar loops do not need. That halves the first compilation.

Should Numba rename a pass or `_optimize_final_module`, compiling only takes longer. The other names are relied on.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types import Function

_NEEDLESS_PASSES = {  # for closures, array expressions, literals and blocks that the kernels do not have
    "dead_branch_prune",
    "find_literally",
    "generic_rewrites",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "literal_unroll",
    "LiteralPropagation",
    "make_function_op_code_to_jit_function",
    "nopython_rewrites",
    "Rewrite dynamic raises",
    "rewrite_semantic_constants",
    "with_lifting",
}
_resolve = Function.get_call_type
_resolved: dict[Any, Any] = {}


def _resolve_once(function: Any, context: Any, args: Any, kws: Any) -> Any:
    """Numba tries dozens of templates for each index and operator, however often it has met the same types."""
    key = function, tuple(args), tuple(dict(kws).items())
    if key not in _resolved:
        _resolved[key] = _resolve(function, context, args, kws)
    return _resolved[key]


class KernelCompiler(Compiler):
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes[:] = [entry for entry in pipeline.passes if entry[0].name() not in _NEEDLESS_PASSES]
        return pipelines

    def compile_extra(self, func: Any) -> Any:
        """Numba holds its compiler's lock meanwhile, so no other program's code meets the substitute."""
        types: Any = Function
        before, types.get_call_type = types.get_call_type, _resolve_once
        try:
            return super().compile_extra(func)
        finally:
            types.get_call_type = before


class _Unoptimised(JITCodeLibrary):
    """Code that is optimised once, in the kernel that inlines it, and not again at every level of calls below."""

    def _optimize_final_module(self) -> None:
        pass


class InnerCompiler(KernelCompiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()
