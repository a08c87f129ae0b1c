"""Short arrays on a kernel's stack. LLVM knows that nothing else points to them, and they stay in the nearest cache."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from outpace.compiled.jit import Array

BATCH = 256


def _define(_: Any, dtype: Any) -> Any:
    kind = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entry, array = context.get_data_type(kind.dtype), context.make_array(kind)(context, builder)
        size, data = context.get_abi_sizeof(entry), cgutils.alloca_once(builder, entry, BATCH)
        context.populate_array(
            array, data=data, shape=[cgutils.intp_t(BATCH)], strides=[cgutils.intp_t(size)], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(dtype), emit


# With BATCH entries of a NumPy type. Each place in the code has one such array, which ends with its function.
new_batch: Callable[[Any], Array] = intrinsic(_define)
