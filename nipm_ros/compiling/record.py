"""Lets kernels share one set of named arrays and counters through a single pointer.

A tuple of fifty arrays takes microseconds to unbox and is copied at every call between kernels, and
Numba's own records need reference counting. A `Record` instead keeps a table of 64-bit words: one for
a number, three (address, rows, columns) for an array. Attribute access compiles to a read of that table.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

_WORD = ir.IntType(64)
_LINE = 8  # words in a cache line, on which each array starts


class _FieldArray(types.Array):
    """An array without negative indices, which saves the test for them at each access."""

    def __init__(self, dtype: Any, ndim: int, layout: str = "C") -> None:
        super().__init__(dtype, ndim, layout, name=f"field({dtype}, {ndim}d, {layout})")

    def copy(self, dtype: Any = None, ndim: Any = None, layout: Any = None, readonly: Any = None) -> Any:
        return _FieldArray(dtype or self.dtype, self.ndim if ndim is None else ndim, layout or self.layout)


register_model(_FieldArray)(models.ArrayModel)


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uint64 if isinstance(index, types.Integer) else index


def _index_unsigned(operation: Any, *rest: Any) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *others = signature.args
        plain = types.Array(array.dtype, array.ndim, array.layout)
        numbas_own = context.get_function(
            operation, signature.replace(args=(plain, _unsigned(index), *others))
        )
        return numbas_own(builder, arguments)

    for index_type in (types.Integer, types.BaseTuple):
        lower_builtin(operation, _FieldArray, index_type, *rest)(lower)


_index_unsigned(operator.getitem)
_index_unsigned(operator.setitem, types.Any)


@dataclass(frozen=True)
class _Declaration:
    element: Any
    dimensions: tuple[str | int, ...]

    def shape(self, sizes: dict[str, int], found: tuple[int, ...] = ()) -> tuple[int, ...]:
        """A name that is not in `sizes` yet gets its size from the shape that was `found`."""
        pairs = zip(self.dimensions, (*found, -1, -1), strict=False)
        return tuple(one if isinstance(one, int) else sizes.setdefault(one, size) for one, size in pairs)


def floats(*dimensions: str | int) -> Any:
    """Declare a vector or matrix of doubles by its dimensions, each a name or a number."""
    return _Declaration(types.float64, dimensions)


def integers(*dimensions: str | int) -> Any:
    """Declare a vector or matrix of integers by its dimensions, each a name or a number."""
    return _Declaration(types.int64, dimensions)


def _number(word: int, kind: Any) -> property:
    """Python's access to a number in a record's table."""

    def read(record: Record) -> Any:
        return (record.table.view(np.float64) if real else record.table).item(word)

    def write(record: Record, value: float) -> None:
        (record.table.view(np.float64) if real else record.table)[word] = value

    real = kind is types.float64
    return property(read, write)


class Record:
    """Fields are annotated `int` or `float`, or declared with `floats` or `integers`. All start as zeros.

    Python may read and assign the numbers. Only kernels see the arrays.
    """

    slots: dict[str, tuple[int, Any]]  # for each field, its first word and its Numba type
    arrays: dict[str, _Declaration]
    word_count: int  # the length of its table

    def __init_subclass__(cls) -> None:
        cls.slots, cls.arrays, cls.word_count = {}, {}, 0
        for name, annotation in cls.__annotations__.items():
            if (array := getattr(cls, name, None)) is None:
                kind = types.float64 if annotation in (float, "float") else types.int64
                cls.slots[name] = (cls.word_count, kind)
                setattr(cls, name, _number(*cls.slots[name]))
            else:
                cls.slots[name] = (cls.word_count, _FieldArray(array.element, len(array.dimensions)))
                cls.arrays[name] = array
            cls.word_count += 1 if array is None else 3

    def __init__(self, **sizes: int) -> None:
        relative, is_address, words = _layout(type(self), **sizes)  # type: ignore[arg-type]
        self._memory = np.zeros(words + _LINE)
        line = 8 * _LINE
        self.table = relative + is_address * (-(-self._memory.ctypes.data // line) * line)


Shared = TypeVar("Shared", bound="SharedRecord")


class SharedRecord(Record):
    """A record over NumPy arrays, which are its attributes. Python goes on reading and writing them in place.

    Numba takes a tenth of a microsecond to unbox each array in a call, and as long for such a record's table.
    Raises TypeError for an array that kernels would misread, or that they would read beyond its end.
    """

    def __init__(self, **fields: Any) -> None:
        if fields.keys() != self.slots.keys():
            raise TypeError(f"{type(self).__name__} differs in {sorted(fields.keys() ^ self.slots.keys())}")
        self._fields, sizes = fields, dict[str, int]()
        words: list[int] = []
        for name, (_, kind) in self.slots.items():
            value = fields[name]
            if name not in self.arrays:
                words.append(np.array(value, kind.name).view(np.int64).item())
                continue
            shape = self.arrays[name].shape(sizes, value.shape)
            if value.dtype != kind.dtype.name or value.shape != shape or not value.flags.c_contiguous:
                raise TypeError(f"{name} must be a contiguous array of {kind.dtype} with the shape {shape}")
            words += (value.ctypes.data, *shape, 1)[:3]
            setattr(self, name, value)
        self.table = np.array(words, np.int64)

    @classmethod
    def with_zeros(cls: type[Shared], sizes: Mapping[str, int] = {}, /, **fields: Any) -> Shared:
        """The other fields are zeros. `sizes` has the dimensions that none of the given arrays has."""
        known = dict(sizes)
        for name in fields.keys() & cls.arrays.keys():
            cls.arrays[name].shape(known, fields[name].shape)
        for name in cls.arrays.keys() - fields.keys():
            fields[name] = np.zeros(cls.arrays[name].shape(known), cls.arrays[name].element.name)
        return cls(**dict.fromkeys(cls.slots, 0) | fields)

    def __reduce__(self) -> Any:
        raise TypeError(f"a copy of a {type(self).__name__} would point at the original's arrays")


@functools.lru_cache(maxsize=64)
def _layout(record: type[Record], **sizes: int) -> tuple[Any, Any, int]:
    """The record's table for memory at address zero, which words are addresses, and the memory's size."""
    table: list[int] = []
    is_address: list[bool] = []
    words = 0
    for name in record.slots:
        if name not in record.arrays:
            table.append(0)
            is_address.append(False)
        else:
            rows, columns = (*record.arrays[name].shape(sizes), 1)[:2]
            table += (8 * words, rows, columns)
            is_address += (True, False, False)
            words += -(-rows * columns // _LINE) * _LINE
    return np.array(table, np.int64), np.array(is_address, np.int64), words


def _field_pointer(context: Any, builder: Any, table: Any, word: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(table, [_WORD(word)]), context.get_value_type(kind).as_pointer())


def _array_view(context: Any, builder: Any, table: Any, word: int, kind: Any) -> Any:
    words = [builder.load(builder.gep(table, [_WORD(word + offset)])) for offset in range(1 + kind.ndim)]
    for loaded in words:  # they never change, so LLVM may lift them out of loops
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    address, *shape = words
    array = context.make_array(kind)(context, builder)
    strides = [builder.mul(shape[1], _WORD(8)), _WORD(8)] if kind.ndim == 2 else [_WORD(8)]
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=_WORD(8), meminfo=None)
    return array._getvalue()


def opener(record: type[Record]) -> Any:
    """Teach Numba the record's fields. Returns the kernel-side function from a table to its record."""

    class RecordType(types.Type):
        def __init__(self) -> None:
            super().__init__(name=record.__name__)

    @register_model(RecordType)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, numba_type: Any) -> None:
            super().__init__(manager, numba_type, _WORD.as_pointer())

    @infer_getattr
    class Fields(AttributeTemplate):
        key = RecordType

        def generic_resolve(self, _: Any, name: str) -> Any:
            return record.slots[name][1] if name in record.slots else None

    @lower_getattr_generic(RecordType)
    def read(context: Any, builder: Any, _: Any, table: Any, name: str) -> Any:
        word, kind = record.slots[name]
        if isinstance(kind, types.Array):
            return _array_view(context, builder, table, word, kind)
        return builder.load(_field_pointer(context, builder, table, word, kind))

    @lower_setattr_generic(RecordType)
    def write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
        word, kind = record.slots[name]
        value = context.cast(builder, arguments[1], signature.args[1], kind)
        builder.store(value, _field_pointer(context, builder, arguments[0], word, kind))

    @intrinsic
    def open_record(_: Any, table: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return context.make_array(signature.args[0])(context, builder, arguments[0]).data

        return RecordType()(table), generate

    return open_record
