"""The state of one cycle, and the kinematics that all tasks share."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import pinocchio as pin

from ..errors import ConfigError
from ..schema.arguments import checks_arguments
from .history import History
from .robot import RobotModel
from .views import as_table

_ALIGNED, _ACCELERATION = pin.LOCAL_WORLD_ALIGNED, pin.KinematicLevel.ACCELERATION


def yaw_of(rotation: np.ndarray) -> float:
    """The heading of a frame's x axis, in radians about the vertical."""
    return math.atan2(rotation[1, 0], rotation[0, 0])


def about_z(angle: float) -> np.ndarray:
    """The rotation by so many radians about the vertical."""
    return pin.rpy.rpyToMatrix(0.0, 0.0, angle)


def _hessian(
    axes: np.ndarray, jacobian: np.ndarray, force: np.ndarray, torque: np.ndarray | None, carries: np.ndarray
) -> np.ndarray:
    turned = pin.skew(-force) @ jacobian[:3]
    if torque is not None:
        turned += pin.skew(-0.5 * torque) @ jacobian[3:]
    half = (axes.T @ turned) * carries
    return half + half.T


class Site:
    """A frame carried by a joint: a frame of the model, perhaps shifted and turned."""

    def __init__(self, robot: RobotModel, frame_id: int, shift: pin.SE3 | None = None) -> None:
        frame = robot.model.frames[frame_id]
        self.frame_id, self.name, self.joint = frame_id, frame.name, frame.parentJoint
        self.shift = pin.SE3.Identity() if shift is None else shift
        self.placement = frame.placement * self.shift


class Kinematics:
    """Placements and Jacobians at `q`; if `dynamic`, also velocities and drifts at `v`.

    A frame is given by its index or as a `Site`. All vectors are along the world's axes, the linear part
    first, and taken at the frame's origin. `model` is the robot's, or a controller's copy with its payloads.
    """

    @checks_arguments(ConfigError)
    def __init__(self, robot: RobotModel, dt: float, dynamic: bool, model: pin.Model | None = None) -> None:
        self.robot, self.model = robot, robot.model if model is None else model
        self._data = robot.model.createData()
        self.dt, self.dynamic = dt, dynamic
        self._zero = np.zeros(robot.nv)
        #: Views of each joint's placement, and of the twist of each entry of v at the world's origin.
        self.joint_placements, self.twists = list(self._data.oMi), self._data.J.reshape(6, -1)
        #: Views with a row for each joint: its three axes and its origin; and along those axes, its twist and
        #: its spatial acceleration when no joint accelerates. The last two are only kept up if `dynamic`.
        self.joint_frames = as_table([(pose.rotation.T, pose.translation) for pose in self._data.oMi])
        self.joint_twists = as_table([(twist.linear, twist.angular) for twist in self._data.v])
        self.joint_drifts = as_table([(drift.linear, drift.angular) for drift in self._data.a])
        self._center = self._data.com[0], self._data.Jcom.reshape(3, -1), self._data.acom[0]
        self._data.acom[0][:] = 0.0
        self._sites: dict[int, Site] = {}
        self._relative_carries: dict[tuple[int, int], np.ndarray] = {}
        #: The velocities last commanded, in the order of v; zero in torque mode.
        self.commanded = np.zeros(robot.nv)
        self._as_measured: tuple[np.ndarray, np.ndarray] | None = None
        self._twin: Kinematics | None = None
        #: In a controller, the states that were measured of late. `q` may be ahead of those.
        self.history: History | None = None
        self.update(robot.reference.copy(), self._zero, 0.0)

    def update(self, q: np.ndarray, v: np.ndarray, now: float) -> None:
        self.q, self.v, self.now = q, v, now
        self._positions: np.ndarray | None = None
        self._complete = False
        if self.dynamic:
            pin.forwardKinematics(self.model, self._data, q, v, self._zero)
            pin.computeJointJacobians(self.model, self._data)
        else:
            pin.computeJointJacobians(self.model, self._data, q)

    def anticipates(self, q: np.ndarray, v: np.ndarray) -> None:
        """Before each update to where servos are about to be, tell it what was measured."""
        self._as_measured = q, v

    @property
    def measured(self) -> Kinematics:
        """The kinematics of the measured state. They are worked out on first use."""
        if self._as_measured is None:
            return self
        self._twin = self._twin or Kinematics(self.robot, self.dt, self.dynamic, self.model)
        if self._twin.q is not self._as_measured[0]:
            self._twin.update(*self._as_measured, self.now)
        return self._twin

    @property
    def positions(self) -> np.ndarray:
        """One for each entry of v: zero for the base, and within +-pi for a continuous joint."""
        if self._positions is None:
            self._positions = self.robot.positions(self.q)
        return self._positions

    @property
    def data(self) -> pin.Data:
        """Pinocchio's, with velocities and all frames' placements. Those are worked out on first use."""
        if not self._complete:
            self._complete = True
            if not self.dynamic:
                pin.forwardKinematics(self.model, self._data, self.q, self.v, self._zero)
            pin.updateFramePlacements(self.model, self._data)
        return self._data

    def center_of_mass(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Its position, 3 x nv Jacobian and drift. The next update overwrites them."""
        pin.jacobianCenterOfMass(self.model, self._data, False)
        if self.dynamic:
            pin.centerOfMass(self.model, self._data, _ACCELERATION, False)
        return self._center

    def moved_from(self, positions: np.ndarray) -> np.ndarray:
        """How far each joint is from `positions`; for a continuous joint, the short way round."""
        return self.robot.difference(self.positions, positions)

    def placement(self, frame: int | Site) -> pin.SE3:
        site = self._site(frame)
        return self.joint_placements[site.joint] * site.placement

    def jacobian(self, frame: int | Site) -> np.ndarray:
        site = self._site(frame)
        jacobian = pin.getFrameJacobian(self.model, self._data, site.joint, site.placement, _ALIGNED)
        return jacobian.reshape(6, -1)  # with one joint it comes as a vector

    def velocity(self, frame: int | Site) -> np.ndarray:
        site = self._site(frame)
        data = self._data if self.dynamic else self.data
        return pin.getFrameVelocity(self.model, data, site.joint, site.placement, _ALIGNED).vector

    def drift(self, frame: int | Site) -> np.ndarray:
        """The frame's acceleration when no joint accelerates: the Jacobian's derivative times v."""
        site = self._site(frame)
        data = self._data if self.dynamic else self.data
        return pin.getFrameClassicalAcceleration(
            self.model, data, site.joint, site.placement, _ALIGNED
        ).vector

    def hessian(self, linear: np.ndarray, force: np.ndarray, torque: np.ndarray | None = None) -> np.ndarray:
        """The second derivative of `force` . position + `torque` . rotation, for a point of the robot.

        `linear` is the point's 3 x nv Jacobian. A joint turns the columns of all joints below it, so the
        Jacobian holds all that is needed. With a torque, `linear` must be a frame's whole 6 x nv Jacobian.
        """
        axes = self.twists[3:, self._own_columns]
        return _hessian(axes, linear, force, torque, self._carries)

    def relative_hessian(
        self,
        jacobian: np.ndarray,
        frame: int | Site,
        reference: int | Site,
        force: np.ndarray,
        torque: np.ndarray,
    ) -> np.ndarray:
        """The same for a frame as `reference` sees it, from its 6 x nv Jacobian there.

        Seen from the reference, the chain runs backwards through its joints, and then on to the frame.
        """
        joints = self._site(frame).joint, self._site(reference).joint
        if joints not in self._relative_carries:
            forwards, backwards = (np.isin(self._owners, list(self.model.supports[one])) for one in joints)
            carries = np.where(np.outer(backwards, backwards), self._carries.T, self._carries)
            across = np.outer(backwards & ~forwards, forwards & ~backwards)
            self._relative_carries[joints] = np.maximum(carries, across)
        return _hessian(jacobian[3:], jacobian, force, torque, self._relative_carries[joints])

    def _site(self, frame: int | Site) -> Site:
        if isinstance(frame, Site):
            return frame
        if frame not in self._sites:
            self._sites[frame] = Site(self.robot, int(frame))
        return self._sites[frame]

    @cached_property
    def _owners(self) -> list[int]:
        """The joint of each entry of v."""
        return [joint for joint in range(1, self.model.njoints) for _ in range(self.model.nvs[joint])]

    @cached_property
    def _own_columns(self) -> np.ndarray:
        """Where the entries of v are among the joint Jacobians, which have columns for mimic joints too."""
        widths = [0] + [max(self.model.nvs[joint], 1) for joint in range(1, self.model.njoints)]
        starts = np.cumsum([0, *widths])
        return np.array([starts[j] + i - self.model.idx_vs[j] for i, j in enumerate(self._owners)])

    @cached_property
    def _carries(self) -> np.ndarray:
        """1 where entry i of v carries entry j along, and a half where they share a joint."""
        supports = [set(self.model.supports[joint]) for joint in self._owners]
        above = np.array([[i in support for support in supports] for i in self._owners], dtype=float)
        return above - 0.5 * np.equal.outer(self._owners, self._owners)
