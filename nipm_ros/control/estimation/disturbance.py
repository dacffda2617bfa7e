"""The loads and the friction that the model lacks, where torques are commanded."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...model import RobotModel
from ..drive_state import DriveState
from ..kernels import kernels

# Per second, and at most this share of the rate: slow enough for commands that arrive 15 ms late.
_GAIN, _RATE_SHARE = 20.0, 0.1
# Per second, on a floating base. When that rocks its limbs seem disturbed, and a fast answer rocks it more.
_FLOATING_GAIN = 4.0


class Disturbance:
    """A momentum observer. With the inertia M and the commanded acceleration a, the estimate d follows

        d' = gain M (v' - a),

    and enters the equation of motion before the solve, so that limits and priorities hold under a load. It
    leaves out the base and the legs that stand: there a load cannot be told from the ground's force.
    """

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        self._robot, self._drives, self._compliant = robot, drives, config.compliant
        self._gain = min(_FLOATING_GAIN if robot.floating else _GAIN, _RATE_SHARE * config.rate)
        self._period = config.period
        self._observe = kernels().observe_disturbance
        #: The momentum that each joint was told to gain in the last cycle, and did not.
        self.deficit = np.zeros(robot.nv)
        self._trusted = np.zeros(robot.nv)

    def set_stance(self, stance: np.ndarray) -> None:
        """`stance` marks the base's entries of v, and those of the legs that it stands on."""
        self._most, self._free = np.where(stance, 0.0, self._robot.effort_limit), np.flatnonzero(~stance)

    def update(self, inertia: np.ndarray, correction: np.ndarray, asked: np.ndarray, is_new: bool) -> None:
        """`asked` is each joint's sum of `deficit` since it last moved; `is_new` if there is a new state."""
        drives, gain = self._drives, self._gain * self._drives.closed_loop
        motion = inertia, correction, drives.acceleration, self._period
        self._observe(*motion, self._most, gain, asked, drives.disturbance, self._trusted, self.deficit)
        if is_new:
            drives.load[:] = drives.disturbance
        if self._compliant and inertia.any():
            free, drives.yielding = self._free, np.zeros(self._robot.nv)
            drives.yielding[free] = np.linalg.lstsq(
                inertia[np.ix_(free, free)], drives.disturbance[free], None
            )[0]

    def unwind(self) -> None:
        """Take out what has built up against each joint since it last moved."""
        self._drives.disturbance[:] = self._drives.load[:] = self._trusted

    def explain(self, load: np.ndarray) -> None:
        """The model has gained this generalised force. As far as the estimate held it, it now lets go."""
        load = load * (self._most > 0)
        for estimate in (self._drives.disturbance, self._drives.load, self._trusted) if load.any() else ():
            estimate -= load * np.clip(estimate @ load / (load @ load), 0.0, 1.0)

    def forget(self) -> None:
        self._drives.disturbance[:] = self._drives.load[:] = self._trusted[:] = 0.0
