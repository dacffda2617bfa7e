"""The torque with which a joint carries the limb beyond it."""

from __future__ import annotations

import numpy as np
import pinocchio as pin

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from .joint_task import JointTask

_STEP = 1e-6


class HoldingTorqueTask(JointTask):
    """Keeps a robot out of poses that its motors could not hold.

    A torque limit alone only acts once the joint is giving way. The error is the torque against gravity, as
    a share of the effort limit. Contact forces are left out, so this is for limbs that hang free.
    """

    linear = False

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        limits = robot.effort_limit[self.dofs]
        if not np.isfinite(limits).all():
            raise options.error("joints", f"{self.labels[int(limits.argmax())]} has no effort limit")
        if robot.has_mimic:
            raise options.error("type", "holding_torque does not work with mimic joints; lock them")
        share = options.number("share", 0.8, positive=True, maximum=1)
        self.lower[:], self.upper[:] = -share, share
        self._scale = 1.0 / limits
        self._data = robot.model.createData()

    def measure(self, kin: Kinematics) -> None:
        self.jacobian[:] = self._jacobian_at(kin.q)
        self.error[:] = self._scale * self._data.g[self.dofs]
        if kin.dynamic:
            ahead = self._jacobian_at(pin.integrate(kin.model, kin.q, _STEP * kin.v))
            self.drift[:] = (ahead - self.jacobian) @ kin.v / _STEP

    def label(self, row: int) -> str:
        return f"{self.labels[row]} holding torque"

    def _jacobian_at(self, q: np.ndarray) -> np.ndarray:
        derivative = pin.computeGeneralizedGravityDerivatives(self.robot.model, self._data, q)
        return self._scale[:, None] * derivative.reshape(self.robot.nv, -1)[self.dofs]
