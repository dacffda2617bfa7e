"""Compiles kernels for the types that their annotations name."""

from collections.abc import Callable
from typing import Any

from numba import types

from .cache import compiled

_TYPES = {
    "Matrix": types.float64[:, :],
    "Vector": types.float64[:],
    "Indices": types.intp[:],
    "Words": types.int64[::1],
    "Flags": types.boolean[:],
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
