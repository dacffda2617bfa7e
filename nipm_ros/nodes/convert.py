"""Between the package's values and the fields of ROS messages."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def doubles(values: ArrayLike) -> array[float]:
    """A float64[] field. Messages take this type as it is, and any other one number by number."""
    return array("d", np.asarray(values, dtype=np.float64).tobytes())


def xyz(field: Any) -> tuple[float, float, float]:
    return field.x, field.y, field.z


def xyzw(field: Any) -> tuple[float, float, float, float]:
    return field.x, field.y, field.z, field.w


def set_xyz(field: Any, values: Iterable[float]) -> None:
    field.x, field.y, field.z = map(float, values)


def set_pose(pose: Any, position: Iterable[float], quaternion: Iterable[float] | None = None) -> None:
    set_xyz(pose.position, position)
    field = pose.orientation
    field.x, field.y, field.z, field.w = map(float, (0, 0, 0, 1) if quaternion is None else quaternion)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)
