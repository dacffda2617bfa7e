"""A task's settings may be assigned while it runs. Each is checked, and whoever runs the task is told."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ..errors import ConfigError, SettingError
from ..schema import REQUIRED, Origin, values
from ..schema.settings import default_of, fields_of, read_field, setting
from .shaping import DefaultCap

#: A gain, weight or speed beyond this is a mistake, and would cost the solver its precision.
LARGEST = 1e6
_LIVE = {"enabled", "gain", "max_speed", "weight", "row_weights", "lower", "upper", "damping"}
_LIVE |= {"max_acceleration", "estimate_rate", "goal_timeout", "speed_scale"}
_NOWHERE = Origin(directory=Path())


def magnitude(default: float | None = None) -> Any:
    """A field for a positive number."""
    return setting(values.number, default, positive=True, maximum=LARGEST)


class Assignable:
    """The base of `Task`. The functions below are for those who run one."""

    #: Settings of the base class that a subclass has no use for, with the reason.
    inapplicable: ClassVar[dict[str, str]] = {}
    #: The settings that are also parameters of the controller.
    tunable: ClassVar[tuple[str, ...]] = ()

    _given: dict[str, Any]
    _listener: Callable[[Any, str], None] | None = None

    def __new__(cls, *_arguments: Any, **_keywords: Any) -> Any:
        self = super().__new__(cls)
        self.__dict__["_given"] = {}
        return self

    def __setattr__(self, key: str, value: Any) -> None:
        if self._is_setting(key):
            self._assign(key, value)
        else:
            if self._listener is not None and not hasattr(self, key):
                self._refuse_misspelling(key)
            super().__setattr__(key, value)

    def _refuse_misspelling(self, key: str) -> None:
        """A new attribute that is nearly a setting would silently do nothing."""
        if close := difflib.get_close_matches(key, fields_of(type(self)), n=1, cutoff=0.75):
            raise SettingError(self, key, f"there is no such setting; did you mean {close[0]!r}?")

    def _assign(self, key: str, value: Any) -> None:
        value, before = self._checked(key, value), dict(self.__dict__)
        self.__dict__["_given"] = self._given | {key: value}
        try:
            self._take_setting(key, value)
            if self._listener is not None:
                self._listener(self, key)
        except BaseException:
            self.__dict__.clear()
            self.__dict__.update(before)
            raise

    def _checked(self, key: str, value: Any) -> Any:
        field = fields_of(type(self))[key]
        if value is None and default_of(field) is REQUIRED:
            raise SettingError(self, key, "needs a value")
        try:
            value = read_field(field, value, _NOWHERE)
        except ConfigError as error:
            raise SettingError(self, key, error.cause) from None
        if key in self.inapplicable and value is not None and not np.array_equal(value, default_of(field)):
            raise SettingError(self, key, self.inapplicable[key])
        return value

    def _is_setting(self, key: str) -> bool:
        return key in fields_of(type(self))

    def _take_setting(self, key: str, value: Any) -> None:
        self.__dict__[key] = value

    def _written(self) -> dict[str, Any]:
        return self._given


def given(task: Assignable, key: str) -> Any:
    """A setting as it was given: None where the attribute holds a default that was worked out."""
    return task._given.get(key)


def speed_cap(task: Assignable, key: str = "max_speed") -> float:
    """That setting, for a `Shaping`."""
    return getattr(task, key) if given(task, key) else DefaultCap(getattr(task, key))


def timed_gain(task: Assignable, gain: float) -> float:
    """`gain` for a `Shaping`, unless the user has set the task's own."""
    return 0.0 if given(task, "gain") or given(task, "damping") else gain


def checked(task: Assignable, key: str, value: Any) -> Any:
    """What assigning `value` would store. Raises SettingError."""
    return task._checked(key, value)


def is_live(task: Assignable, key: str) -> bool:
    """Whether a setting can change without the task being prepared again."""
    return key in _LIVE or key in task.tunable


def structure(task: Assignable) -> dict[str, Any]:
    """The other settings. Two tasks of one class that agree in these have the same rows."""
    written = task._written().items()
    return {key: values.plain(value) for key, value in written if not is_live(task, key) and key != "name"}


def listener_of(task: Assignable) -> Callable[[Any, str], None] | None:
    """None unless the task is running."""
    return task._listener


def listen(task: Assignable, listener: Callable[[Any, str], None] | None) -> None:
    """Have `listener(task, key)` called after each assignment. It refuses one by raising."""
    task._listener = listener


@contextmanager
def unreported(task: Assignable) -> Iterator[None]:
    """For what a task assigns to itself while it is being prepared."""
    listener, task._listener = task._listener, None
    try:
        yield
    finally:
        task._listener = listener


@contextmanager
def blaming(task: Assignable, key: str | None) -> Iterator[None]:
    """Report a ValueError as a mistake in this setting."""
    try:
        yield
    except SettingError:
        raise
    except (ValueError, OverflowError) as error:
        raise SettingError(task, key, str(error)) from None
