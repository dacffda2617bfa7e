"""Values that refuse to be edited in place, and still compare equal to plain lists and dicts."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np
import yaml

from ..errors import ChangeError


def frozen(value: Any) -> Any:
    """Lists and dicts are copied. An array is made read-only, so it must be the caller's own."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, list):
        return _FrozenList(map(frozen, value))
    elif isinstance(value, dict):
        return _FrozenDict({key: frozen(item) for key, item in value.items()})
    return value


def _refuse(*_arguments: Any, **_keywords: Any) -> NoReturn:
    raise ChangeError("this value cannot be edited in place; give a whole new one")


class _FrozenList(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = extend = insert = pop = remove = clear = sort = reverse = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)


class _FrozenDict(dict[Any, Any]):
    __setitem__ = __delitem__ = __ior__ = update = setdefault = pop = popitem = clear = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


for _dumper in (yaml.Dumper, yaml.SafeDumper):
    _dumper.add_representer(_FrozenList, _dumper.represent_list)
    _dumper.add_representer(_FrozenDict, _dumper.represent_dict)
