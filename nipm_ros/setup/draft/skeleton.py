"""A robot's tree of moving joints, measured in the frame of its root link."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pinocchio as pin

from ...description import Joint, RobotSettings
from ...description.shapes import Shape, collision_shapes
from ...model import Kinematics, RobotModel
from ...model.solids import Hull

BASE = 1  # Pinocchio's index of a floating base's joint

# Of its range, a joint starts at least this far from each limit, so that it can move both ways.
_MARGIN = 0.05
_WIDEST_RANGE = 2 * math.pi  # rad: a wider range needs no wider margin
_RIM = np.exp(2j * np.pi * np.arange(64) / 64)  # it misses a circle by at most 0.12% of the radius
_FITTING_WORDS = re.compile(r"cam|optical|imu|sensor|depth|color|lidar|laser|collision", re.IGNORECASE)


class Skeleton:
    """Made from the keys of `robot:`. Joints go by their index in the model, and a body by its joint's.

    The base floats, so that its mass counts, but stays at the origin.

    Attributes:
        posture: where the controlled joints are now, by name.
        children: the joints that each joint carries directly.
    """

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.keys = dict(keys)
        self.robot = RobotModel(RobotSettings.from_mapping({**keys, "floating_base": True}))
        self.model, self.description = self.robot.model, self.robot.description
        self.kin = Kinematics(self.robot, 1.0, dynamic=False)
        self.posture = dict(self.description.reference)
        self.children = [list(children) for children in self.model.children]

    def move(self, posture: Mapping[str, float]) -> None:
        self.posture.update(posture)
        positions = self.robot.in_v_order([self.posture[name] for name in self.robot.joint_names])
        self.kin.update(self.robot.configuration(positions), np.zeros(self.robot.nv), 0.0)

    def joint(self, index: int) -> Joint:
        return self.description.joints[self.model.names[index]]

    def controlled(self, joints: list[int]) -> list[str]:
        """The names of those that are not mimic joints."""
        return [self.joint(index).name for index in joints if self.joint(index).leader is None]

    def above(self, index: int) -> list[int]:
        """The joints from the base to this one, with this one and without the base."""
        return list(self.model.supports[index])[BASE + 1 :]

    def below(self, index: int) -> list[int]:
        """This joint and all that it carries."""
        return list(self.model.subtrees[index])

    def span(self, index: int) -> float:
        """The distance of a joint from the one that carries it."""
        return float(np.linalg.norm(self.model.jointPlacements[index].translation))

    def links(self, body: int) -> list[str]:
        """The links that a joint carries rigidly, parents first."""
        frames = (frame for frame in self.model.frames if frame.type == pin.FrameType.BODY)
        return [frame.name for frame in frames if frame.parentJoint == body]

    def task_links(self, body: int) -> list[str]:
        """Those of them that a task may name: the first, and all that mark no sensor or shape."""
        first, *others = self.links(body)
        return [first, *(link for link in others if not _FITTING_WORDS.search(link))]

    def pose(self, link: str) -> pin.SE3:
        return self.kin.placement(self.robot.find_frame(link))

    def origin(self, index: int) -> np.ndarray:
        return np.array(self.kin.joint_placements[index].translation)

    def mass_center(self, body: int) -> np.ndarray:
        return np.array(self.kin.joint_placements[body].act(self.model.inertias[body].lever))

    def tip(self, body: int) -> np.ndarray:
        """About where a body ends: at its furthest frame, or as far beyond its centre of mass again."""
        origin = self.origin(body)
        ends = [2 * self.mass_center(body) - origin, *(self.pose(n).translation for n in self.links(body))]
        return np.array(max(ends, key=lambda end: float(np.linalg.norm(end - origin))))

    def surface(self, body: int) -> tuple[np.ndarray, np.ndarray]:
        """A body's collision shapes as a cloud of balls, which is enough to find its lowest or furthest part.

        Returns their centres and their radii, which are zero for corners. Both may be empty.
        """
        centers, radii = [np.zeros((0, 3))], [np.zeros(0)]
        for link in self.links(body):
            pose = self.pose(link)
            for shape in collision_shapes(self.description.links[link]):
                with contextlib.suppress(OSError, ValueError):  # a mesh that is missing
                    points, radius = self._balls(shape)
                    in_link = shape.rotation.apply(points) + shape.position
                    centers.append(in_link @ pose.rotation.T + pose.translation)
                    radii.append(np.full(len(points), radius))
        return np.concatenate(centers), np.concatenate(radii)

    def _balls(self, shape: Shape) -> tuple[np.ndarray, float]:
        if shape.kind == "mesh":
            return shape.hull(self.description.resources), 0.0
        hull = Hull.of_primitive(shape.kind, np.abs(shape.size).tolist())
        if not hull.disc:
            return hull.vertices, hull.ball
        rim = hull.disc * np.column_stack([_RIM.real, _RIM.imag, np.zeros(len(_RIM))])
        return np.concatenate([rim + end for end in hull.vertices]), 0.0

    def inner_range(self, name: str, share: float = _MARGIN) -> tuple[float, float]:
        joint = self.description.joints[name]
        margin = share * min(joint.upper - joint.lower, _WIDEST_RANGE)
        return joint.lower + margin, joint.upper - margin
