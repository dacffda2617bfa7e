"""The base of tasks with one row for each of some joints."""

from __future__ import annotations

import numpy as np

from ...config import Section
from ...model.kinematics import Kinematics
from ...model.robot import RobotModel
from .task import Task


class JointTask(Task):
    """Reads `joints`, all by default. The rows follow the order of that list."""

    linear = True

    def __init__(self, options: Section, robot: RobotModel) -> None:
        names = options.names("joints", robot.joint_names)
        if not names:
            raise options.error("joints", "name at least one joint")
        try:
            self.dofs = np.array([robot.dof(name) for name in names], dtype=np.intp)
        except ValueError as error:
            raise options.error("joints", str(error)) from None
        super().__init__(options, robot, names)
        self.jacobian[np.arange(self.size), self.dofs] = 1.0

    def per_joint(self, key: str, default: float) -> np.ndarray:
        """A positive number for each row: one for all, or a mapping from joints and `default`."""
        if not self.options.is_mapping(key):
            return np.full(self.size, self.options.number(key, default, positive=True))
        given = self.options.numbers(key, [*self.labels, "default"], "joint", positive=True)
        return np.array([given.get(name, given.get("default", default)) for name in self.labels])


class JointBounds(JointTask):
    """A task whose rows are plain bounds on single variables, the cheapest rows there are."""

    essential = True

    def __init__(self, options: Section, robot: RobotModel) -> None:
        super().__init__(options, robot)
        for key in ("weight", "row_weights", "max_acceleration"):
            if key in options:
                raise options.error(key, f"does not apply to {self.type_name}; give it a level of its own")
        self.velocity_limit = robot.velocity_limit[self.dofs]

    def restart(self, kin: Kinematics) -> None:
        super().restart(kin)
        self.row_matrix[:, : self.robot.nv] = self.jacobian
