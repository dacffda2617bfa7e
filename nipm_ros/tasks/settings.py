"""A task's settings: dataclass fields that are checked whenever they are assigned."""

from __future__ import annotations

import dataclasses
import difflib
import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np

from ..errors import SettingError
from ..schema import values

#: A gain, weight or speed beyond this is a mistake, and would cost the solver its precision.
LARGEST = 1e6
REQUIRED: Any = dataclasses.MISSING


def setting(check: Callable[..., Any], default: Any = None, **limits: Any) -> Any:
    """A field whose values go through `check`, such as one of `config.values`. None gives the default."""
    return dataclasses.field(default=default, metadata={"check": functools.partial(check, **limits)})


def magnitude(default: float | None = None) -> Any:
    """A field for a positive number."""
    return setting(values.number, default, positive=True, maximum=LARGEST)


def one_or_many(given: Any, **limits: Any) -> float | np.ndarray:
    """One number for all rows, or one for each."""
    return values.vector(given, None, **limits) if isinstance(given, list) else values.number(given, **limits)


def direction(given: Any) -> np.ndarray:
    """A unit vector, from three numbers or an axis such as `x` or `-z`."""
    if isinstance(given, str):
        axis = values.name(given, ("x", "y", "z", "-x", "-y", "-z"))
        return np.eye(3)["xyz".index(axis[-1])] * (-1.0 if axis[0] == "-" else 1.0)
    vector = values.vector(given, 3, minimum=-1e100, maximum=1e100)
    if not np.linalg.norm(vector) > 0:
        raise ValueError("must not be zero")
    return np.array(vector / np.linalg.norm(vector))


@functools.cache
def _fields(cls: Any) -> dict[str, Any]:
    return {field.name: field for field in dataclasses.fields(cls) if field.init}


#: The dataclass fields that a class takes as arguments, by name.
settings_of: Callable[[type], dict[str, Any]] = _fields


class Configurable:
    """Checks its dataclass fields as they are assigned, and tells whoever runs it."""

    #: Settings of the base class that a subclass has no use for, with the reason.
    inapplicable: ClassVar[dict[str, str]] = {}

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
        if close := difflib.get_close_matches(key, settings_of(type(self)), n=1, cutoff=0.75):
            raise SettingError(self, key, f"there is no such setting; did you mean {close[0]!r}?")

    def _assign(self, key: str, value: Any) -> None:
        value, before = self.checked_setting(key, value), dict(self.__dict__)
        self.__dict__["_given"] = self._given | {key: value}
        try:
            self._take_setting(key, value)
            if self._listener is not None:
                self._listener(self, key)
        except BaseException:
            self.__dict__.clear()
            self.__dict__.update(before)
            raise

    @property
    def is_running(self) -> bool:
        return self._listener is not None

    def report_to(self, listener: Callable[[Any, str], None] | None) -> None:
        """Have `listener(self, key)` called after each assignment. It refuses one by raising."""
        self._listener = listener

    @contextmanager
    def unreported(self) -> Iterator[None]:
        """For what the object assigns to itself while it is being prepared."""
        listener, self._listener = self._listener, None
        try:
            yield
        finally:
            self._listener = listener

    def reports_to(self, listener: Callable[[Any, str], None]) -> bool:
        return self._listener == listener

    def checked_setting(self, key: str, value: Any) -> Any:
        """What assigning `value` would store. Raises SettingError."""
        field = settings_of(type(self))[key]
        if value is None and field.default is REQUIRED:
            raise SettingError(self, key, "needs a value")
        if value is None:
            value = field.default
        if value is None or "check" not in field.metadata:
            return value
        with self.blaming(key):
            value = field.metadata["check"](values.plain(value))
        if key in self.inapplicable and not np.array_equal(value, field.default):
            raise SettingError(self, key, self.inapplicable[key])
        return value

    def given_setting(self, key: str) -> Any:
        """A setting as it was given: None where the attribute holds a default that was worked out."""
        return self._given.get(key)

    @contextmanager
    def blaming(self, key: str | None) -> Iterator[None]:
        """Report a ValueError as a mistake in this setting."""
        try:
            yield
        except SettingError:
            raise
        except (ValueError, OverflowError) as error:
            raise SettingError(self, key, str(error)) from None

    def _is_setting(self, key: str) -> bool:
        return key in settings_of(type(self))

    def _take_setting(self, key: str, value: Any) -> None:
        self.__dict__[key] = value
