"""Compiles kernels for the types that their annotations name."""

import functools
from collections.abc import Callable
from types import SimpleNamespace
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
    "ConstWords": types.Array(types.int64, 1, "C", readonly=True),
    "ConstRun": types.Array(types.float64, 1, "C", readonly=True),
    "ConstTable": types.Array(types.float64, 2, "C", readonly=True),
    "float": types.float64,
    "int": types.intp,
    "bool": types.boolean,
    "None": types.void,
}


def loader(*functions: Callable[..., Any], checked: bool = True) -> Callable[[], SimpleNamespace]:
    """A function that returns the machine code of all these, each under its own name.

    Its first call compiles them, or loads them from the cache, so make that call before the first cycle.
    Unless they are `checked`, they are all `unchecked`.
    """

    @functools.cache
    def kernels() -> SimpleNamespace:
        loaded = {function.__name__: compiled_as_annotated(function) for function in functions}
        return SimpleNamespace(**{name: one if checked else unchecked(one) for name, one in loaded.items()})

    return kernels


def signature_of(function: Callable[..., Any]) -> Any:
    """From the names in its annotations, so its file must import `annotations` from `__future__`."""
    *arguments, result = (_TYPES[name] for name in function.__annotations__.values())
    return result(*arguments)


@functools.cache
def compiled_as_annotated(function: Callable[..., Any]) -> Any:
    """The function as machine code. It checks no shapes: its callers own all the arrays."""
    return compiled(function, signature_of(function))


@functools.cache
def unchecked(function: Any) -> Any:
    """The same machine code, without Numba's look at the arguments' types. That is half of a short call.

    An array of other elements would be misread, so this is for callers that pass only their own. With
    NUMBA_BOUNDSCHECK the types are checked after all.
    """
    (overload,) = function.overloads.values()
    return function if config.BOUNDSCHECK else overload.entry_point
