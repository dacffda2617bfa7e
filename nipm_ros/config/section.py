"""One mapping of a configuration, read through typed getters."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .errors import ConfigError, near_matches, shown, unknown

REQUIRED: Any = object()

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SPECIAL = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Entries(dict[str, Any]):
    """A mapping that knows the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    """A list that knows the line of each item."""

    def __init__(self) -> None:
        self.lines: dict[int, int] = {}


def parse_number(text: str) -> float | None:
    """The number that YAML 1.2 reads in `text`, if any."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _SPECIAL.fullmatch(text) else None


def _plain(value: Any) -> Any:
    """A deep copy made of dicts, lists and scalars only."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


class Section:
    """A mapping that knows its file, line and key path, and which of its keys have been asked for.

    A getter without a default makes its key required. A default is returned unchecked, so ``None``
    makes a key optional. An empty value counts as absent. Every mistake raises `ConfigError`.
    """

    def __init__(
        self,
        values: dict[str, Any],
        source: str = "",
        directory: Path | None = None,
        path: str = "",
        line: int | None = None,
    ) -> None:
        self.source, self.path, self.line = source, path, line
        self.directory = directory or Path.cwd()
        self._values = values
        self._asked: dict[str, None] = {}
        self._children: dict[str, Section] = {}

    @classmethod
    def from_mapping(
        cls, values: Mapping[str, Any], source: str = "<config>", directory: Path | None = None
    ) -> Section:
        """A section from Python values, which are copied."""
        if not isinstance(values, Mapping):
            raise ConfigError(f"expected a mapping of keys to values, found {shown(values)}", source)
        return cls(_plain(values), source, directory)

    def with_values(self, **changes: Any) -> Section:
        """An unread copy with some keys replaced."""
        entries = Entries()
        entries.update(self._values, **_plain(changes))
        entries.lines.update(getattr(self._values, "lines", {}))
        return Section(entries, self.source, self.directory, self.path, self.line)

    def to_dict(self) -> dict[str, Any]:
        """The content as plain Python values."""
        return dict(_plain(self._values))

    def keys(self) -> list[str]:
        return list(self._values)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def is_mapping(self, key: str) -> bool:
        return isinstance(self._values.get(key), dict)

    def error(self, key: str | None, cause: str) -> ConfigError:
        """The error to raise for `key`, or with None for the section as a whole."""
        if key is None:
            return ConfigError(cause, self.source, self.line, self.path)
        return ConfigError(cause, self.source, self._line_of(key), self._path_of(key))

    def ignore(self, *keys: str) -> None:
        """Accept keys that someone else reads."""
        self._asked.update(dict.fromkeys(keys))

    def finish(self) -> None:
        """Refuse any key that no getter asked for, here or in the sections handed out from here."""
        for key in self._values:
            if key not in self._asked:
                glued = ":" in key and self._values[key] is None
                cause = "a colon needs a space after it" if glued else unknown("key", key, self._asked)
                raise self.error(key, cause)
        for child in self._children.values():
            child.finish()

    def raw(self, key: str, default: Any = REQUIRED) -> Any:
        """The value, unchecked."""
        return self._values[key] if self._given(key, default) else default

    def number(
        self,
        key: str,
        default: Any = REQUIRED,
        *,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        positive: bool = False,
        infinite: bool = False,
    ) -> Any:
        """A float. NaN is always refused, and infinity unless `infinite` is set."""
        if not self._given(key, default):
            return default
        return self._number(key, self._values[key], minimum, maximum, positive, infinite)

    def integer(
        self, key: str, default: Any = REQUIRED, *, minimum: float = -math.inf, maximum: float = math.inf
    ) -> Any:
        if not self._given(key, default):
            return default
        value = self._number(key, self._values[key], minimum, maximum)
        if not value.is_integer():
            raise self.error(key, f"expected a whole number, found {value:g}")
        return int(value)

    def vector(
        self, key: str, size: int | None, default: Any = REQUIRED, *, broadcast: bool = False, **limits: Any
    ) -> Any:
        """An array of `size` floats, with the limits of `number`. With `broadcast`, one number fills it."""
        if not self._given(key, default):
            if default is None:
                return None
            array = np.array(default, dtype=float)
            return np.full(size or 1, array) if array.ndim == 0 else array
        values = self._values[key]
        if broadcast and not isinstance(values, (list, dict)):
            values = [values] * (1 if size is None else size)
        if not isinstance(values, list) or size not in (None, len(values)):
            wanted = "a list of numbers" if size is None else f"a list of {size} numbers"
            either = "one number or " if broadcast else ""
            raise self.error(key, f"expected {either}{wanted}, found {shown(values)}")
        return np.array([self._number(key, value, **limits) for value in values], dtype=float)

    def numbers(self, key: str, among: Collection[str], what: str, **limits: Any) -> dict[str, float]:
        """A mapping from some of the names `among` to numbers; empty if absent."""
        section = self.section(key)
        return {name: section.number(name, **limits) for name in section.keys_among(among, what)}

    def keys_among(self, among: Collection[str], what: str) -> list[str]:
        """The keys, each of which must be one of the names `among`."""
        return [self._known(name, name, among, what) for name in self._values]

    def flag(self, key: str, default: Any = REQUIRED) -> Any:
        if not self._given(key, default):
            return default
        word = str(self._values[key]).lower()
        if word not in _FLAGS:
            raise self.error(key, f"expected true or false, found {shown(self._values[key])}")
        return _FLAGS[word]

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        return self._text(key, self._values[key]) if self._given(key, default) else default

    def choice(self, key: str, options: Collection[str], default: Any = REQUIRED) -> Any:
        return self.name(key, options, "value", default)

    def name(self, key: str, among: Collection[str], what: str, default: Any = REQUIRED) -> Any:
        """One of the names `among`. `what` is their kind, for the message."""
        return self._known(key, self.text(key), among, what) if self._given(key, default) else default

    def names(
        self, key: str, default: Any = REQUIRED, *, among: Collection[str] | None = None, what: str = "name"
    ) -> Any:
        """A list of distinct names. A single name counts as a list of one."""
        if not self._given(key, default):
            return None if default is None else list(default)
        values = self._values[key]
        names: dict[str, None] = {}
        for value in values if isinstance(values, list) else [values]:
            name = self._text(key, value)
            if name in names:
                raise self.error(key, f"{what} {shown(name)} is listed twice")
            names[name if among is None else self._known(key, name, among, what)] = None
        return list(names)

    def section(self, key: str) -> Section:
        """A nested mapping; empty if absent."""
        return self._child(self._path_of(key), self.raw(key, {}), self._line_of(key))

    def sections(self, key: str, default: Any = REQUIRED) -> Any:
        """A list of nested mappings."""
        if not self._given(key, default):
            return default
        items = self._values[key]
        if not isinstance(items, list):
            raise self.error(key, f"expected a list, found {shown(items)}")
        path, lines = self._path_of(key), getattr(items, "lines", {})
        return [self._child(f"{path}[{i}]", item, lines.get(i)) for i, item in enumerate(items)]

    def _path_of(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def _line_of(self, key: str) -> int | None:
        return getattr(self._values, "lines", {}).get(key, self.line)

    def _child(self, path: str, values: Any, line: int | None) -> Section:
        if not isinstance(values, dict):
            cause = f"expected a mapping of keys to values, found {shown(values)}"
            raise ConfigError(cause, self.source, line, path)
        if path not in self._children:
            self._children[path] = Section(values, self.source, self.directory, path, line)
        return self._children[path]

    def _given(self, key: str, default: Any) -> bool:
        self._asked[key] = None
        if key in self:
            return True
        if default is not REQUIRED:
            return False
        if key in self._values:
            raise self.error(key, "needs a value")
        if misspelt := near_matches(key, (other for other in self._values if other not in self._asked)):
            raise self.error(misspelt[0], f"the key {key!r} is required; did you mean {key!r} here?")
        raise self.error(key, "this key is required")

    def _known(self, key: str, name: str, among: Collection[str], what: str) -> str:
        if name not in among:
            raise self.error(key, unknown(what, name, among))
        return name

    def _text(self, key: str, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, (str, int)) or value == "":
            raise self.error(key, f"expected text, found {shown(value)}")
        return str(value)

    def _number(
        self,
        key: str,
        given: Any,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        positive: bool = False,
        infinite: bool = False,
    ) -> float:
        value = _INFINITIES.get(given, parse_number(given)) if isinstance(given, str) else given
        if isinstance(value, bool) or not isinstance(value, (int, float)) or math.isnan(value):
            raise self.error(key, f"expected a number, found {shown(given)}")
        if math.isinf(value) and not infinite:
            raise self.error(key, "must be finite")
        if positive and value <= 0:
            raise self.error(key, f"must be greater than 0, found {value:g}")
        if value < minimum:
            raise self.error(key, f"must be at least {minimum:g}, found {value:g}")
        if value > maximum:
            raise self.error(key, f"must be at most {maximum:g}, found {value:g}")
        return float(value)
