"""The controller's states, and the faults that lead from one to another."""

from __future__ import annotations

from enum import Enum

from ...config.settings import SafetySettings
from ...errors import Cause, Fault


class State(Enum):
    """Whether the controller awaits its first full state, follows its tasks, or commands a stop."""

    WAITING = "waiting"
    ACTIVE = "active"
    STOPPED = "stopped"


class Supervisor:
    """The state machine."""

    def __init__(self, settings: SafetySettings) -> None:
        self._automatic = settings.resume_automatically
        self._set(State.WAITING, Cause.NO_STATE, "no state yet")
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
        if not self.active:
            self.has_run = True
            self._set(State.ACTIVE, Cause.NONE, "")

    def fail(self, fault: Fault) -> None:
        """Stop. A latched stop keeps its first cause, unless the robot then falls."""
        if self.latched and (fault.cause is not Cause.FALLEN or self.cause is Cause.SHUTDOWN):
            return
        if fault.cause is Cause.NO_STATE and not self.has_run:
            self._set(State.WAITING, fault.cause, fault.detail)
        elif not (fault.cause is Cause.NO_STATE and self.cause is Cause.CLOCK_JUMP):
            self._set(State.STOPPED, fault.cause, fault.detail)
            needs_help = fault.cause in (Cause.NOT_FOLLOWING, Cause.FALLEN)
            self.latched = needs_help or (self.has_run and not self._automatic)

    def _set(self, state: State, cause: Cause, detail: str) -> None:
        self.state, self.cause, self.detail = state, cause, detail
        self.active: bool = state is State.ACTIVE
