"""Calls the kernels of other packages by their addresses.

Compiling the solver into the iteration would take half a minute, and the cache would miss an edit to it.
"""

from collections.abc import Sequence
from typing import Any

from numba import types
from numba.extending import intrinsic

_VECTOR, _MATRIX = types.float64[:], types.float64[:, :]


def address_of(function: Any, caller: Any) -> int:
    """Where a compiled function's machine code is, once it is seen to be what `caller` takes it for."""
    (compiled,) = function.overloads.values()
    if _shapes(compiled.signature.return_type, *compiled.signature.args) != caller.shapes:
        raise TypeError(f"{function.__name__} has another signature than inverse kinematics calls it with")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _shapes(*kinds: Any) -> list[Any]:
    """What matters in a call. Arrays of any layout are passed alike."""
    return [(kind.dtype, kind.ndim) if isinstance(kind, types.Array) else kind for kind in kinds]


def _caller(result: Any, parameters: Sequence[Any]) -> Any:
    """The kernel-side function of an address and a tuple of arguments."""

    @intrinsic
    def call(_: Any, address: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            prototype = context.call_conv.get_function_type(result, parameters)
            function = builder.inttoptr(values[0], prototype.as_pointer())
            arguments = [builder.extract_value(values[1], index) for index in range(len(parameters))]
            return context.call_conv.call_function(builder, function, result, parameters, arguments)[1]

        return (result(address, given), generate) if _shapes(*given) == _shapes(*parameters) else None

    call.shapes = _shapes(result, *parameters)
    return call


_INDICES, _FLAG = types.int64[:], types.boolean
call_solver = _caller(
    types.int64, (_INDICES, _MATRIX, _VECTOR, _VECTOR, _INDICES, types.int64, types.float64, _VECTOR)
)
call_relative_motion = _caller(types.void, (_MATRIX, _MATRIX, _MATRIX, _VECTOR, _MATRIX, _VECTOR, _VECTOR))
call_pose_rows = _caller(
    types.void,
    (_MATRIX, _VECTOR, _MATRIX, _MATRIX, _VECTOR, _VECTOR, _FLAG, _FLAG, _INDICES, _VECTOR, _MATRIX, _VECTOR),
)
