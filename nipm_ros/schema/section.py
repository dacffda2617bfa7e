"""One mapping of a configuration, read through typed getters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ConfigError
from . import values as check
from .messages import near_matches, shown, unknown_key
from .origin import Origin
from .values import plain

REQUIRED: Any = object()


class Entries(dict[str, Any]):
    """A mapping that knows the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    """A list that knows the line of each item."""

    def __init__(self) -> None:
        self.lines: dict[int, int] = {}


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
        return cls(plain(values), source, directory)

    def with_values(self, **changes: Any) -> Section:
        """An unread copy with some keys replaced."""
        entries = Entries()
        entries.update(self._values, **plain(changes))
        entries.lines.update(getattr(self._values, "lines", {}))
        return Section(entries, self.source, self.directory, self.path, self.line)

    def to_dict(self) -> dict[str, Any]:
        """The content as plain Python values."""
        return dict(plain(self._values))

    @property
    def origin(self) -> Origin:
        """Where it, and each key in it, was written."""
        children = {
            key: self._nested(value, self._place(key)).origin if isinstance(value, dict) else self._place(key)
            for key, value in self._values.items()
        }
        return replace(self._place(None), children=children)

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
        return self._place(key).error(cause)

    def ignore(self, *keys: str) -> None:
        """Accept keys that someone else reads."""
        self._asked.update(dict.fromkeys(keys))

    def finish(self) -> None:
        """Refuse any key that no getter asked for, here or in the sections handed out from here."""
        for key in self._values:
            if key not in self._asked:
                raise self.error(key, unknown_key(key, self._values[key], self._asked))
        for child in self._children.values():
            child.finish()

    def raw(self, key: str, default: Any = REQUIRED) -> Any:
        """The value, unchecked."""
        return self._values[key] if self._given(key, default) else default

    def number(self, key: str, default: Any = REQUIRED, **limits: Any) -> Any:
        """A float, within `minimum` and `maximum`, and perhaps `positive`. It is finite unless `infinite`."""
        return self._read(key, default, check.number, **limits)

    def integer(self, key: str, default: Any = REQUIRED, **limits: float) -> Any:
        """A whole number, within `minimum` and `maximum`."""
        return self._read(key, default, check.integer, **limits)

    def vector(
        self, key: str, size: int | None, default: Any = REQUIRED, *, broadcast: bool = False, **limits: Any
    ) -> Any:
        """An array of `size` floats, with the limits of `number`. With `broadcast`, one number fills it."""
        if not self._given(key, default):
            if default is None:
                return None
            array = np.array(default, dtype=float)
            return np.full(size or 1, array) if array.ndim == 0 else array
        return self._read(key, default, check.vector, size=size, broadcast=broadcast, **limits)

    def numbers(self, key: str, among: Collection[str], what: str, **limits: Any) -> dict[str, float]:
        """A mapping from some of the names `among` to numbers; empty if absent."""
        section = self.section(key)
        return {name: section.number(name, **limits) for name in section.keys_among(among, what)}

    def keys_among(self, among: Collection[str], what: str) -> list[str]:
        """The keys, each of which must be one of the names `among`."""
        return [self._place(name).check(check.name, name, among, what) for name in self._values]

    def flag(self, key: str, default: Any = REQUIRED) -> Any:
        return self._read(key, default, check.flag)

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        return self._read(key, default, check.text)

    def choice(self, key: str, options: Collection[str], default: Any = REQUIRED) -> Any:
        return self.name(key, options, "value", default)

    def name(self, key: str, among: Collection[str], what: str, default: Any = REQUIRED) -> Any:
        """One of the names `among`. `what` is their kind, for the message."""
        return self._read(key, default, check.name, among=among, what=what)

    def names(
        self, key: str, default: Any = REQUIRED, *, among: Collection[str] | None = None, what: str = "name"
    ) -> Any:
        """A list of distinct names. A single name counts as a list of one."""
        if not self._given(key, default):
            return None if default is None else list(default)
        return self._read(key, default, check.names, among=among, what=what)

    def section(self, key: str) -> Section:
        """A nested mapping; empty if absent."""
        return self._child(self.raw(key, {}), self._place(key))

    def sections(self, key: str, default: Any = REQUIRED) -> Any:
        """A list of nested mappings."""
        if not self._given(key, default):
            return default
        items = self._values[key]
        if not isinstance(items, list):
            raise self.error(key, f"expected a list, found {shown(items)}")
        place, lines = self._place(key), getattr(items, "lines", {})
        places = (replace(place, path=f"{place.path}[{i}]", line=lines.get(i)) for i in range(len(items)))
        return list(map(self._child, items, places))

    def _place(self, key: str | None) -> Origin:
        """Where a key is written, or with None the section."""
        own = Origin(self.path, self.source, self.line, self.directory)
        lines = getattr(self._values, "lines", {})
        return own if key is None else replace(own[key], line=lines.get(key, self.line))

    def _child(self, values: Any, place: Origin) -> Section:
        place.check(check.mapping, values)
        return self._children.setdefault(place.path, self._nested(values, place))

    def _nested(self, values: dict[str, Any], place: Origin) -> Section:
        return Section(values, self.source, self.directory, place.path, place.line)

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

    def _read(self, key: str, default: Any, checker: Callable[..., Any], **limits: Any) -> Any:
        given = self._given(key, default)
        return self._place(key).check(checker, self._values[key], **limits) if given else default
