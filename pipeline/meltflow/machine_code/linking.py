"""Link-time optimisation for Numba.

Left to itself, Numba optimises each function and makes its machine code, and does both again inside each caller, all
the way up. Here an inner function stays intermediate code, and a kernel is optimised once, with all that it calls as
private functions. That takes less than half the time, and lets LLVM drop the fields of a tuple that a function ignores.

This leans on Numba's private names. Were `_optimize_final_module` renamed, Numba's own way would apply again.
"""

from typing import Any, ClassVar

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InnerLibrary(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        self._shared_module = whole = self._final_module
        for function in whole.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        # Numba writes to each function's environment variable, so those alone get an address.
        environments = [str(variable) for variable in whole.global_variables if "NumbaEnv" in variable.name]
        header = str(self._codegen._create_empty_module(self.name))
        self._final_module = llvm.parse_assembly("\n".join([header, *environments]))


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    library: ClassVar[type] = _KernelLibrary

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class InnerCompiler(KernelCompiler):
    library = _InnerLibrary
