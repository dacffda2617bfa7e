"""A frame that rests on, or holds on to, something that does not move."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pinocchio as pin

from ..model import RobotModel
from ..schema import setting, values
from .frame import AXES, FrameTask
from .settings import LARGEST, given
from .shaping import Shaping

_CORNERS = np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]])
_WHOLE = "a contact is a point or a whole surface; use a frame task instead"


@dataclass(kw_only=True, eq=False)
class ContactTask(FrameTask):
    """Keeps `frame` still. Where forces are solved for, it also brings a force f, in newtons, with

        0 <= f_normal <= max_force,    |f_tangential| <= friction f_normal,

    and for a surface, the centre of pressure within it. The error is that of a FrameTask.

    Attributes:
        size: length and width, in metres, of a rectangle about the frame's origin, whose normal is the
            frame's z. Without it the contact is a point. On a prepared task it reads as `extent`, since
            `size` is then the number of rows, as for any task.
        normal: of a point contact, in the world.
        bilateral: a grasp or a closed loop, which can pull. By default, if it is `relative_to` a frame.
        forces: "wrench" for six variables on a rectangle, or "corners" for twelve.
        force_weight: how much a last level of postures also draws the forces to those of standing still.
    """

    gain: float = setting(values.number, minimum=0, maximum=LARGEST)
    size: Any = setting(values.vector, size=2, positive=True)
    normal: Any = setting(values.direction, (0.0, 0.0, 1.0))
    friction: float = setting(values.number, 0.7, positive=True)
    max_force: float = setting(values.number, math.inf, positive=True, infinite=True)
    bilateral: bool | None = setting(values.flag)
    forces: str = setting(values.name, "wrench", among=("wrench", "corners"))
    force_weight: float = setting(values.number, 1.0, minimum=0)

    type_name = "contact"
    essential = True
    default_gain = 3.0
    inapplicable: ClassVar[dict[str, str]] = dict.fromkeys(("axes", "axes_in", "lower", "upper"), _WHOLE)

    def prepare(self, robot: RobotModel) -> None:
        self.extent = given(self, "size")
        self.is_surface = self.extent is not None
        super().prepare(robot)
        self.goal_kind, self.accepts_twist = None, False
        self._exact_rate = False  # the frame's own twist is the error's rate, for a contact that has held
        self.grounded = self.reference is None
        self.can_pull = not self.grounded if self.bilateral is None else self.bilateral
        #: Where forces may act: in the site's frame, and in that of `frame`.
        self.outline = _CORNERS * [*self.extent / 2, 0] if self.is_surface else np.zeros((1, 3))
        self.corners = self.outline @ self.site.shift.rotation.T + self.site.shift.translation
        self._point_axes = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), self.normal).matrix()

    def shaping(self) -> Shaping:
        return replace(super().shaping(), contact=True)

    def force_axes(self, pose: np.ndarray) -> np.ndarray:
        """The two tangents and the normal, as columns, when the site has this `pose_matrix`."""
        return pose[:3, :3] if self.is_surface else self._point_axes

    def _chosen_axes(self) -> list[str]:
        return list(AXES if self.is_surface else AXES[:3])
