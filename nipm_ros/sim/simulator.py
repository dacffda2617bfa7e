"""Commands in, robot state out."""

from __future__ import annotations

import logging
import math
import os
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import mujoco
import numpy as np

from ..config import Section, load, unknown
from ..description import Description
from .options import Options
from .scene import Scene, body_name

MODES = ("velocity", "torque")
_SETTLING_TIME = 0.3


class SimulationError(RuntimeError):
    """The physics diverged. `Simulator.reset` starts again."""


class Contact(NamedTuple):
    """The floor's force on a link, at a point; both in the world frame."""

    body: str
    point: np.ndarray
    force: np.ndarray


class Simulator:
    """The robot of a configuration, under gravity. `root` is the whole file; `mode` overrides its mode.

    Commands are joint velocities, which stiff servos follow, or torques, which are cut to the effort
    limits. As with ros2_control's forward controllers, the last one holds for ever and a non-finite one
    is dropped. Until the first command the servos hold the start posture, in either mode.
    """

    def __init__(self, root: Section, urdf: str | None = None, mode: str | None = None) -> None:
        if mode is not None:
            root = root.with_values(mode=mode)
        self.mode: str = root.choice("mode", MODES, "velocity")
        self.description = description = Description(root.section("robot"), urdf)
        description.section.finish()
        self.options = Options.read(root, description)
        # MuJoCo's own handler writes a log file into the working directory.
        mujoco.set_mju_user_warning(logging.getLogger(__name__).warning)
        with description.blaming("urdf"):
            self._scene = Scene(description, self.options, self.mode)
        self.model = self._scene.model
        self.data = mujoco.MjData(self.model)
        self.notes = self._scene.notes
        self.period = self.options.period
        self.urdf = description.urdf
        self.floating = description.floating
        self.joint_names = description.joint_names
        self._index = {name: i for i, name in enumerate(self.joint_names)}
        self._q = np.array([self.model.joint(name).qposadr[0] for name in self.joint_names])
        self._v = np.array([self.model.joint(name).dofadr[0] for name in self.joint_names])
        self._effort_limit = np.array([description.joints[name].effort for name in self.joint_names])
        self._setpoints = self.model.eq_data[: len(self.joint_names), 0]
        self._servos = self.data.eq_active[: len(self.joint_names)]
        self._pushed = self.data.body(body_name(self.options.push_link)).xfrc_applied[:3]
        lag = self.options.servo_lag
        self._response = -math.expm1(-self.options.timestep / lag) if lag > 0 else 1.0
        self.reset()

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], urdf: str | None = None, mode: str | None = None
    ) -> Simulator:
        return cls(load(path), urdf, mode)

    @property
    def time(self) -> float:
        """Simulated seconds since the last reset."""
        return self._steps * self.options.timestep

    def reset(self) -> None:
        """Go back to time zero: at rest in the start posture, settled on the floor, with no command."""
        mujoco.mj_resetData(self.model, self.data)
        self.data.qpos[:] = self._scene.start
        self._steps = self._push_steps = 0
        self._owed = 0.0
        self.hold()
        mujoco.mj_step(self.model, self.data, round(_SETTLING_TIME / self.options.timestep))

    def hold(self) -> None:
        """Forget the commands, and let the servos hold the joints where they are until the next one."""
        self._pending: deque[tuple[int, np.ndarray]] = deque()
        self._latest = np.zeros(len(self.joint_names))
        self._target: np.ndarray | None = None
        self._applied = np.zeros(len(self.joint_names))
        self._setpoints[:] = self.data.qpos[self._q]
        self._servos[:] = True
        self.data.qfrc_applied[:] = 0.0

    def command(self, values: Any, names: Sequence[str] | None = None) -> bool:
        """Command all joints in order, or those named (unknown names are skipped). False if it is dropped."""
        given = np.asarray(values, dtype=float)
        expected = len(self.joint_names if names is None else names)
        if given.shape != (expected,):
            raise ValueError(f"expected {expected} values in a command, found {given.size}")
        command = self._latest.copy()
        if names is None or list(names) == self.joint_names:
            command[:] = given
        else:
            for name, value in zip(names, given, strict=True):
                if name in self._index:
                    command[self._index[name]] = value
        if not np.isfinite(command).all():
            return False
        self._latest = command
        due = self._steps + round(self.options.delay / self.options.timestep)
        if self._pending and self._pending[-1][0] == due:
            self._pending.pop()
        self._pending.append((due, command))
        return True

    def push(self) -> None:
        """Start the configured push."""
        self._push_steps = max(round(self.options.push_duration / self.options.timestep), 1)
        self._pushed[:] = self.options.push_force

    def step(self, seconds: float) -> None:
        """Advance. What does not fill a whole timestep is carried over to the next call."""
        self._owed += seconds / self.options.timestep
        count = int(self._owed + 1e-6)
        self._owed -= count
        for _ in range(count):
            self._actuate()
            before = self.data.time
            mujoco.mj_step(self.model, self.data)
            if self.data.time <= before:  # MuJoCo has reset itself
                raise SimulationError(f"the simulation diverged at {self.time:.3f} s")
            self._steps += 1
            if self._push_steps:
                self._push_steps -= 1
                self._pushed *= self._push_steps > 0

    def _actuate(self) -> None:
        while self._pending and self._pending[0][0] <= self._steps:
            self._accept(self._pending.popleft()[1])
        if self._target is None:
            return
        if self._response < 1.0:
            self._applied += self._response * (self._target - self._applied)
        else:
            self._applied = self._target
        if self.mode == "torque":
            self.data.qfrc_applied[self._v] = self._applied
        else:
            self._setpoints += self.options.timestep * self._applied

    def _accept(self, command: np.ndarray) -> None:
        if self.mode == "torque":
            command = np.clip(command, -self._effort_limit, self._effort_limit)
            if self._target is None:
                self._applied = command.copy()  # or a lag would drop the robot as the servos let go
                self._servos[:] = False
        self._target = command

    def joint_state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Positions, velocities and efforts, in the order of `joint_names`."""
        count = len(self.joint_names)
        efforts = self.data.efc_force[:count] if self._servos[0] and self.data.ne >= count else self._applied
        return self.data.qpos[self._q], self.data.qvel[self._v], efforts.copy()

    def base_state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Position, quaternion (xyzw), and linear and angular velocity in the base's own frame."""
        if not self.floating:
            return np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0]), np.zeros(3), np.zeros(3)
        q, v = self.data.qpos, self.data.qvel
        rotation = np.empty(9)
        mujoco.mju_quat2Mat(rotation, q[3:7])
        return q[:3].copy(), q[[4, 5, 6, 3]], v[:3] @ rotation.reshape(3, 3), v[3:6].copy()

    def frame_pose(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The position and rotation matrix, in the world, of a link or of a joint's child link."""
        links, joints = self.description.links, self.description.joints
        if name not in links and name not in joints:
            raise ValueError(unknown("frame", name, links))
        mujoco.mj_kinematics(self.model, self.data)
        body = self.data.body(body_name(name if name in links else joints[name].child))
        return body.xpos.copy(), body.xmat.reshape(3, 3).copy()

    def center_of_mass(self) -> np.ndarray:
        mujoco.mj_kinematics(self.model, self.data)
        return np.array(self.model.body_mass @ self.data.xipos / self.model.body_mass.sum())

    def contacts(self) -> list[Contact]:
        """The contacts with the floor during the last timestep."""
        contacts, wrench = [], np.empty(6)
        for index, contact in enumerate(self.data.contact):
            mujoco.mj_contactForce(self.model, self.data, index, wrench)
            body = self.model.body(self.model.geom_bodyid[contact.geom2]).name.removeprefix(body_name(""))
            contacts.append(Contact(body, contact.pos.copy(), wrench[:3] @ contact.frame.reshape(3, 3)))
        return contacts
