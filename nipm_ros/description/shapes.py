"""The collision shapes of a URDF link. Mistakes raise ValueError."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.transform import Rotation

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
            vertices = ConvexHull(points).vertices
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
        size = geometry_size(geometry)
        if all(0 < abs(length) < math.inf for length in size):
            shapes.append(Shape(geometry.tag, size, *origin(collision), geometry.get("filename", "")))
    return shapes


def geometry_size(geometry: Element) -> tuple[float, ...]:
    """As in a Shape."""
    if geometry.tag == "mesh":
        return floats(geometry, "scale", (1.0, 1.0, 1.0))
    if geometry.tag == "box":
        return floats(geometry, "size", (0.0, 0.0, 0.0))
    if geometry.tag == "sphere":
        return floats(geometry, "radius", (0.0,))
    if geometry.tag in ("cylinder", "capsule"):
        return floats(geometry, "radius", (0.0,)) + floats(geometry, "length", (0.0,))
    raise ValueError(f"<{geometry.tag}> is not a known geometry")


def metres_per_unit(path: Path) -> float:
    """The factor for a mesh file's coordinates, which is 1 in formats other than COLLADA.

    Coal's loader drops COLLADA's unit together with its up axis. ROS applies the unit and ignores the up
    axis, so that is what the meshes of robots are made for.
    """
    if path.suffix.lower() != ".dae":
        return 1.0
    try:
        metres = float(_declared_unit(path).replace(",", "."))  # some exporters follow their locale
    except (ParseError, LookupError, ValueError):
        metres = math.nan
    if not 0 < metres < math.inf:
        raise ValueError(f"cannot read the unit of the mesh {path}; export it again")
    return metres


def _declared_unit(path: Path) -> str:
    """That of the document's own <asset>, which comes first, so the rest of the file is not parsed."""
    inside: list[str] = []
    # Latin-1 reads any bytes, and the authors' names in the header are often in an undeclared code page.
    with path.open(encoding="latin-1", newline="") as file:
        file.seek(max(file.read(4096).find("<"), 0))  # past a byte-order mark and blank lines
        for event, element in iterparse(file, ("start", "end")):
            if event == "start":
                inside.append(element.tag.rpartition("}")[2])
                if inside[1:] == ["asset", "unit"]:
                    return element.get("meter", "1")
            elif inside.pop() == "asset" and len(inside) == 1:
                break
    return "1"
