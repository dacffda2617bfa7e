"""Keeps links away from each other and from obstacles, and parts those that already touch."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from ..config import values
from ..description.shapes import Shape
from ..model import Kinematics, RobotModel
from ..model.geometry import Gap, Proximity, Solid, link_solids
from .goal_task import GoalTask
from .joint_task import NO_RANGE
from .settings import LARGEST, REQUIRED, SettingError, setting
from .spaces import Poses, pose_value, rotation_of
from .task import Pose, Task

_PARTING_SPEED = 0.5  # rad/s: the most that parting one pair may ask of the joints
_ROCKING = 5.0  # metres: the curvature that stands for a kink
_SLIDING = 0.05  # a little for each joint between the two, or a sliding one would hunt for tiny gains
_PROBE = 2e-4  # metres of relative motion, over which the curvature of a distance is taken
_WEAK_HOLD = 0.05  # metres of distance for a radian of the joints
_SAMPLES, _CLEAR_SAMPLES = 60, 2
_SHAPES = ("sphere", "box", "cylinder", "capsule")


def _pairs(given: Any) -> list[list[str]]:
    if not isinstance(given, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in given):
        raise ValueError("expected a list of pairs of links, such as [[hand, torso]]")
    return [[str(name) for name in pair] for pair in given]


def _sides(count: int) -> Any:
    return setting(values.vector, size=count, broadcast=count == 1, positive=True, maximum=1e4)


@dataclass(kw_only=True, eq=False)
class DistanceTask(Task):
    """A row is the distance d of one of the nearest pairs of shapes, in metres: d >= margin.

    Attributes:
        links: the links to watch; by default all.
        influence: a pair gets a row within this distance of the margin.
        max_pairs: the number of rows. The nearest pairs get them, and rows that no pair needs are free.
    """

    links: Any = setting(values.names, what="link")
    margin: float = setting(values.number, 0.02, minimum=0, maximum=LARGEST)
    influence: float = setting(values.number, 0.15, positive=True)
    max_pairs: int = setting(values.integer, 8, minimum=1, maximum=200)

    default_max_speed = 0.2
    tunable: ClassVar[tuple[str, ...]] = (*Task.tunable, "margin")
    inapplicable: ClassVar[dict[str, str]] = NO_RANGE

    def prepare(self, robot: RobotModel) -> None:
        rows = self.max_pairs
        self.lay_out(robot, [f"pair {row}" for row in range(rows)])
        self.lower[:], self.upper[:] = -np.inf, np.inf
        self._row_pairs: list[int | None] = [None] * rows
        self._contacts: dict[int, tuple[Gap, np.ndarray]] = {}
        self._snug: dict[int, float] = {}  # smaller margins, by pair
        self.proximity: Proximity
        #: What had to be assumed, for `nipm check`.
        self.notes: list[str] = []

    def _links(self, key: str) -> list[str]:
        links, given = self.robot.description.links, self.given_setting(key)
        with self.blaming(key):
            return list(links) if given is None else values.names(given, links, "link")

    def _solids(self, links: Sequence[str]) -> list[Solid]:
        solids = []
        for link in links:
            try:
                solids += link_solids(self.robot, link)
            except (OSError, ValueError) as error:
                raise SettingError(self, None, f"it needs the collision shape of {link!r}: {error}") from None
        return solids

    def measure(self, kin: Kinematics) -> None:
        self.proximity.place(kin.data.oMi)
        gaps = self.proximity.nearest(self.margin + self.influence, self.size)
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

    def margins(self) -> list[float]:
        """The distance that each row's pair is to keep in the end, while `lower` leads there in steps."""
        return [-math.inf if pair is None else self._margin_of(pair) for pair in self._row_pairs]

    def forget_pairs(self) -> None:
        """Make the next rows, and their order, independent of earlier measurements."""
        self.proximity.forget()
        self._row_pairs = [None] * self.size

    def _margin_of(self, pair: int) -> float:
        return min(self._snug.get(pair, self.margin), self.margin)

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
        self.lower[row] = min(self._margin_of(pair), within_reach)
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


@dataclass(kw_only=True, eq=False)
class SelfCollisionTask(DistanceTask):
    """Keeps `links` at least `margin` metres from other links: d >= margin for the nearest pairs.

    It leaves out the SRDF's disabled pairs, neighbours, and the pairs that no motion can part.

    Attributes:
        against: watch `links` against these only; by default all.
        exclude: pairs of links to leave out.
    """

    against: Any = setting(values.names, what="link")
    exclude: Any = setting(_pairs, ())

    type_name = "self_collision"

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        links, against = self._links("links"), self._links("against")
        solids = self._solids(list(dict.fromkeys(links + against)))
        with self.blaming("exclude"):
            values.names(list(set(itertools.chain(*self.exclude))), robot.description.links, "link")
        exempt = robot.description.srdf.exempt_pairs | set(map(frozenset, self.exclude))
        wanted = {frozenset(names) for names in itertools.product(links, against)} - exempt
        pairs = [
            (i, j)
            for (i, a), (j, b) in itertools.combinations(enumerate(solids), 2)
            if frozenset((a.name, b.name)) in wanted and not _adjacent(robot.model, a.joint, b.joint)
        ]
        inseparable = self._inseparable(Proximity(solids, pairs)) if pairs else set()
        if len(inseparable) == len(pairs):
            raise SettingError(self, None, "no pair of links with collision shapes is left to watch")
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


@dataclass(kw_only=True, eq=False)
class ObstacleTask(DistanceTask, GoalTask):
    """Keeps `links` at least `margin` metres from one shape in the world: d >= margin. A pose goal moves it.

    Attributes:
        sphere: a radius. Give exactly one of the four shapes.
        box: three sides.
        cylinder: a radius, and a length along z.
        capsule: a radius, and a length along z.
        position: the shape's centre, in metres.
        rpy: the shape's orientation, in radians.
        estimate_rate: off by default, since a rate that is estimated wrongly would narrow the margin.
    """

    sphere: Any = _sides(1)
    box: Any = _sides(3)
    cylinder: Any = _sides(2)
    capsule: Any = _sides(2)
    position: Any = setting(values.vector, REQUIRED, size=3)
    rpy: Any = setting(values.vector, (0.0, 0.0, 0.0), size=3)
    estimate_rate: bool = setting(values.flag, False)

    type_name = "obstacle"
    goal_kind = "pose"
    goal_outlasts_stops = True

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        solids = [solid for solid in self._solids(self._links("links")) if solid.joint]
        if not solids:
            raise SettingError(self, "links", "none of the links that move has a collision shape")
        kinds = [kind for kind in _SHAPES if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise SettingError(self, None, f"give exactly one of {', '.join(_SHAPES)}")
        rotation = Rotation.from_euler("xyz", self.rpy)
        shape = Shape(kinds[0], tuple(getattr(self, kinds[0])), self.position, rotation)
        self.uses_orientation = shape.kind != "sphere"
        self._obstacle = Solid.of(self.name, 0, pin.SE3.Identity(), shape, robot.description.resources)
        self.proximity = Proximity([*solids, self._obstacle], [(i, len(solids)) for i in range(len(solids))])
        self.lay_out_goal(Poses(), pose_value(self.position, rotation.as_matrix()))

    def measure(self, kin: Kinematics) -> None:
        self._obstacle.placement = pin.SE3(rotation_of(self.setpoint), self.setpoint[:3])
        super().measure(kin)

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        return self.setpoint

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        twist = np.concatenate((tangent[:3] + np.cross(self.setpoint[:3], tangent[3:]), tangent[3:]))
        pairs = enumerate(self._row_pairs)
        return np.array(
            [0.0 if pair is None else -self._contacts[row][0].wrench @ twist for row, pair in pairs]
        )

    def goal_in_world(self) -> Pose:
        numbers = pin.SE3ToXYZQUAT(pin.SE3(rotation_of(self.setpoint), self.setpoint[:3]))
        return numbers[:3], numbers[3:]


def _relative_jacobian(kin: Kinematics, first: int, second: int) -> np.ndarray:
    """The twist of one joint's frame less the other's, at the world's origin."""
    own, other = (pin.getJointJacobian(kin.model, kin.data, joint, pin.WORLD) for joint in (second, first))
    return np.reshape(own - other, (6, -1))


def _adjacent(model: pin.Model, first: int, second: int) -> bool:
    return first == second or model.parents[first] == second or model.parents[second] == first
