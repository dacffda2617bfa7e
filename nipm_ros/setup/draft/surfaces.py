"""A body's collision shapes as a cloud of balls, which is enough to find its lowest or furthest part."""

from __future__ import annotations

import contextlib
import itertools

import numpy as np

from ...description import Resources
from ...description.shapes import Shape, collision_shapes
from .skeleton import Skeleton

_RIM_POINTS = 64  # they miss a cylinder's surface by at most 0.12% of its radius


def surface(skeleton: Skeleton, body: int) -> tuple[np.ndarray, np.ndarray]:
    """Centres in the root link's frame, and radii, which are zero for corners. Both may be empty."""
    centers, radii = [np.zeros((0, 3))], [np.zeros(0)]
    for link in skeleton.links(body):
        pose = skeleton.pose(link)
        for shape in collision_shapes(skeleton.description.links[link]):
            with contextlib.suppress(OSError, ValueError):  # a mesh that is missing
                points, radius = _balls(shape, skeleton.description.resources)
                centers.append(
                    (shape.rotation.apply(points) + shape.position) @ pose.rotation.T + pose.translation
                )
                radii.append(np.full(len(points), radius))
    return np.concatenate(centers), np.concatenate(radii)


def _balls(shape: Shape, resources: Resources) -> tuple[np.ndarray, float]:
    if shape.kind == "mesh":
        return shape.hull(resources), 0.0
    size = np.abs(shape.size)
    if shape.kind == "box":
        return np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * size, 0.0
    if shape.kind == "sphere":
        return np.zeros((1, 3)), size[0]
    ends = np.outer((-0.5, 0.5), (0.0, 0.0, size[1]))
    if shape.kind == "capsule":
        return ends, size[0]
    angles = np.linspace(0, 2 * np.pi, _RIM_POINTS, endpoint=False)
    rim = size[0] * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    return np.concatenate([rim + end for end in ends]), 0.0
