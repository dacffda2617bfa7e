"""Checks on single values, the same for a file's keys and for keyword arguments.

Each returns the value in its proper type, or raises ValueError with the cause.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .messages import shown, unknown

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SPECIAL = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def parse_number(text: str) -> float | None:
    """The number that YAML 1.2 reads in `text`, if any."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _SPECIAL.fullmatch(text) else None


def plain(value: Any) -> Any:
    """A deep copy made of dicts, lists and scalars only."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def number(
    given: Any,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    positive: bool = False,
    infinite: bool = False,
) -> float:
    """NaN is always refused, and infinity unless `infinite` is set."""
    value = _INFINITIES.get(given, parse_number(given)) if isinstance(given, str) else given
    if isinstance(value, bool) or not isinstance(value, (int, float)) or math.isnan(value):
        raise ValueError(f"expected a number, found {shown(given)}")
    if math.isinf(value) and not infinite:
        raise ValueError("must be finite")
    if positive and value <= 0:
        raise ValueError(f"must be greater than 0, found {value:g}")
    if value < minimum:
        raise ValueError(f"must be at least {minimum:g}, found {value:g}")
    if value > maximum:
        raise ValueError(f"must be at most {maximum:g}, found {value:g}")
    return float(value)


def integer(given: Any, minimum: float = -math.inf, maximum: float = math.inf) -> int:
    value = number(given, minimum, maximum)
    if not value.is_integer():
        raise ValueError(f"expected a whole number, found {value:g}")
    return int(value)


def vector(given: Any, size: int | None, broadcast: bool = False, **limits: Any) -> np.ndarray:
    """`size` numbers, with the limits of `number`. With `broadcast`, one number stands for all."""
    if broadcast and not isinstance(given, (list, dict)):
        given = [given] * (1 if size is None else size)
    if not isinstance(given, list) or size not in (None, len(given)):
        wanted = "a list of numbers" if size is None else f"a list of {size} numbers"
        either = "one number or " if broadcast else ""
        raise ValueError(f"expected {either}{wanted}, found {shown(given)}")
    return np.array([number(value, **limits) for value in given], dtype=float)


def one_or_many(given: Any, **limits: Any) -> float | np.ndarray:
    """One number for all rows, or one for each."""
    return vector(given, None, **limits) if isinstance(given, list) else number(given, **limits)


def direction(given: Any) -> np.ndarray:
    """A unit vector, from three numbers or an axis such as `x` or `-z`."""
    if isinstance(given, str):
        axis = name(given, ("x", "y", "z", "-x", "-y", "-z"))
        return np.eye(3)["xyz".index(axis[-1])] * (-1.0 if axis[0] == "-" else 1.0)
    along = vector(given, 3, minimum=-1e100, maximum=1e100)
    if not np.linalg.norm(along) > 0:
        raise ValueError("must not be zero")
    return along / np.linalg.norm(along)


def instance(given: Any, kind: type) -> Any:
    if not isinstance(given, kind):
        raise ValueError(f"expected a {kind.__name__}, found {shown(given)}")
    return given


def present(value: Any) -> Any:
    """Anything but an empty value."""
    if value is None:
        raise ValueError("needs a value")
    return value


def flag(given: Any) -> bool:
    word = str(given).lower()
    if word not in _FLAGS:
        raise ValueError(f"expected true or false, found {shown(given)}")
    return _FLAGS[word]


def text(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, (str, int)) or given == "":
        raise ValueError(f"expected text, found {shown(given)}")
    return str(given)


def name(given: Any, among: Collection[str], what: str = "value") -> str:
    """One of the names `among`. `what` is their kind, for the message."""
    if (found := text(given)) not in among:
        raise ValueError(unknown(what, found, among))
    return found


def names(given: Any, among: Collection[str] | None = None, what: str = "name") -> list[str]:
    """Distinct names. A single name counts as a list of one."""
    found: dict[str, None] = {}
    for value in given if isinstance(given, list) else [given]:
        if (one := text(value)) in found:
            raise ValueError(f"{what} {shown(one)} is listed twice")
        found[one if among is None else name(one, among, what)] = None
    return list(found)


def mapping(given: Any, keys: Collection[str] | None = None, what: str = "key") -> dict[str, Any]:
    """A mapping from some of `keys`, less the entries that are empty."""
    if not isinstance(given, dict):
        raise ValueError(f"expected a mapping of keys to values, found {shown(given)}")
    for key in given if keys is not None else ():
        name(key, keys or (), what)
    return {key: value for key, value in given.items() if value is not None}


def for_each(given: Any, among: Sequence[str], usual: ArrayLike, what: str) -> np.ndarray:
    """A number for each name, from None, one for all, or a mapping from those names and "default"."""
    given = mapping(given if isinstance(given, dict) else {"default": given}, [*among, "default"], what)
    pairs = zip(among, np.broadcast_to(usual, len(among)), strict=True)
    return np.array([given.get(one, given.get("default", value)) for one, value in pairs])
