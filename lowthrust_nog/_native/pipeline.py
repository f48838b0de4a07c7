"""Numba's pipeline without the work that our functions do not need, to shorten a first run.

The libraries' methods and attributes are private to Numba. They are the same from its release 0.58
to 0.68, and the package's requirements admit no later one until the tests have passed with it.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# These passes serve closures and expressions of whole arrays, which no compiled function has.
_IDLE_PASSES = ("InlineClosureLikes", "NopythonRewrites")


class _Library(JITCodeLibrary):
    """The code of a function that is called by its address, or from Python."""

    def _optimize_functions(self, module: Any) -> None:
        """Leave each function as it is, since the passes over the whole module include these."""
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_Library):
    """The code of a helper. Each caller links a copy in, optimises it and makes it machine code."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        """Leave the optimising to the callers."""

    def _finalize_final_module(self) -> None:
        """Give LLVM's engine a copy whose functions it takes to be compiled elsewhere."""
        whole, self._final_module = self._final_module, self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()
        self._final_module = whole


class Pipeline(Compiler):
    """The compiler of a kernel or an entry."""

    library: type[_Library] = _Library

    def define_pipelines(self) -> list[Any]:
        state, pipelines = self.state, super().define_pipelines()
        if state.library is None:
            state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        for each in pipelines:
            each.passes = [step for step in each.passes if step[0].__name__ not in _IDLE_PASSES]
            each.finalize()
        return list(pipelines)


class HelperPipeline(Pipeline):
    """The compiler of a helper."""

    library = _HelperLibrary
