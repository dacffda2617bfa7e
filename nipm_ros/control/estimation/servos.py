"""Where servos are about to be, which is the state to solve at when positions or velocities are commanded."""

from __future__ import annotations

import numpy as np
import pinocchio as pin

from ...config.settings import Config
from ...model import RobotModel
from ..drive_state import DriveState
from ..kernels import kernels
from ..kernels.leads import STILL

# In radians. A joint that has come to stand further than this from where it was left has been moved.
_MOVED = 0.01


class Servos:
    """Splits each joint's lead, its commanded position less its measured one, into three parts.

    The sag is the lead that stays while the joint stands still. That, and a short lag, are fed back. The rest
    is motion that is still to come, and counts as done: or a slow drive would run on past its goal.

    With `stance: commanded`, the base and the legs that it stands on are taken to be where they were
    commanded. Feeding back the sway of springy legs would topple the robot.
    """

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        self._robot, self._drives, self._period = robot, drives, config.period
        self._takes_positions = config.mode == "position"
        self._commanded_stance = robot.floating and config.commanded_stance
        #: Whether the state to solve at can differ from the measured one.
        self.lead = not config.dynamic and (self._takes_positions or self._commanded_stance)
        self._sag, self._fed_back = np.zeros((2, robot.nv))
        self._moved: np.ndarray | None = None
        self._ahead, self._split_leads = robot.reference, kernels().split_leads

    def set_stance(self, stance: np.ndarray) -> None:
        self._leads_base = self._commanded_stance and bool(stance[self._robot.base_nv :].any())
        self._stance = stance & self._leads_base

    def anticipate(self, q: np.ndarray, v: np.ndarray, elapsed: float, running: bool) -> np.ndarray:
        """The q to solve at. If the last cycle was not `running`, that is the measured one."""
        robot, drives = self._robot, self._drives
        if not running or drives.position is None:
            self._restart(v)
            self._ahead = q
            return q
        if self._moved is not None:
            self._sag[self._moved], self._moved = 0.0, None
        if self._takes_positions:  # each command is one period's step, whenever it is sent
            elapsed = self._period
        step = elapsed * drives.velocity
        if not self._takes_positions:
            drives.position += step
        lead = robot.difference(drives.position, drives.measured)
        self._split_leads(lead, v, self._stance, self._takes_positions, elapsed, self._sag, self._fed_back)
        base = pin.integrate(robot.model, self._ahead, step) if self._leads_base else q
        self._ahead = robot.configuration(drives.measured + lead, base[:7])
        return self._ahead

    def relocate(self, shift: pin.SE3) -> None:
        """The world has moved under the robot since the last cycle."""
        base = pin.SE3ToXYZQUAT(shift * pin.XYZQUATToSE3(self._ahead[:7]))
        self._ahead = np.concatenate((base, self._ahead[7:]))

    def _restart(self, v: np.ndarray) -> None:
        """Go on from the last command, so that nothing droops; but from the measurement where it is stale."""
        robot, drives = self._robot, self._drives
        if drives.position is None or not self._takes_positions:
            drives.position, self._sag[:] = drives.measured.copy(), 0.0
        unexplained = robot.difference(drives.position, drives.measured) - self._sag
        self._moved = (np.abs(unexplained) > _MOVED) & (np.abs(v) < STILL)
        drives.position = np.where(self._moved, drives.measured, drives.position)
        self._fed_back = robot.difference(drives.position, drives.measured)
