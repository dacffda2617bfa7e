"""The compiled arithmetic of tasks."""

import functools
from typing import Any, NamedTuple

from ...compiling.signatures import compiled_as_annotated
from . import batch, frames, points, poses


class Kernels(NamedTuple):
    measure_all: Any = batch.measure_all
    pose_rows: Any = frames.pose_rows
    pose_minus: Any = poses.pose_minus
    pose_plus: Any = poses.pose_plus
    point_rows: Any = points.point_rows
    relative_motion: Any = frames.relative_motion


@functools.cache
def kernels() -> Kernels:
    """Compiles them, or loads them from the cache, on the first call. Preparing a task does that."""
    return Kernels(*map(compiled_as_annotated, Kernels()))
