"""The base of tasks with one row for each of some joints."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SettingError
from ..model import RobotModel
from ..schema import by_name, reader, setting, values
from .settings import blaming, given
from .shaping import Shaping
from .task import Task

NO_RANGE = dict.fromkeys(("lower", "upper"), "does not apply: this type sets its own range")


_POSITIVE = reader(values.number, positive=True)
#: One positive number for all joints, or a mapping from joints and `default` to such numbers.
BY_JOINT = by_name(_POSITIVE, otherwise=_POSITIVE)


@dataclass(kw_only=True, eq=False)
class JointTask(Task):
    """A row for each joint, in radians or metres.

    Attributes:
        joints: their names, in the order of the rows; by default all.
    """

    joints: Any = setting(values.names, what="joint")

    linear = True

    def prepare(self, robot: RobotModel) -> None:
        names = robot.joint_names if self.joints is None else self.joints
        if not names:
            raise SettingError(self, "joints", "name at least one joint")
        with blaming(self, "joints"):
            self.dofs = np.array([robot.dof(name) for name in names], dtype=np.intp)
        self.lay_out(robot, names)
        self.jacobian[np.arange(self.size), self.dofs] = 1.0

    def per_joint(self, key: str, default: ArrayLike) -> np.ndarray:
        """A `BY_JOINT` setting, for each row. `default` is one number, or one for each row."""
        with blaming(self, key):
            return values.for_each(given(self, key), self.labels, default, "joint")


@dataclass(kw_only=True, eq=False)
class JointBounds(JointTask):
    """A task whose rows are plain bounds on single variables, the cheapest rows there are."""

    essential = True
    inapplicable: ClassVar[dict[str, str]] = NO_RANGE | dict.fromkeys(
        ("weight", "row_weights", "max_acceleration"),
        "does not apply to bounds; give them a level of their own",
    )

    def shaping(self) -> Shaping:
        return replace(super().shaping(), dofs=self.dofs)
