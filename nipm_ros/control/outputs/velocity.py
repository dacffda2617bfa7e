"""Joint velocities."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...drives import Setpoint
from ...model import Kinematics, RobotModel
from ..drive_state import DriveState
from ..formulations import Formulation
from .output import Output


class VelocityOutput(Output):
    """The command is the joints' part of x. A stop is zero: at once, or within the limits on jerk."""

    mode = "velocity"

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        super().__init__(robot, config, drives, robot.velocity_limit)
        self.stops_at_once = bool(np.isinf(robot.jerk_limit).all())
        self._highest, self._lowest = robot.velocity_limit.copy(), -robot.velocity_limit
        if robot.wheels is not None:
            self._lowest[0] = -robot.wheels.backward_velocity
        self._standing = Setpoint(*[self._zero] * 5)
        self._braking = self._plan(self._standing)

    def command(self, formulation: Formulation, kin: Kinematics, x: np.ndarray) -> None:
        velocity = self._clamp(x)
        if not self.stops_at_once:
            self._drives.acceleration = (velocity - self._drives.velocity) / kin.dt
        self._send(velocity, kin)

    def stop(self, formulation: Formulation, kin: Kinematics | None, fresh: bool) -> None:
        drives, joints = self._drives, self._robot.v_index
        braked = self._braking.brake(drives.velocity[joints], drives.acceleration[joints])
        self.stop_answer, drives.acceleration = map(self._robot.in_v_order, braked)
        self._send(self.stop_answer.copy(), kin)

    def rest(self, formulation: Formulation, kin: Kinematics | None) -> Setpoint | None:
        return self._standing._replace(velocity=self._zero.copy())

    def _send(self, velocity: np.ndarray, kin: Kinematics | None) -> None:
        self._drives.velocity, zero = velocity, self._zero
        if kin is not None:
            kin.commanded = velocity
        self.setpoint = Setpoint(zero, velocity[self._robot.v_index], zero, zero, zero)
