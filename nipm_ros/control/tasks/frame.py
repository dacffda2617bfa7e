"""The pose of a frame on chosen axes, in the world or relative to another frame."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
import pinocchio as pin

from ...config import Section
from ...model.kinematics import Kinematics, Site
from ...model.robot import RobotModel
from ..kernels import kernels
from .task import Pose, Task

AXES = ("x", "y", "z", "rx", "ry", "rz")

# A goal that a twist moves stays within this time, at full speed, of the frame, so that none piles up.
_TWIST_LEAD = 0.05


class FrameTask(Task):
    """The error is the frame's position minus the goal's, then the rotation vector from goal to frame.

    Goals are kept in the reference frame: the world, or `relative_to`.
    """

    goal_kind: str | None = "pose"
    accepts_twist = True
    tunable: ClassVar[tuple[str, ...]] = (*Task.tunable, "max_angular_speed")

    def __init__(self, options: Section, robot: RobotModel, default_axes: tuple[str, ...] = AXES) -> None:
        chosen = options.names("axes", default_axes, among=AXES, what="axis")
        if not chosen:
            raise options.error("axes", f"name at least one of {', '.join(AXES)}")
        if chosen != sorted(chosen, key=AXES.index) and any(
            key in options for key in ("lower", "upper", "row_weights")
        ):
            raise options.error("axes", f"with values per axis, list them in the order {', '.join(AXES)}")
        super().__init__(options, robot, [axis for axis in AXES if axis in chosen])
        self.site = Site.read(options, robot)
        self.frame_id, self.frame_name = self.site.frame_id, self.site.name
        self.reference = robot.frame_id(options, "relative_to", None)
        self.max_angular_speed = self.read_setting(options, "max_angular_speed", 1.0)
        self._in_goal_axes = options.choice("axes_in", ("reference", "goal"), "reference") == "goal"
        self.read_range(options)
        if not options.flag("accept_goals", True):
            self.goal_kind, self.accepts_twist = None, False
        indices = [AXES.index(axis) for axis in self.labels]
        self._linear_rows = sum(index < 3 for index in indices)
        self._picks = np.array(indices, dtype=np.intp)
        self._exact_rate = turns = self._linear_rows < self.size
        self.uses_orientation = turns or self._in_goal_axes
        self._configured = _read_goal(options.section("goal"))
        self.forget_goal()
        self._goal_position, self._goal_rotation = np.zeros(3), np.eye(3)
        self._pose = self._anchor = pin.SE3.Identity()
        self._origin: pin.SE3 | None = None

    def forget_goal(self) -> None:
        self._asked_position, self._asked_rotation = self._configured
        self._twist: tuple[np.ndarray, int | None, float] | None = None

    def inherit(self, old: FrameTask) -> None:
        same = (old.frame_id, old.reference) == (self.frame_id, self.reference)
        if same and old.site.placement == self.site.placement:
            self._inherit_anchor(old)
        if same and self.goal_kind and all(part is None for part in self._configured):
            self._asked_position, self._asked_rotation = old._asked_position, old._asked_rotation

    def start(self, kin: Kinematics) -> None:
        self._locate(kin)
        self._twist, self.goal_rate = None, 0.0
        self._aim()

    def set_pose_goal(self, position: np.ndarray, rotation: np.ndarray | None) -> None:
        """A goal in the reference frame. Without a rotation, the old one stands."""
        self._twist, self.goal_rate = None, 0.0
        self._asked_position = self._goal_position = position
        if rotation is not None:
            self._asked_rotation = self._goal_rotation = rotation

    def set_twist_goal(self, twist: np.ndarray, frame: int | None, until: float) -> None:
        """Move from where the frame is, along the axes of `frame` (None: the reference's), until a time."""
        if self._twist is None:
            # Position and orientation are each held on unless they were still under way.
            self._asked_position = self._asked_rotation = None
            self._keep_goal_near(0.1 * _TWIST_LEAD)
        self._twist = twist, frame, until

    def goal_in_world(self) -> Pose:
        return self._in_world(pin.SE3(self._goal_rotation, self._goal_position))

    def current_in_world(self) -> Pose:
        return self._in_world(self._pose)

    def speed_caps(self) -> list[tuple[int, float]]:
        return [(self._linear_rows, self.max_speed), (self.size - self._linear_rows, self.max_angular_speed)]

    def measure(self, kin: Kinematics) -> None:
        self._locate(kin)
        if self._twist is not None:
            self._follow_twist(kin, *self._twist)
        pose = self._pose.homogeneous
        jacobian, drift = _motion(kin, self.site)
        if self._origin is not None:
            carrier = _motion(kin, self.reference)
            kernels().relative_motion(self._origin.homogeneous, pose, *carrier, jacobian, drift, kin.v)
        kernels().pose_rows(
            pose,
            self._goal_position,
            self._goal_rotation,
            jacobian,
            drift,
            kin.v,
            self._exact_rate,
            self._in_goal_axes,
            self._picks,
            self._feedback_table,
            self.jacobian,
        )

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray | None:
        if self.reference is not None:
            return None
        wrench = np.zeros(6)
        wrench[self._picks] = weights
        if self._in_goal_axes:
            wrench = _turn(self._goal_rotation, wrench)
        return kin.hessian(kin.jacobian(self.site), wrench[:3], wrench[3:])

    def _locate(self, kin: Kinematics) -> None:
        self._pose = kin.placement(self.site)
        if self.reference is not None:
            self._origin = kin.placement(self.reference)
            self._pose = self._origin.actInv(self._pose)

    def _aim(self) -> None:
        position, rotation = self._asked_position, self._asked_rotation
        held = self._anchor = self._anchor if self.anchored else self._pose.copy()
        self._goal_position = held.translation.copy() if position is None else position
        self._goal_rotation = held.rotation.copy() if rotation is None else rotation

    def _follow_twist(self, kin: Kinematics, twist: np.ndarray, frame: int | None, until: float) -> None:
        if kin.now > until:
            self._twist, self.goal_rate = None, 0.0
            return
        twist = twist.copy()
        if frame is not None:
            twist = _turn(kin.placement(frame).rotation, twist)
            if self._origin is not None:
                twist = _turn(self._origin.rotation.T, twist)
        _shorten(twist[:3], self.max_speed)
        _shorten(twist[3:], self.max_angular_speed)
        self._goal_position = self._goal_position + kin.dt * twist[:3]
        self._goal_rotation = pin.exp3(kin.dt * twist[3:]) @ self._goal_rotation
        self._keep_goal_near(_TWIST_LEAD)
        self.goal_rate = (_turn(self._goal_rotation.T, twist) if self._in_goal_axes else twist)[self._picks]

    def _keep_goal_near(self, lead: float) -> None:
        """Draw the goal to within `lead` seconds of the frame, beyond the task's range."""
        position, rotation = self._pose.translation, self._pose.rotation
        room = np.zeros(6)
        room[self._picks] = np.maximum(np.abs(self.lower), np.abs(self.upper))
        reach = lead * self.max_speed + math.hypot(*room[:3])
        turn = lead * self.max_angular_speed + math.hypot(*room[3:])
        self._goal_position = position + _shorten(self._goal_position - position, reach)
        self._goal_rotation = pin.exp3(_shorten(pin.log3(self._goal_rotation @ rotation.T), turn)) @ rotation

    def _in_world(self, pose: pin.SE3) -> Pose:
        values = pin.SE3ToXYZQUAT(pose if self._origin is None else self._origin * pose)
        return values[:3], values[3:]


def _motion(kin: Kinematics, frame: int | Site) -> tuple[np.ndarray, np.ndarray]:
    """A Jacobian and a drift that the kernels may overwrite. Velocity mode has no use for the drift."""
    return kin.jacobian(frame), kin.drift(frame) if kin.dynamic else np.zeros(6)


def _shorten(vector: np.ndarray, limit: float) -> np.ndarray:
    """Scale `vector` in place to a length of at most `limit`."""
    length = math.hypot(*vector.tolist())
    if length > limit:
        vector *= limit / length
    return vector


def _turn(rotation: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Rotate the linear and the angular half of a twist."""
    return np.concatenate((rotation @ values[:3], rotation @ values[3:]))


def _read_goal(goal: Section) -> tuple[np.ndarray | None, np.ndarray | None]:
    rpy = goal.vector("rpy", 3, None)
    return goal.vector("position", 3, None), None if rpy is None else pin.rpy.rpyToMatrix(rpy)
