"""Holds the arguments of public calls to their annotations. A wrong one raises ConfigError, with its name."""

from __future__ import annotations

import contextlib
import functools
import inspect
import typing
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from types import UnionType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ConfigError
from ..schema.messages import shown

_Target = TypeVar("_Target", bound=Callable[..., Any])
_ACCEPTED: dict[type, Any] = {float: Real, bool: (Integral, np.bool_)}


def checks_arguments(target: _Target) -> _Target:
    """For a function, or a class's constructor and public methods. An ArrayLike is left to `numbers`."""
    if inspect.isclass(target):
        for name, member in vars(target).items():
            if inspect.isfunction(member) and (name == "__init__" or name[0] != "_"):
                setattr(target, name, checks_arguments(member))
        return target
    parameters = inspect.signature(target).parameters
    hints = functools.cache(lambda: typing.get_type_hints(target, localns={"ArrayLike": object}))

    @functools.wraps(target)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name, value in (*zip(parameters, arguments, strict=False), *keywords.items()):
            if not _fits(value, hints().get(name, object)):
                raise ConfigError(f"expected {parameters[name].annotation}, found {shown(value)}", key=name)
        return target(*arguments, **keywords)

    return typing.cast(_Target, checked)


def numbers(given: ArrayLike, name: str) -> np.ndarray:
    with contextlib.suppress(TypeError, ValueError):
        if (array := np.asarray(given, dtype=float)).ndim == 1:
            return array
    raise ConfigError(f"expected a list of numbers, found {shown(given)}", key=name)


def _fits(value: object, hint: Any) -> bool:
    kind, inner = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind in (typing.Union, UnionType):
        return any(_fits(value, option) for option in inner)
    if kind in (Iterable, Sequence):  # an array or a dict's keys will do, and an iterator must not be used up
        items = value if isinstance(value, Collection) else ()
        return np.iterable(value) and not isinstance(value, str) and all(_fits(i, inner[0]) for i in items)
    if kind in (Mapping, dict):
        return isinstance(value, kind) and all(all(map(_fits, entry, inner)) for entry in value.items())
    return kind is Any or isinstance(value, _ACCEPTED.get(kind, kind))
