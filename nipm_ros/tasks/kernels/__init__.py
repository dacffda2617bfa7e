"""The compiled arithmetic of tasks."""

import functools
from typing import Any, NamedTuple

from ...compiling.signatures import compiled_as_annotated
from . import frames, points


class Kernels(NamedTuple):
    pose_rows: Any = frames.pose_rows
    site_rows: Any = frames.site_rows
    point_rows: Any = points.point_rows
    relative_motion: Any = frames.relative_motion


@functools.cache
def kernels() -> Kernels:
    """Compiles them, or loads them from the cache, on the first call. Preparing a task does that."""
    return Kernels(*map(compiled_as_annotated, Kernels()))
