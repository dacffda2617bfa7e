"""The robot in the scene."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np
import pinocchio as pin
import trimesh
from viser import CameraHandle, InitialCameraConfig, SceneApi, SceneNodeHandle

from ..control.estimation.odometry import OdometryFrame
from ..errors import Fault
from ..model.robot import RobotModel
from .meshes import RobotMeshes
from .world import WORLD

# A body that has moved less than this, in metres or in its quaternion, is not sent again.
STILL = 2e-4
_VIEW_FROM = np.array([0.84, -0.44, 0.32])


def place(handle: SceneNodeHandle, pose: np.ndarray) -> None:
    """Put a scene node at xyz and quaternion xyzw."""
    handle.position, handle.wxyz = pose[:3], pose[[6, 3, 4, 5]]


class RobotView:
    """Holds the measured state, and starts in the configured posture."""

    def __init__(self, scene: SceneApi, robot: RobotModel) -> None:
        self.robot = robot
        looks = RobotMeshes(robot)
        self.problems = looks.problems
        self._data = robot.model.createData()
        self._odometry_frame = OdometryFrame(robot)
        self._dofs = {name: robot.dof(name) for name in robot.joint_names}
        self._positions = robot.positions(robot.reference)
        self._base = robot.reference[:7].copy()
        self._joints = sorted({joint for joint, _ in looks.parts})
        self._frames = [scene.add_frame(f"{WORLD}/robot/{joint}", show_axes=False) for joint in self._joints]
        self._shown = np.full((len(self._joints), 7), np.inf)
        self._corners = [
            (joint, trimesh.bounds.corners(mesh.bounds)) for (joint, _), mesh in looks.parts.items()
        ]
        self.show()
        self._meshes = [
            scene.add_mesh_simple(
                f"{WORLD}/robot/{joint}/{index}",
                mesh.vertices,
                mesh.faces,
                color=colour,
                flat_shading=True,
                cast_shadow=False,
                receive_shadow=False,
            )
            for index, ((joint, colour), mesh) in enumerate(looks.parts.items())
        ]
        self._see_through = False

    @property
    def travel(self) -> np.ndarray:
        """How far the base is from where the configured posture has it."""
        return self._base[:3] - self.robot.reference[:3] if self.robot.floating else np.zeros(3)

    def see_through(self, wanted: bool) -> None:
        if wanted != self._see_through:
            self._see_through = wanted
            for mesh in self._meshes:
                mesh.opacity = 0.25 if wanted else None

    def take_joints(self, names: Sequence[str], positions: Sequence[float]) -> None:
        """Joints that are not the robot's, and values that are not finite, are passed over."""
        if len(names) == len(positions):
            for name, position in zip(names, positions, strict=True):
                if name in self._dofs and abs(position) < 1e9:
                    self._positions[self._dofs[name]] = position

    def take_base(self, pose: np.ndarray, frame: str = "") -> None:
        """`pose` is that of the link `frame`, or of the root if the robot has no such link."""
        length = np.linalg.norm(pose[3:])
        if np.abs(pose).max() < 1e9 and length > 0.5:
            q = self.robot.configuration(self._positions, np.concatenate([pose[:3], pose[3:] / length]))
            if frame:
                with contextlib.suppress(Fault):  # the controller stops for that, and says so
                    self._odometry_frame.move_to_root(q, np.zeros(self.robot.nv), frame)
            self._base[:] = q[:7]

    def show(self) -> None:
        q = self.robot.configuration(self._positions, self._base)
        pin.forwardKinematics(self.robot.model, self._data, q)
        placements = self._data.oMi
        poses = np.array([pin.SE3ToXYZQUAT(placements[joint]) for joint in self._joints])
        for index in np.flatnonzero(np.abs(poses - self._shown).max(axis=1) > STILL):
            place(self._frames[index], poses[index])
            self._shown[index] = poses[index]

    def bounds(self) -> np.ndarray:
        """The lowest and the highest corner of a box around the robot as last shown."""
        poses = [(self._data.oMi[joint], corners) for joint, corners in self._corners]
        points = np.vstack([corners @ pose.rotation.T + pose.translation for pose, corners in poses])
        return np.array([points.min(axis=0), points.max(axis=0)])

    def aim(self, camera: CameraHandle | InitialCameraConfig, shift: np.ndarray) -> None:
        """Have a camera see all of the robot, from its front right. The world's origin is at `shift`."""
        low, high = self.bounds()
        middle = (low + high) / 2 + shift
        size = float(np.linalg.norm(high - low))
        camera.position = middle + _VIEW_FROM * (0.9 + 1.15 * size)
        camera.look_at = middle
