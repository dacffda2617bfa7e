"""The collision shapes of a URDF link. Mistakes raise ValueError."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.transform import Rotation

from .collada import metres_per_unit
from .markup import floats
from .resources import Resources
from .urdf import origin


@dataclass(frozen=True)
class Shape:
    """`size` is a box's sides, (radius,) of a sphere, (radius, length) along z, or a mesh's scale."""

    kind: str  # box, sphere, cylinder, capsule or mesh
    size: tuple[float, ...]
    position: np.ndarray
    rotation: Rotation
    address: str = ""

    def hull(self, resources: Resources) -> np.ndarray:
        """The vertices of a mesh's convex hull, scaled. Raises FileNotFoundError if it is missing."""
        import coal

        path = resources.find(self.address)
        try:
            points = np.array(coal.MeshLoader().load(str(path)).vertices()) * self.size
        except (ValueError, RuntimeError):
            raise ValueError(f"cannot read the mesh {path}; export it again, as STL") from None
        points *= metres_per_unit(path)
        try:
            vertices: Any = ConvexHull(points).vertices
        except QhullError:  # a flat mesh: give it a thickness
            points = np.vstack([points + 1e-4 * corner for corner in np.eye(4, 3)])
            vertices = ConvexHull(points).vertices
        return np.array(points[vertices])


def collision_shapes(link: Element) -> list[Shape]:
    """The link's shapes, less those of no size, which stand for none in many files."""
    shapes = []
    for collision in link.findall("collision"):
        geometry = collision.find("geometry/*")
        if geometry is None:
            continue
        size = _size(geometry)
        if all(0 < abs(length) < math.inf for length in size):
            shapes.append(Shape(geometry.tag, size, *origin(collision), geometry.get("filename", "")))
    return shapes


def _size(geometry: Element) -> tuple[float, ...]:
    if geometry.tag == "mesh":
        return floats(geometry, "scale", (1.0, 1.0, 1.0))
    if geometry.tag == "box":
        return floats(geometry, "size", (0.0, 0.0, 0.0))
    if geometry.tag == "sphere":
        return floats(geometry, "radius", (0.0,))
    if geometry.tag in ("cylinder", "capsule"):
        return floats(geometry, "radius", (0.0,)) + floats(geometry, "length", (0.0,))
    raise ValueError(f"<{geometry.tag}> is not a known collision geometry")
