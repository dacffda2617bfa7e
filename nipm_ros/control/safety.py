"""When the controller may command the robot, and when it must stop it. docs/states.md has the table."""

from __future__ import annotations

import math
from enum import Enum

import numpy as np

from .kernels import kernels
from .model import RobotModel
from .settings import SafetySettings

# A base further away than this, in metres, or faster than this, in m/s or rad/s, is not believed.
_FARTHEST, _FASTEST = 1e7, 100.0
# No joint is disbelieved below this speed, however slow its limit.
_ALWAYS_PLAUSIBLE_SPEED = 50.0


class State(Enum):
    WAITING = "waiting"
    ACTIVE = "active"
    STOPPED = "stopped"


class Cause(Enum):
    NONE = "none"
    NO_STATE = "no state"
    STALE_STATE = "stale state"
    BAD_STATE = "bad state"
    CLOCK_JUMP = "clock jump"
    SOLVER = "solver failure"
    TASK_ERROR = "task error"
    DISABLED = "disabled"
    SHUTDOWN = "shutdown"


class Fault(Exception):
    """Ends a cycle with a stop."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(detail)
        self.cause, self.detail = cause, detail


class Supervisor:
    """The state machine."""

    def __init__(self, settings: SafetySettings) -> None:
        self._automatic = settings.resume_automatically
        self.state, self.cause, self.detail = State.WAITING, Cause.NO_STATE, "no state yet"
        #: Whether the robot stays stopped, whatever its state, until it is enabled.
        self.latched = False
        self.has_run = False
        self.enable(settings.start_enabled)

    def enable(self, enabled: bool) -> None:
        if self.cause is Cause.SHUTDOWN:
            return
        self.latched = not enabled
        if not enabled:
            self._set(State.STOPPED, Cause.DISABLED, "disabled")

    def shut_down(self, detail: str) -> None:
        self.latched = True
        self._set(State.STOPPED, Cause.SHUTDOWN, detail)

    def succeed(self) -> None:
        self.has_run = True
        self._set(State.ACTIVE, Cause.NONE, "")

    def fail(self, fault: Fault) -> None:
        """Stop. A latched stop keeps its first cause."""
        if self.latched:
            return
        if fault.cause is Cause.NO_STATE and not self.has_run:
            self._set(State.WAITING, fault.cause, fault.detail)
        elif not (fault.cause is Cause.NO_STATE and self.cause is Cause.CLOCK_JUMP):
            self._set(State.STOPPED, fault.cause, fault.detail)
            self.latched = self.has_run and not self._automatic

    def _set(self, state: State, cause: Cause, detail: str) -> None:
        self.state, self.cause, self.detail = state, cause, detail


class StateCheck:
    """Tells a state that the robot can be in from one that it cannot."""

    def __init__(self, robot: RobotModel, settings: SafetySettings) -> None:
        self._robot = robot
        self._position_bounds = (
            np.maximum(robot.lower - settings.max_position_excess, -_FARTHEST),
            np.minimum(robot.upper + settings.max_position_excess, _FARTHEST),
        )
        fastest = np.maximum(settings.max_velocity_factor * robot.velocity_limit, _ALWAYS_PLAUSIBLE_SPEED)
        fastest[: robot.base_nv] = _FASTEST
        self._velocity_bounds = -fastest, fastest

    def require_plausible(self, q: np.ndarray, v: np.ndarray) -> None:
        """Raise Fault, naming the joint. NaN is never plausible."""
        robot = self._robot
        if robot.floating and not math.hypot(*q[:7].tolist()) < _FARTHEST:
            raise Fault(Cause.BAD_STATE, f"base has the pose {q[:7].tolist()}")
        for what, values, bounds in (
            ("position", robot.positions(q), self._position_bounds),
            ("velocity", v, self._velocity_bounds),
        ):
            if (dof := kernels().first_outside(values, *bounds)) >= 0:
                raise Fault(Cause.BAD_STATE, f"{robot.dof_names[dof]} has the {what} {values[dof]:g}")
