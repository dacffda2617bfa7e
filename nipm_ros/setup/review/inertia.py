"""Joints that torques cannot control, because they move next to no inertia."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pinocchio as pin

from ...errors import ConfigError
from ...model import RobotModel

_LEAST_INERTIA = 1e-6  # kg m^2: ten grams at a centimetre, which is less than any geared motor's rotor adds
_LEAST_SHARE = 1e-6  # of the heaviest joint's inertia: a placeholder on a large robot
_JITTER = 1e-12  # kg m^2: keeps a singular mass matrix invertible


def inertia_warnings(robot: RobotModel) -> Iterator[ConfigError]:
    """A torque at joint i, with all others free, meets the inertia 1 / (M^-1)_ii.

    Unlike M_ii, that also shows a link without mass between two joints on one axis.
    """
    model = robot.model
    matrix = np.reshape(pin.crba(model, model.createData(), robot.reference), (robot.nv, robot.nv))
    matrix = (np.triu(matrix) + np.triu(matrix, 1).T) * np.outer(robot.radian, robot.radian)
    met = 1 / np.linalg.inv(matrix + _JITTER * np.eye(robot.nv)).diagonal()
    least = max(_LEAST_INERTIA, _LEAST_SHARE * matrix.diagonal()[robot.v_index].max())
    if light := [name for name in robot.joint_names if met[robot.dof(name)] < least]:
        yield robot.description.error(
            "armature",
            f"{', '.join(light)} {'moves' if len(light) == 1 else 'move'} next to no inertia, so that the "
            "least error in a torque sends it to its limit. Give the links their masses and inertias, set "
            "the rotor's inertia here, or lock the joint",
        )
