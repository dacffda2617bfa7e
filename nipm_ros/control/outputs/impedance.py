"""Torques, with a position and a velocity for the drives' own fast loops to hold."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config, read_impedance
from ...drives import Setpoint
from ...model import Kinematics, RobotModel
from ..drive_state import DriveState
from ..formulations import AccelerationFormulation
from .torque import TorqueOutput

# Per second, and at most this share of the rate: how fast the reference is drawn to the measured state. It is
# a task's usual damping, so the drives take what is too fast for the tasks, and do not fight them.
_ANCHORING, _RATE_SHARE = 20.0, 0.25


class ImpedanceOutput(TorqueOutput):
    """The torques are fed forward, and the reference is the integral of the same accelerations a:

        velocity' = a + anchoring (v - velocity),    position' = velocity + anchoring (q - position).

    So the drives add nothing while the robot does as planned. A `hold` stop keeps the position where it is.
    """

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        super().__init__(robot, config, drives)
        self._stiffness, self._damping = read_impedance(config.root, robot)
        self._share = min(_ANCHORING * config.period, _RATE_SHARE)

    def rest(self, formulation: AccelerationFormulation, kin: Kinematics | None) -> Setpoint | None:
        if (rest := super().rest(formulation, kin)) is None:
            return None
        position = (
            self._drives.measured[self._robot.v_index] if self.setpoint is None else self.setpoint.position
        )
        stiffness = self._stiffness * (self._config.safety.torque_stop == "hold")
        return rest._replace(position=position.copy(), stiffness=stiffness, damping=self._damping.copy())

    def let_go(self, gradually: bool) -> None:
        if not gradually:
            self.setpoint = None

    def _send(self, torques: np.ndarray, acceleration: np.ndarray, kin: Kinematics) -> None:
        robot, last, measured = self._robot, self.setpoint, self._drives.measured
        if last is None or not self._drives.closed_loop:
            position, velocity = measured, kin.v
        else:
            position, velocity = self._per_dof(last.position), self._per_dof(last.velocity)
        if self._stopped_at is not None and self.stops_at_once:
            position, velocity = self._stopped_at, np.zeros(robot.nv)
        else:
            lead = np.clip((1 - self._share) * robot.difference(position, measured), *self._leads())
            velocity = velocity + self._share * (kin.v - velocity) + kin.dt * acceleration
            velocity = np.clip(velocity, -robot.velocity_limit, robot.velocity_limit)
            position = measured + lead + kin.dt * velocity
        position = np.clip(position, np.minimum(robot.lower, measured), np.maximum(robot.upper, measured))
        super()._send(torques, acceleration, kin)
        assert self.setpoint is not None
        reference = position[robot.v_index], velocity[robot.v_index]
        self.setpoint = Setpoint(
            *reference, self.setpoint.effort, self._stiffness.copy(), self._damping.copy()
        )

    def _leads(self) -> tuple[np.ndarray, np.ndarray]:
        most = self._config.max_lead * self._robot.radian
        return -most, most
