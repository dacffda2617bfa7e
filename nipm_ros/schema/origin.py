"""Where a value was written, so that a mistake that shows later can still name its file and line."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import ConfigError


@dataclass(frozen=True)
class Origin:
    """A value's key `path`, with its file and line if it has any. Relative paths start at `directory`."""

    path: str = ""
    source: str = ""
    line: int | None = None
    directory: Path = field(default_factory=Path.cwd)
    children: Mapping[str, Origin] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Origin:
        """That of a key inside. One that was not written has the line of the mapping that lacks it."""
        if key in self.children:
            return self.children[key]
        return replace(self, path=f"{self.path}.{key}" if self.path else key, children={})

    def error(self, cause: str) -> ConfigError:
        return ConfigError(cause, self.source, self.line, self.path)

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Report a ValueError as a mistake here."""
        try:
            yield
        except ConfigError:
            raise
        except (ValueError, OverflowError) as error:
            raise self.error(str(error)) from None

    def check(self, checker: Callable[..., Any], *arguments: Any, **limits: Any) -> Any:
        """Call one of `values` on the value that was written here."""
        with self.blaming():
            return checker(*arguments, **limits)
