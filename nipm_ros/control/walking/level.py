"""The rows that a gait adds to a hierarchy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pinocchio as pin

from ...locomotion.legged.gait.legs import Legs
from ...locomotion.legged.gait.plan import FootMotion, Footprint, GaitPlan, Phase
from ...model import Kinematics, RobotModel
from ...tasks import ComTask, ContactTask, FrameTask, PostureTask
from ...tasks.goal_task import GoalTask
from ...tasks.spaces import pose_value
from ...tasks.stack import Level
from ..formulations import AccelerationFormulation
from ..formulations.block import Block
from .pressure import CenterOfPressure

_Task = TypeVar("_Task", bound=GoalTask)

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
# The gait's references are smooth and bounded already, so no cap on speed may get in their way.
_UNCAPPED = 100.0
# Of a sole's rows: those on its tilt, and all.
_TILT, _WHOLE = np.array([0, 0, 0, 1, 1, 0], dtype=bool), np.ones(6, dtype=bool)


class UpperBodyLimits(Block):
    essential = True

    def __init__(self, robot: RobotModel, legs: Legs) -> None:
        self._dofs = np.setdiff1d(np.arange(robot.base_nv, robot.nv), legs.dofs)
        self._most = _CALM * robot.radian[self._dofs]
        super().__init__("gait", [f"{robot.dof_names[dof]} acceleration limit" for dof in self._dofs])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        A[np.arange(self.size), self._dofs], lower[:], upper[:] = 1.0, -self._most, self._most


class GaitLevel:
    """Right below the feet's level go the centre of pressure, the swinging feet, and a range for the body.

    The body's usual pose joins the postures on the last level. So the hands may use that range, and a step
    that is short of friction turns the whole body a little, rather than an arm a lot.
    """

    def __init__(self, robot: RobotModel, feet: Sequence[ContactTask], legs: Legs, rate: float) -> None:
        self._robot, self._feet, self._legs, self._rate = robot, feet, legs, rate
        self._pressure = CenterOfPressure(legs.height / _BALANCE_WEIGHT)
        height: dict[str, Any] = {"axes": ["z"], **_HEIGHT}
        turning: dict[str, Any] = {"frame": robot.base_frame, "axes": ["rx", "ry", "rz"], **_TURNING}
        sag, lever = _STEPPING_SAG * legs.length, _TURNING_WEIGHT * legs.length
        room = np.array([_STANDING_TILT, _STANDING_TILT, _YAW])
        self._sag = self._task(
            ComTask, "gait_height", **height, weight=_BALANCE_WEIGHT, lower=-legs.max_crouch, upper=sag
        )
        self._lean = self._frame_task("gait_lean", **turning, weight=lever, lower=-room, upper=room)
        tilt, yaw, rise = _REST_WEIGHTS
        self._height = self._task(ComTask, "rest_height", **height, weight=rise / legs.length)
        self._facing = self._frame_task("rest_facing", **turning, row_weights=[tilt, tilt, yaw])
        self._swings = [self._swing(foot, lever) for foot in feet]
        for task in (self._sag, self._lean, *self._swings):
            task.essential = True

    def join(self, levels: list[Level], below: int) -> None:
        """Add the rows to these levels, of which the feet's is number `below`."""
        rest: list[Any] = [self._height, self._facing]
        if all(isinstance(block, PostureTask) for block in levels[-1].blocks):
            levels[-1].blocks.extend(rest)
        else:
            levels.append(Level("gait_rest", rest))
        levels.insert(below + 1, Level("gait", [self._pressure, self._sag, self._lean, *self._swings]))
        if (limits := UpperBodyLimits(self._robot, self._legs)).size:
            levels.insert(below + 1, Level("gait_limits", [limits]))

    def attach(self, formulation: AccelerationFormulation) -> None:
        self._formulation, self._table = formulation, formulation.table
        self._forces = [force for force in formulation.forces if force.contact in self._feet]
        for task in (self._sag, self._lean, self._height, self._facing, *self._swings):
            self._table.attach(task)

    def schedule(self, plan: GaitPlan) -> None:
        self._formulation.share_load(self._forces, plan.loads)

    def write(self, kin: Kinematics, plan: GaitPlan) -> None:
        """The contacts must have been measured."""
        self._pressure.write(self._forces, plan.pressure)
        self._write_body(kin, plan)
        for index, motion in enumerate(plan.swings):
            self._write_foot(kin, index, motion, plan.settled)
        if plan.phase is not Phase.STAND:
            self._table.hurry(self._pressure.level + 1)

    def _write_foot(self, kin: Kinematics, index: int, motion: FootMotion | None, settled: bool) -> None:
        """In a walk a planted sole stays flat only on this level. An ankle at its limit then lets it roll."""
        foot, task, table = self._feet[index], self._swings[index], self._table
        may_roll = foot.is_surface and motion is None and not settled
        if not settled:  # wherever it is, it is in its place
            foot.setpoint[:], foot.error[:] = (
                pose_value(foot.pose_matrix[:3, 3], foot.pose_matrix[:3, :3]),
                0.0,
            )
        table.schedule(foot, motion is None)
        table.schedule(task, motion is not None or may_roll)
        if foot.is_surface:
            table.keep_rows(foot, ~_TILT if may_roll else _WHOLE)
            table.keep_rows(task, _TILT if may_roll else _WHOLE)
        if motion is not None:
            rotation = _about_z(motion.place.yaw) @ self._legs.soles[index]
            task.setpoint[:] = pose_value(_tangent(motion.place)[:3], rotation)
            task.goal_rate = _tangent(motion.rate)[: task.size]
            task.goal_acceleration = _tangent(motion.acceleration)[: task.size]
            task.measure(kin)
        elif may_roll:
            task.error[:] = task.goal_rate[:] = task.goal_acceleration[:] = 0.0
            task.jacobian, task.drift = foot.jacobian, foot.drift

    def _write_body(self, kin: Kinematics, plan: GaitPlan) -> None:
        legs, sag, lean = self._legs, self._sag, self._lean
        sag.setpoint[2], lean.setpoint[3:] = plan.height, (_about_z(plan.heading) @ legs.facing).ravel()
        lean.goal_rate[2] = self._facing.goal_rate[2] = plan.velocity.turn
        for task, twin in ((sag, self._height), (lean, self._facing)):
            task.measure(kin)
            twin.error, twin.jacobian, twin.drift = task.error, task.jacobian, task.drift
        # For stepping, the range closes on the body: at once as far as that is, and then at the rate omega.
        narrow = np.array([_STEPPING_SAG * legs.length, _STEPPING_TILT, _STEPPING_TILT])
        room = np.array([legs.max_crouch, _STANDING_TILT, _STANDING_TILT])
        if not plan.settled:
            used = np.minimum(np.abs([sag.error[0], *lean.error[:2]]), [-sag.lower[0], *lean.upper[:2]])
            room = np.maximum(narrow, used * (1 - kin.dt * legs.omega))
        sag.lower[0], lean.lower[:2], lean.upper[:2] = -room[0], -room[1:], room[1:]

    def _swing(self, foot: ContactTask, lever: float) -> FrameTask:
        site = {"frame": foot.frame, "offset": foot.offset, "rpy": foot.rpy, "axes": foot.labels}
        weights = [1.0, 1.0, 1.0, lever, lever, lever][: foot.size]
        return self._frame_task(f"{foot.name}_swing", **site, **_SWING, row_weights=weights)

    def _frame_task(self, name: str, **settings: Any) -> FrameTask:
        return self._task(FrameTask, name, accept_goals=False, max_angular_speed=_UNCAPPED, **settings)

    def _task(self, cls: type[_Task], name: str, gain: float, damping: float, **settings: Any) -> _Task:
        """At a low rate it is slower as a whole. The legs' ranges keep it from any singularity."""
        share = min(self._rate / 4 / damping, 1.0)
        task = cls(name=name, gain=share * gain, damping=share * damping, max_speed=_UNCAPPED, **settings)
        task.linear = True
        task.prepare(self._robot)
        return task


def _tangent(foot: Footprint) -> np.ndarray:
    return np.array([foot.point.real, foot.point.imag, foot.height, 0.0, 0.0, foot.yaw])


def _about_z(angle: float) -> np.ndarray:
    return pin.rpy.rpyToMatrix(0.0, 0.0, angle)
