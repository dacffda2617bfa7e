"""Keeps links away from each other and from obstacles, and parts those that already touch."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeGuard

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from ..description.shapes import Shape
from ..errors import SettingError
from ..model import Kinematics, RobotModel
from ..model.distance_rows import DistanceRows
from ..model.proximity import Proximity
from ..model.solids import Solid, link_solids
from ..schema import REQUIRED, setting, values
from .goal_task import GoalTask
from .joint_task import NO_RANGE
from .released import row_label
from .settings import LARGEST, blaming, given
from .spaces import Poses, pose_value, rotation_of
from .task import Pose, Task

_WEAK_HOLD = 0.05  # metres of distance for a radian of the joints
_SAMPLES, _CLEAR_SAMPLES = 60, 2
_SHAPES = ("sphere", "box", "cylinder", "capsule")


def _pairs(pairs: Any) -> list[list[str]]:
    if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise ValueError("expected a list of pairs of links, such as [[hand, torso]]")
    return [[str(name) for name in pair] for pair in pairs]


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

    has_pairs = True
    default_max_speed = 0.2
    tunable: ClassVar[tuple[str, ...]] = (*Task.tunable, "margin")
    inapplicable: ClassVar[dict[str, str]] = NO_RANGE

    def prepare(self, robot: RobotModel) -> None:
        rows = self.max_pairs
        self.lay_out(robot, [f"pair {row}" for row in range(rows)])
        self.lower[:], self.upper[:] = -np.inf, np.inf
        self.proximity: Proximity
        #: What had to be assumed, for `nipm check`.
        self.notes: list[str] = []

    def _watch(self, solids: Sequence[Solid], pairs: Sequence[tuple[int, int]]) -> None:
        self.proximity = Proximity(solids, pairs)
        self._rows = DistanceRows(self.robot, self.proximity, self.size)

    def _links(self, key: str) -> list[str]:
        links, named = self.robot.description.links, given(self, key)
        with blaming(self, key):
            return list(links) if named is None else values.names(named, links, "link")

    def _solids(self, links: Sequence[str]) -> list[Solid]:
        solids = []
        for link in links:
            try:
                solids += link_solids(self.robot, link)
            except (OSError, ValueError) as error:
                raise SettingError(self, None, f"it needs the collision shape of {link!r}: {error}") from None
        return solids

    def measure(self, kin: Kinematics) -> None:
        self.proximity.place(kin)
        self.proximity.search(self.margin + self.influence, self.size)
        self._rows.write(kin, self.margin, self.gain, self.error, self.jacobian, self.lower)
        if kin.dynamic:
            self._rows.write_drifts(kin, self.error, self.drift)

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        return self._rows.curvature(kin, weights)

    def margins(self) -> list[float]:
        """The distance that each row's pair is to keep in the end, while `lower` leads there in steps."""
        pairs, margins = self._rows.pairs.tolist(), self._rows.margins
        return [-math.inf if pair < 0 else min(margins.item(pair), self.margin) for pair in pairs]

    def forget_pairs(self) -> None:
        """Make the next rows, and their order, independent of earlier measurements."""
        self.proximity.forget()
        self._rows.pairs[:] = -1

    def describe(self, row: int, upper: bool) -> str:
        if (pair := self._rows.pairs[row]) < 0:
            return row_label(self, row)
        return "distance from {} to {}".format(*self.proximity.names(pair))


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
        with blaming(self, "exclude"):
            values.names(list(set(itertools.chain(*self.exclude))), robot.description.links, "link")
        exempt = robot.description.srdf.exempt_pairs | set(map(frozenset, self.exclude))
        wanted = {frozenset(names) for names in itertools.product(links, against)} - exempt
        pairs = [
            (i, j)
            for (i, a), (j, b) in itertools.combinations(enumerate(solids), 2)
            if frozenset((a.name, b.name)) in wanted and not robot.adjacent(a.joint, b.joint)
        ]
        inseparable = self._inseparable(Proximity(solids, pairs)) if pairs else set()
        if len(inseparable) == len(pairs):
            raise SettingError(self, None, "no pair of links with collision shapes is left to watch")
        self._watch(solids, [pair for pair in pairs if pair not in inseparable])
        if names := sorted({f"{solids[i].name}/{solids[j].name}" for i, j in inseparable}):
            self.notes.append(
                f"ignoring shapes that are within the margin in any posture: {', '.join(names)}"
            )
        self._spare_snug_pairs()

    def _spare_snug_pairs(self) -> None:
        """Some links, such as a humanoid's hips, are built closer than the margin and barely part."""
        kin = Kinematics(self.robot, 1.0, dynamic=False)
        self.proximity.place(kin)
        gaps = self.proximity.nearest(self.margin, len(self.proximity.pairs))
        slopes, unused = np.zeros((len(gaps), self.robot.nv)), np.zeros(len(gaps))
        DistanceRows(self.robot, self.proximity, len(gaps)).write(kin, 0.0, 1.0, unused, slopes, unused)
        for (pair, gap), slope in zip(gaps.items(), slopes, strict=True):
            names = "/".join(self.proximity.names(pair))
            fact = f"{names} are {1e3 * gap.distance:.1f} mm apart in robot.posture"
            if gap.distance > 0 and np.linalg.norm(slope) < _WEAK_HOLD:
                self._rows.margins[pair] = gap.distance / 2
                self.notes.append(f"{fact} and hard to part, so their margin is half of that")
            else:
                self.notes.append(f"{fact}, and will be pushed apart")

    def _inseparable(self, proximity: Proximity) -> set[tuple[int, int]]:
        """The pairs within the margin in nearly all of a fixed set of random postures."""
        robot, random = self.robot, np.random.default_rng(0)
        kin, reference = Kinematics(robot, 1.0, dynamic=False), robot.positions(robot.reference)
        lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(reference, robot.upper) - np.pi)
        upper = np.where(np.isfinite(robot.upper), robot.upper, np.maximum(reference, lower) + np.pi)
        near = np.zeros(len(proximity.pairs))
        for _ in range(_SAMPLES):
            kin.update(robot.configuration(random.uniform(lower, upper)), kin.v, 0.0)
            proximity.place(kin)
            near[list(proximity.nearest(self.margin, len(near)))] += 1
        return {proximity.pairs[pair] for pair in np.flatnonzero(near >= _SAMPLES - _CLEAR_SAMPLES)}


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
        obstacle = Solid.of(self.name, 0, pin.SE3.Identity(), shape, robot.description.resources)
        self._watch([*solids, obstacle], [(i, len(solids)) for i in range(len(solids))])
        self.lay_out_goal(Poses(), pose_value(self.position, rotation.as_matrix()))

    def measure(self, kin: Kinematics) -> None:
        self.proximity.mount(-1, pin.SE3(rotation_of(self.setpoint), self.setpoint[:3]))
        super().measure(kin)

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        return self.setpoint

    def along_rows(self, tangent: np.ndarray) -> np.ndarray:
        twist = np.concatenate((tangent[:3] + np.cross(self.setpoint[:3], tangent[3:]), tangent[3:]))
        return self._rows.wrenches @ -twist

    def goal_in_world(self) -> Pose:
        numbers = pin.SE3ToXYZQUAT(pin.SE3(rotation_of(self.setpoint), self.setpoint[:3]))
        return numbers[:3], numbers[3:]


def has_pairs(task: Task) -> TypeGuard[DistanceTask]:
    return task.has_pairs
