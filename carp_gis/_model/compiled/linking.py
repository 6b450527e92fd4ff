"""A shorter way through Numba for the functions that only compiled code calls.

Numba optimises each function and makes machine code of it, and does both again within each of its
callers. These functions never run by themselves, so only the kernel that holds them needs that work.
"""

from types import FunctionType

from numba.core import codegen, compiler


class _NoEngine:
    """It takes the place of the engine that would run the function's machine code."""

    def set_env(self, name: str, environment: object) -> None:
        pass


class _Library(codegen.JITCodeLibrary):
    """A function's code, made only as far as is needed to link it into another's."""

    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class OnlyForLinking(compiler.Compiler):
    def compile_extra(self, func: FunctionType) -> compiler.CompileResult:
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
