"""Tells a joint that follows its commands, however slowly, from one that is blocked or whose driver hangs."""

from __future__ import annotations

import numpy as np

from ...config.settings import Config
from ...model import RobotModel
from ..kernels import kernels
from ..kernels import observers as o
from .supervisor import Cause, Fault

# A joint follows if it goes this share of the way that it is asked to.
_LEAST_SHARE = 0.05
# In rad/s: a drive may ignore commands as slow as this.
_DEAD_BAND = 0.005
# Under torques, a joint must move before the effort to move it has risen by this share of its limit.
_MOST_EFFORT = 0.3
# A joint gets this many `state_timeout` to show that it moves, since its states may be that far apart.
# Under torques they cannot be, and a joint that is driven blind gains speed all the while.
_PATIENCE, _PATIENCE_UNDER_TORQUES = 1.5, 0.5


class FollowingCheck:
    """Adds up what each joint has been asked since it last moved: a way, or under torques an effort."""

    def __init__(self, robot: RobotModel, config: Config) -> None:
        self._robot, self._dynamic = robot, config.dynamic
        self._patience = config.safety.state_timeout * (
            _PATIENCE_UNDER_TORQUES if config.dynamic else _PATIENCE
        )
        way = config.safety.max_lag * robot.radian
        limits = [_LEAST_SHARE * way, way, _DEAD_BAND * robot.radian]
        if config.dynamic:
            limits[1:] = _MOST_EFFORT * robot.effort_limit, 0 * way
        self._limits = np.array(limits)
        self._limits[1, np.isinf(way) | (np.arange(robot.nv) < robot.base_nv)] = np.inf
        self._state, self._first_stuck = np.zeros((o.FOLLOWING_FIELDS, robot.nv)), kernels().first_stuck

    def reset(self) -> None:
        self._state[:] = 0.0

    def require_following(
        self, measured: np.ndarray, demand: np.ndarray, scale: float, elapsed: float
    ) -> None:
        """Since the last call the joints were asked for `scale` times `demand` more. Raises Fault."""
        dof = self._first_stuck(self._state, measured, demand, scale, self._limits, elapsed, self._patience)
        if dof >= 0:
            asked = abs(self._state[o.ASKED, dof])
            what = (
                f"its effort has risen by {asked:.3g}"
                if self._dynamic
                else f"it was sent {asked:.3g} further"
            )
            cause = "it is blocked, or its driver is not active or has frozen"
            raise Fault(
                Cause.NOT_FOLLOWING, f"{self._robot.dof_names[dof]} stands still, though {what}: {cause}"
            )
