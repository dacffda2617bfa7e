"""Lets kernels share one set of named arrays and counters through a single pointer.

A tuple of fifty arrays takes microseconds to unbox and is copied at every call between kernels, and
Numba's own records need reference counting. A `Record` instead keeps a table of 64-bit words: one for
a number, three (address, rows, columns) for an array. Attribute access compiles to a read of that table.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

_WORD = ir.IntType(64)
_ALIGNMENT = 64  # bytes: a cache line, and a pack
_PREFAULT_BYTES = 1 << 22  # smaller arrays are touched at once, so that no solve meets a page fault


@dataclass(frozen=True)
class _Array:
    dtype: type
    dimensions: tuple[str, ...]


def floats(*dimensions: str) -> Any:
    """Declare an array of doubles by the names of its dimensions."""
    return _Array(np.float64, dimensions)


def integers(dimension: str) -> Any:
    """Declare an array of integers by the name of its dimension."""
    return _Array(np.int64, (dimension,))


def _aligned_zeros(shape: tuple[int, ...], dtype: type) -> Any:
    count = math.prod(shape)
    buffer: Any = np.zeros(count + _ALIGNMENT // 8, dtype)
    if buffer.nbytes < _PREFAULT_BYTES:
        buffer.fill(0)
    skip = -buffer.ctypes.data % _ALIGNMENT // 8
    return buffer[skip : skip + count].reshape(shape)


class Record:
    """Fields are annotated `int` or `float`, or declared with `floats` or `integers`.

    Python sees the arrays as attributes and sets integers with `assign`. Kernels see every field.
    """

    slots: dict[str, tuple[int, Any]]  # for each field, its first word and its Numba type
    words: int

    def __init_subclass__(cls) -> None:
        cls.slots, cls.words = {}, 0
        for name, annotation in cls.__annotations__.items():
            array = getattr(cls, name, None)
            if array is None:
                kind = types.float64 if annotation is float else types.int64
            else:
                element = types.float64 if array.dtype is np.float64 else types.int64
                kind = types.Array(element, len(array.dimensions), "C")
            cls.slots[name] = (cls.words, kind)
            cls.words += 1 if array is None else 3

    def __init__(self, **sizes: int) -> None:
        self.table = np.zeros(self.words, np.int64)
        for name, (word, kind) in self.slots.items():
            if isinstance(kind, types.Array):
                declared = getattr(type(self), name)
                array = _aligned_zeros(tuple(sizes[size] for size in declared.dimensions), declared.dtype)
                setattr(self, name, array)
                self.table[word : word + 1 + array.ndim] = (array.ctypes.data, *array.shape)

    def assign(self, **values: int) -> None:
        for name, value in values.items():
            self.table[self.slots[name][0]] = value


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
