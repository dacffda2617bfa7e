"""Points an axis of a frame at a point of the world, or at another frame."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...config import Section
from ...model.kinematics import Kinematics, Site
from ...model.robot import RobotModel
from .points import Point, read_direction
from .task import Pose, Task

_NEAREST = 1e-3  # metres: a target closer than this has no direction
_BEHIND = 0.05  # sine of the angle from straight behind, within which any way round will do
_PROBE = 1e-5


class LookAtTask(Task):
    """The error has the length of the angle from the axis to the target, and points the target's way.

    Its two rows are along the frame's other two axes, so a range on them is a field of view.
    """

    goal_kind: str | None = "point"
    default_max_speed = 1.0

    def __init__(self, options: Section, robot: RobotModel) -> None:
        axis = read_direction(options, "axis", "z")
        others = [index for index in range(3) if index != np.abs(axis).argmax()]
        super().__init__(options, robot, ["xyz"[index] for index in others])
        self.read_range(options)
        self._site = Site.read(options, robot)
        # Rows: two directions across the axis, as near as can be to the frame's own, then the axis.
        basis, triangle = np.linalg.qr(np.column_stack([axis, np.eye(3)[:, others]]))
        self._basis = (basis * np.sign(np.diag(triangle))).T[[1, 2, 0]]
        self._target = robot.frame_id(options, "target", None)
        self._asked = self._configured = options.vector("goal", 3, None)
        if self._target is not None:
            if self._configured is not None:
                raise options.error("goal", "give either a goal or a target frame")
            self.goal_kind = None
        self._goal, self._eye = np.zeros(3), pin.SE3.Identity()

    def start(self, kin: Kinematics) -> None:
        self._goal = kin.placement(self._site).act(self._basis[2]) if self._asked is None else self._asked

    def set_point_goal(self, point: np.ndarray) -> None:
        self._asked = self._goal = point

    def forget_goal(self) -> None:
        self._asked = self._configured

    def inherit(self, old: LookAtTask) -> None:
        if self._configured is None:
            self._asked = old._asked

    def goal_in_world(self) -> Pose:
        return self._goal.copy(), None

    def current_in_world(self) -> Pose:
        """The point looked at, as far away as the goal."""
        return self._eye.act(self._basis[2] * math.dist(self._goal, self._eye.translation)), None

    def speed_caps(self) -> list[tuple[int, float]]:
        return [(self.size, self.max_speed)]

    def measure(self, kin: Kinematics) -> None:
        target = Point.fixed(kin, self._goal) if self._target is None else Point.origin_of(kin, self._target)
        self._goal, self._eye = target.position, kin.placement(self._site)
        sight, jacobian, drift = (self._basis @ part for part in target.seen_from(kin, self._site))
        distance = math.hypot(*sight)
        if distance < _NEAREST:
            self.error[:], self.jacobian[:], self.drift[:] = 0.0, 0.0, 0.0
            return
        self.error[:], slope = _bearing(sight)
        self.jacobian[:] = slope @ jacobian
        if kin.dynamic:
            rate = jacobian @ kin.v
            step = _PROBE * distance / (math.hypot(*rate) + _PROBE)
            bending = (_bearing(sight + step * rate)[1] - _bearing(sight - step * rate)[1]) / (2 * step)
            self.drift[:] = slope @ drift + (0.0 if _is_behind(sight, 2.0) else bending @ rate)


def _is_behind(sight: np.ndarray, widening: float = 1.0) -> bool:
    return bool(math.hypot(sight[0], sight[1]) < -widening * _BEHIND * sight[2])


def _bearing(sight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The azimuthal equidistant map of a direction about z, and its 2 x 3 derivative."""
    x, y, z = sight.tolist()
    across = math.hypot(x, y)
    angle, squared = math.atan2(across, z), across * across + z * z
    c, s = (x / across, y / across) if across > 1e-9 * abs(z) else (1.0, 0.0)
    if _is_behind(sight):
        sideways = angle / (-_BEHIND * z)
    else:
        sideways = angle / across if across > 1e-9 * z else 1.0 / z
    outward = np.outer((c, s), (c * z / squared, s * z / squared, -across / squared))
    return np.array((angle * c, angle * s)), outward + sideways * np.outer((-s, c), (-s, c, 0.0))
