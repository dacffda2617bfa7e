"""Values and comments as YAML, so that a name from a URDF is read back as the same text."""

from __future__ import annotations

import re
import sys
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from ...errors import printable

_WIDTH = 110  # columns
_DECIMALS = 4  # a tenth of a millimetre, and a hundredth of a degree
_PLAIN = re.compile(r"(\.\.?/|[A-Za-z_/])[\w./-]*|package://[\w./-]+", re.ASCII)
_NOT_TEXT = {"true", "false", "yes", "no", "on", "off", "null", "inf", "infinity", "nan"}


def flow(value: Any) -> str:
    """Text, a flag, a number, or a list or mapping of those, on one line."""
    if isinstance(value, str):
        if _PLAIN.fullmatch(value) and value.lower() not in _NOT_TEXT:
            return value
        return yaml.safe_dump(value, default_style='"', width=sys.maxsize).strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if np.ndim(value):
        return f"[{', '.join(map(flow, value))}]"
    return np.format_float_positional(round(float(value), _DECIMALS) + 0.0, trim="-")


def comment(text: str, indent: int = 0) -> list[str]:
    prefix = " " * indent + "# "
    return [prefix + line for line in textwrap.wrap(printable(text), _WIDTH - len(prefix))]


def wrapped(start: str, items: list[str], end: str, indent: int) -> list[str]:
    """Items with commas between them, on as many lines as they need."""
    lines = [start]
    for index, item in enumerate(items):
        text = item + (end if index == len(items) - 1 else ",")
        if index and len(lines[-1]) + len(text) >= _WIDTH:
            lines.append(" " * indent + text)
        else:
            lines[-1] += " " * bool(index) + text
    return lines
