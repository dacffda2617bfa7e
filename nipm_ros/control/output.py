"""From a solution, or a stop, to the command: without steps, finite, and within the limits."""

from __future__ import annotations

import numpy as np

from ..config.settings import Config
from ..model.kinematics import Kinematics
from ..model.robot import RobotModel
from .hierarchy import Hierarchy
from .kernels import kernels

# While the solver leaves lower levels unfinished, the command moves towards its answer by this share a cycle.
_UNFINISHED_SHARE = 0.1
# The `hold` stop draws each joint back to where it stopped as a critically damped spring of this frequency.
_HOLD_FREQUENCY = 10.0
_HOLD_REACH = 0.2


class Output:
    """What both modes share. Vectors are in the order of v until `finish`."""

    def __init__(self, robot: RobotModel, config: Config, limit: np.ndarray) -> None:
        self._robot, self._config = robot, config
        self._highest = np.where(np.arange(robot.nv) < robot.base_nv, 0.0, limit)
        self._lowest = -self._highest
        self._cycles = max(round(config.safety.transition * config.rate), 1)
        self._remaining = 0
        self._last: np.ndarray | None = None

    def begin_transition(self) -> None:
        """Lead from the last command to the coming ones gradually."""
        self._remaining = self._cycles

    def command(self, hierarchy: Hierarchy, kin: Kinematics, x: np.ndarray, finished: bool) -> np.ndarray:
        raise NotImplementedError

    def stop(self, hierarchy: Hierarchy, kin: Kinematics | None, fresh: bool) -> np.ndarray | None:
        """The command of a stop. `kin` is the last good state, and `fresh` if that is this cycle's."""
        raise NotImplementedError

    def preview_stop(self, hierarchy: Hierarchy, kin: Kinematics | None) -> np.ndarray | None:
        """The command of a stop that has to do without further states."""
        raise NotImplementedError

    def _old_share(self) -> float:
        """How much of the time before the transition is left in this cycle's command."""
        self._remaining = max(self._remaining - 1, 0)
        return self._remaining / self._cycles

    def _clamp(self, values: np.ndarray) -> np.ndarray:
        clamped = np.empty(self._robot.nv)
        if not kernels().clamp_finite(values, self._lowest, self._highest, clamped):
            raise FloatingPointError("the command is not finite")
        return clamped

    def _finish(self, values: np.ndarray) -> np.ndarray:
        self._last = self._clamp(values)
        return self._last[self._robot.v_index]


class VelocityOutput(Output):
    def __init__(self, robot: RobotModel, config: Config) -> None:
        super().__init__(robot, config, robot.velocity_limit)
        self._from = self._previous = np.zeros(robot.nv)

    def begin_transition(self) -> None:
        super().begin_transition()
        self._from = self._previous

    def command(self, hierarchy: Hierarchy, kin: Kinematics, x: np.ndarray, finished: bool) -> np.ndarray:
        if not finished:
            x = self._previous + _UNFINISHED_SHARE * (x - self._previous)
        if self._remaining:
            x = x + self._old_share() * (self._from - x)
        kin.commanded = self._previous = self._clamp(hierarchy.within_limits(self._clamp(x)))
        return self._previous[self._robot.v_index]

    def stop(self, hierarchy: Hierarchy, kin: Kinematics | None, fresh: bool) -> np.ndarray:
        self._previous = np.zeros(self._robot.nv)
        self.begin_transition()
        if kin is not None:
            kin.commanded = self._previous
        return self.preview_stop(hierarchy, kin)

    def preview_stop(self, hierarchy: Hierarchy, kin: Kinematics | None) -> np.ndarray:
        return np.zeros(len(self._robot.joint_names))


class TorqueOutput(Output):
    def __init__(self, robot: RobotModel, config: Config) -> None:
        super().__init__(robot, config, robot.effort_limit)
        self._offset = np.zeros(robot.nv)
        self._stopped_at: np.ndarray | None = None
        self._still = Kinematics(robot, config.period, dynamic=False)
        self._holding: tuple[np.ndarray, np.ndarray] | None = None

    def command(self, hierarchy: Hierarchy, kin: Kinematics, x: np.ndarray, finished: bool) -> np.ndarray:
        assert hierarchy.dynamics is not None
        self._stopped_at = None
        torques = self._clamp(hierarchy.dynamics.torques(x))
        if self._last is None:
            self._remaining = 0
        elif not finished:
            torques = self._last + _UNFINISHED_SHARE * (torques - self._last)
        elif self._remaining:
            # A fading offset, where a blend would weaken the feedback that keeps the robot up.
            if self._remaining == self._cycles:
                self._offset = self._last - torques
            torques = torques + self._old_share() * self._offset
        return self._finish(torques)

    def stop(self, hierarchy: Hierarchy, kin: Kinematics | None, fresh: bool) -> np.ndarray | None:
        self.begin_transition()
        if kin is None:
            return None
        if fresh and self._config.safety.torque_stop == "hold":
            return self._finish(self._braking(hierarchy, kin))
        return self._finish(self._static(hierarchy, kin))

    def preview_stop(self, hierarchy: Hierarchy, kin: Kinematics | None) -> np.ndarray | None:
        return None if kin is None else self._clamp(self._static(hierarchy, kin))[self._robot.v_index]

    def _static(self, hierarchy: Hierarchy, kin: Kinematics) -> np.ndarray:
        """The torques that hold the robot still at `kin`, or zero if that is the policy."""
        zero = np.zeros(self._robot.nv)
        if self._config.safety.torque_stop == "zero":
            return zero
        if self._holding is None or self._holding[0] is not kin.q:
            self._still.update(kin.q, zero, kin.now)
            self._holding = kin.q, self._inverse(hierarchy, self._still, zero)
        return self._holding[1]

    def _braking(self, hierarchy: Hierarchy, kin: Kinematics) -> np.ndarray:
        if self._stopped_at is None:
            self._stopped_at = kin.positions
        # A robot that is moved by force takes its resting place along.
        away = np.clip(kin.moved_from(self._stopped_at), -_HOLD_REACH, _HOLD_REACH)
        self._stopped_at = kin.positions - away
        frequency = min(_HOLD_FREQUENCY, self._config.rate / 8)
        wanted = -frequency * (frequency * away + 2 * kin.v)
        wanted[: self._robot.base_nv] = 0.0
        return self._inverse(hierarchy, kin, wanted)

    def _inverse(self, hierarchy: Hierarchy, kin: Kinematics, wanted: np.ndarray) -> np.ndarray:
        """Inverse dynamics. A stop must not fail, so if they do, the last holding torque stands in."""
        assert hierarchy.dynamics is not None
        try:
            return self._clamp(hierarchy.dynamics.inverse(kin, wanted))
        except Exception:  # a plug-in contact may raise anything
            return np.zeros(self._robot.nv) if self._holding is None else self._holding[1]
