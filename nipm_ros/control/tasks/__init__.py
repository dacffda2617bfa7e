"""Task types. Each is one file, listed in `registry`."""

from .registry import register_task
from .task import Task

__all__ = ["Task", "register_task"]
