"""Settings are dataclass fields that check their values, whether those come from a file or from keywords."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Collection
from typing import Any, ClassVar, NamedTuple, TypeVar

from . import values
from .frozen import frozen
from .messages import unknown_key
from .origin import Origin
from .section import REQUIRED, Section

_Self = TypeVar("_Self", bound="CheckedSettings")


class Reader(NamedTuple):
    """A check that looks inside a value, and so needs its origin. It must take its own result too."""

    read: Callable[[Any, Origin], Any]


#: One of `values`, or another function of a value that raises ValueError; or a Reader.
Check = Callable[..., Any] | Reader


def reader(check: Check, **limits: Any) -> Reader:
    if isinstance(check, Reader):
        return check
    return Reader(lambda given, origin: origin.check(check, given, **limits))


def by_name(each: Check, otherwise: Check | None = None) -> Reader:
    """A mapping from names to such values. `otherwise` checks what is no mapping."""

    def read(given: Any, origin: Origin) -> Any:
        if otherwise is not None and not isinstance(given, dict):
            return reader(otherwise).read(given, origin)
        origin.check(values.mapping, given)
        return {name: reader(each).read(value, origin[name]) for name, value in given.items()}

    return Reader(read)


def nested(cls: type[CheckedSettings]) -> Reader:
    """Further settings, as an object or as a mapping of its keys."""

    def read(given: Any, origin: Origin) -> CheckedSettings:
        return given if isinstance(given, cls) else cls.from_mapping({} if given is None else given, origin)

    return Reader(read)


def setting(check: Check, default: Any = None, **limits: Any) -> Any:
    """A field. None gives the default, which is checked like any other value unless it is None itself."""
    return dataclasses.field(default=None, metadata={"reader": reader(check, **limits), "default": default})


@functools.cache
def _fields(cls: Any) -> dict[str, dataclasses.Field[Any]]:
    return {field.name: field for field in dataclasses.fields(cls) if field.init}


#: The dataclass fields that a class takes as arguments, by name.
fields_of: Callable[[type], dict[str, dataclasses.Field[Any]]] = _fields


def default_of(field: dataclasses.Field[Any]) -> Any:
    """REQUIRED if it has none. The field need not have been made by `setting`."""
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return field.metadata.get("default", REQUIRED if field.default is dataclasses.MISSING else field.default)


def read_field(field: dataclasses.Field[Any], given: Any, origin: Origin) -> Any:
    """The value to store. It cannot be edited in place, which would pass the check by. Raises ConfigError."""
    value = default_of(field) if given is None else given
    if value is REQUIRED:
        raise origin.error("this key is required")
    if value is None or "reader" not in field.metadata:
        return value
    return frozen(field.metadata["reader"].read(values.plain(value), origin))


@dataclasses.dataclass(frozen=True)
class CheckedSettings:
    """Settings that never change. A mistake raises ConfigError, with the line if `origin` has one."""

    #: The key under which a configuration has these settings.
    section_name: ClassVar[str] = ""

    origin: Origin = dataclasses.field(default=None, kw_only=True, compare=False, repr=False)  # type: ignore[assignment]

    def __post_init__(self) -> None:
        self._settle(origin=self.origin or Origin(self.section_name))
        for name in self.key_names():
            field = fields_of(type(self))[name]
            self._settle(**{name: read_field(field, getattr(self, name), self.origin[name])})

    @classmethod
    def key_names(cls) -> list[str]:
        return [name for name, field in fields_of(cls).items() if "reader" in field.metadata]

    @classmethod
    def from_mapping(
        cls: type[_Self],
        given: Any,
        origin: Origin | None = None,
        foreign: Collection[str] = (),
        **others: Any,
    ) -> _Self:
        """From a mapping of keys. It may hold `foreign` ones, which are for others, but none of `others`."""
        origin = origin or Origin(cls.section_name)
        own = [key for key in cls.key_names() if key not in others]
        origin.check(values.mapping, given)
        for name, value in given.items():
            if name not in own and name not in foreign:
                raise origin[str(name)].error(unknown_key(str(name), value, [*own, *foreign]))
        return cls(**{name: given[name] for name in own if name in given}, **others, origin=origin)

    @classmethod
    def read(cls: type[_Self], root: Section, **others: Any) -> _Self:
        """From their section of a whole configuration."""
        section = root.with_values().section(cls.section_name)
        return cls.from_mapping(section.to_dict(), section.origin, **others)

    @classmethod
    def of(cls: type[_Self], given: _Self | Section) -> _Self:
        """For the constructors that also take the section itself."""
        if isinstance(given, Section):
            return cls.from_mapping(given.to_dict(), given.origin)
        return Origin(cls.section_name).check(values.instance, given, cls)

    def require_among(self, name: str, among: Collection[str], what: str) -> None:
        """Refuse a name under the key `name` that is not one of those `among`, which are of kind `what`."""
        given, origin = getattr(self, name), self.origin[name]
        if isinstance(given, dict):
            for inner in given:
                origin[inner].check(values.name, inner, among, what)
        elif isinstance(given, (str, list)):
            origin.check(values.names, given, among, what)

    def _settle(self, **derived: Any) -> None:
        """For `__post_init__`: store what follows from other settings."""
        vars(self).update(derived)
