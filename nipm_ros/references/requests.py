"""Goals as they were sent and checked, waiting for the next active cycle.

Values and tangents are those of the task's space, with NaN for what a value leaves open. `frame` is the index
of the frame that they are given in, or None for the task's own reference frame.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from ..model import Kinematics
from ..tasks import Task


@dataclass
class Ticket:
    """Lets the sender of a request learn what has become of it.

    Attributes:
        expires: whether the task's `goal_timeout` applies.
        queued: whether it has had to wait for its start.
        final: the value at which it ends, in the task's own frame.
        trajectory: the one that was made of it, if any.
        dropped: whether a later request has taken its place.
    """

    expires: bool = True
    queued: bool = False
    taken: bool = False
    final: np.ndarray | None = None
    trajectory: Any = None
    dropped: bool = False


class Goal(NamedTuple):
    value: np.ndarray
    frame: int | None = None
    velocity: np.ndarray | None = None
    acceleration: np.ndarray | None = None
    stamp: float = 0.0
    expires: bool = True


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
    ticket: Ticket


class Move(NamedTuple):
    """A goal to go to along a straight line, as fast as the limits allow."""

    value: np.ndarray
    ticket: Ticket


class Hold(NamedTuple):
    """Give up the goal for these parts of the value."""

    parts: np.ndarray


Request = Goal | Twist | Waypoints | Move | Hold


def placement_for(task: Task, kin: Kinematics, frame: int) -> pin.SE3:
    """Where `frame` is, as the task's reference frame sees it."""
    placement, reference = kin.placement(frame), getattr(task, "reference", None)
    return placement if reference is None else kin.placement(reference).actInv(placement)


def placement_at(task: Task, kin: Kinematics, frame: int, stamp: float) -> pin.SE3 | None:
    """The same as it was measured at `stamp`, or None if that is not known."""
    return kin.history and kin.history.placement(frame, getattr(task, "reference", None), stamp, kin.now)
