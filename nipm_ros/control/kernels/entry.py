"""The compiled functions that Python calls. They check no shapes: their callers own all the arrays."""

import functools
from typing import Any, NamedTuple

from numba import types

from ...compiling.cache import compiled
from . import checks, dynamics, feedback, frames, joints, linear

_TYPES = {
    "Matrix": types.float64[:, :],
    "Vector": types.float64[:],
    "Indices": types.intp[:],
    "float": types.float64,
    "int": types.intp,
    "bool": types.boolean,
    "None": types.void,
}


class Kernels(NamedTuple):
    feedback_rows: Any = feedback.feedback_rows
    limit_rows: Any = joints.limit_rows
    narrow_bounds: Any = joints.narrow_bounds
    widen_rows: Any = joints.widen_rows
    pose_rows: Any = frames.pose_rows
    relative_motion: Any = frames.relative_motion
    contact_columns: Any = dynamics.contact_columns
    scaled_rows: Any = dynamics.scaled_rows
    least_norm: Any = linear.least_norm
    first_outside: Any = checks.first_outside
    clamp_finite: Any = checks.clamp_finite


def _signature(function: Any) -> Any:
    *arguments, result = (_TYPES[name] for name in function.__annotations__.values())
    return result(*arguments)


@functools.cache
def kernels() -> Kernels:
    """Compiles them, or loads them from the cache, on the first call. Making a Controller does that."""
    return Kernels(*(compiled(function, _signature(function)) for function in Kernels()))
