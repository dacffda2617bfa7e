"""Checks on the numbers in a goal. Each raises GoalError."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..errors import GoalError

# A value beyond this is a mistake, and would cost the solver its precision.
_LARGEST = 1e7
_QUATERNION_TOLERANCE = 0.1
# Seconds. Waypoints closer than this would give rates that overflow.
_SHORTEST_SEGMENT = 1e-6


def array(values: ArrayLike, shape: tuple[int, ...], what: str) -> np.ndarray:
    """A copy, of this shape."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise GoalError(f"the {what} must be {_size(shape)} numbers") from None
    if numbers.shape != shape:
        raise GoalError(f"the {what} must be {_size(shape)} numbers, not {_size(numbers.shape)}")
    plainly_fine = len(shape) == 1 and math.hypot(*numbers.tolist()) < _LARGEST
    if not (plainly_fine or np.abs(numbers).max(initial=0.0) < _LARGEST):
        wrong = numbers[~(np.abs(numbers) < _LARGEST)][0]
        raise GoalError(f"the {what} must be finite and below {_LARGEST:g}, not {wrong:g}")
    return numbers


def rates(
    velocity: ArrayLike | None, acceleration: ArrayLike | None, shape: tuple[int, ...]
) -> tuple[np.ndarray | None, np.ndarray | None]:
    return (
        None if velocity is None else array(velocity, shape, "velocities" if len(shape) > 1 else "velocity"),
        None if acceleration is None else array(acceleration, shape, "acceleration" + "s" * (len(shape) > 1)),
    )


def rotations(quaternions: ArrayLike, count: tuple[int, ...]) -> np.ndarray:
    """The matrix of one quaternion, or of `count` of them."""
    values = array(quaternions, (*count, 4), "quaternion")
    norm = max((math.hypot(*one) for one in values.reshape(-1, 4).tolist()), key=lambda norm: abs(norm - 1))
    if abs(norm - 1) > _QUATERNION_TOLERANCE:
        raise GoalError(f"the quaternion has the length {norm:g}, too far from 1")
    return Rotation.from_quat(values).as_matrix() if count else pin.Quaternion(values / norm).matrix()


def times(values: ArrayLike) -> np.ndarray:
    count = len(values) if isinstance(values, Collection) and np.iterable(values) else 0
    if not count:
        raise GoalError("a trajectory needs a list of at least one time")
    seconds = array(values, (count,), "times")
    if seconds[0] < 0:
        raise GoalError(f"the times must not be negative, and the first is {seconds[0]:g}")
    if (early := np.flatnonzero(np.diff(seconds) < _SHORTEST_SEGMENT)).size:
        raise GoalError(f"the times must rise, and that of point {early[0] + 1} does not")
    return seconds


def start(value: Any) -> float | None:
    if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
        raise GoalError("the start must be a finite time")
    return None if value is None else float(value)


def stamp(value: float) -> float:
    """One that is not finite is as good as none, which is zero."""
    try:
        return float(value) if math.isfinite(value) else 0.0
    except (TypeError, OverflowError):
        raise GoalError("the stamp must be a time in seconds") from None


def _size(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "1"
