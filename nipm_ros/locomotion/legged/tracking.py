"""The tasks that follow a gait's plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pinocchio as pin

from ...model import Kinematics, RobotModel, about_z
from ...references.motion import Sample
from ...tasks import ComTask, ContactTask, FrameTask
from ...tasks.goal_task import GoalTask
from ...tasks.released import shaping_of
from ...tasks.shaping import Shaping
from ...tasks.spaces import pose_value
from ...tasks.stack import Stack, prepare
from ..behaviour import Directives
from ..bounds import VariableBounds
from .gait.legs import Legs
from .gait.plan import FootMotion, Footprint, GaitPlan, Phase
from .pressure import CenterOfPressure

# Gains and dampings per second, for commands that arrive up to 15 ms late.
_HEIGHT, _TURNING, _SWING = ({"gain": g, "damping": d} for g, d in ((5, 20), (10, 30), (15, 45)))
# Weights against a metre of a swinging foot: of pressure and height, and in leg lengths, of a radian.
_BALANCE_WEIGHT, _TURNING_WEIGHT = 3.0, 0.3
# Against a radian of a posture: the weight of the body's tilt, of its yaw, and of a leg length of height.
_REST_WEIGHTS = 3.0, 3.0, 10.0
# How far the body may be from its reference while the robot steps: in leg lengths, and in radians.
_STEPPING_SAG, _STEPPING_TILT, _YAW = 0.01, 0.1, 0.3
# While it stands, a hand may bend it this far, in radians.
_STANDING_TILT = 0.3
# In rad/s^2: the most that the upper body's joints accelerate. A step that is short of friction or torque
# would otherwise throw them about with all their might, however little that gains.
_CALM = 20.0
# Of a sole's rows: those on its tilt, and the others.
_TILT = np.array([0, 0, 0, 1, 1, 0], dtype=bool)
_ALL_BUT_TILT = ~_TILT


class _Planned(GoalTask):
    """A plan is smooth and bounded already, and the legs' ranges keep it from any singularity."""

    def shaping(self) -> Shaping:
        usual = super().shaping()
        return replace(
            usual, speed_caps=[(count, math.inf) for count, _ in usual.speed_caps], second_order=False
        )


@dataclass(kw_only=True, eq=False)
class _PlannedHeight(_Planned, ComTask):
    pass


@dataclass(kw_only=True, eq=False)
class _PlannedPose(_Planned, FrameTask):
    accept_goals: bool = False


class GaitTasks:
    """Right below the feet's level go the centre of pressure, the swinging feet, and a range for the body.

    The body's usual pose joins the postures on the last level. So the hands may use that range, and a step
    that is short of friction turns the whole body a little, rather than an arm a lot.
    """

    def __init__(self, robot: RobotModel, feet: Sequence[ContactTask], legs: Legs, rate: float) -> None:
        self._robot, self._feet, self._legs, self._rate = robot, feet, legs, rate
        self._pressure = CenterOfPressure(robot, feet, legs.height / _BALANCE_WEIGHT)
        height: dict[str, Any] = {"axes": ["z"], **_HEIGHT}
        turning: dict[str, Any] = {"frame": robot.base_frame, "axes": ["rx", "ry", "rz"], **_TURNING}
        lever, (tilt, yaw, rise) = _TURNING_WEIGHT * legs.length, _REST_WEIGHTS
        self._sag = self._task(_PlannedHeight, "gait_height", **height, weight=_BALANCE_WEIGHT)
        self._lean = self._task(_PlannedPose, "gait_lean", **turning, weight=lever)
        self._height = self._task(_PlannedHeight, "rest_height", **height, weight=rise / legs.length)
        self._facing = self._task(_PlannedPose, "rest_facing", **turning, row_weights=[tilt, tilt, yaw])
        self._swings = [self._swing(foot, lever) for foot in feet]
        for task in (self._sag, self._lean, *self._swings):
            task.essential = True
        # How far the body may sink, roll and pitch.
        self._narrowest = np.array([_STEPPING_SAG * legs.length, _STEPPING_TILT, _STEPPING_TILT])
        self._room = self._widest = np.array([legs.max_crouch, _STANDING_TILT, _STANDING_TILT])

    def join(self, stack: Stack, feet_level: int) -> Stack:
        robot = self._robot
        if all(shaping_of(task).is_posture for task in stack.levels[-1].tasks):
            stack = stack.with_tasks(-1, self._height, self._facing)
        else:
            stack = stack.with_level(len(stack.levels), "gait_rest", self._height, self._facing)
        stack = stack.with_level(feet_level + 1, "gait", self._pressure, self._sag, self._lean, *self._swings)
        upper_body = np.setdiff1d(np.arange(robot.base_nv, robot.nv), self._legs.dofs)
        limits = {
            f"{robot.dof_names[dof]} acceleration limit": (dof, -most, most)
            for dof, most in zip(upper_body, _CALM * robot.radian[upper_body], strict=True)
        }
        return (
            stack.with_level(feet_level + 1, "gait_limits", VariableBounds("gait", robot, limits))
            if limits
            else stack
        )

    def follow(self, kin: Kinematics, plan: GaitPlan, height: float) -> Directives:
        """`height` is that of the centre of mass, as measured."""
        asked = Directives(urgent=plan.phase is not Phase.STAND)
        asked.samples[self._pressure] = Sample(
            np.array([plan.pressure.real, plan.pressure.imag, *plan.loads])
        )
        self._direct_body(asked, kin, plan, height)
        for index, motion in enumerate(plan.swings):
            self._direct_foot(asked, kin, index, motion, plan.settled)
        return asked

    def _direct_foot(
        self, asked: Directives, kin: Kinematics, index: int, motion: FootMotion | None, settled: bool
    ) -> None:
        """In a walk a planted sole stays flat only on this level. An ankle at its limit then lets it roll."""
        foot, swing = self._feet[index], self._swings[index]
        if not settled:  # wherever it is, it is in its place
            asked.samples[foot] = Sample(foot.found_goal(kin))
        if motion is not None:
            pose = pose_value(_tangent(motion.place)[:3], about_z(motion.place.yaw) @ self._legs.soles[index])
            asked.samples[swing] = Sample(pose, _tangent(motion.rate), _tangent(motion.acceleration))
            asked.rows[foot], asked.rows[swing] = False, True
        elif foot.is_surface and not settled:
            asked.samples[swing] = asked.samples[foot]
            asked.rows[foot], asked.rows[swing] = _ALL_BUT_TILT, _TILT
        else:
            asked.rows[foot], asked.rows[swing] = True, False

    def _direct_body(self, asked: Directives, kin: Kinematics, plan: GaitPlan, height: float) -> None:
        facing = about_z(plan.heading) @ self._legs.facing
        turning = np.array([0.0, 0.0, 0.0, 0.0, 0.0, plan.velocity.turn])
        asked.samples[self._sag] = asked.samples[self._height] = Sample(np.array(plan.carried_center))
        asked.samples[self._lean] = asked.samples[self._facing] = Sample(
            pose_value((0, 0, 0), facing), turning
        )
        if plan.settled:
            self._room = self._widest
        else:  # the range closes on the body: at once as far as that is, and then at the rate omega
            used = np.abs([height - plan.height, *pin.log3(kin.joint_placements[1].rotation @ facing.T)[:2]])
            self._room = np.maximum(
                self._narrowest, np.minimum(used, self._room) * (1 - kin.dt * self._legs.omega)
            )
        lean = np.array([*self._room[1:], _YAW])
        asked.ranges = {self._sag: (-self._room[:1], self._narrowest[:1]), self._lean: (-lean, lean)}

    def _swing(self, foot: ContactTask, lever: float) -> GoalTask:
        site = {"frame": foot.frame, "offset": foot.offset, "rpy": foot.rpy, "axes": foot.labels}
        weights = [1.0, 1.0, 1.0, lever, lever, lever][: foot.size]
        return self._task(_PlannedPose, f"{foot.name}_swing", **site, **_SWING, row_weights=weights)

    def _task(self, cls: type[GoalTask], name: str, gain: float, damping: float, **settings: Any) -> GoalTask:
        """At a low rate it is slower as a whole."""
        share = min(self._rate / 4 / damping, 1.0)
        task = cls(name=name, gain=share * gain, damping=share * damping, **settings)
        prepare(task, self._robot)
        return task


def _tangent(foot: Footprint) -> np.ndarray:
    return np.array([foot.point.real, foot.point.imag, foot.height, 0.0, 0.0, foot.yaw])
