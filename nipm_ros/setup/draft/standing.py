"""A posture that stands: the base level, the knees bent, the feet on one floor, the weight over them."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from ...description import RobotSettings
from ...ik import InverseKinematics
from ...model import RobotModel
from ...tasks import FrameTask, JointLimitsTask, PostureTask
from .feet import Foot
from .skeleton import Skeleton

# The hips' height as a share of that on straight legs, in the order in which they are tried. The first bends
# a knee by 0.7 rad over a sole, or by 1.4 rad over a point.
_SOLE_HEIGHTS = (0.95, 0.97, 0.9, 0.99, 0.8)
_POINT_HEIGHTS = (0.78, 0.85, 0.7, 0.92, 0.6, 0.97)
_SEEDS = 16  # a leg has two to four ways of reaching a place, and this many random starts find them all
_SPREAD = 0.8  # rad, of those starts
_MET = 1e-3  # metres and radians
_CENTRING = 6  # passes; each moves the feet under the centre of mass, which follows by about a fifth
_SIDEWAYS = 0.1  # the weight of a foot's y and heading, which a leg with few joints cannot change
_ASIDE = 0.03  # of the leg's length, by which a foot may miss its y
_KNEE = 4.0  # rad^2 per leg length that the joints lie forward over a sole, or backward over a point


def stand(skeleton: Skeleton, feet: list[Foot]) -> bool:
    """Move the legs. If no posture is found they go back to `robot.posture`, and the result is False."""
    legs = _Legs(skeleton, feet)
    places, top = legs.straight()
    floor = places[:, 2].max()
    for share in _POINT_HEIGHTS if feet[0].size is None else _SOLE_HEIGHTS:
        places[:, 2] = top - share * (top - floor)
        if legs.bend(places):
            legs.center(places)
            return True
    names = [name for foot in feet for name in skeleton.controlled(foot.limb.joints)]
    skeleton.move({name: skeleton.description.reference[name] for name in names})
    return False


class _Legs:
    """The legs' inverse kinematics on a fixed base, where each leg is a problem of its own."""

    def __init__(self, skeleton: Skeleton, feet: list[Foot]) -> None:
        self._skeleton, self._feet = skeleton, feet
        by_leg = [skeleton.controlled(foot.limb.joints) for foot in feet]
        self._names = [name for names in by_leg for name in names]
        self._parts = [[self._names.index(name) for name in names] for names in by_leg]
        self._lower, self._upper = np.array([skeleton.inner_range(name) for name in self._names]).T
        self._rest = np.array([skeleton.posture[name] for name in self._names])
        self._q = self._rest.copy()
        limits = {
            name: {"lower": self._lower[i], "upper": self._upper[i]} for i, name in enumerate(self._names)
        }
        keys = {"floating_base": False, "joints": self._names, "posture": skeleton.posture, "limits": limits}
        robot = RobotModel(RobotSettings.from_mapping(skeleton.keys | keys))
        tasks = [_task(f"foot_{index}", foot) for index, foot in enumerate(feet)]
        relaxed = PostureTask(goal={name: skeleton.posture[name] for name in self._names})
        self._ik = InverseKinematics.from_tasks(robot, [[JointLimitsTask()], tasks, [relaxed]], restarts=0)
        random = np.random.default_rng(0)
        spread = _SPREAD * robot.radian[robot.v_index] * random.normal(size=(_SEEDS, len(self._names)))
        self._seeds = np.clip([self._rest, *(self._rest + spread)], self._lower, self._upper)

    def move(self, q: np.ndarray) -> None:
        self._q = q
        self._skeleton.move(dict(zip(self._names, q.tolist(), strict=True)))

    def straight(self) -> tuple[np.ndarray, float]:
        """Where the feet are on legs that are stretched downwards, and the height of the hips."""
        skeleton, feet = self._skeleton, self._feet
        places = self._places()
        hips = np.array([skeleton.origin(foot.limb.joints[0]) for foot in feet])
        far = places - np.outer([2 * foot.limb.length for foot in feet], (0, 0, 1))
        if feet[0].size is None:
            far[:, 0] = hips[:, 0]
            stretched = np.array([self._solve(far, seed)[1] for seed in self._seeds])
            lowest = stretched[stretched[:, :, 2].argmin(axis=0), range(len(feet))]
            places[:, 0], places[:, 2] = lowest[:, 0], lowest[:, 2]
        else:  # a far goal would point the toes, so the links' lengths tell how much lower the soles can go
            for place, foot in zip(places, feet, strict=True):
                place[2] -= self._slack(foot)
        return places, float(hips[:, 2].min())

    def bend(self, places: np.ndarray) -> bool:
        """Put the feet there, each leg in its most natural way."""
        q, costs = self._rest.copy(), np.full(len(self._feet), math.inf)
        for seed in self._seeds:
            answer, _, met = self._solve(places, seed)
            for leg in np.flatnonzero(met).tolist():
                if (cost := self._posture_cost(leg, answer)) < costs[leg]:
                    costs[leg], q[self._parts[leg]] = cost, answer[self._parts[leg]]
        self.move(q)
        return bool(np.isfinite(costs).all())

    def center(self, places: np.ndarray) -> None:
        """Shift the feet together until their middle is under the centre of mass, or as far as they go."""
        best = self._q
        for _ in range(_CENTRING if self._skeleton.robot.mass > 0 else 0):
            shift = (self._skeleton.kin.center_of_mass()[0] - self._places().mean(axis=0)) * (1, 1, 0)
            for share in (1.0, 0.5, 0.25):
                q, _, met = self._solve(places + share * shift, best)
                if met.all():
                    best, places = q, places + share * shift
                    break
            self.move(best)

    def _places(self) -> np.ndarray:
        return np.array([foot.pose(self._skeleton).translation for foot in self._feet])

    def _solve(self, places: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The positions, where they put the feet, and which of those are in place."""
        goals = {f"foot_{index}": (place, (0, 0, 0, 1)) for index, place in enumerate(places)}
        answer = self._ik.solve(goals, start, time_limit=None)
        self.move(np.array(answer.positions))
        met = []
        for foot, place in zip(self._feet, places, strict=True):
            pose = foot.pose(self._skeleton)
            x, y, z = np.abs(pose.translation - place)
            tilt = 0.0 if foot.size is None else math.acos(min(pose.rotation[2, 2], 1.0))
            met.append(max(x, z, tilt) < _MET and y < _ASIDE * foot.limb.length)
        return self._q, self._places(), np.array(met)

    def _slack(self, foot: Foot) -> float:
        """How much longer a leg gets if the joints that bend it forwards and backwards line up."""
        skeleton = self._skeleton
        placements = [(skeleton.kin.joint_placements[j], skeleton.joint(j)) for j in foot.limb.joints]
        pitching = [
            pose.translation[::2] for pose, one in placements if abs(pose.rotation[1] @ one.axis) > 0.5
        ]
        if len(pitching) < 2:
            return 0.0
        steps = np.diff(pitching, axis=0)
        return float(np.linalg.norm(steps, axis=1).sum() - abs(steps[:, 1].sum()))

    def _posture_cost(self, leg: int, q: np.ndarray) -> float:
        """The squared distance from the rest posture, with the knee's direction to settle a near tie."""
        foot, part = self._feet[leg], self._parts[leg]
        ahead = np.mean([self._skeleton.origin(joint)[0] for joint in foot.limb.joints]) / foot.limb.length
        return float(np.square(q - self._rest)[part].sum() + _KNEE * (ahead if foot.size is None else -ahead))


def _task(name: str, foot: Foot) -> FrameTask:
    weights = {"x": 1.0, "y": _SIDEWAYS, "z": 1.0}
    if foot.size is not None:
        weights |= {"rx": 1.0, "ry": 1.0, "rz": _SIDEWAYS}
    elif foot.is_wheel:  # upright, or its axle would not be one radius above the floor
        weights |= {"rx": _SIDEWAYS, "rz": _SIDEWAYS}
    return FrameTask(
        name=name,
        frame=foot.frame,
        offset=foot.shift.translation,
        rpy=pin.rpy.matrixToRpy(foot.shift.rotation),
        axes=list(weights),
        row_weights=list(weights.values()),
    )
