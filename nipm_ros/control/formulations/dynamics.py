"""The equation of motion, with the torques eliminated."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from ...model import Kinematics, RobotModel
from ..drive_state import DriveState
from ..kernels import kernels
from ..kernels.dynamics import EquationOfMotion
from .block import Block
from .forces import ContactForces


class Dynamics(Block):
    """M a + h - J' f is zero for the base, and for the joints is the torque, within its limits.

    h includes the estimated disturbance. A limit on a torque's rate keeps it near the last command.
    Each row is scaled to be of order one: by the mass for the base, by the limit for a joint.
    """

    essential = True

    def __init__(self, robot: RobotModel, forces: Sequence[ContactForces]) -> None:
        super().__init__("dynamics", robot.dof_names)
        self.robot, self.forces = robot, list(forces)
        self._data = robot.model.createData()
        self._reach = robot.in_v_order(1.0)
        self._scale = 1.0 / np.where(self._reach > 0, robot.effort_limit, robot.mass)
        #: The generalised force is `matrix @ x + bias`.
        self.matrix = np.zeros((robot.nv, forces[-1].columns.stop if forces else robot.nv))
        self.bias = np.zeros(robot.nv)
        self.inertia = self.matrix[:, : robot.nv]
        self._shares, self._kernels = np.zeros(self.matrix.shape[1] - robot.nv), kernels()
        self.share_load()
        self._limits_rate = bool(np.isfinite(robot.effort_rate_limit).any())

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        base = self.robot.base_nv
        self._equation = EquationOfMotion.with_zeros(
            {"base": base, "base_and_one": base + 1},
            matrix=self.matrix,
            bias=self.bias,
            viscous=np.array(self.robot.model.damping).reshape(-1),
            scale=self._scale,
            reach=self._reach,
            A=A,
            lower=lower,
            upper=upper,
            shares=self._shares,
        )

    def share_load(self) -> None:
        """Note which contacts bear a load, for `bearing`."""
        self._shares[:] = np.concatenate([np.zeros(0), *(force.bears / force.cost for force in self.forces)])

    def update(self, kin: Kinematics, load: np.ndarray) -> None:
        """Compute `bias`, and `matrix` but for the contacts' columns."""
        inertia = np.ascontiguousarray(pin.crba(kin.model, self._data, kin.q).T).reshape(self.size, -1)
        effects = pin.nonLinearEffects(kin.model, self._data, kin.q, kin.v)
        self._kernels.take_terms(self._equation.table, inertia, effects, kin.v, load, kin.dt)

    def write(self, drives: DriveState, dt: float) -> None:
        self._kernels.scaled_rows(self._equation.table)
        if self._limits_rate and drives.effort is not None:
            last, step = drives.effort + drives.carried - self.bias, dt * self.robot.effort_rate_limit
            joints = slice(self.robot.base_nv, None)
            bounds = (self._scale * (last - step), self._scale * (last + step))
            for side in (self.row_lower, self.row_upper):
                side[joints] = np.clip(side, *bounds)[joints]

    def torques(self, x: np.ndarray) -> np.ndarray:
        """The generalised force that x needs, in the order of v."""
        return self.matrix.dot(x) + self.bias

    def motion(
        self, kin: Kinematics, wanted: np.ndarray, load: np.ndarray, damping: float = 0.0
    ) -> np.ndarray:
        """The x with the accelerations nearest to `wanted` that keep the contacts, whatever the limits.

        A contact that moves is braked with the gain `damping`. Were it taken to be still, a rocking foot
        would be answered with the torque that moves the whole body. No task is asked to measure, so that a
        broken one cannot take the holding torque away.
        """
        self.update(kin, load)
        jacobians = [force.locate(kin, self.matrix, force.bears) for force in self.forces]
        active = [jacobian for jacobian in jacobians if jacobian is not None]
        nv, base = self.size, self.robot.base_nv
        x = np.zeros(self.matrix.shape[1])
        x[:nv] = wanted
        if active and wanted.any():
            held = np.vstack(active)
            # The base is all but free to follow the joints.
            freedom = np.where(self._reach > 0, 1.0, 1e2)
            x[:nv] -= freedom * least_norm(held * freedom, held @ (wanted + damping * kin.v))
        if active and base:
            x[nv:] = self.bearing(self.torques(x))
        return x

    def bearing(self, load: np.ndarray) -> np.ndarray:
        """The smallest contact forces that take the base's part of a generalised force."""
        forces = np.empty(len(self._shares))
        self._kernels.bearing_forces(self._equation.table, load, forces)
        return forces

    def label(self, row: int) -> str:
        what = "equation of motion" if row < self.robot.base_nv else "torque limit"
        return f"{self.labels[row]} {what}"


def least_norm(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The shortest x that comes closest to A x = b."""
    rows, columns = A.shape
    if b.shape != (rows,):
        raise ValueError(f"{rows} rows, but a right-hand side of shape {b.shape}")
    x = np.empty(columns)
    kernels().least_norm(A, b, np.empty((rows + 1, rows)), x)
    return x
