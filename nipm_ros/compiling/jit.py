"""How kernels are compiled, and the array types in their signatures."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from .loops import with_plain_loops

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Words = NDArray[np.int64]  # the table of a record
Run = NDArray[np.float64]  # a vector whose entries lie one after another
Table = NDArray[np.float64]  # a matrix whose rows lie one after another, so that loops along them vectorise
# Words, Run and Table for a kernel that only reads them. Then they may be read-only arrays.
ConstWords = NDArray[np.int64]
ConstRun = NDArray[np.float64]
ConstTable = NDArray[np.float64]

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {
    # The full fastmath set would assume away NaN and infinity, and absent bounds are infinite.
    "fastmath": {"contract", "reassoc", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    # Without Numba's runtime there is no reference counting, and an allocation does not compile.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


class _Fragment(JITCodeLibrary):
    """Code that is only ever linked into its callers.

    Numba optimises and assembles each function with all that it calls, so the leaves of a deep call
    tree are compiled many times over. Leaving that to the entry point takes a third of the time.
    """

    # The loops are short and vectorised already, so unrolling them only adds branches.
    attributes: tuple[str, ...] = ("optsize", "noinline")

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.blocks and "alwaysinline" not in function.attributes:
                for attribute in self.attributes:
                    function.attributes.add(attribute)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ScalarFragment(_Fragment):
    attributes = (*_Fragment.attributes, "noimplicitfloat")  # which keeps LLVM's vectorisers out


class _FragmentCompiler(Compiler):
    library: type[_Fragment] = _Fragment

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        # A fragment has no address to call. Numba only needs a distinct built-in method to know it by.
        context = with_plain_loops(self.state.targetctx)
        self.state.targetctx = context.subtarget(get_executable=lambda *_: object().__sizeof__)


class _Program(JITCodeLibrary):
    """An entry point with all its fragments."""

    def _optimize_final_module(self) -> None:
        # Once LLVM knows every caller, it drops the unused parts of array arguments, and the error checks.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class EntryCompiler(Compiler):
    """For a function that Python calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Program(self.state.targetctx.codegen(), "entry")
        self.state.library.enable_object_caching()
        self.state.targetctx = with_plain_loops(self.state.targetctx)


class _ScalarCompiler(_FragmentCompiler):
    library = _ScalarFragment


class _FragmentDispatcher(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile the function again for each constant that a caller passes."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


def _fragment(function: Function, compiler: type[Compiler] = _FragmentCompiler, **options: Any) -> Function:
    options |= OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "boundscheck": None}
    dispatcher = _FragmentDispatcher(function, targetoptions=options, pipeline_class=compiler)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _fragment(function)


def scalar_kernel(function: Function) -> Function:
    """The same for one whose loops have a few turns. Starting a vector loop would take longer than those."""
    return _fragment(function, _ScalarCompiler)


def inlined(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _fragment(function, forceinline=True)
