"""Keeps a point of the robot on one side of one or more planes."""

from __future__ import annotations

import numpy as np

from ...config import Section
from ...model.kinematics import Kinematics, Site
from ...model.robot import RobotModel
from .points import Point, read_direction
from .task import Pose, Task


class HalfSpaceTask(Task):
    """Each row is the point's signed distance from a plane, by default to be kept at zero or more."""

    def __init__(self, options: Section, robot: RobotModel) -> None:
        planes = options.sections("planes", [options])
        if not planes:
            raise options.error("planes", "give at least one plane")
        super().__init__(options, robot, [f"plane {index}" for index in range(len(planes))])
        self.upper[:] = np.inf
        self.read_range(options)
        self._normals = np.array([read_direction(plane, "normal") for plane in planes])
        self._offsets = np.sum(self._normals * [plane.vector("point", 3, 0.0) for plane in planes], axis=1)
        self._site = None if options.flag("com", False) else Site.read(options, robot)
        if self._site is None and not sum(inertia.mass for inertia in robot.model.inertias[1:]) > 0:
            raise options.error("com", "the URDF gives the moving links no mass")
        self._reference = robot.frame_id(options, "relative_to", None)
        self._point = Point(np.zeros(3), np.zeros((3, robot.nv)), np.zeros(3))

    def measure(self, kin: Kinematics) -> None:
        point = Point.center_of_mass(kin) if self._site is None else Point.origin_of(kin, self._site)
        self._point = point
        if self._reference is not None:
            point = point.seen_from(kin, self._reference)
        self.error[:] = self._normals @ point.position - self._offsets
        self.jacobian[:] = self._normals @ point.jacobian
        self.drift[:] = self._normals @ point.drift

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray | None:
        if self._reference is not None:
            return None
        return kin.hessian(self._point.jacobian, weights @ self._normals)

    def current_in_world(self) -> Pose:
        return self._point.position.copy(), None
