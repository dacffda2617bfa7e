"""YAML to `Section`, keeping line numbers and bounding size, nesting and the expansion of aliases.

Plain scalars follow YAML 1.2, so ``1e-3`` is a number, ``010`` is ten, and ``no`` and ``1:30`` are text.
"""

from __future__ import annotations

import os
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..errors import ConfigError
from .arguments import checks_arguments
from .messages import shown
from .section import Entries, Items, Section
from .text import decode, expand_home, read_bytes
from .values import parse_number

MAX_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_VALUES = 100_000
MAX_CHARACTERS = 4 << 20  # of keys and values, with aliases expanded

_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {None, "!"} | {_TAG + name for name in ("str", "int", "float", "bool", "null", "seq", "map")}


@checks_arguments(ConfigError)
def load(path: str | os.PathLike[str]) -> Section:
    """Read a configuration file. Relative paths inside it start from its directory."""
    file = expand_home(path)
    text = decode(read_bytes(file, MAX_BYTES), str(file))
    return parse(text, str(file), file.absolute().parent)


@checks_arguments(ConfigError)
def parse(text: str, source: str = "<text>", directory: str | os.PathLike[str] | None = None) -> Section:
    """Read a configuration from text. `source` names it in errors."""
    if len(text) > MAX_BYTES:
        raise ConfigError(f"the text is larger than the limit of {MAX_BYTES} bytes", source)
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff"))
    try:
        root = _Builder(text, source).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ConfigError(f"character {error.character:#04x} is not allowed in YAML", source, line) from None
    if not isinstance(root, Entries):
        raise ConfigError(f"expected a mapping of keys to values, found {shown(root)}", source)
    return Section(root, source, Path(directory) if directory else None)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> ConfigError:
    odd = re.search(r"^[^#'\"\n]*?([\xa0\u2000-\u200b\u202f\u3000])", text, re.MULTILINE)
    if odd and error.problem_mark and odd.start() <= error.problem_mark.index:
        cause = f"invalid YAML: found a {unicodedata.name(odd[1]).lower()}; use a plain space"
        return ConfigError(cause, source, text.count("\n", 0, odd.start()) + 1)
    cause = f"invalid YAML: {error.problem}"
    if "'\\t'" in cause:
        cause = "invalid YAML: found a tab; use spaces"
    elif error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    return ConfigError(cause, source, error.problem_mark.line + 1 if error.problem_mark else None)


class _Node(NamedTuple):
    value: Any
    size: int = 1  # values inside it, with aliases expanded
    height: int = 0
    characters: int = 0


class _Builder:
    """Builds values from the parser's events, which unlike a loaded document can be refused early."""

    def __init__(self, text: str, source: str) -> None:
        self._events = yaml.parse(text, Loader=yaml.SafeLoader)
        self._source = source
        self._anchors: dict[str, _Node] = {}
        self._characters = 0  # so far, with aliases expanded

    def document(self) -> Any:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._node(event, "", 0).value
                if root is not None and value is not None:
                    raise self._error(event, "", "a second YAML document; a file holds one configuration")
                root = value if root is None else root
        return root

    def _error(self, event: Any, path: str, cause: str) -> ConfigError:
        return ConfigError(cause, self._source, _line(event), path)

    def _node(self, event: Any, path: str, depth: int) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, path, f"alias *{event.anchor} has no finished anchor before it")
            node = self._anchors[event.anchor]
            self._characters += node.characters
            self._check_limits(event, path, node.size, depth + node.height)
            return node
        self._check_limits(event, path, 1, depth)
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, path, f"the tag {shown(event.tag)} is not supported")
        before = self._characters
        if isinstance(event, yaml.ScalarEvent):
            self._characters += len(event.value)
            node = _Node(_scalar(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._sequence(path, depth)
        else:
            node = self._mapping(path, depth)
        if event.anchor:
            self._anchors[event.anchor] = node._replace(characters=self._characters - before)
        return node

    def _check_limits(self, event: Any, path: str, size: int, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(event, "", f"nested deeper than the limit of {MAX_DEPTH}")
        if size > MAX_VALUES:
            raise self._error(event, path, f"more than the limit of {MAX_VALUES} values, counting aliases")
        if self._characters > MAX_CHARACTERS:
            cause = f"more than the limit of {MAX_CHARACTERS} characters, counting aliases"
            raise self._error(event, path, cause)

    def _sequence(self, path: str, depth: int) -> _Node:
        items, size, height = Items(), 1, 0
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            node = self._node(event, f"{path}[{len(items)}]", depth + 1)
            items.lines[len(items)] = _line(event)
            items.append(node.value)
            size, height = size + node.size, max(height, node.height + 1)
            self._check_limits(event, path, size, depth)
        return _Node(items, size, height)

    def _mapping(self, path: str, depth: int) -> _Node:
        entries, size, height = Entries(), 1, 0
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, path, "a key must be plain text")
            key = event.value
            self._characters += len(key)
            inner = f"{path}.{key}" if path else key
            if key in entries:
                raise self._error(event, inner, f"duplicate key; it is also on line {entries.lines[key]}")
            node = self._node(next(self._events), inner, depth + 1)
            entries[key], entries.lines[key] = node.value, _line(event)
            size, height = size + node.size, max(height, node.height + 1)
            self._check_limits(event, path, size, depth)
        if "<<" in entries:
            self._merge(entries, path)
        return _Node(entries, size, height)

    def _merge(self, entries: Entries, path: str) -> None:
        merged = entries.pop("<<")
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, Entries):
                raise ConfigError("<< merges mappings only", self._source, entries.lines["<<"], path)
            for key in other:
                if key not in entries:
                    entries[key], entries.lines[key] = other[key], other.lines[key]


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag in ("!", _TAG + "str"):
        return text
    if text.lower() in _CONSTANTS:
        return _CONSTANTS[text.lower()]
    # Leading zeros stay text, for a joint called 01; `Section.number` still reads them as a number.
    number = None if re.fullmatch(r"0[0-9]+", text) else parse_number(text)
    return text if number is None else number
