"""The robot as the controller sees it: a Pinocchio model, its limits, and names for everything in it."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ..description import Description, RobotSettings
from ..description.settings import POSTURE
from ..errors import ChangeError, ConfigError
from ..schema import REQUIRED, Section, checks_arguments, unknown
from ..schema.frozen import frozen
from .builder import build_model

#: In m/s^2.
GRAVITY = 9.81
#: Metres of a prismatic joint that count as a radian does, in thresholds and defaults.
RADIAN = 0.25
# In rad/s^2: the acceleration that a joint is taken to use if it has a limit on jerk or torque rate only.
_USUAL_ACCELERATION = 10.0


def short_way(angles: np.ndarray) -> np.ndarray:
    """The same turns, within +-pi."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


class RobotModel:
    """Built from `RobotSettings`, or the `robot:` section. `urdf` is the text to use if they name no file.

    It is read-only, so controllers, solvers and threads may share one. Leave its Pinocchio `model` alone too.

    Locked joints are fixed, and mimic joints have no entry in q or v, so ``v[base_nv:]`` holds exactly
    the controlled joints. Arrays of limits have nv entries in the model's order, infinite for a free base.

    Attributes:
        joint_names: the controlled joints, in the order of the commands.
        v_index: ``v[v_index]`` is in that order.
        q_index: where the position of each joint's entry of v begins in q.
        dof_names: a name for each entry of v.
        wheels: the settings of a wheeled base, or None.
        rolling_dofs: the entries of v along which such a base can move.
        continuous: which entries of v belong to a joint that q holds as a cosine and a sine.
        has_mimic: whether the model has mimic joints, which some of Pinocchio's algorithms refuse.
        radian: what counts as a radian for each entry of v: 1, or a length for a prismatic joint.
        bare_model: `model` again, under its earlier name.
        mass: that of the links that move, in kilograms.
        reference: the configuration of `robot.posture`.
        notes: what had to be assumed about the robot.
    """

    @checks_arguments(ConfigError)
    def __init__(self, settings: RobotSettings | Section, urdf: str | None = None) -> None:
        self.description = description = Description(settings, urdf)
        with description.blaming("urdf"):
            self.model = model = build_model(description)
        self.floating = description.floating
        self.nq: int = model.nq
        self.nv: int = model.nv
        self.base_nv = 6 if self.floating else 0
        self.base_frame = description.root
        self.has_mimic = bool(description.followers)
        self.mass = float(sum(inertia.mass for inertia in model.inertias[1:]))
        self.notes = list(description.notes)
        self.joint_names = description.joint_names
        self._index_joints()
        # Where a link and a joint share a name, the link comes later and wins.
        frames = sorted(enumerate(model.frames), key=lambda item: item[1].type == pin.FrameType.BODY)
        self._frames = {frame.name: index for index, frame in frames}
        self.frame_names = list(reversed(self._frames))
        self.lower = self._per_dof("lower", -np.inf)
        self.upper = self._per_dof("upper", np.inf)
        self.velocity_limit = self._per_dof("velocity", np.inf)
        self.acceleration_limit = self._per_dof("acceleration", np.inf)
        self.effort_limit = self._per_dof("effort", np.inf)
        self.jerk_limit = self._per_dof("jerk", np.inf)
        self.effort_rate_limit = self._per_dof("effort_rate", np.inf)
        slides = [description.joints[name].kind == "prismatic" for name in self.joint_names]
        self.radian = self.in_v_order(np.where(slides, RADIAN, 1.0), 1.0)
        assumed = np.isinf(self.acceleration_limit) & np.isfinite(self.jerk_limit)
        self.acceleration_limit[assumed] = _USUAL_ACCELERATION * self.radian[assumed]
        self._limit_wheels()
        self.imu, self.gravity_compensated = description.imu, description.gravity_compensated
        model.armature, model.damping = self._per_dof("armature", 0.0), self._per_dof("damping", 0.0)
        for joint in description.followers:
            model.armature[self.dof(joint.leader or "")] += joint.multiplier**2 * joint.armature
            model.damping[self.dof(joint.leader or "")] += joint.multiplier**2 * joint.damping
        positions = self.in_v_order([description.reference[name] for name in self.joint_names])
        self.reference = self.configuration(positions, description.base_pose)
        self.bare_model = model
        vars(self).update({key: frozen(value) for key, value in vars(self).items()}, _is_built=True)

    def __setattr__(self, key: str, value: object) -> None:
        if "_is_built" in vars(self):
            raise ChangeError(
                f"a RobotModel is read-only, so {key} cannot be set; build one from other settings"
            )
        super().__setattr__(key, value)

    @classmethod
    def from_urdf(cls, urdf: str | os.PathLike[str], **keys: Any) -> RobotModel:
        """From a URDF or xacro file, with the other keys of `robot:` as keywords. Raises ConfigError."""
        return cls(RobotSettings.from_mapping({"urdf": urdf, **keys}))

    def _index_joints(self) -> None:
        joints = [self.model.joints[self.model.getJointId(name)] for name in self.joint_names]
        self.v_index = np.array([joint.idx_v for joint in joints], dtype=np.intp)
        self._dofs = dict(zip(self.joint_names, self.v_index.tolist(), strict=True))
        base = [f"base {axis}" for axis in ("x", "y", "z", "roll", "pitch", "yaw")]
        self.dof_names = base[: self.base_nv] + sorted(self._dofs, key=self._dofs.__getitem__)
        self.q_index = self.in_v_order([joint.idx_q for joint in joints], 0)
        self.continuous = self.in_v_order([joint.nq == 2 for joint in joints], False)
        self._turning = np.flatnonzero(self.continuous)
        self._cosines = self.q_index[self._turning]

    def _limit_wheels(self) -> None:
        self.wheels = wheels = self.description.wheels
        self.rolling_dofs: list[int] = []
        if wheels is not None:
            *slides, turn = self.rolling_dofs = [0, 5] if wheels.type == "differential" else [0, 1, 5]
            self.velocity_limit[: self.base_nv] = 0.0
            self.velocity_limit[slides], self.velocity_limit[turn] = wheels.velocity, wheels.angular_velocity
            self.acceleration_limit[slides] = wheels.acceleration
            self.acceleration_limit[turn] = wheels.angular_acceleration

    def _per_dof(self, key: str, base: float) -> np.ndarray:
        joints = self.description.joints
        return self.in_v_order([getattr(joints[name], key) for name in self.joint_names], base)

    def in_v_order(self, values: ArrayLike, base: float = 0.0) -> np.ndarray:
        """From the order of the commands. `base` fills a floating base's entries, and sets the dtype."""
        ordered = np.full(self.nv, base)
        ordered[self.v_index] = values
        return ordered

    def require_effort_limits(self) -> None:
        """Raise ConfigError unless every controlled joint has an effort limit, as torque control needs."""
        if not self.mass > 0:
            return  # no limit would help, and the caller refuses such a robot for its masses
        if missing := [name for name in self.joint_names if np.isinf(self.effort_limit[self.dof(name)])]:
            cause = f"torque mode needs an effort limit for {', '.join(missing)}, and the URDF has none"
            raise self.description.error("limits", f"{cause}; set it here, per joint or as default")

    def overloaded_joints(self) -> list[str]:
        """A note on each effort limit that is too low to hold a fixed-base robot in its posture."""
        holding = np.abs(pin.computeGeneralizedGravity(self.model, self.model.createData(), self.reference))
        return [
            f"{self.dof_names[dof]} needs an effort of {holding[dof]:.3g} to hold robot.posture, "
            f"and its limit is {self.effort_limit[dof]:g}"
            for dof in (() if self.floating else np.flatnonzero(holding > self.effort_limit))
        ]

    @cached_property
    def inertia(self) -> np.ndarray:
        """What each joint moves by itself in `robot.posture`: the diagonal of the mass matrix."""
        matrix = pin.crba(self.model, self.model.createData(), self.reference)
        return frozen(np.reshape(matrix, (self.nv, self.nv)).diagonal().copy())

    def response_time(self, under_torques: bool) -> float:
        """The seconds that the limits on jerk and torque rate take to reverse a full acceleration."""
        jerk = self.jerk_limit
        if under_torques:
            jerk = np.minimum(jerk, self.effort_rate_limit / np.maximum(self.inertia, 1e-12))
        limit = self.acceleration_limit
        return float(
            2 * np.max(np.where(np.isfinite(limit), limit, _USUAL_ACCELERATION * self.radian) / jerk)
        )

    def moving(self, joint: int) -> np.ndarray:
        """The entries of v that move a joint of the model."""
        above = (self.model.joints[index] for index in self.model.supports[joint] if index)
        return np.array([one.idx_v + k for one in above for k in range(max(one.nv, 1))], dtype=np.intp)

    def adjacent(self, first: int, second: int) -> bool:
        """Whether two joints of the model are the same, or parent and child."""
        return first in (second, self.model.parents[second]) or second == self.model.parents[first]

    def difference(self, positions: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """How far each joint is from `origin`; for a continuous joint, the short way round."""
        away = positions - origin
        if self._turning.size:
            away[self._turning] = short_way(away[self._turning])
        return away

    def positions(self, q: np.ndarray) -> np.ndarray:
        """One position for each entry of v: zero for the base, within +-pi for a continuous joint."""
        positions = q[self.q_index]
        positions[: self.base_nv] = 0.0
        if self._turning.size:
            positions[self._turning] = np.arctan2(q[self._cosines + 1], q[self._cosines])
        return positions

    def configuration(self, positions: np.ndarray, base: ArrayLike | None = None) -> np.ndarray:
        """The q of `positions`, the inverse of that method. `base` is xyz, then a quaternion xyzw."""
        q = np.empty(self.nq)
        q[self.q_index[self.base_nv :]] = positions[self.base_nv :]
        if self._turning.size:
            with np.errstate(invalid="ignore"):
                q[self._cosines] = np.cos(positions[self._turning])
                q[self._cosines + 1] = np.sin(positions[self._turning])
        if self.floating:
            q[:7] = (0, 0, 0, 0, 0, 0, 1) if base is None else base
        return q

    @checks_arguments(ConfigError)
    def find_frame(self, name: str) -> int:
        """The index of the frame of a link or joint. Raises ValueError with near matches."""
        if name not in self._frames:
            raise ValueError(unknown("frame", name, self.frame_names))
        return self._frames[name]

    @checks_arguments(ConfigError)
    def dof(self, name: str) -> int:
        """The index in v of a controlled joint. Raises ValueError, saying why a joint has none."""
        if name in self._dofs:
            return int(self._dofs[name])
        if name in self.description.locked:
            raise ValueError(f"joint {name!r} is locked")
        if name in self.description.joints and (leader := self.description.joints[name].leader):
            raise ValueError(f"joint {name!r} mimics {leader!r}; name that one")
        raise ValueError(unknown("joint", name, self.joint_names))

    # With these, a plug-in that reads a `Section` finds the robot's frames and postures in it.

    def frame_id(self, section: Section, key: str, default: Any = REQUIRED) -> Any:
        """The index of the frame named under `key`. `default` is a frame's name, or None."""
        name = section.name(key, self.frame_names, "frame", default)
        return None if name is None else self.find_frame(name)

    def posture(self, section: Section, key: str) -> dict[str, float]:
        """Positions of controlled joints under `key`: a mapping or an SRDF posture. Empty if absent."""
        origin = section.origin[key]
        posture = self.description.posture(POSTURE.read(section.raw(key, {}), origin), origin)
        return {name: position for name, position in posture.items() if name in self.description.joint_names}

    @staticmethod
    def needs_description(section: Section) -> bool:
        """Whether the URDF has to come from `robot_description`. Raises ConfigError for a misspelt key."""
        return RobotSettings.of(section).urdf is None
