"""The tasks above all others, which say how a wheeled base can move.

The base is a floating one, whose velocity is along its own axes. So each row bounds a single variable.
"""

from __future__ import annotations

import math

from ...description.settings import WheelSettings
from ...model import RobotModel
from ...tasks import Task
from ...tasks.shaping import Law
from ..bounds import VariableBounds


def floor_bounds(robot: RobotModel, wheels: WheelSettings) -> Task:
    """No motion off the floor, none sideways for a differential base, and a limit on reversing."""
    rows = {
        robot.dof_names[dof]: (dof, 0.0, 0.0) for dof in range(robot.base_nv) if dof not in robot.rolling_dofs
    }
    if wheels.reverse_velocity is not None:
        rows["reverse velocity limit"] = 0, -wheels.reverse_velocity, math.inf
    return VariableBounds("wheels", robot, rows)


def base_limits(robot: RobotModel) -> Task:
    """The limits on speed and acceleration, as those of joints that have no ends."""
    rows = {robot.dof_names[dof]: (dof, -math.inf, math.inf) for dof in robot.rolling_dofs}
    limits = VariableBounds("base_limits", robot, rows, Law.JOINT_LIMITS)
    limits.row_name = "{label} velocity or acceleration limit"
    return limits
