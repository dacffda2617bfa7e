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

    A setpoint is held for a period, so it is that of the period's middle. The drives then add nothing while
    the robot does as planned. A `hold` stop keeps the position where it is.
    """

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        super().__init__(robot, config, drives)
        self._stiffness, self._damping = read_impedance(config, robot)
        self._running_gains = read_impedance(config, robot, walking=config.gait is not None)
        self._share = min(_ANCHORING * config.period, _RATE_SHARE)
        self._position, self._velocity = np.zeros((2, robot.nv))

    def command(self, formulation: AccelerationFormulation, kin: Kinematics, x: np.ndarray) -> None:
        super().command(formulation, kin, x)
        if self._config.gait and self.setpoint:
            stiffness, damping = self._running_gains
            self.setpoint = self.setpoint._replace(stiffness=stiffness.copy(), damping=damping.copy())

    def rest(self, formulation: AccelerationFormulation, kin: Kinematics | None) -> Setpoint | None:
        if (rest := super().rest(formulation, kin)) is None:
            return None
        position = (
            self._drives.measured[self._robot.v_index] if self.setpoint is None else self.setpoint.position
        )
        stiffness = self._stiffness * (self._config.safety.torque_stop == "hold" and not self._drives.fallen)
        return rest._replace(position=position.copy(), stiffness=stiffness, damping=self._damping.copy())

    def let_go(self, gradually: bool) -> None:
        if not gradually:
            self.setpoint = None

    def _go_limp(self, kin: Kinematics) -> None:
        """The drives' own damping is stronger than any that could be sent to them."""
        drives, joints, zero = self._drives, self._robot.v_index, self._zero
        drives.forget_commands()
        self.setpoint = Setpoint(drives.measured[joints], zero, zero, zero, self._damping.copy())

    def _send(self, torques: np.ndarray, acceleration: np.ndarray, kin: Kinematics) -> None:
        robot, measured = self._robot, self._drives.measured
        if not self._drives.closed_loop:
            self._position, self._velocity = measured.copy(), kin.v
        if self._stopped_at is not None:
            position, velocity = self._position, self._velocity = self._stopped_at, np.zeros(robot.nv)
        else:
            position, velocity = self._advance(acceleration, kin)
        position = np.clip(position, np.minimum(robot.lower, measured), np.maximum(robot.upper, measured))
        velocity = np.clip(velocity, -robot.velocity_limit, robot.velocity_limit)
        super()._send(torques, acceleration, kin)
        assert self.setpoint is not None
        reference = position[robot.v_index], velocity[robot.v_index]
        self.setpoint = Setpoint(
            *reference, self.setpoint.effort, self._stiffness.copy(), self._damping.copy()
        )

    def _advance(self, acceleration: np.ndarray, kin: Kinematics) -> tuple[np.ndarray, np.ndarray]:
        """Take the reference to the next cycle. Returns its position and velocity half way there."""
        measured, most = self._drives.measured, self._config.max_lead * self._robot.radian
        lead = np.clip((1 - self._share) * self._robot.difference(self._position, measured), -most, most)
        velocity = self._velocity + self._share * (kin.v - self._velocity) + kin.dt / 2 * acceleration
        position = measured + lead + kin.dt / 2 * velocity
        self._position = position + kin.dt / 2 * velocity
        self._velocity = velocity + kin.dt / 2 * acceleration
        return position, velocity
