"""Joint torques."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...model import Kinematics, RobotModel
from ..formulations import AccelerationFormulation
from .output import Output

# The `hold` stop draws each joint back to where it stopped as a critically damped spring of this frequency,
# in rad/s, from no further than so many radians.
_HOLD_FREQUENCY, _HOLD_REACH = 10.0, 0.2


class TorqueOutput(Output):
    """The command is what the equation of motion gives for x. A stop follows `safety.torque_stop`."""

    def __init__(self, robot: RobotModel, config: Config) -> None:
        super().__init__(robot, config, robot.effort_limit)
        self._stopped_at: np.ndarray | None = None
        self._frequency = min(_HOLD_FREQUENCY, config.rate / 8)
        self._still = Kinematics(robot, config.period, dynamic=False)
        self._holding = self._last = np.zeros(len(robot.joint_names))
        self._held_at: np.ndarray | None = None

    def command(self, formulation: AccelerationFormulation, kin: Kinematics, x: np.ndarray) -> np.ndarray:
        self._stopped_at = None
        return self._torques(formulation, x)

    def stop(
        self, formulation: AccelerationFormulation, kin: Kinematics | None, fresh: bool
    ) -> np.ndarray | None:
        self.stop_answer = None
        if kin is None or not fresh or self._config.safety.torque_stop != "hold":
            return self.preview_stop(formulation, kin)
        self.stop_answer, torques = self._inverse(formulation, kin, self._braking(kin))
        return torques

    def preview_stop(self, formulation: AccelerationFormulation, kin: Kinematics | None) -> np.ndarray | None:
        """The torques that hold the robot still at `kin`, or zero if that is the policy."""
        if kin is None:
            return None
        if self._config.safety.torque_stop != "zero" and self._held_at is not kin.q:
            zero = np.zeros(self._robot.nv)
            self._still.update(kin.q, zero, kin.now)
            self._held_at, self._holding = kin.q, self._inverse(formulation, self._still, zero)[1]
        return self._holding.copy()

    def _braking(self, kin: Kinematics) -> np.ndarray:
        if self._stopped_at is None:
            self._stopped_at = kin.positions
        # A robot that is moved by force takes its resting place along.
        away = np.clip(kin.moved_from(self._stopped_at), -_HOLD_REACH, _HOLD_REACH)
        self._stopped_at = kin.positions - away
        wanted = -self._frequency * (self._frequency * away + 2 * kin.v)
        wanted[: self._robot.base_nv] = 0.0
        return wanted

    def _inverse(
        self, formulation: AccelerationFormulation, kin: Kinematics, wanted: np.ndarray
    ) -> tuple[np.ndarray | None, np.ndarray]:
        """The x and the torques for these accelerations. A stop must not fail: the last torques stand in."""
        try:
            x = formulation.dynamics.motion(kin, wanted, 2 * self._frequency)
            return x, self._torques(formulation, x)
        except Exception:
            return None, self._last.copy()

    def _torques(self, formulation: AccelerationFormulation, x: np.ndarray) -> np.ndarray:
        self._last = self._clamp(formulation.dynamics.torques(x))[self._robot.v_index]
        return self._last.copy()
