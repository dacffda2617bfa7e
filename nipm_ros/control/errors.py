"""What the controller raises when it refuses a request. It then runs on as before."""

from ..tasks import ChangeError

__all__ = ["ChangeError", "GoalError", "HierarchyError", "TaskFailure"]


class GoalError(ValueError):
    """A goal was refused; the old goal stands."""


class HierarchyError(ChangeError):
    """These levels cannot run. `key` is the top-level key of a configuration that is at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class TaskFailure(Exception):
    """A task raised an exception, or wrote rows that cannot be solved. The controller then stops."""

    def __init__(self, name: str, error: Exception) -> None:
        super().__init__(f"task {name}: {type(error).__name__}: {error}")
