"""The torque with which a joint carries the limb beyond it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pinocchio as pin

from ..errors import SettingError
from ..model import Kinematics, RobotModel
from ..schema import setting, values
from .joint_task import NO_RANGE, JointTask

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
    row_name = "{label} holding torque"
    inapplicable: ClassVar[dict[str, str]] = NO_RANGE

    def prepare(self, robot: RobotModel) -> None:
        super().prepare(robot)
        limits = robot.effort_limit[self.dofs]
        if not np.isfinite(limits).all():
            raise SettingError(self, "joints", f"{self.labels[int(limits.argmax())]} has no effort limit")
        if robot.has_mimic:
            raise SettingError(self, None, "holding_torque does not work with mimic joints; lock them")
        self.lower[:], self.upper[:] = -self.share, self.share
        self._picks = np.eye(robot.nv)[self.dofs] / limits[:, None]  # from all torques to the rows
        self._data = robot.model.createData()
        self._here = self._data.g  # a view of the torques that were last worked out

    def measure(self, kin: Kinematics) -> None:
        np.dot(self._picks, self._derivatives(kin.model, kin.q), out=self.jacobian)
        np.dot(self._picks, self._here, out=self.error)
        if kin.dynamic:
            step, twice = _DRIFT_STEP * kin.v, 2 * self._here
            bending = self._torques(kin, step) - twice + self._torques(kin, -step)
            np.dot(self._picks, bending / _DRIFT_STEP**2, out=self.drift)

    def curvature(self, kin: Kinematics, weights: np.ndarray) -> np.ndarray:
        """The torques are the potential energy's gradient. So this is the slope of its Hessian along them."""
        way = weights @ self._picks
        step = _STEP / (np.abs(way).max() + _STEP)
        here, ahead = (
            self._derivatives(kin.model, q).copy()
            for q in (kin.q, pin.integrate(kin.model, kin.q, step * way))
        )
        return (ahead - here + (ahead - here).T) / (2 * step)

    def _torques(self, kin: Kinematics, step: np.ndarray) -> np.ndarray:
        return pin.computeGeneralizedGravity(kin.model, self._data, pin.integrate(kin.model, kin.q, step))

    def _derivatives(self, model: pin.Model, q: np.ndarray) -> np.ndarray:
        return pin.computeGeneralizedGravityDerivatives(model, self._data, q).reshape(model.nv, -1)
