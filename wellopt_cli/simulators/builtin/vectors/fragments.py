"""Compiles a function only as far as its callers need.

Numba optimizes every function, and makes machine code of it, together with all that it calls. For hundreds of nested
formulas that is most of the time to compile, though only the outermost function's code is ever run.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class _Fragment(codegen.JITCodeLibrary):
    """LLVM code that is only ever linked into other code."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def add_ir_module(self, ir_module: Any) -> None:
        # A kernel stays a function of its own: it is compiled once, and a profiler can name it.
        for function in ir_module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(ir_module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class FragmentCompiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Fragment(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
