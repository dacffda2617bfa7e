"""Where servos are about to be, which is the state to solve at when positions or velocities are commanded."""

from __future__ import annotations

import numpy as np
import pinocchio as pin

from ...config.settings import Config
from ...model import RobotModel
from ..drive_state import DriveState

# Seconds of a servo's lag that feedback makes up for. At a task's usual gain of 5, more would overshoot.
_LAG = 0.05
# Per second: how fast the sag of a joint that stands still is learnt.
_SAG_GAIN = 4.0
# In rad/s: a joint that is slower than this stands still.
_STILL = 0.05
# In radians. A joint that has come to stand further than this from where it was left has been moved.
_MOVED = 0.01
# Per second: how fast the drift of a leg's velocity drives is taken out. Springy legs sway if it is faster.
_DRIFT_GAIN = 0.1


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
        self._sag, self._stance_offset = np.zeros((2, robot.nv))
        self._moved = np.zeros(robot.nv, dtype=bool)
        #: The base's pose while it is taken to be where it was commanded.
        self.base = pin.SE3.Identity()

    def set_stance(self, stance: np.ndarray) -> None:
        self._stance = stance & self._commanded_stance & stance[self._robot.base_nv :].any()
        #: Whether the base of `anticipate` is not the measured one.
        self.leads_base = bool(self._stance.any())
        self._in_use = self._takes_positions or self._commanded_stance

    def anticipate(self, q: np.ndarray, v: np.ndarray, elapsed: float, running: bool) -> np.ndarray:
        """The q to solve at. If the last cycle was not `running`, that is the measured one."""
        if not self._in_use:
            return q
        robot, drives = self._robot, self._drives
        if not running or drives.position is None:
            self._restart(q, v)
            return q
        self._sag[self._moved], self._moved[:] = 0.0, False
        if not self._takes_positions:
            drives.position += elapsed * drives.velocity
        lead, pending = robot.difference(drives.position, drives.measured), np.zeros(robot.nv)
        if self._takes_positions:
            pending = lead - self._sag
            self._sag += min(_SAG_GAIN * self._period, 0.5) * pending * (np.abs(v) < _STILL)
            pending -= np.clip(pending, -_LAG * np.abs(v), _LAG * np.abs(v))
        else:
            self._stance_offset += _DRIFT_GAIN * elapsed * (lead - self._stance_offset)
        self._stance_offset = np.where(self._stance, self._stance_offset, lead - pending)
        if self.leads_base:
            self.base *= pin.exp6((self._period if self._takes_positions else elapsed) * drives.velocity[:6])
        elif robot.floating:
            self.base = pin.XYZQUATToSE3(q[:7])
        base = pin.SE3ToXYZQUAT(self.base) if self.leads_base else q[:7]
        return robot.configuration(drives.measured + lead - self._stance_offset, base)

    def relocate(self, shift: pin.SE3, ahead: np.ndarray) -> np.ndarray:
        """The world has moved under the robot. Returns what `anticipate` would now have given."""
        if not self.leads_base:
            return ahead
        self.base = shift * self.base
        return np.concatenate((pin.SE3ToXYZQUAT(self.base), ahead[7:]))

    def _restart(self, q: np.ndarray, v: np.ndarray) -> None:
        """Go on from the last command, so that nothing droops; but from the measurement where it is stale."""
        robot, drives = self._robot, self._drives
        if drives.position is None or not self._takes_positions:
            drives.position, self._sag[:] = drives.measured.copy(), 0.0
        unexplained = robot.difference(drives.position, drives.measured) - self._sag
        self._moved = (np.abs(unexplained) > _MOVED) & (np.abs(v) < _STILL)
        drives.position = np.where(self._moved, drives.measured, drives.position)
        self._stance_offset = robot.difference(drives.position, drives.measured)
        if robot.floating:
            self.base = pin.XYZQUATToSE3(q[:7])
