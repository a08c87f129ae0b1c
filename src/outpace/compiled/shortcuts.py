"""Steps of Numba's compiler that kernels do not need. Leaving them out changes only how long compiling takes.

They lie below Numba's public interface. Where a version of it lacks what they replace, it compiles as usual.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

from outpace.compiled.turns import take_turns_in


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """It is optimized once. Numba's two earlier rounds serve to prune reference counting, which is off."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        take_turns_in(self._final_module)
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """It gets no machine code, since it only ever becomes part of kernels."""

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(opt=1, loop_vectorize=False, slp_vectorize=False)
        passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


def _compiler_with(library: type) -> type:
    class Compiler(compiler.Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
            return super().define_pipelines()

    replaced = (name for name in vars(library) if not name.startswith("__") and not name.startswith("_abc"))
    is_known = all(hasattr(codegen.JITCodeLibrary, name) for name in replaced)
    return Compiler if is_known and hasattr(codegen.JITCPUCodegen, "_module_pass_manager") else compiler.Compiler


KernelCompiler, HelperCompiler = _compiler_with(_KernelLibrary), _compiler_with(_HelperLibrary)
