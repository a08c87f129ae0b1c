"""Finding the people whose entry in a column matches, 64 at a time.

A comparison of 64 entries gives one word with a bit for each, so a scan costs little more than its matches.
Columns are padded to a multiple of 64 with entries that never match.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from outpace.compiled.jit import Array, helper

LANES = 64
_AT_ONCE = 4


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def load_lanes(context: Any, builder: Any, kind: Any, row: Any, start: Any) -> Any:
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    data = context.make_array(kind)(context, builder, row).data
    return builder.load(builder.bitcast(builder.gep(data, [start]), vector.as_pointer()), align=1)


def repeated(builder: Any, scalar: Any, lanes: int = LANES) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, lanes)(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))


def _lane_test(operator: str) -> Callable[[Array, int, int, int], Any]:
    """Make the operation whose bit i says whether `(row[start + i] & mask) operator value`."""

    def define(_: Any, row: Any, start: Any, mask: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            entries = load_lanes(context, builder, row, arguments[0], arguments[1])
            masks, values = (repeated(builder, builder.trunc(each, entries.type.element)) for each in arguments[2:])
            matches = builder.icmp_signed(operator, builder.and_(entries, masks), values)
            return builder.bitcast(matches, ir.IntType(LANES))

        if row.layout != "C" or row.ndim != 1:
            return None
        return types.uint64(row, types.int64, types.int64, types.int64), emit

    operation: Callable[[Array, int, int, int], Any] = intrinsic(define)
    return operation


def _bit_count(count: Callable[[Any, Any], Any]) -> Callable[[Any], int]:
    def define(_: Any, word: Any) -> Any:
        return types.int64(types.uint64), lambda _, builder, __, arguments: count(builder, arguments[0])

    operation: Callable[[Any], int] = intrinsic(define)
    return operation


equal_lanes = _lane_test("==")
at_most_lanes = _lane_test("<=")
_lowest_bit = _bit_count(lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))
bits_set = _bit_count(lambda builder, word: builder.ctpop(word))


def _can_compress(context: Any) -> bool:
    return "+avx512vbmi2" in context.codegen().magic_tuple()[2]


def _define_has_compress(_: Any) -> Any:
    return types.boolean(), lambda context, *_: ir.IntType(1)(_can_compress(context))


def _define_compress(_: Any, matches: Any, start: Any, found: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if _can_compress(context):
            _write_compressed(
                builder,
                arguments[0],
                arguments[1],
                context.make_array(found)(context, builder, arguments[2]).data,
                arguments[3],
            )
        return context.get_dummy_value()

    is_plain = (found.dtype, found.layout, found.ndim) == (types.uint32, "C", 1)
    return (types.void(types.uint64, types.int64, found, types.int64), emit) if is_plain else None


def _write_compressed(builder: Any, matches: Any, start: Any, found: Any, count: Any) -> None:
    word = ir.IntType(32)
    lanes, marks, places = (
        ir.VectorType(ir.IntType(8), LANES),
        ir.VectorType(ir.IntType(1), LANES),
        ir.VectorType(word, 16),
    )
    kind = ir.FunctionType(lanes, [lanes, lanes, marks])
    compress = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx512.mask.compress.v64i8")
    numbers = lanes(list(range(LANES)))
    packed = builder.call(compress, [numbers, numbers, builder.bitcast(matches, marks)])
    starts = repeated(builder, builder.trunc(start, word), places.count)

    def write(first: int) -> None:
        part = builder.shuffle_vector(packed, packed, places(list(range(first, first + places.count))))
        target = builder.bitcast(builder.gep(found, [builder.add(count, count.type(first))]), places.as_pointer())
        builder.store(builder.add(builder.zext(part, places), starts), target, align=1)

    write(0)
    with builder.if_then(builder.icmp_unsigned(">", builder.ctpop(matches), matches.type(places.count)), likely=False):
        for first in range(places.count, LANES, places.count):
            write(first)


# Some processors can list the places of a word's bits in one step.
_has_compress: Callable[[], bool] = intrinsic(_define_has_compress)
_compress: Callable[[Any, int, Array, int], None] = intrinsic(_define_compress)


@helper
def append_places(matches: Any, start: int, found: Array, count: int) -> int:
    """Writes a few places whether or not they match, which is quicker than to guess wrong how many do.

    So `found` must be as long as the row, and what lies beyond the count is lost.
    """
    end = count + bits_set(matches)
    if _has_compress():
        _compress(matches, start, found, count)
        return end
    while True:
        for step in range(_AT_ONCE):
            found[np.uint64(count + step)] = start + _lowest_bit(matches)
            matches &= matches - np.uint64(1)
        count += _AT_ONCE
        if count >= end:
            return end


@helper
def find_flags(row: Array, mask: int, value: int, found: Array) -> int:
    """List the places where `row & mask == value`, in order, and say how many there are."""
    count = 0
    for start in range(0, len(row), LANES):
        count = append_places(equal_lanes(row, start, mask, value), start, found, count)
    return count


@helper
def find_due(row: Array, day: int, found: Array) -> int:
    """List the places where `row <= day`, in order, and say how many there are."""
    count = 0
    for start in range(0, len(row), LANES):
        count = append_places(at_most_lanes(row, start, -1, day), start, found, count)
    return count


@helper
def count_due(row: Array, day: int) -> int:
    count = 0
    for start in range(0, len(row), LANES):
        count += bits_set(at_most_lanes(row, start, -1, day))
    return count
