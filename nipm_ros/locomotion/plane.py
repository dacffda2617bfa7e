"""Geometry on the floor. A point or a vector is a complex number x + iy, so that a product turns it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

_THINNEST = 1e-3  # metres: points that lie this near to one line enclose no area


def flat(vector: Any) -> complex:
    """The x and y of a vector."""
    return complex(vector[0], vector[1])


def turn(angle: float) -> complex:
    """The factor that turns a vector by `angle` radians."""
    return cmath.rect(1.0, angle)


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def clamped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


def shortened(vector: complex, most: float) -> complex:
    return vector if abs(vector) <= most else vector * (most / abs(vector))


def mean(points: Sequence[Any]) -> Any:
    return sum(points) / len(points)


class Box(NamedTuple):
    """A rectangle along the axes, by two opposite corners."""

    least: complex
    most: complex

    def nearest(self, point: complex) -> complex:
        least, most = self
        return complex(clamped(point.real, least.real, most.real), clamped(point.imag, least.imag, most.imag))


class Polygon:
    """The convex hull of some points, which may be a segment or a single point."""

    def __init__(self, points: Iterable[complex]) -> None:
        ordered = sorted(points, key=lambda point: (point.real, point.imag))
        corners = _chain(ordered)[:-1] + _chain(ordered[::-1])[:-1] or ordered[:1]
        self._edges = list(zip(corners, corners[1:] + corners[:1], strict=True))

    @classmethod
    def under(cls, points: Iterable[Sequence[float]]) -> Polygon:
        """That of the x and y of some vectors. Those that differ by round-off count as one."""
        return cls(complex(round(point[0], 9), round(point[1], 9)) for point in points)

    @property
    def corners(self) -> list[complex]:
        """Anticlockwise."""
        return [start for start, _ in self._edges]

    @property
    def has_area(self) -> bool:
        xs, ys = zip(*((corner.real, corner.imag) for corner in self.corners), strict=True)
        area = sum(_cross(start, end) for start, end in self._edges) / 2
        return area > _THINNEST * max(max(xs) - min(xs), max(ys) - min(ys))

    def depth(self, point: complex) -> float:
        """How far a point is inside the nearest edge; negative outside."""
        if not self.has_area:
            return -math.inf
        return min(_cross(end - start, point - start) / abs(end - start) for start, end in self._edges)

    def half_chord(self, point: complex, direction: complex) -> float:
        """The largest s for which both point + s direction and point - s direction are inside."""
        if self.depth(point) <= 0:
            return 0.0
        return 1 / max(abs(_cross(b - a, direction)) / _cross(b - a, point - a) for a, b in self._edges)

    def contains(self, point: complex) -> bool:
        edges = self._edges
        return len(edges) > 2 and all(_cross(end - start, point - start) >= 0 for start, end in edges)

    def nearest(self, point: complex) -> complex:
        if self.contains(point):
            return point
        return min((_nearest_on(*edge, point) for edge in self._edges), key=lambda found: abs(found - point))


def _chain(ordered: list[complex]) -> list[complex]:
    """One half of the hull, anticlockwise (Andrew's monotone chain)."""
    chain: list[complex] = []
    for point in ordered:
        while len(chain) > 1 and _cross(chain[-1] - chain[-2], point - chain[-2]) <= 0:
            chain.pop()
        chain.append(point)
    return chain


def _cross(first: complex, second: complex) -> float:
    return (first.conjugate() * second).imag


def _nearest_on(start: complex, end: complex, point: complex) -> complex:
    if start == end:
        return start
    return start + (end - start) * clamped(((point - start) / (end - start)).real, 0.0, 1.0)
