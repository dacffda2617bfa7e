"""Where each leg meets the floor: a sole with its size, or a point."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull, QhullError

from ...locomotion.plane import Polygon, flat
from .limbs import Limb
from .skeleton import Skeleton

_UP = np.array([0.0, 0.0, 1.0])
_FLAT = 0.003  # metres: an underside that is no rougher than this is flat
_STEEPEST = math.radians(45)  # a face that is tilted further before the leg is posed is not the sole
_CLEARLY = 1.5  # times the area, for a facet of a mesh to be the sole in place of a plane of the link
_SOLE_JOINTS = 4  # the fewest with which a leg keeps a sole flat as it bends
_SHORTEST_SOLE = 0.06  # of the leg's length: a shorter underside is the tip of a peg
_NARROWEST = 0.01  # metres: the width of a sole that is a line, such as a cylinder on its side
_WIDTHS = np.geomspace(0.5, 2, 21)  # the rectangles that are tried, by their width against the outline's
_USED = 0.9  # of a sole's length and width, which leaves a margin for the centre of pressure
_GUESSED_SOLE = np.array([0.2, 0.1])  # of the leg's length, as for a human foot
_NEAR = 0.08  # of the leg's length: a frame this near to a peg's tip was put there to mark it


@dataclass(frozen=True)
class Foot:
    """A contact at `shift` in a link. `size` is None for a point. `guessed` if the link has no shapes."""

    limb: Limb
    frame: str
    shift: pin.SE3
    size: np.ndarray | None = None
    guessed: bool = False
    is_wheel: bool = False

    def pose(self, skeleton: Skeleton) -> pin.SE3:
        return skeleton.pose(self.frame) * self.shift

    def corners(self, skeleton: Skeleton) -> np.ndarray:
        pose, (x, y) = self.pose(skeleton), (0.0, 0.0) if self.size is None else self.size / 2
        return np.array([pose.act(np.array([i * x, j * y, 0.0])) for i in (-1, 1) for j in (-1, 1)])


def is_toe(skeleton: Skeleton, leg: Limb) -> bool:
    """Whether the body before a leg's last joint is on the floor too."""
    if len(leg.joints) <= _SOLE_JOINTS:
        return False
    toe, heel = (skeleton.surface(body) for body in (leg.end, leg.joints[-2]))
    lowest = [np.min(centers[:, 2] - radii, initial=math.inf) for centers, radii in (toe, heel)]
    return bool(math.isfinite(lowest[0]) and lowest[1] < lowest[0] + _FLAT)


def find_foot(skeleton: Skeleton, leg: Limb, is_biped: bool, wheels: list[str]) -> Foot:
    """On three or more legs a robot needs no soles. `wheels` are links, whose axles then count as feet."""
    if axles := [link for link in skeleton.links(leg.end) if link in wheels]:
        return Foot(leg, axles[0], pin.SE3(skeleton.pose(axles[0]).rotation.T, np.zeros(3)), is_wheel=True)
    links = skeleton.task_links(leg.end)
    centers, radii = skeleton.surface(leg.end)
    may_be_flat = is_biped and len(leg.joints) >= _SOLE_JOINTS
    if not len(radii):
        frame = min(reversed(links), key=lambda link: round(skeleton.pose(link).translation[2], 3))
        size = _GUESSED_SOLE * leg.length if may_be_flat else None
        level = pin.SE3(skeleton.pose(frame).rotation.T if may_be_flat else np.eye(3), np.zeros(3))
        return Foot(leg, frame, level, size, guessed=True)
    if may_be_flat:
        pose, size = _sole(skeleton.pose(links[0]), centers, radii)
        if size.max() > _SHORTEST_SOLE * leg.length:
            frame = _nearest(skeleton, links, pose.translation)
            return Foot(leg, frame, skeleton.pose(frame).actInv(pose), size)
    heights = centers[:, 2] - radii
    lowest = np.argmin(heights)
    # A ball rolls about its centre, which therefore keeps its height.
    point = centers[lowest] if radii[lowest] else centers[heights < heights[lowest] + _FLAT].mean(axis=0)
    frame = _nearest(skeleton, links, point)
    offset = skeleton.pose(frame).actInv(point)
    marks = not radii[lowest] and np.linalg.norm(offset) < _NEAR * leg.length
    return Foot(leg, frame, pin.SE3(np.eye(3), np.zeros(3) if marks else offset))


def _nearest(skeleton: Skeleton, links: list[str], point: np.ndarray) -> str:
    return min(links, key=lambda link: round(math.dist(skeleton.pose(link).translation, point), 3))


def _sole(link: pin.SE3, centers: np.ndarray, radii: np.ndarray) -> tuple[pin.SE3, np.ndarray]:
    """The largest level rectangle under a foot. Its x is as near to the root link's as the normal allows."""
    axis = np.argmax(np.abs(link.rotation[2]))
    normals = [link.rotation[:, axis] * np.sign(link.rotation[2, axis]), _UP, *_largest_facet(centers)]
    best = _rectangle(normals[0], centers, radii)
    for normal in normals[1:]:
        if (other := _rectangle(normal, centers, radii))[1].prod() > _CLEARLY * best[1].prod():
            best = other
    return best


def _largest_facet(points: np.ndarray) -> list[np.ndarray]:
    """The inward normal of the hull's largest downward triangle, if there is one."""
    try:
        hull = ConvexHull(points)
    except QhullError:
        return []
    first, second, third = points[hull.simplices].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1)
    areas *= -hull.equations[:, 2] > math.cos(_STEEPEST)
    return [-hull.equations[np.argmax(areas), :3]] if areas.any() else []


def _rectangle(normal: np.ndarray, centers: np.ndarray, radii: np.ndarray) -> tuple[pin.SE3, np.ndarray]:
    across = np.cross(normal, (1.0, 0.0, 0.0))
    across /= np.linalg.norm(across)
    axes = np.column_stack([np.cross(across, normal), across, normal])
    points = centers @ axes - np.outer(radii, _UP)
    floor = points[:, 2].min()
    underside = points[points[:, 2] < floor + _FLAT]
    middle, size = (underside.min(axis=0) + underside.max(axis=0)) / 2, np.ptp(underside, axis=0)[:2]
    if (outline := Polygon.under(underside)).has_area:
        shapes = size * np.column_stack([np.ones(len(_WIDTHS)), _WIDTHS])
        center, halves = flat(middle), shapes @ (0.5, 0.5j)  # each rectangle's half diagonal
        scales = [min(outline.half_chord(center, way) for way in (half, half.conjugate())) for half in halves]
        fits = shapes * np.array(scales)[:, None]
        size = max(fits, key=np.prod)
    return pin.SE3(axes, axes @ (*middle[:2], floor)), np.maximum(_USED * size, _NARROWEST)
