"""What all outputs share: the last clamp, the order of the joints, and the plan of a stop."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ...config.settings import Config
from ...drives import Setpoint, StopPlan
from ...model import Kinematics, RobotModel
from ..drive_state import DriveState
from ..kernels import kernels


class Output:
    """The solver's answer is the command. The clamp only guards against one that breaks its own limits.

    Attributes:
        setpoint: the last one given out.
        stop_answer: the x that the last stop stood for, or None if that was to stand still.
        stops_at_once: whether no limit stands in the way of the final stop.
    """

    mode: ClassVar[str]
    stops_at_once: bool

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState, limit: np.ndarray) -> None:
        self._robot, self._config, self._drives = robot, config, drives
        self._highest = np.where(np.arange(robot.nv) < robot.base_nv, 0.0, limit)
        self._lowest, self._clamp_finite = -self._highest, kernels().clamp_finite
        self._zero = np.zeros(len(robot.joint_names))
        self._zero.flags.writeable = False
        self._effort_rate = robot.effort_rate_limit[robot.v_index]
        self.setpoint: Setpoint | None = None
        self.stop_answer: np.ndarray | None = None

    def command(self, formulation: Any, kin: Kinematics, x: np.ndarray) -> None:
        """Make the setpoint of an answer."""
        raise NotImplementedError

    def stop(self, formulation: Any, kin: Kinematics | None, fresh: bool) -> None:
        """Make a stop's next setpoint. `kin` is the last good state, and `fresh` if it is this cycle's."""
        raise NotImplementedError

    def rest(self, formulation: Any, kin: Kinematics | None) -> Setpoint | None:
        """Where a stop ends that has to do without further states."""
        raise NotImplementedError

    def note_state(self, kin: Kinematics) -> None:
        """Called with each good state, before anything is solved."""

    def let_go(self, gradually: bool) -> None:
        """The robot is not where it was sent. Stop sending it there."""

    def plan(self, formulation: Any, kin: Kinematics | None) -> StopPlan | None:
        rest = self.rest(formulation, kin)
        return None if rest is None else self._plan(rest)

    def play_stop(self, formulation: Any, kin: Kinematics | None) -> Iterator[Setpoint]:
        """The setpoints of a whole stop that has to do without further states."""
        if (plan := self.plan(formulation, kin)) is not None:
            for setpoint in plan.after(self.setpoint, self._drives.acceleration[self._robot.v_index]):
                self.setpoint = setpoint
                yield setpoint

    def _plan(self, rest: Setpoint) -> StopPlan:
        robot, config = self._robot, self._config
        limits = robot.acceleration_limit[robot.v_index], robot.jerk_limit[robot.v_index], self._effort_rate
        return StopPlan(config.mode, config.period, rest, *limits)

    def _clamp(self, values: np.ndarray) -> np.ndarray:
        """Both are in the order of v."""
        clamped = np.empty(self._robot.nv)
        if not self._clamp_finite(values, self._lowest, self._highest, clamped):
            raise FloatingPointError("the command is not finite")
        return clamped
