"""The forms in which a whole configuration may be given."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ..errors import ConfigError
from ..resources import find_config
from ..schema.parser import load
from ..schema.section import Section

#: A YAML file, the name of a shipped one, or the content as Python values.
Source = str | os.PathLike[str] | Mapping[str, Any] | Section


def locate(source: Source) -> Source:
    """Only plain text may stand for a shipped config; a `Path` is always the file itself."""
    if not isinstance(source, str | os.PathLike | Mapping | Section):
        raise ConfigError(f"source: expected a file, a name or a dict, not a {type(source).__name__}")
    return find_config(source) if isinstance(source, str) else source


def read_root(source: Source) -> Section:
    """An unread section of the whole configuration."""
    source = locate(source)
    if isinstance(source, Section):
        return source.with_values()
    return Section.from_mapping(source) if isinstance(source, Mapping) else load(source)
