"""The pose of a frame on chosen axes, in the world or relative to another frame."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeGuard

import numpy as np
import pinocchio as pin

from ..errors import SettingError
from ..model import Kinematics, RobotModel, Site
from ..model.robot import RADIAN
from ..schema import setting, values
from .batch import CompiledTask
from .goal_task import GoalTask
from .kernels import kernels
from .kernels.records import SiteRows, chain_of
from .settings import given, magnitude, speed_cap
from .shaping import Shaping
from .sites import SiteTask, find_frame
from .spaces import Poses, filled, pose_value, rotation_of
from .task import Pose, Task

AXES = ("x", "y", "z", "rx", "ry", "rz")


def _pose(parts: Any) -> dict[str, np.ndarray]:
    return {key: values.vector(part, 3) for key, part in values.mapping(parts, ("position", "rpy")).items()}


@dataclass(kw_only=True, eq=False)
class FrameTask(GoalTask, SiteTask, CompiledTask):
    """The pose (p, R) of `frame` against a goal (p*, R*), in metres and radians:

        e = (p - p*, log(R R*'))

    Both are seen from the reference frame. Goals are poses, twists and trajectories.

    Attributes:
        axes: the rows that count: some of x, y, z, rx, ry, rz.
        relative_to: the reference frame; by default the world.
        axes_in: "goal" takes the axes along the goal's, for instance to leave a drill free to spin.
        goal: {"position": ..., "rpy": ...}, either or both. What is left out is held as found.
        max_angular_speed: in rad/s, as `max_speed` is in m/s. The default is 1.
        accept_goals: False keeps the goal fixed.
    """

    axes: Any = setting(values.names, among=AXES, what="axis")
    relative_to: str | None = setting(values.text)
    axes_in: str = setting(values.name, "reference", among=("reference", "goal"))
    goal: Any = setting(_pose)
    max_angular_speed: float = magnitude()
    accept_goals: bool = setting(values.flag, True)

    type_name = "frame"
    measures_pose = True
    default_max_angular_speed = 1.0
    tunable: ClassVar[tuple[str, ...]] = (*Task.tunable, "max_angular_speed")

    def prepare(self, robot: RobotModel) -> None:
        self.lay_out(robot, self._chosen_axes())
        self.site = self.find_site(robot)
        self.frame_id, self.frame_name = self.site.frame_id, self.site.name
        self.reference = find_frame(self, robot, "relative_to")
        self.goal_kind, self.accepts_twist = "pose" if self.accept_goals else None, self.accept_goals
        self._picks = np.array([AXES.index(axis) for axis in self.labels], dtype=np.intp)
        self._linear_rows = int((self._picks < 3).sum())
        self._exact_rate = turns = self._linear_rows < self.size
        self._in_goal_axes = self.axes_in == "goal"
        self.uses_orientation = turns or self._in_goal_axes
        goal = self.goal or {}
        rotation = pin.rpy.rpyToMatrix(goal["rpy"]) if "rpy" in goal else None
        self.lay_out_goal(Poses(), pose_value(goal.get("position"), rotation))
        self.setpoint[:] = filled(self.configured_goal, pose_value(np.zeros(3), np.eye(3)))
        self._goal_position, self._goal_rotation = self.setpoint[:3], rotation_of(self.setpoint)
        #: The site's placement in the reference frame as last measured, as a homogeneous matrix.
        self.pose_matrix = np.eye(4)
        self._origin = np.eye(4)  # the same of the reference frame in the world

    @property
    def pose(self) -> pin.SE3:
        return pin.SE3(self.pose_matrix)

    def batch_record(self) -> SiteRows:
        reference = Site(self.robot, self.reference or 0)
        return SiteRows(
            joint=self.site.joint,
            mount=np.ascontiguousarray(self.site.placement.homogeneous),
            chain=chain_of(self.robot.model, self.site.joint),
            reference_joint=-1 if self.reference is None else reference.joint,
            reference_mount=np.ascontiguousarray(reference.placement.homogeneous),
            reference_chain=chain_of(self.robot.model, reference.joint),
            origin=self._origin,
            goal_position=self._goal_position,
            goal_rotation=self._goal_rotation,
            exact_rate=self._exact_rate,
            in_goal_axes=self._in_goal_axes,
            axes=self._picks,
            pose=self.pose_matrix,
            error=self.error,
            jacobian=self.jacobian,
            drift=self.drift,
        )

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        wrench = self.along_goal(weights)
        if self.reference is None:
            return kin.hessian(kin.jacobian(self.site), wrench[:3], wrench[3:])
        jacobian = site_motion(kin, self.site, self.reference)[2]
        return kin.relative_hessian(jacobian, self.site, self.reference, wrench[:3], wrench[3:])

    def shaping(self) -> Shaping:
        caps = [
            (self._linear_rows, speed_cap(self)),
            (self.size - self._linear_rows, speed_cap(self, "max_angular_speed")),
        ]
        return replace(super().shaping(), speed_caps=caps, keeps_line=self.accepts_twist and self.size > 1)

    def row_scales(self) -> np.ndarray:
        return np.where(self._picks < 3, RADIAN, 1.0)

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        CompiledTask.measure(self, kin)
        return pose_value(self.pose_matrix[:3, 3], self.pose_matrix[:3, :3])

    def relocate(self, shift: pin.SE3, parts: np.ndarray) -> None:
        if self.reference is None:
            super().relocate(shift, parts)

    def goal_names(self) -> list[Hashable]:
        return [(self.frame_id, self.reference, entry) for entry in range(self.space.size)]

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        if self._in_goal_axes:
            tangent = (tangent.reshape(2, 3) @ self._goal_rotation).ravel()
        return tangent[self._picks]

    def along_goal(self, rows: np.ndarray) -> np.ndarray:
        tangent = np.zeros(6)
        tangent[self._picks] = rows
        return (tangent.reshape(2, 3) @ self._goal_rotation.T).ravel() if self._in_goal_axes else tangent

    def goal_in_world(self) -> Pose:
        return self._in_world(pin.SE3(self._goal_rotation, self._goal_position))

    def current_in_world(self) -> Pose:
        return self._in_world(self.pose)

    def _chosen_axes(self) -> list[str]:
        chosen = list(AXES) if self.axes is None else self.axes
        if not chosen:
            raise SettingError(self, "axes", f"name at least one of {', '.join(AXES)}")
        ordered = sorted(chosen, key=AXES.index)
        if chosen != ordered and any(np.ndim(given(self, k)) for k in ("lower", "upper", "row_weights")):
            raise SettingError(
                self, "axes", f"with values per axis, list them in the order {', '.join(AXES)}"
            )
        return ordered

    def _in_world(self, pose: pin.SE3) -> Pose:
        numbers = pin.SE3ToXYZQUAT(pose if self.reference is None else pin.SE3(self._origin) * pose)
        return numbers[:3], numbers[3:]


def measures_pose(task: Task) -> TypeGuard[FrameTask]:
    return getattr(task, "measures_pose", False)


def site_motion(
    kin: Kinematics, site: Site, reference: int | None
) -> tuple[pin.SE3, pin.SE3 | None, np.ndarray, np.ndarray]:
    """A site's pose in a reference frame, that frame's placement, and the site's Jacobian and drift in it."""
    pose, (jacobian, drift) = kin.placement(site), _motion(kin, site)
    if reference is None:
        return pose, None, jacobian, drift
    origin = kin.placement(reference)
    pose = origin.actInv(pose)
    carrier = _motion(kin, reference)
    kernels().relative_motion(origin.homogeneous, pose.homogeneous, *carrier, jacobian, drift, kin.v)
    return pose, origin, jacobian, drift


def _motion(kin: Kinematics, frame: int | Site) -> tuple[np.ndarray, np.ndarray]:
    """A Jacobian and a drift that the kernels may overwrite."""
    return kin.jacobian(frame), kin.drift(frame) if kin.dynamic else np.zeros(6)
