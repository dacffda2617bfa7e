"""Joint positions."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...drives import Setpoint
from ...model import Kinematics, RobotModel
from ..drive_state import DriveState, leads_of
from ..formulations import Formulation
from ..kernels import kernels
from .velocity import VelocityOutput

# In rad/s: how fast a command that the robot has not followed is taken back to it.
_LETTING_GO = 0.3


class PositionOutput(VelocityOutput):
    """Each command is a step of x from the last one. A step from the measurement would let the arm droop.

    A stop holds the last command. It does not leave the joints' limits, unless it began outside them.
    """

    mode = "position"

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        super().__init__(robot, config, drives)
        self._back_to: np.ndarray | None = None
        self._leads = leads_of(robot, config.max_lead)

    def command(self, formulation: Formulation, kin: Kinematics, x: np.ndarray) -> None:
        self._back_to = None
        super().command(formulation, kin, x)

    def stop(self, formulation: Formulation, kin: Kinematics | None, fresh: bool) -> None:
        robot, drives = self._robot, self._drives
        if self.setpoint is not None:
            drives.position = robot.in_v_order(self.setpoint.position)
        if drives.position is None:
            return
        if self._back_to is not None and not drives.velocity.any():
            most = _LETTING_GO * robot.radian * self._config.period
            drives.position += np.clip(robot.difference(self._back_to, drives.position), -most, most)
        elif fresh:  # a robot that is moved far by hand, with its drives off, must not spring back
            lead = robot.difference(drives.position, drives.measured)
            most = self._config.max_lead * robot.radian
            drives.position -= lead - np.clip(lead, -most, most)
        super().stop(formulation, kin, fresh)

    def rest(self, formulation: Formulation, kin: Kinematics | None) -> Setpoint | None:
        last = self.setpoint
        return None if last is None else self._standing._replace(position=last.position.copy())

    def let_go(self, gradually: bool) -> None:
        self._back_to = self._drives.measured.copy() if gradually else None
        if not gradually and self.setpoint is not None:
            self._drives.position = self._drives.measured.copy()
            self.setpoint = self._standing._replace(position=self._drives.position[self._robot.v_index])

    def _send(self, velocity: np.ndarray, kin: Kinematics | None) -> None:
        drives = self._drives
        assert drives.position is not None
        drives.position = position = drives.position.copy()
        kernels().step_positions(self._leads.table, position, velocity, drives.measured, self._config.period)
        super()._send(velocity, kin)
        assert self.setpoint is not None
        self.setpoint = Setpoint(position[self._robot.v_index], *self.setpoint[1:])
