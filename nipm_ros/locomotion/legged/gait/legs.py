"""A robot's feet and legs in `robot.posture`, and the sizes and times of a gait that follow from them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pinocchio as pin

from ....config.gait import GaitSettings
from ....model import GRAVITY, Kinematics, RobotModel, about_z, yaw_of
from ....tasks import ContactTask
from ...plane import Box, Polygon, flat, mean, turn
from .plan import Footprint, Measurement

# A step takes this many of the pendulum's time constants. In that time an error grows fivefold.
_STEP_TIME = 1.6
# The share of a step's time for which both sides are down.
_TRANSFER = 0.18
# In leg lengths: a foot's lift, the longest step, the least distance between two feet, and between two soles.
_STEP_HEIGHT, _MAX_STEP, _CLEARANCE, _GAP = 0.09, 0.9, 0.15, 0.04
# The top speed takes this share of the longest step. The rest is for balance.
_CRUISE = 0.58
# A swinging foot passes its hip at up to this many times the robot's speed.
_OVERTAKING = 3.0
# In radians: the largest turn in one step.
_MAX_TWIST = 0.35
# As a share of gravity: the acceleration with which a velocity goal is taken up.
_ACCELERATION = 0.08
# In leg lengths: how far a standing robot may crouch for the sake of a hand.
_MAX_CROUCH = 0.25


class Legs:
    """The feet form two sides that step in turn: left and right, or the diagonal pairs of a trot.

    Raises ValueError if these feet cannot walk.

    Attributes:
        sides: the indices of each side's feet.
        stance: each foot's place from the middle of all, along the robot's heading.
        middles: the same of each side.
        half_sole: half a sole's length + i half its width.
        height: of the centre of mass above the feet.
        omega: sqrt(g / height), per second: the rate at which the robot falls.
        length: of a straight leg, and `hip_height` of its upper end.
        level: from the world of `robot.posture` to the level frame along the base's heading.
        dofs: the entries of v that move the feet, without the base's.
        facing: the base's rotation at a heading of zero; `soles` are those of the feet.
    """

    def __init__(self, robot: RobotModel, feet: Sequence[ContactTask], settings: GaitSettings) -> None:
        self.names, self.sites = [foot.name for foot in feet], [foot.site for foot in feet]
        self._robot, self._data = robot, robot.model.createData()
        kin = Kinematics(robot, 1.0, dynamic=False)
        base = kin.joint_placements[1]
        self.level = level = pin.SE3(about_z(yaw_of(base.rotation)), base.translation).inverse()
        poses = [level * kin.placement(site) for site in self.sites]
        self.facing, self.soles = (level * base).rotation.copy(), [pose.rotation.copy() for pose in poses]
        middle = mean([pose.translation for pose in poses])
        self.stance = [flat(pose.translation - middle) for pose in poses]
        self.outlines = [
            [flat(sole @ corner) for corner in foot.outline]
            for foot, sole in zip(feet, self.soles, strict=True)
        ]
        self.sides = self._find_sides(feet)
        self.middles = [complex(mean([self.stance[foot] for foot in side])) for side in self.sides]
        corners = np.concatenate(self.outlines)
        self.half_sole = complex(corners.real.max(), corners.imag.max())
        self.height = float(level.act(kin.center_of_mass()[0])[2] - middle[2])
        if not self.height > 0:
            raise ValueError("in robot.posture the centre of mass must be above the feet")
        self.omega = math.sqrt(GRAVITY / self.height)
        self.length, self.hip_height, hip = min(self._leg(kin, index) for index in range(len(feet)))
        self._foot_speed = self.length * robot.velocity_limit[hip]
        self.dofs = np.unique(np.concatenate([robot.moving(site.joint)[6:] for site in self.sites]))
        self._choose(settings)

    def measure(self, kin: Kinematics) -> Measurement:
        momentum = pin.computeCentroidalMomentum(kin.model, self._data, kin.q, kin.v)
        center, mass = self._data.com[0], self._data.mass[0]
        velocity = (flat(momentum.linear) - 1j * flat(momentum.angular) / self.height) / mass
        poses = [kin.placement(site) for site in self.sites]
        feet = [
            Footprint(flat(pose.translation), float(pose.translation[2]), yaw_of(pose.rotation @ sole.T))
            for pose, sole in zip(poses, self.soles, strict=True)
        ]
        return Measurement(flat(center), float(center[2]), velocity, feet)

    def place_of(self, side: int, feet: Sequence[Footprint]) -> Footprint:
        """A side as one foot. A pair has the yaw of the line through it."""
        first, last = self.sides[side][0], self.sides[side][-1]
        if first == last:
            return feet[first]
        line = (feet[last].point - feet[first].point) / (self.stance[last] - self.stance[first])
        pair = feet[first], feet[last]
        return Footprint(mean([f.point for f in pair]), mean([f.height for f in pair]), cmath.phase(line))

    def footprint(self, foot: int, side: int, place: Footprint) -> Footprint:
        """Where a foot is when its side is at `place`."""
        offset = (self.stance[foot] - self.middles[side]) * turn(place.yaw)
        return place._replace(point=place.point + offset)

    def support(self, feet: Sequence[Footprint], down: Sequence[int], share: float = 1.0) -> Polygon:
        """The polygon of the feet that are `down`, with this share of each sole."""
        return Polygon(
            feet[foot].point + share * corner * turn(feet[foot].yaw)
            for foot in down
            for corner in self.outlines[foot]
        )

    def reach(self, side: int, twist: float) -> Box:
        """Where `side` may land, as the other sees it, if it turns by `twist`.

        Two feet stay apart along the axis that parts them in the stance. That keeps the legs from crossing.
        """
        usual = self.middles[side] - self.middles[1 - side]
        least = [usual.real - self.max_step, usual.imag - self.max_step + abs(usual.imag)]
        most = [usual.real + self.max_step, usual.imag + self.max_step - abs(usual.imag)]
        for moving in self.sides[side]:
            for standing in self.sides[1 - side]:
                apart = self.stance[moving] - self.stance[standing]
                axis = int(abs(apart.imag) > abs(apart.real))
                away = math.copysign(1.0, (apart.real, apart.imag)[axis])
                needed = self._distance_needed(moving, side, standing, twist, away * 1j**axis)
                if away > 0:
                    least[axis] = max(least[axis], needed)
                else:
                    most[axis] = min(most[axis], -needed)
        return Box(complex(*least), complex(*map(max, least, most)))

    def _distance_needed(self, moving: int, side: int, standing: int, twist: float, away: complex) -> float:
        """How far the moving side must be along `away` for these two feet to be clear of each other."""
        offset = (self.stance[moving] - self.middles[side]) * turn(twist)
        offset -= self.stance[standing] - self.middles[1 - side]
        inner = min((corner * turn(twist) / away).real for corner in self.outlines[moving])
        outer = max((corner / away).real for corner in self.outlines[standing])
        return max(self.clearance, outer - inner + _GAP * self.length) - (offset / away).real

    def _choose(self, settings: GaitSettings) -> None:
        self.step_time = settings.step_time or _STEP_TIME / self.omega
        self.transfer_time = _TRANSFER * self.step_time
        self.swing_time = self.step_time - self.transfer_time
        self.step_height = settings.step_height or _STEP_HEIGHT * self.length
        self.max_step = settings.max_step or _MAX_STEP * self.length
        self.clearance = settings.clearance or _CLEARANCE * self.length
        self.max_crouch = _MAX_CROUCH * self.length
        cruise = min(_CRUISE * self.max_step / self.step_time, self._foot_speed / _OVERTAKING)
        self.max_speed = settings.max_speed or float(cruise)
        self.max_turn = settings.max_turn or _MAX_TWIST / self.step_time
        self.max_acceleration = settings.max_acceleration or _ACCELERATION * GRAVITY

    def _find_sides(self, feet: Sequence[ContactTask]) -> tuple[list[int], list[int]]:
        """The first side has the left foot, or the front left one."""
        if len(feet) not in (2, 4):
            names = ", ".join(self.names) or "none"
            raise ValueError(f"it needs two or four contacts with the ground as feet, and finds {names}")
        if any(foot.is_surface != (len(feet) == 2) for foot in feet):
            raise ValueError("two feet must each have a size, and four must be points")
        corners = [(place.imag > 0, len(feet) == 2 or place.real > 0) for place in self.stance]
        if len(set(corners)) < len(feet) or not all(abs(place.imag) > 1e-3 for place in self.stance):
            raise ValueError(
                "in robot.posture the feet must stand in pairs, left and right of the base's x axis"
            )
        first = [foot for foot, (left, front) in enumerate(corners) if left == front]
        return first, [foot for foot in range(len(feet)) if foot not in first]

    def _leg(self, kin: Kinematics, foot: int) -> tuple[float, float, int]:
        """Its length and height as seen from the side, from the first joint that bends it so; and that."""
        site, model, level = self.sites[foot], self._robot.model, self.level
        joints = list(model.supports[site.joint])[2:]
        sideways = [abs((level.rotation @ kin.twists[3:, model.idx_vs[joint]])[1]) for joint in joints]
        bending = [joint for joint, share in zip(joints, sideways, strict=True) if share > 0.5]
        if len(bending) < 2:
            raise ValueError(f"the leg of {self.names[foot]} needs a hip and a knee that bend it forwards")
        poses = [*(kin.joint_placements[joint] for joint in bending), kin.placement(site)]
        points = [(level * pose).translation[::2] for pose in poses]
        length = sum(math.dist(*link) for link in pairwise(points))
        return length, points[0][1] - points[-1][1], model.idx_vs[bending[0]]
