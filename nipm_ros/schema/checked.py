"""Settings as plain dataclasses, whose fields are a section's keys. They check themselves as they are made.

So a value gets the same check whether it comes from a file or from a keyword argument.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, TypeVar

from . import values
from .messages import unknown_key
from .origin import Origin
from .section import REQUIRED, Section

#: Gives a value in its proper type, or raises ConfigError at the origin. It must take its own result too.
Reader = Callable[[Any, Origin], Any]

_Self = TypeVar("_Self", bound="CheckedSettings")


def one(check: Callable[..., Any], **limits: Any) -> Reader:
    """A value that goes through one of `config.values`."""
    return lambda given, origin: origin.check(check, given, **limits)


def by_name(read: Reader, otherwise: Reader | None = None) -> Reader:
    """A mapping from names to such values. `otherwise` reads what is no mapping."""

    def read_all(given: Any, origin: Origin) -> Any:
        if otherwise is not None and not isinstance(given, dict):
            return otherwise(given, origin)
        origin.check(values.mapping, given)
        return {name: read(value, origin[name]) for name, value in given.items()}

    return read_all


def nested(cls: type[CheckedSettings]) -> Reader:
    """Further settings, as an object or as a mapping of its keys."""

    def read(given: Any, origin: Origin) -> CheckedSettings:
        return given if isinstance(given, cls) else cls.from_mapping({} if given is None else given, origin)

    return read


def key(read: Reader, default: Any = None) -> Any:
    """A field. None gives the default, which is read like any other value unless it is None itself."""
    return dataclasses.field(default=None, metadata={"read": read, "default": default})


def number(default: Any = None, **limits: Any) -> Any:
    return key(one(values.number, **limits), default)


def integer(default: Any = None, **limits: Any) -> Any:
    return key(one(values.integer, **limits), default)


def flag(default: bool | None = None) -> Any:
    return key(one(values.flag), default)


def text(default: Any = None) -> Any:
    return key(one(values.text), default)


@dataclasses.dataclass(frozen=True)
class CheckedSettings:
    """A mistake raises ConfigError, which names the key, and the file and line if `origin` has them."""

    #: The key under which a configuration has these settings.
    section_name: ClassVar[str] = ""

    origin: Origin = dataclasses.field(default=None, kw_only=True, compare=False, repr=False)  # type: ignore[assignment]

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", self.origin or Origin(self.section_name))
        for name, field in self._keys().items():
            given = getattr(self, name)
            value = field["default"] if given is None else given
            if value is REQUIRED:
                raise self.origin[name].error("this key is required")
            if value is not None:
                object.__setattr__(self, name, field["read"](values.plain(value), self.origin[name]))

    @classmethod
    def from_mapping(cls: type[_Self], given: Any, origin: Origin | None = None, **others: Any) -> _Self:
        """From a mapping of keys. `others` are fields that such a mapping may not hold."""
        origin, known = origin or Origin(cls.section_name), [key for key in cls._keys() if key not in others]
        origin.check(values.mapping, given)
        for name, value in given.items():
            if name not in known:
                raise origin[name].error(unknown_key(name, value, known))
        return cls(**given, **others, origin=origin)

    @classmethod
    def read(cls: type[_Self], root: Section, **others: Any) -> _Self:
        """From their section of a whole configuration."""
        section = root.with_values().section(cls.section_name)
        return cls.from_mapping(section.to_dict(), section.origin, **others)

    @classmethod
    def of(cls: type[_Self], given: _Self | Section) -> _Self:
        """For the constructors that also take the section itself."""
        return cls.from_mapping(given.to_dict(), given.origin) if isinstance(given, Section) else given

    def require_among(self, name: str, among: Collection[str], what: str) -> None:
        """Refuse a name under the key `name` that is not one of those `among`, which are of kind `what`."""
        given, origin = getattr(self, name), self.origin[name]
        if isinstance(given, dict):
            for inner in given:
                origin[inner].check(values.name, inner, among, what)
        elif isinstance(given, (str, list)):
            origin.check(values.names, given, among, what)

    @classmethod
    def _keys(cls) -> dict[str, Mapping[str, Any]]:
        return {field.name: field.metadata for field in dataclasses.fields(cls) if "read" in field.metadata}
