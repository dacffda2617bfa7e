"""Finds the class behind a task's `type`."""

from __future__ import annotations

from importlib.metadata import entry_points
from pkgutil import resolve_name

from .. import tasks
from ..schema import Section, unknown
from ..tasks import Task
from .plugin import SectionTask

ENTRY_POINT_GROUP = "nipm_ros.tasks"

_BUILT_IN: dict[str, type[Task]] = {
    cls.type_name: SectionTask.register(cls)  # so that every task is an instance of `nipm_ros.control.Task`
    for cls in vars(tasks).values()
    if isinstance(cls, type) and issubclass(cls, Task) and cls is not Task
}
_registered: dict[str, type[Task]] = {}


def register_task(name: str, cls: type[Task]) -> None:
    """Make `cls` the task type `name` in every config read from now on."""
    if name in _BUILT_IN:
        raise ValueError(f"{name!r} is a built-in task type")
    if not (isinstance(cls, type) and issubclass(cls, Task)):
        raise TypeError(f"{cls!r} is not a subclass of Task")
    _registered[name] = cls


def find_task_type(options: Section) -> type[Task]:
    """The class named under `type`: built in, registered, an entry point, or `package.module:Class`."""
    name = options.text("type")
    if name in (known := _BUILT_IN | _registered):
        return known[name]
    target = _target(name, options)
    try:
        cls = resolve_name(target)
    except Exception as error:  # importing runs the user's code
        raise options.error("type", f"cannot load {target!r}: {type(error).__name__}: {error}") from error
    if not (isinstance(cls, type) and issubclass(cls, Task)):
        raise options.error("type", f"{target!r} is not a subclass of nipm_ros.tasks.Task")
    return cls


def _target(name: str, options: Section) -> str:
    if ":" in name:
        return name
    installed = {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}
    if name not in installed:
        raise options.error("type", unknown("task type", name, [*_BUILT_IN, *_registered, *installed]))
    return installed[name]
