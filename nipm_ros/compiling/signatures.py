"""Compiles kernels for the types that their annotations name."""

import functools
from collections.abc import Callable
from typing import Any

from numba import config, types

from .cache import compiled

_TYPES = {
    "Matrix": types.float64[:, :],
    "Vector": types.float64[:],
    "Indices": types.intp[:],
    "Words": types.int64[::1],
    "Flags": types.boolean[:],
    "Run": types.float64[::1],
    "Table": types.float64[:, ::1],
    "float": types.float64,
    "int": types.intp,
    "bool": types.boolean,
    "None": types.void,
}


def compiled_as_annotated(function: Callable[..., Any]) -> Any:
    """The function as machine code. It checks no shapes: its callers own all the arrays."""
    *arguments, result = (_TYPES[name] for name in function.__annotations__.values())
    return compiled(function, result(*arguments))


@functools.cache
def unchecked(function: Any) -> Any:
    """The same machine code, without Numba's look at the arguments' types. That is half of a short call.

    An array of other elements would be misread, so this is for callers that pass only their own. With
    NUMBA_BOUNDSCHECK the types are checked after all.
    """
    (overload,) = function.overloads.values()
    return function if config.BOUNDSCHECK else overload.entry_point
