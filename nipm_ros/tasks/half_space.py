"""Keeps a point of the robot on one side of one or more planes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import SettingError
from ..model import Kinematics, RobotModel
from ..schema import setting, shown, values
from .sites import Point, SiteTask, find_frame, require_mass
from .task import Pose


def _planes(given: Any) -> list[dict[str, np.ndarray]]:
    if not isinstance(given, list):
        raise ValueError(f"expected a list, found {shown(given)}")
    planes = [values.mapping(plane, ("normal", "point")) for plane in given]
    if not planes or not all("normal" in plane for plane in planes):
        raise ValueError("give at least one plane, and a normal for each")
    return [
        {
            "normal": values.direction(plane["normal"]),
            "point": values.vector(plane.get("point", [0, 0, 0]), 3),
        }
        for plane in planes
    ]


@dataclass(kw_only=True, eq=False)
class HalfSpaceTask(SiteTask):
    """A point's signed distance from each plane, in metres: e = normal . (p - point), by default e >= 0.

    Attributes:
        com: True takes the centre of mass as p, and not `frame`.
        normal: of one plane: three numbers, or an axis such as "z" or "-x".
        point: a point on that plane.
        planes: a list of {"normal": ..., "point": ...} instead.
        relative_to: the frame that the planes are fixed in; by default the world.
    """

    frame: str = setting(values.text)
    com: bool = setting(values.flag, False)
    normal: Any = setting(values.direction)
    point: Any = setting(values.vector, (0.0, 0.0, 0.0), size=3)
    planes: Any = setting(_planes)
    relative_to: str | None = setting(values.text)

    type_name = "half_space"
    default_range = (0.0, math.inf)

    def prepare(self, robot: RobotModel) -> None:
        if self.planes is None and self.normal is None:
            raise SettingError(self, "normal", "this key is required")
        if self.planes is not None and (self.normal is not None or self.point.any()):
            raise SettingError(self, "planes", "give either planes, or one normal and point")
        if self.com and (self.frame is not None or self.offset.any()):
            raise SettingError(self, "com", "give either a frame or the centre of mass")
        if self.com:
            require_mass(self, robot, "com")
        planes = self.planes or [{"normal": self.normal, "point": self.point}]
        self.lay_out(robot, [f"plane {index}" for index in range(len(planes))])
        self._normals = np.array([plane["normal"] for plane in planes])
        self._offsets = np.array([plane["normal"] @ plane["point"] for plane in planes])
        self._site = None if self.com else self.find_site(robot)
        self._reference = find_frame(self, robot, "relative_to")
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
