"""Convex collision shapes carried by joints."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import coal
import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull

from ..description import Resources
from ..description.shapes import Shape, collision_shapes
from .robot import RobotModel


class Hull(NamedTuple):
    """A shape as the kernels see it: the hull of vertices, swept by a disc in the xy plane and by a ball.

    `edges` has a row (vertex, neighbour) for either way along each edge, sorted.
    """

    vertices: np.ndarray
    edges: np.ndarray
    disc: float = 0.0
    ball: float = 0.0

    @classmethod
    def of_mesh(cls, points: np.ndarray) -> Hull:
        hull = ConvexHull(points)
        triangles = np.searchsorted(hull.vertices, hull.simplices)
        ends = triangles[:, list(itertools.permutations(range(3), 2))].reshape(-1, 2)
        count = len(hull.vertices)
        return cls(points[hull.vertices], np.column_stack(np.divmod(np.unique(ends @ (count, 1)), count)))

    @classmethod
    def of_primitive(cls, kind: str, size: list[float]) -> Hull:
        if kind == "box":
            corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
            return cls(corners * size, np.argwhere(np.abs(corners - corners[:, None]).sum(axis=2) == 1))
        if kind == "sphere":
            return cls(np.zeros((1, 3)), np.zeros((0, 2), int), ball=size[0])
        axis = cls(np.outer((-0.5, 0.5), (0.0, 0.0, size[1])), np.array([[0, 1], [1, 0]]))
        return axis._replace(disc=size[0]) if kind == "cylinder" else axis._replace(ball=size[0])


@dataclass
class Solid:
    """A convex shape, placed in the frame of a joint (0 is the world), within `radius` of its origin."""

    name: str
    joint: int
    placement: pin.SE3
    shape: coal.ShapeBase
    hull: Hull
    radius: float

    @classmethod
    def of(cls, name: str, joint: int, carrier: pin.SE3, shape: Shape, resources: Resources) -> Solid:
        """A mesh becomes its convex hull. Raises ValueError or OSError if it cannot be read."""
        placement = carrier * pin.SE3(shape.rotation.as_matrix(), shape.position)
        if shape.kind == "mesh":
            points = shape.hull(resources)
            center = (points.min(axis=0) + points.max(axis=0)) / 2
            points, placement = points - center, placement * pin.SE3(np.eye(3), center)
            radius = float(np.linalg.norm(points, axis=1).max())
            return cls(name, joint, placement, _convex(points), Hull.of_mesh(points), radius)
        kinds = {"box": coal.Box, "sphere": coal.Sphere, "cylinder": coal.Cylinder, "capsule": coal.Capsule}
        size = [abs(length) for length in shape.size]
        primitive = kinds[shape.kind](*size)
        primitive.computeLocalAABB()
        hull = Hull.of_primitive(shape.kind, size)
        return cls(name, joint, placement, primitive, hull, primitive.aabb_radius)


def link_solids(robot: RobotModel, link: str) -> list[Solid]:
    frame, description = robot.model.frames[robot.find_frame(link)], robot.description
    shapes = collision_shapes(description.links[link])
    return [Solid.of(link, frame.parentJoint, frame.placement, one, description.resources) for one in shapes]


def _convex(points: np.ndarray) -> coal.Convex:
    vertices, triangles = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
    # Joggling keeps every point a vertex of some triangle, which coal's search over neighbours needs.
    for corners in ConvexHull(points, qhull_options="QJ").simplices.tolist():
        triangles.append(coal.Triangle(*corners))
    vertices.extend(list(points))
    return coal.Convex(vertices, triangles)
