"""A frame that rests on, or holds on to, something that does not move."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pinocchio as pin

from ...config import Section
from ...model.robot import RobotModel
from .frame import AXES, FrameTask

_CONTACT_DAMPING = 20.0


class ContactTask(FrameTask):
    """Keeps the frame still. In torque mode it also brings forces, which `ContactForces` limits.

    A contact with a `size` is a rectangle about the frame's origin, with the frame's z as its normal.
    Without one it is a point, with `normal` given in the world.
    """

    essential = True
    goal_kind = None
    accepts_twist = False
    default_gain = 3.0
    may_be_zero: ClassVar[tuple[str, ...]] = ("gain",)

    def __init__(self, options: Section, robot: RobotModel) -> None:
        for key in ("axes", "axes_in", "lower", "upper"):
            if key in options:
                raise options.error(key, "a contact is a point or a whole surface; use a frame task instead")
        self.extent = options.vector("size", 2, None, positive=True)
        self.is_surface = self.extent is not None
        super().__init__(options, robot, AXES if self.is_surface else AXES[:3])
        self._exact_rate = False  # the frame's own twist is the error's rate, for a contact that has held
        self.grounded = self.reference is None
        self.friction = options.number("friction", 0.7, positive=True)
        self.max_force = options.number("max_force", np.inf, positive=True, infinite=True)
        self.bilateral = options.flag("bilateral", not self.grounded)
        self.force_weight = options.number("force_weight", 1.0, minimum=0)
        self.at_corners = options.choice("forces", ("wrench", "corners"), "wrench") == "corners"
        self.corners = np.zeros((1, 3))
        if self.is_surface:
            self.corners = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]]) * [*self.extent / 2, 0]
            self._axes = None
        else:
            normal = options.vector("normal", 3, [0.0, 0.0, 1.0])
            if not normal.any():
                raise options.error("normal", "must not be zero")
            self._axes = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), normal).matrix()
        self.outline = self.corners
        self.corners = self.outline @ self.site.shift.rotation.T + self.site.shift.translation

    def usual_gain(self, mode: str) -> float:
        """Velocity servos drift unless a contact's error is fed back. Under torques the ground holds it, and
        a foot that has rolled or slipped cannot be drawn back: trying only keeps the legs moving.
        """
        return 0.0 if mode == "torque" and self.grounded else self.gain

    @property
    def damping(self) -> float:
        return self._damping or max(4.0 * self.gain, _CONTACT_DAMPING)

    @property
    def force_axes(self) -> np.ndarray:
        """The two tangents and the normal, as columns, in the reference frame."""
        return self._pose.rotation if self._axes is None else self._axes
