"""Translates the `levels` of a configuration into task objects, and their mistakes back into its lines."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import ConfigError
from ..model import RobotModel
from ..modes import MODE_TABLE
from ..schema import REQUIRED, Section, default_of, fields_of
from ..tasks import SettingError, Task
from .plugin import SectionTask
from .registry import find_task_type


class WrittenLevels:
    """The tasks of a configuration, by level. A level that has no task in this mode is left out."""

    def __init__(self, root: Section, robot: RobotModel, mode: str) -> None:
        self._options: dict[int, Section] = {}
        levels: dict[str, list[Task]] = {}
        key = MODE_TABLE[mode].task_key
        for index, section in enumerate(root.sections("levels")):
            name = section.text("name", f"level_{index}")
            if name in levels:
                raise section.error("name", f"two levels are called {name!r}")
            if not section.sections("tasks"):
                raise section.error("tasks", "a level needs at least one task")
            chosen = (_for_mode(written, key) for written in section.sections("tasks"))
            levels[name] = [self._read_task(options, robot, key) for options in chosen if options is not None]
            section.finish()
        self.levels = {name: tasks for name, tasks in levels.items() if tasks}
        if not self.levels:
            raise root.error("levels", f"there is no task for {mode} mode")

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Report a refused setting of one of these tasks at its line."""
        try:
            yield
        except SettingError as error:
            raise self._options[id(error.task)].error(error.key, error.cause) from error.__cause__

    def _read_task(self, options: Section, robot: RobotModel, mode: str) -> Task:
        cls = find_task_type(options)
        try:
            if SectionTask in cls.__mro__:
                task: Task = cls.from_section(options, robot, mode)  # type: ignore[attr-defined]
            else:
                task = _from_keywords(cls, options)
        except ConfigError:
            raise
        except SettingError as error:
            raise options.error(error.key, error.cause) from None
        except Exception as error:  # a plug-in may raise anything
            raise options.error(None, f"{cls.__name__} failed: {type(error).__name__}: {error}") from error
        options.finish()
        self._options[id(task)] = options
        return task


def _from_keywords(cls: type[Task], options: Section) -> Task:
    fields = fields_of(cls)
    options.ignore(*fields)
    options.finish()
    needed = [key for key, field in fields.items() if default_of(field) is REQUIRED]
    task = cls(**{key: options.raw(key) for key in fields if key in options or key in needed})
    task.type_name = options.text("type")
    return task


def _for_mode(written: Section, mode: str) -> Section | None:
    """A task's options with those under `velocity` or `torque` laid over them; None if that is false."""
    written.ignore(*written.keys())
    changes = {}
    for key in ("velocity", "torque"):
        if written.is_mapping(key):
            changes[key] = written.raw(key)
        else:
            changes[key] = {} if written.flag(key, True) else None
    if changes[mode] is None:
        return None
    options = written.with_values(**changes[mode])
    options.ignore(*changes)
    return options
