"""Points an axis of a frame at a point of the world, or at another frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pinocchio as pin

from ..errors import SettingError
from ..model import Kinematics, RobotModel
from ..schema import setting, values
from .goal_task import GoalTask
from .settings import speed_cap
from .shaping import Shaping
from .sites import Point, SiteTask, find_frame
from .spaces import Points
from .task import Pose

_NEAREST = 1e-3  # metres: a target closer than this has no direction
_BEHIND = 0.05  # sine of the angle from straight behind, within which any way round will do
_PROBE = 1e-5


@dataclass(kw_only=True, eq=False)
class LookAtTask(GoalTask, SiteTask):
    """Points an axis of `frame` at a point. With the point at an angle t from the axis, towards the unit
    vector u across it, e = t u, in radians.

    The two rows are along the frame's other two axes, so a range on them is a field of view.

    Attributes:
        axis: the line of sight: three numbers, or an axis such as "z" or "-x".
        goal: the point, in the world; by default 1 m ahead at the start.
        target: a frame of the robot to look at instead. The task then takes no goals.
    """

    axis: Any = setting(values.direction, "z")
    goal: Any = setting(values.vector, size=3)
    target: str | None = setting(values.text)

    type_name = "look_at"
    default_max_speed = 1.0

    def prepare(self, robot: RobotModel) -> None:
        others = [index for index in range(3) if index != np.abs(self.axis).argmax()]
        self.lay_out(robot, ["xyz"[index] for index in others])
        self.lay_out_goal(Points(), self.goal)
        self._site = self.find_site(robot)
        # Rows: two directions across the axis, as near as can be to the frame's own, then the axis.
        basis, triangle = np.linalg.qr(np.column_stack([self.axis, np.eye(3)[:, others]]))
        self._basis = (basis * np.sign(np.diag(triangle))).T[[1, 2, 0]]
        self._watched = find_frame(self, robot, "target")
        if self._watched is not None and self.goal is not None:
            raise SettingError(self, "goal", "give either a goal or a target frame")
        self.goal_kind = "point" if self._watched is None else None
        self._point, self._eye, self._slope = np.zeros(3), pin.SE3.Identity(), np.zeros((2, 3))

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        return kin.placement(self._site).act(self._basis[2])

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        return -self._slope @ (self._basis @ (tangent @ self._eye.rotation))

    def goal_in_world(self) -> Pose:
        return self._point.copy(), None

    def current_in_world(self) -> Pose:
        """The point looked at, as far away as the goal."""
        return self._eye.act(self._basis[2] * math.dist(self._point, self._eye.translation)), None

    def shaping(self) -> Shaping:
        return replace(super().shaping(), speed_caps=[(self.size, speed_cap(self))])

    def measure(self, kin: Kinematics) -> None:
        target = (
            Point.fixed(kin, self.setpoint) if self._watched is None else Point.origin_of(kin, self._watched)
        )
        self._point, self._eye = target.position, kin.placement(self._site)
        sight, jacobian, drift = (self._basis @ part for part in target.seen_from(kin, self._site))
        distance = math.hypot(*sight)
        if distance < _NEAREST:
            self.error[:], self.jacobian[:], self.drift[:] = 0.0, 0.0, 0.0
            return
        self.error[:], self._slope = _bearing(sight)
        self.jacobian[:] = self._slope @ jacobian
        if kin.dynamic:
            rate = jacobian @ kin.v
            step = _PROBE * distance / (math.hypot(*rate) + _PROBE)
            bending = (_bearing(sight + step * rate)[1] - _bearing(sight - step * rate)[1]) / (2 * step)
            self.drift[:] = self._slope @ drift + (0.0 if _is_behind(sight, 2.0) else bending @ rate)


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
