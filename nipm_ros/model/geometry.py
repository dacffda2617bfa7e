"""Convex collision shapes carried by joints, and the pairs of them that are near each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import coal
import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull

from ..description import Resources
from ..description.shapes import Shape, collision_shapes
from .robot import RobotModel


@dataclass
class Solid:
    """A convex shape, placed in the frame of a joint (0 is the world), within `radius` of its origin."""

    name: str
    joint: int
    placement: pin.SE3
    shape: Any
    radius: float

    @classmethod
    def of(cls, name: str, joint: int, carrier: pin.SE3, shape: Shape, resources: Resources) -> Solid:
        """A mesh becomes its convex hull. Raises ValueError or OSError if it cannot be read."""
        placement = carrier * pin.SE3(shape.rotation.as_matrix(), shape.position)
        if shape.kind == "mesh":
            points = shape.hull(resources)
            center = (points.min(axis=0) + points.max(axis=0)) / 2
            radius = float(np.linalg.norm(points - center, axis=1).max())
            return cls(name, joint, placement * pin.SE3(np.eye(3), center), _convex(points - center), radius)
        kinds = {"box": coal.Box, "sphere": coal.Sphere, "cylinder": coal.Cylinder, "capsule": coal.Capsule}
        primitive = kinds[shape.kind](*map(abs, shape.size))
        primitive.computeLocalAABB()
        return cls(name, joint, placement, primitive, primitive.aabb_radius)


def link_solids(robot: RobotModel, link: str) -> list[Solid]:
    frame, description = robot.model.frames[robot.find_frame(link)], robot.description
    shapes = collision_shapes(description.links[link])
    return [Solid.of(link, frame.parentJoint, frame.placement, one, description.resources) for one in shapes]


def _convex(points: np.ndarray) -> Any:
    vertices, triangles = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
    # Joggling keeps every point a vertex of some triangle, which coal's search over neighbours needs.
    for corners in ConvexHull(points, qhull_options="QJ").simplices.tolist():
        triangles.append(coal.Triangle(*corners))
    vertices.extend(list(points))
    return coal.Convex(vertices, triangles)


class Gap(NamedTuple):
    """The distance of two solids, negative when they overlap, along `normal` from the first to the second."""

    distance: float
    normal: np.ndarray
    point: np.ndarray  # on the line through the nearest points

    @property
    def wrench(self) -> np.ndarray:
        """A unit force along the normal: times the solids' relative twist, it gives the distance's rate."""
        return np.concatenate((self.normal, pin.skew(self.point) @ self.normal))


class Proximity:
    """Finds the near pairs among many, measuring only those that can have come near since it last did."""

    def __init__(self, solids: Sequence[Solid], pairs: Sequence[tuple[int, int]]) -> None:
        self.solids, self.pairs = list(solids), list(pairs)
        self._first, self._second = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self._radii = np.array([solid.radius for solid in solids])
        self._queries = [self._query(pair) for pair in range(len(pairs))]
        self._asked: set[int] = set()
        self._request, self._result = coal.DistanceRequest(), coal.DistanceResult()
        self._request.gjk_tolerance = 1e-8
        self._poses = np.zeros((len(solids), 4, 4))
        self._at_least = np.full(len(pairs), -np.inf)
        self.placements: list[pin.SE3] = []

    def forget(self) -> None:
        """Make the next results independent of earlier ones. Each query starts from its last vertices."""
        while self._asked:
            pair = self._asked.pop()
            self._queries[pair] = self._query(pair)
        self._at_least[:] = -np.inf

    def joints(self, pair: int) -> list[int]:
        return [self.solids[solid].joint for solid in self.pairs[pair]]

    def names(self, pair: int) -> list[str]:
        return [self.solids[solid].name for solid in self.pairs[pair]]

    def place(self, joint_placements: Any) -> None:
        """Move the solids. No point of one goes further than its origin plus its turn times its radius."""
        self.placements = [joint_placements[solid.joint] * solid.placement for solid in self.solids]
        poses = np.array([placement.homogeneous for placement in self.placements])
        squares = np.square(poses - self._poses)[:, :3].sum(axis=1)
        moved = np.sqrt(squares[:, 3]) + self._radii * np.sqrt(squares[:, :3].sum(axis=1) / 2)
        apart = np.linalg.norm(poses[self._first, :3, 3] - poses[self._second, :3, 3], axis=1)
        self._at_least = np.maximum(
            self._at_least - moved[self._first] - moved[self._second],
            apart - self._radii[self._first] - self._radii[self._second],
        )
        self._poses = poses

    def nearest(self, within: float, most: int) -> dict[int, Gap]:
        """The gaps of the `most` nearest pairs that are closer than `within`, by pair, nearest first."""
        candidates = np.flatnonzero(self._at_least < within)
        found: list[tuple[float, int, Gap]] = []
        for pair in candidates[np.argsort(self._at_least[candidates])].tolist():
            if self._at_least[pair] >= within:
                break
            first, second = self.pairs[pair]
            distance = self.distance(pair, self.placements[first], self.placements[second])
            self._at_least[pair] = distance
            if distance < within:
                found.append((distance, pair, self._last_gap(distance, first, second)))
                if len(found) >= most:
                    found = sorted(found)[:most]
                    within = found[-1][0]
        return {pair: gap for _, pair, gap in sorted(found)}

    def distance(self, pair: int, first: pin.SE3, second: pin.SE3) -> float:
        """The signed distance of a pair with its solids at these placements."""
        self._result.clear()
        self._asked.add(pair)
        return float(self._queries[pair](first, second, self._request, self._result))

    def _query(self, pair: int) -> Any:
        return coal.ComputeDistance(*(self.solids[solid].shape for solid in self.pairs[pair]))

    def _last_gap(self, distance: float, first: int, second: int) -> Gap:
        normal, point = np.array(self._result.normal), np.array(self._result.getNearestPoint1())
        if not abs(normal @ normal - 1) < 1e-3 or not math.isfinite(point.sum()):
            # Shapes that coincide have no normal; any direction parts them.
            point = self._poses[first, :3, 3]
            normal = self._poses[second, :3, 3] - point + (0.0, 0.0, 1e-9)
            normal /= np.linalg.norm(normal)
        return Gap(distance, normal, point)
