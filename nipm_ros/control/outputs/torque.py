"""Joint torques."""

from __future__ import annotations

import numpy as np
import pinocchio as pin

from ...config.settings import Config
from ...drives import Setpoint
from ...drives.stopping import step_towards
from ...model import Kinematics, RobotModel
from ..drive_state import DriveState
from ..formulations import AccelerationFormulation
from .output import Output

# The `hold` stop draws each joint back to where it stopped as a critically damped spring of this frequency,
# in rad/s, from no further than so many radians.
_HOLD_FREQUENCY, _HOLD_REACH = 10.0, 0.2
# In rad/s. A robot that has to brake gently holds the place where all its joints have become this slow.
_STOPPED = 0.05
# A fallen robot's joints lose this share of their speed in a period, which is stable with late commands.
_FALLEN_DAMPING = 0.1


class TorqueOutput(Output):
    """The command is what the equation of motion gives for x, less what the driver adds by itself.

    A stop follows `safety.torque_stop`.
    """

    mode = "torque"

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        super().__init__(robot, config, drives, robot.effort_limit)
        self._most_step = config.period * robot.effort_rate_limit
        self._limits_rate = bool(np.isfinite(self._most_step).any())
        self.stops_at_once = not (self._limits_rate or np.isfinite(robot.jerk_limit).any())
        # With no state to go by, the torques' rate must keep the jerk in bounds too.
        for_jerk = robot.jerk_limit * np.maximum(robot.inertia, 1e-9)
        self._effort_rate = np.minimum(robot.effort_rate_limit, for_jerk)[robot.v_index]
        self._blind_braking = self._zero
        self._stopped_at: np.ndarray | None = None
        self._frequency = min(_HOLD_FREQUENCY, config.rate / 8, 0.5 / max(robot.response_time(True), 1e-9))
        self._still = Kinematics(robot, config.period, dynamic=False, model=drives.model)
        self._bare_data = robot.model.createData()
        self._holding = np.zeros(robot.nv)
        self._held_at: np.ndarray | None = None

    def command(self, formulation: AccelerationFormulation, kin: Kinematics, x: np.ndarray) -> None:
        self._stopped_at = None
        self._send(self._torques(formulation, x), x[: self._robot.nv], kin)

    def stop(self, formulation: AccelerationFormulation, kin: Kinematics | None, fresh: bool) -> None:
        drives, self.stop_answer = self._drives, None
        if kin is None:
            return
        if fresh and drives.fallen:
            self._go_limp(kin)
            return
        if fresh and self._config.safety.torque_stop == "hold":
            wanted = self._braking(kin)
            self.stop_answer, torques = self._inverse(formulation, kin, wanted, drives.disturbance)
            if self.stop_answer is not None:
                self._send(torques, self.stop_answer[: self._robot.nv], kin)
                return
        plan = self.plan(formulation, kin)
        assert plan is not None
        if drives.closed_loop:
            self._blind_braking = drives.acceleration[self._robot.v_index]
        self.setpoint, self._blind_braking = plan.step(self.setpoint or plan.rest, self._blind_braking)
        drives.effort = self._robot.in_v_order(self.setpoint.effort)
        drives.acceleration = np.zeros(self._robot.nv)
        drives.disturbance[:], drives.closed_loop = drives.load, False

    def rest(self, formulation: AccelerationFormulation, kin: Kinematics | None) -> Setpoint | None:
        """The torques that hold the robot still at `kin`, or zero if that is the policy."""
        if kin is None:
            return None
        if self._drives.fallen:
            return Setpoint.from_command("torque", self._zero.copy())
        if self._config.safety.torque_stop != "zero" and self._held_at is not kin.q:
            zero = np.zeros(self._robot.nv)
            self._still.update(kin.q, zero, kin.now)
            load = self._drives.load
            self._held_at, self._holding = kin.q, self._inverse(formulation, self._still, zero, load)[1]
        return Setpoint.from_command("torque", self._holding[self._robot.v_index])

    def note_state(self, kin: Kinematics) -> None:
        if self._robot.gravity_compensated:
            model = self._robot.model
            self._drives.carried[:] = pin.computeGeneralizedGravity(model, self._bare_data, kin.q)

    def _go_limp(self, kin: Kinematics) -> None:
        """Damp each joint for the least inertia that it can have: that with all others free."""
        robot = self._robot
        lightest = 1 / pin.computeMinverse(robot.model, self._bare_data, kin.q).diagonal()
        torques = self._clamp(-_FALLEN_DAMPING / kin.dt * lightest * kin.v)
        self._send(torques, np.zeros(robot.nv), kin)
        self._drives.closed_loop = False

    def _braking(self, kin: Kinematics) -> np.ndarray:
        robot, drives = self._robot, self._drives
        if not drives.closed_loop:
            self._stopped_at = None
        if self._stopped_at is None and (self.stops_at_once or np.abs(kin.v).max() < _STOPPED):
            self._stopped_at = drives.measured.copy()
        wanted = -2 * self._frequency * kin.v
        if self._stopped_at is not None:
            # A robot that is moved by force takes its resting place along.
            away = np.clip(robot.difference(drives.measured, self._stopped_at), -_HOLD_REACH, _HOLD_REACH)
            self._stopped_at = drives.measured - away
            wanted += (0.0 if drives.yielding is None else drives.yielding) - self._frequency**2 * away
        if np.isfinite(robot.jerk_limit).any():
            wanted /= max(np.abs(wanted / robot.acceleration_limit).max(), 1.0)
            wanted = step_towards(wanted, drives.acceleration, kin.dt * robot.jerk_limit)
        wanted[: robot.base_nv] = 0.0
        return wanted

    def _inverse(
        self, formulation: AccelerationFormulation, kin: Kinematics, wanted: np.ndarray, load: np.ndarray
    ) -> tuple[np.ndarray | None, np.ndarray]:
        """The x and the torques for these accelerations. A stop must not fail: the last torques stand in."""
        try:
            x = formulation.dynamics.motion(kin, wanted, load, 2 * self._frequency)
            return x, self._torques(formulation, x)
        except Exception:
            return None, self._holding if self._drives.effort is None else self._drives.effort

    def _torques(self, formulation: AccelerationFormulation, x: np.ndarray) -> np.ndarray:
        torques = self._clamp(formulation.dynamics.torques(x))
        return torques - self._drives.carried if self._robot.gravity_compensated else torques

    def _send(self, torques: np.ndarray, acceleration: np.ndarray, kin: Kinematics) -> None:
        drives, zero = self._drives, self._zero
        if self._limits_rate and drives.effort is not None:
            torques = np.clip(torques, drives.effort - self._most_step, drives.effort + self._most_step)
        drives.effort, drives.acceleration, drives.closed_loop = torques, acceleration, True
        self.setpoint = Setpoint(zero, zero, torques[self._robot.v_index], zero, zero)
