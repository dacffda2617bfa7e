"""How a mistake in a configuration is reported."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

_LISTED = 12
_SHOWN = 80
_NAMES_SHOWN = 4


def shown(value: object) -> str:
    """A user's value as it should appear in a message."""
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "a mapping"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= _SHOWN else text[: _SHOWN - 3] + "..."


def near_matches(name: str, known: Iterable[str]) -> list[str]:
    """Up to three known names that `name` may be a misspelling or a part of."""
    by_case = {candidate.lower(): candidate for candidate in known}
    wanted = name[:_SHOWN].lower()
    close = difflib.get_close_matches(wanted, by_case, n=3, cutoff=0.65)
    if not close and len(wanted) > 2:
        close = [candidate for candidate in by_case if wanted in candidate][:3]
    return [by_case[candidate] for candidate in close]


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that does not exist, with near matches or else the valid names."""
    names = list(known)
    message = f"unknown {what} {shown(name)}"
    if close := near_matches(name, names):
        return f"{message}; did you mean {' or '.join(map(repr, close))}?"
    if not names:
        return f"{message}; there are none"
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return f"{message}; choose from {', '.join(names[:_LISTED])}{more}"


def unknown_key(key: str, value: object, known: Iterable[str]) -> str:
    """The same for a mapping's key. YAML reads `a:1` as a key without a value."""
    return "a colon needs a space after it" if ":" in key and value is None else unknown("key", key, known)


def listed(names: Iterable[str]) -> str:
    """The first few of the distinct names, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
