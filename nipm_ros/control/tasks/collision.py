"""Keeps links away from each other and from obstacles, and parts those that already touch."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from ...config import Section, unknown
from ...description.shapes import Shape
from ...model.geometry import Gap, Proximity, Solid, link_solids
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from .task import Pose, Task

_PARTING_SPEED = 0.5  # rad/s: the most that parting one pair may ask of the joints
_ROCKING = 5.0  # metres: the curvature that stands for a kink
_SLIDING = 0.05  # a little for each joint between the two, or a sliding one would hunt for tiny gains
_PROBE = 2e-4  # metres of relative motion, over which the curvature of a distance is taken
_WEAK_HOLD = 0.05  # metres of distance for a radian of the joints
_SAMPLES, _CLEAR_SAMPLES = 60, 2
_OBSTACLE_SIZES = {"sphere": 1, "box": 3, "cylinder": 2, "capsule": 2}


class DistanceTask(Task):
    """A row is the distance of one of the nearest pairs of shapes. Rows that no pair needs are free."""

    default_max_speed = 0.2
    tunable: ClassVar[tuple[str, ...]] = (*Task.tunable, "margin")
    may_be_zero: ClassVar[tuple[str, ...]] = ("margin",)

    def __init__(self, options: Section, robot: RobotModel) -> None:
        rows = options.integer("max_pairs", 8, minimum=1, maximum=200)
        super().__init__(options, robot, [f"pair {row}" for row in range(rows)])
        self.margin = self.read_setting(options, "margin", 0.02)
        self._influence = options.number("influence", 0.15, positive=True)
        self.lower[:], self.upper[:] = -np.inf, np.inf
        self._row_pairs: list[int | None] = [None] * rows
        self._contacts: dict[int, tuple[Gap, np.ndarray]] = {}
        self._snug: dict[int, float] = {}  # smaller margins, by pair
        self.proximity: Proximity
        #: What had to be assumed, for `nipm check`.
        self.notes: list[str] = []

    def read_links(self, key: str) -> list[str]:
        links = self.robot.description.links
        return list(self.options.names(key, links, among=links, what="link"))

    def read_solids(self, links: Sequence[str]) -> list[Solid]:
        solids = []
        for link in links:
            try:
                solids += link_solids(self.robot, link)
            except (OSError, ValueError) as error:
                raise self.options.error(None, f"it needs the collision shape of {link!r}: {error}") from None
        return solids

    def measure(self, kin: Kinematics) -> None:
        self.proximity.place(kin.data.oMi)
        gaps = self.proximity.nearest(self.margin + self._influence, self.size)
        # A pair keeps its row while it stays near, which keeps the solver's warm start good.
        kept = [pair if pair in gaps else None for pair in self._row_pairs]
        arrivals = (pair for pair in gaps if pair not in kept)
        self._row_pairs = [next(arrivals, None) if pair is None else pair for pair in kept]
        self.error[:], self.jacobian[:], self.drift[:], self.lower[:] = 0.0, 0.0, 0.0, -np.inf
        for row, pair in enumerate(self._row_pairs):
            if pair is not None:
                self._measure_pair(kin, row, pair, gaps[pair])

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        """That of the nearest points as if fixed, plus a bound for the kinks where flat faces rock."""
        hessian = np.zeros((self.robot.nv, self.robot.nv))
        for row in np.flatnonzero(weights).tolist():
            gap, relative = self._contacts[row]
            turning, between = relative[3:], np.abs(relative).max(axis=0) > 1e-9
            sliding = relative[:3] - pin.skew(gap.point) @ turning
            hessian += kin.hessian(sliding, weights[row] * gap.normal) * between * between[:, None]
            hessian += abs(weights[row]) * (_ROCKING * turning.T @ turning + _SLIDING * np.diag(between))
        return hessian

    def describe(self, row: int, upper: bool) -> str:
        if (pair := self._row_pairs[row]) is None:
            return self.label(row)
        return "distance from {} to {}".format(*self.proximity.names(pair))

    def _measure_pair(self, kin: Kinematics, row: int, pair: int, gap: Gap) -> None:
        first, second = self.proximity.joints(pair)
        wrench, relative = gap.wrench, _relative_jacobian(kin, first, second)
        self.error[row], self._contacts[row] = gap.distance, (gap, relative)
        self.jacobian[row] = slope = wrench @ relative
        # Where the joints have little hold on the distance, the full demand would fling them.
        within_reach = gap.distance + _PARTING_SPEED * math.sqrt(slope @ slope) / self.gain
        self.lower[row] = min(self._snug.get(pair, self.margin), self.margin, within_reach)
        if kin.dynamic:
            poses, twists, drifts = kin.data.oMi, kin.data.v, kin.data.a
            twist = pin.Motion(relative @ kin.v)
            drift = poses[second].act(drifts[second]) - poses[first].act(drifts[first])
            drift -= poses[first].act(twists[first]).cross(twist)
            self.drift[row] = wrench @ drift.vector + self._bending(pair, gap, twist, slope @ kin.v)

    def _bending(self, pair: int, gap: Gap, twist: pin.Motion, rate: float) -> float:
        """The distance's second derivative while the second solid moves at `twist` and the first rests."""
        first, second = (self.proximity.placements[solid] for solid in self.proximity.pairs[pair])
        linear, angular = twist.linear, twist.angular
        speed = math.hypot(*(linear + pin.skew(angular) @ gap.point)) + 0.1 * math.hypot(*angular)
        if speed < 0.01:
            return 0.0
        step = _PROBE / speed
        ahead, behind = (
            2
            * (self.proximity.distance(pair, first, pin.exp6(twist * t) * second) - gap.distance - t * rate)
            / t**2
            for t in (step, -step)
        )
        # Where the nearest point jumps to another corner, only one side sees the kink: go by the other.
        limit = 2 * min(abs(ahead), abs(behind))
        return min(max((ahead + behind) / 2, -limit), limit)


class SelfCollisionTask(DistanceTask):
    """Watches `links` against `against`, less the pairs that are exempt or that no motion can part."""

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        links, against = self.read_links("links"), self.read_links("against")
        solids = self.read_solids(list(dict.fromkeys(links + against)))
        exempt = robot.description.srdf.exempt_pairs | _read_exclusions(options, robot)
        wanted = {frozenset(names) for names in itertools.product(links, against)} - exempt
        pairs = [
            (i, j)
            for (i, a), (j, b) in itertools.combinations(enumerate(solids), 2)
            if frozenset((a.name, b.name)) in wanted and not _adjacent(robot.model, a.joint, b.joint)
        ]
        inseparable = self._inseparable(Proximity(solids, pairs)) if pairs else set()
        if len(inseparable) == len(pairs):
            raise options.error(None, "no pair of links with collision shapes is left to watch")
        self.proximity = Proximity(solids, [pair for pair in pairs if pair not in inseparable])
        if names := sorted({f"{solids[i].name}/{solids[j].name}" for i, j in inseparable}):
            self.notes.append(
                f"ignoring shapes that are within the margin in any posture: {', '.join(names)}"
            )
        self._spare_snug_pairs()

    def _spare_snug_pairs(self) -> None:
        """Some links, such as a humanoid's hips, are built closer than the margin and barely part."""
        kin = Kinematics(self.robot, 1.0, dynamic=False)
        self.proximity.place(kin.data.oMi)
        for pair, gap in self.proximity.nearest(self.margin, len(self.proximity.pairs)).items():
            slope = gap.wrench @ _relative_jacobian(kin, *self.proximity.joints(pair))
            names = "/".join(self.proximity.names(pair))
            fact = f"{names} are {1e3 * gap.distance:.1f} mm apart in robot.posture"
            if gap.distance > 0 and np.linalg.norm(slope) < _WEAK_HOLD:
                self._snug[pair] = gap.distance / 2
                self.notes.append(f"{fact} and hard to part, so their margin is half of that")
            else:
                self.notes.append(f"{fact}, and will be pushed apart")

    def _inseparable(self, proximity: Proximity) -> set[tuple[int, int]]:
        """The pairs within the margin in nearly all of a fixed set of random postures."""
        robot, random = self.robot, np.random.default_rng(0)
        data, reference = robot.model.createData(), robot.positions(robot.reference)
        lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(reference, robot.upper) - np.pi)
        upper = np.where(np.isfinite(robot.upper), robot.upper, np.maximum(reference, lower) + np.pi)
        clear = dict.fromkeys(range(len(proximity.pairs)), 0)
        for _ in range(_SAMPLES):
            pin.forwardKinematics(robot.model, data, robot.configuration(random.uniform(lower, upper)))
            proximity.place(data.oMi)
            for pair in clear:
                first, second = (proximity.placements[solid] for solid in proximity.pairs[pair])
                clear[pair] += proximity.distance(pair, first, second) > self.margin
            clear = {pair: count for pair, count in clear.items() if count <= _CLEAR_SAMPLES}
        return {proximity.pairs[pair] for pair in clear}


class ObstacleTask(DistanceTask):
    """Watches `links` against one shape in the world. A pose goal moves the shape."""

    goal_kind = "pose"

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        solids = [solid for solid in self.read_solids(self.read_links("links")) if solid.joint]
        if not solids:
            raise options.error("links", "none of the links that move has a collision shape")
        kinds = [kind for kind in _OBSTACLE_SIZES if options.raw(kind, None) is not None]
        if len(kinds) != 1:
            raise options.error(None, f"give exactly one of {', '.join(_OBSTACLE_SIZES)}")
        count = _OBSTACLE_SIZES[kinds[0]]
        size = options.vector(kinds[0], count, broadcast=count == 1, positive=True, maximum=1e4)
        rotation = Rotation.from_euler("xyz", options.vector("rpy", 3, 0.0))
        shape = Shape(kinds[0], tuple(size), options.vector("position", 3), rotation)
        self.uses_orientation = shape.kind != "sphere"
        self._obstacle = Solid.of(self.name, 0, pin.SE3.Identity(), shape, robot.description.resources)
        self._configured = self._obstacle.placement
        self.proximity = Proximity([*solids, self._obstacle], [(i, len(solids)) for i in range(len(solids))])

    def set_pose_goal(self, position: np.ndarray, rotation: np.ndarray | None) -> None:
        turn = self._obstacle.placement.rotation if rotation is None else rotation
        self._obstacle.placement = pin.SE3(turn, position)

    def inherit(self, old: ObstacleTask) -> None:
        if old._configured == self._configured:
            self._obstacle.placement = old._obstacle.placement

    def goal_in_world(self) -> Pose:
        values = pin.SE3ToXYZQUAT(self._obstacle.placement)
        return values[:3], values[3:]


def _relative_jacobian(kin: Kinematics, first: int, second: int) -> np.ndarray:
    """The twist of one joint's frame less the other's, at the world's origin."""
    own, other = (pin.getJointJacobian(kin.model, kin.data, joint, pin.WORLD) for joint in (second, first))
    return np.reshape(own - other, (6, -1))


def _adjacent(model: pin.Model, first: int, second: int) -> bool:
    return first == second or model.parents[first] == second or model.parents[second] == first


def _read_exclusions(options: Section, robot: RobotModel) -> set[frozenset[str]]:
    pairs, links = options.raw("exclude", []), robot.description.links
    if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise options.error("exclude", "expected a list of pairs of links, such as [[hand, torso]]")
    for name in map(str, itertools.chain(*pairs)):
        if name not in links:
            raise options.error("exclude", unknown("link", name, links))
    return {frozenset(map(str, pair)) for pair in pairs}
