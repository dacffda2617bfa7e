"""Tells a joint that follows its commands, however slowly, from one that is blocked or whose driver hangs."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...errors import Cause, Fault
from ...model import RobotModel
from ..kernels import kernels
from ..kernels import observers as o

# A joint follows if it goes this share of the way that it is asked to.
_LEAST_SHARE = 0.05
# In rad/s: a drive may ignore commands as slow as this.
_DEAD_BAND = 0.005
# Seconds. Under torques, a joint must move before it has been told to gain the momentum that its full effort
# gives in this time. By then the estimate of the disturbance has used 30% of that effort.
_FULL_EFFORT_TIME = 0.015
# A robot that strikes the ground gets this many times as long: its base's jolts pass for a joint's.
_IMPACT_LEEWAY = 5.0
# A joint gets this many `state_timeout` to show that it moves, since its states may be that far apart.
# Under torques they cannot be, and a joint that is driven blind gains speed all the while.
_PATIENCE, _PATIENCE_UNDER_TORQUES = 1.5, 0.5


class FollowingCheck:
    """Adds up what each joint has been asked since it last moved: a way, or under torques a momentum."""

    def __init__(self, robot: RobotModel, config: Config, impacts: bool) -> None:
        self._robot, self._dynamic, self._period = robot, config.dynamic, config.period
        self._patience = config.safety.state_timeout * (
            _PATIENCE_UNDER_TORQUES if config.dynamic else _PATIENCE
        )
        way = config.safety.max_lag * robot.radian
        limits = [_LEAST_SHARE * way, way, _DEAD_BAND * robot.radian]
        if config.dynamic:
            time = _FULL_EFFORT_TIME * (_IMPACT_LEEWAY if impacts else 1.0)
            limits[1:] = time * robot.effort_limit, np.zeros(robot.nv)
        self._limits = np.array(limits)
        self._timeout, self._moved_to, self._still_for = config.safety.state_timeout, np.zeros(robot.nv), 0.0
        undriven = np.arange(robot.nv) < robot.base_nv
        undriven[robot.rolling_dofs] = False
        self._limits[1, np.isinf(way) | undriven] = np.inf
        self._stuck_at: np.ndarray | None = None
        self._state, self._first_stuck = np.zeros((o.FOLLOWING_FIELDS, robot.nv)), kernels().first_stuck
        #: What each joint has been asked since it last moved.
        self.asked = self._state[o.ASKED]

    def seems_frozen(self, measured: np.ndarray) -> bool:
        """Whether the readings are still those at which a joint was found not to follow."""
        if self._stuck_at is not None and (measured != self._stuck_at).any():
            self._stuck_at = None
        return self._stuck_at is not None

    def reset(self) -> None:
        self._state[:] = 0.0

    def require_motion(self, measured: np.ndarray, airborne: bool) -> None:
        """While contacts change, the joints are jolted too much to be judged one by one. Raises Fault."""
        self.reset()
        if not airborne or (np.abs(measured - self._moved_to) >= self._limits[0]).any():
            self._moved_to, self._still_for = measured.copy(), 0.0
        self._still_for += self._period
        if self._still_for > self._timeout and np.isfinite(self._limits[0]).all():
            self._stuck_at, self._still_for = measured.copy(), 0.0
            cause = "its drivers are not active or have frozen"
            raise Fault(Cause.NOT_FOLLOWING, f"the robot stands still, though it was told to step: {cause}")

    def require_following(self, measured: np.ndarray, demand: np.ndarray, scale: float) -> None:
        """In the last cycle the joints were asked for `scale` times `demand` more. Raises Fault."""
        dof = self._first_stuck(
            self._state, measured, demand, scale, self._limits, self._period, self._patience
        )
        if dof >= 0:
            self._stuck_at = measured.copy()
            told = "told to accelerate" if self._dynamic else f"sent {abs(self.asked[dof]):.2f} further"
            cause = "it is blocked, or its driver is not active or has frozen"
            raise Fault(
                Cause.NOT_FOLLOWING,
                f"{self._robot.dof_names[dof]} stands still, though it was {told}: {cause}",
            )
