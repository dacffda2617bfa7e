"""Torques, with a position and a velocity for the drives' own fast loops to hold."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config, ImpedanceSettings
from ...drives import Setpoint
from ...model import Kinematics, RobotModel
from ...schema import values
from ..drive_state import DriveState, leads_of
from ..formulations import AccelerationFormulation
from ..kernels import kernels
from .torque import TorqueOutput

# Per second, and at most this share of the rate: how fast the reference is drawn to the measured state. It is
# a task's usual damping, so the drives take what is too fast for the tasks, and do not fight them.
_ANCHORING, _RATE_SHARE = 20.0, 0.25
# In radians: by default a drive gives all its torque this far from its reference,
_REACH = 0.2
# and has this share of the critical damping.
_DAMPING = 0.5
# The same two for a robot that strikes the ground. A stiff leg would take its weight as soon as it touched.
_SOFT_REACH, _SOFT_DAMPING = 1.5, 0.3
# In radians for each period: a joint that swung faster by default would feel each step of its reference.
_FREQUENCY = 0.5


def read_impedance(config: Config, robot: RobotModel, impacts: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The drives' stiffness and damping, in the order of the commands. Raises ConfigError."""
    settings, joints = ImpedanceSettings.read(config.root), robot.v_index
    for key in settings.key_names():
        settings.require_among(key, [*robot.joint_names, "default"], "joint")
    reach, share = (_SOFT_REACH, _SOFT_DAMPING) if impacts else (_REACH, _DAMPING)
    usual = (robot.effort_limit / (reach * robot.radian))[joints]
    if not robot.floating:  # an ankle moves little, and must yet hold the whole body
        usual = np.minimum(usual, robot.inertia[joints] * (_FREQUENCY * config.rate) ** 2)
    stiffness = values.for_each(settings.stiffness, robot.joint_names, usual, "joint")
    critical = 2 * np.sqrt(stiffness * robot.inertia[joints])
    return stiffness, values.for_each(settings.damping, robot.joint_names, share * critical, "joint")


class ImpedanceOutput(TorqueOutput):
    """The torques are fed forward, and the reference is the integral of the same accelerations a:

        velocity' = a + anchoring (v - velocity),    position' = velocity + anchoring (q - position).

    A setpoint is held for a period, so it is that of the period's middle. The drives then add nothing while
    the robot does as planned. A `hold` stop keeps the position where it is.
    """

    mode = "impedance"

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        super().__init__(robot, config, drives)
        self._stiffness, self._damping = read_impedance(config, robot)
        self._running_gains = read_impedance(config, robot, drives.impacts)
        self._share = min(_ANCHORING * config.period, _RATE_SHARE)
        self._leads = leads_of(robot, config.max_lead)
        self._reference = np.zeros((2, robot.nv))  # positions, and velocities

    def command(self, formulation: AccelerationFormulation, kin: Kinematics, x: np.ndarray) -> None:
        super().command(formulation, kin, x)
        if self._drives.impacts and self.setpoint:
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
        leads, reference, measured = self._leads.table, self._reference, self._drives.measured
        if self._stopped_at is not None:
            reference[0], reference[1] = self._stopped_at, 0.0
        elif not self._drives.closed_loop:
            reference[0], reference[1] = measured, kin.v
        sent = reference.copy()
        if self._stopped_at is None:
            motion = acceleration, measured, kin.v, self._share, kin.dt
            kernels().advance_reference(leads, reference, *motion, sent)
        kernels().limit_reference(leads, measured, sent)
        super()._send(torques, acceleration, kin)
        assert self.setpoint is not None
        joints, gains = self._robot.v_index, (self._stiffness.copy(), self._damping.copy())
        self.setpoint = Setpoint(sent[0][joints], sent[1][joints], self.setpoint.effort, *gains)
