"""The two compiled functions that Python calls."""

import functools
from typing import Any

from numba import types

from ...compiling.cache import compiled
from .hierarchy import solve_hierarchy
from .validation import first_fault

# Read-only in the signature, so that writable and read-only arrays run the same machine code.
_PROBLEM = tuple(
    types.Array(element, dimensions, "C", readonly=True)
    for element, dimensions in ((types.float64, 2), (types.float64, 1), (types.float64, 1), (types.int64, 1))
)


@functools.cache
def fault_finder() -> Any:
    return compiled(first_fault, types.int64(*_PROBLEM))


@functools.cache
def hierarchy_solver() -> Any:
    signature = types.int64(types.int64[::1], *_PROBLEM, types.int64, types.float64, types.float64[::1])
    return compiled(solve_hierarchy, signature)
