"""Eight doubles as one value, so that the hot loops are vectorised by construction.

The solver's loops are 20 to 150 elements long. At that length, the alias checks and remainder loops
of an auto-vectorised loop cost as much as its arithmetic. Here every array is padded to a multiple
of LANES instead. LLVM maps the vector onto whatever the processor has: AVX-512, AVX2, SSE or NEON.
"""

import functools
import operator
from collections.abc import Callable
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


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _WORD)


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
        return _as_bits(builder, builder.icmp_signed("!=", pack, ir.Constant(words, None)))

    return types.int64(integers, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a pack, or one number eight times, from array[index] on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pack = _as_pack(context, builder, arguments[2], signature.args[2])
        builder.store(pack, _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, index, value), generate


def _on_packs(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that emits code for packs. A number given to it fills every lane."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = zip(arguments, signature.args, strict=True)
            return emit(builder, *(_as_pack(context, builder, *operand) for operand in operands))

        @functools.wraps(emit)  # from which Numba takes the parameters
        def operation(_: Any, *kinds: Any) -> Any:
            return result(*kinds), generate

        return intrinsic(operation)

    return decorate


@_on_packs(_pack)
def splat(builder: Any, number: Any) -> Any:
    """A pack with the number in every lane."""
    return number


def _comparison(predicate: str) -> Any:
    """A comparison of a pack with a pack or a number, as an integer with one bit for each lane."""

    def emit(builder: Any, pack: Any, other: Any) -> Any:
        compare = builder.fcmp_unordered if predicate == "!=" else builder.fcmp_ordered
        return _as_bits(builder, compare(predicate, pack, other))

    return _on_packs(types.int64)(emit)


@_on_packs(_pack)
def where_above(builder: Any, pack: Any, threshold: Any, value: Any) -> Any:
    """The value in the lanes where the pack is above the threshold, and zero in the others."""
    return builder.select(builder.fcmp_ordered(">", pack, threshold), value, ir.Constant(_VECTOR, None))


@_on_packs(_pack)
def lanes_after(builder: Any, lane: Any, pack: Any) -> Any:
    """The pack, with zeros up to and including this lane."""
    later = builder.fcmp_ordered(">", ir.Constant(_VECTOR, [float(k) for k in range(LANES)]), lane)
    return builder.select(later, pack, ir.Constant(_VECTOR, None))


@_on_packs(types.UniTuple(types.float64, 4))
def four_sums(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The lane sums of four packs, in a third of the shuffles that they take one by one."""

    def fold(one: Any, other: Any, order: list[int], apart: int) -> Any:
        halves = (_shuffled(builder, one, [lane + by for lane in order], other) for by in (0, apart))
        return builder.fadd(*halves)

    pairs = [fold(one, other, [0, 8, 2, 10, 4, 12, 6, 14], 1) for one, other in ((a, b), (c, d))]
    quads = fold(pairs[0], pairs[1], [0, 1, 8, 9, 4, 5, 12, 13], 2)
    sums = fold(quads, quads, [0, 1, 2, 3], 4)
    return cgutils.pack_array(builder, [builder.extract_element(sums, ir.IntType(32)(k)) for k in range(4)])


def _reduction(emit: Callable[..., Any]) -> Any:
    """An operation that folds the lanes of a pack into one number."""

    def fold(builder: Any, pack: Any) -> Any:
        for shift in (4, 2, 1):
            order = [(lane + shift) % LANES for lane in range(LANES)]
            pack = emit(builder, pack, _shuffled(builder, pack, order))
        return builder.extract_element(pack, ir.IntType(32)(0))

    return _on_packs(types.float64)(fold)


def _arithmetic(instruction: str) -> Any:
    return lambda builder, left, right: getattr(builder, instruction)(left, right, flags=_FLAGS)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _overload(symbols: tuple[Any, ...], instruction: str) -> None:
    operation = _on_packs(_pack)(_arithmetic(instruction))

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
greater = _on_packs(_pack)(_greater)
lane_sum = _reduction(_arithmetic("fadd"))
lane_max = _reduction(_greater)
lanes_equal, lanes_above, lanes_unequal = map(_comparison, ("==", ">", "!="))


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
