"""From the drivers' reports to the kinematics that a cycle solves at."""

from __future__ import annotations

import math

import numpy as np

from ...config.settings import Config
from ...errors import Fault
from ...locomotion.behaviour import ContactSchedule
from ...model import Kinematics, RobotModel
from ...model.history import History
from ..drive_state import DriveState
from ..formulations import AccelerationFormulation
from ..hierarchy import Hierarchy
from ..payloads import Payloads
from ..safety.following import FollowingCheck
from .disturbance import Disturbance
from .footing import Footing
from .sensing import Sensing
from .servos import Servos


class Estimator:
    """Reads the state, and learns from it how the robot has answered the last command.

    Attributes:
        measured: the last good q and v, or None.
        history: the good ones of late.
    """

    def __init__(self, robot: RobotModel, config: Config, drives: DriveState) -> None:
        self._period, self._drives = config.period, drives
        self.sensing = Sensing(robot, config, drives)
        self.payloads = Payloads(robot, drives.model, config.ramp_cycles)
        self._disturbance, self._servos = Disturbance(robot, config, drives), Servos(robot, config, drives)
        self._following, self._footing = FollowingCheck(robot, config, drives.impacts), Footing(robot)
        self.measured: tuple[np.ndarray, np.ndarray] | None = None
        self.history = History(robot, config.period)
        self._stance: np.ndarray | None = None
        self._last = math.inf

    def update(self, kin: Kinematics, hierarchy: Hierarchy, now: float, running: bool) -> bool:
        """`running` if the last cycle commanded an answer. Raises Fault, and then leaves `kin` as it was.

        Returns whether the state seems frozen, so that a stop had better not rely on it.
        """
        q, v = self.measured = self.sensing.read(now, hierarchy.feet)
        elapsed, self._last = now - self._last, now
        if elapsed < 0:
            self.history.states.clear()
        self.history.states.append((self.sensing.assembler.joints_received, q))
        if hierarchy.stance is not self._stance:
            self._stance = hierarchy.stance
            self._disturbance.set_stance(self._stance)
            self._servos.set_stance(self._stance)
        if self.payloads.changing:
            self._disturbance.explain(self.payloads.advance(q))
        schedule = hierarchy.behaviour.schedule
        changing = schedule if schedule and schedule.changing else None
        self._learn(hierarchy, running, changing)
        feet = () if changing else hierarchy.feet  # contacts that are made and broken do move
        if self.sensing.needs_odometry and (shift := self._footing.shift(q, feet)) is not None:
            hierarchy.references.relocate(shift)
            self._servos.relocate(shift)
        if self._servos.lead:
            kin.anticipates(q, v)
            q = self._servos.anticipate(q, v, max(elapsed, 0.0), running)
        kin.update(q, v, now)
        return self._following.seems_frozen(self._drives.measured)

    def forget(self) -> None:
        """What the robot has done so far was no answer to the commands."""
        self._disturbance.forget()

    def _learn(self, hierarchy: Hierarchy, running: bool, changing: ContactSchedule | None) -> None:
        drives, following, formulation = self._drives, self._following, hierarchy.formulation
        if isinstance(formulation, AccelerationFormulation):
            self._learn_under_torques(formulation.dynamics.inertia, changing)
        elif running:
            following.require_following(drives.measured, drives.velocity, self._period)
        else:
            following.reset()

    def _learn_under_torques(self, inertia: np.ndarray, changing: ContactSchedule | None) -> None:
        drives, following, disturbance = self._drives, self._following, self._disturbance
        disturbance.update(inertia, self.sensing.filter.correction, following.asked, self.sensing.is_new)
        if not drives.closed_loop:
            following.reset()
            return
        if changing:
            if self.sensing.is_new:  # else the state is going stale, which is another fault
                following.require_motion(drives.measured, changing.airborne)
            return
        try:
            following.require_following(drives.measured, disturbance.deficit, 1.0)
        except Fault:
            disturbance.unwind()
            raise
