"""Between the package's values and the fields of ROS messages."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from nipm_ros.msg import LevelResult
from nipm_ros.solver import Path, Solution

_PATH_NAMES = {int(path): path.name.lower() for path in Path}


def doubles(values: Any) -> array[float]:
    """A float64[] field. Messages take this type as it is, and any other one number by number."""
    return array("d", np.asarray(values, dtype=np.float64).tobytes())


def xyz(field: Any) -> tuple[float, float, float]:
    return field.x, field.y, field.z


def xyzw(field: Any) -> tuple[float, float, float, float]:
    return field.x, field.y, field.z, field.w


def set_xyz(field: Any, values: Any) -> None:
    field.x, field.y, field.z = map(float, values)


def set_pose(pose: Any, position: Any, quaternion: Any = None) -> None:
    set_xyz(pose.position, position)
    field = pose.orientation
    field.x, field.y, field.z, field.w = map(float, (0, 0, 0, 1) if quaternion is None else quaternion)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def named_results(names: Sequence[str]) -> list[LevelResult]:
    return [LevelResult(name=name) for name in names]


def fill_results(results: Sequence[LevelResult], solution: Solution) -> None:
    """Write a solution's figures into one message per level."""
    columns = (
        solution.residuals,
        solution.iterations,
        solution.kkt_norms,
        solution.active_rows,
        solution.remaining_variables,
        solution.paths,
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for result, (residual, iterations, kkt_norm, active, remaining, path) in zip(results, rows, strict=True):
        result.residual = residual
        result.iterations = iterations
        result.kkt_norm = kkt_norm
        result.active_rows = active
        result.remaining_variables = remaining
        result.path = _PATH_NAMES[path]
