"""Holds the arguments of public calls to their annotations. A wrong one gets an error with its name."""

from __future__ import annotations

import contextlib
import functools
import inspect
import typing
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from numbers import Integral
from types import UnionType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ConfigError
from . import values
from .messages import shown

_Target = TypeVar("_Target", bound=Callable[..., Any])
_Value = TypeVar("_Value")
_ACCEPTED: dict[type, Any] = {bool: (Integral, np.bool_), int: Integral}


class _Numbers:
    """Stands for ArrayLike in annotations."""


def checks_arguments(error: type[Exception]) -> Callable[[_Target], _Target]:
    """For a function, or a class's constructor and public methods.

    So that it costs a cycle next to nothing, an argument is looked at once for each type. What is inside an
    array or a list is looked at when a call has failed.
    """

    def decorate(target: Any) -> Any:
        if inspect.isclass(target):
            for name, member in vars(target).items():
                if inspect.isfunction(member) and (name == "__init__" or name[0] != "_"):
                    setattr(target, name, decorate(member))
            return target
        parameters = inspect.signature(target).parameters
        accepted: dict[str, set[type]] = {name: set() for name in parameters}
        seen: set[tuple[type, ...]] = set()  # of the positional arguments
        hints = functools.cache(lambda: typing.get_type_hints(target, localns={"ArrayLike": _Numbers}))

        def require_fit(arguments: tuple[Any, ...], keywords: dict[str, Any], in_depth: bool) -> None:
            for name, value in (*zip(parameters, arguments, strict=False), *keywords.items()):
                if not _fits(value, hints().get(name, object), in_depth):
                    expected = parameters[name].annotation
                    raise error(f"{name}: expected {expected}, found {shown(value)}") from None
                accepted.setdefault(name, set()).add(type(value))

        @functools.wraps(target)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            if (kinds := (*map(type, arguments),)) not in seen:
                require_fit(arguments, keywords, in_depth=False)
                seen.add(kinds)
            for name in keywords:
                if type(keywords[name]) not in accepted.get(name, ()):
                    require_fit(arguments, keywords, in_depth=False)
            try:
                return target(*arguments, **keywords)
            except (TypeError, AttributeError, ValueError) as failure:
                if type(failure).__module__ == "builtins":
                    require_fit(arguments, keywords, in_depth=True)
                raise

        return checked

    return decorate


def argument(
    error: type[Exception], name: str, check: Callable[..., _Value], given: object, **limits: Any
) -> _Value:
    """Put one argument through a check of `values`."""
    try:
        return check(values.plain(given), **limits)
    except (ValueError, OverflowError) as cause:
        raise error(f"{name}: {cause}") from None


def numbers(given: ArrayLike, name: str) -> np.ndarray:
    with contextlib.suppress(TypeError, ValueError):
        if (array := np.asarray(given, dtype=float)).ndim == 1:
            return array
    raise ConfigError(f"expected a list of numbers, found {shown(given)}", key=name)


def _fits(value: Any, hint: Any, in_depth: bool) -> bool:
    kind, inner = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind in (typing.Union, UnionType):
        return any(_fits(value, option, in_depth) for option in inner)
    if kind is float or (kind is _Numbers and in_depth):
        with contextlib.suppress(TypeError, ValueError):
            array = np.asarray(value)
            return array.dtype.kind in "biuf" and (array.ndim == 0) == (kind is float)
        return False
    if kind in (Iterable, Sequence):  # an array or a dict's keys will do, and an iterator must not be used up
        items = value if in_depth and isinstance(value, Collection) else ()
        return (
            np.iterable(value) and not isinstance(value, str) and all(_fits(i, inner[0], True) for i in items)
        )
    if kind in (Mapping, dict):
        entries = value.items() if in_depth and isinstance(value, kind) else ()
        return isinstance(value, kind) and all(
            all(map(_fits, entry, inner, (True, True))) for entry in entries
        )
    return kind in (Any, _Numbers) or isinstance(value, _ACCEPTED.get(kind, kind))
