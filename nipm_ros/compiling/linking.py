"""Lets a kernel call what is compiled already: another kernel by its address, or the C library's clock.

A plain call compiles the callee once more, into the caller. For the solver that would take half a minute.
"""

import time
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .signatures import compiled_as_annotated, signature_of


def address_of(function: Callable[..., Any]) -> int:
    """Where the function's machine code is in this process."""
    (compiled,) = compiled_as_annotated(function).overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def caller_of(function: Callable[..., Any]) -> Any:
    """For kernels: a function of `address_of(function)` and a tuple of the arguments."""
    signature = signature_of(function)
    result, parameters = signature.return_type, signature.args

    @intrinsic
    def call(_: Any, address: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            prototype = context.call_conv.get_function_type(result, parameters)
            callee = builder.inttoptr(values[0], prototype.as_pointer())
            arguments = [builder.extract_value(values[1], index) for index in range(len(parameters))]
            return context.call_conv.call_function(builder, callee, result, parameters, arguments)[1]

        return (result(address, given), generate) if _passed_as(given) == _passed_as(parameters) else None

    return call


def _passed_as(kinds: Any) -> list[Any]:
    """What matters in a call. Arrays of any layout are passed alike."""
    return [(kind.dtype, kind.ndim) if isinstance(kind, types.Array) else kind for kind in kinds]


@intrinsic
def now(_: Any) -> Any:
    """Seconds on the monotonic clock of a 64-bit POSIX system, read without taking the GIL."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, double = ir.IntType(64), ir.DoubleType()
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([word, word]))
        prototype = ir.FunctionType(ir.IntType(32), [ir.IntType(32), timespec.type])
        clock_gettime = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
        builder.call(clock_gettime, [ir.IntType(32)(time.CLOCK_MONOTONIC), timespec])
        seconds, nanoseconds = (
            builder.sitofp(builder.extract_value(builder.load(timespec), field), double) for field in (0, 1)
        )
        return builder.fadd(seconds, builder.fmul(nanoseconds, double(1e-9)))

    return types.float64(), generate
