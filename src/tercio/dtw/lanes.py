"""Explicit SIMD for Numba: a value that holds 32 numbers, one per lane.

Numba does not vectorise the DTW recurrence by itself. LLVM lowers these vectors to whatever the CPU
has. Loads and stores are not bounds-checked: callers pad their arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 32
GROUP = 8  # neighbouring windows that are loaded together
GROUPS_PER_VECTOR = LANES // GROUP

_INT32 = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, width: int) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = ir.VectorType(context.get_value_type(array_type.dtype), width)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(order)), order))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """``array[index : index + 32]``."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args[0], args[1], LANES), align=2)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def load_groups(_: Any, array: Any, starts: Any, offset: Any) -> Any:
    """Four runs of eight values, from ``array[start + offset]`` for each of four starts."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        indices = [builder.add(builder.extract_value(args[1], part), args[2]) for part in range(GROUPS_PER_VECTOR)]
        runs = [builder.load(_address(context, builder, array, args[0], index, GROUP), align=2) for index in indices]
        while len(runs) > 1:
            order = list(range(2 * runs[0].type.count))
            runs = [_shuffle(builder, first, second, order) for first, second in zip(runs[::2], runs[1::2])]
        return runs[0]

    return Lanes(array.dtype)(array, starts, types.intp), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring ``array[index]`` into the cache."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, args[0], args[1], 1), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return types.none(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """``array[index : index + 32] = lanes``."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], LANES), align=2)

    return types.none(array, types.intp, Lanes(array.dtype)), emit


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Any:
    """The value in every lane, in the array's precision."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        return _shuffle(builder, builder.insert_element(empty, args[1], _INT32(0)), empty, [0] * LANES)

    return Lanes(array.dtype)(array, array.dtype), emit


@intrinsic
def transpose_eight(_: Any, array: Any, index: Any) -> Any:
    """Of eight vectors in a row, swap the number of the vector with the place in each group of lanes."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        indices = [builder.add(args[1], args[1].type(row * LANES)) for row in range(GROUP)]
        addresses = [_address(context, builder, array, args[0], at, LANES) for at in indices]
        rows, half = [builder.load(address, align=2) for address in addresses], GROUP // 2
        zipped = [lane - lane % GROUP + lane % GROUP // 2 + lane % 2 * LANES for lane in range(LANES)]
        for _ in range(3):
            pairs = zip(rows[:half], rows[half:])
            rows = [_shuffle(builder, *pair, [at + side for at in zipped]) for pair in pairs for side in (0, half)]
        for row, address in zip(rows, addresses):
            builder.store(row, address, align=2)

    return types.none(array, types.intp), emit


def _pick_by_bits(comparison: str) -> Any:
    """Floats order as their bits do unless both are negative, and integer comparisons are quicker."""

    def pick(_: Any, first: Any, second: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
            integers = ir.VectorType(ir.IntType(first.dtype.bitwidth), LANES)
            a, b = (builder.bitcast(arg, integers) for arg in args)
            compare = builder.icmp_signed if first.dtype in types.real_domain else builder.icmp_unsigned
            return builder.bitcast(builder.select(compare(comparison, a, b), a, b), args[0].type)

        return first(first, second), emit

    return intrinsic(pick)


lesser = _pick_by_bits("<")
greater = _pick_by_bits(">")  # of two negative lanes, either may come back


@intrinsic
def float_lesser(_: Any, first: Any, second: Any) -> Any:
    """As ``lesser``. LLVM regroups a chain of minimums of one kind, and not always for the better."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return first(first, second), emit


@intrinsic
def at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """An integer whose bit ``i`` says whether lane ``i`` is within the limit."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        compare = builder.fcmp_ordered if lanes.dtype in types.real_domain else builder.icmp_unsigned
        return builder.zext(builder.bitcast(compare("<=", *args), _INT32), ir.IntType(64))

    return types.int64(lanes, limit), emit


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(0))


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    # No fused multiply-add: every CPU must round alike, or tables would depend on the node. Integers wrap around.
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        name = f"f{instruction}" if first.dtype in types.real_domain else instruction
        return first(first, second), lambda _, builder, __, args: getattr(builder, name)(*args)

    @overload(symbol, strict=False)
    def for_lanes(first: Any, second: Any) -> Any:
        return (lambda first, second: apply(first, second)) if isinstance(first, Lanes) else None


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")
