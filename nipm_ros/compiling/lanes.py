"""Eight doubles as one value, so that the hot loops are vectorised by construction.

The solver's loops are 20 to 150 elements long. At that length, the alias checks and remainder loops
of an auto-vectorised loop cost as much as its arithmetic. Here every array is padded to a multiple
of LANES instead. LLVM maps the vector onto whatever the processor has: AVX-512, AVX2, SSE or NEON.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numba.extending import intrinsic, models, overload, register_model

from .jit import inlined

LANES = 8
Pack = Any  # the annotation for a value of the type below

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ALL = _WORD(LANES)
_FLAGS = ("contract", "reassoc", "nsz")


class _PackType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Pack")


_pack = _PackType()


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffled(builder: Any, vector: Any, order: list[int], second: Any = None) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, second or vector, mask)


def _as_pack(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _pack:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), number, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, count: Any = _ALL) -> Any:
    """The address of `count` lanes from array[index] on. The index is an integer or a (row, column) pair."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True))
    else:
        parts = [(arguments[1], index_type)]
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    if config.BOUNDSCHECK:
        last = [*index[:-1], builder.add(index[-1], builder.sub(count, _WORD(1)))]
        cgutils.get_item_pointer(context, builder, array_type, array, last, boundscheck=True)
    pointer = cgutils.get_item_pointer(
        context, builder, array_type, array, index, boundscheck=bool(config.BOUNDSCHECK)
    )
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The pack that starts at array[index]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _pack(array, index), generate


@intrinsic
def load_first(_: Any, array: Any, index: Any, count: Any) -> Any:
    """Like `load`, for an array without padding: lanes from `count` on are not read, and are zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wanted = builder.select(builder.icmp_signed("<", arguments[2], _ALL), arguments[2], _ALL)
        bits = builder.trunc(builder.sub(builder.shl(_WORD(1), wanted), _WORD(1)), ir.IntType(LANES))
        mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))
        address = _address(context, builder, signature, arguments, wanted)
        operands = [address, ir.IntType(32)(8), mask, ir.Constant(_VECTOR, None)]
        prototype = ir.FunctionType(_VECTOR, [operand.type for operand in operands])
        masked_load = cgutils.get_or_insert_function(builder.module, prototype, "llvm.masked.load.v8f64.p0")
        return builder.call(masked_load, operands)

    return _pack(array, index, types.int64), generate


@intrinsic
def nonzero_lanes(_: Any, integers: Any, index: Any) -> Any:
    """One bit for each of the eight integers from integers[index] on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(_WORD, LANES)
        pack = builder.bitcast(builder.load(_address(context, builder, signature, arguments), align=8), words)
        flags = builder.icmp_signed("!=", pack, ir.Constant(words, None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _WORD)

    return types.int64(integers, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a pack, or one number eight times, from array[index] on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pack = _as_pack(context, builder, arguments[2], signature.args[2])
        builder.store(pack, _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, index, value), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """A pack with the number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_pack(context, builder, arguments[0], signature.args[0])

    return _pack(number), generate


def _comparison(predicate: str) -> Any:
    """A comparison of a pack with a pack or a number, as an integer with one bit for each lane."""

    def operation(_: Any, pack: Any, number: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            other = _as_pack(context, builder, arguments[1], signature.args[1])
            compare = builder.fcmp_unordered if predicate == "!=" else builder.fcmp_ordered
            flags = compare(predicate, arguments[0], other)
            return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _WORD)

        return types.int64(pack, number), generate

    return intrinsic(operation)


lanes_equal = _comparison("==")
lanes_above = _comparison(">")
lanes_unequal = _comparison("!=")


@intrinsic
def where_above(_: Any, pack: Any, threshold: Any, value: Any) -> Any:
    """The value in the lanes where the pack is above the threshold, and zero in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        limit = _as_pack(context, builder, arguments[1], signature.args[1])
        above = builder.fcmp_ordered(">", arguments[0], limit)
        return builder.select(above, arguments[2], ir.Constant(_VECTOR, None))

    return _pack(pack, threshold, value), generate


@intrinsic
def lanes_after(_: Any, lane: Any, pack: Any) -> Any:
    """The pack, with zeros up to and including this lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        limit = _as_pack(context, builder, arguments[0], signature.args[0])
        later = builder.fcmp_ordered(">", ir.Constant(_VECTOR, [float(k) for k in range(LANES)]), limit)
        return builder.select(later, arguments[1], ir.Constant(_VECTOR, None))

    return _pack(lane, pack), generate


@intrinsic
def four_sums(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The lane sums of four packs, in a third of the shuffles that they take one by one."""

    def generate(context: Any, builder: Any, signature: Any, packs: Any) -> Any:
        def fold(one: Any, other: Any, order: list[int], apart: int) -> Any:
            halves = (_shuffled(builder, one, [lane + by for lane in order], other) for by in (0, apart))
            return builder.fadd(*halves)

        pairs = [fold(packs[k], packs[k + 1], [0, 8, 2, 10, 4, 12, 6, 14], 1) for k in (0, 2)]
        quads = fold(pairs[0], pairs[1], [0, 1, 8, 9, 4, 5, 12, 13], 2)
        sums = fold(quads, quads, [0, 1, 2, 3], 4)
        lanes = [builder.extract_element(sums, ir.IntType(32)(lane)) for lane in range(4)]
        return context.make_tuple(builder, signature.return_type, lanes)

    return types.UniTuple(types.float64, 4)(a, b, c, d), generate


def _lanewise(emit: Any) -> Any:
    """An operation between two packs, or a pack and a number."""

    def operation(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = zip(arguments, signature.args, strict=True)
            return emit(builder, *(_as_pack(context, builder, *operand) for operand in operands))

        return _pack(left, right), generate

    return intrinsic(operation)


def _reduction(emit: Any) -> Any:
    """An operation that folds the lanes of a pack into one number."""

    def operation(_: Any, pack: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            folded = arguments[0]
            for shift in (4, 2, 1):
                order = [(lane + shift) % LANES for lane in range(LANES)]
                folded = emit(builder, folded, _shuffled(builder, folded, order))
            return builder.extract_element(folded, ir.IntType(32)(0))

        return types.float64(pack), generate

    return intrinsic(operation)


def _arithmetic(instruction: str) -> Any:
    return lambda builder, left, right: getattr(builder, instruction)(left, right, flags=_FLAGS)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _overload(symbols: tuple[Any, ...], instruction: str) -> None:
    operation = _lanewise(_arithmetic(instruction))

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares it with the lambda
        if _pack in (left, right):
            return lambda left, right: operation(left, right)
        return None

    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True, "_nrt": False})(choose)


_overload((operator.add, operator.iadd), "fadd")
_overload((operator.sub, operator.isub), "fsub")
_overload((operator.mul, operator.imul), "fmul")
_overload((operator.truediv,), "fdiv")
greater = _lanewise(_greater)
lane_sum = _reduction(_arithmetic("fadd"))
lane_max = _reduction(_greater)


@inlined
def first_lane(lanes: int) -> int:
    return trailing_zeros(lanes)


@inlined
def last_lane(lanes: int) -> int:
    return 63 - leading_zeros(lanes)


@inlined
def magnitude(pack: Pack) -> Pack:
    return greater(pack, 0.0 - pack)


@inlined
def padded(count: int) -> int:
    """The count, rounded up to whole packs."""
    return (count + LANES - 1) & -LANES


@inlined
def aligned(index: int) -> int:
    """The start of the pack that holds the index."""
    return index & -LANES
