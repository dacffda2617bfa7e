"""The convex hull of points on the floor."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import ConvexHull, QhullError

_THINNEST = 1e-3  # metres: points that lie this near to one line enclose no area


class Polygon:
    """Made of the x and y of `points`. It has no edges if they enclose no area."""

    def __init__(self, points: np.ndarray) -> None:
        flat = np.asarray(points)[:, :2]
        try:
            hull = ConvexHull(flat)
        except QhullError:
            hull = None
        self.has_area = hull is not None and hull.volume > _THINNEST * np.ptp(flat, axis=0).max()
        edges = hull.equations if hull is not None and self.has_area else np.zeros((0, 3))
        self._normals, self._offsets = edges[:, :2], edges[:, 2]

    def depth(self, point: np.ndarray) -> float:
        """How far a point is inside the nearest edge; negative outside."""
        return float(self._depths(point).min()) if self.has_area else -math.inf

    def room(self, point: np.ndarray, direction: np.ndarray) -> float:
        """The largest s for which both point + s direction and point - s direction are inside."""
        if self.depth(point) <= 0:
            return 0.0
        return float(1 / (np.abs(self._normals @ direction[:2]) / self._depths(point)).max())

    def _depths(self, point: np.ndarray) -> np.ndarray:
        return -(self._normals @ point[:2] + self._offsets)
