"""Goals as they were sent and checked, waiting for the next active cycle.

Values and tangents are those of the task's space, with NaN for what a value leaves open. `frame` is the index
of the frame that they are given in, or None for the task's own reference frame.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ..model import Kinematics
from ..tasks import Task


class Goal(NamedTuple):
    value: np.ndarray
    frame: int | None = None
    velocity: np.ndarray | None = None
    acceleration: np.ndarray | None = None
    stamp: float = 0.0


class Twist(NamedTuple):
    twist: np.ndarray
    frame: int | None
    until: float


class Waypoints(NamedTuple):
    """A row for each time. The times count from `start`, or from the first active cycle."""

    times: np.ndarray
    values: np.ndarray
    velocities: np.ndarray | None
    accelerations: np.ndarray | None
    frame: int | None
    start: float | None


class Hold(NamedTuple):
    """Give up the goal for these parts of the value. `then` is what was sent after that."""

    parts: np.ndarray
    then: Goal | Twist | Waypoints | None = None


Request = Goal | Twist | Waypoints | Hold


def placement_for(task: Task, kin: Kinematics, frame: int) -> pin.SE3:
    """Where `frame` is, as the task's reference frame sees it."""
    placement, reference = kin.placement(frame), getattr(task, "reference", None)
    return placement if reference is None else kin.placement(reference).actInv(placement)


def placement_at(task: Task, kin: Kinematics, frame: int, stamp: float) -> pin.SE3 | None:
    """The same as it was measured at `stamp`, or None if that is not known."""
    return kin.history and kin.history.placement(frame, getattr(task, "reference", None), stamp, kin.now)
