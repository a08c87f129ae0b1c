"""Hints to the processor. They change no result."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from outpace.compiled.jit import Array


def _define(_: Any, row: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(row)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # data to be read, into every cache
        return context.get_dummy_value()

    return (types.void(row, types.int64), emit) if row.layout == "C" and row.ndim == 1 else None


def _define_either(_: Any, condition: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    kind = types.float64 if isinstance(first, types.Float) else types.int64
    return kind(types.boolean, kind, kind), emit


# The first if the condition holds, or else the second, without a branch.
either: Callable[[Any, Any, Any], Any] = intrinsic(_define_either)
# Asks for memory before it is needed. An index beyond the row does no harm.
prefetch: Callable[[Array, int], None] = intrinsic(_define)
