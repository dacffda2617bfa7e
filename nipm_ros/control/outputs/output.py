"""What all outputs share: the last clamp, and the order of the joints."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...config.settings import Config
from ...model import Kinematics, RobotModel
from ..kernels import kernels


class Output:
    """The solver's answer is the command. The clamp only guards against one that breaks its own limits."""

    def __init__(self, robot: RobotModel, config: Config, limit: np.ndarray) -> None:
        self._robot, self._config = robot, config
        self._highest = np.where(np.arange(robot.nv) < robot.base_nv, 0.0, limit)
        self._lowest = -self._highest
        #: The x that the last stop stood for, or None if that was to stand still.
        self.stop_answer: np.ndarray | None = None

    def command(self, formulation: Any, kin: Kinematics, x: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def stop(self, formulation: Any, kin: Kinematics | None, fresh: bool) -> np.ndarray | None:
        """The command of a stop. `kin` is the last good state, and `fresh` if that is this cycle's."""
        raise NotImplementedError

    def preview_stop(self, formulation: Any, kin: Kinematics | None) -> np.ndarray | None:
        """The command of a stop that has to do without further states."""
        raise NotImplementedError

    def _clamp(self, values: np.ndarray) -> np.ndarray:
        """Both are in the order of v."""
        clamped = np.empty(self._robot.nv)
        if not kernels().clamp_finite(values, self._lowest, self._highest, clamped):
            raise FloatingPointError("the command is not finite")
        return clamped
