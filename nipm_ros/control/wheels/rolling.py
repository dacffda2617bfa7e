"""The level above all others, which says how a wheeled base can move.

The base is a floating one, whose velocity is along its own axes. So each row bounds a single variable.
"""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...model import RobotModel
from ...tasks.stack import Level
from ..formulations.block import Block
from ..formulations.row_table import RowTable
from ..kernels import table as t


def require_rolling_setup(robot: RobotModel, config: Config) -> None:
    """Raises ConfigError for a mode or a source of the base's state that does not suit wheels."""
    if robot.wheels is None:
        return
    if config.dynamic:
        cause = f"a wheeled base takes a twist, so it needs position or velocity mode, not {config.mode}"
        raise config.root.error("mode", cause)
    if config.base_from_contacts:
        raise config.root.error("base_state", f"a wheeled base needs odometry, not {config.base_state}")


class Floor(Block):
    """No motion off the floor, none sideways for a differential base, and a limit on reversing."""

    essential = only_slows = True

    def __init__(self, robot: RobotModel) -> None:
        assert robot.wheels is not None
        self._held = [dof for dof in range(robot.base_nv) if dof not in robot.rolling_dofs]
        self._reverse = robot.wheels.reverse_velocity
        labels = [robot.dof_names[dof] for dof in self._held]
        super().__init__("wheels", labels + ["reverse velocity limit"] * (self._reverse is not None))

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        rows = np.arange(len(self._held))
        A[rows, self._held], lower[rows], upper[rows] = 1.0, 0.0, 0.0
        if self._reverse is not None:
            A[-1, 0], lower[-1] = 1.0, -self._reverse


class BaseLimits(Block):
    """The limits on speed and acceleration. The table takes them as those of joints that have no ends."""

    essential = only_slows = True
    kind = t.LEADING_LIMITS

    def __init__(self, robot: RobotModel) -> None:
        self._dofs = np.array(robot.rolling_dofs)
        super().__init__("base limits", [robot.dof_names[dof] for dof in self._dofs])

    def bind(self, A: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        super().bind(A, lower, upper)
        lower[:], upper[:] = -np.inf, np.inf

    def place(self, table: RowTable) -> None:
        rows = table.rows[:, self.rows]
        rows[t.DOF], rows[t.DOF_END] = self._dofs, self._dofs + 1
        rows[t.GAIN] = 1.0  # any will do, as there is no position limit to approach

    def label(self, row: int) -> str:
        return f"{self.labels[row]} velocity or acceleration limit"


def wheel_levels(robot: RobotModel) -> list[Level]:
    """That level, or none for a robot without wheels."""
    return [] if robot.wheels is None else [Level("wheels", [Floor(robot), BaseLimits(robot)])]
