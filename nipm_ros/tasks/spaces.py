"""The sets that goals come from. A value is a flat array, and so is a tangent: a difference, or a rate."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from ..model.robot import short_way
from .kernels import kernels

_OPEN_POSE = np.full(12, np.nan)


class Space:
    """Plain coordinates, each on its own, such as joint positions. Those that `wrap` are angles."""

    #: How many entries of a tangent make one vector.
    width = 1

    def __init__(self, size: int, wrap: np.ndarray | None = None) -> None:
        self.size = self.tangent_size = size
        self.wraps = np.zeros(size, dtype=bool) if wrap is None else wrap

    def plus(self, value: np.ndarray, tangent: np.ndarray) -> np.ndarray:
        return value + tangent

    def minus(self, value: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """The shortest tangent that leads from `origin` to `value`."""
        return np.where(self.wraps, short_way(value - origin), value - origin)

    def steps(self, values: np.ndarray) -> np.ndarray:
        """The shortest tangents from each row to the next."""
        return self.minus(values[1:], values[:-1])

    def unwound(self, values: np.ndarray, origin: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The same rows, with each angle counted on from `origin` by these steps."""
        return np.where(self.wraps, origin + steps.cumsum(axis=0), values) if self.wraps.any() else values

    def entries(self, parts: np.ndarray) -> np.ndarray:
        """Which entries of a tangent move these entries of a value."""
        return parts[: self.tangent_size]

    def lengths(self, tangent: np.ndarray) -> np.ndarray:
        """For each entry, the length of the vector that it is a part of."""
        return np.abs(tangent)

    def placed(self, value: np.ndarray, frame: pin.SE3) -> np.ndarray:
        """A value that is given in `frame`, or one in each row, as the frame's parent sees it."""
        return value

    def rotated(self, tangent: np.ndarray, frame: pin.SE3) -> np.ndarray:
        """The same for tangents."""
        return tangent


class Points(Space):
    """Positions, in metres."""

    width = 3

    def __init__(self) -> None:
        super().__init__(3)

    def lengths(self, tangent: np.ndarray) -> np.ndarray:
        return np.sqrt(np.square(tangent).reshape(-1, 3).sum(axis=1)).repeat(3)

    def placed(self, value: np.ndarray, frame: pin.SE3) -> np.ndarray:
        return value @ frame.rotation.T + frame.translation

    def rotated(self, tangent: np.ndarray, frame: pin.SE3) -> np.ndarray:
        return (tangent.reshape(-1, 3) @ frame.rotation.T).reshape(tangent.shape)


class Poses(Points):
    """A position and then a rotation matrix, by rows. A tangent is linear and then angular, on fixed axes."""

    def __init__(self) -> None:
        self.size, self.tangent_size, self.wraps = 12, 6, np.zeros(6, dtype=bool)

    def plus(self, value: np.ndarray, tangent: np.ndarray) -> np.ndarray:
        moved = np.empty(12)
        kernels().pose_plus(value, tangent, moved)
        return moved

    def minus(self, value: np.ndarray, origin: np.ndarray) -> np.ndarray:
        tangent = np.empty(6)
        kernels().pose_minus(value, origin, tangent)
        return tangent

    def steps(self, values: np.ndarray) -> np.ndarray:
        return np.reshape(
            [self.minus(later, earlier) for earlier, later in itertools.pairwise(values)], (-1, 6)
        )

    def placed(self, value: np.ndarray, frame: pin.SE3) -> np.ndarray:
        rotations = (frame.rotation @ rotation_of(value)).reshape(*value.shape[:-1], 9)
        return np.concatenate((super().placed(value[..., :3], frame), rotations), axis=-1)


def pose_value(position: np.ndarray | Sequence[float] | None, rotation: np.ndarray | None) -> np.ndarray:
    """A value of `Poses`. A part that is not given is NaN."""
    value = _OPEN_POSE.copy()
    if position is not None:
        value[:3] = position
    if rotation is not None:
        value[3:] = rotation.ravel()
    return value


def rotation_of(value: np.ndarray) -> np.ndarray:
    """A view of a pose's rotation matrix."""
    return value[..., 3:].reshape(*value.shape[:-1], 3, 3)


def filled(value: np.ndarray, fallback: Any) -> np.ndarray:
    """`value`, with what it leaves open taken from `fallback`."""
    return np.where(np.isnan(value), fallback, value)
