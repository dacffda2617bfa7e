"""The compiled function that Python calls."""

import functools
from typing import Any

from numba import types

from ...compiling.cache import compiled
from .search import run


@functools.cache
def iteration() -> Any:
    """Compiles it, or loads it from the cache, on the first call. Making an InverseKinematics does that."""
    return compiled(run, types.int64(types.int64[::1], types.int64))
