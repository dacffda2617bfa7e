"""Joint velocities."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...model import Kinematics, RobotModel
from ..formulations import Formulation
from .output import Output


class VelocityOutput(Output):
    """The command is the joints' part of x, and a stop is zero."""

    def __init__(self, robot: RobotModel, config: Config) -> None:
        super().__init__(robot, config, robot.velocity_limit)

    def command(self, formulation: Formulation, kin: Kinematics, x: np.ndarray) -> np.ndarray:
        kin.commanded = self._clamp(x)
        return kin.commanded[self._robot.v_index]

    def stop(self, formulation: Formulation, kin: Kinematics | None, fresh: bool) -> np.ndarray:
        if kin is not None:
            kin.commanded = np.zeros(self._robot.nv)
        return self.preview_stop(formulation, kin)

    def preview_stop(self, formulation: Formulation, kin: Kinematics | None) -> np.ndarray:
        return np.zeros(len(self._robot.joint_names))
