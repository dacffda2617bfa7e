"""The task that places the centre of pressure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pinocchio as pin

from ...model import Kinematics, RobotModel
from ...tasks import ContactTask
from ...tasks.goal_task import GoalTask
from ...tasks.released import row_label
from ...tasks.shaping import Law, Shaping
from ...tasks.spaces import Space

# Feet that span less than this share of their extent in one direction lie on a line.
_FLAT = 1e-6


class CenterOfPressure(GoalTask):
    """The feet's forces f at r, and the moments m on their soles, do not tip the robot about a point p:

        t . sum ((r - p) x f + m) = 0,    for both tangents t of the ground.

    That settles how the robot falls and catches itself, and no limb can be thrown about to cheat on it, as it
    could for rows on the centre of mass. Divided by the pendulum's `height`, the rows are in m/s^2.

    The ground is the plane through the feet that bear. On two point feet, the moment about their line is
    then exactly zero whatever the forces. Were it only nearly so, the solver would strain to make it zero.
    The setpoint is the x and y of p, and then the load that each foot may bear.
    """

    linear = essential = True
    row_name = "centre of pressure {label}"

    def __init__(self, robot: RobotModel, feet: Sequence[ContactTask], height: float) -> None:
        super().__init__(name="centre_of_pressure")
        self.lay_out(robot, ["x", "y"])
        self.lay_out_goal(Space(2 + len(feet)), None)
        self._feet, self._height, self._tangents = feet, height, np.eye(3)[:2]
        self._wrench_rows = {foot.name: np.zeros((2, 6)) for foot in feet}

    def measure(self, kin: Kinematics) -> None:
        """The feet must have been measured."""
        bearing = [foot for foot, load in zip(self._feet, self.setpoint[2:], strict=True) if load > 0]
        places = np.array([foot.pose_matrix[:3, 3] for foot in bearing])
        away = places - (*self.setpoint[:2], places[0, 2])
        slope = np.linalg.lstsq(away[:, :2] - away[0, :2], away[:, 2], _FLAT)[0]
        away[:, 2] += slope @ away[0, :2]
        self._tangents[:, 2] = slope
        tangents = self._tangents / self._height
        for foot, lever in zip(bearing, away, strict=True):
            rows = self._wrench_rows[foot.name]
            rows[:, :3], rows[:, 3:] = tangents @ pin.skew(lever), tangents

    def shaping(self) -> Shaping:
        return replace(super().shaping(), law=Law.WRENCHES, wrench_rows=self._wrench_rows)

    def describe(self, row: int, upper: bool) -> str:
        return row_label(self, row)
