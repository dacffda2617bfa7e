"""A start posture for an arm, away from its singularities, its limits and the rest of the robot."""

from __future__ import annotations

import contextlib
import itertools
import math

import numpy as np
import pinocchio as pin

from ...model.kinematics import Site
from ...model.proximity import Proximity
from ...model.solids import Solid, link_solids
from .skeleton import Skeleton
from .tools import POSE_JOINTS, Tool

_MARGIN = 0.12  # of a joint's range, from each limit
_STEPS = (0.8, 0.4, 0.2, 0.1)  # rad; round steps keep the posture easy to read, and two arms mirror images
_SINGULAR = 0.02  # a singular value below this, in arm lengths per radian, counts as none
_DEXTEROUS = 0.05  # and the smallest must be above this, for the tool to take orientations as well
_START_WEIGHT = 0.2  # per rad^2 from the start, which is known to be a sensible posture
_PLACE_WEIGHT = 0.3  # per arm length by which a tool is behind, or a hand on a body is high; it settles ties
_ELBOW_WEIGHT = 4.0  # per arm length by which an arm on a table has its elbow above its tool, up to _TABLE
_TABLE = 0.2  # of the arm's length: the least height of the tool above its mount
_HEIGHT_WEIGHT = 20.0  # per arm length below that height
_CLEARANCE = 0.02  # of the arm's length, between links that are not neighbours
_GAIN = 0.01  # of the cost: a step that wins less is not worth its digits


def pose_arms(skeleton: Skeleton, tools: list[Tool], on_table: bool, given: set[str]) -> None:
    """Move the arms. `on_table` is for a robot that is one arm. The `given` joints start where they are."""
    solids: list[Solid] = []
    for link in skeleton.description.links if tools else ():
        with contextlib.suppress(OSError, ValueError):  # a mesh that is missing
            solids += link_solids(skeleton.robot, link)
    for tool in tools:
        _Search(skeleton, tool, solids, on_table).run(given)


def takes_orientations(skeleton: Skeleton, tool: Tool) -> bool:
    values = _singular_values(skeleton, tool)
    return len(values) == POSE_JOINTS and values[-1] > _DEXTEROUS


def _site(skeleton: Skeleton, tool: Tool) -> Site:
    return Site(skeleton.robot, skeleton.robot.find_frame(tool.frame), pin.SE3(np.eye(3), tool.offset))


def _singular_values(skeleton: Skeleton, tool: Tool) -> np.ndarray:
    """Of the Jacobian of the tool's pose, or of its position if the arm has too few joints for that."""
    dofs = [skeleton.robot.dof(name) for name in skeleton.controlled(tool.limb.joints)]
    jacobian = skeleton.kin.jacobian(_site(skeleton, tool))[:, dofs] * skeleton.robot.radian[dofs]
    jacobian[:3] /= tool.limb.length or 1.0
    return np.linalg.svd(jacobian[: 6 if len(dofs) >= POSE_JOINTS else 3], compute_uv=False)


class _Search:
    """Steps the joints, for as long as that raises the manipulability and brings no collision."""

    def __init__(self, skeleton: Skeleton, tool: Tool, solids: list[Solid], on_table: bool) -> None:
        self._skeleton, self._tool, self._on_table = skeleton, tool, on_table
        self._names = skeleton.controlled(tool.limb.joints)
        self._length, self._site = tool.limb.length or 1.0, _site(skeleton, tool)
        self._units = skeleton.robot.radian[[skeleton.robot.dof(name) for name in self._names]]
        self._lower, self._upper = np.array([skeleton.inner_range(name, _MARGIN) for name in self._names]).T
        pairs = [
            (i, j)
            for (i, first), (j, second) in itertools.combinations(enumerate(solids), 2)
            if {first.joint, second.joint} & set(tool.limb.joints)
            and not skeleton.robot.adjacent(first.joint, second.joint)
        ]
        self._proximity = Proximity(solids, pairs) if pairs else None

    def run(self, given: set[str]) -> None:
        """A singular start has an elbow on either side of it, so each bent joint is also tried reversed."""
        first = [self._first(name, given) for name in self._names]
        self._start = np.clip(first, self._lower, self._upper)
        allowed = self._touching(self._start)
        best = self._descend(self._start)
        for index in np.flatnonzero(np.abs(best - self._start) >= max(_STEPS) * self._units):
            other = self._start.copy()
            other[index] += self._start[index] - best[index]
            if self._lower[index] <= other[index] <= self._upper[index] and self._touching(other) <= allowed:
                other = self._descend(other)
                best = other if self._cost(other) < self._cost(best) - _GAIN else best
        self._move(best)

    def _descend(self, q: np.ndarray) -> np.ndarray:
        """Two joints step together where one cannot, as when the elbow bends and the tool must not sink."""
        singles = [sign * unit for unit in np.diag(self._units) for sign in (1, -1)]
        pairs = [first + second for first, second in itertools.combinations(singles, 2)]
        for directions in (singles, singles + pairs):
            while (better := self._step(q, directions)) is not None:
                q = better
        return q

    def _step(self, q: np.ndarray, directions: list[np.ndarray]) -> np.ndarray | None:
        present, touching = self._cost(q), self._touching(q)
        moves = [np.clip(q + step * way, self._lower, self._upper) for step in _STEPS for way in directions]
        ranked = sorted((round(self._cost(move), 6), index) for index, move in enumerate(moves))
        better = (moves[index] for cost, index in ranked if cost < present - _GAIN)
        return next((move for move in better if self._touching(move) <= touching), None)

    def _first(self, name: str, given: set[str]) -> float:
        """Where zero is out of a joint's range, its maker has not meant it as a posture."""
        joint = self._skeleton.description.joints[name]
        if name in given or joint.lower <= 0 <= joint.upper or not math.isfinite(joint.upper - joint.lower):
            return self._skeleton.posture[name]
        return round((joint.lower + joint.upper) / 2, 1)

    def _move(self, q: np.ndarray) -> None:
        self._skeleton.move(dict(zip(self._names, q.tolist(), strict=True)))

    def _cost(self, q: np.ndarray) -> float:
        self._move(q)
        skeleton, joints = self._skeleton, self._tool.limb.joints
        logs = np.log(_singular_values(skeleton, self._tool) + _SINGULAR)
        cost = -logs.sum() - logs[-1]  # the weakest direction counts twice, as it is the first to be lost
        cost += _START_WEIGHT * np.square((q - self._start) / self._units).sum()
        ahead, _, height = skeleton.kin.placement(self._site).translation / self._length
        if self._on_table:
            elbow = skeleton.origin(joints[(len(joints) - 1) // 2])[2] / self._length
            cost += _HEIGHT_WEIGHT * max(_TABLE - height, 0.0) - _ELBOW_WEIGHT * min(elbow - height, _TABLE)
        else:
            cost += _PLACE_WEIGHT * height
        return float(cost - _PLACE_WEIGHT * ahead)

    def _touching(self, q: np.ndarray) -> set[int]:
        """The pairs of shapes that are too near. Some always are, as the hulls of a wrist's links."""
        if self._proximity is None:
            return set()
        self._move(q)
        self._proximity.place(self._skeleton.kin)
        return set(self._proximity.nearest(_CLEARANCE * self._length, len(self._proximity.pairs)))
