"""The torque with which a joint carries the limb beyond it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pinocchio as pin

from ..config import values
from ..model import Kinematics, RobotModel
from .joint_task import NO_RANGE, JointTask
from .settings import SettingError, setting

# Of the finite differences: radians for the curvature, and seconds for the drift.
_STEP, _DRIFT_STEP = 1e-6, 1e-4


@dataclass(kw_only=True, eq=False)
class HoldingTorqueTask(JointTask):
    """Keeps a robot out of poses that its motors could not hold. With g(q) the torque against gravity,

        e = g(q) / effort limit,    |e| <= share.

    A torque limit alone only acts once the joint is giving way. Contact forces are left out, so this is for
    limbs that hang free.
    """

    share: float = setting(values.number, 0.8, positive=True, maximum=1)

    type_name = "holding_torque"
    linear = False
    inapplicable: ClassVar[dict[str, str]] = NO_RANGE

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        limits = robot.effort_limit[self.dofs]
        if not np.isfinite(limits).all():
            raise SettingError(self, "joints", f"{self.labels[int(limits.argmax())]} has no effort limit")
        if robot.has_mimic:
            raise SettingError(self, None, "holding_torque does not work with mimic joints; lock them")
        self.lower[:], self.upper[:] = -self.share, self.share
        self._scale = 1.0 / limits
        self._data = robot.model.createData()

    def measure(self, kin: Kinematics) -> None:
        np.multiply(self._scale[:, None], self._derivatives(kin.q)[self.dofs], out=self.jacobian)
        here = self._data.g[self.dofs]
        np.multiply(self._scale, here, out=self.error)
        if kin.dynamic:
            step = _DRIFT_STEP * kin.v
            bending = self._torques(pin.integrate(kin.model, kin.q, step)) - 2 * here
            bending += self._torques(pin.integrate(kin.model, kin.q, -step))
            np.multiply(self._scale, bending / _DRIFT_STEP**2, out=self.drift)

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        """The torques are the potential energy's gradient. So this is the slope of its Hessian along them."""
        way = np.zeros(self.robot.nv)
        way[self.dofs] = self._scale * weights
        step = _STEP / (np.abs(way).max() + _STEP)
        here, ahead = (
            self._derivatives(q).copy() for q in (kin.q, pin.integrate(kin.model, kin.q, step * way))
        )
        return (ahead - here + (ahead - here).T) / (2 * step)

    def label(self, row: int) -> str:
        return f"{self.labels[row]} holding torque"

    def _torques(self, q: np.ndarray) -> np.ndarray:
        return pin.computeGeneralizedGravity(self.robot.model, self._data, q)[self.dofs]

    def _derivatives(self, q: np.ndarray) -> np.ndarray:
        return pin.computeGeneralizedGravityDerivatives(self.robot.model, self._data, q).reshape(
            self.robot.nv, -1
        )
