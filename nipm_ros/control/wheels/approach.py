"""Brings a tool's goal within easy reach of its arm: the reference of a `SteeringTask`.

Left to itself, a hierarchy pulls the base along by the tool. That winds the arm up to its limits, and leaves
a differential base stuck wherever only a sideways step would help. So for a far goal the base *travels* to
the berth from which that goal is at the tool's home. Meanwhile the tool is given its goal as it will look
from the berth, and does not count on the base. A goal that the tool keeps up with *tows* the base
instead: the steering lets go, and the posture below it moves the base so as to ease the arm.

Poses on the floor are complex numbers here: a place x + iy, and a heading exp(i yaw).
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import numpy as np
import pinocchio as pin

from ...model import Kinematics
from ...schema.messages import unknown
from ...tasks import FrameTask, SettingError, SteeringTask, Task
from ...tasks.spaces import rotation_of
from ..formulations.row_table import RowTable
from .manoeuvre import Manoeuvre

# The default radius: this share of the home's distance from the base, and at least this many metres.
_RADIUS_SHARE, _LEAST_RADIUS = 1 / 4, 0.04
# The base is at its berth within this share of `radius` and of `turn`. The arm does the rest.
_BERTHED = 0.25
# A tool that is further from its goal than this share of `radius` or of `turn` is not keeping up with it.
_ASTRAY = 0.7
# In the choice of a heading, the axis that points away from the base counts this many times another. So a
# roll about it, which is the wrist's job, does not turn the base.
_POINTING = 3.0
# If the axes that count are shorter than this on the floor, the goal leaves the heading open.
_UPRIGHT = 0.3
# A tool falls behind when it misses this share of its goal's rate.
_BEHIND = 0.1
# Seconds for which towing goes on after the goal has stopped. A posture has about settled by then.
_AFTER_TOWING = 2.0


class Approach:
    """Raises SettingError if `steering` serves no suitable one of `tasks`."""

    def __init__(self, steering: SteeringTask, tasks: Mapping[str, Task], table: RowTable) -> None:
        robot, self._table = steering.robot, table
        assert robot.wheels is not None
        self.steering, self.tool, self._wheels = steering, _served(steering, tasks), robot.wheels
        kin = Kinematics(robot, 1.0, dynamic=False)
        home = kin.placement(robot.find_frame(robot.base_frame)).actInv(kin.placement(self.tool.site))
        self._home = complex(*home.translation[:2])
        self._home_axes = _axis_weights(self.tool, home) * _on_floor(home.rotation).conj()
        self._radius = steering.radius or max(_RADIUS_SHARE * abs(self._home), _LEAST_RADIUS)
        self._rows = [(0, 1, 5).index(dof) for dof in robot.rolling_dofs]
        self._slides = np.array([label in ("x", "y") for label in self.tool.labels])
        self._turns = np.array([label.startswith("r") for label in self.tool.labels])
        self._goal = np.full(self.tool.space.size, np.nan)
        self._true_error: np.ndarray | None = None
        self._berth, self._towing = (0j, 1 + 0j), 0.0
        #: The way to the berth, while the base travels.
        self.manoeuvre: Manoeuvre | None = None

    def carry_on(self, old: Approach) -> None:
        if (self.tool.name, self._home, self._radius) == (old.tool.name, old._home, old._radius):
            self._goal, self._berth, self.manoeuvre = old._goal, old._berth, old.manoeuvre
            self._towing, self._true_error = old._towing, old._true_error

    def interrupt(self) -> None:
        """The robot has stopped. A goal that is kept is travelled to again, but nothing tows any more."""
        self._towing = 0.0

    def steer(self, kin: Kinematics) -> None:
        """Write the steering's error, and the tool's rows if the base travels. The tasks have measured."""
        travelled, towed = self._true_error is not None, self._towing > 0
        self._true_error, self._table.carried[self.tool.rows] = None, 0.0
        if self.steering.enabled and self.tool.enabled:
            self._follow_goal(kin)
        else:
            self.manoeuvre, self._towing = None, 0.0
        # The rows have changed their meaning, so they take over from the last answer as new ones do.
        if travelled != (self.manoeuvre is not None):
            self._table.enter(self.tool)
        if towed != (self._towing > 0):
            self._table.enter(self.steering)
            self._table.free(self.steering.level)

    def tell_truth(self) -> None:
        """The rows are written. From here on, the tool's error is that from its real goal again."""
        if self._true_error is not None:
            self.tool.error[:] = self._true_error

    def _follow_goal(self, kin: Kinematics) -> None:
        x, y, _, qx, qy, qz, qw = kin.q[:7].tolist()
        place, heading = complex(x, y), cmath.rect(1, math.atan2(qw * qz + qx * qy, 0.5 - qy * qy - qz * qz))
        goal, wanted = complex(*self.tool.setpoint[:2]), self._wanted_heading()
        seen, turn = (goal - place) / heading, cmath.phase(wanted / heading) if wanted else 0.0
        outside = abs(seen - self._home) > self._radius or abs(turn) > self.steering.turn
        moved = not np.array_equal(self.tool.setpoint, self._goal)
        self._goal = self.tool.setpoint.copy()
        if moved if self.manoeuvre else outside:
            self._plan(goal, wanted or heading * self._facing(seen))
        if self.manoeuvre is not None:
            self._towing = 0.0
            self.steering.error[:] = -np.take(self._travel(kin, place, heading), self._rows)
            return
        pulls = self.tool.goal_rate.any() and (outside or self._towing > 0 or self._falls_behind())
        self._towing = _AFTER_TOWING if pulls else self._towing - kin.dt
        if self._towing > 0:
            self.steering.jacobian[:] = 0.0

    def _wanted_heading(self) -> complex:
        """That which turns the tool at home nearest to its goal's orientation, or zero if any will do."""
        agreement = complex(_on_floor(rotation_of(self.tool.setpoint)) @ self._home_axes)
        return agreement / abs(agreement) if abs(agreement) > _UPRIGHT else 0j

    def _plan(self, goal: complex, facing: complex) -> None:
        """Make for the goal's berth, unless the tool is with its goal: it has kept up, or was called back."""
        excess = self.tool.excess()
        slid, turned = math.hypot(*excess[self._slides]), math.hypot(*excess[self._turns])
        if max(slid / self._radius, turned / self.steering.turn) <= _ASTRAY:
            self.manoeuvre = None
            return
        self._berth = goal - facing * self._home, facing
        self.manoeuvre = self.manoeuvre or Manoeuvre(self._wheels, _BERTHED * self._radius)

    def _falls_behind(self) -> bool:
        """Whether the goal moves in a way that the arm cannot follow by itself."""
        return _BEHIND * math.hypot(*self.tool.goal_rate) < math.hypot(*self._table.shortfall(self.tool))

    def _facing(self, seen: complex) -> complex:
        """The turn after which driving straight brings the tool's home to a goal that is `seen` there."""
        aside = self._home.imag / max(abs(seen), abs(self._home.imag), 1e-9)
        return cmath.rect(1, cmath.phase(seen) - math.asin(aside))

    def _travel(self, kin: Kinematics, place: complex, heading: complex) -> tuple[float, float, float]:
        assert self.manoeuvre is not None
        (berth, facing), tool = self._berth, self.tool
        target, yaw = (berth - place) / heading, cmath.phase(facing / heading)
        way = self.manoeuvre.way(target.real, target.imag, yaw)
        if self.manoeuvre.at_place and abs(yaw) < _BERTHED * self.steering.turn:
            self.manoeuvre = None
            return 0.0, 0.0, 0.0
        origin = place - berth * heading / facing
        carried = pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, -yaw), np.array([origin.real, origin.imag, 0.0]))
        self._true_error = tool.error.copy()
        tool.setpoint[:] = tool.space.placed(self._goal, carried)
        tool.measure(kin)
        tool.setpoint[:] = self._goal
        base = slice(kin.robot.base_nv)
        self._table.carried[tool.rows] = tool.jacobian[:, base] @ kin.v[base]
        tool.jacobian[:, base] = tool.goal_rate[:] = tool.goal_acceleration[:] = 0.0
        return way


def _served(steering: SteeringTask, tasks: Mapping[str, Task]) -> FrameTask:
    frames = {name: task for name, task in tasks.items() if isinstance(task, FrameTask)}
    if steering.serves not in frames:
        raise SettingError(steering, "serves", unknown("frame task", str(steering.serves), frames))
    tool = frames[steering.serves]
    if tool.reference is not None or not {"x", "y"} <= set(tool.labels):
        raise SettingError(steering, "serves", f"task {tool.name} must have the axes x and y, in the world")
    if any(isinstance(task, SteeringTask) and task is not steering for task in tasks.values()):
        raise SettingError(steering, None, "a base can follow only one steering task")
    return tool


def _on_floor(rotation: np.ndarray) -> np.ndarray:
    """The shadows of a frame's three axes."""
    return rotation[0] + 1j * rotation[1]


def _axis_weights(tool: FrameTask, home: pin.SE3) -> np.ndarray:
    """How much each axis of the tool's goal says about the base's heading."""
    free = np.array([axis not in tool.labels for axis in ("rx", "ry", "rz")])
    if tool.axes_in == "goal" and free.any():  # free to spin about one axis, it only aims that
        return free * float(free.sum() == 1)
    weights = np.full(3, float(not free[2]))
    weights[np.abs(home.translation[:2] @ home.rotation[:2]).argmax()] *= _POINTING
    return weights
