"""Asking for memory before it is needed."""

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


# It changes no result, and an index beyond the row does no harm.
prefetch: Callable[[Array, int], None] = intrinsic(_define)
