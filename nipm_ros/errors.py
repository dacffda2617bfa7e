"""Every exception of the package. A call that raises one has changed nothing."""

from __future__ import annotations

from enum import Enum
from typing import Any


def printable(text: str) -> str:
    """Escape control characters, so that a user's text cannot drive a terminal or forge a log line."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class ConfigError(ValueError):
    """A mistake in a configuration. Reads ``file:line: key: cause``, less the parts that are not known."""

    def __init__(self, cause: str, source: str = "", line: int | None = None, key: str = "") -> None:
        self.cause, self.source, self.line, self.key = cause, source, line, key
        place = f"{source}:{line}" if source and line else source
        super().__init__(printable(": ".join(part for part in (place, key, cause) if part)))


class GoalError(ValueError):
    """A goal was refused; the old goal stands."""


class StateError(ValueError):
    """What was given as the robot's state, or as a time, is no such thing. The last state stands."""


class ChangeError(ValueError):
    """A change at run time was refused; nothing has changed."""


class SettingError(ChangeError):
    """A task's setting was refused. Reads ``task.key: cause``; `key` is None for the task as a whole."""

    def __init__(self, task: Any, key: str | None, cause: str) -> None:
        self.task, self.key, self.cause = task, key, cause
        name = getattr(task, "name", None) or type(task).__name__
        super().__init__(printable(f"{name}.{key}: {cause}" if key else f"{name}: {cause}"))


class HierarchyError(ChangeError):
    """These levels cannot run. `key` is the top-level key of a configuration that is at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class InvalidProblem(ValueError):
    """A malformed HLSP. `level`, and `row` within that level, count from 0 and may be None."""

    def __init__(self, cause: str, level: int | None = None, row: int | None = None) -> None:
        place = ", ".join(f"{name} {at}" for name, at in (("level", level), ("row", row)) if at is not None)
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause, self.level, self.row = cause, level, row


class InvalidSettings(ValueError):
    """A setting of the solver is outside its range."""


class SimulationError(RuntimeError):
    """The physics diverged. `Simulator.reset` starts again."""


class RecorderError(RuntimeError):
    """No recording can be made now."""


class RecordingError(ValueError):
    """A file is no recording that this release can read."""


class TaskFailure(Exception):
    """A task raised an exception, or wrote rows that cannot be solved. The controller then stops."""

    def __init__(self, name: str, error: Exception) -> None:
        super().__init__(f"task {name}: {type(error).__name__}: {error}")


class Cause(Enum):
    """Why the controller is waiting or stopped. It is NONE while the controller is active."""

    NONE = "none"
    NO_STATE = "no state"
    STALE_STATE = "stale state"
    BAD_STATE = "bad state"
    CLOCK_JUMP = "clock jump"
    NOT_FOLLOWING = "not following"
    FALLEN = "fallen"
    SOLVER = "solver failure"
    TASK_ERROR = "task error"
    DISABLED = "disabled"
    SHUTDOWN = "shutdown"


class Fault(Exception):
    """Ends a cycle with a stop."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(detail)
        self.cause, self.detail = cause, detail
