"""The released import path of the plug-in interface. The built-in tasks are in `nipm_ros.tasks`."""

from ..config.plugin import SectionTask as Task
from ..config.registry import register_task

__all__ = ["Task", "register_task"]
