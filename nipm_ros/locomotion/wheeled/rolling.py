"""The behaviour of a wheeled base, which moves the goal of a `SteeringTask`.

Left to itself, a hierarchy pulls the base along by the tool. That winds the arm up to its limits, and leaves
a differential base stuck wherever only a sideways step would help. So for a far goal the base *travels* to
where that goal is at the tool's home. Meanwhile a stand-in has the tool's rows. Its goal rides on the base,
where the tool's will be on arrival. When the tool keeps up with a goal that moves, the base *follows*
instead: the steering lets go, and the posture below it moves the base so as to ease the arm.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pinocchio as pin

from ...config.settings import Config
from ...description.settings import WheelSettings
from ...errors import SettingError
from ...model import Kinematics, about_z, yaw_of
from ...references.goals import References
from ...references.motion import Sample
from ...references.outcome import Outcome
from ...schema.messages import unknown
from ...tasks import SteeringTask, Task
from ...tasks.frame import AXES, FrameTask, measures_pose
from ...tasks.spaces import rotation_of
from ...tasks.stack import Stack, prepare, twin
from ...tasks.steering import steers_base
from ..approach import Approach, FloorPose
from ..behaviour import Behaviour, Directives
from ..plane import flat, turn
from .limits import base_limits, floor_bounds
from .manoeuvre import Manoeuvre

# The default radius: this share of the home's distance from the base, and at least this many metres.
_RADIUS_SHARE, _LEAST_RADIUS = 1 / 4, 0.04
# The base has arrived within this share of `radius` and of `turn`. The arm does the rest.
_ARRIVED = 0.25
# A tool that is further from its goal than this share of `radius` or of `turn` is not keeping up with it.
_ASTRAY = 0.7
# In the choice of a heading, the axis that points away from the base counts this many times another. So a
# roll about it, which is the wrist's job, does not turn the base.
_POINTING = 3.0
# If the axes that count are shorter than this on the floor, the goal leaves the heading open.
_UPRIGHT = 0.3
# A tool falls behind when it misses this share of its goal's rate.
_BEHIND = 0.1
# Seconds for which the base follows on after the goal has stopped. A posture has about settled by then.
_AFTER_FOLLOWING = 2.0


class Rolling(Behaviour):
    """Raises ConfigError for a mode or a source of the base's state that does not suit wheels.

    Attributes:
        tool: the task that `steering` serves, if there is one.
    """

    def __init__(self, wheels: WheelSettings, config: Config) -> None:
        if config.dynamic:
            cause = f"a wheeled base takes a twist, so it needs position or velocity mode, not {config.mode}"
            raise config.root.error("mode", cause)
        if config.base_from_contacts:
            raise config.root.error("base_state", f"a wheeled base needs odometry, not {config.base_state}")
        self._wheels = wheels
        self.tool: FrameTask | None = None
        self._approach: Approach | None = None
        self._goal, self._following = list[float](), 0.0

    def extend(self, stack: Stack) -> Stack:
        robot = stack.robot
        for steering in filter(steers_base, stack.tasks):
            if steering.serves:
                stack = self._serve(steering, _served(steering, stack.tasks), stack)
        return stack.with_level(0, "wheels", floor_bounds(robot, self._wheels), base_limits(robot))

    def update(self, kin: Kinematics, goals: References, last: Outcome) -> Directives | None:
        if (tool := self.tool) is None:
            return None
        base = FloorPose(flat(kin.q), turn(yaw_of(kin.joint_placements[1].rotation)))
        if self.steering.enabled and tool.enabled:
            self._choose(tool, kin, base, goals[tool].rate, last)
        else:
            self._approach, self._following = None, 0.0
        asked, way = Directives(), self._approach.way(base) if self._approach else None
        if self._approach is None or way is None:
            self._approach, way = None, (0j, 0.0)
        else:
            shift = _placement(base) * _placement(self._approach.destination).inverse()
            asked.samples[self._stand_in] = Sample(tool.space.placed(tool.setpoint, shift))
            asked.ranges[self._stand_in], asked.on_base = (tool.lower, tool.upper), [self._stand_in]
        asked.samples[self.steering] = Sample(np.array([way[0].real, way[0].imag, way[1]])[self._steered])
        travels = self._approach is not None
        asked.rows = {tool: not travels, self._stand_in: travels, self.steering: self._following <= 0}
        return asked

    def way_left(self, task: Task) -> float | None:
        return self._approach.remaining if self._approach and task is self.tool else None

    def interrupt(self, commanded: bool) -> None:
        """A goal that is kept is travelled to again, but none moves any more."""
        self._following = 0.0

    def take_over(self, old: Rolling) -> None:
        if (
            self.tool
            and old.tool
            and (self.tool.name, self._home, self._radius) == (old.tool.name, old._home, old._radius)
        ):
            self._goal, self._approach, self._following = old._goal, old._approach, old._following

    def _serve(self, steering: SteeringTask, tool: FrameTask, stack: Stack) -> Stack:
        robot, self.steering, self.tool = stack.robot, steering, tool
        kin = Kinematics(robot, 1.0, dynamic=False)
        home = kin.placement(robot.find_frame(robot.base_frame)).actInv(kin.placement(tool.site))
        self._home = flat(home.translation)
        self._home_axes = _axis_weights(tool, home) * _on_floor(home.rotation).conj()
        self._radius = steering.radius or max(_RADIUS_SHARE * abs(self._home), _LEAST_RADIUS)
        self._steered = [(0, 1, 5).index(dof) for dof in robot.rolling_dofs]
        self._stand_in = twin(tool, name=f"{tool.name}_carried", enabled=True)
        prepare(self._stand_in, robot)
        return replace(
            stack.with_tasks(stack.level_of(tool), self._stand_in), stand_ins={self._stand_in: tool}
        )

    def _choose(
        self, tool: FrameTask, kin: Kinematics, base: FloorPose, rate: np.ndarray | None, last: Outcome
    ) -> None:
        """Between standing, travelling and following. `rate` is the goal's."""
        goal, heading = flat(tool.setpoint), self._wanted_heading(tool)
        swerve = cmath.phase(heading / base.heading) if heading else 0.0
        outside = abs(base.seen(goal) - self._home) > self._radius or abs(swerve) > self.steering.turn
        before, self._goal = self._goal, tool.setpoint.tolist()
        if self._goal != before if self._approach else outside:
            self._approach = (self._approach or self._new_approach()) if self._is_astray(tool, kin) else None
            if self._approach:
                self._approach.aim(base, goal, self._home, heading)
        leads = False
        if rate is not None and (speed := math.hypot(*tool.along_rows(rate))):
            leads = outside or self._following > 0 or _BEHIND * speed < math.hypot(*last.shortfall[tool.rows])
        self._following = 0.0 if self._approach else _AFTER_FOLLOWING if leads else self._following - kin.dt

    def _wanted_heading(self, tool: FrameTask) -> complex:
        """That which turns the tool at home nearest to its goal's orientation, or zero if any will do."""
        agreement = complex(_on_floor(rotation_of(tool.setpoint)) @ self._home_axes)
        return agreement / abs(agreement) if abs(agreement) > _UPRIGHT else 0j

    def _is_astray(self, tool: FrameTask, kin: Kinematics) -> bool:
        """False if the tool is with its goal: it has kept up, or was called back."""
        tool.measure(kin)
        excess = dict(zip(tool.labels, tool.excess(), strict=True))
        slid, turned = (
            math.hypot(*(excess.get(axis, 0.0) for axis in axes)) for axes in (AXES[:2], AXES[3:])
        )
        return max(slid / self._radius, turned / self.steering.turn) > _ASTRAY

    def _new_approach(self) -> Approach:
        tolerances = _ARRIVED * self._radius, _ARRIVED * self.steering.turn
        return (
            Manoeuvre(*tolerances, self._wheels)
            if self._wheels.type == "differential"
            else Approach(*tolerances)
        )


def _served(steering: SteeringTask, tasks: Sequence[Task]) -> FrameTask:
    frames = {task.name: task for task in filter(measures_pose, tasks)}
    if steering.serves not in frames:
        raise SettingError(steering, "serves", unknown("frame task", str(steering.serves), frames))
    tool = frames[steering.serves]
    if tool.reference is not None or not {"x", "y"} <= set(tool.labels):
        raise SettingError(steering, "serves", f"task {tool.name} must have the axes x and y, in the world")
    if sum(map(steers_base, tasks)) > 1:
        raise SettingError(steering, None, "a base can follow only one steering task")
    return tool


def _placement(pose: FloorPose) -> pin.SE3:
    return pin.SE3(about_z(cmath.phase(pose.heading)), np.array([pose.place.real, pose.place.imag, 0.0]))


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
