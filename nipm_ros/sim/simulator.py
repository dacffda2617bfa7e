"""Commands in, robot state out."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from ..config.simulator import SimulatorSettings, read_simulator
from ..config.source import Source
from ..description import Description
from ..drives import Setpoint
from ..errors import ConfigError, SimulationError
from ..schema import checks_arguments, numbers, unknown
from .commands import CommandQueue
from .drives import Drives
from .options import Options
from .scene import MujocoScene, body_name
from .sensors import SimulatedImu, read_encoders
from .wheels import BaseDriver

_SETTLING_TIME = 0.3  # seconds for the feet to sink into the floor, and for springy drives to sag


class Contact(NamedTuple):
    """The floor's force on a link, at a point; both in the world frame."""

    body: str
    point: np.ndarray
    force: np.ndarray


@checks_arguments(ConfigError)
class Simulator:
    """A robot under gravity, from `SimulatorSettings` or from the `Section` of a whole configuration.

    `urdf` is the text to use if they name no file, `mode` overrides their mode, and `rough` switches
    `simulator.rough` on. As with ros2_control's forward controllers, the last command holds for ever and a
    non-finite one is dropped. Until the first command the drives hold the start posture, in every mode.
    """

    def __init__(
        self,
        root: SimulatorSettings | Source,
        urdf: str | None = None,
        mode: str | None = None,
        rough: bool | Mapping[str, Any] | None = False,
    ) -> None:
        settings = root if isinstance(root, SimulatorSettings) else read_simulator(root, mode)
        settings = replace(settings, mode=mode or settings.mode, rough=settings.rough or rough)
        self.mode = settings.mode
        self.description = description = Description(settings.robot, urdf)
        self.options = Options.complete(settings, description)
        # MuJoCo's own handler writes a log file into the working directory.
        mujoco.set_mju_user_warning(logging.getLogger(__name__).warning)
        with description.blaming("urdf"):
            self._scene = MujocoScene(description, self.options)
        self.model = self._scene.model
        self.data = mujoco.MjData(self.model)
        self.notes = self._scene.notes
        self.period = self.options.period
        self.urdf = description.urdf
        self.floating = description.floating
        self.joint_names = description.joint_names
        self.has_imu = description.imu is not None
        self._drives = Drives(self.model, self.data, description, self.options)
        self._base = description.wheels and BaseDriver(self.model, self.data, description, self.options)
        self._imu = SimulatedImu(self.model, self.data, self.options) if self.has_imu else None
        self._pushed = self.data.body(body_name(self.options.push_link)).xfrc_applied[:3]
        self.reset()

    @classmethod
    @checks_arguments(ConfigError)
    def from_file(
        cls,
        path: Source,
        urdf: str | None = None,
        mode: str | None = None,
        rough: bool | Mapping[str, Any] | None = False,
    ) -> Simulator:
        """From a controller's config: a file, a shipped one's name, or a dict. Raises ConfigError."""
        return cls(read_simulator(path, mode), urdf, mode, rough)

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
        for _ in range(round(max(_SETTLING_TIME, self.period) / self.options.timestep)):
            self._advance()

    def hold(self) -> None:
        """Forget the commands, and let the drives hold the joints where they are until the next one."""
        self._drives.hold()
        if self._base:
            self._base.hold()
        self._commands = CommandQueue(self.joint_names, self.options, self._drives.state()[0])

    def command(self, values: ArrayLike | Setpoint, names: Sequence[str] | None = None) -> bool:
        """Command all joints in order, or those named (unknown names are skipped). False if it is dropped.

        `values` is a `Setpoint`, or the mode's plain command: positions, velocities or efforts. In impedance
        mode, plain efforts come with no stiffness and no damping.
        """
        return self._commands.put(values, names, self._steps)

    def command_base(self, twist: ArrayLike) -> bool:
        """Command a wheeled base: forward and left in m/s, and turn in rad/s. False if it is dropped."""
        if not self._base:
            raise ValueError("the robot has no wheeled base; describe one in robot.wheels")
        return self._base.put(numbers(twist, "twist"), self._steps)

    def push(self) -> None:
        """Start the configured push."""
        self._push_steps = max(round(self.options.settings.push.duration / self.options.timestep), 1)
        self._pushed[:] = self.options.push_force

    def step(self, seconds: float) -> None:
        """Advance. What does not fill a whole timestep is carried over to the next call."""
        self._owed += float(seconds) / self.options.timestep
        count = int(self._owed + 1e-6)
        self._owed -= count
        for _ in range(count):
            if (command := self._commands.take(self._steps)) is not None:
                self._drives.accept(command)
            before = self.data.time
            self._advance()
            if self.data.time <= before:  # MuJoCo has reset itself
                raise SimulationError(f"the simulation diverged at {self.time:.3f} s")
            self._steps += 1
            if self._push_steps:
                self._push_steps -= 1
                self._pushed *= self._push_steps > 0

    def _advance(self) -> None:
        self._drives.actuate()
        if self._base:
            self._base.actuate(self._steps)
        mujoco.mj_step(self.model, self.data)
        if self._imu:
            self._imu.sample()

    def joint_state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Positions, velocities and efforts as the driver reports them, in the order of `joint_names`.

        The velocities are empty if the driver has none.
        """
        positions, velocities, efforts = self._drives.state()
        if self.options.rough is not None:
            positions, velocities = read_encoders(self.options.rough, self._steps, positions, velocities)
        return positions, velocities, efforts

    def true_joint_state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same without the sensors' errors."""
        return self._drives.state()

    def imu(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The quaternion (xyzw) of `robot.imu`, and the angular velocity and specific force in that frame."""
        if self._imu is None:
            raise ValueError("the robot has no IMU; name its link in robot.imu")
        return self._imu.read(self._steps)

    def base_state(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Position, quaternion (xyzw), and linear and angular velocity in the base's own frame."""
        if not self.floating:
            return np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0]), np.zeros(3), np.zeros(3)
        q, v = self.data.qpos, self.data.qvel
        if self._base:
            return self._base.state()
        rotation = np.empty(9)
        mujoco.mju_quat2Mat(rotation, q[3:7])
        return q[:3].copy(), q[[4, 5, 6, 3]], v[:3] @ rotation.reshape(3, 3), v[3:6].copy()

    def frame_pose(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The position and rotation matrix, in the world, of a link or of a joint's child link."""
        links, joints = self.description.links, self.description.joints
        if name not in links and name not in joints:
            raise ConfigError(unknown("frame", name, links))
        mujoco.mj_kinematics(self.model, self.data)
        body = self.data.body(body_name(name if name in links else joints[name].child))
        return body.xpos.copy(), body.xmat.reshape(3, 3).copy()

    def center_of_mass(self) -> np.ndarray:
        """The position of the centre of mass in the world, in metres."""
        mujoco.mj_kinematics(self.model, self.data)
        return np.array(self.model.body_mass @ self.data.xipos / self.model.body_mass.sum())

    def contacts(self) -> list[Contact]:
        """The contacts with the floor during the last timestep."""
        contacts, wrench = [], np.empty(6)
        for index, contact in enumerate(self.data.contact):
            mujoco.mj_contactForce(self.model, self.data, index, wrench)
            first, second = self.model.geom_bodyid[contact.geom]  # one of them is the world, number 0
            body = self.model.body(first or second).name.removeprefix(body_name(""))
            force = wrench[:3] @ contact.frame.reshape(3, 3)
            contacts.append(Contact(body, contact.pos.copy(), -force if first else force))
        return contacts
