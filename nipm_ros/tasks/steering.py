"""The motion of a wheeled base, in the service of a tool."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, TypeGuard

import numpy as np

from ..errors import SettingError
from ..model import Kinematics, RobotModel
from ..schema import setting, values
from .goal_task import GoalTask
from .joint_task import NO_RANGE
from .settings import given, magnitude
from .shaping import Shaping
from .spaces import Space
from .task import Task


@dataclass(kw_only=True, eq=False)
class SteeringTask(GoalTask):
    """Keeps a wheeled base still, or drives it to where the task that it `serves` is in easy reach.

    The rows are the base's twist: forward, left if it can, and turn. With w the way that is left along each,
    in metres and radians,

        e = -w,    twist = gain w,    no faster than max_speed.

    The served frame's place on the base in `robot.posture` is its home. A goal further from there than
    `radius` or `turn` moves the base: to where that goal is at home, or if the frame keeps up with it,
    wherever the levels below take it.

    Attributes:
        serves: the name of a frame task whose goal is in the world. Without one, w is zero.
        radius: in metres; by default a quarter of the home's distance from the base's vertical axis.
        turn: in radians, about the vertical.
    """

    serves: str | None = setting(values.text)
    radius: float | None = magnitude()
    turn: float = magnitude(0.6)

    type_name = "steering"
    default_gain = 3.0
    linear = only_in_motion = steers_base = True
    inapplicable: ClassVar[dict[str, str]] = NO_RANGE | dict.fromkeys(
        ("estimate_rate", "goal_timeout"), "does not apply: it takes no goals"
    )

    def prepare(self, robot: RobotModel) -> None:
        if robot.wheels is None:
            raise SettingError(self, None, "it needs a wheeled base; describe one in robot.wheels")
        dofs = robot.rolling_dofs
        self.lay_out(robot, [robot.dof_names[dof].removeprefix("base ") for dof in dofs])
        self.lay_out_goal(Space(self.size), None)
        self.jacobian[:] = np.eye(robot.nv)[dofs]
        self.default_max_speed, self._turning_speed = robot.wheels.velocity, robot.wheels.angular_velocity
        vars(self)["max_speed"] = given(self, "max_speed") or self.default_max_speed

    def measure(self, kin: Kinematics) -> None:
        """The setpoint is w."""
        np.negative(self.setpoint, out=self.error)

    def found_goal(self, kin: Kinematics) -> np.ndarray:
        return np.zeros(self.size)

    def shaping(self) -> Shaping:
        return replace(
            super().shaping(), speed_caps=[(self.size - 1, self.max_speed), (1, self._turning_speed)]
        )


def steers_base(task: Task) -> TypeGuard[SteeringTask]:
    return getattr(task, "steers_base", False)
