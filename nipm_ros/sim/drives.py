"""The joints' drives: a command in, MuJoCo's forces and constraints out."""

from __future__ import annotations

import math
from dataclasses import replace

import mujoco
import numpy as np

from ..description import Description
from ..drives import MODES, Setpoint
from .options import Options
from .scene import MujocoScene


class DriverGravity:
    """The torque that a gravity-compensating driver adds. Its model is the URDF's, with no payload."""

    def __init__(self, description: Description, options: Options) -> None:
        nominal = replace(options.settings, mode="torque", mass_error=0.0, payload=None, rough=None)
        self._model = model = MujocoScene(description, Options.complete(nominal, description)).model
        self._data = mujoco.MjData(model)
        self._torques = np.zeros(model.nv)
        names = description.joint_names
        self._gearing = np.zeros((len(names), model.nv))  # a leader's drive also carries its mimic joints
        for row, name in enumerate(names):
            self._gearing[row, model.joint(name).dofadr] = 1.0
        for joint in description.followers:
            self._gearing[names.index(joint.leader or ""), model.joint(joint.name).dofadr] = joint.multiplier

    def efforts(self, qpos: np.ndarray) -> np.ndarray:
        """One for each controlled joint, at MuJoCo's positions `qpos`."""
        self._data.qpos[:] = qpos
        mujoco.mj_kinematics(self._model, self._data)
        mujoco.mj_comPos(self._model, self._data)
        mujoco.mj_rne(self._model, self._data, 0, self._torques)
        return np.asarray(self._gearing @ self._torques)


class Drives:
    """Each is either a stiff servo or a motor with a torque limit, which applies

        effort + stiffness (position - q) + damping (velocity - v).

    Smooth hardware has servos in position and velocity mode, and until the first command. Rough hardware has
    only motors, which close their position loops with a finite stiffness.
    """

    def __init__(
        self, model: mujoco.MjModel, data: mujoco.MjData, description: Description, options: Options
    ) -> None:
        names, rough, mode = description.joint_names, options.rough, options.settings.mode
        self._model, self._data, self._mode, self._options = model, data, mode, options
        self._q = np.array([model.joint(name).qposadr[0] for name in names])
        self._v = np.array([model.joint(name).dofadr[0] for name in names])
        self._limit = np.array([description.joints[name].effort for name in names])
        self._armature = model.dof_armature[self._v]
        self._zero = np.zeros(len(names))
        self._targets = model.eq_data[: len(names), 0]  # the positions that the servos or the loops aim at
        self._servos = data.eq_active[: len(names)]
        self._gravity = DriverGravity(description, options) if description.gravity_compensated else None
        self._takes_efforts = MODES[mode] == "effort"
        # The stiffness of the position loops, and the damping that is critical for each joint on its own.
        self._loop = rough and (rough.stiffness, 2 * np.sqrt(rough.stiffness * model.dof_M0[self._v]))
        torque_lag = rough.settings.torque_lag if rough and self._takes_efforts else 0.0
        lag = options.settings.servo_lag + torque_lag
        self._response = -math.expm1(-options.timestep / lag) if lag > 0 else 1.0
        self.hold()

    def hold(self) -> None:
        """Forget the command, and keep the joints where they are."""
        self._command: Setpoint | None = None
        self._targets[:] = self._data.qpos[self._q]
        self._lagged = self._targets.copy() if self._mode == "position" else self._zero
        self._efforts = self._zero
        self._servos[:] = self._loop is None
        self._add_inertia(self._zero)
        self._data.qfrc_applied[:] = 0.0

    def accept(self, command: Setpoint) -> None:
        if self._mode == "torque" and self._gravity is None:
            command = command._replace(effort=np.clip(command.effort, -self._limit, self._limit))
        if self._loop:  # no drive is stiffer than its own position loop
            stiffness, damping = np.minimum((command.stiffness, command.damping), self._loop)
            command = command._replace(stiffness=stiffness, damping=damping)
        if self._takes_efforts and self._command is None:
            self._lagged = command.effort  # or a lag would drop the robot as the servos let go
            self._servos[:] = False
            self._add_inertia(self._zero)
        self._command = command
        self._steps_left = round(self._options.period / self._options.timestep)

    def actuate(self) -> None:
        """Set the forces and targets for the next step."""
        command, velocity = self._command, self._zero
        if command is not None:
            plain = command.command(self._mode)
            lagging = self._response < 1.0
            self._lagged = self._lagged + self._response * (plain - self._lagged) if lagging else plain
            if self._mode == "torque":
                self._apply(self._with_gravity(self._lagged))
                return
            if self._mode == "impedance":
                self._pull(command._replace(effort=self._lagged))
                return
            if self._mode == "velocity":
                velocity = self._lagged
                self._targets += self._options.timestep * velocity
            else:  # a servo spreads each step over one period, or its velocity would be a train of spikes
                self._targets += (self._lagged - self._targets) / (1 if self._loop else self._steps_left)
                self._steps_left = max(self._steps_left - 1, 1)
        if self._loop:
            self._pull(Setpoint(self._targets, velocity, self._zero, *self._loop))

    def state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Positions and velocities, and the efforts of the last step."""
        data, count = self._data, len(self._zero)
        if self._servos[0] and data.ne >= count:
            efforts = data.efc_force[:count].copy()
        else:
            efforts = self._efforts - self._added_inertia * data.qacc[self._v]
            efforts = np.clip(efforts, -self._limit, self._limit)
        return data.qpos[self._q], data.qvel[self._v], efforts

    def _pull(self, setpoint: Setpoint) -> None:
        """The spring and the damper are integrated implicitly, so that no gain is too high for the timestep.

        That amounts to adding inertia, which MuJoCo's contacts and friction then see too. At the torque
        limit the gains are in effect lower, and so is that inertia.
        """
        wanted = (
            self._with_gravity(setpoint.effort)
            + setpoint.stiffness * (setpoint.position - self._data.qpos[self._q])
            + setpoint.damping * (setpoint.velocity - self._data.qvel[self._v])
        )
        self._apply(wanted)
        dt, overload = self._options.timestep, np.maximum(np.abs(wanted) / self._limit, 1.0)
        self._add_inertia(dt * (setpoint.damping + dt * setpoint.stiffness) / overload)

    def _add_inertia(self, inertia: np.ndarray) -> None:
        self._added_inertia = inertia
        self._model.dof_armature[self._v] = self._armature + inertia

    def _with_gravity(self, efforts: np.ndarray) -> np.ndarray:
        return efforts if self._gravity is None else efforts + self._gravity.efforts(self._data.qpos)

    def _apply(self, efforts: np.ndarray) -> None:
        self._efforts = np.minimum(np.maximum(efforts, -self._limit), self._limit)  # faster than np.clip
        self._data.qfrc_applied[self._v] = self._efforts
